"""A plain table of values against frequency: what traces and loss tables have in common."""

import re
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np
from numpy.typing import NDArray

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.headings import aligned, column_names, is_comment
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import (
    HERTZ,
    Name,
    is_aside,
    is_counter,
    likely_hertz,
    name_of,
    unit_of,
)
from pytest_yd.readers.table import MAX_HEADING, Body, Row, Table
from pytest_yd.units import Array, show_hz

MAX_SWEEPS = 1000
_HIGHEST_HZ = 2e12
_MOST_MARKERS = 40
_MARKER = r"(?:markers?|mkr|peak|标记|光标)[ _]*"
_MARKER_COLUMN = re.compile(rf"\W*(?:{_MARKER}(?:no|number|name|id|\d\d?)?|m\d\d?)\W*", re.I)
_MARKER_TITLE = re.compile(rf"\W*(?:markers|{_MARKER}(?:table|list|列?表)|marker[ _]data)\W*", re.I)
_MARKER_NUMBER = re.compile(r"(?:marker|mkr|[mdΔ])? ?\d\d?[rd]?", re.I)


@dataclass(frozen=True)
class Curves:
    """A table's frequency column and its other columns of numbers, before they are given a meaning."""

    heading: list[Row]  # every row above the numbers
    frequency: Array  # as written
    frequency_unit: str  # empty if the file does not say
    names: list[Name]  # of the other columns of numbers
    units: list[str]
    values: Array
    texts: list[str]  # the names of all the file's columns
    places: list[int]  # where each of `names` is among them


def _is_frequency(name: Name) -> bool:
    return "frequency" in name.words or name.unit in HERTZ


def _is_data(row: Row, heading: list[Row], hints: Hints) -> bool:
    """Tell a data row from a setting such as "LATITUDE,48,7,12.5", whose name comes first.

    Data may start with a word too, but only under column names that leave room for it.
    """
    numbers = [looks_numeric(cell) for cell in row.cells if cell]
    if numbers[0] or sum(numbers) < 2 or row[0].startswith(("#", "!")):
        return numbers[0] and len(numbers) > 1
    texts = list(hints.columns) or column_names(heading)
    return (
        len(texts) >= len(row.cells)
        and not any(map(looks_numeric, texts))
        and not _is_frequency(name_of(texts[0]))
        and any(_is_frequency(name_of(t)) and looks_numeric(row[n]) for n, t in enumerate(texts))
    )


def _is_marker(row: Row) -> bool:
    """A marker's row begins with its number. One of two cells, "2,Off", has no other number."""
    return bool(_MARKER_NUMBER.fullmatch(row[0])) and (
        len(row.cells) > 2 or not looks_numeric(row[1])
    )


def _marker_rows(table: Table, first: Row) -> int:
    """Return how many rows, from `first` on, are a table of markers or peaks."""
    titled = _MARKER_TITLE.fullmatch(first.text[:40])
    if not titled and not (len(first.cells) > 2 and _MARKER_COLUMN.fullmatch(first[0][:40])):
        return 0
    below = table.ahead(_MOST_MARKERS + 3)[1:]
    names = below[0].cells if below else []
    if titled and len(names) > 1 and not any(map(looks_numeric, names)):

        def is_listed(row: Row) -> bool:
            return _is_marker(row) or (looks_numeric(row[0]) and len(row.cells) == len(names))

        listed = list(takewhile(is_listed, below[1:]))
        # After a title with no markers under it, these are the trace's own names and points.
        return 2 + len(listed) if len(listed) <= _MOST_MARKERS else 1
    return 1 + len(list(takewhile(_is_marker, below)))


def _past_markers(table: Table) -> Row | None:
    """Return the next row that is no part of a table of markers, which only repeats the trace."""
    for _ in range(MAX_HEADING):
        if (row := table.peek()) is None or not (count := _marker_rows(table, row)):
            break
        table.leave(msg("the markers"))
        list(islice(table, count))
    return table.peek()


def _refuse_lost_rows(table: Table, heading: list[Row]) -> None:
    """A damaged first row has one number, as a setting has; but it stands under the names."""
    damaged = None
    for row in reversed(heading):
        if any(map(looks_numeric, row.cells)) and not is_comment(row):
            damaged = row
        elif damaged and len(row.cells) > 1 and any(_is_frequency(name_of(c)) for c in row.cells):
            raise table.stray(damaged)
        else:
            return


def read_sweeps(table: Table, hints: Hints, cure: str = "") -> list[Curves]:
    """Read each run of numbers, with the names above it.

    `cure` says how to name the columns, for a file that has no entry in which to state them.
    """
    sweeps: list[Curves] = []
    while True:
        heading: list[Row] = []
        while (first := _past_markers(table)) and not _is_data(first, heading, hints):
            if len(heading) == MAX_HEADING:
                raise table.stray(first)
            heading.extend(islice(table, 1))
        if sweeps and any(row[0].startswith("BEGIN") for row in sweeps[-1].heading[-3:]):
            _refuse_open_block(table, heading)
        named = any(_is_frequency(name_of(text)) for text in column_names(heading))
        if sweeps and heading and sweeps[-1].heading:  # "Trace Data" again, over the next trace
            named |= heading[-1].text == sweeps[-1].heading[-1].text
        if first is None or (sweeps and not named):
            break
        if len(sweeps) == MAX_SWEEPS:
            raise table.error(
                first, msg("has over {most} sweeps", most=MAX_SWEEPS), msg("Split the file.")
            )
        _refuse_lost_rows(table, heading)
        sweeps.append(_sweep(table, hints, heading, first, cure))
    if not sweeps:
        cure = msg("A frequency and a value are needed on each row.")
        raise table.error(None, msg("no rows of numbers were found"), cure)
    for row in heading:
        if any(map(looks_numeric, row.cells)) and not is_comment(row):
            raise table.stray(row)
    if first:
        cause = msg("the numbers go on after a break, without column names")
        raise table.error(first, cause, msg("Give each sweep its own heading, or its own file."))
    return sweeps


def _refuse_open_block(table: Table, below: list[Row]) -> None:
    if not below:
        raise table.error(None, msg("the file is cut off before END"), msg("Export it again."))
    if not below[0][0].startswith("END"):
        raise table.stray(below[0])


def _counts_rows(table: Table) -> bool:
    """Say whether the first column numbers the rows, as a script's index under no name does."""
    rows = list(takewhile(lambda row: looks_numeric(row[0]), table.ahead(10)))
    counted = [[str(n + start) for n in range(len(rows))] for start in (0, 1)]
    return len(rows) > 1 and len(rows[0].cells) > 2 and [row[0] for row in rows] in counted


def _sweep(table: Table, hints: Hints, heading: list[Row], first: Row, cure: str) -> Curves:
    texts = list(hints.columns) or column_names(heading)
    if not any(_is_frequency(name_of(text)) for text in texts):
        texts = texts if len(texts) == len(first.cells) else []
    elif not hints.columns:
        texts = aligned(table, texts, first)
    width = max(len(first.cells), len(texts) if table.spelling.separator else 0)
    names = [name_of(texts[n] if n < len(texts) else "") for n in range(width)]
    filled = table.numbers_ahead(
        next(n for n, cell in enumerate(first.cells) if looks_numeric(cell))
    )
    numeric, late = [], []
    for n, name in enumerate(names):
        if n == 0 and any(texts) and not name.text and _counts_rows(table):
            continue
        if is_counter(name) or (is_aside(name) and not looks_numeric(first[n])):
            table.leave(name.text)
        elif n in filled or (first[n] and name.unit):
            numeric.append(n)
        elif not first[n] and (name.unit or re.search(r"\d", name.text)):
            late.append(n)  # it may hold a sweep further down
        elif name.text:
            table.leave(name.text)
    if late and numeric and not _is_frequency(names[numeric[0]]):  # the names may have slipped
        cause = msg(
            "column {n} is not named as the frequency, and {text!r} has no numbers",
            n=numeric[0] + 1,
            text=names[late[0]].text,
        )
        raise table.error(first, cause, msg("Put each name over its own column."))
    units = {n: names[n].unit or unit_of(first[n + 1]) for n in numeric}
    for n in numeric:
        units[n] = units[n] or (table.number(first, n) or (0, ""))[1]
    named = [n for n in numeric if units[n] in HERTZ or _is_frequency(names[n])]
    _refuse_unnamed(table, first, names, numeric, named, cure)
    columns = sorted(numeric, key=lambda n: n not in named)
    if any(texts) and max(columns) >= len(texts) and not hints.columns:
        cause = msg(
            "has {count} cells under {names} column names", count=len(first.cells), names=len(texts)
        )
        raise table.error(first, cause, msg("Check the separator and the decimal mark."))
    body = Body(columns + late, [units.get(n, "") for n in columns + late], width, late)
    numbers, rest = np.hsplit(table.body(body), [len(columns)])
    if not len(numbers):
        raise table.stray(first)
    for n, values in zip(late, rest.T, strict=True):
        if not np.isnan(values).all():
            raise table.error(first, msg("column {n}: it is empty", n=n + 1))
        table.leave(names[n].text, msg("empty"))
    start = max(len(named), 1)  # each trace of a file may repeat the frequency column
    if (numbers[:, :start] != numbers[:, :1]).any():
        cause = msg("has several columns of frequencies, and they differ")
        raise table.error(first, cause, msg("Export each sweep to a file of its own."))
    return Curves(
        heading,
        numbers[:, 0],
        body.units[0] or unit_of(hints.frequency_unit),
        [names[n] for n in columns[start:]],
        body.units[start : len(columns)],
        numbers[:, start:],
        [name.text for name in names],
        columns[start:],
    )


def _refuse_unnamed(
    table: Table, first: Row, names: list[Name], numeric: list[int], named: list[int], cure: str
) -> None:
    if not named and numeric and names[numeric[0]].words & {"time", "power", "distance"}:
        cause = msg("is swept over {text!r}, not over frequency", text=names[numeric[0]].text)
        raise table.error(first, cause, msg("Export a frequency sweep."))
    if not named and len(numeric) > 2:
        example = ["theta (deg)", "phi (deg)", "EIRP theta (dBm)", "EIRP phi (dBm)"]
        stated = (
            add_line("columns", example)
            + " "
            + msg('For a trace: "frequency (MHz)", "level (dBm)".')
        )
        raise table.error(first, msg("its columns have no known names"), cure or stated)
    if len(numeric) <= max(len(named), 1):
        cause = msg("it is not clear which column is the frequency and which the value")
        unit = likely_hertz(max((table.number(first, n) or (0.0,))[0] for n in range(len(names))))
        stated = add_line("columns", [f"frequency ({unit})", "level (dBm)"])
        raise table.error(first, cause, cure or stated)


def refuse_odd_frequencies(table: Table, frequency: Array) -> None:
    if len(frequency) and frequency[-1] > _HIGHEST_HZ:
        cause = msg(
            "a frequency of {frequency:.6g} GHz is not plausible",
            frequency=frequency[-1] / 1000000000.0,
        )
        raise table.error(None, cause, msg("Check the unit of the frequencies."))


def seams(frequency: Array) -> NDArray[np.intp]:
    """Return where a rising sweep repeats a frequency, as a segmented one does where two meet.

    Each is the index of the first of the two points. There are none if the sweep ever falls, or
    repeats so often that it is two sweeps interleaved, or a zero span.
    """
    steps = np.diff(frequency)
    twice = np.flatnonzero(steps == 0)
    segmented = (steps >= 0).all() and 3 * len(twice) <= len(steps) and (np.diff(twice) > 1).all()
    return twice if segmented else twice[:0]


def ascending(
    table: Table, frequency: Array, values: Array, alike: float = 0.0
) -> tuple[Array, Array]:
    """Return the rows in order of frequency (Hz), refusing one that is negative or given twice.

    Of the two values at a seam the higher is kept, if they differ by no more than `alike`.
    """
    at = seams(frequency)
    if (at := at[np.abs(values[at] - values[at + 1]) <= alike]).size:
        values = values.copy()
        values[at + 1] = np.maximum(values[at], values[at + 1])
        frequency, values = np.delete(frequency, at), np.delete(values, at)
    if not (np.diff(frequency) > 0).all():
        order = np.argsort(frequency, kind="stable")
        frequency, values = frequency[order], values[order]
    if len(frequency) and frequency[0] < 0:
        raise table.error(
            None, msg("the frequency {frequency} is negative", frequency=show_hz(frequency[0]))
        )
    refuse_odd_frequencies(table, frequency)
    twice = np.flatnonzero(np.diff(frequency) == 0)
    if twice.size:
        cure = msg("Give each sweep a file of its own; a zero-span trace cannot be used.")
        raise table.error(
            None, msg("{frequency} is given twice", frequency=show_hz(frequency[twice[0]])), cure
        )
    return frequency, values
