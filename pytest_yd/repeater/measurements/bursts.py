"""An emission that comes and goes is followed in zero span, and judged by its mean."""

from dataclasses import dataclass

import numpy as np

from pytest_yd.finding import Plot
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.analyser import MIN_POINTS, Analyser
from pytest_yd.repeater.spans import Span
from pytest_yd.roles.rf import Trace
from pytest_yd.units import mean_power, quantity, show_hz

LOOKS = 50  # independent samples in each point, so that noise scatters by 0.6 dB
SWING_DB = 4.0  # from the lowest tenth of the points to the highest; noise stays under it
MOST_POINTS = 2001
PERIODS, LEAST_SECONDS = 100, 0.5  # for which it is watched
REACH = 2.5  # resolution bandwidths to each side, within which a sweep sees the same burst


@dataclass(frozen=True)
class Burst:
    """A pulsed emission, and the zero-span trace in which it was watched."""

    hz: float
    mean: float | None  # dBm over whole periods; None if no whole period was seen
    peak: float
    trace: Trace

    @property
    def plot(self) -> Plot:
        return Plot(
            msg("burst at {frequency}", frequency=show_hz(round(self.hz))),
            (msg("time"), quantity(self.trace.x, "s")),
            (msg("level"), quantity(self.trace.dbm, "dBm")),
        )


def _watch(analyser: Analyser, frequency: float, rbw: float, period: float) -> Trace:
    seconds = max(PERIODS * period, LEAST_SECONDS, MIN_POINTS * LOOKS / rbw)
    points = min(int(seconds * rbw / LOOKS), MOST_POINTS)
    widths = quantity(rbw, "Hz"), quantity(min(10 * rbw, 8e6), "Hz")
    return analyser.zero_span(
        quantity(frequency, "Hz"), *widths, "rms", points, quantity(seconds, "s")
    )


def mean_over_periods(trace: Trace) -> float | None:
    """Return the mean power from a trace's first rising edge to its last, if it has two."""
    on = trace.dbm > max(np.quantile(trace.dbm, 0.1) + SWING_DB / 2, trace.dbm.max() - 20)
    edges = np.flatnonzero(on[1:] & ~on[:-1])
    return mean_power(trace.dbm[edges[0] : edges[-1]]) if len(edges) > 1 else None


def follow(
    analyser: Analyser, frequency: float, span: Span, rbw: float, period: float
) -> Burst | None:
    """Return the burst near a frequency; None if the level there is steady.

    A sweep meets a burst wherever it happens to be tuned, so a slow peak sweep finds its middle.
    """
    levels = _watch(analyser, frequency, rbw, period).dbm
    if levels.max() - np.quantile(levels, 0.1) < SWING_DB:
        return None
    near = max(frequency - 2 * rbw, span[0]), min(frequency + 2 * rbw, span[1])
    peaks = analyser.trace(near, rbw, "peak", MIN_POINTS, MIN_POINTS * max(4 * period, 1 / rbw))
    middle = float(np.median(peaks.x[peaks.dbm > peaks.dbm.max() - 1]))
    trace = _watch(analyser, middle, rbw, period)
    return Burst(middle, mean_over_periods(trace), float(peaks.dbm.max()), trace)
