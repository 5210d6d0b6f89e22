"""The samples that a simulated generator plays, taken apart into carriers.

The simulator knows nothing of what a waveform is meant to be. It finds the carriers in the spectrum
of the samples, and from then on each travels as a `signals.Line` with its `Envelope`.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from pytest_yd import cdma2000
from pytest_yd.units import Array

CELL = 10e3  # hertz: the resolution of every spectrum here
CARRIER_SPACING = 1.25e6
KEPT = 2.4e6  # how far from its centre a carrier's own spectrum is followed
LEAST_RATE = 9.8e6  # eight samples a chip leave room for products up to the fifth order
SIGMA = 1 / math.sqrt(8 * math.log(2))  # of a Gaussian filter, in 3 dB bandwidths


def cells(samples: NDArray[np.complexfloating], rate: float) -> tuple[Array, Array]:
    """Return the centres of the cells of a looping waveform's spectrum, and the power in each."""
    power = np.abs(fft.fftshift(fft.fft(samples, norm="forward"))).astype(float) ** 2
    hz = (np.arange(len(samples)) - len(samples) // 2) * (rate / len(samples))
    edges = np.arange(math.ceil(hz[0] / CELL), hz[-1] / CELL - 1) * CELL + CELL / 2
    bounds = np.searchsorted(hz, edges)
    sums = np.add.reduceat(power, bounds)[:-1]
    return edges[:-1] + CELL / 2, sums * CELL / (np.diff(bounds) * rate / len(samples))


@dataclass(frozen=True, eq=False)
class Envelope:
    """One period of one carrier, at its own centre, with a mean power of 1."""

    samples: NDArray[np.complex64]
    rate: float

    @cached_property
    def spectrum(self) -> tuple[Array, Array]:
        hz, shares = cells(self.samples, self.rate)
        return hz[np.abs(hz) <= KEPT], shares[np.abs(hz) <= KEPT] / shares.sum()

    @cached_property
    def crest(self) -> float:
        """The dB from its mean power to its highest."""
        return 20 * math.log10(np.abs(self.samples).max())

    def passed(self, offsets: Array, rbw: float, bin_width: float = 0.0) -> Array:
        """Return the share that a Gaussian filter passes at each offset, averaged over a bin."""
        return np.interp(offsets, *_filtered(self, rbw, round(bin_width / CELL / 2)), 0.0, 0.0)

    def at(self, seconds: Array) -> NDArray[np.complex128]:
        """Return the envelope at any instants, by cubic (Lagrange) interpolation."""
        place = seconds * self.rate
        whole = np.floor(place).astype(int)
        x = place - whole
        a, b, c, d = (self.samples.take(whole + n, mode="wrap") for n in (-1, 0, 1, 2))
        outer = x * (x - 1) / 6 * ((x + 1) * d - (x - 2) * a)
        return np.asarray(outer + (x + 1) * (x - 2) / 2 * ((x - 1) * b - x * c))


@lru_cache(maxsize=512)
def _filtered(envelope: Envelope, rbw: float, half_bin: int) -> tuple[Array, Array]:
    hz, shares = envelope.spectrum
    reach = math.ceil(4 * rbw / CELL)
    kernel = np.exp(-((np.arange(-reach, reach + 1) * CELL / (rbw * SIGMA)) ** 2) / 2)
    kernel = np.convolve(kernel, np.ones(2 * half_bin + 1))
    kernel *= rbw * SIGMA * math.sqrt(2 * math.pi) / CELL / kernel.sum()  # its noise bandwidth
    passed = np.convolve(shares, kernel)
    return hz[0] + (np.arange(len(passed)) - reach - half_bin) * CELL, passed


@dataclass(frozen=True)
class Carrier:
    offset: float  # hertz from the generator's frequency
    share: float  # of its power
    envelope: Envelope


def _cuts(hz: Array, power: Array, rate: float, samples: NDArray[np.complex128]) -> list[float]:
    """Return the frequencies that part the carriers. Those that touch are taken to be equal."""
    centres, shares = cells(samples, rate)
    occupied = centres[shares > shares.max() / 100]
    runs = np.split(occupied, np.flatnonzero(np.diff(occupied) > 10 * CELL) + 1)
    total, cuts = np.cumsum(power), []
    for run, following in zip(runs, [*runs[1:], None], strict=True):
        count = max(round((run[-1] - run[0]) / CARRIER_SPACING), 1)
        below, above = np.interp([run[0], run[-1]], hz, total)
        within = np.linspace(below, above, count + 1)[1:-1]
        cuts += np.interp(within, total, hz).tolist()
        cuts += [] if following is None else [(run[-1] + following[0]) / 2]
    return cuts


def carriers_in(samples: NDArray[np.complex128], rate: float) -> tuple[Carrier, ...]:
    """Return the carriers of a looping waveform, from the lowest up."""
    lines, spacing = fft.fftshift(fft.fft(samples)), rate / len(samples)
    numbers, power = np.arange(len(lines)) - len(lines) // 2, np.abs(lines) ** 2
    hz, size = np.asarray(numbers * spacing, float), 2 ** math.ceil(math.log2(LEAST_RATE / spacing))
    edges, found = [-math.inf, *_cuts(hz, power, rate, samples), math.inf], []
    for low, high in pairwise(edges):
        own = (low <= hz) & (hz < high)
        centre = round(np.average(hz[own], weights=power[own]) / 25e3) * 25e3
        own &= np.abs(hz - centre) <= KEPT
        shift, spectrum = round(centre / spacing), np.zeros(size, complex)
        spectrum[numbers[own] - shift] = lines[own] / np.linalg.norm(lines[own])
        envelope = Envelope(fft.ifft(spectrum, norm="forward").astype(np.complex64), size * spacing)
        found.append(Carrier(shift * spacing, float(power[own].sum() / power.sum()), envelope))
    return tuple(found)


@lru_cache(maxsize=24)
def loaded(data: bytes, dtype: str, rate: float) -> tuple[Carrier, ...]:
    """Return the carriers in a generator's memory, which holds 16-bit I and Q in turn."""
    return carriers_in(np.frombuffer(data, dtype).astype(np.float64).view(np.complex128), rate)


@cache
def built_in(name: str, offsets: tuple[float, ...] = (0.0,), first: int = 0) -> tuple[Carrier, ...]:
    """Return a signal that a generator has of its own, or that a lab has put on it."""
    return carriers_in(*cdma2000.waveform(name, offsets, first))
