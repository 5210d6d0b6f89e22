"""Directions as a file lists them, folded onto the regular grid of Annex A."""

import numpy as np
from numpy.typing import NDArray

from pytest_yd.messages import msg
from pytest_yd.readers.patterns.levels import Layer
from pytest_yd.readers.table import Table
from pytest_yd.units import Array, show_hz, to_linear

_SAME_ANGLE = 0.11  # degrees; two angles this near are one
# A turntable that is read while it turns reports angles up to this far from those of the grid.
_WANDER, _WANDER_SHARE = 2.0, 0.15  # in degrees, and as a share of the step
_BEHIND_SUPPORT = 165.0  # 4.1: theta beyond this need not be measured
_MEASURE_IT = msg("Measure the missing directions: a hole is never filled in.")


def name_of_layer(layer: Layer) -> str:
    if not layer.frequency:
        return layer.source
    return msg("{source} at {frequency}", source=layer.source, frequency=show_hz(layer.frequency))


def _nominal(angles: Array, turn: int) -> Array:
    """Return reported angles as those of the coarsest even grid that all of them lie near."""
    distinct = np.unique(angles)
    for count in range(3, turn // 2 + 1):
        step = turn / count
        if np.abs(distinct - np.rint(distinct / step) * step).max() <= min(
            _WANDER, _WANDER_SHARE * step
        ):
            return np.asarray(np.rint(angles / step) * step)
    return angles


def gridded(table: Table, layers: list[Layer], sign: int) -> tuple[Array, float]:
    """Return mW (or 1/mW) on N+1 rings by M meridians, and the most degrees that an angle was off.

    A level is NaN only at the poles and behind 165°.
    """
    what = name_of_layer(layers[0])
    theta, phi, level = (
        np.concatenate([getattr(layer, part) for layer in layers])
        for part in ("theta", "phi", "level")
    )
    if max(np.abs(theta).max(), np.abs(phi).max()) > 360 + _WANDER:
        raise table.error(None, msg("{what}: an angle is beyond 360°", what=what))
    if (np.abs(level[np.isfinite(level)]) > 1000).any():
        raise table.error(None, msg("{what}: a level beyond 1000 dB is not a reading", what=what))
    reported = np.stack([theta, phi])
    theta, phi = _nominal(theta, 180), _nominal(phi, 360)
    off = float(np.abs(reported - [theta, phi]).max())
    _refuse_repeats(table, what, theta, phi, level)
    # A great-circle cut goes on over the pole: (-θ, φ) is the direction (θ, φ + 180°).
    theta = (theta + 180) % 360 - 180
    theta, phi = np.abs(theta), np.where(theta < 0, phi + 180, phi)
    phi = (phi + _SAME_ANGLE) % 360 - _SAME_ANGLE
    n, ring = _steps(table, msg("{what}: theta", what=what), theta, 180, 0.0)
    inside = (ring > 0) & (ring < n)
    if not inside.any():
        raise table.error(None, msg("{what}: has only the poles", what=what), _MEASURE_IT)
    start = float(phi[inside].min())
    m, _ = _steps(table, msg("{what}: phi", what=what), phi[inside], 360, start)
    if (n + 1) * m > 50 * len(level):
        raise table.error(
            None, msg("{what}: covers only a small part of the sphere", what=what), _MEASURE_IT
        )
    known = ~np.isnan(level)
    cell = (ring * m + np.rint((phi - start) * m / 360).astype(np.int64) % m)[known]
    # The seam and the far side of a cut may be measured twice: their powers are averaged.
    counts = np.bincount(cell, minlength=(n + 1) * m).reshape(n + 1, m)
    sums = np.bincount(cell, to_linear(sign * level[known]), (n + 1) * m).reshape(n + 1, m)
    holes = counts == 0
    holes[[0, -1]] = False
    holes[(np.arange(n + 1) * 180 / n > _BEHIND_SUPPORT + _SAME_ANGLE) & holes.all(axis=1)] = False
    if holes.any():
        i, j = np.argwhere(holes)[0]
        where = msg(
            "theta {theta:g}°, phi {phi:g}°", theta=i * 180 / n, phi=(start + j * 360 / m) % 360
        )
        if holes.sum() > 1:
            where = msg("{first} and {count} more directions", first=where, count=holes.sum() - 1)
        raise table.error(
            None, msg("{what}: no level at {where}", what=what, where=where), _MEASURE_IT
        )
    with np.errstate(invalid="ignore"):
        return np.asarray(sums / counts), off


def _refuse_repeats(table: Table, what: str, theta: Array, phi: Array, level: Array) -> None:
    """Two levels for the very same angles are two patterns, told apart by something unread."""
    key = np.rint(theta * 100) * 1e6 + np.rint(phi * 100)
    order = np.argsort(key, kind="stable")
    clash = (np.diff(key[order]) == 0) & (level[order][1:] != level[order][:-1])
    if clash.any():
        at = order[clash.argmax()]
        cause = msg(
            "{what}: theta {theta:g}°, phi {phi:g}° has two different levels",
            what=what,
            theta=theta[at],
            phi=phi[at],
        )
        cure = msg("Give each pattern its own file, or name its frequency and polarisation.")
        raise table.error(None, cause, cure)


def _steps(
    table: Table, what: str, angles: Array, turn: int, start: float
) -> tuple[int, NDArray[np.int64]]:
    """Return the number of equal steps in `turn` degrees, and each angle's index among them."""
    distinct = np.unique(angles.round(2))
    groups = np.split(distinct, np.flatnonzero(np.diff(distinct) > _SAME_ANGLE) + 1)
    gaps = np.diff([group.mean() for group in groups])
    if not len(gaps):
        raise table.error(
            None, msg("{what} has one value only: a cut is not a sphere", what=what), _MEASURE_IT
        )
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    count = max(round(turn / gaps[np.abs(gaps - usual) < usual / 4].mean()), 2)
    exact = (angles - start) * count / turn
    index = np.rint(exact).astype(np.int64)
    off = np.abs(exact - index) * turn / count
    if off.max() > max(_SAME_ANGLE, 0.02 * turn / count):
        cause = msg(
            "{what} {angle:g}° is off the grid of {step:g}° steps",
            what=what,
            angle=angles[off.argmax()],
            step=turn / count,
        )
        raise table.error(
            None, cause, msg("Annex A needs equal steps, with theta counted from 0°.")
        )
    return count, index
