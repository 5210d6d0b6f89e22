"""The spread of each measurement over many units, and what it means for the yield."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pytest_yd.judging.limits import YES_NO
from pytest_yd.report.numbers import VERDICTS
from pytest_yd.series.samples import Unit


class Point(NamedTuple):
    """One unit's worst value of a measurement."""

    place: int  # of its unit in the table
    value: float | None
    margin: float | None
    verdict: str


@dataclass
class Spread:
    """One measurement against one pair of criteria. Simulated and real units are never in one.

    Each unit gives one point: its worst, where a test has several values of that name.
    """

    simulated: bool
    test: str
    name: str
    unit: str
    specification: str  # whose criteria these are; empty for the standard's
    low: float | None
    high: float | None
    points: list[Point] = field(default_factory=list)

    @cached_property
    def _values(self) -> list[float]:
        numbers = [] if self.unit == YES_NO else [point.value for point in self.points]
        return [value for value in numbers if value is not None]

    @cached_property
    def mean(self) -> float | None:
        """Of the values as they are written, so of decibels and not of powers."""
        return statistics.fmean(self._values) if self._values else None

    @cached_property
    def deviation(self) -> float | None:
        """The sample standard deviation, with n - 1."""
        return statistics.stdev(self._values) if len(self._values) > 1 else None

    @property
    def worst_margin(self) -> float | None:
        return min(
            (point.margin for point in self.points if point.margin is not None), default=None
        )

    @property
    def passed(self) -> float | None:
        """The yield, in percent. A value that is inconclusive has not passed."""
        if self.low is None and self.high is None:
            return None
        return 100 * sum(point.verdict == "pass" for point in self.points) / len(self.points)

    @property
    def cpk(self) -> float | None:
        """The process capability: min(high - mean, mean - low) / (3 deviations)."""
        if self.mean is None or not self.deviation:
            return None
        room = [self.high - self.mean] if self.high is not None else []
        room += [self.mean - self.low] if self.low is not None else []
        return min(room) / (3 * self.deviation) if room else None


def spreads(units: Sequence[Unit]) -> list[Spread]:
    """Return a spread for each measurement; a second where a specification names its limit."""
    found: dict[tuple[object, ...], Spread] = {}
    for place, unit in enumerate(units):
        for each in unit.values:
            for by, judged in (("", each.standard), (unit.specification, each.specified)):
                if judged:
                    key = unit.simulated, each.test, each.name, each.unit, by, *judged[:2]
                    points = (found.get(key) or found.setdefault(key, Spread(*key))).points
                    _add(points, Point(place, each.value, judged.margin, judged.verdict))
    return sorted(found.values(), key=lambda spread: spread.simulated)


def _add(points: list[Point], new: Point) -> None:
    if not points or points[-1].place != new.place:
        points.append(new)
    elif _urgency(new) < _urgency(points[-1]):
        points[-1] = new


def _urgency(point: Point) -> tuple[int, float]:
    return VERDICTS.index(point.verdict), point.margin or 0.0
