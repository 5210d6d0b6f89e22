import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_yd.repeater import response
from pytest_yd.repeater.measurements.levels import knee
from pytest_yd.repeater.measurements.noise import noise_factor


def walk(output):
    curve = [[-20.0, output(-20.0)]]
    for level in range(-6, 10):
        curve.append([level, output(level)])
        if (found := knee(curve, 0.0)) is not None:
            return found
    return None


@given(st.floats(-4, 4), st.floats(-0.2, 0.3))
def test_the_knee_of_an_alc_is_found_between_the_steps(threshold, slope):
    found = walk(lambda x: min(x, threshold + slope * (x - threshold)))
    assert found == pytest.approx(threshold, abs=1e-6)


def test_without_an_alc_the_knee_is_the_1_db_compression_point():
    assert walk(lambda x: x - max(0.3 * (x + 1), 0)) == pytest.approx(-1 + 1 / 0.3)
    assert walk(lambda x: x) is None


@pytest.mark.slow
@given(st.floats(0, 90e-6))
def test_a_long_delay_does_not_alias_into_a_short_one(delay):
    hz = 2e9 + 1e4 * np.arange(50)
    assert response.group_delay(hz, np.exp(-2j * np.pi * hz * delay), 5)[1] == pytest.approx(
        delay, abs=1e-12
    )


def test_total_reflection_is_the_worst_vswr_not_a_negative_one():
    ratios = response.vswr(np.array([0.2, 1, 1.06], complex))
    assert ratios[0] == pytest.approx(1.5)
    assert (ratios[1:] > 1000).all()


def test_a_sliding_window_sees_a_slope_times_its_width():
    hz = np.linspace(0, 15e6, 1501)
    assert response.sliding_ripple(hz, hz / 1e6, 1.25e6).max() == pytest.approx(1.25)


def test_y_factor():
    # 15 dB of ENR into 3 dB of noise figure: Y = 1 + ENR / F
    assert 10 * math.log10(noise_factor(10**1.5, 1 + 10**1.2, 1)) == pytest.approx(3)


@pytest.mark.parametrize(
    ("level", "floor", "doubted"),
    [(-97, -102, True), (-97.6, -106, True), (-97, -110, False), (-99, -100, False)],
)
def test_a_reading_that_the_floor_may_have_lifted_over_the_limit_is_no_fail(level, floor, doubted):
    assert (response.without_floor(level, floor) <= -98 < level) == doubted
