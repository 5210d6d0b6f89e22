"""The IQ samples that an analyser captures of a signal.

Each carrier comes from its own samples. Noise and distortion come as Gaussian noise of their
spectrum: distortion is uncorrelated with its carrier, so that gives the right rho.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from yd_sim.receiver import Receiver
from yd_sim.signals import Line, Signal

FLAT = 0.4  # of the sample rate, to each side
WIDE_RATE = 10e6  # at which carriers are made, so that their neighbours do not alias
ECHO_SECONDS = 40 / 1.2288e6
VOLTS_SQUARED_PER_MW = 0.05


def _carrier(line: Line, seconds: NDArray[np.float64]) -> NDArray[np.complex128]:
    """An echo of relative power p gives a rho of 1 / (1 + p): that stands for linear distortion."""
    assert line.envelope is not None
    samples = line.envelope.at(seconds) * math.sqrt(line.rho)
    if line.rho < 1:
        samples += line.envelope.at(seconds - ECHO_SECONDS) * math.sqrt(1 - line.rho)
    return samples


def capture(
    receiver: Receiver,
    signal: Signal,
    centre: float,
    rate: float,
    count: int,
    rng: np.random.Generator,
) -> NDArray[np.complex128]:
    """Return `count` samples round `centre`, in volts."""
    size = fft.next_fast_len(count)
    hz, times = fft.fftfreq(size, 1 / rate), math.ceil(WIDE_RATE / rate)
    noise = np.sqrt(receiver.density(signal, centre + hz) * rate / size / 2)
    lines = noise * rng.standard_normal(2 * size).view(complex)
    near = [line for line in signal.lines if abs(line.hz - centre) < FLAT * rate + line.reach]
    for line in (line for line in near if line.envelope):
        seconds = rng.random() + np.arange(size * times) / (rate * times)
        samples = _carrier(line, seconds) * np.exp(2j * np.pi * (line.hz - centre) * seconds)
        wide = fft.fft(samples, norm="forward")
        lines += math.sqrt(line.mw) * wide[np.round(hz / rate * size).astype(int)]
    total = fft.ifft(np.where(np.abs(hz) <= FLAT * rate, lines, 0), norm="forward")[:count]
    for line in (line for line in near if not line.width):
        turns = rng.random() + (line.hz - centre) * np.arange(count) / rate
        total += math.sqrt(line.mw) * np.exp(2j * np.pi * turns)
    return np.asarray(total * math.sqrt(VOLTS_SQUARED_PER_MW))
