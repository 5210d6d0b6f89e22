"""Walk a file of titles, lists and matrices, and collect its layers."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.headings import aligned, column_names, is_units_row
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import HERTZ, name_of, unit_of
from pytest_yd.readers.patterns.levels import Context, Layer, Pol, RangeLoss
from pytest_yd.readers.patterns.listing import (
    EXAMPLE,
    MAX_LAYERS,
    Listing,
    header_names,
    is_channel,
    is_header,
)
from pytest_yd.readers.patterns.matrix import corner_of, read_matrix
from pytest_yd.readers.patterns.satenv import is_satenv_matrix, read_satenv_matrix
from pytest_yd.readers.patterns.stated import Total, losses_in, names_totals, totals_in
from pytest_yd.readers.table import MAX_HEADING, Row, Table


def has_angles(table: Table) -> bool:
    """Say whether a heading names a pattern's angles."""
    try:
        rows = islice(table, MAX_HEADING)
        return any(
            is_header(row.cells) or is_satenv_matrix(row) or corner_of(row) is not None
            for row in rows
        )
    finally:
        table.rewind()


def read_layers(table: Table, hints: Hints) -> tuple[list[Layer], list[Total]]:
    """Read every list and matrix, each under the titles before it, and the file's own totals."""
    layers: list[Layer] = []
    totals: list[Total] = []
    losses: dict[tuple[frozenset[str], Pol | None], RangeLoss] = {}
    summary: Row | None = None  # the names over a table of totals

    def add(found: Iterable[Layer]) -> None:
        layers.extend(replace(layer, losses=tuple(losses.values())) for layer in found)

    context, titles, frequency_unit = Context(), 0, unit_of(hints.frequency_unit)
    header: Listing | None = None
    while (row := table.peek()) and titles < MAX_HEADING and len(layers) < MAX_LAYERS:
        numbers = sum(map(looks_numeric, row.cells))
        if hints.columns and not header and numbers >= 3 and len(row.cells) == len(hints.columns):
            header = Listing(table, hints, row, header_names(list(hints.columns)))
        if summary and numbers and (found := totals_in(row, summary)):
            totals += found
            table.take()
            continue
        if header and looks_numeric(row[header.theta]) and numbers >= 3:
            add(header.read(context))
            titles = 0
            continue
        table.take()
        if is_satenv_matrix(row):
            add(read_satenv_matrix(table, hints, row, context))
            titles = 0
        elif not hints.columns and is_header(row.cells):
            heading = [row]
            if (below := table.peek()) and is_units_row(below):
                heading.extend(islice(table, 1))
            names, first = column_names(heading), table.peek()
            names = aligned(table, names, first) if first and looks_numeric(first[0]) else names
            header, summary = Listing(table, hints, row, header_names(names)), None
        elif not header and (corner := corner_of(row)) is not None:
            context = _titled(table, context, Row(row.line, row.cells[:corner]), frequency_unit)
            add(read_matrix(table, hints, row, corner, context))
            titles = 0
        elif layers and numbers >= 2 and numbers >= len(row.cells) / 2 and not totals_in(row):
            raise table.stray(row)
        elif is_header(row.cells):  # the stated columns stand in for it
            titles += 1
        else:
            titles += 1
            totals += totals_in(row)
            if summary and is_units_row(row):
                summary = Row(summary.line, column_names([summary, row]))
            else:
                summary = row if names_totals(row) else None
            if stated := losses_in(table, row):
                losses |= {(loss.words, loss.pol): loss for loss in stated}
                continue
            context = _titled(table, context, row, frequency_unit)
            if "frequency" in (title := name_of(row.text)).words and title.unit in HERTZ:
                frequency_unit = title.unit
    if not layers:
        cause = msg("no table with theta, phi and levels was found")
        raise table.error(None, cause, add_line("columns", EXAMPLE))
    if row:
        raise table.error(row, msg("there are too many titles or tables"), msg("Split the file."))
    if losses and not totals:
        raise next(iter(losses.values())).refusal
    return layers, totals


def _titled(table: Table, context: Context, row: Row, frequency_unit: str) -> Context:
    """Apply a title: "Theta polarisation", "Frequency=2450(MHz)", "Frequency (MHz), 2450"."""
    title = name_of(row.text)
    context = context.after(title)
    about_frequency = "frequency" in title.words or not title.words
    unit = title.unit if title.unit in HERTZ else frequency_unit
    found = re.findall(r"\d+(?:[.,]\d+)?(?:e\+?\d\d?)?", row.text[:200], re.I)
    if is_channel(title) and len(found) == 1 and found[0].isdecimal():
        return replace(context, channel=int(found[0]))
    if title.frequency is None and about_frequency and len(found) == 1 and unit:
        return replace(context, frequency=float(found[0].replace(",", ".")) * HERTZ[unit])
    return context
