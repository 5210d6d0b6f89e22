"""The search against receivers whose curves are of another shape than it assumes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_yd.errors import Inconclusive
from pytest_yd.handset.error_curve import ErrorCurve
from pytest_yd.handset.search import Bracket, Search, Trial
from pytest_yd.handset.stopping import Count, StoppingRule, confident

RULE = confident(StoppingRule(0.02, cap=2000), 0.95)
REACH = (-160.0, -50.0)


def search():
    return Search(RULE, 0.5, ErrorCurve(0.02, 1.0, 2.5))


def receiver(threshold, slope, rng, drops_under=math.inf, drops=0.0):
    def counter(level, frames):
        assert REACH[0] <= level <= REACH[1]
        if level < threshold - drops_under or rng.random() < drops:
            return None
        rate = 0.02 * math.exp(min(-slope * (level - threshold), math.log(50)))
        return Count(int(rng.binomial(frames, min(rate, 1))), frames)

    return counter


@given(st.floats(-125, -60), st.floats(1, 12), st.floats(-30, 30), st.sampled_from([0.3, 5]))
def test_any_guess_ends_in_a_fail_and_a_pass_half_a_db_apart(threshold, slope, miss, spread):
    counter = receiver(threshold, slope, np.random.default_rng(1), drops_under=4)
    failing, passing = found = search().find(counter, threshold + miss, spread, REACH)
    assert 0 < passing.level - failing.level <= 0.5 + 1e-9
    assert (RULE.decide(failing.counted), RULE.decide(passing.counted)) == (False, True)
    assert found.threshold(0.02) == pytest.approx(threshold, abs=0.5)


@pytest.mark.parametrize("drops", [0, 0.1])
@pytest.mark.parametrize("slope", [1, 2.5, 6])
def test_the_threshold_is_unbiased_even_when_calls_drop_at_random(slope, drops):
    rng, scan = np.random.default_rng(2), search()
    errors = []
    for threshold in rng.normal(-100, 4, 200):
        found = scan.find(receiver(threshold, slope, rng, drops=drops), -100, 4, REACH)
        errors.append(found.threshold(0.02) - threshold)
    assert abs(np.median(errors)) < 0.04
    assert scan.curve.slope == pytest.approx(slope, rel=0.3)


@pytest.mark.parametrize("drops_under", [0.5, math.inf])
def test_a_threshold_above_the_highest_level_is_a_null(drops_under):
    counter = receiver(-45, 2.5, np.random.default_rng(3), drops_under)
    assert search().find(counter, -100, 5, REACH) is None


def test_a_receiver_that_never_errs_is_not_given_a_sensitivity():
    with pytest.raises(Inconclusive, match="leak"):
        search().find(lambda level, frames: Count(0, frames), -100, 5, REACH)


def test_interpolation_is_on_the_logarithm_of_the_rate():
    failing = Trial(-100.5, Count(80_000, 10**6), False)
    passing = Trial(-100.0, Count(10_000, 10**6), True)
    assert Bracket(failing, passing).threshold(0.02) == pytest.approx(
        -100.5 + 0.5 * 2 / 3, abs=1e-3
    )
    assert Bracket(Trial(-100.5, Count(), False), passing).threshold(0.02) == -100.0
