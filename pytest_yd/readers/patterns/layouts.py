"""Walk a file of titles, lists and matrices, and collect its layers."""

import re
from dataclasses import replace
from itertools import islice

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.curves import column_names, is_units_row
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import HERTZ, name_of, unit_of
from pytest_yd.readers.patterns.levels import Context, Layer, is_applied, is_correction
from pytest_yd.readers.patterns.listing import EXAMPLE, MAX_LAYERS, Listing, header_names, is_header
from pytest_yd.readers.patterns.matrix import corner_of, read_matrix
from pytest_yd.readers.patterns.satenv import is_satenv_matrix, read_satenv_matrix
from pytest_yd.readers.table import MAX_HEADING, Row, Table
from pytest_yd.units import plain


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


def read_layers(table: Table, hints: Hints) -> list[Layer]:
    """Read every list and matrix in the file, each under the titles that come before it."""
    layers: list[Layer] = []
    context, titles, frequency_unit = Context(), 0, unit_of(hints.frequency_unit)
    header: Listing | None = None
    while (row := table.peek()) and titles < MAX_HEADING and len(layers) < MAX_LAYERS:
        numbers = sum(map(looks_numeric, row.cells))
        if hints.columns and not header and numbers >= 3 and len(row.cells) == len(hints.columns):
            header = Listing(table, hints, row, header_names(list(hints.columns)))
        if header and looks_numeric(row[header.theta]) and numbers >= 3:
            layers += header.read(context)
            titles = 0
            continue
        table.take()
        if is_satenv_matrix(row):
            layers += read_satenv_matrix(table, hints, row, context)
            titles = 0
        elif not hints.columns and is_header(row.cells):
            heading = [row]
            if (below := table.peek()) and is_units_row(below):
                heading.extend(islice(table, 1))
            header = Listing(table, hints, row, header_names(column_names(heading)))
        elif not header and (corner := corner_of(row)) is not None:
            context = _titled(table, context, Row(row.line, row.cells[:corner]), frequency_unit)
            layers += read_matrix(table, hints, row, corner, context)
            titles = 0
        elif layers and numbers >= 2 and numbers >= len(row.cells) / 2:
            raise table.stray(row)
        elif is_header(row.cells):  # the stated columns stand in for it
            titles += 1
        else:
            titles += 1
            _refuse_correction(table, row)
            context = _titled(table, context, row, frequency_unit)
            if "frequency" in (title := name_of(row.text)).words and title.unit in HERTZ:
                frequency_unit = title.unit
    if not layers:
        cause = msg("no table with theta, phi and levels was found")
        raise table.error(None, cause, add_line("columns", EXAMPLE))
    if row:
        raise table.error(row, msg("there are too many titles or tables"), msg("Split the file."))
    return layers


def _refuse_correction(table: Table, row: Row) -> None:
    """Stop at a title such as "Path loss, 42 dB", unless it says that the levels include it."""
    title = name_of(row.text)
    if not is_correction(title) or is_applied(title):
        return
    amount = re.search(
        r"[1-9][\d.,]*+ ?\(?dB(?![a-z])|dB\W{1,4}[0.,]*[1-9]", plain(title.text), re.I
    )
    bare = "loss" in title.words and re.search(r"[\s:=][0.,]*[1-9][\d.,]*+$", title.text)
    denied = re.search(r"\bnot\b|未", title.text, re.I)
    if amount or bare or denied:
        cause = msg(
            "it is not known whether the levels include {what!r}, or need it", what=title.text
        )
        cure = msg('Apply it to the levels if they need it. Then write "applied" in this row.')
        raise table.error(row, cause, cure)


def _titled(table: Table, context: Context, row: Row, frequency_unit: str) -> Context:
    """Apply a title: "Theta polarisation", "Frequency=2450(MHz)", "Frequency (MHz), 2450"."""
    title = name_of(row.text)
    context = context.after(title)
    about_frequency = "frequency" in title.words or not title.words
    unit = title.unit if title.unit in HERTZ else frequency_unit
    found = re.findall(r"\d+(?:[.,]\d+)?(?:e\+?\d\d?)?", row.text[:200], re.I)
    if title.frequency is None and about_frequency and len(found) == 1 and unit:
        return replace(context, frequency=float(found[0].replace(",", ".")) * HERTZ[unit])
    return context
