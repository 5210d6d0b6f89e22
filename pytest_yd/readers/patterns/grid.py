"""From a file's layers to patterns, each held against what the file itself states of it."""

from dataclasses import dataclass, replace

import numpy as np

from pytest_yd import sphere
from pytest_yd.messages import msg
from pytest_yd.readers.patterns.directions import gridded, name_of_layer
from pytest_yd.readers.patterns.levels import SOLVER, UNCALIBRATED, Kind, Layer
from pytest_yd.readers.patterns.stated import Total
from pytest_yd.readers.solvers import is_computed
from pytest_yd.readers.table import Table
from pytest_yd.units import Array, dbm, quantity, to_db, to_linear

# Of the best direction, in dBm or dBi. Thermal noise in 200 kHz is -121 dBm.
_PLAUSIBLE = {"EIRP": (-60.0, 60.0), "EIS": (-140.0, -20.0), "gain": (-80.0, 60.0)}
_LOSSLESS = 0.5  # dB of efficiency that measurement error can explain
# dB between the file's own total and ours that rounding, or another rule for the sum, can explain
_SAME_TOTAL = 0.3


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
    own_total: float | None = None  # the TRP or TIS that the file states
    channel: int | None = None  # where it names that, and no frequency

    @property
    def steps(self) -> tuple[float, float]:
        return 180 / (self.theta.shape[0] + 1), 360 / self.theta.shape[1]

    @property
    def total(self) -> float:
        """TRP or TIS in dBm, or for gain the efficiency in dB, by the sums of Annex A."""
        add = sphere.tis if self.quantity == "EIS" else sphere.trp
        return dbm(add(quantity(self.theta, "dBm"), quantity(self.phi, "dBm")))


def assemble(table: Table, layers: list[Layer], totals: list[Total]) -> list[Pattern]:
    groups: dict[tuple[float | None, Kind, int | None], dict[str, list[Layer]]] = {}
    for layer in layers:
        key = layer.frequency, layer.kind, None if layer.frequency else layer.channel
        groups.setdefault(key, {}).setdefault(layer.pol, []).append(layer)
    if not any("total" in pols or len(pols) == 2 for pols in groups.values()):
        cause = msg("holds the {pol} polarisation only", pol=layers[0].pol)
        raise table.error(None, cause, msg("Export both in one file, or their total."))
    computed = [SOLVER] if is_computed(table) else []
    patterns = []
    for (frequency, kind, channel), pols in groups.items():
        alike = [key for key in groups if key[1] == kind]
        own = [total for total in totals if total.kind == kind]
        if len(own) == len(alike) and not any(total.frequency for total in own):  # one for each
            own = [own[alike.index((frequency, kind, channel))]]
        own = [
            t for t in own if not (t.frequency and frequency) or abs(t.frequency - frequency) < 50e3
        ]
        certain = len(alike) == 1 or all(total.frequency for total in own)
        pattern = _pattern(table, pols, computed, [total.dbm for total in own], certain)
        patterns.append(replace(pattern, channel=channel))
    return sorted(patterns, key=lambda pattern: pattern.frequency or 0)


def _pattern(
    table: Table,
    pols: dict[str, list[Layer]],
    computed: list[str],
    totals: list[float],
    certain: bool,
) -> Pattern:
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
            first=name_of_layer(first),
            second=used[-1][0].source,
        )
        raise table.error(None, cause, msg("Export theta and phi, or co- and cross-polar."))
    if len(used) == 2 and "total" in pols:
        table.leave(pols["total"][0].source, msg("the total"))
    sign = -1 if first.kind == "EIS" else 1
    folded = [gridded(table, layers, sign) for layers in used]
    grids = [grid for grid, _ in folded]
    if (off := max(off for _, off in folded)) > 0.11:
        notes.append(
            msg("the angles are up to {off:.1f}° off the grid, and are taken as on it", off=off)
        )
    if grids[0].shape != grids[-1].shape:
        raise table.error(
            None,
            msg("{what}: the two polarisations have different grids", what=name_of_layer(first)),
        )
    if any(np.isnan(grid[1:-1]).any() for grid in grids):
        notes.append(
            msg("nothing was measured beyond theta 165°; those rings add nothing to the sum")
        )
    grids = [np.nan_to_num(grid) for grid in [*grids, np.zeros_like(grids[0])][:2]]
    if not (grids[0][1:-1] + grids[1][1:-1]).any():
        raise table.error(None, msg("{what}: every level is zero", what=name_of_layer(first)))
    if losses := _needed_losses(used, grids, sign, totals):
        grids = [grid * to_linear(loss) for grid, loss in zip(grids, losses, strict=True)]
        notes.append(
            msg(
                "the levels are raw, as the file's own total shows: its losses of {theta:g} dB "
                "(theta) and {phi:g} dB (phi) were applied",
                theta=losses[0],
                phi=losses[1],
            )
        )
    own_total = _own_total(grids, sign, totals, certain)
    if own_total is not None:
        both = msg(
            "the file gives its own total as {own:.2f} dBm, and its levels sum to {ours:.2f} dBm",
            own=own_total,
            ours=_sums(grids, sign)[0],
        )
        (notes if _miss(grids, sign, [own_total]) <= _SAME_TOTAL else doubts).append(both)
    theta, phi = (sign * to_db(grid[1:-1]) for grid in grids)
    peak = sign * float(to_db((grids[0] + grids[1]).max()))
    doubts += [doubt for layers in used for layer in layers for doubt in layer.doubts]
    low, high = _PLAUSIBLE[first.kind]
    if not low <= peak <= high and UNCALIBRATED not in doubts:
        cause = msg(
            "{what}: a best level of {peak:+.1f} cannot be a handset's {kind}",
            what=name_of_layer(first),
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
    return Pattern(
        first.kind, first.frequency, theta, phi, peak, sources, unique, tuple(notes), own_total
    )


def _sums(grids: list[Array], sign: int) -> list[float]:
    """Return the total in dBm by Annex A, and by Clenshaw-Curtis weights, which some programs use."""
    rings = (grids[0] + grids[1])[1:-1].mean(axis=1)
    weights = (
        sphere.ring_weights(len(rings) + 1),
        sphere.ring_weights(len(rings) + 1, "clenshaw-curtis"),
    )
    return [sign * float(to_db(rings @ each)) for each in weights]


def _miss(grids: list[Array], sign: int, totals: list[float]) -> float:
    return min(abs(ours - total) for ours in _sums(grids, sign) for total in totals)


def _own_total(grids: list[Array], sign: int, totals: list[float], certain: bool) -> float | None:
    """Return which of the file's totals to hold against ours.

    That is the furthest from ours if all are `certain` to be this pattern's, and else the nearest.
    Beside the whole, a program may list each polarisation's share under the same name.
    """

    def miss(total: float) -> float:
        return _miss(grids, sign, [total])

    def is_a_share(total: float) -> bool:
        shares = ([grid, 0 * grid] for grid in grids if grid[1:-1].any())
        return miss(total) > _SAME_TOTAL >= min(_miss(each, sign, [total]) for each in shares)

    wholes = [total for total in totals if not is_a_share(total)] or totals
    return (max if certain else min)(wholes, key=miss, default=None)


def _needed_losses(
    used: list[list[Layer]], grids: list[Array], sign: int, totals: list[float]
) -> list[float]:
    """Return each polarisation's loss from the titles, if the file's own total shows it is needed.

    If that total fits the levels neither with the losses nor without, or both ways, it shows nothing.
    """
    stated = [loss for layers in used for layer in layers for loss in layer.losses]
    if not stated:
        return []
    losses = [
        sum(loss.db for loss in layers[0].losses if loss.pol in (None, "total", layers[0].pol))
        for layers in (used[0], used[-1])
    ]
    corrected = [grid * to_linear(loss) for grid, loss in zip(grids, losses, strict=True)]
    fits = [
        bool(totals) and _miss(each, sign, totals) <= _SAME_TOTAL for each in (grids, corrected)
    ]
    if fits[0] == fits[1] or any(
        each.losses != layers[0].losses for layers in used for each in layers
    ):
        raise stated[0].refusal
    return losses if fits[1] else []
