"""The table reader beneath every format: a cursor over the rows of a text file or workbook.

A format reads its headings row by row and hands each run of numbers to `Table.body`, which
parses clean stretches in C and only untidy ones cell by cell.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from pytest_yd.errors import InputError
from pytest_yd.messages import msg
from pytest_yd.readers.cells import Ambiguous, looks_numeric, spelling_of
from pytest_yd.readers.names import HERTZ, clipped
from pytest_yd.readers.text import MB, decode, read_bytes
from pytest_yd.readers.workbook import read_sheets
from pytest_yd.units import Array

MAX_BYTES = 256 * MB
MAX_LINE = 200_000  # characters
MAX_HEADING = 2000  # rows above the first number
EXPORT_AGAIN = msg("Correct it, or export the file again.")

_HEAD = 100_000  # characters
_GAPS = dict.fromkeys(("", "nan", "n/a", "na", "-", "--", "---"), math.nan)
_GAPS |= {"-inf": -math.inf, "inf": math.inf}  # a null, in decibels
_REST = re.compile(r'(?:\n[^"\n,;\t]{0,500}){1,5}"(?:[,;\t].*)?$', re.M)
# Rows that hold nothing: empty cells, a comment's mark alone, a ruled line, or a Markdown fence.
_BLANK = re.compile(
    r'(?:[ \t,;"#!%*/]*+\n|[ \t#!%*/|+:]*+(?:---|===|___)[-=_ \t,;|+:]*+\n|[ \t]*+```.*+\n)++'
)


@dataclass(frozen=True)
class Row:
    """One row's cells as text, with the number of its line for messages."""

    line: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(cell for cell in self.cells if cell)


@dataclass
class Body:
    """A run of data rows. It ends at the first row without a number in `columns[0]`."""

    columns: Sequence[int]
    units: list[str]  # one a column: from its name, or else as typed beside its numbers
    width: int  # cells that a row may have
    gaps: Sequence[int] = ()  # columns in which an empty cell is NaN, not an error
    label: int | None = None  # a column of words; its index in `labels` is the last column
    labels: dict[str, int] = field(default_factory=dict)

    def code(self, word: str) -> int:
        return self.labels.setdefault(word.strip(), len(self.labels))


class Table:
    """An open file of rows, and the place up to which a format has read it."""

    def __init__(self, path: Path, limit: int = MAX_BYTES) -> None:
        self.path = path
        self._sheets: list[tuple[int, str]] = []
        self.used: list[str] = []  # the columns and settings that a reader took, for `yd inspect`
        self.left: list[str] = []  # and those that it passed over
        data = read_bytes(path, limit)
        if data.startswith(b"PK\x03\x04"):
            lines: list[str] = []
            for name, rows in read_sheets(data, path):
                if rows is None:
                    self.leave(msg("the hidden sheet {name}", name=name))
                    continue
                self._sheets.append((len(lines) + 1, name))
                lines += [msg("sheet {name}", name=name), *rows]
            self.text = "\n".join(lines) + "\n"
        else:
            self.text = decode(data, path)
        if not self.text or self.text.isspace():
            raise InputError(path, "", msg("the file is empty"), msg("Export it again."))
        self.spelling = spelling_of(self.text, "\t" if self._sheets else "")
        self.rewind()

    @cached_property
    def head(self) -> str:
        """The start of the text without its empty rows: what a format is recognised by."""
        lines, size, at = [], 0, 0
        while size < _HEAD and at < len(self.text):
            if blank := _BLANK.match(self.text, at):
                at = blank.end()
            end = self.text.find("\n", at, at + _HEAD) + 1 or at + _HEAD
            lines.append(self.text[at:end])
            size, at = size + end - at, end
        return "".join(lines)

    def rewind(self) -> None:
        self._at, self._line = 0, 1

    def place(self, line: int) -> str:
        if not self._sheets:
            return msg("line {number}", number=line)
        first, name = self._sheets[bisect_right(self._sheets, line, key=lambda s: s[0]) - 1]
        return msg("sheet {name!r}, row {row}", name=name, row=line - first)

    def error(self, row: Row | None, cause: str, cure: str = EXPORT_AGAIN) -> InputError:
        place = self.place(row.line) if row else ""
        return InputError(self.path, place, clipped(cause, 400), clipped(cure, 700))

    def leave(self, what: str, why: str = "") -> None:
        self.left.append(clipped(what) + (msg(" ({why})", why=why) if why else ""))

    def stray(self, row: Row) -> InputError:
        return self.error(
            row, msg("{text!r} is neither a row of numbers nor a heading", text=row.text[:60])
        )

    def take(self) -> Row | None:
        """Return the next row that is not empty, and move past it."""
        while self._at < len(self.text):
            if blank := _BLANK.match(self.text, self._at):
                self._at, self._line = blank.end(), self._line + blank[0].count("\n")
                continue
            end = self.text.find("\n", self._at)
            end = len(self.text) if end < 0 else end
            if end - self._at > MAX_LINE:
                raise self.error(
                    Row(self._line, []), msg("is over {most} characters long", most=MAX_LINE)
                )
            if self.text.count('"', self._at, end) % 2 and (more := _REST.match(self.text, end)):
                end = more.end()  # a spreadsheet's cell with a line break in it
            line = self.text[self._at : end]
            row = Row(self._line, self.spelling.split(line.replace("\n", " ")))
            self._at, self._line = end + 1, self._line + 1 + line.count("\n")
            if row.cells and row.text != "```":
                return row
        return None

    def ahead(self, count: int) -> list[Row]:
        """Return the next rows that are not empty, without moving past them."""
        mark = self._at, self._line
        rows = list(islice(self, count))
        self._at, self._line = mark
        return rows

    def peek(self) -> Row | None:
        return next(iter(self.ahead(1)), None)

    def numbers_ahead(self, key: int) -> set[int]:
        """Return the columns with a number in the next few rows that have one in column `key`."""
        rows = takewhile(lambda row: looks_numeric(row[key]), self.ahead(10))
        return {n for row in rows for n, cell in enumerate(row.cells) if looks_numeric(cell)}

    def __iter__(self) -> Iterator[Row]:
        return iter(self.take, None)

    def number(self, row: Row, column: int) -> tuple[float, str] | None:
        """Return the number in a cell with the unit beside it, or None."""
        try:
            return self.spelling.number(row[column])
        except Ambiguous as error:
            raise self.error(
                row, str(error), msg("Write numbers without thousands marks.")
            ) from None

    def body(self, body: Body) -> Array:
        """Read data rows into an array with one column for each of `body.columns`."""
        parts, size = [np.empty((0, len(body.columns) + (body.label is not None)))], 0
        while self._at < len(self.text):
            end = self.text.find("\n", self._at + size) + 1 or len(self.text)
            if size and (clean := self._clean_rows(self.text[self._at : end], body)) is not None:
                parts.append(clean)
                self._at, self._line = end, self._line + self.text.count("\n", self._at, end)
                size = min(4 * size, MB)
            elif size > 4096:
                size //= 8
            else:
                rows, ended = self._untidy_rows(end, body)
                parts.append(np.array(rows).reshape(-1, parts[0].shape[1]))
                if ended:
                    break
                size = 4096
        if self._at >= len(self.text):
            self.refuse_cut_number()
        return np.concatenate(parts)

    def _clean_rows(self, text: str, body: Body) -> Array | None:
        separator = self.spelling.separator
        if self.spelling.decimal == "," and separator != ",":
            if "." in text:
                return None
            text = text.replace(",", ".")
        lines = text.removesuffix("\n").split("\n")
        if len(self.spelling.split(lines[0])) > body.width or not lines[0].strip():
            return None
        if separator:
            if text.count(separator) != len(lines) * lines[0].count(separator):
                return None
        elif len(text.split()) != len(lines) * body.width:
            return None
        label = [] if body.label is None else [body.label]
        known = dict(body.labels)
        try:
            numbers = np.loadtxt(
                lines,
                delimiter=separator,
                comments=None,
                quotechar='"',
                usecols=[*body.columns, *label],
                converters=dict.fromkeys(label, body.code) or None,
                ndmin=2,
            )
        except ValueError:
            body.labels = known
            return None
        return numbers if (np.abs(numbers) < 1e30).all() else None

    def _untidy_rows(self, end: int, body: Body) -> tuple[list[list[float]], bool]:
        rows: list[list[float]] = []
        while self._at < end:
            mark = self._at, self._line
            row = self.take()
            if row is None or not looks_numeric(row[body.columns[0]]):
                self._at, self._line = mark
                return rows, True
            if len(row.cells) > body.width:
                cause = msg(
                    "has {count} cells where the table has {width} columns",
                    count=len(row.cells),
                    width=body.width,
                )
                raise self.error(row, cause, msg("Check the separator and the decimal mark."))
            rows.append([self._cell(row, n, body) for n in range(len(body.columns))])
            if body.label is not None:
                rows[-1].append(body.code(row[body.label]))
        return rows, False

    def _cell(self, row: Row, n: int, body: Body) -> float:
        column = body.columns[n]
        found = self.number(row, column)
        if found is None and column in body.gaps and row[column].lower() in _GAPS:
            return _GAPS[row[column].lower()]
        if found is None or not abs(found[0]) < 1e30:
            what = (
                msg("{text!r} is not a reading", text=row[column][:40])
                if row[column]
                else msg("it is empty")
            )
            raise self.error(row, msg("column {column}: {what}", column=column + 1, what=what))
        number, unit = found
        if not unit or unit == body.units[n]:
            return number
        if not body.units[n]:
            body.units[n] = unit
            return number
        if unit in HERTZ and body.units[n] in HERTZ:
            return number * HERTZ[unit] / HERTZ[body.units[n]]
        raise self.error(
            row,
            msg(
                "column {column} is in {usual}, but this is in {unit}",
                column=column + 1,
                usual=body.units[n],
                unit=unit,
            ),
        )

    def refuse_cut_number(self) -> None:
        """Refuse a file that ends inside a number, as the fixed format of the rows above shows."""
        if self.text[-1] == "\n":
            return
        mark = r"\." if self.spelling.separator == "," else "[.,]"
        tail = re.compile(rf'{mark}(\d++)(?:([eE])[-+]?(\d*+))?[ \t,;"]*+$')
        ends = [tail.search(line) for line in self.text[-4000:].split("\n")[-21:]]
        # Digits after the mark, and in the exponent. Signs come and go, so they do not count.
        *above, last = [len("".join(end.groups(""))) if end else 0 for end in ends]
        if len(above) >= 8 and len(set(above[1:])) == 1 and last < above[-1] and above[-1] > 1:
            row = Row(self.text.count("\n") + 1, [])
            raise self.error(
                row, msg("the file is cut off inside its last row"), msg("Export it again.")
            )
