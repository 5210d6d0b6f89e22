"""Find the highest emission in a span: a quick peak sweep, and slow RMS only where it matters.

A peak reading is never below the RMS one, so whatever the quick sweep shows to be well under the
criterion needs no second look. Every sweep stays within each resolution bandwidth for
`method.burst_period`, so it meets any burst that comes at least that often.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.analyser import MIN_POINTS, Analyser
from pytest_yd.repeater.measurements import bursts
from pytest_yd.repeater.spans import Span
from pytest_yd.roles.rf import Detector, Trace
from pytest_yd.units import Array, show_hz, to_db, value

MAX_POINTS = 40_001
MOST_ZOOMS, MOST_BURSTS = 8, 8
RARE = 1e6  # a peak that noise reaches in one scan of so many is not noise


@dataclass(frozen=True)
class Pass:
    """The analyser's settings for one kind of sweep, relative to its resolution bandwidth."""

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
    """A span's levels: the peak scan, with RMS readings in its place wherever it was looked into."""

    hz: Array
    dbm: Array
    final: NDArray[np.bool_]  # the points that were measured well enough to be the result
    followed: tuple[bursts.Burst, ...] = ()
    unproven: str = ""  # a burst was seen, and could not be measured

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
    followed = tuple(burst for part in parts for burst in part.followed)
    unproven = next((part.unproven for part in parts if part.unproven), "")
    return Scanned(hz[rising], levels[rising], final[rising], followed, unproven)


def _period(analyser: Analyser) -> float:
    return value(analyser.dut.config.method.burst_period, "s")


def noise_peak(analyser: Analyser, rbw: float, among: float = 1.0) -> float:
    """Return the dB over its mean that noise reaches in one of so many points of a quick sweep.

    The highest of n independent samples of noise is about ln(n) times their mean.
    """
    return float(to_db(math.log(max(QUICK.looks, rbw * _period(analyser)) * among)))


def sweep(analyser: Analyser, span: Span, rbw: float, how: Pass) -> Trace:
    """Sweep a span in as many parts as the analyser's points need."""
    steps = math.ceil((span[1] - span[0]) / rbw * how.points_per_rbw)
    parts = math.ceil(steps / (MAX_POINTS - 1))
    edges, points = np.linspace(*span, parts + 1), max(math.ceil(steps / parts) + 1, MIN_POINTS)
    seconds = max(points * how.looks / rbw, _period(analyser) * (edges[1] - edges[0]) / rbw, 0.001)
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
    """Return the levels over a span: a peak sweep, with RMS readings where it nears `criterion`.

    `weight` gives the dB to add at each frequency, so that the criterion is one flat number even
    where the limit slopes or is relative to the carrier.
    """

    def measured(part: Span, how: Pass) -> Scanned:
        trace = sweep(analyser, part, rbw, how)
        return Scanned(trace.x, trace.dbm + weight(trace.x), np.ones(len(trace.x), bool))

    def refined(found: Scanned, threshold: float, how: Pass) -> Scanned:
        threshold = min(threshold, found.level)
        zooms = _zooms(found.hz[found.final & (found.dbm >= threshold)], span, rbw)
        keep = np.logical_and.reduce([(found.hz < low) | (found.hz > high) for low, high in zooms])
        rest = Scanned(found.hz[keep], found.dbm[keep], np.zeros(keep.sum(), bool))
        return joined([rest, *(measured(zoom, how) for zoom in zooms)])

    peaks = measured(span, QUICK)
    found = refined(peaks, criterion - QUICK_GUARD_DB, RMS)
    far = _far_peaks(peaks, found, criterion, noise_peak(analyser, rbw, RARE), rbw)
    if abs(found.level - criterion) < RMS_GUARD_DB:
        found = refined(found, criterion - RMS_GUARD_DB, CLOSE)
    if analyser.dut.bench.by_hand("analyser"):
        return replace(found, unproven=_lost(peaks.hz[far[0]]) if far else "")
    return _with_bursts(analyser, span, rbw, criterion, weight, found, peaks, far)


def _lost(frequency: float) -> str:
    return msg(
        "a peak over the limit at {frequency} comes and goes, and its mean could not be measured; "
        "raise method.burst_period to its period",
        frequency=show_hz(round(frequency)),
    )


def _far_peaks(
    peaks: Scanned, zoomed: Scanned, criterion: float, by: float, rbw: float
) -> list[int]:
    """Return the peaks over the criterion that stand `by` dB over the RMS there, highest first."""
    over = np.flatnonzero(peaks.dbm > criterion)
    rms = np.append(np.where(zoomed.final, zoomed.dbm, -np.inf), -np.inf)
    bounds = np.searchsorted(zoomed.hz, peaks.hz[over, None] + np.array([-rbw, rbw])).ravel()
    around = np.maximum.reduceat(rms, bounds)[::2] if len(over) else np.zeros(0)
    far = over[peaks.dbm[over] > around + by]
    return [int(index) for index in far[np.argsort(-peaks.dbm[far])]]


def _with_bursts(
    analyser: Analyser,
    span: Span,
    rbw: float,
    criterion: float,
    weight: Callable[[Array], Array],
    found: Scanned,
    peaks: Scanned,
    far: list[int],
) -> Scanned:
    """Replace what a burst left in an RMS sweep by its mean, and keep the peak scan there.

    The sweep read a burst too high if it met it, and too low if it did not. So both the highest
    RMS reading near the criterion and each of the `far` peaks are followed.
    """
    reach, steady = bursts.REACH * rbw, False
    for _ in range(MOST_BURSTS):
        done = np.array([burst.hz for burst in found.followed])
        far = [index for index in far if not (np.abs(done - peaks.hz[index]) < reach).any()]
        highest = found.level > criterion - RMS_GUARD_DB and not steady and found.where not in done
        if not (highest or far):
            return found
        where = found.where if highest else float(peaks.hz[far[0]])
        burst = bursts.follow(analyser, where, span, rbw, _period(analyser))
        if burst is None and highest:
            steady = True
            continue
        offset = float(weight(np.array([where]))[0])
        near, kept = np.abs(peaks.hz - where) < reach, np.abs(found.hz - where) >= reach
        seen = Scanned(peaks.hz[near], peaks.dbm[near], np.zeros(near.sum(), bool))
        if burst is None or burst.mean is None or burst.peak + offset < seen.dbm.max() - 2:
            return joined([replace(found, unproven=_lost(where)), seen])
        mean = Scanned(np.array([burst.hz]), np.array([burst.mean + offset]), np.ones(1, bool))
        rest = replace(found, hz=found.hz[kept], dbm=found.dbm[kept], final=found.final[kept])
        found = joined([rest, seen, replace(mean, followed=(burst,))])
    return replace(found, unproven=_lost(found.where))
