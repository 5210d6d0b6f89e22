"""`yd diff`: changed verdicts and the largest shifts between two runs."""

import argparse
from pathlib import Path

from pytest_yd.audit.diff import Shift, changed_verdicts, shifts
from pytest_yd.errors import InputError
from pytest_yd.evidence.stored import load_run
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg, tell, tr
from pytest_yd.report import numbers


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("before", type=Path, metavar="DIR")
    parser.add_argument("after", type=Path, metavar="DIR")
    parser.add_argument("--top", type=int, default=15, metavar="N", help=tr("shifts to list (15)"))


def run(args: argparse.Namespace) -> int:
    """Exit with 1 if a verdict changed, as diff does."""
    a, b = load_run(args.before), load_run(args.after)
    if a.standard != b.standard:
        cause = msg(
            "is a run of {standard}, and {before} of {other}",
            standard=b.standard,
            before=args.before,
            other=a.standard,
        )
        raise InputError(args.after, "", cause, msg("Compare runs of one standard."))
    for folder, each in ((args.before, a), (args.after, b)):
        label = msg(" (SIMULATED)") if each.simulated else ""
        tell(
            msg(
                "{folder}: {device}, {started}: {verdict}{label}",
                folder=folder,
                device=each.device.get("name", ""),
                started=each.started,
                verdict=msg(each.verdict),
                label=label,
            )
        )
    changed = changed_verdicts(a, b)
    tell("\n" + msg("Changed verdicts: {count}", count=len(changed)))
    for test, before, after in changed:
        tell(
            "  "
            + msg("{test}: {before} -> {after}", test=test, before=msg(before), after=msg(after))
        )
    moved = sorted((shift for shift in shifts(a, b) if shift.after.unit != YES_NO), key=_size)
    tell("\n" + msg("Largest shifts, of {count} values that moved:", count=len(moved)))
    for shift in moved[: max(args.top, 0)]:
        new = shift.after
        old, now = (numbers.figures(found.value, found) for found in (shift.before, new))
        change = f"{shift.change:+.3g} {numbers.difference_unit(new.unit)}"
        line = "  " + msg(
            "{id}: {name}: {old} -> {now} {unit} ({change})",
            id=shift.id,
            name=new.name,
            old=old,
            now=now,
            unit=new.unit,
            change=change,
        )
        print(tr(line).replace("−", "-"))
    return int(bool(changed) or a.verdict != b.verdict)


def _size(shift: Shift) -> float:
    return -abs(shift.change) / numbers.room(shift.before)
