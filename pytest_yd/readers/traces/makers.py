"""One reader for each family of trace files, chosen by what the file contains."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import TypeAlias

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.settings import Settings
from pytest_yd.readers.table import MAX_HEADING, Body, Row, Table
from pytest_yd.readers.traces.trace import Trace, build
from pytest_yd.units import Array

Traces: TypeAlias = Iterator[Trace | None]

_MAX_ROWS = 10 * MAX_HEADING  # that are not data


def maker_of(table: Table) -> Callable[[Table, Hints], Traces] | None:
    head = table.head
    if re.search(r"^! ?DATA .*\bS\d\d|^BEGIN CH\d", head, re.M):  # a network analyser's table
        return None
    marks = {
        r"<ANRITSU>": _anritsu,
        r"^[^\w\n]*+Values[^\w\n]++\d|\A\W*+Type\W.*\n\W*+Version\W": _rohde_schwarz,
        r"^[^\w\n]*+(Global Parameters|Traces)\]": _tektronix,
        r"^[^\w\n]*+(FILETYPE CSV|DATA UNIT )": _fieldfox,
        r'^"?DATA[",;\t ]*+$|\A\W*+(All)?Trace[^\w\n]*+\n\W*+Swept SA': _x_series,
    }
    return next((read for mark, read in marks.items() if re.search(mark, head, re.M)), None)


def _numbers(table: Table) -> Array:
    """Read the run of numbers at the cursor, as wide as its first row."""
    first = table.peek()
    if first is None or not looks_numeric(first[0]):
        return np.empty((0, 2))
    width = max(2, len(first.cells))
    return table.body(Body(range(width), [""] * width, width))


def _headings(table: Table) -> Iterator[Row]:
    yield from islice(table, _MAX_ROWS)
    if row := table.peek():
        raise table.stray(row)


def _nothing_more(table: Table) -> None:
    if row := table.peek():
        raise table.stray(row)


def _rohde_schwarz(table: Table, hints: Hints) -> Traces:
    """Rows of "key;value;unit". With the auto-peak detector a second level is the minimum."""
    settings, name, bandwidths = Settings(table), "1", set()
    settings.set("bandwidth unit", "Hz")
    for row in _headings(table):
        if looks_numeric(row[0]):
            raise table.stray(row)
        settings.note(row)
        if found := re.fullmatch(r"trace (\d+):?", row.text, re.I):
            name = found[1]
        elif row[0].lower() == "rbw":
            bandwidths.add(settings.hertz("rbw"))
        elif row[0].lower() == "values":
            if len(bandwidths) > 1:  # a receiver's scan table: no one bandwidth holds throughout
                settings.entries.pop("rbw", None)
            numbers = _numbers(table)
            if numbers.shape[1] > 3 or (numbers[:, 2:] > numbers[:, 1:2]).any():
                cause = msg("trace {name} has further columns that are not its minimum", name=name)
                raise table.error(row, cause, msg("Export one trace to a block."))
            if numbers.shape[1] == 3:
                table.leave(msg("the minimum of trace {name}", name=name))
            yield build(settings, hints, name, numbers[:, 0], numbers[:, 1])
            bandwidths.clear()


def _x_series(table: Table, hints: Hints) -> Traces:
    """Keysight X-Series: "key,value" rows, "DATA", then a column for each trace."""
    settings = Settings(table)
    settings.set("bandwidth unit", "Hz")
    header = list(takewhile(lambda row: row.text != "DATA", _headings(table)))
    # An EMI scan names each trace and its detector between "DATA" and the numbers.
    while (row := table.peek()) and row[0].lower().startswith(("trace", "detector")):
        header.extend(islice(table, 1))
    settings.note_all(header)
    if any(row[0].startswith("EMI:") for row in header[:3]):
        settings.set("application", "EMI")
        settings.set("frequency unit", "Hz")
    numbers = _numbers(table)
    _nothing_more(table)
    for n, level in enumerate(numbers.T[1:]):
        yield build(settings, hints, str(n + 1), numbers[:, 0], level, n)


def _fieldfox(table: Table, hints: Hints) -> Traces:
    """Keysight FieldFox: "!" rows, then the numbers between BEGIN and END."""
    settings, names = Settings(table), []
    for row in _headings(table):
        if found := re.fullmatch(r"! (FREQ|DATA) UNIT (.*)", row.text):
            settings.set("unit" if found[1] == "DATA" else "frequency unit", found[2])
        elif row.text.startswith("! DATA "):
            names = row.cells[1:]
        elif row.text == "BEGIN":
            numbers = _numbers(table)
            if (end := table.take()) is None:
                raise table.error(
                    None, msg("the file is cut off before END"), msg("Export it again.")
                )
            if end.text != "END" or numbers.shape[1] != len(names) + 1:
                raise table.stray(end)
            for name, level in zip(names, numbers.T[1:], strict=True):
                settings.set("mode", name)
                yield build(settings, hints, name, numbers[:, 0], level)
        elif looks_numeric(row[0]):
            raise table.stray(row)
        else:
            settings.note(row)


def _tektronix(table: Table, hints: Hints) -> Traces:
    """SignalVu: bracketed sections. After XStart and XStop, the level comes first on each row."""
    settings = Settings(table)
    own: dict[str, Settings] = {}
    current = settings
    for row in _headings(table):
        if row.text == "[Trace Parameters]" and (title := table.take()):
            current = own.setdefault(title[0], Settings(table))
        elif row.text == "[Trace]" and (title := table.take()):
            mine = own.get(title[0], Settings(table)).entries
            trace = Settings(table, settings.entries | mine)
            trace.set("unit", title[2])
            level_first = False
            while (below := table.peek()) and not looks_numeric(below[0]):
                trace.note(next(iter(table)))
                if below[0] == "XStart":
                    trace.set("frequency unit", below[2])
                    level_first = True
            if "points" not in trace.entries:
                raise table.error(
                    title, msg("the trace's header is cut off"), msg("Export it again.")
                )
            numbers = _numbers(table)
            if numbers.shape[1] > 2:
                cause = msg(
                    "{title!r} has {count} columns, where a trace has two",
                    title=title[0][:40],
                    count=numbers.shape[1],
                )
                raise table.error(title, cause, msg("Export one trace to a block."))
            x, y = numbers.T[1::-1] if level_first else numbers.T[:2]
            yield build(trace, hints, title[0], x, y)
        elif looks_numeric(row[0]) and looks_numeric(row[1]) and current is settings:
            raise table.stray(row)
        elif row.text.startswith("["):
            current = settings
        else:
            current.note(row)


def _anritsu(table: Table, hints: Hints) -> Traces:
    """Spectrum Master: KEY=VALUE rows in MHz, and points as "P_n=level , frequency MHz"."""
    setups = dict(re.findall(r"# Begin TRACE (\w) Setup\n([^#]*)", table.text))
    blocks = re.findall(r"# Begin TRACE (\w) Data\n([^#]*)(# Data Done)?", table.text)
    for name, block, closed in blocks:
        lines = setups.get(name, "").split() or setups.get("A", "").split()
        settings = Settings(table)
        for line in lines:
            settings.note(Row(1, [line]))
        # The detector and the unit are codes; only 0, which is dBm and peak, is taken as known.
        codes = {"unit": ("UNITS", "dBm"), "detector": ("DETECTION", "peak")}
        for key, (code, meaning) in codes.items():
            settings.set(key, meaning if f"{code}=0.000000" in lines else "")
        settings.set("bandwidth unit", "MHz")
        number = r"(-?\d{1,12}\.\d{1,12})"
        points = re.findall(rf"^P_(\d{{1,9}})={number} *, *{number} *(\w+) *$", block, re.M)
        settings.set("frequency unit", points[0][3] if points else "")
        numbers = np.array([point[:3] for point in points], dtype=np.float64).reshape(-1, 3)
        trace = build(settings, hints, name, numbers[:, 2], numbers[:, 1])
        in_turn = (numbers[:, 0] == np.arange(len(points))).all()
        if not (closed and in_turn and len({point[3] for point in points}) <= 1):
            raise table.error(
                None, msg("trace {name} is cut off or damaged", name=name), msg("Export it again.")
            )
        if trace and trace.offset:
            doubt = msg("the sign of this analyser's reference level offset is not known")
            trace = replace(trace, offset=0.0, doubts=(*trace.doubts, doubt))
        yield trace
