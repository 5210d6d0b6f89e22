"""A pattern table that is a theta-by-phi matrix."""

import re
from dataclasses import replace

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import name_of
from pytest_yd.readers.patterns import levels
from pytest_yd.readers.patterns.levels import AXES, Context, Layer, axis_of
from pytest_yd.readers.table import Body, Row, Table


def corner_of(row: Row) -> int | None:
    """Return the column before a matrix's angles: an empty cell, or one that names an angle."""
    at = len(row.cells)
    while at and looks_numeric(row[at - 1]):
        at -= 1
    if at == 0 or len(row.cells) - at < 4:
        return None
    words = name_of(row[at - 1]).words
    named = words & AXES.keys() and not words & {"step", "start", "stop", "range"}
    angles = [row[at + n] for n in range(4)]
    return at - 1 if named or (not row[at - 1] and _evenly_spaced(angles)) else None


def _evenly_spaced(cells: list[str]) -> bool:
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    return bool(steps[0] and np.allclose(steps, steps[0], rtol=0.05))


def read_matrix(table: Table, hints: Hints, row: Row, corner: int, context: Context) -> list[Layer]:
    name = name_of(" ".join(row.cells[: corner + 1]))
    parts = [name_of(part) for part in re.split(r"[\\/|]|\bvs\b|\bby\b|×", row[corner])]
    axes = [part for part in parts if part.words & AXES.keys()]
    below = table.peek()
    if below and len(axes) == 1 and axis_of(name_of(below[corner])):
        # The corner names the angles beside it, and a second row names those under it.
        table.take()
        axes, name = [name_of(below[corner]), axes[0]], name_of(below[corner + 1])
    elif not axes and hints.rows:
        axes = [name_of(hints.rows)]
    if not axes:
        cause = msg("the matrix does not say whether its rows are theta or phi")
        raise table.error(row, cause, add_line("rows", "theta"))
    theta_down = bool(axes[0].words & {"theta", "elevation"})
    axes = [a if a.unit in ("deg", "rad") else replace(a, unit="") for a in axes] + [name_of("")]
    columns = range(corner, len(row.cells))
    across = np.array([(table.number(row, n) or (np.nan,))[0] for n in columns[1:]])
    body = Body(columns, [""] * len(columns), len(row.cells), columns[1:])
    numbers = table.body(body)
    if not len(numbers) or not np.isfinite(across).all():
        raise table.error(row, msg("the matrix has no rows, or an angle that is not a number"))
    if context.other:
        table.leave(msg("the matrix at {place}", place=table.place(row.line)), msg("not of levels"))
        return []
    angles = [np.repeat(numbers[:, 0], len(across)), np.tile(across, len(numbers))]
    if not theta_down:
        angles, axes = angles[::-1], axes[1::-1]
    theta, phi = levels.degrees(table, row, (axes[0], axes[1]), *angles)
    name = replace(
        name, unit=body.units[1] or (name.unit if name.unit not in ("deg", "rad") else "")
    )
    if levels.is_correction(name):
        raise table.error(
            row,
            msg("{text!r} is not a level", text=name.text),
            msg("Export corrected levels alone."),
        )
    kind, level, doubts = levels.decibels(table, row, name, numbers[:, 1:].ravel(), context, hints)
    source = msg("the matrix at {place}", place=table.place(row.line))
    pol, notes = context.pol or "total", (levels.CO_AND_CROSS,) if context.crossed else ()
    return [
        Layer(
            kind,
            pol,
            context.frequency,
            theta,
            phi,
            level,
            source,
            doubts,
            notes,
            (),
            context.channel,
        )
    ]
