"""Directions as a file lists them, folded onto the regular grid of Annex A."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_yd import sphere
from pytest_yd.messages import msg
from pytest_yd.readers.patterns.levels import SOLVER, UNCALIBRATED, Kind, Layer
from pytest_yd.readers.solvers import is_computed
from pytest_yd.readers.table import Table
from pytest_yd.units import Array, dbm, quantity, show_hz, to_db, to_linear

_SAME_ANGLE = 0.11  # degrees; a positioner's read-back wanders by less
_BEHIND_SUPPORT = 165.0  # 4.1: theta beyond this need not be measured
# Of the best direction, in dBm or dBi. Thermal noise in 200 kHz is -121 dBm.
_PLAUSIBLE = {"EIRP": (-60.0, 60.0), "EIS": (-140.0, -20.0), "gain": (-80.0, 60.0)}
_LOSSLESS = 0.5  # dB of efficiency that measurement error can explain
_MEASURE_IT = msg("Measure the missing directions: a hole is never filled in.")


@dataclass(frozen=True)
class Pattern:
    """Both polarisations on rings i·180°/N (0 < i < N) and meridians j·360°/M, in dBm or dBi.

    A null is -inf, or +inf for EIS. A file with totals only has them all in `theta`.
    """

    quantity: Kind
    frequency: float | None
    theta: Array
    phi: Array
    peak: float  # the best direction, both polarisations together, poles included
    sources: tuple[str, ...]
    doubts: tuple[str, ...]  # each keeps the pattern from a pass
    notes: tuple[str, ...] = ()

    @property
    def steps(self) -> tuple[float, float]:
        return 180 / (self.theta.shape[0] + 1), 360 / self.theta.shape[1]

    @property
    def total(self) -> float:
        """TRP or TIS in dBm, or for gain the efficiency in dB, by the sums of Annex A."""
        add = sphere.tis if self.quantity == "EIS" else sphere.trp
        return dbm(add(quantity(self.theta, "dBm"), quantity(self.phi, "dBm")))


def assemble(table: Table, layers: list[Layer]) -> list[Pattern]:
    groups: dict[tuple[float | None, Kind], dict[str, list[Layer]]] = {}
    for layer in layers:
        groups.setdefault((layer.frequency, layer.kind), {}).setdefault(layer.pol, []).append(layer)
    if not any("total" in pols or len(pols) == 2 for pols in groups.values()):
        cause = msg("holds the {pol} polarisation only", pol=layers[0].pol)
        raise table.error(None, cause, msg("Export both in one file, or their total."))
    computed = [SOLVER] if is_computed(table) else []
    patterns = [_pattern(table, pols, computed) for pols in groups.values()]
    return sorted(patterns, key=lambda pattern: pattern.frequency or 0)


def _pattern(table: Table, pols: dict[str, list[Layer]], computed: list[str]) -> Pattern:
    doubts = [*computed]
    if {"theta", "phi"} <= pols.keys():
        used = [pols["theta"], pols["phi"]]
    else:
        used = [pols.get("total") or next(iter(pols.values()))]
        if "total" not in pols:
            doubts.append(msg("it has the {pol} polarisation only", pol=used[0][0].pol))
    first = used[0][0]
    notes = list(first.notes)
    if first.notes != used[-1][0].notes:
        cause = msg(
            "{first} and {second} are not a pair of polarisations",
            first=_what(first),
            second=used[-1][0].source,
        )
        raise table.error(None, cause, msg("Export theta and phi, or co- and cross-polar."))
    if len(used) == 2 and "total" in pols:
        table.leave(pols["total"][0].source, msg("the total"))
    sign = -1 if first.kind == "EIS" else 1
    grids = [_gridded(table, layers, sign) for layers in used]
    if grids[0].shape != grids[-1].shape:
        raise table.error(
            None, msg("{what}: the two polarisations have different grids", what=_what(first))
        )
    if any(np.isnan(grid[1:-1]).any() for grid in grids):
        notes.append(
            msg("nothing was measured beyond theta 165°; those rings add nothing to the sum")
        )
    grids = [np.nan_to_num(grid) for grid in [*grids, np.zeros_like(grids[0])][:2]]
    if not (grids[0][1:-1] + grids[1][1:-1]).any():
        raise table.error(None, msg("{what}: every level is zero", what=_what(first)))
    theta, phi = (sign * to_db(grid[1:-1]) for grid in grids)
    peak = sign * float(to_db((grids[0] + grids[1]).max()))
    doubts += [doubt for layers in used for layer in layers for doubt in layer.doubts]
    low, high = _PLAUSIBLE[first.kind]
    if not low <= peak <= high and UNCALIBRATED not in doubts:
        cause = msg(
            "{what}: a best level of {peak:+.1f} cannot be a handset's {kind}",
            what=_what(first),
            peak=peak,
            kind=msg(first.kind),
        )
        cure = msg(
            'Check the unit, the range\'s losses and the sign; "(-dBm)" heads levels without it.'
        )
        raise table.error(None, cause, cure)
    efficiency = float(
        to_db((grids[0] + grids[1])[1:-1].mean(axis=1) @ sphere.ring_weights(len(theta) + 1))
    )
    if first.kind == "gain" and efficiency > _LOSSLESS:
        doubts.append(
            msg(
                "an efficiency of {efficiency:+.2f} dB is more than an antenna can have",
                efficiency=efficiency,
            )
        )
    sources = tuple(dict.fromkeys(layers[0].source for layers in used))
    table.used += sources
    unique = tuple(dict.fromkeys(doubts))
    return Pattern(first.kind, first.frequency, theta, phi, peak, sources, unique, tuple(notes))


def _what(layer: Layer) -> str:
    if not layer.frequency:
        return layer.source
    return msg("{source} at {frequency}", source=layer.source, frequency=show_hz(layer.frequency))


def _gridded(table: Table, layers: list[Layer], sign: int) -> Array:
    """Return mW (or 1/mW) on N+1 rings by M meridians; NaN only at the poles and behind 165°."""
    what = _what(layers[0])
    theta, phi, level = (
        np.concatenate([getattr(layer, part) for layer in layers])
        for part in ("theta", "phi", "level")
    )
    if max(np.abs(theta).max(), np.abs(phi).max()) > 361:
        raise table.error(None, msg("{what}: an angle is beyond 360°", what=what))
    if (np.abs(level[np.isfinite(level)]) > 1000).any():
        raise table.error(None, msg("{what}: a level beyond 1000 dB is not a reading", what=what))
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
        return np.asarray(sums / counts)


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
