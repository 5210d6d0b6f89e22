"""Work stored values out again from the curves, patterns and files that they came from."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from pytest_yd.audit.derive import Declarations, from_readings
from pytest_yd.audit.inputs import StoredRun
from pytest_yd.errors import Inconclusive, InputError, NotRun
from pytest_yd.evidence.folder import NoFolder, safe_name
from pytest_yd.evidence.model import Figure, Measurement, Provenance, Result
from pytest_yd.evidence.stored import inside, read_columns
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg
from pytest_yd.offline import Offline
from pytest_yd.standard import standard_of
from pytest_yd.units import Array

# Curves that show a search: the judged value is a reading of its own, made at its end.
_SEARCHES = ("compression",)
_SUM_DB = 1e-3  # a pattern is stored to seven figures


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=2e-6, abs_tol=1e-6)


def _bounds(figure: Figure) -> tuple[float | None, float | None]:
    drawn = {line.side: line.y[0] for line in figure.limits if line.y}
    return drawn.get("low"), drawn.get("high")


def stored_files(stored: StoredRun, tests: Sequence[PlannedTest]) -> Offline | None:
    """Return what a run's copies of its files decide, if they can be read again."""
    # The copy of a file is found by its name, so two of one name are not read again.
    named = [label.partition("(")[2] for label in stored.past.start["inputs"] if "(" in label]
    if len(set(named)) == len(named):
        with suppress(InputError, OSError):
            return Offline(stored.bench_with("files"), stored.device, tests)
    return None


def from_files(offline: Offline, test: PlannedTest, criteria: Criteria) -> list[Measurement]:
    """Return the values that files give for a test's limits."""
    judge = Judge(test.id, test.limits, criteria, NoFolder())
    with suppress(Inconclusive, NotRun, InputError):
        for row, finding in offline.claim(test).findings(judge.ceiling):
            judge(row, finding)
    return _judged(judge.measurements)


class Recomputer:
    """Call it with each result. `count` is how many values were worked out again."""

    def __init__(self, stored: StoredRun, criteria: Criteria, tests: Sequence[PlannedTest]) -> None:
        self._folder, self._criteria = stored.path, criteria
        self._tests = {test.id: test for test in tests}
        self._total = standard_of(stored.device).from_pattern
        self._done: set[int] = set()
        self.observed = 0
        self._declarations = Declarations(stored, criteria) if tests else None
        self._offline = stored_files(stored, tests) if tests else None

    @property
    def count(self) -> int:
        return len(self._done)

    def __call__(self, result: Result) -> Iterator[str]:
        attempts = (result, *result.attempts)
        first = f"data/{safe_name(result.id)}.csv"
        cited = any(attempt.figures or attempt.files for attempt in attempts)
        if result.verdict == "pass" and not cited and inside(self._folder, first):
            yield msg("{id}: leaves out its raw data, {file}", id=result.id, file=first)
        for attempt in attempts:
            lines = [*self._from_files(attempt), *self._from_readings(attempt)]
            lines += self._from_declarations(attempt)
            for figure in attempt.figures:
                lines += self._from_figure(attempt, figure)
            yield from (msg("{id}: {line}", id=result.id, line=line) for line in lines)
            left = (m for m in attempt.measurements if id(m) not in self._done)
            self.observed += sum(m.unit == YES_NO for m in left) if attempt.log else 0

    def _agrees(self, found: Measurement, again: float | None, cause: str) -> Iterator[str]:
        if found.value is not None and again is not None and _same(found.value, again):
            self._done.add(id(found))
        else:
            yield msg(cause, name=found.name, was=found.value, now=again)

    def _from_readings(self, result: Result) -> Iterator[str]:
        cause = msg("{name} is stored as {was}, but its readings give {now}")
        for found in result.measurements:
            if found.readings:
                yield from self._agrees(found, from_readings(found), cause)

    def _from_declarations(self, result: Result) -> Iterator[str]:
        test, stored = self._tests.get(result.id), result.measurements
        if not (test and self._declarations and stored) or result.edition or result.provenance:
            return
        if not (test.declared or all(found.source == "declared" for found in stored)):
            return
        cause = msg("{name} is stored as {was}, but the stored files declare {now}")
        again = None if result.earlier_release else self._declarations.values(test)
        for found, due in zip(stored, again or (), strict=False):
            yield from self._agrees(found, due.value, cause)

    def _from_figure(self, result: Result, figure: Figure) -> Iterator[str]:
        path = inside(self._folder, figure.file)
        marked = figure.worst is not None and figure.title not in _SEARCHES
        if path is None or not (marked or figure.kind == "pattern"):
            return
        try:
            names, data = read_columns(path)
            if figure.kind == "pattern":
                yield from self._from_pattern(result, figure, data)
            else:  # beside a peak scan, only the RMS readings are judged
                rms = [number for number, name in enumerate(names) if name.startswith("RMS")]
                yield from self._from_curve(result, figure, data[:, rms[0] if rms else 1])
        except (InputError, ValueError, IndexError):
            yield msg("{file} cannot be read as its raw data", file=figure.file)

    def _from_curve(self, result: Result, figure: Figure, curve: Array) -> Iterator[str]:
        low, high = _bounds(figure)
        own = [
            (found, found.value)
            for found in result.measurements
            if (found.unit, found.low, found.high) == (figure.y_unit, low, high)
            if found.value is not None
        ]
        curve = curve[np.isfinite(curve)]
        if not (curve.size and own):
            if result.verdict == "pass":
                yield msg("no value belongs to {file}", file=figure.file)
            return
        points = [found for found, value in own if _same(curve[abs(curve - value).argmin()], value)]
        worst = None
        if (low, high) != (None, None):
            below = np.inf if low is None else curve - low
            above = np.inf if high is None else high - curve
            worst = float(curve[np.minimum(below, above).argmin()])
        if points and (worst is None or any(_same(worst, value) for _, value in own)):
            self._done.update(map(id, points))
        else:
            gives = (
                msg("has no such point") if worst is None else msg("gives {worst:.6g}", worst=worst)
            )
            yield msg(
                "{name} is stored as {value:.6g}, but {file} {gives}",
                name=own[0][0].name,
                value=own[0][1],
                file=figure.file,
                gives=gives,
            )

    def _from_pattern(self, result: Result, figure: Figure, data: Array) -> Iterator[str]:
        for found in result.measurements:
            again = self._total(figure, data, found) if self._total else None
            if found.value is None or again is None:
                continue
            if abs(again - found.value) <= _SUM_DB:
                self._done.add(id(found))
            else:
                yield msg(
                    "{name} is stored as {value:.6g}, but {file} gives {again:.6g}",
                    name=found.name,
                    value=found.value,
                    file=figure.file,
                    again=again,
                )

    def _from_files(self, result: Result) -> Iterator[str]:
        test, offline = self._tests.get(result.id), self._offline
        if (
            not (test and offline and offline.covers(test))
            or result.earlier_release
            or result.edition
        ):
            return
        if result.verdict not in ("pass", "fail", "recorded"):
            return
        stored, again = _judged(result.measurements), from_files(offline, test, self._criteria)
        if len(stored) != len(again):
            yield msg(
                "has {count} values, but its files give {due}", count=len(stored), due=len(again)
            )
        for was, now in zip(stored, again, strict=False):
            if was.limit == now.limit and _same(was.value or 0.0, now.value or 0.0):
                self._done.add(id(was))
            else:
                yield msg(
                    "{name} is stored as {was}, but its file gives {now}",
                    name=was.name,
                    was=was.value,
                    now=now.value,
                )
        if _stated(result.provenance) != _stated(offline.provenance(test)):
            yield msg("its equipment, dates and operator are not as the stored files state them")


def _judged(measurements: list[Measurement]) -> list[Measurement]:
    return [found for found in measurements if found.limit]


def _stated(provenance: Sequence[Provenance]) -> list[tuple[object, ...]]:
    """The dates of a simulated bench may follow the clock, so only their order is compared."""
    return [
        (p.equipment, p.operator, bool(p.date), bool(p.calibration_due), p.calibration_due < p.date)
        for p in provenance
    ]
