"""`yd verify`: check that a run or job is whole, and judge its measurements again."""

import argparse
from pathlib import Path

from pytest_yd.evidence.stored import load_run
from pytest_yd.job.verify import verify


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(args: argparse.Namespace) -> int:
    audit = verify(args.folder)
    if audit.findings:
        print(*audit.findings, f"NOT VERIFIED: {len(audit.findings)} difference(s)", sep="\n")
        return 1
    stored = load_run(args.folder)
    print(
        f"Verified: the hashes match, and {audit.judged} measurements give their stored verdicts."
    )
    print(f"No test is missing, and {audit.recomputed} values were recomputed from their raw data.")
    for note in audit.notes:
        print(note)
    label = " (SIMULATED)" if stored.simulated else ""
    print(f"The {'job' if stored.job else 'run'}'s verdict is {stored.verdict}{label}.")
    return 0
