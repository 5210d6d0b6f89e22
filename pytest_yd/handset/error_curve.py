"""What a scan has learnt of a receiver's error curve, and what that says of one threshold.

All of this only chooses the levels that are tried. No result is computed from it: a wrong curve
or a wrong guess costs time, and nothing else.
"""

import math
from collections.abc import Iterable

import numpy as np

from pytest_yd.handset.stopping import Count
from pytest_yd.units import Array

GRID = 0.05  # dB; levels and thresholds lie on it

_REACH = 1000  # grid steps either side of a guess
_SLOPES = np.geomspace(0.2, 12, 28)[:, None, None]  # of the log odds, per dB, at the target
_BENDS = np.array([-0.1, -0.05, 0, 0.04, 0.08, 0.12])[:, None]
_LEARNT_AFTER = 150  # points
_WORST_PROBE = 0.35  # of the ceiling: deeper probes would put the call at risk


class ErrorCurve:
    """The error rate against dB above the threshold: the likeliest of a family of such curves."""

    def __init__(self, target: float, ceiling: float, slope: float) -> None:
        """`ceiling` is the rate with no signal; `slope` is a first guess, in log odds per dB."""
        self._target, self._ceiling = target, ceiling
        self._scores = -(np.log(_SLOPES[..., 0] / slope) ** 2) - (_BENDS.T / 0.1) ** 2
        self.points = 0
        self._chosen = (-1, -1)
        self._choose()

    def learn(self, threshold: float, counts: Iterable[tuple[float, Count]]) -> None:
        """Take in every (level, count) of a finished search."""
        self.points += 1
        if self.points > _LEARNT_AFTER:
            return
        thresholds = threshold + np.linspace(-0.6, 0.6, 25)
        fit = np.zeros((_SLOPES.size, _BENDS.size, thresholds.size))
        for level, count in counts:
            if abs(level - threshold) < 2.5 * self.probe_depth:
                rates = self._rates(level - thresholds, _SLOPES, _BENDS)
                fit += count.errors * np.log(rates) + (count.trials - count.errors) * np.log1p(
                    -rates
                )
        evidence = np.logaddexp.reduce(fit, axis=-1)
        self._scores += np.maximum(evidence - evidence.max(), -8)  # no one point rules a curve out
        self._choose()

    def log_likelihood(self, offset: int, count: Count) -> Array:
        """Of a count `offset` grid steps above a guess, for each threshold within reach of it."""
        start = _REACH - max(-_REACH, min(offset, _REACH))
        window = slice(start, start + 2 * _REACH + 1)
        good = count.trials - count.errors
        return np.asarray(count.errors * self._log_error[window] + good * self._log_good[window])

    def _rates(self, above: Array, slope: Array, bend: Array) -> Array:
        fall = slope * above
        # The bend is held beyond the range where it would turn the curve back on itself.
        fall = fall * (1 + bend * np.clip(fall, -4, 4))
        odds = self._target / (self._ceiling - self._target) * np.exp(np.clip(-fall, -30, 30))
        return np.asarray(np.clip(self._ceiling * odds / (1 + odds), self._target / 100, 0.98))

    def _choose(self) -> None:
        slope, bend = divmod(int(self._scores.argmax()), _BENDS.size)
        if (slope, bend) == self._chosen:
            return
        self._chosen = slope, bend
        self.slope = float(_SLOPES[slope, 0, 0])
        above = np.arange(2 * _REACH, -2 * _REACH - 1, -1, dtype=np.float64) * GRID
        rates = self._rates(above, _SLOPES[slope, 0], _BENDS[bend])
        self._log_error, self._log_good = np.log(rates), np.log1p(-rates)
        information = np.gradient(rates, GRID) ** 2 / (rates * (1 - rates))
        best = int(np.where(rates < _WORST_PROBE * self._ceiling, information, 0).argmax())
        # Where, under the threshold, a trial says most about it; and how much, per dB².
        self.probe_depth = max(float(-above[best]), 0.3)
        self.probe_information = float(information[best])


class Belief:
    """Where one threshold may lie, given a guess and the counts so far."""

    _OFFSETS = np.arange(-_REACH, _REACH + 1) * GRID

    def __init__(self, curve: ErrorCurve, guess: float, spread: float) -> None:
        self._curve, self._guess = curve, on_grid(guess)
        # Student's t with four degrees of freedom: next to a null, a guess is far out.
        self._log = -2.5 * np.log1p((self._OFFSETS / spread) ** 2 / 4)

    def saw(self, level: float, count: Count) -> None:
        self._log += self._curve.log_likelihood(round((level - self._guess) / GRID), count)

    def lost_call(self, level: float) -> None:
        """A call is mostly lost well under the threshold, but may be lost anywhere."""
        self._log[self._guess + self._OFFSETS < level + self._curve.probe_depth] -= math.log(50)

    def estimate(self) -> tuple[float, float]:
        """Return the median, and half the width of the central 68 %."""
        mass = np.exp(np.maximum(self._log - self._log.max(), -40)).cumsum()
        low, median, high = self._OFFSETS[mass.searchsorted(mass[-1] * _QUANTILES)]
        return self._guess + float(median), float(high - low) / 2


_QUANTILES = np.array([0.16, 0.5, 0.84])


def on_grid(level: float) -> float:
    return round(round(level / GRID) * GRID, 2)
