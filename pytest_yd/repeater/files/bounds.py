"""What a trace proves about the power in a measurement bandwidth.

A trace taken with other settings than a row's does not give that power, but it may bound it. An
upper bound under the criterion passes, and a lower bound over it fails; nothing else decides.
"""

import math
from dataclasses import dataclass

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.traces import Trace
from pytest_yd.repeater.response import summed
from pytest_yd.repeater.spans import Span, without
from pytest_yd.roles.rf import NOISE_BANDWIDTH
from pytest_yd.units import Array, show_hz, to_db

_SAME_BANDWIDTH = 1.01
_CREST_DB = 12.0  # by which a peak or a single sample of noise may exceed its mean
_LOG_AVERAGE_DB = 2.51  # by which a video filter reads noise low
_OSCILLATOR_RBWS = 4  # the analyser's own oscillator shows this far from 0 Hz
# The widest step between points, in RBWs, at which a detector cannot miss a line.
_WIDEST_STEP = {"rms": 1.0, "sample": 0.5, "peak": math.inf}


@dataclass(frozen=True)
class Bounds:
    """For each point, the power in the bandwidth around it; its cell reaches `left` to `right`."""

    hz: Array
    left: Array
    right: Array
    high: Array  # dBm; with `slack` added, an upper bound
    low: Array  # dBm; -inf where the trace sets no lower bound
    slack: float
    reach: float
    lack: str  # why `high` does not stand, if so
    looseness: str  # why `high` may be well above the truth, if so
    rank: tuple[bool, bool, float]  # of several traces, the lowest bounds the power most closely

    def cover(self, row: list[Span]) -> list[Span]:
        """Return where in a row it holds. A summed window is whole only `reach` from a sweep's end."""
        breaks = np.flatnonzero(self.left[1:] > self.right[:-1] + 1)
        starts, stops = np.append(0, breaks + 1), np.append(breaks, -1)
        parts = (
            (low if a <= low + 1 else a + self.reach, high if b >= high - 1 else b - self.reach)
            for a, b in zip(self.left[starts].tolist(), self.right[stops].tolist(), strict=True)
            for low, high in row
        )
        return [(start, stop) for start, stop in parts if start < stop]

    def touching(self, spans: list[Span]) -> np.ndarray:
        found = np.zeros(len(self.hz), dtype=bool)
        for start, stop in spans:
            first = np.searchsorted(self.right, start, "right")
            found[first : np.searchsorted(self.left, stop)] = True
        return found

    def inside(self, spans: list[Span]) -> np.ndarray:
        found = [(self.left >= start - 1) & (self.right <= stop + 1) for start, stop in spans]
        return np.asarray(np.any(found, axis=0))


def uncovered(spans: list[Span], cover: list[Span]) -> list[Span]:
    for covered in cover:
        spans = without(spans, covered)
    return spans


def _cells(trace: Trace) -> tuple[Array, Array]:
    """Each point stands for half the way to its neighbours, but not across a jump in the sweep."""
    steps = np.diff(trace.frequency)
    usual = float(np.median(steps))
    reach = np.where(steps > max(1.5 * usual, trace.rbw or 0), usual, steps) / 2
    return trace.frequency - np.append(reach[0], reach), trace.frequency + np.append(
        reach, reach[-1]
    )


def _lack(trace: Trace, step: float) -> str:
    if trace.doubts:
        return trace.doubts[0]
    if trace.rbw is None:
        return msg('its RBW is not known; add rbw = "..." to its entry in the bench file')
    if trace.detector is None:
        return msg('its detector is not known; add detector = "..." to its entry in the bench file')
    if trace.detector not in _WIDEST_STEP:
        return msg(
            "the {detector} detector reads low; use RMS or peak", detector=msg(trace.detector)
        )
    if step > trace.rbw * _WIDEST_STEP[trace.detector] * _SAME_BANDWIDTH:
        return msg(
            "its points are {step} apart, too far for its RBW and detector",
            step=show_hz(round(step)),
        )
    return ""


def _scallop(detector: str | None, step: float) -> float:
    """Return the dB by which a line midway between two points reads low (the scalloping loss).

    A Gaussian filter passes 0.5^((2·x)²) of the power at x RBWs from its centre. `step` is the
    points' spacing in RBWs. A peak detector misses nothing between its points.
    """
    if detector not in ("rms", "sample"):
        return 0.0
    offsets = np.linspace(0, min(step, 2), 101) if detector == "rms" else np.array([step / 2])
    return -float(to_db(np.mean(0.5 ** (2 * np.minimum(offsets, 2)) ** 2)))


def power_around(trace: Trace, centre: float, width: float) -> float | None:
    """Return the dBm that the trace shows in a channel, or None if it does not span it."""
    left, right = _cells(trace)
    if trace.rbw is None or left[0] > centre - width / 2 or right[-1] < centre + width / 2:
        return None
    total = summed(trace.level, left, right, np.array([centre]), width)[0]
    return float(total - to_db(min(trace.rbw * NOISE_BANDWIDTH, width)))


def bounds(trace: Trace, bandwidth: float) -> Bounds | None:
    """Return what a trace, in dBm at the device's port, shows for a measurement bandwidth."""
    left, right = _cells(trace)
    step, rbw = float(np.median(right - left)), trace.rbw or bandwidth
    clear = left > max(_OSCILLATOR_RBWS * (trace.rbw or 0), 1.0)
    if not clear.any():
        return None
    hz, level, left, right = (part[clear] for part in (trace.frequency, trace.level, left, right))
    high, low, reach, looseness = level, level, 0.0, ""
    if rbw < bandwidth / _SAME_BANDWIDTH:
        # Where a cell is wider than the window, its whole level may be one line or many.
        total = summed(level, left, right, hz, bandwidth) - to_db(rbw * NOISE_BANDWIDTH)
        high, reach = np.maximum(total, level), bandwidth / 2
        low = high if step <= rbw * _SAME_BANDWIDTH else level
    elif rbw > bandwidth * _SAME_BANDWIDTH:
        looseness = msg(
            "its RBW of {rbw} is wider than the row's {bandwidth}",
            rbw=show_hz(rbw),
            bandwidth=show_hz(bandwidth),
        )
    if looseness or trace.rbw is None:
        low = np.full(len(hz), -np.inf)
    if trace.detector in (None, "peak", "sample"):
        low = low - _CREST_DB
        looseness = looseness or msg("only an RMS detector can show that this is over the limit")
    slack = _scallop(trace.detector, step / rbw) if bandwidth < 3 * rbw else 0.0
    if trace.vbw is not None and trace.vbw < rbw:
        slack += _LOG_AVERAGE_DB
    rank = trace.detector != "rms", rbw > bandwidth * 1.1, abs(math.log(rbw / bandwidth))
    return Bounds(hz, left, right, high, low, slack, reach, _lack(trace, step), looseness, rank)
