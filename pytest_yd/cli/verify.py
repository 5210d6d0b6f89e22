"""`yd verify`: check that a run or job is whole, and judge its measurements again."""

import argparse
from pathlib import Path

from pytest_yd.evidence.stored import load_run
from pytest_yd.job.verify import verify
from pytest_yd.messages import msg, tell, tr


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    told = tr("also check the signatures, against this allowed_signers file of OpenSSH")
    parser.add_argument("--signers", type=Path, metavar="FILE", help=told)


def run(args: argparse.Namespace) -> int:
    audit = verify(args.folder, args.signers)
    if audit.findings:
        tell(
            *audit.findings,
            msg("NOT VERIFIED: {count} difference(s)", count=len(audit.findings)),
        )
        return 1
    stored = load_run(args.folder)
    tell(
        msg(
            "Verified: the hashes match, and {judged} measurements give their stored verdicts.",
            judged=audit.judged,
        )
    )
    tell(
        msg(
            "No test is missing, and {recomputed} values were recomputed from their raw data.",
            recomputed=audit.recomputed,
        )
    )
    if audit.observed:
        told = msg(
            "{count} more are a yes or no, which is concluded from the test's log of readings.",
            count=audit.observed,
        )
        tell(told)
    for note in audit.notes:
        tell(note)
    tell(
        msg(
            "The job's verdict is {verdict}{label}."
            if stored.job
            else "The run's verdict is {verdict}{label}.",
            verdict=msg(stored.verdict),
            label=msg(" (SIMULATED)") if stored.simulated else "",
        )
    )
    return 0
