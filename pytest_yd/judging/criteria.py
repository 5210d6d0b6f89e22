"""From a requirement to a criterion: the lab's overlay, then the test tolerance U_TS."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pytest_yd import units
from pytest_yd.evidence.model import Measurement, Term, Verdict
from pytest_yd.judging.limits import YES_NO, Limit, Tables
from pytest_yd.judging.terms import WITH_TOLERANCE, read_overlay, with_term
from pytest_yd.messages import msg
from pytest_yd.units import Quantity

# Beyond this a number is an instrument's way of saying "no reading" (9.9E37, 9.91E37).
NOT_A_READING = 1e30


def compare(
    value: float | None, low: float | None, high: float | None, strict: bool = False
) -> tuple[Verdict, float | None]:
    """Return the verdict and the margin of a value against its criteria."""
    if value is None or not abs(value) < NOT_A_READING:
        return "inconclusive", None
    margins = [value - low] if low is not None else []
    margins += [high - value] if high is not None else []
    if not margins:
        return "recorded", None
    margin = round(min(margins), 9) + 0.0  # 0.1 + 0.2 is on a limit of 0.3, not over it
    return "pass" if margin > 0 or (margin == 0 and not strict) else "fail", margin


def term_applied(row: Limit, term: Term, nominal: float | None, unit: str) -> Limit:
    """Return a table's row with a term's bounds; a relative one is set around `nominal`, in `unit`."""
    changed = with_term(row, term)
    return changed if nominal is None else changed.around(units.quantity(nominal, unit))


def _widened(limit: Limit, by: float) -> tuple[float | None, float | None]:
    low = None if limit.low is None else round(limit.low - by, 9)
    return low, None if limit.high is None else round(limit.high + by, 9)


@dataclass(frozen=True)
class Tolerance:
    """The test tolerance U_TS that a limit gets on this bench, and the uncertainty behind it.

    `u_ts` is negative where the bench is so much worse than the standard allows that the limit
    tightens.
    """

    u_ts: float | None = None
    uncertainty: float | None = None
    unstated: str = ""  # the line that the bench file lacks


class Criteria:
    """Judges numbers for one bench: its stated uncertainties and its overlay."""

    def __init__(
        self, tables: Tables, stated: Mapping[str, Quantity], overlay: Path | None = None
    ) -> None:
        self.tables, self._stated = tables, stated
        self._overlay = read_overlay(overlay, tables) if overlay else {}
        self._overlay_name = overlay.name if overlay else ""

    def tolerance(self, limit: Limit) -> Tolerance:
        """Return U_TS of Table 2, less what the bench's uncertainty exceeds Table 1 by."""
        added = limit.key and limit.key not in self.tables  # by a specification
        if (added and WITH_TOLERANCE not in limit.tags) or not limit.tolerance:
            return Tolerance()
        row = self.tables[f"tolerance.{limit.tolerance}"]
        unit = units.symbol(row["value"])
        granted = units.value(row["value"], unit)
        excess, largest, unstated = 0.0, None, []
        for name in limit.uncertainty or row.uncertainty or (limit.tolerance,):
            key = f"uncertainty.{name}"
            allowance = (self.tables[key].high or 0.0) if key in self.tables else granted
            if name in self._stated:
                stated = units.value(self._stated[name], unit)
                largest = max(stated, largest or 0.0)
                excess = max(excess, stated - allowance) if allowance else excess
            elif allowance:
                unstated.append(f'{name} = "... {unit}"')
        return Tolerance(round(granted - excess, 9), largest, ", ".join(unstated))

    def meets(self, limit: Limit, value: float) -> bool:
        """Return whether a value, which may be infinite, lies within a row's criteria."""
        bounded = max(min(value, NOT_A_READING / 2), -NOT_A_READING / 2)
        return (found := self.assess(limit, bounded)).value is not None and found.verdict != "fail"

    def assess(
        self, limit: Limit, value: float, doubt: str = "", unproven: str = ""
    ) -> Measurement:
        """Judge a value in the limit's unit.

        With a `doubt` it neither passes nor fails. With `unproven` it may fail, but not pass.
        """
        if limit.relative and limit.nominal is None:
            raise units.UnitError(
                msg("the limit {key} needs a declared value to stand around", key=limit.key)
            )
        required = limit
        if term := self._overlay.get(limit.key):
            required = term_applied(self.tables[limit.key], term, limit.nominal, limit.unit)
        tolerance = self.tolerance(limit)
        widening = tolerance.u_ts or 0.0
        low, high = _widened(required, widening)
        within_standard = compare(value, *_widened(limit, widening), limit.strict)[0] != "fail"
        verdict, margin = compare(value, low, high, limit.strict)
        if tolerance.unstated and not unproven:
            unproven = msg(
                "the bench states no uncertainty for this; add under [uncertainty] in the "
                "bench file: {unstated}",
                unstated=tolerance.unstated,
            )
        if verdict == "inconclusive":
            doubt, value = doubt or msg("there is no reading"), math.nan
        elif verdict != "fail":
            doubt = doubt or unproven
        return Measurement(
            name=limit.name,
            value=None if math.isnan(value) else value,
            unit=limit.unit,
            low=low,
            high=high,
            margin=None if limit.unit == YES_NO else margin,
            verdict="inconclusive" if doubt else verdict,
            strict=limit.strict,
            required_low=required.low,
            required_high=required.high,
            tolerance=tolerance.u_ts,
            tolerance_row=limit.tolerance,
            uncertainty=tolerance.uncertainty,
            limit=limit.key,
            nominal=limit.nominal,
            reference=limit.reference,
            overlay=self._overlay_name if required is not limit else "",
            meets_standard=None if required is limit else within_standard,
            doubt=doubt,
            unproven=unproven,
        )
