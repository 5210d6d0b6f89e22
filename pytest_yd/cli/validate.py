"""`yd validate`"""

import argparse
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import new_folder
from pytest_yd.messages import msg, tell, tr
from pytest_yd.validation import proof, report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--clause",
        action="append",
        default=[],
        help=tr("only this clause, of both standards or as 1596:6.3 of one; repeatable"),
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=tr("default: reports/validation-<time>")
    )


def run(args: argparse.Namespace) -> int:
    numbered = proof.chosen(args.clause)
    folder = args.out or new_folder("validation")
    if (folder / "validation.json").exists():
        raise InputError(
            folder, "", msg("already holds a validation report"), msg("Name a new folder.")
        )
    folder.mkdir(parents=True, exist_ok=True)
    table_faults = list(proof.faults_in_tables())
    for fault in table_faults:
        tell(msg("FAULT {fault}", fault=fault))
    outcomes = []
    for outcome in proof.prove_all(numbered):
        outcomes.append(outcome)
        if not outcome.shown:
            tell(
                msg(
                    "FAULT {test} {limit} ({side})",
                    test=outcome.test,
                    limit=outcome.limit,
                    side=msg(outcome.side),
                )
            )
            for name, trial in (("inside", outcome.inside), ("outside", outcome.outside)):
                tell(
                    "  "
                    + msg(
                        "{name}: truth {truth:g}, read {measured}: {verdict} {reason}",
                        name=msg(name),
                        truth=trial.truth,
                        measured=trial.measured,
                        verdict=msg(trial.verdict),
                        reason=trial.reason,
                    )
                )
        if len(outcomes) % 50 == 0:
            tell(
                msg("{count} of {total} cases", count=len(outcomes), total=len(numbered)),
            )
    valid = report.write(folder, outcomes, table_faults)
    tell(msg("{summary} [SIMULATED]", summary=report.summarise(outcomes)))
    tell(msg("report: {path}", path=folder / "validation.html"))
    tell(msg("validation: {verdict}", verdict=msg("pass" if valid else "fail")))
    return 0 if valid else 1
