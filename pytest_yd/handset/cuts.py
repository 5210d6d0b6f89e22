"""A reading at each angle of a ripple cut. C.4 asks for one every 2°, and not for a stop there."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Literal

from pytest_yd.handset.chamber import Chamber, Pose

Axis = Literal["phi", "theta"]

_FURTHEST = 0.75  # degrees from its angle, at the start and the end of a reading
_POLL, _STILL = 0.01, 5.0  # seconds


def read_cut(
    chamber: Chamber, axis: Axis, poses: Sequence[Pose], read: Callable[[], float], work: str
) -> tuple[list[float], float]:
    """Return the readings, and the furthest that the axis was from its angle during any.

    A reading that the turning axis outran is taken again at rest.
    """
    found: dict[Pose, tuple[float, float]] = {}
    if chamber.reads_while_turning:
        own = int(axis == "phi")
        now = chamber.angle("theta"), chamber.angle("phi")
        order = min(poses, poses[::-1], key=lambda each: math.dist(each[0][:2], now))
        for _, leg in groupby(order, key=lambda pose: pose[1 - own]):
            for pose, reading in _while_turning(chamber, axis, list(leg), read):
                found[pose] = reading
                chamber.bench.progress(work, len(found), len(poses))
    for pose in poses:
        if pose not in found:
            chamber.aim(*pose)
            found[pose] = read(), 0.0
            chamber.bench.progress(work, len(found), len(poses))
    return [found[pose][0] for pose in poses], round(max(off for _, off in found.values()), 2)


def _while_turning(
    chamber: Chamber, axis: Axis, leg: list[Pose], read: Callable[[], float]
) -> Iterator[tuple[Pose, tuple[float, float]]]:
    clock = chamber.bench.clock
    angles = [pose[1] if axis == "phi" else pose[0] for pose in leg]
    way, speed = math.copysign(1, angles[-1] - angles[0]), 0.0
    chamber.aim(*leg[0])
    yield leg[0], (read(), 0.0)
    with chamber.turning(leg[0][:2], leg[-1][:2]):
        began, at = clock.seconds(), angles[0]
        moved = began
        for pose, angle in zip(leg[1:], angles[1:], strict=True):
            while (ahead := way * (angle - at) - _FURTHEST / 2) > 0:
                clock.sleep(max(ahead / speed if speed else 0.0, _POLL))
                before, at, now = at, chamber.angle(axis), clock.seconds()
                if at != before:
                    # Over the mean so far, since an axis gathers speed.
                    moved, speed = now, 1.1 * abs(at - angles[0]) / (now - began)
                elif now - moved > _STILL:
                    return  # the end of the move tells whether it has stalled
            if abs(at - angle) <= _FURTHEST:
                before, level, at = at, read(), chamber.angle(axis)
                if (off := max(abs(before - angle), abs(at - angle))) <= _FURTHEST:
                    yield pose, (level, off)
