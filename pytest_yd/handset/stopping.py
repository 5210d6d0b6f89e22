"""When enough frames or bits have been counted to say that an error rate is met, or is not.

A fixed-sample confidence bound loses its confidence when it is looked at again and again. Each
rule here is a pair of Wald's lines, errors against trials: a count that reaches the lower has
passed, and one that reaches the upper has failed. At the standard's cap the counted rate decides.
The lines are placed by the exact chance of reaching them, looking after every frame.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

_FIRST_LOOK = 25  # frames; a hopeless level is left before its call can drop
_SHORTEST_LOOK = 20
# The rates that the lines are quickest for, in targets: those 0.25 dB either side of a threshold.
_USUAL_PASS, _USUAL_FAIL = 0.5, 1.8


class Count(NamedTuple):
    """Errors among the frames (FER) or the bits (BER) tried at one level."""

    errors: int = 0
    trials: int = 0

    @property
    def rate(self) -> float:
        return self.errors / self.trials

    def plus(self, other: "Count") -> "Count":
        return Count(self.errors + other.errors, self.trials + other.trials)


class Line(NamedTuple):
    """A boundary of a sequential test, in errors against the number of trials."""

    slope: float
    start: float

    def at(self, trials: int) -> float:
        return self.start + self.slope * trials


class Chances(NamedTuple):
    """Of each ending of a count."""

    shown_to_pass: float
    shown_to_fail: float
    passed_at_cap: float

    @property
    def passed(self) -> float:
        return self.shown_to_pass + self.passed_at_cap


@dataclass(frozen=True)
class StoppingRule:
    """Without lines, every count runs to the cap."""

    target: float
    cap: int  # trials
    per_frame: int = 1  # trials in a frame; an instrument counts whole frames
    passing: Line = Line(0.0, -math.inf)  # noqa: RUF009
    failing: Line = Line(0.0, math.inf)  # noqa: RUF009

    @property
    def sequential(self) -> bool:
        return self.passing.slope > 0

    def decide(self, count: Count) -> bool | None:
        """Return whether the rate is met, or None while more must be counted."""
        if not self.at_cap(count):
            return count.errors <= self.passing.at(count.trials)
        if count.trials + self.per_frame > self.cap:
            return count.rate <= self.target
        return None

    def at_cap(self, count: Count) -> bool:
        """Return whether a finished count lacks the confidence, and was decided by its rate."""
        return self.passing.at(count.trials) < count.errors < self.failing.at(count.trials)

    def next_look(self, count: Count, near: bool = False) -> int:
        """Return how many frames to count next. `near`: the level is known to be a close call."""
        left = (self.cap - count.trials) // self.per_frame
        if not self.sequential:
            return left
        # As far as a somewhat lucky count, or an unlucky one, would take to reach its line.
        rate = (count.errors + 1) / (count.trials + 1 / self.target)
        falling = self.passing.slope - min(rate, self.target) / 3
        rising = 1.3 * max(rate, _USUAL_FAIL * self.target) - self.failing.slope
        to_pass = (count.errors - self.passing.at(count.trials)) / falling
        to_fail = (self.failing.at(count.trials) - count.errors) / rising
        frames = max(min(to_pass, to_fail) / self.per_frame, _SHORTEST_LOOK / self.per_frame**0.25)
        return min(math.ceil(frames), left if count.trials or near else _FIRST_LOOK)

    def chances(self, rate: float) -> Chances:
        """Return the exact chances for independent errors at a true rate."""
        size, frames = self.per_frame, self.cap // self.per_frame
        step = [math.comb(size, k) * rate**k * (1 - rate) ** (size - k) for k in range(size + 1)]
        errors = np.arange(math.ceil(3 * self.cap * max(rate, self.target)) + size)
        undecided, passed, failed = (errors == 0).astype(float), 0.0, 0.0
        for trials in range(size, frames * size + 1, size):
            undecided = np.convolve(undecided, step)[: errors.size]
            if (low := self.passing.at(trials)) >= 0:
                passed += undecided[: math.floor(low) + 1].sum()
                undecided[: math.floor(low) + 1] = 0
            if (high := self.failing.at(trials)) < errors.size:
                failed += undecided[math.ceil(high) :].sum()
                undecided[math.ceil(high) :] = 0
        at_cap = undecided[errors <= self.target * frames * size].sum()
        return Chances(float(passed), float(failed), float(at_cap))


def confident(rule: StoppingRule, confidence: float) -> StoppingRule:
    """Return the rule with lines that a rate on the other side of the target, however near to
    it, reaches with no more than the risk. That chance is largest on the target itself."""
    target, risk = rule.target, 1 - confidence

    def lower(evidence: float) -> StoppingRule:
        return replace(rule, passing=_line(_USUAL_PASS * target, target, -evidence))

    def upper(evidence: float) -> StoppingRule:
        return replace(rule, failing=_line(target, _USUAL_FAIL * target, evidence))

    enough = -math.log(risk)  # by Ville's inequality, even with no cap
    to_pass = _least(lambda e: lower(e).chances(target).shown_to_pass <= risk, enough - 1, enough)
    to_fail = _least(lambda e: upper(e).chances(target).shown_to_fail <= risk, enough - 1, enough)
    return replace(lower(to_pass), failing=upper(to_fail).failing)


def quick(rule: StoppingRule, zone: tuple[float, float], confidence: float) -> StoppingRule:
    """Return the rule with lines that have the confidence only outside a zone of rates."""

    def lines(evidence: float) -> StoppingRule:
        return replace(rule, passing=_line(*zone, -evidence), failing=_line(*zone, evidence))

    def right(evidence: float) -> bool:
        good, bad = (lines(evidence).chances(rate).passed for rate in zone)
        return min(good, 1 - bad) >= confidence

    if not right(9.0):
        raise ValueError(f"{rule.cap} trials cannot tell the rates {zone} apart")
    return lines(_least(right, 1.0, 9.0))


def _line(low: float, high: float, evidence: float) -> Line:
    """Return a boundary of Wald's sequential probability ratio test between two error rates.

        errors · ln(high/low) − (trials − errors) · ln((1 − low)/(1 − high)) = evidence

    The left side is the logarithm of the likelihood ratio. Solved for the errors, it is a straight
    line over the trials.
    """
    per_trial = math.log((1 - low) / (1 - high))
    per_error = math.log(high / low) + per_trial
    return Line(per_trial / per_error, evidence / per_error)


def _least(holds: Callable[[float], bool], near: float, far: float) -> float:
    while far - near > 0.04:
        middle = (near + far) / 2
        near, far = (near, middle) if holds(middle) else (middle, far)
    return far
