"""Findings from a swept response, whether an instrument or a file gave it."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_yd.finding import Finding, highest
from pytest_yd.messages import msg
from pytest_yd.roles.rf import NOISE_BANDWIDTH
from pytest_yd.units import Array, quantity, to_db, to_linear

# Stands for an unbounded VSWR, so that total reflection fails rather than being no reading.
TOTAL_REFLECTION = 1e6
NEAR_FLOOR_DB = 6.0
NOISY = msg("the VNA's noise is as large as the margin; use smaller pads, or a quieter VNA")
NEAR_FLOOR = msg(
    "the reading is too near the floor of the bench; add a path with a carrier-reject filter "
    "and a preamplifier"
)


def sliding_ripple(hz: Array, gain: Array, width: float) -> Array:
    """Return the peak-to-peak gain in the windows that start or end at each point."""
    ripple = np.zeros(len(gain))
    for far in (hz - width, hz + width):
        ends = np.searchsorted(hz, np.sort([hz, far], axis=0) + np.c_[[-1, 1]])
        bounds, padded = ends.T.ravel(), np.append(gain, 0)
        edge = np.interp(far, hz, gain)
        most = np.maximum(np.maximum.reduceat(padded, bounds)[::2], edge)
        least = np.minimum(np.minimum.reduceat(padded, bounds)[::2], edge)
        ripple = np.maximum(ripple, most - least)
    return ripple


def ripple(hz: Array, gain: Array, width: float | None, **rest: Any) -> Finding:
    """Return the worst peak-to-peak gain within any such width, or else over the whole sweep."""
    if width is None:
        return highest(hz, quantity(gain.max() - gain, "dB"), **rest)
    return highest(hz, quantity(sliding_ripple(hz, gain, width), "dB"), **rest)


def group_delay(hz: Array, s21: NDArray[np.complex128], aperture: int = 1) -> tuple[Array, Array]:
    """Return frequencies in hertz, and the group delay at each in seconds.

        τ = −dφ/dω = −Δφ / (2π·Δf)

    φ is the phase of S21 in radians, and Δf spans `aperture` steps of the sweep. The phase is known
    only within one turn, so a delay is known only modulo 1/step. It is taken to lie between
    −0.05/step and 0.95/step.
    """
    turns = (-np.angle(s21[1:] * s21[:-1].conj()) / (2 * np.pi) + 0.05) % 1 - 0.05
    phase = np.concatenate([[0], np.cumsum(turns)])
    span = hz[aperture:] - hz[:-aperture]
    return hz[:-aperture] + span / 2, (phase[aperture:] - phase[:-aperture]) / span


def line_delay(hz: Array, s21: NDArray[np.complex128]) -> float | None:
    """Return the delay of a plain cable in seconds, or None if noise hides its phase.

    Phasors are averaged before their angle is taken, so that noise adds no whole turns.
    """
    delay = 0.0
    for lag in (1, 10, 100):
        rest = s21 * np.exp(2j * np.pi * hz * delay)
        products = rest[lag:] * rest[:-lag].conj()
        if abs(products.sum()) < 0.5 * np.abs(products).sum():
            return None
        delay -= float(np.angle(products.sum()) / (2 * np.pi * (hz[lag] - hz[0])))
    return delay


def vswr(reflection: NDArray[np.complex128]) -> Array:
    """Return the voltage standing wave ratio of a complex reflection coefficient Γ.

        VSWR = (1 + |Γ|) / (1 − |Γ|)

    For |Γ| ≥ 1 the formula gives a negative number, which would pass an upper limit. Such a port
    gets TOTAL_REFLECTION instead.
    """
    size = np.abs(reflection)
    return np.asarray((1 + size) / np.maximum(1 - size, (1 + size) / TOTAL_REFLECTION))


def summed(dbm: Array, left: Array, right: Array, centres: Array, width: float) -> Array:
    """Return the integral over frequency of the power in each window, as dB(mW·Hz).

    Each point's cell reaches from `left` to `right`. Floating point would lose a weak window after
    a strong carrier in a running sum, so each window is summed on its own; the cells at its ends
    count by the share that lies inside it.
    """
    power = to_linear(dbm)
    starts, stops = centres - width / 2, centres + width / 2
    first = np.minimum(np.searchsorted(right, starts, "right"), len(dbm) - 1)
    last = np.maximum(np.searchsorted(left, stops) - 1, first)
    whole = np.append(power * (right - left), 0)
    sums = np.add.reduceat(whole, np.column_stack([first, last + 1]).ravel())[::2]
    sums -= power[first] * np.clip(starts - left[first], 0, None)
    sums -= power[last] * np.clip(right[last] - stops, 0, None)
    return to_db(np.maximum(sums, 1e-300))


def integrated(hz: Array, dbm: Array, rbw: float, width: float) -> tuple[Array, Array]:
    """Return the centres of the windows that lie wholly in an RMS trace, and the dBm in each."""
    half = (hz[1] - hz[0]) / 2
    centres = hz[(hz - width / 2 >= hz[0] - half - 1) & (hz + width / 2 <= hz[-1] + half + 1)]
    centres = centres if centres.size else np.array([hz.mean()])
    sums = summed(dbm, hz - half, hz + half, centres, width)
    return centres, sums - to_db(rbw * NOISE_BANDWIDTH)


def band_power(hz: Array, dbm: Array, rbw: float) -> float:
    """Return all the power in an RMS trace, in dBm: the channel power by integration.

        P = Σ pᵢ · Δf / (1.0645 · RBW)

    pᵢ is each point in mW, and Δf their spacing in hertz. 1.0645 · RBW is the noise bandwidth of a
    Gaussian filter whose 3 dB bandwidth is RBW.
    """
    return float(to_db(to_linear(dbm).sum() * (hz[1] - hz[0]) / (rbw * NOISE_BANDWIDTH)))


def scatter(values: Array) -> float:
    """Return the standard deviation of the noise on a smooth curve, in the curve's own unit.

        σ = median |yᵢ₋₁ − 2yᵢ + yᵢ₊₁| / (0.6745 · √6)

    Second differences remove the curve's slope, and have √6 times the noise of one point. Their
    median (the MAD estimator) is not moved by a real peak.
    """
    if len(values) < 5:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2))) / 0.6745 / np.sqrt(6))


def with_noise(found: Finding, unit: str, less: float, more: float = 0.0) -> Finding:
    """Return the highest point of a noisy trace, whose truth may be so much less, or more."""
    others = tuple((quantity(found.number + by, unit), NOISY) for by in (-less, more))
    return replace(found, alternatives=(*found.alternatives, *others))


def without_floor(level: float, floor: float) -> float:
    """Return a reading less the bench's own floor: the least that the device can have emitted.

        10·log10(10^(level/10) − 10^(floor/10))

    Both are in the same dB unit. Within 6 dB of the floor the difference is too unsure, and -inf is
    returned: the device may have emitted nothing.
    """
    if level < floor + NEAR_FLOOR_DB:
        return -np.inf
    return float(to_db(to_linear(level) - to_linear(floor)))


def over_floor(found: Finding, floor: float, unit: str, why: str = NEAR_FLOOR) -> Finding:
    """Return a finding that cannot fail by what the bench's own floor adds to it."""
    least = quantity(without_floor(found.number, floor), unit)
    return replace(found, alternatives=(*found.alternatives, (least, why)))
