"""The stopping rule keeps its 95 %; a fixed-sample bound looked at again and again does not."""

import math

import numpy as np
import pytest
from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd.handset.bands import CDMA, GSM
from pytest_yd.handset.search import try_level
from pytest_yd.handset.sensitivity import stopping_rule
from pytest_yd.handset.stopping import Count, StoppingRule, quick


def trials(rule, rate, near=False, runs=2000):
    rng = np.random.default_rng(1484)

    def counter(level, frames):
        return Count(int(rng.binomial(frames * rule.per_frame, rate)), frames * rule.per_frame)

    return [try_level(counter, rule, -100, near) for _ in range(runs)]


def claims(rule, rate):
    """Return the chances of a claimed pass and a claimed fail, asking after every frame."""
    undecided, claimed = {0: 1.0}, {True: 0.0, False: 0.0}
    for frames in range(1, rule.cap + 1):
        before, undecided = undecided, {}
        for errors in range(min(before), max(before) + 2):
            chance = before.get(errors, 0) * (1 - rate) + before.get(errors - 1, 0) * rate
            if rule.at_cap(count := Count(errors, frames)):
                undecided[errors] = chance
            else:
                claimed[rule.decide(count)] += chance
    return claimed[True], claimed[False]


def test_even_on_the_target_a_side_is_claimed_at_most_5_times_in_100():
    rule = stopping_rule(CDMA, rows.error_target(CDMA))
    passed, failed = claims(rule, 0.02)
    assert 0.045 < passed <= 0.05
    assert 0.045 < failed <= 0.05
    assert rule.chances(0.02)[:2] == pytest.approx((passed, failed))
    assert claims(rule, 0.021)[0] < passed
    assert claims(rule, 0.019)[1] < failed


def test_the_quick_rule_lacks_that():
    assert min(claims(stopping_rule(CDMA, rows.error_target(CDMA), "quick"), 0.02)) > 0.25


@pytest.mark.parametrize(
    ("technology", "rate"), [(CDMA, 0.014), (CDMA, 0.027), (GSM, 0.0215), (GSM, 0.0275)]
)
def test_the_quick_rule_is_right_95_times_in_100_at_the_edges_of_its_zone(technology, rate):
    rule = stopping_rule(technology, rows.error_target(technology), "quick")
    found = trials(rule, rate, near=True, runs=4000)
    assert np.mean([trial.passed == (rate < rule.target) for trial in found]) >= 0.945
    assert max(trial.counted.trials for trial in found) <= rule.cap


def test_looking_again_and_again_at_a_fixed_sample_bound_loses_the_confidence():
    # The exact one-sided 95 % binomial bound on 2 %, after each frame.
    chances, pass_at = np.eye(1, 120)[0], []
    for _ in range(2000):
        chances = np.convolve(chances, [0.98, 0.02])[:120]
        pass_at.append(np.searchsorted(chances.cumsum(), 0.05, side="right") - 1)
    errors = (np.random.default_rng(1484).random((1000, 2000)) < 0.02).cumsum(axis=1)
    assert (errors <= pass_at).any(axis=1).mean() > 0.15


@pytest.mark.parametrize("stopping", ["confident", "quick"])
@pytest.mark.parametrize("technology", [CDMA, GSM])
def test_the_verdict_never_contradicts_the_counted_rate(technology, stopping):
    rule = stopping_rule(technology, rows.error_target(technology), stopping)
    found = trials(rule, rule.target, runs=300)
    assert all(trial.passed == (trial.counted.rate <= rule.target) for trial in found)
    capped = [trial for trial in found if trial.at_cap]
    assert capped
    assert all(trial.counted.trials > rule.cap - rule.per_frame for trial in capped)


@pytest.mark.parametrize("rate", [0.0, 0.3])
def test_bits_are_always_counted_to_the_cap(rate):
    (trial,) = trials(stopping_rule(GSM, rows.error_target(GSM)), rate, runs=1)
    assert (trial.counted.trials, trial.passed, trial.at_cap) == (128 * 78, rate == 0, True)


def test_a_clean_pass_needs_at_least_the_fixed_sample_for_95_percent():
    (trial,) = trials(stopping_rule(CDMA, rows.error_target(CDMA)), 0.0, runs=1)
    assert trial.passed
    assert math.log(0.05) / math.log(0.98) <= trial.counted.trials < 350


def test_a_zone_that_the_cap_cannot_resolve_is_refused():
    with pytest.raises(ValueError, match="cannot tell"):
        quick(StoppingRule(0.02, 2000), (0.019, 0.021), 0.95)
