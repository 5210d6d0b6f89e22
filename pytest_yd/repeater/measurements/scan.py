"""Find the highest emission in a span: a quick peak sweep, and slow RMS only where it matters.

A peak reading is never below the RMS one, so whatever the quick sweep shows to be well under the
criterion needs no second look.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_yd.repeater.fixtures.analyser import MIN_POINTS, Analyser
from pytest_yd.repeater.spans import Span
from pytest_yd.roles.rf import Detector, Trace
from pytest_yd.units import Array

MAX_POINTS = 40_001
MOST_ZOOMS = 8


@dataclass(frozen=True)
class Pass:
    detector: Detector
    points_per_rbw: int
    looks: int  # independent samples in each point


# The highest of 20 samples of noise is 3 dB under its mean once in 10^8.
QUICK, QUICK_GUARD_DB = Pass("peak", 1, 20), 3.0
# A tone between two of these points reads 0.06 dB low; noise scatters by 0.4 dB.
RMS, RMS_GUARD_DB = Pass("rms", 8, 100), 2.0
# For a reading near the criterion: noise scatters by 0.1 dB.
CLOSE = Pass("rms", 8, 2000)


@dataclass
class Scanned:
    hz: Array
    dbm: Array
    final: NDArray[np.bool_]  # the points that were measured well enough to be the result

    @property
    def worst(self) -> int:
        return int(np.where(self.final, self.dbm, -np.inf).argmax())

    @property
    def level(self) -> float:
        """The highest of the final points."""
        return float(self.dbm[self.worst])

    @property
    def where(self) -> float:
        """The frequency of that point."""
        return float(self.hz[self.worst])


def joined(parts: list[Scanned]) -> Scanned:
    hz = np.concatenate([part.hz for part in parts])
    rising = hz.argsort(kind="stable")
    levels, final = np.concatenate([p.dbm for p in parts]), np.concatenate([p.final for p in parts])
    return Scanned(hz[rising], levels[rising], final[rising])


def sweep(analyser: Analyser, span: Span, rbw: float, how: Pass) -> Trace:
    """Sweep a span in as many parts as the analyser's points need."""
    steps = math.ceil((span[1] - span[0]) / rbw * how.points_per_rbw)
    parts = math.ceil(steps / (MAX_POINTS - 1))
    edges, points = np.linspace(*span, parts + 1), max(math.ceil(steps / parts) + 1, MIN_POINTS)
    seconds = max(points * how.looks / rbw, 0.001)
    traces = [
        analyser.trace((edges[i], edges[i + 1]), rbw, how.detector, points, seconds)
        for i in range(parts)
    ]
    return Trace(np.concatenate([t.x for t in traces]), np.concatenate([t.dbm for t in traces]))


def _zooms(suspects: Array, span: Span, rbw: float) -> list[Span]:
    groups = np.split(suspects, np.flatnonzero(np.diff(suspects) > 20 * rbw) + 1)
    groups = groups if len(groups) <= MOST_ZOOMS else [suspects]
    return [(max(g[0] - 2 * rbw, span[0]), min(g[-1] + 2 * rbw, span[1])) for g in groups]


def scan(
    analyser: Analyser, span: Span, rbw: float, criterion: float, weight: Callable[[Array], Array]
) -> Scanned:
    """Return the levels over a span, plus `weight`, which is how the criterion sees them."""

    def measured(part: Span, how: Pass) -> Scanned:
        trace = sweep(analyser, part, rbw, how)
        return Scanned(trace.x, trace.dbm + weight(trace.x), np.ones(len(trace.x), bool))

    def refined(found: Scanned, threshold: float, how: Pass) -> Scanned:
        threshold = min(threshold, found.level)
        zooms = _zooms(found.hz[found.final & (found.dbm >= threshold)], span, rbw)
        keep = np.logical_and.reduce([(found.hz < low) | (found.hz > high) for low, high in zooms])
        rest = Scanned(found.hz[keep], found.dbm[keep], np.zeros(keep.sum(), bool))
        return joined([rest, *(measured(zoom, how) for zoom in zooms)])

    found = refined(measured(span, QUICK), criterion - QUICK_GUARD_DB, RMS)
    if abs(found.level - criterion) < RMS_GUARD_DB:
        found = refined(found, criterion - RMS_GUARD_DB, CLOSE)
    return found
