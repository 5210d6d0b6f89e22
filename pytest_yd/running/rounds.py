"""`--yd-repeat`: measure one test again and again on its cabling, as someone tuning a unit does.

All the rounds belong to one attempt. Every value is kept, and so the worst decides the verdict.
"""

import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pytest_yd import units
from pytest_yd.evidence.model import Measurement
from pytest_yd.finding import Plot
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import joined, msg
from pytest_yd.report import numbers
from pytest_yd.roles.path_checks import BORROWED, TO_LEND
from pytest_yd.roles.station import Live
from pytest_yd.running.executor import Attempt, Executor
from pytest_yd.units import Array

MOST_ROUNDS = 10_000
BARS, WIDTH = "▁▂▃▄▅▆▇█", 40
_ENDLESS_PAUSE = 0.25  # seconds of real time between rounds, since a simulated one takes none
# These take hours, or stress the sample's insulation each time.
_NEVER_REPEATED = {"climate", "safety"}


class Rounds:
    """`total` is how many to make, and 0 goes on until Ctrl-C."""

    def __init__(self, executor: Executor, attempt: Attempt, total: int) -> None:
        self._executor, self._attempt, self._total = executor, attempt, total
        test, kind = attempt.test, executor.setup.standard.device
        measures = test.needs and not test.declared and executor.setup.measured([test])
        self._wanted = bool(total != 1 and measures) and _NEVER_REPEATED.isdisjoint(
            kind.markers(test)
        )
        self._history: list[float] = []
        attempt.judge.round = int(self._wanted)

    def go_on(self, measure: Callable[[], object]) -> None:
        """Show the round that has just been made, and make the others."""
        judge, station = self._attempt.judge, self._executor.station
        whole = len(judge.measurements), len(judge.figures)
        try:
            while self._wanted:
                whole = len(judge.measurements), len(judge.figures)
                self._show([each for each in judge.measurements if each.round == judge.round])
                if judge.round >= (self._total or MOST_ROUNDS):
                    break
                station.rf_off()
                time.sleep(0 if self._total else _ENDLESS_PAUSE)
                self._forget()
                judge.round += 1
                measure()
        except KeyboardInterrupt:
            if self._total:
                raise
            # That is how it is meant to end. The whole rounds stand, and so does any fail.
            self._executor.interrupts.seen = True
            if all(each.verdict != "fail" for each in judge.measurements[whole[0] :]):
                del judge.measurements[whole[0] :], judge.figures[whole[1] :]
        finally:
            station.tuning = None

    def _forget(self) -> None:
        """Drop what the last round measured of the sample, which may have been tuned since."""
        kind, points = self._executor.setup.standard.device, self._executor.station.points
        kept = kind.kept_between_rounds(self._attempt.test)
        for name in {name for name, _ in points.kept} - {*kept, TO_LEND, BORROWED}:
            points.scan(name).clear()

    def _show(self, made: Sequence[Measurement]) -> None:
        judge, station = self._attempt.judge, self._executor.station
        judged = [each for each in made if each.limit or each.margin is not None]
        if (found := numbers.worst(judged or made)) is None:
            return
        self._history.append(np.nan if found.value is None else found.value)
        live = _live(found, judge.plots.get(id(found)), self._history, _caption(found, judge.round))
        judge.plots.clear()
        station.tuning = live
        test = self._attempt.test.id.partition("::")[2]
        station.say(joined("  ", [test, live.caption, sparkline(np.asarray(live.y, float))]))


def _caption(found: Measurement, number: int) -> str:
    value = numbers.with_unit(numbers.figures(found.value, found), found.unit)
    if found.unit == YES_NO:
        value = msg("yes" if found.value else "no")
    parts = [f"#{number}", joined(" ", [msg(found.name), value or msg("no reading")])]
    if found.margin is not None:
        margin = numbers.figures(found.margin, found, signed=True)
        shown = numbers.with_unit(margin, numbers.difference_unit(found.unit))
        parts.append(msg("margin {margin}", margin=shown))
    return joined("  ", [*parts, msg(found.verdict)])


def _live(found: Measurement, plot: Plot | None, history: list[float], caption: str) -> Live:
    """Return the value's trace; for a value that has none, its course over the rounds."""
    bounds = tuple(each for each in (found.low, found.high) if each is not None)
    if plot is None:
        rounds = range(1, len(history) + 1)
        return Live(
            found.name, found.unit, rounds, [*history], None, caption, (msg("round"), ""), bounds
        )
    (across, x), (label, series) = plot.x, plot.y
    curve = next(iter(series.values())) if isinstance(series, Mapping) else series
    unit = units.symbol(curve)
    return Live(
        label or found.name,
        unit,
        x.magnitude,
        units.values(curve, unit),
        caption=caption,
        across=(across, units.symbol(x)),
        bounds=bounds if unit == found.unit else (),
    )


def sparkline(values: Array) -> str:
    """Return a curve as one line of bars. Each is the highest of the points that it stands for."""
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return ""
    tops = np.array([part.max() for part in np.array_split(values, min(WIDTH, len(values)))])
    steps = (tops - tops.min()) / (np.ptp(tops) or 1) * (len(BARS) - 1)
    return "".join(BARS[round(step)] for step in steps)
