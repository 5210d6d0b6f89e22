"""CITI files: packages that declare their frequencies and arrays, and then list the arrays."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pytest_yd.messages import joined, msg
from pytest_yd.readers.networks.network import (
    SYSTEM_OHMS,
    Complex,
    Network,
    Pair,
    assembled,
    to_complex,
)
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import Array, plain

_MAX_POINTS = 1_000_000
_FORMS = {"RI": "ri", "MAGANGLE": "ma", "DBANGLE": "db", "MAG": "ma", "DB": "db"}
_ENDS = {"BEGIN": "END", "VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END"}
_ONE_SWEEP = msg("Give each sweep a file of its own.")


@dataclass
class _Package:
    name: str = ""
    points: int = 0
    frequency: Array | None = None
    declared: list[Row] = field(default_factory=list)  # DATA, its name, its format
    blocks: list[list[Row]] = field(default_factory=list)


def is_citi(table: Table) -> bool:
    return bool(re.search(r"^[ \t]*+CITIFILE\b", table.head, re.I | re.M))


def read_citi(table: Table) -> Network:
    found: dict[Pair, Complex] = {}
    frequency, references = None, set()
    for package in _packages(table):
        if not package.declared or len(package.blocks) != len(package.declared):
            cause = msg(
                "{declared} arrays declared, {count} present",
                declared=len(package.declared),
                count=len(package.blocks),
            )
            raise table.error(None, cause, msg("Export it again."))
        if package.frequency is None or len(package.frequency) != package.points:
            cause = msg(
                "does not list the {points} frequencies that it declares", points=package.points
            )
            raise table.error(None, cause, msg("Export it with its frequencies, or as Touchstone."))
        if frequency is not None and not np.array_equal(frequency, package.frequency):
            raise table.error(
                None, msg("holds several sweeps, at different frequencies"), _ONE_SWEEP
            )
        frequency = package.frequency
        for row, block in zip(package.declared, package.blocks, strict=True):
            ports = re.fullmatch(r"S\[?([0-9]{1,2}),([0-9]{1,2})\]?|S([0-9])([0-9])", row[1])
            if row[1].startswith("PORTZ"):
                references |= set(_array(table, row, block, package.points).tolist())
            elif ports is None or package.name in ("MEMORY", "RAW_DATA", "CAL_SET"):
                table.leave(f"{package.name} {row[1]}".strip())
            else:
                to, source = (int(port) for port in ports.groups() if port)
                if (to, source) in found:
                    raise table.error(row, msg("{name} is given twice", name=row[1]), _ONE_SWEEP)
                found[to, source] = _array(table, row, block, package.points)
                table.used.append(f"{row[1]} {row[2]}")
    if frequency is None or not found:
        cause = msg(
            "has no corrected S-parameter such as S[2,1], only: {left}",
            left=joined(", ", table.left[:6]),
        )
        raise table.error(None, cause, msg("Save the corrected data, or export Touchstone."))
    if len(references) > 1 or any(ohms.imag for ohms in references):
        cause = msg("its port impedances (PORTZ) are not all one resistance")
        raise table.error(None, cause, msg("Export it referred to 50 Ω."))
    return assembled(table, frequency, found, references.pop().real if references else SYSTEM_OHMS)


def _rows(table: Table) -> Iterator[Row]:
    for number, line in enumerate(table.text.split("\n"), 1):
        words = (line if line.isascii() else plain(line)).partition("!")[0].upper().split()
        if words and not words[0].startswith(("#", "```")):
            yield Row(number, words)


def _packages(table: Table) -> list[_Package]:
    packages: list[_Package] = []
    rows = _rows(table)
    for row in rows:
        if row[0] == "CITIFILE":
            packages.append(_Package())
        elif not packages or row[0] in ("COMMENT", "CONSTANT"):
            continue
        elif row[0] == "NAME":
            packages[-1].name = row[1][:40]
        elif row[0] == "VAR":
            _variable(table, row, packages[-1])
        elif row[0] == "DATA":
            packages[-1].declared.append(row)
        elif row[0] == "BEGIN":
            packages[-1].blocks.append(_block(table, row, rows))
        elif row[0] in _ENDS:
            block = _block(table, row, rows)
            listed = row[0] == "VAR_LIST_BEGIN"
            packages[-1].frequency = (
                _numbers(table, block, 1)[:, 0] if listed else _segments(table, block)
            )
        else:
            raise table.error(row, msg("{text!r} is not a CITI keyword", text=row.text[:40]))
    return packages


def _variable(table: Table, row: Row, package: _Package) -> None:
    if not row[1].startswith("FREQ") or package.points:
        cause = msg("is swept over {variable!r}, not over frequency alone", variable=row[1][:40])
        raise table.error(row, cause, msg("Export one sweep over frequency."))
    if not re.fullmatch(r"[1-9][0-9]{0,5}", row[3]):
        raise table.error(
            row,
            msg(
                "{text!r} is not a number of points below {most}",
                text=row[3][:20],
                most=_MAX_POINTS,
            ),
        )
    package.points = int(row[3])


def _block(table: Table, start: Row, rows: Iterator[Row]) -> list[Row]:
    block: list[Row] = []
    for row in rows:
        if row[0] == _ENDS[start[0]]:
            return block
        block.append(row)
    raise table.error(
        start, msg("the file is cut off before {end}", end=_ENDS[start[0]]), msg("Export it again.")
    )


def _numbers(table: Table, block: list[Row], width: int) -> Array:
    numbers = np.empty((len(block), width))
    for n, row in enumerate(block):
        try:
            values = [float(word) for word in row.text.replace(",", " ").split()]
        except ValueError:
            values = []
        if len(values) != width or not all(abs(value) < 1e30 for value in values):
            raise table.error(
                row,
                msg("{text!r} is not a row of {width} number(s)", text=row.text[:40], width=width),
            )
        numbers[n] = values
    return numbers


def _segments(table: Table, block: list[Row]) -> Array:
    """Each row is "SEG start stop points", in equal steps."""
    segments = _numbers(table, [Row(row.line, row.cells[1:]) for row in block], 3)
    counts = segments[:, 2]
    if not len(counts) or counts.min() < 1 or counts.sum() > _MAX_POINTS or (counts % 1).any():
        raise table.error(
            None, msg("its segments must have 1 to {most} points in all", most=_MAX_POINTS)
        )
    return np.concatenate([np.linspace(start, stop, int(count)) for start, stop, count in segments])


def _array(table: Table, declared: Row, block: list[Row], points: int) -> Complex:
    if declared[2] not in _FORMS:
        cause = msg(
            "the format {declared!r} is not one of {forms}",
            declared=declared[2][:20],
            forms=", ".join(_FORMS),
        )
        raise table.error(declared, cause)
    if len(block) != points:
        raise table.error(
            declared,
            msg("{declared} points declared, {count} present", declared=points, count=len(block)),
        )
    form, size_only = _FORMS[declared[2]], declared[2] in ("MAG", "DB")
    numbers = _numbers(table, block, 1 if size_only else 2)
    if form == "ma" and (numbers[:, 0] < 0).any():
        raise table.error(
            declared,
            msg("a magnitude is negative, so the format is not {declared}", declared=declared[2]),
        )
    return to_complex(form, numbers[:, 0], np.zeros(points) if size_only else numbers[:, 1])
