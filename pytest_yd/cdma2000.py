"""The cdma2000 test signals (spreading rate 1), and the waveform quality rho of a capture.

    samples, rate = waveform("forward")
    rho(samples, rate, "forward")  # 1.0

| Name | Signal |
|---|---|
| "forward" | the base station test model: pilot, paging, sync and six traffic channels |
| "forward-pilot" | the pilot alone, on which a base station's rho is defined |
| "reverse" | one mobile's traffic channel in radio configuration 1 (offset QPSK) |

Every waveform is one period of the short PN codes, 26.67 ms. It is built as a line spectrum of that
period, so it loops without a seam. The data are fixed pseudo-random bits with no frames or coding:
the signals have the spectrum and the envelope of cdma2000, but no handset could camp on them.
docs/signals.md gives the source of each figure.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

__all__ = ["CHIP_RATE", "NAMES", "NoSignal", "crest_factor", "rho", "waveform"]

Samples = NDArray[np.complex128]
Reals = NDArray[np.floating[Any]]

NAMES = ("forward", "forward-pilot", "reverse")
CHIP_RATE = 1.2288e6
CHIPS = 32_768  # in one period of the short PN codes
LINE_SPACING = CHIP_RATE / CHIPS  # 37.5 Hz, between the lines of a periodic waveform's spectrum
HALF_WIDTH = 740e3  # the baseband filter's stop band begins here
MOST_OFFSET = 40e6  # of a carrier from the centre of a waveform
MOST_CARRIERS = 8

# The short codes' recursions: each bit is the sum, modulo 2, of the bits so many places before it.
_I_LAGS = (2, 6, 7, 8, 10, 15)  # x^15 + x^13 + x^9 + x^8 + x^7 + x^5 + 1
_Q_LAGS = (3, 4, 5, 9, 10, 11, 12, 15)  # x^15 + x^12 + x^11 + x^10 + x^6 + x^5 + x^4 + x^3 + 1
_WALSH = 64  # chips in a symbol, and in a step of the PN offset
_PN_OFFSETS_APART = 61  # from one carrier of a waveform to the next
# Walsh code -> share of the power: pilot, paging, sync and traffic. The traffic codes are our choice.
_TEST_MODEL = {0: 0.2, 1: 0.1882, 32: 0.0471, **dict.fromkeys((9, 10, 11, 15, 17, 25), 0.0941)}
# The first half of the symmetric baseband filter of 3GPP2 C.S0002, at four taps a chip.
_TAPS = np.array([
    -0.025288315, -0.034167931, -0.035752323, -0.016733702, 0.021602514, 0.064938487,
    0.091002137, 0.081894974, 0.037071157, -0.021998074, -0.060716277, -0.051178658,
    0.007874526, 0.084368728, 0.126869306, 0.094528345, -0.012839661, -0.143477028,
    -0.211829088, -0.140513128, 0.094601918, 0.441387140, 0.785875640, 1.0,
])  # fmt: skip
_EQUALISER_ALPHA, _EQUALISER_HZ = 1.36, 315e3
_CUT_OFF = 800e3  # our own low-pass falls from HALF_WIDTH to nothing here

_MOST_CHIPS = 16_384  # of a capture, that rho uses
_EDGE_CHIPS = 48  # left out at each end of a capture, where the receive filter has not settled
_SEARCH_CHIPS = 512  # short enough for the phase to hold with the carrier 500 Hz off
_LEAST_RHO = 0.25  # above the 0.2 that the test model and its pilot have in common


class NoSignal(ValueError):
    """A capture does not hold the signal that was named."""


@dataclass(frozen=True)
class Carriers:
    """One waveform: equal carriers of one kind, each with a PN offset and data of its own."""

    name: str
    offsets: tuple[float, ...] = (0.0,)  # hertz from the waveform's centre
    first: int = 0  # the number of the first carrier; rho knows the data of number 0

    @property
    def width(self) -> float:
        """The IQ bandwidth that a generator needs for it, in hertz."""
        return 2 * (max(map(abs, self.offsets)) + HALF_WIDTH)

    def samples(self) -> tuple[Samples, float]:
        return waveform(self.name, self.offsets, self.first)


@cache
def _short_code(lags: tuple[int, ...]) -> Reals:
    """Return a short PN code as ±1, from the first 1 after its run of 15 zeros."""
    bits = [0] * 14 + [1]
    while len(bits) < CHIPS + 13:
        bits.append(sum([bits[-lag] for lag in lags]) & 1)
    # The last 0 makes the run of 14 zeros one of 15.
    return np.where([*bits[14:], 0], -1.0, 1.0)


def _data(label: str, count: int) -> Reals:
    """Return fixed pseudo-random symbols, ±1. A hash gives the same ones in every release."""
    stream = np.frombuffer(hashlib.shake_128(label.encode()).digest(count // 8), np.uint8)
    return 1.0 - 2.0 * np.unpackbits(stream)


def _chips(name: str, number: int) -> Samples:
    """Return one period of a carrier's chips, as I + jQ."""
    if name == "reverse":  # the long code leaves the mobile's chips random
        real = _data(f"reverse/{number}", CHIPS)
    else:
        real, place = np.zeros(CHIPS), np.arange(CHIPS) % _WALSH
        for code, share in (_TEST_MODEL if name == "forward" else {0: 1.0}).items():
            walsh = 1.0 - 2.0 * (np.bitwise_count(place & code) & 1)
            symbols = _data(f"forward/{number}/{code}", CHIPS // _WALSH).repeat(_WALSH)
            real += math.sqrt(share) * walsh * (symbols if code else 1.0)
    spread = real * (_short_code(_I_LAGS) + 1j * _short_code(_Q_LAGS))
    return np.roll(spread, number * _PN_OFFSETS_APART * _WALSH)


def _baseband_filter(hz: Reals) -> Reals:
    """Return the response of the 48 taps, less their delay, and of our low-pass after them.

    The taps alone leave side lobes near -45 dB, which would fail the mask of a perfect repeater.
    """
    table = np.linspace(0, _CUT_OFF, 8001)
    taps = np.cos(2 * np.pi * np.outer(table, np.arange(24) - 23.5) / (4 * CHIP_RATE)) @ _TAPS
    falling = np.clip((table - HALF_WIDTH) / (_CUT_OFF - HALF_WIDTH), 0, 1)
    return np.asarray(
        np.interp(np.abs(hz), table, taps * np.cos(np.pi / 2 * falling) ** 2, right=0)
    )


def _transmit_filter(name: str, hz: Reals) -> Samples:
    """Add a base station's phase equaliser: (f² + jαff₀ − f₀²) / (f² − jαff₀ − f₀²)."""
    response = _baseband_filter(hz).astype(complex)
    if name == "reverse":
        return response
    numerator = hz**2 + 1j * _EQUALISER_ALPHA * hz * _EQUALISER_HZ - _EQUALISER_HZ**2
    return np.asarray(response * numerator / numerator.conj())


def _receive_filter(name: str, hz: Reals) -> Samples:
    """Return the filter that undoes the transmit filter H at the chip instants.

    It is H*(f) / Σ|H(f + k·chip rate)|², the matched filter with the interference between chips
    removed. Of all such filters it adds least noise. It is fixed, so it hides no distortion.
    """
    response = _transmit_filter(name, hz)
    folded = np.abs(response) ** 2 + _baseband_filter(CHIP_RATE - np.abs(hz)) ** 2
    return np.asarray(response.conj() / folded)


_LINES = np.arange(-int(_CUT_OFF / LINE_SPACING), int(_CUT_OFF / LINE_SPACING) + 1)


@lru_cache(maxsize=16)
def _spectrum(name: str, number: int) -> Samples:
    """Return a carrier's amplitude at each of _LINES, for a mean power of 1."""
    chips, hz = _chips(name, number), _LINES * LINE_SPACING
    late = np.exp(-1j * np.pi * hz / CHIP_RATE) if name == "reverse" else 1.0  # Q, by half a chip
    lines = fft.fft(chips.real)[_LINES % CHIPS] + 1j * late * fft.fft(chips.imag)[_LINES % CHIPS]
    lines *= _transmit_filter(name, hz)
    return np.asarray(lines / np.linalg.norm(lines))


def _check_name(name: str) -> None:
    if name not in NAMES:
        raise ValueError(f"no signal is called {name!r}; use {', '.join(map(repr, NAMES))}")


def waveform(name: str, offsets: Sequence[float] = (0.0,), first: int = 0) -> tuple[Samples, float]:
    """Return one period of a signal with a mean power of 1, and its sample rate in hertz.

    `offsets` gives several equal carriers, in hertz from the centre; each is rounded to 37.5 Hz so
    that the waveform loops. They are numbered from `first`, and each number has its own PN offset
    and data. The rate is a multiple of four samples a chip, and at least 1.25 times the width.
    """
    _check_name(name)
    if not 0 < len(offsets) <= MOST_CARRIERS or not all(abs(f) <= MOST_OFFSET for f in offsets):
        raise ValueError(
            f"give 1 to {MOST_CARRIERS} offsets, within ±{MOST_OFFSET / 1e6:g} MHz of the centre"
        )
    width = 2 * (max(map(abs, offsets)) + _CUT_OFF)
    per_chip = 4 * math.ceil(1.25 * width / (4 * CHIP_RATE))
    lines = np.zeros(CHIPS * per_chip, complex)
    for number, offset in enumerate(offsets, first):
        lines[_LINES + round(offset / LINE_SPACING)] += _spectrum(name, number)
    return fft.ifft(lines / np.linalg.norm(lines), norm="forward"), per_chip * CHIP_RATE


def crest_factor(samples: ArrayLike, share: float = 1e-4) -> float:
    """Return the dB over the mean power that the envelope exceeds for this share of the time."""
    power = np.abs(np.asarray(samples)) ** 2
    return float(10 * np.log10(np.quantile(power, 1 - share) / power.mean()))


@cache
def _ideal(name: str) -> tuple[Samples, Samples]:
    """Return carrier 0 after the receive filter, at two samples a chip; and its spectrum."""
    lines = np.zeros(2 * CHIPS, complex)
    lines[_LINES] = _spectrum(name, 0) * _receive_filter(name, _LINES * LINE_SPACING)
    return fft.ifft(lines, norm="forward"), lines


class _Filtered:
    """A capture after the receive filter, which can be sampled at any instants."""

    def __init__(self, samples: Samples, rate: float, name: str) -> None:
        size = fft.next_fast_len(len(samples))
        self._spacing = rate / size
        most = min(int(_CUT_OFF / self._spacing), (size - 1) // 2)
        self._bins = np.arange(-most, most + 1)
        response = _receive_filter(name, self._bins * self._spacing)
        self._lines: Samples = np.multiply(fft.fft(samples, size)[self._bins], response)
        self._chirps: dict[tuple[float, int], tuple[Samples, Samples, Samples]] = {}

    def at(self, start: float, step: float, count: int) -> Samples:
        """Return `count` samples, `step` chips apart, from `start` chips into the capture.

        This is Σ line·exp(j2πft) by Bluestein's chirp transform, so the rates need not be related.
        """
        bins, turns = self._bins, self._spacing / CHIP_RATE
        if (step, count) not in self._chirps:
            lags = np.arange(-bins[-1], count - bins[0])
            chirp = np.exp(-1j * np.pi * turns * step * lags**2)
            kernel = fft.fft(chirp, fft.next_fast_len(len(chirp)))
            outer = chirp[bins[-1] : bins[-1] + count].conj()
            self._chirps[step, count] = np.exp(1j * np.pi * turns * step * bins**2), kernel, outer
        inner, kernel, outer = self._chirps[step, count]
        lines = self._lines * inner * np.exp(2j * np.pi * turns * start * bins)
        summed = fft.ifft(fft.fft(lines, len(kernel)) * kernel)
        return np.asarray(summed[len(bins) - 1 : len(bins) - 1 + count] * outer)


def _acquire(start: Samples, name: str) -> tuple[int, bool]:
    """Return where in its period a signal begins, in half chips, and whether it is mirrored."""
    spectrum = fft.fft(start, 2 * CHIPS)
    mirrored = np.roll(spectrum[::-1], 1).conj()
    plain, other = (np.abs(fft.ifft(_ideal(name)[1] * s.conj())) for s in (spectrum, mirrored))
    return (
        (int(other.argmax()), True) if other.max() > plain.max() else (int(plain.argmax()), False)
    )


def _vertex(below: float, at: float, above: float) -> float:
    """Return the top of a parabola through three even points, in steps from the middle one."""
    bend = below - 2 * at + above
    return float(np.clip((below - above) / (2 * bend), -2, 2)) if bend < 0 else 0.0


def _turning(products: Samples, block: int) -> float:
    """Return the turns a sample by which a steady phasor rotates."""
    sums = products[: len(products) // block * block].reshape(-1, block).sum(axis=1)
    sizes = np.abs(fft.fft(sums, 32 * len(sums)))
    top = int(sizes.argmax())
    place = top + _vertex(sizes[top - 1], sizes[top], sizes[(top + 1) % len(sizes)])
    return ((place / len(sizes) + 0.5) % 1 - 0.5) / block


def _checked(samples: ArrayLike, rate: float) -> Samples:
    """Return as much of a capture as rho uses, scaled so that no sum overflows."""
    capture = np.asarray(samples)
    if capture.ndim != 1 or capture.dtype.kind not in "iufc":
        raise ValueError("the capture must be one row of complex samples")
    if not 2 * HALF_WIDTH <= rate < math.inf:
        raise ValueError(
            f"the rate is {rate!r} Hz; a carrier needs at least {2 * HALF_WIDTH:.0f} Hz"
        )
    if len(capture) / rate < (least := 2 * _SEARCH_CHIPS / CHIP_RATE):
        raise ValueError(f"the capture is too short: rho needs at least {least * 1e3:.2f} ms")
    if not np.isfinite(capture).all():
        raise ValueError("the capture holds samples that are not finite")
    used = capture[: math.ceil(_MOST_CHIPS / CHIP_RATE * rate)].astype(complex)
    if not used.any():
        raise NoSignal("the capture holds no signal: its samples are zero")
    return np.asarray(used / np.abs(used).max())


def rho(samples: ArrayLike, rate: float, name: str) -> float:
    """Return the waveform quality of the carrier at the centre of an IQ capture.

        rho = |Σ Z·R*|² / (Σ|Z|² · Σ|R|²)

    Z is the capture and R the ideal signal, both after the filter that undoes the baseband filter
    and the equaliser. They are sampled at the chip instants, and for the reverse link at those of
    both I and Q. Timing, phase, the sense of the spectrum and a frequency error of up to 500 Hz are
    fitted, and nothing else. `rate` is in hertz; 0.84 ms are needed, and at most 13 ms are used.

    Raises NoSignal, a ValueError, if under a quarter of the power is the signal `name`.
    """
    _check_name(name)
    capture = _checked(samples, rate)
    filtered = _Filtered(capture, rate, name)
    place, mirrored = _acquire(filtered.at(_EDGE_CHIPS, 0.5, 2 * _SEARCH_CHIPS), name)
    half_chips = 1 if name == "reverse" else 2  # between two samples
    start = _EDGE_CHIPS + (-place % half_chips) / 2  # the first chip instant
    count = int((len(capture) / rate * CHIP_RATE - 2 * _EDGE_CHIPS) * 2 / half_chips)
    instants = place + -place % half_chips + half_chips * np.arange(count)
    ideal = _ideal(name)[0][instants % (2 * CHIPS)]
    ideal = ideal.conj() if mirrored else ideal

    def correlated(timing: float, reference: Samples) -> float:
        received = filtered.at(timing, half_chips / 2, count)
        powers = np.sum(np.abs(received) ** 2) * np.sum(np.abs(reference) ** 2)
        return float(abs(np.sum(received * reference.conj())) ** 2 / powers) if powers else 0.0

    for step in (0.2, 0.1, 0.03):  # an error of timing biases the frequency, so each is refitted
        turns = _turning(filtered.at(start, half_chips / 2, count) * ideal.conj(), block=32)
        turned = ideal * np.exp(2j * np.pi * turns * np.arange(count))
        start += step * _vertex(*(correlated(start + side * step, turned) for side in (-1, 0, 1)))
    if (found := correlated(start, turned)) < _LEAST_RHO:
        raise NoSignal(f"the capture holds no {name!r} cdma2000 signal at its centre")
    return min(found, 1.0)
