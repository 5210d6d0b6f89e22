"""The simulated analyser against closed forms: a wrong setting gives a wrong reading."""

import math

import numpy as np
import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.units import mean_power
from yd_sim.lab import Lab
from yd_sim.receiver import Receiver
from yd_sim.signals import Line, Signal

GAUSSIAN_NOISE_BANDWIDTH = math.sqrt(math.pi / (4 * math.log(2)))


def read(signal, **settings):
    settings = {
        "start": 0.99e9,
        "stop": 1.01e9,
        "rbw": 1e5,
        "detector": "rms",
        "time": 1.0,
    } | settings
    return Receiver(**settings).sweep(signal, np.random.default_rng(0))


@pytest.mark.parametrize(("rbw", "attenuation"), [(1e5, 0), (1e6, 0), (1e5, 30)])
def test_the_floor_follows_bandwidth_and_attenuation(rbw, attenuation):
    expected = -173.975 + 20 + attenuation + 10 * math.log10(rbw * GAUSSIAN_NOISE_BANDWIDTH)
    assert mean_power(read(Signal(), rbw=rbw, attenuation=attenuation)) == pytest.approx(
        expected, abs=0.05
    )


def test_too_few_points_hide_a_tone_from_the_rms_and_sample_detectors_but_not_the_peak():
    tone, coarse = Signal((Line(1.00007e9, 1.0),)), {"rbw": 1e4, "points": 101, "time": 10}
    assert read(tone, detector="peak", **coarse).max() == pytest.approx(0, abs=0.05)
    diluted = 10 * math.log10(1e4 * GAUSSIAN_NOISE_BANDWIDTH / 2e5)
    assert read(tone, **coarse).max() == pytest.approx(diluted, abs=0.05)
    assert read(tone, detector="sample", **coarse).max() < -60


def test_a_carrier_wider_than_the_filter_reads_its_share():
    levels = read(Signal((Line(1e9, 1.0, 1.2288e6, steady=False),)), rbw=3e4, time=100)
    assert levels[500] == pytest.approx(
        10 * math.log10(3e4 * GAUSSIAN_NOISE_BANDWIDTH / 1.2288e6), abs=0.2
    )


def test_the_peak_detector_reads_noise_high():
    assert read(Signal(), detector="peak").mean() > read(Signal()).mean() + 6


def test_unknown_commands_and_values_go_to_the_error_queue():
    analyser = Lab(load_bench("lab2").content, load_device("repeater-x").content).instruments[
        "analyser"
    ]
    assert analyser.answer("SENS:FREQ:STRT 1;*WAI;:SENS:SWE:POIN 5") == b""
    errors = b'-113,"Undefined header";-222,"Data out of range";0,"No error"\n'
    assert analyser.answer("SYST:ERR?;ERR?;ERR?") == errors
