"""Check a run folder: its hashes, and that its verdicts follow from its numbers and limits."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from pytest_yd import units
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import JOURNAL, LIMIT_COPIES, SUMS, RunFolder, sha256
from pytest_yd.evidence.journal import read_journal
from pytest_yd.evidence.model import Measurement, Result, Run
from pytest_yd.evidence.stored import inside
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.limits import Limit, Tables
from pytest_yd.judging.overall import combine, run_verdict
from pytest_yd.readers.text import MB, read_text

_NUMBERS = ("required_low", "required_high", "tolerance", "low", "high", "margin")


def check_hashes(folder: Path) -> list[str]:
    """Return a line for each file that is changed, missing or added."""
    if not (folder / SUMS).is_file():
        return [f"missing: {SUMS} (the run did not finish, or the list was removed)"]
    findings, listed = [], set()
    for number, line in enumerate(read_text(folder / SUMS, 64 * MB).split("\n"), 1):
        if entry := re.fullmatch(r"([0-9a-fA-F]{64}) [ *](.+)", line):
            listed.add(name := entry[2])
            if (path := inside(folder, name)) is None:
                findings.append(f"missing: {name}")
            elif sha256(path) != entry[1].lower():
                findings.append(f"changed: {name}")
        elif line.strip():
            findings.append(f"damaged: {SUMS}, line {number}")
    signature = re.compile(rf"{SUMS}\.(asc|sig|minisig|p7s)")
    present = RunFolder(folder).hashed_files()
    return findings + [
        f"added: {n}" for n in present if not (n in listed or signature.fullmatch(n))
    ]


def judge_again(folder: Path, run: Run) -> Iterator[str]:
    """Yield a line for each stored criterion, margin or verdict that does not follow."""
    try:
        stated = {name: units.parse(text) for name, text in run.uncertainty.items()}
        overlay = inside(folder, run.overlay) if run.overlay else None
        criteria = Criteria(Tables(folder / LIMIT_COPIES), stated, overlay)
    except (InputError, units.UnitError) as error:
        yield f"cannot judge again: {error}"
        return
    for result in run.results:
        for attempt in (result, *result.attempts):
            lines = [line for m in attempt.measurements for line in _measurement(criteria, m)]
            yield from (f"{result.id}: {line}" for line in [*lines, *_result(attempt)])
    verdict, _ = run_verdict(run.results, run.instruments, run.interrupted)
    if verdict != run.verdict:
        yield f"the run's verdict is stored as {run.verdict}, but its results give {verdict}"


def against_journal(folder: Path, run: Run) -> Iterator[str]:
    """Yield a line for each result that is not as it was written down while the run went on."""
    try:
        past = read_journal(folder / JOURNAL)
    except InputError as error:
        yield f"cannot compare with the journal: {error}"
        return
    stored = {result.id: result for result in run.results}
    for test, attempts in past.attempts.items():
        if stored.pop(test, None) != combine(attempts):
            yield f"{test}: is not as the journal has it"
    for test, result in stored.items():
        if result.verdict not in ("not-run", "not-applicable"):
            yield f"{test}: is not in the journal"
    if run.instruments != list(past.instruments.values()):
        yield "the instruments are not as the journal has them"
    if not run.simulated and any(each.simulated for each in past.instruments.values()):
        yield "the run is stored as real, but its instruments were simulated"


def _measurement(criteria: Criteria, stored: Measurement) -> Iterator[str]:
    try:
        value = math.nan if stored.value is None else stored.value
        again = criteria.assess(_limit(criteria.tables, stored), value)
    except (KeyError, units.UnitError) as error:
        yield f"{stored.name}: cannot judge again: {error.args[0]}"
        return
    if again.unit != stored.unit:
        yield f"{stored.name}: is in {stored.unit}, but its limit is in {again.unit}"
    for field in _NUMBERS:
        was, now = getattr(stored, field), getattr(again, field)
        if (was is None) != (now is None) or not math.isclose(was or 0, now or 0, abs_tol=1e-6):
            yield f"{stored.name}: {field} is stored as {was}, but the stored limits give {now}"
    verdict = "inconclusive" if stored.doubt else again.verdict
    if verdict != stored.verdict:
        yield f"{stored.name}: stored as {stored.verdict}, but {stored.value} gives {verdict}"


def _limit(tables: Tables, stored: Measurement) -> Limit:
    if not stored.limit:
        low, high = stored.required_low, stored.required_high
        return Limit(key="", clause="", unit=stored.unit, low=low, high=high)
    row = tables[stored.limit]
    if row.relative and stored.nominal is not None:
        row = row.around(units.quantity(stored.nominal, stored.unit))
    borrowed = stored.tolerance_row
    return row if borrowed == row.tolerance else row.under(borrowed)


def _result(result: Result) -> Iterator[str]:
    """A test may end worse than its numbers (an error, a gap in its data), but never better."""
    own = {found.verdict for found in result.measurements}
    if "fail" in own or any(attempt.verdict == "fail" for attempt in result.attempts):
        due = "fail"
    elif result.verdict not in ("pass", "recorded", "fail"):
        return
    else:
        due = next((v for v in ("inconclusive", "pass", "recorded") if v in own), "error")
    if due != result.verdict:
        yield f"stored as {result.verdict}, but its measurements give {due}"
