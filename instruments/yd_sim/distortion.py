"""What a non-linear amplifier makes of the samples of its carriers.

The amplifier's complex gain depends on the instantaneous power u of all its carriers together:

    G(u) = (1 + (u / saturation)³)^(-1/6) · exp(j·(am_pm·u + memory·ū))

The first factor is Rapp's AM/AM with a smoothness of 3, and the second is AM/PM. ū is u without the
beats between carriers, which a bias network is too slow to follow. So `memory` raises each
carrier's own shoulders, and makes no products between carriers.

Carriers that are far apart would need a very high sample rate. Instead each keeps its own baseband,
and G is evaluated on a grid of their relative phases. The Fourier series over those phases parts
the output into zones: zone (2, -1), for instance, lies at 2·f₁ − f₂.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from pytest_yd.units import Array
from yd_sim.envelopes import CELL, Envelope, cells
from yd_sim.signals import Line, Skirt

MOST_CARRIERS = 3  # of more, the weakest are amplified without distortion
PHASES = {1: 1, 2: 12, 3: 6}  # on the grid, for each carrier after the first
HIGHEST_ORDER = {1: 1, 2: 7, 3: 5}
ZONE_REACH = 4.9e6
# With less than this the distortion is a plain cubic, and one spectrum serves for all levels.
FAINT_LOAD, FAINT_RADIANS = 10**-2.4, 0.008
DRIVE_STEP_DB, SHARE_STEP_DB = 0.2, 1.0  # spectra are kept for levels on these grids
Zone = tuple[int, ...]
Envelopes = tuple[Envelope | None, ...]  # None is a tone


@dataclass(frozen=True)
class Law:
    """An amplifier, by its output: `saturation` in mW, the other two in radians for each mW."""

    saturation: float = math.inf
    am_pm: float = 0.0
    memory: float = 0.0

    def gain(self, mw: NDArray[np.floating], slow: NDArray[np.floating]) -> NDArray[np.complex128]:
        load, phase = mw / self.saturation, self.am_pm * mw + self.memory * slow
        size = (1 + load * load * load) ** (-1 / 6)
        return np.asarray(size * np.cos(phase) + 1j * (size * np.sin(phase)))

    @property
    def faint(self) -> float:
        """The mW under which it is a plain cubic."""
        return min(FAINT_LOAD * self.saturation, FAINT_RADIANS / (self.am_pm + self.memory + 1e-30))


def _inputs(envelopes: Envelopes, shares: Sequence[float]) -> list[NDArray[np.complex64]]:
    """Return each carrier's samples. Of several, a quarter of the period is enough."""
    whole = min((len(each.samples) for each in envelopes if each), default=1)
    count = whole if len(envelopes) == 1 or whole == 1 else whole // 4
    return [
        math.sqrt(share) * (_stretch(each, count, n) if each else np.ones(count, np.complex64))
        for n, (each, share) in enumerate(zip(envelopes, shares, strict=True))
    ]


def _stretch(envelope: Envelope, count: int, number: int) -> NDArray[np.complex64]:
    """Generators are not in step, so each carrier is taken from another part of its period."""
    return envelope.samples[number * count : (number + 1) * count]


def _on_the_grid(inputs: Sequence[NDArray[np.complex64]]) -> NDArray[np.complex64]:
    """Return the sum of the carriers, with one axis for the phase of each after the first."""
    turns = np.exp(2j * np.pi * np.arange(PHASES[len(inputs)]) / PHASES[len(inputs)])
    total = inputs[0]
    for samples in inputs[1:]:
        total = total[..., None, :] + turns.astype(np.complex64)[:, None] * samples
    return total


@cache
def _zones_of(count: int) -> list[Zone]:
    top = PHASES[count] // 2
    zones = [(1 - sum(rest), *rest) for rest in product(range(1 - top, top + 1), repeat=count - 1)]
    return [zone for zone in zones if sum(map(abs, zone)) <= HIGHEST_ORDER[count]]


def _is_own(zone: Zone) -> bool:
    return sum(map(abs, zone)) == 1


@lru_cache(maxsize=256)
def _spectra(
    envelopes: Envelopes, shares: tuple[float, ...], law: Law, mw: float
) -> dict[Zone, tuple[Array, Array]]:
    """Return each zone's offsets and distortion in mW; for tones alone, one number each."""
    inputs = _inputs(envelopes, [mw * share for share in shares])
    total = _on_the_grid(inputs)
    slow = sum(np.abs(samples) ** 2 for samples in inputs)
    error = (law.gain(np.abs(total) ** 2, np.asarray(slow)) - 1) * total
    series = fft.fftn(error, axes=range(len(inputs) - 1), norm="forward") if inputs[1:] else error
    rate = next((each.rate for each in envelopes if each), 0.0)
    taper = (
        _taper(len(inputs[0])) if inputs[1:] and rate else 1.0
    )  # a part of the period does not loop
    found = {}
    for zone in _zones_of(len(inputs)):
        samples = series[zone[1:]]
        if _is_own(zone):  # less the part that is only a change of gain (Bussgang)
            own = inputs[zone.index(1)]
            samples = samples - own * (np.mean(samples * own.conj()) / np.mean(np.abs(own) ** 2))
        tone = np.zeros(1), np.abs(samples[:1]).astype(float) ** 2
        found[zone] = cells(samples * taper, rate) if rate else tone
    return found


@cache
def _taper(count: int) -> NDArray[np.float32]:
    edge = np.clip(np.minimum(np.arange(count), np.arange(count, 0, -1)) / (count / 32), 0, 1)
    taper = np.sin(np.pi / 2 * edge) ** 4
    return np.asarray(taper / np.sqrt(np.mean(taper**2)), np.float32)


@lru_cache(maxsize=256)
def _histogram(envelopes: Envelopes, shares: tuple[float, ...]) -> tuple[Array, Array]:
    """Return the values that the total power takes, for a mean of 1, and each one's share of it."""
    inputs = [samples[::7] for samples in _inputs(envelopes, shares)]
    power = np.abs(_on_the_grid(inputs)).astype(float).ravel() ** 2
    bins = (power * 8).astype(int)
    counts, sums = np.bincount(bins), np.bincount(bins, power)
    return sums[counts > 0] / counts[counts > 0], sums[counts > 0] / sums.sum()


def _on_grid(value: float, step_db: float) -> float:
    return float(10 ** (round(10 * math.log10(value) / step_db) * step_db / 10))


class Driven:
    """An amplifier with these lines at its output, as they would be if it were linear."""

    def __init__(self, lines: Sequence[Line], law: Law) -> None:
        self._law, self._mw = law, sum(line.mw for line in lines)
        self._lines = sorted(sorted(lines, key=lambda a: -a.mw)[:MOST_CARRIERS], key=lambda a: a.hz)
        self._envelopes = tuple(line.envelope for line in self._lines)
        strongest = max(line.mw for line in lines)
        ratios = [_on_grid(line.mw / strongest, SHARE_STEP_DB) for line in self._lines]
        self._shares = tuple(ratio / sum(ratios) for ratio in ratios)
        self._centres = {
            zone: sum(times * line.hz for times, line in zip(zone, self._lines, strict=True))
            for zone in _zones_of(len(self._lines))
        }

    @property
    def gain(self) -> float:
        """The share of their power that the carriers keep: |E[G(u)·u] / E[u]|²."""
        if self._mw <= self._law.faint:
            return 1.0
        powers, weights = _histogram(self._envelopes, self._shares)
        return float(abs(weights @ self._law.gain(self._mw * powers, self._mw * powers)) ** 2)

    def _zone(self, zone: Zone) -> tuple[Array, Array, float]:
        """Return the nearest spectrum that is kept, and the factor that scales it as a cubic."""
        kept = _on_grid(max(self._mw, self._law.faint), DRIVE_STEP_DB)
        offsets, mw = _spectra(self._envelopes, self._shares, self._law, kept)[zone]
        ratios = [a.mw / (kept * s) for a, s in zip(self._lines, self._shares, strict=True)]
        scale = math.prod(ratio ** abs(times) for ratio, times in zip(ratios, zone, strict=True))
        return offsets, mw, scale * ((self._mw / kept) ** 2 if _is_own(zone) else 1.0)

    def products(self, own: bool = True) -> tuple[list[Line], list[Skirt]]:
        """Return what it adds: lines from tones, else a skirt. `own` includes each one's shoulders."""
        zones = {z: hz for z, hz in self._centres.items() if hz > 0 and (own or not _is_own(z))}
        if not any(self._envelopes):
            tones = [(hz, self._zone(z)) for z, hz in zones.items() if not _is_own(z)]
            return [Line(hz, float(mw[0]) * scale) for hz, (_, mw, scale) in tones], []

        def density(hz: Array) -> Array:
            total, low, high = np.zeros(len(hz)), hz.min() - ZONE_REACH, hz.max() + ZONE_REACH
            for zone, centre in zones.items():
                if low < centre < high:
                    offsets, mw, scale = self._zone(zone)
                    total += scale * np.interp(hz - centre, offsets, mw, 0.0, 0.0)
            return total / CELL

        low, high = min(zones.values()) - ZONE_REACH, max(zones.values()) + ZONE_REACH
        return [], [Skirt(low, high, density)]


@cache
def am_pm_for_shoulders(envelope: Envelope, dbc: float) -> float:
    """Return the radians at the mean power that give these shoulders, in 30 kHz at 885 kHz."""
    offsets, mw = _spectra((envelope,), (1.0,), Law(am_pm=FAINT_RADIANS), 1.0)[1,]
    shoulders = mw[np.abs(np.abs(offsets) - 885e3) < 2 * CELL].mean() * 30e3 / CELL
    return float(FAINT_RADIANS * math.sqrt(10 ** (dbc / 10) / shoulders))


@cache
def am_pm_for_products(envelope: Envelope | None, dbc: float) -> float:
    """Return the radians at the mean power that give two equal carriers these products.

    The product at 2·f₁ − f₂ has am_pm²·E|x₁|⁴·E|x₂|², which is am_pm²·κ/8 of their total, where κ
    is E|x|⁴ of a carrier of unit power. Two tones are given products of `dbc` against each tone.
    """
    kappa = float(np.mean(np.abs(envelope.samples).astype(float) ** 4)) if envelope else 2.0
    return math.sqrt(8 * 10 ** (dbc / 10) / kappa)
