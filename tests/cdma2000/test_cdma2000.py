"""The signals and rho, against their definitions and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import hadamard
from scipy.signal import max_len_seq, resample

from pytest_yd import cdma2000

names = st.sampled_from(cdma2000.NAMES)
seeded = settings(derandomize=True, deadline=None, max_examples=25)
CHIP_RATE = 1.2288e6


def captured(samples, rate, new_rate, start=0.0, chips=4000):
    """The looping waveform, taken at another rate by its Fourier series, from any instant."""
    hz = np.fft.fftfreq(len(samples), 1 / rate)
    shifted = np.fft.ifft(np.fft.fft(samples) * np.exp(2j * np.pi * hz * start))
    count = round(len(samples) * new_rate / rate)
    new_rate = rate * count / len(samples)
    return resample(shifted, count)[: int(chips / CHIP_RATE * new_rate)], new_rate


def spectrum(samples, rate):
    """The frequencies, and the share of the power in 30 kHz round each."""
    power = np.fft.fftshift(np.abs(np.fft.fft(samples)) ** 2)
    hz = np.fft.fftshift(np.fft.fftfreq(len(samples), 1 / rate))
    cells = len(hz) // 800 * 800  # 800 lines of 37.5 Hz
    return hz[:cells].reshape(-1, 800).mean(1), power[:cells].reshape(-1, 800).sum(1) / power.sum()


@pytest.mark.parametrize(
    ("lags", "powers"),
    [(cdma2000._I_LAGS, [13, 9, 8, 7, 5]), (cdma2000._Q_LAGS, [12, 11, 10, 6, 5, 4, 3])],
)
def test_a_short_code_is_its_polynomials_sequence_with_one_more_zero(lags, powers):
    bits = (cdma2000._short_code(lags) < 0).astype(int)
    sequence = max_len_seq(15, state=[0] * 14 + [1], taps=powers)[0]
    assert bits.tolist() == [*sequence[14:], *[0] * 15]


def test_the_test_model_has_nine_channels_with_their_shares():
    code = cdma2000._short_code(cdma2000._I_LAGS) + 1j * cdma2000._short_code(cdma2000._Q_LAGS)
    chips = cdma2000._ideal("forward")[0][::2] * code.conj()
    powers = (np.abs(chips.reshape(-1, 64) @ hadamard(64)) ** 2).mean(axis=0)
    shares = powers / powers.sum()
    assert shares[[0, 1, 32]] == pytest.approx([0.2, 0.1882, 0.0471], abs=1e-4)
    assert np.sort(np.delete(shares, [0, 1, 32]))[-7:] == pytest.approx(
        [0] + [0.0941] * 6, abs=1e-4
    )


@pytest.mark.parametrize("offsets", [(0,), (-625e3, 625e3), (1.25e6, 0, -1.25e6), (-7e6, 7e6)])
@pytest.mark.parametrize("name", cdma2000.NAMES)
def test_a_waveform_is_clean_across_its_seam(name, offsets):
    samples, rate = cdma2000.waveform(name, offsets)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1)
    hz, shares = spectrum(np.roll(samples, len(samples) // 2) * np.hanning(len(samples)), rate)
    distance = np.abs(hz[:, None] - np.array(offsets)).min(axis=1)
    assert 10 * np.log10(shares[distance >= 870e3].max()) < -75
    for offset in offsets:
        assert shares[np.abs(hz - offset) < 625e3].sum() == pytest.approx(
            1 / len(offsets), rel=0.06
        )


def test_the_crest_factors_are_those_of_an_independent_model():
    """With other data and codes it gave 9.7 dB and 6.4 dB. Complex noise has 10·log10(ln 10⁴) = 9.64 dB."""
    forward, pilot, reverse = (
        cdma2000.crest_factor(cdma2000.waveform(n)[0]) for n in cdma2000.NAMES
    )
    assert (forward, pilot) == pytest.approx((9.7, 6.4), abs=0.7)
    assert reverse < pilot
    noise = np.random.default_rng(0).standard_normal(2_000_000).view(complex)
    assert cdma2000.crest_factor(noise) == pytest.approx(9.64, abs=0.15)


@pytest.mark.slow
@seeded
@given(
    name=names,
    rate=st.floats(1.7e6, 12e6),
    start=st.floats(0, 0.027),
    error=st.floats(-500, 500),
    phase=st.floats(0, 7),
    size=st.floats(-9, 9),
    mirrored=st.booleans(),
    chips=st.integers(1100, 9000),
)
def test_a_perfect_signal_has_a_rho_of_one(name, rate, start, error, phase, size, mirrored, chips):
    capture, rate = captured(*cdma2000.waveform(name), rate, start, chips)
    capture *= 10**size * np.exp(1j * (phase + 2 * np.pi * error * np.arange(len(capture)) / rate))
    assert cdma2000.rho(capture.conj() if mirrored else capture, rate, name) > 0.9999


@pytest.mark.slow
@seeded
@given(name=names, power=st.floats(0.001, 0.5), chips=st.integers(8, 200), phase=st.floats(0, 7))
def test_an_echo_gives_one_over_one_plus_its_power(name, power, chips, phase):
    samples, rate = cdma2000.waveform(name)
    echo = np.sqrt(power) * np.exp(1j * phase) * np.roll(samples, 4 * chips)
    assert cdma2000.rho(samples + echo, rate, name) == pytest.approx(
        1 / (1 + power), abs=0.02 * power
    )


@pytest.mark.parametrize("name", cdma2000.NAMES)
def test_another_user_of_the_channel_is_noise(name):
    (samples, rate), (other, _) = cdma2000.waveform(name), cdma2000.waveform(name, first=1)
    if name == "forward-pilot":  # it would be found at its own PN offset, were it the stronger
        other = other.conj()
    assert cdma2000.rho(samples + 0.2 * other, rate, name) == pytest.approx(1 / 1.04, abs=0.001)


def test_each_carrier_of_a_waveform_has_data_of_its_own():
    samples, rate = cdma2000.waveform("forward", (0, 2.4e6))
    assert cdma2000.rho(samples, rate, "forward") > 0.9999
    with pytest.raises(cdma2000.NoSignal):
        cdma2000.rho(
            samples * np.exp(-2j * np.pi * 2.4e6 / rate * np.arange(len(samples))), rate, "forward"
        )


@pytest.mark.parametrize("name", cdma2000.NAMES)
def test_a_capture_without_the_signal_is_no_number(name):
    noise = np.random.default_rng(1).standard_normal(20_000).view(complex)
    others = [cdma2000.waveform(other)[0] for other in cdma2000.NAMES if other != name]
    for capture in (noise, np.zeros(9000), np.ones(9000), np.exp(0.1j * np.arange(9000)), *others):
        with pytest.raises(cdma2000.NoSignal, match="holds no"):
            cdma2000.rho(capture, 4 * CHIP_RATE, name)


@pytest.mark.parametrize(
    ("capture", "rate", "name", "cause"),
    [
        (np.ones(100), 5e6, "forward", "too short"),
        ([], 5e6, "forward", "too short"),
        (np.ones(9000), 1e6, "forward", "at least 1480000 Hz"),
        (np.ones(9000), float("nan"), "forward", "the rate is nan"),
        (np.full(9000, np.nan), 5e6, "forward", "not finite"),
        (np.ones((9000, 2)), 5e6, "forward", "one row"),
        (np.ones(9000), 5e6, "uplink", "no signal is called 'uplink'"),
    ],
)
def test_bad_input_is_named(capture, rate, name, cause):
    with pytest.raises(ValueError, match=cause):
        cdma2000.rho(capture, rate, name)
