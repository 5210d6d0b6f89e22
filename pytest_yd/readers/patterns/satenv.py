"""MVG SatEnv's matrix: one axis runs down, and each layer in turn runs across the other.

The heading is "Phi", then "E(Phi). Real part=-3.14", "-3.09" and so on, then the next layer.
"""

from collections.abc import Iterator

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.names import name_of
from pytest_yd.readers.patterns.levels import Context, Layer, axis_of
from pytest_yd.readers.patterns.listing import Listing, header_names
from pytest_yd.readers.table import Body, Row, Table


def _starts(cells: list[str]) -> list[int]:
    return [n for n, c in enumerate(cells) if "=" in c and looks_numeric(c.rpartition("=")[2])]


def is_satenv_matrix(row: Row) -> bool:
    starts = _starts(row.cells[:3])
    return bool(
        starts
        and looks_numeric(row[starts[0] + 1])
        and any(axis_of(name_of(cell)) for cell in row.cells[: starts[0]])
    )


def read_satenv_matrix(table: Table, hints: Hints, row: Row, context: Context) -> Iterator[Layer]:
    """Turn the matrix into one row a direction, and read it as such a list."""
    starts, width = _starts(row.cells), len(row.cells)
    lead, values = starts[0], Row(row.line, [cell.rpartition("=")[2] for cell in row.cells])
    listed = [(table.number(values, n) or (np.nan,))[0] for n in range(lead, width)]
    across, *others = np.split(np.array(listed), [start - lead for start in starts[1:]])
    if not np.isfinite(across).all() or not all(np.array_equal(across, o) for o in others):
        raise table.error(row, msg("the layers of the matrix do not run over the same angles"))
    down = {axis_of(name_of(cell)) for cell in row.cells[:lead]}
    missing = next((axis for axis in ("theta", "phi") if axis not in down), "frequency")
    texts = [*row.cells[:lead], missing, *(row[n].rpartition("=")[0] for n in starts)]
    if hints.columns and len(hints.columns) != len(texts):
        raise table.error(
            row,
            msg(
                "`columns` must have {count} names, for {texts}",
                count=len(texts),
                texts=", ".join(texts),
            ),
            "",
        )
    listing = Listing(table, hints, row, header_names(list(hints.columns) or texts))
    numbers = table.body(Body(range(width), [""] * width, width, range(lead, width)))
    if not len(numbers) or listing.pol is not None:
        raise table.error(row, msg("the matrix has no rows of angles and levels"))
    columns = [np.repeat(numbers[:, n], len(across)) for n in range(lead)]
    columns.append(np.tile(across, len(numbers)))
    columns += [numbers[:, start : start + len(across)].ravel() for start in starts]
    body = listing.body(set(range(len(texts))))
    return listing.layers(context, body, np.column_stack([columns[n] for n in body.columns]))
