"""How a table is spelt: its separator, its decimal mark, and the numbers in its cells."""

import csv
import re
from dataclasses import dataclass

from pytest_yd.messages import msg
from pytest_yd.readers.names import unit_of
from pytest_yd.units import plain

_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*+(?: \d{3}[\d.,]*+)*+|[.,]\d++)(?:[eE][+-]?\d++)?)(.*)")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_QUOTED = re.compile(r'"[^"]*"')
_COMMENT = re.compile(r"\s*+(?:[#%!*;'>！＃]++|//++|--++)\s++(?=\S)")
_BRACKETS = re.compile(r"(?<![\s)\]])\s++(?=[(\[])|(?<!\s)\s++(?=[)\]])")


class Ambiguous(ValueError):
    """A number whose separator may be a decimal mark or a thousands mark."""


@dataclass(frozen=True)
class Spelling:
    """The separator and the decimal mark of one table, with which its lines are split and read."""

    separator: str | None  # None: runs of spaces
    decimal: str  # "." or ","; empty where nothing in the file shows which

    def split(self, line: str) -> list[str]:
        """Return the trimmed cells of a line, without the empty ones at its end."""
        if self.separator is None:
            # A comment's mark is no column: it is joined to the first word, as "!" or "#".
            if mark := _COMMENT.match(line):
                line = ("!" if "!" in mark[0] else "#") + line[mark.end() :]
            cells = line.split()
            if cells and not looks_numeric(cells[-1]):
                glued = _BRACKETS.sub("", line.strip())
                cells = re.split(r"\s{2,}", glued) if "  " in glued else glued.split()
        elif '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                cells = line.split(self.separator)
        else:
            cells = line.split(self.separator)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> tuple[float, str] | None:
        """Return a cell's number and the unit typed beside it, or None if it holds no number."""
        found = _NUMBER.fullmatch(cell if cell.isascii() else plain(cell))
        if found is None:
            return None
        digits, rest = found[1].replace(" ", ""), found[2]
        unit = unit_of(rest) if rest else ""
        if rest and not unit:
            return None
        if "," in digits and "." in digits:
            whole, mark, fraction = digits.rpartition(max(".,", key=digits.rfind))
            other = "." if mark == "," else ","
            if not _GROUPED[other].fullmatch(whole):
                return None
            digits = f"{whole.replace(other, '')}.{fraction}"
        elif "," in digits or self.decimal == ",":
            digits = self._one_mark(digits, "," if "," in digits else ".")
        try:
            return float(digits), unit
        except ValueError:
            return None

    def _one_mark(self, digits: str, mark: str) -> str:
        if _GROUPED[mark].fullmatch(digits):
            # A spreadsheet quotes "1,500" among decimal points when it means 1500.
            if digits.count(mark) > 1 or (mark == self.separator and self.decimal == "."):
                return digits.replace(mark, "")
            if mark != self.decimal:
                whole, fraction = digits.split(mark)
                raise Ambiguous(
                    msg(
                        "{digits!r} may be {whole}{fraction} or {whole}.{fraction}",
                        digits=digits,
                        whole=whole,
                        fraction=fraction,
                    )
                )
        return digits.replace(",", ".")


def looks_numeric(cell: str) -> bool:
    found = _NUMBER.fullmatch(cell if cell.isascii() else plain(cell))
    return found is not None and (not found[2] or bool(unit_of(found[2])))


def spelling_of(text: str, separator: str = "") -> Spelling:
    """Find the separator and the decimal mark from lines spread through the text."""
    lines = _sample(text)
    if declared := re.match(r'"?sep=(.)', text, re.I):
        separator = declared[1]
    found = separator or _separator([_QUOTED.sub("", line) for line in lines])
    votes = {".": 0, ",": 0}
    # Where a frequency in hertz stands without thousands marks, no number has them.
    ungrouped = sum(bool(re.search(r"(?<![\d.,])\d{7}", line)) for line in lines) > len(lines) / 4
    for line in lines:
        for cell in Spelling(found, "").split(line)[:50]:
            if looks_numeric(cell) and (number := _NUMBER.match(cell)):
                mark = max(".,", key=number[1].rfind)
                unclear = _GROUPED[mark].fullmatch(number[1]) and not ungrouped
                votes[mark] += mark in number[1] and not unclear
    return Spelling(found, max(votes, key=votes.__getitem__) if any(votes.values()) else "")


def _sample(text: str) -> list[str]:
    size = 40_000
    if len(text) <= 4 * size:
        lines = text.split("\n")
    else:
        starts = (0, len(text) // 3, 2 * len(text) // 3, len(text) - size)
        lines = [line for at in starts for line in text[at : at + size].split("\n")[1:-1]]
    lines = [line for line in lines if re.search(r"\d", line) and line[0] not in "#!"] or lines
    return lines[:: len(lines) // 300 + 1]


def _separator(lines: list[str]) -> str | None:
    counts = {mark: sum(mark in line.strip(" ") for line in lines) for mark in "\t;|,，"}
    spaced = sum(
        len(cells := line.split()) > 1 and all(c[-1].isdigit() and looks_numeric(c) for c in cells)
        for line in lines
    )
    most = max(*counts.values(), spaced, 1)
    for mark, count in counts.items():
        # With decimal commas every line has commas too, so the other marks come first.
        if count > most / 2 and (mark != "," or spaced <= most / 2):
            return mark
    return None if spaced or not counts[","] else ","
