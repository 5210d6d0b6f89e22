"""The sensitivity in one direction and polarisation (6.1.1, 6.2.1).

Short probes find roughly where the threshold is. Then the stopping rule, counting afresh, shows
one level to fail and another, at most one step above, to pass. The result is interpolated between
those two counts and depends on nothing else. Levels are in dBm at an isotropic antenna.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pytest_yd.errors import Inconclusive
from pytest_yd.handset.error_curve import Belief, ErrorCurve, on_grid
from pytest_yd.handset.stopping import Count, StoppingRule
from pytest_yd.messages import msg

# (level, frames) -> the count, or None if the call was lost or the handset lost step.
Counter: TypeAlias = Callable[[float, int], Count | None]

_LOSSES_THAT_FAIL = 3
_MOST_PROBES = 16
_MOST_LEVELS = 60
_PLACED = 0.08  # dB, and below in log odds: how well probes must place the threshold
_PLACED_ODDS = 0.3
_PLACED_FIXED = 0.25  # dB, for counts of fixed length


class Trial(NamedTuple):
    """A level put to the stopping rule. With no trials, it failed by losing the call each time."""

    level: float
    counted: Count
    passed: bool
    at_cap: bool = False


class Bracket(NamedTuple):
    """Two counted levels, one on each side of the target error rate. The EIS lies between them."""

    failing: Trial
    passing: Trial

    def threshold(self, target: float) -> float:
        """Return the level in dBm at which the error rate is on target.

        The logarithm of the rate is interpolated linearly between the two levels. Half an error is
        added to each count, so that a count with none has a logarithm.
        """
        if not self.failing.counted.trials:
            return self.passing.level
        bad, good = (math.log((t.counted.errors + 0.5) / (t.counted.trials + 0.5)) for t in self)
        share = (bad - math.log(target)) / (bad - good) if bad > good else 1.0
        return self.failing.level + min(max(share, 0), 1) * (
            self.passing.level - self.failing.level
        )


def try_level(counter: Counter, rule: StoppingRule, level: float, near: bool = False) -> Trial:
    """Count at one level until the rule decides."""
    count, losses = Count(), 0
    while (passed := rule.decide(count)) is None:
        if (more := counter(level, rule.next_look(count, near))) is not None:
            count = count.plus(more)
        elif (losses := losses + 1) == _LOSSES_THAT_FAIL:
            return Trial(level, Count(), passed=False)
    return Trial(level, count, passed, rule.at_cap(count))


@dataclass
class Search:
    """Searches one receiver at point after point, and learns its error curve on the way."""

    rule: StoppingRule
    step: float  # dB; the most that the failing and the passing level may be apart
    curve: ErrorCurve

    def find(
        self, counter: Counter, guess: float, spread: float, reach: tuple[float, float]
    ) -> Bracket | None:
        """Return the two levels; or None for a null, where the highest level in `reach` fails."""
        belief = Belief(self.curve, guess, spread)
        counts: list[tuple[float, Count]] = []

        def watched(level: float, frames: int) -> Count | None:
            if (count := counter(level, frames)) is None:
                belief.lost_call(level)
            else:
                belief.saw(level, count)
                counts.append((level, count))
            return count

        self._probe(watched, belief, reach)
        bracket = self.confirm(watched, lambda: belief.estimate()[0], reach)
        if bracket:
            self.curve.learn(bracket.threshold(self.rule.target), counts)
        return bracket

    def confirm(
        self, counter: Counter, estimate: Callable[[], float], reach: tuple[float, float]
    ) -> Bracket | None:
        """Try levels around the estimate until one fails and one passes within a step."""
        lowest, highest = reach
        failing = passing = None
        for tried in range(_MOST_LEVELS):
            low = failing.level if failing else -math.inf
            high = passing.level if passing else math.inf
            if failing and passing and high - low <= self.step + 1e-6:
                return Bracket(failing, passing)
            if low >= highest:
                return None
            if high <= lowest:
                raise Inconclusive(
                    msg(
                        "the handset still receives at {lowest:.1f} dBm, the call box's lowest "
                        "level: look for a leak past the range, such as a cable or an open door",
                        lowest=lowest,
                    )
                )
            level = self._next_level(estimate(), low, high, tried)
            trial = try_level(counter, self.rule, min(max(level, lowest), highest), near=True)
            failing, passing = (failing, trial) if trial.passed else (trial, passing)
        raise Inconclusive(
            msg("the error rate does not settle with the level: look for interference")
        )

    def _probe(self, counter: Counter, belief: Belief, reach: tuple[float, float]) -> None:
        wanted = max(_PLACED, _PLACED_ODDS / self.curve.slope)
        wanted = wanted if self.rule.sequential else _PLACED_FIXED
        for _ in range(_MOST_PROBES):
            estimate, spread = belief.estimate()
            depth = self.curve.probe_depth
            if spread <= wanted or estimate - spread - depth > reach[1]:
                return
            # Long enough to cut the spread to a third, or to what is wanted.
            aim = max(spread / 3, 0.9 * wanted)
            trials = (aim**-2 - spread**-2) / self.curve.probe_information
            least = math.ceil(4 / self.rule.per_frame**0.2)
            frames = min(max(math.ceil(trials / self.rule.per_frame), least), 100)
            counter(min(max(on_grid(estimate - depth), reach[0]), reach[1]), frames)

    def _next_level(self, estimate: float, low: float, high: float, tried: int) -> float:
        """Return a level between the bounds, a step from the nearer if the threshold is close."""
        if tried >= 6:  # the curve is not what was thought: fall back on strides and halving
            if math.isfinite(high - low):
                return on_grid((low + high) / 2)
            return low + 8 * self.step if math.isfinite(low) else high - 8 * self.step
        if estimate - low <= min(high - estimate, 1.5 * self.step):
            return round(low + self.step, 2)
        if high - estimate <= 1.5 * self.step:
            return round(high - self.step, 2)
        # A sequential count is slowest on the threshold. One of fixed length is best begun there:
        # whichever way it goes, the next level is then across the threshold.
        return on_grid(estimate - self.step / 2 * self.rule.sequential)
