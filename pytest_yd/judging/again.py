"""Judge a stored result again, from its values and a set of limits."""

import math
from collections.abc import Iterator

from pytest_yd import units
from pytest_yd.evidence.model import Measurement, Result
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.limits import Limit, Tables
from pytest_yd.messages import msg

_NUMBERS = ("required_low", "required_high", "tolerance", "low", "high", "margin")


def differences(criteria: Criteria, result: Result) -> Iterator[str]:
    """Yield a line for each stored criterion, margin or verdict that does not follow."""
    for attempt in (result, *result.attempts):
        stored = [_with_own_bounds(m) if attempt.added else m for m in attempt.measurements]
        lines = [line for m in stored for line in _measurement(criteria, m)]
        yield from (
            msg("{id}: {line}", id=result.id, line=line) for line in [*lines, *_result(attempt)]
        )


def _with_own_bounds(found: Measurement) -> Measurement:
    """A row that a specification added is in no table, so it is held to the criteria that it carries."""
    bounds = {"required_low": found.low, "required_high": found.high, "tolerance": None}
    return found.model_copy(update={"limit": "", **bounds})


def _measurement(criteria: Criteria, stored: Measurement) -> Iterator[str]:
    try:
        value = math.nan if stored.value is None else stored.value
        again = criteria.assess(limit_of(criteria.tables, stored), value)
    except (KeyError, units.UnitError) as error:
        yield msg("{name}: cannot judge again: {error}", name=stored.name, error=error.args[0])
        return
    if again.unit != stored.unit:
        yield msg(
            "{name}: is in {unit}, but its limit is in {wanted}",
            name=stored.name,
            unit=stored.unit,
            wanted=again.unit,
        )
    for field in _NUMBERS:
        was, now = getattr(stored, field), getattr(again, field)
        if (was is None) != (now is None) or not math.isclose(was or 0, now or 0, abs_tol=1e-6):
            yield msg(
                "{name}: {field} is stored as {was}, but the stored limits give {now}",
                name=stored.name,
                field=field,
                was=was,
                now=now,
            )
    if stored.meets_standard and not again.meets_standard:
        yield msg("{name}: is stored as within the standard's limit, but is not", name=stored.name)
    verdict = "inconclusive" if stored.doubt else again.verdict
    if verdict != stored.verdict:
        yield msg(
            "{name}: stored as {was}, but {value} gives {now}",
            name=stored.name,
            was=msg(stored.verdict),
            value=stored.value,
            now=msg(verdict),
        )


def limit_of(tables: Tables, stored: Measurement) -> Limit:
    """Return the row that a stored value was judged against, as its test had set it."""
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
        yield msg(
            "stored as {verdict}, but its measurements give {due}",
            verdict=msg(result.verdict),
            due=msg(due),
        )
