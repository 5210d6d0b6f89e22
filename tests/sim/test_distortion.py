"""The simulated amplifier, against closed forms and against a plain computation in time."""

import numpy as np
import pytest

from pytest_yd import cdma2000
from yd_sim import envelopes
from yd_sim.distortion import Driven, Law
from yd_sim.signals import CDMA_WIDTH, Line


def carrier(hz, mw, name="forward", first=0):
    envelope = envelopes.built_in(name, (0.0,), first)[0].envelope
    return Line(hz, mw, CDMA_WIDTH, "cdma2000", steady=False, envelope=envelope)


def dbc(skirt, centre, width, total):
    hz = centre + np.linspace(-width / 2, width / 2, 201)
    return 10 * np.log10(skirt.density(hz).mean() * width / total)


@pytest.mark.parametrize("mw", [0.001, 0.1, 1.0, 3.0])
def test_two_tones_through_a_cubic_give_the_closed_form(mw):
    """exp(j·k·|x|²) makes a product of k²·P³ from two tones of power P."""
    tones, _ = Driven([Line(1e9, mw), Line(1.001e9, mw)], Law(am_pm=0.01)).products()
    third = {line.hz: line.mw for line in tones}[0.999e9]
    assert third == pytest.approx(0.01**2 * mw**3, rel=0.02)


def test_a_tone_is_compressed_as_rapp_says():
    assert Driven([Line(1e9, 1.0)], Law(saturation=1.0)).gain == pytest.approx(2 ** (-1 / 3))


@pytest.mark.parametrize("name", ["forward", "forward-pilot", "reverse"])
@pytest.mark.parametrize("offsets", [(0.0,), (-1.25e6, 1.25e6)])
def test_regrowth_and_products_are_those_of_the_samples(name, offsets):
    samples, rate = cdma2000.waveform(name, offsets)
    count, lines = len(samples), np.fft.fft(samples / np.sqrt(np.mean(np.abs(samples) ** 2)))
    wide = np.fft.ifft(np.r_[lines[: count // 2], np.zeros(3 * count), lines[count // 2 :]]) * 4
    power = np.abs(wide) ** 2
    output = (
        np.abs(np.fft.fft(wide * np.exp(0.02j * power) / (1 + (power / 5) ** 3) ** (1 / 6))) ** 2
    )
    hz = np.fft.fftfreq(len(wide), 1 / (4 * rate))
    driven = [carrier(1e9 + f, 1 / len(offsets), name, n) for n, f in enumerate(offsets)]
    (skirt,) = Driven(driven, Law(5.0, 0.02)).products()[1]
    for centre in (max(offsets) + 1e6, *([3.75e6] if offsets[1:] else [])):
        truth = 10 * np.log10(output[np.abs(hz - centre) < 150e3].sum() / len(wide) ** 2)
        assert dbc(skirt, 1e9 + centre, 300e3, 1.0) == pytest.approx(truth, abs=1.0)
