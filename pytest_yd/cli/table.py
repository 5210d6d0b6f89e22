"""`yd table`: put runs and jobs side by side, with the statistics of each measurement."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_yd.cli.specification import add_specification, judge_later
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import SUMS
from pytest_yd.messages import language, msg, tell, tr
from pytest_yd.report.words import Translator
from pytest_yd.series import sheets
from pytest_yd.series.page import write_page
from pytest_yd.series.samples import Unit, folders, in_order, measured_part, unit_of
from pytest_yd.series.statistics import spreads

FORMS = (".csv", ".xlsx", ".html")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "folders", type=Path, nargs="+", metavar="DIR", help=tr("a run, a job, or a folder of them")
    )
    add("--out", type=Path, required=True, metavar="FILE", help=", ".join(FORMS))
    add("--by", choices=("serial", "date"), default="serial", help=tr("the order of the units"))
    add_specification(parser)


def run(args: argparse.Namespace) -> int:
    """The exit status is 1 if a folder had to be left out."""
    target, form = args.out, args.out.suffix.lower()
    if form not in FORMS:
        raise InputError(target, "--out", msg("not one of {choices}", choices=", ".join(FORMS)))
    units, left_out, chosen = [], [], folders(args.folders)
    if (target.parent / SUMS).exists():  # which would no longer verify
        cure = msg("Name another folder with --out.")
        raise InputError(target, "", msg("lies in a run or job"), cure)
    for folder in chosen:
        try:
            stored = measured_part(folder)
            if args.spec:
                judge_later(folder, stored, args.spec)
            units.append(unit_of(folder, stored))
        except (InputError, OSError) as error:
            if args.spec and isinstance(error, InputError) and str(error.file) == str(args.spec):
                raise
            left_out.append(msg("Left out: {error}", error=error))
    tell(*left_out, file=sys.stderr)
    if not units:
        raise InputError(args.folders[0], "", msg("holds no run or job that can be read"))
    units, t = in_order(units, args.by), Translator(language())
    found, remarks = spreads(units), list(_remarks(units))
    notes, written = [t(each) for each in (*remarks, *left_out)], [target]
    target.parent.mkdir(parents=True, exist_ok=True)
    if form == ".csv":
        written.append(target.with_stem(f"{target.stem}-summary"))
        sheets.write_csv(target, sheets.VALUES, sheets.value_rows(units, t, Translator("en")))
        sheets.write_csv(
            written[1], sheets.SUMMARY, sheets.summary_rows(found, t, Translator("en"))
        )
    elif form == ".xlsx":
        sheets.write_workbook(target, units, found, notes, t)
    else:
        write_page(target, units, found, notes, t, args.by)
    tell(*remarks)
    print(*written, sep="\n")
    return int(bool(left_out))


def _remarks(units: Sequence[Unit]) -> Iterator[str]:
    simulated = sum(unit.simulated for unit in units)
    yield msg(
        "Runs and jobs: {count}. Failed by the standard: {failed}.",
        count=len(units),
        failed=sum(unit.verdict == "fail" for unit in units),
    )
    verdicts = Counter((unit.specification, unit.specification_verdict) for unit in units)
    for name in dict.fromkeys(name for name, _ in verdicts if name):
        yield msg(
            "By the specification {name}: {passed} pass, {failed} fail, {incomplete} incomplete.",
            name=name,
            passed=verdicts[name, "pass"],
            failed=verdicts[name, "fail"],
            incomplete=verdicts[name, "incomplete"],
        )
    if simulated == len(units):
        yield msg("All of them are SIMULATED. This is not evidence about any real device.")
    elif simulated:
        yield msg(
            "SIMULATED and real runs are both here ({count} simulated). "
            "Their statistics are kept apart.",
            count=simulated,
        )
    times = Counter((unit.model, unit.serial, unit.simulated) for unit in units if unit.serial)
    if again := sum(count > 1 for count in times.values()):
        yield msg(
            "Serial numbers that occur more than once, and count each time: {count}.", count=again
        )
