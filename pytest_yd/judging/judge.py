"""The `judge` fixture: the one place where findings meet limits."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import CodeType, TracebackType

import numpy as np

from pytest_yd import units
from pytest_yd.evidence.model import Alternative, Figure, Measurement, Terms, Verdict
from pytest_yd.finding import Finding, Plot, Reading, Source, Sphere
from pytest_yd.judging.criteria import NOT_A_READING, Criteria
from pytest_yd.judging.figures import DataStore, line_figure, pattern_figure
from pytest_yd.judging.limits import YES_NO, Limit
from pytest_yd.judging.specified import specified
from pytest_yd.messages import msg, verbatim
from pytest_yd.units import Array, Quantity


class Judge:
    """Collects one test's measurements, figures and notes. A fail does not stop the test."""

    def __init__(
        self,
        test_id: str,
        limits: Sequence[Limit],
        criteria: Criteria,
        store: DataStore,
        source: Callable[[], Source] = lambda: "instrument",
        body: CodeType | None = None,
        review: Callable[[Measurement], None] = lambda failure: None,
    ) -> None:
        self.limits = limits
        self.own = False  # a lab's own test, whose words are not ours to translate
        self.log: Sequence[Reading] = ()  # the readings of the test so far
        self.terms: Terms | None = None  # a specification, whose limits a search must reach too
        self.round = 0  # with --yd-repeat
        self.plots: dict[int, Plot] = {}  # of this round, by the id() of their measurements
        self._ceilings: dict[str, float] = {}
        self.measurements: list[Measurement] = []
        self.figures: list[Figure] = []
        self.files: list[str] = []
        self.notes: list[str] = []
        self.deviations: list[str] = []
        # The line of `body` that first did not pass, for a debugger.
        self.place: TracebackType | None = None
        self._id, self._criteria, self._store = test_id, criteria, store
        self._source, self._body, self._review = source, body, review

    def __call__(
        self,
        limit: str | Limit,
        found: Finding | Quantity | bool,
        *,
        low: Quantity | None = None,
        high: Quantity | None = None,
        at: str = "",
    ) -> Measurement:
        """Judge against a row of a table, or under a name against `low` and `high`.

        A quantity of another kind than the limit's, or a bare number, raises UnitError.
        """
        finding = found if isinstance(found, Finding) else Finding(found, at)
        if isinstance(limit, Limit):
            row = limit
        elif self.limits and low is None and high is None:
            row = self.limit(limit)
        else:
            row = _own_limit(limit, finding.value, low, high)
        kept = self._assess(row, finding)
        kept.name, kept.at = msg(finding.name or kept.name), msg(finding.at)
        if self.own:
            kept.name, kept.at = verbatim(finding.name or row.name), verbatim(finding.at)
        kept.source, kept.round = finding.source or self._source(), self.round
        for figure in finding.figures if self.round else ():
            if isinstance(figure, Plot):
                self.plots.setdefault(id(kept), figure)
        if kept.value is not None:
            kept.readings = [*finding.readings] or self._as_read(finding, kept)
        if finding.uncertainty is not None:
            kept.uncertainty = finding.uncertainty
        if kept.verdict == "fail" and kept.source == "operator":
            self._review(kept)
        self.measurements.append(kept)
        if kept.verdict in ("fail", "inconclusive") and self.place is None:
            self.place = self._line_of_body()
        for name, other in finding.recorded.items():
            other = other if isinstance(other, Finding) else Finding(other)
            self.record(name, replace(other, source=other.source or kept.source))
        for figure in finding.figures:
            self.figure(figure, against=kept)
        for table in finding.tables:
            self.table(table)
        for note in finding.notes:
            self.note(note)
        self.deviations += [each for each in finding.deviations if each not in self.deviations]
        for path in finding.files:
            self.attach(path)
        return kept

    def _as_read(self, finding: Finding, kept: Measurement) -> list[Reading]:
        """Return the log's entry for a value that was judged just as an instrument gave it.

        That entry becomes the value's raw reading. A value that was worked out brings its own
        readings.
        """
        if finding.figures or kept.source in ("declared", "file"):
            return []
        if (
            kept.unit == YES_NO
        ):  # most are conclusions from several answers, and equal one by chance
            role = self.log[-1].role if self.log else ""
            answers = [each for each in self.log if each.role == role]
            alone = len(answers) == 1 and (answers[0].unit, answers[0].value) == (
                YES_NO,
                kept.value,
            )
            return answers if alone else []
        for each in reversed(self.log):
            if each.corrected is None or each.unit == YES_NO:
                continue
            if units.kind(each.unit) == units.kind(kept.unit):
                shown = units.value(units.quantity(each.corrected, each.unit), kept.unit)
                return [each] if shown == kept.value else []
        return []

    def again(self) -> None:
        """The test begins again. What has failed stands."""
        if not any(found.verdict == "fail" for found in self.measurements):
            self.measurements, self.figures, self.files, self.place = [], [], [], None
            self.round = min(self.round, 1)

    def _assess(self, row: Limit, finding: Finding) -> Measurement:
        value = finding.value
        if isinstance(value, bool | np.bool_) != (row.unit == YES_NO):
            raise units.UnitError(
                msg(
                    "{value!r} does not answer the limit {key}",
                    value=value,
                    key=row.key or row.name,
                )
            )
        number = (
            float(value) if isinstance(value, bool | np.bool_) else units.value(value, row.unit)
        )
        doubt, unproven = finding.doubt, finding.unproven
        others = [
            Alternative(value=_finite(units.value(other, row.unit)), why=why)
            for other, why in finding.alternatives
        ]
        for other in others:
            if self._criteria.meets(row, other.value) != self._criteria.meets(row, number):
                doubt = doubt or other.why
        kept = self._criteria.assess(row, number, doubt, unproven)
        if not finding.doubt:  # which would hold whatever the limit
            kept.alternatives = others
        else:
            kept.unproven = ""
        if row.key in self._ceilings and (peak := _peak(finding, row.unit)) > number:
            kept.searched = _finite(self._ceilings[row.key]), _finite(peak)
        return kept

    def _line_of_body(self) -> TracebackType | None:
        frame = inspect.currentframe()
        while frame is not None and frame.f_code is not self._body:
            frame = frame.f_back
        return frame and TracebackType(None, frame, frame.f_lasti, frame.f_lineno)

    def limit(self, key: str) -> Limit:
        """Return the test's declared limit with this key, or its only one under it."""
        found = [row for row in self.limits if row.key == key]
        found = found or [row for row in self.limits if row.key.startswith(f"{key}.")]
        if len(found) != 1:
            raise KeyError(
                msg(
                    "{id} declares {count} limits under {key!r}, not one",
                    id=self._id,
                    count=len(found),
                    key=key,
                )
            )
        return found[0]

    def ceiling(self, row: Limit) -> float:
        """Return a row's lowest upper criterion, by the standard or by a specification.

        A search for emissions takes slow readings only near this level.
        """
        criteria = [self._criteria.assess(row, 0.0)]
        for term in self.terms.rows if self.terms and row.key in self._criteria.tables else ():
            if self.terms and term.key == row.key:
                table = self._criteria.tables[row.key]
                criteria.append(specified(criteria[0], term, table, self.terms.tolerances))
        highs = [each.high for each in criteria if each.high is not None]
        self._ceilings[row.key] = min(highs, default=math.inf)
        return self._ceilings[row.key]

    def record(self, name: str, found: Finding | Quantity) -> None:
        """Keep a number on which no limit is set."""
        value = found.value if isinstance(found, Finding) else found
        self(_own_limit(name, value, None, None), found)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def attach(self, path: Path) -> None:
        """Copy a file into the run folder as evidence of this test."""
        if (copy := self._store.copy(Path(path))) not in self.files:
            self.files.append(copy)

    def table(self, columns: Mapping[str, Array]) -> None:
        """Keep raw data that makes no figure; each heading carries its unit."""
        self.files.append(self._store.table(self._id, columns))

    def figure(self, figure: Plot | Sphere, against: Measurement | None = None) -> None:
        """Keep a figure; `against` draws that measurement's criteria across it."""
        if isinstance(figure, Sphere):
            self.figures.append(pattern_figure(figure, self._store, self._id))
        else:
            self.figures.append(line_figure(figure, against, self._store, self._id))
        self.figures[-1].round = self.round

    def verdict(self) -> tuple[Verdict, str]:
        """Return the verdict of a test whose body ran to its end, and the reason."""
        verdicts = {found.verdict for found in self.measurements}
        judged = {found.limit for found in self.measurements}
        if "fail" in verdicts:
            return "fail", ""
        if "inconclusive" in verdicts:
            return "inconclusive", next(found.doubt for found in self.measurements if found.doubt)
        if unset := [row.key for row in self.limits if row.key not in judged]:
            return "error", msg("the clause did not judge {unset}", unset=", ".join(unset))
        if not verdicts:
            return "error", msg("the clause judged nothing")
        return "pass" if "pass" in verdicts else "recorded", ""


def _finite(number: float) -> float:
    """Return a number that JSON can hold. One that is unknown could be as high as any."""
    return float(np.clip(np.nan_to_num(number, nan=np.inf), -NOT_A_READING / 2, NOT_A_READING / 2))


def _peak(finding: Finding, unit: str) -> float:
    """Return the highest point of a finding's curves, which a peak scan puts above its RMS value."""
    peak = -math.inf
    for figure in finding.figures:
        series = figure.y[1] if isinstance(figure, Plot) else {}
        for curve in series.values() if isinstance(series, Mapping) else [series]:
            if units.kind(curve) == units.kind(unit):
                peak = float(np.fmax.reduce(units.values(curve, unit), initial=peak))
    return peak


def _own_limit(
    name: str, value: Quantity | bool, low: Quantity | None, high: Quantity | None
) -> Limit:
    given = [bound for bound in (low, high) if bound is not None]
    if isinstance(value, bool | np.bool_):
        if given:
            raise units.UnitError(
                msg("{name} is a yes or a no, which takes no low or high", name=name)
            )
        return Limit(key="", clause="", name=name, unit=YES_NO, low=1.0)
    unit = units.symbol(given[0] if given else value)
    least, most = (None if bound is None else units.value(bound, unit) for bound in (low, high))
    if not all(math.isfinite(bound) for bound in (least, most) if bound is not None):
        raise units.UnitError(msg("a limit of {name} is not a finite number", name=name))
    if least is not None and most is not None and least > most:
        raise units.UnitError(msg("low is above high for {name}", name=name))
    return Limit(key="", clause="", name=name, unit=unit, low=least, high=most)
