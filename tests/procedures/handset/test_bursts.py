import numpy as np
import pytest

from pytest_yd.handset.bursts import BadReading, burst_power, filter_loss, steady_power
from pytest_yd.roles.rf import Trace

TIMES = np.linspace(-80e-6, 720e-6, 1001)
GSM = 577e-6, 0.1, 0.85


def burst(width, times=TIMES):
    return np.where((times >= 0) & (times < width), 0.0, -70.0)


def test_the_central_85_percent_is_averaged_in_milliwatts():
    dbm = burst(577e-6)
    dbm[(TIMES >= 0) & (TIMES < 40e-6)] = 2.5  # an overshoot, outside the central part
    dbm[(TIMES > 288.5e-6) & (TIMES < 577e-6)] = -2.0
    expected = 10 * np.log10((1 + 10**-0.2) / 2)
    assert burst_power(Trace(TIMES, dbm), *GSM) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("width", [522e-6, 632e-6])
def test_a_burst_within_ten_percent_is_valid(width):
    assert burst_power(Trace(TIMES, burst(width)), *GSM) == pytest.approx(0)


@pytest.mark.parametrize("width", [517e-6, 637e-6])
def test_a_burst_outside_ten_percent_is_not(width):
    with pytest.raises(BadReading, match="ms wide"):
        burst_power(Trace(TIMES, burst(width)), *GSM)


@pytest.mark.parametrize("dbm", [np.zeros(1001), burst(1154e-6), burst(577e-6, TIMES + 100e-6)])
def test_a_carrier_two_slots_or_a_late_trigger_is_no_burst(dbm):
    with pytest.raises(BadReading, match="no whole burst"):
        burst_power(Trace(TIMES, dbm), *GSM)


def test_a_hole_or_too_few_samples_is_refused():
    holed = burst(577e-6)
    holed[400:405] = -20
    with pytest.raises(BadReading, match="ms wide"):
        burst_power(Trace(TIMES, holed), *GSM)
    with pytest.raises(BadReading, match="samples"):
        burst_power(Trace(TIMES[::2], burst(577e-6)[::2]), *GSM)


def test_one_cdma_point_over_half_a_db_from_the_median_is_unstable():
    dbm = np.zeros(101)
    dbm[7] = -0.49
    assert steady_power(Trace(np.arange(101.0), dbm), 0.5) == pytest.approx(0, abs=0.01)
    dbm[7] = -0.51
    with pytest.raises(BadReading, match=r"0\.51 dB"):
        steady_power(Trace(np.arange(101.0), dbm), 0.5)


def test_the_filter_loss_is_the_mean_of_its_response_over_the_carrier():
    offsets = np.linspace(-0.6144e6, 0.6144e6, 10_001)
    response = 0.5 ** ((offsets / 1.5e6) ** 2)
    assert filter_loss(3e6) == pytest.approx(-10 * np.log10(response.mean()), abs=1e-4)
