"""A lab's uncertainty budget (Annex D), as a table with one contribution a row."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

from pydantic import PlainValidator, ValidationInfo

from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import plain

_MAX_BYTES = 1_000_000
_SUMS = re.compile("total|combined|expanded|合计|合成|扩展")  # a sheet's own; worked out again
_COLUMNS = {
    "contribution": ("contribution", "不确定度因素", "因素"),
    "value": ("value", "valuedb", "数值", "数值db"),
    "distribution": ("distribution", "分布"),
    "divisor": ("divisor", "除数"),
}
# A normal distribution has no divisor of its own: it is the coverage factor of the stated value.
_DIVISORS: dict[str, float | None] = {
    **dict.fromkeys(("normal", "正态")),
    **dict.fromkeys(("rectangular", "矩形", "均匀"), math.sqrt(3)),
    **dict.fromkeys(("u-shaped", "u形", "反正弦"), math.sqrt(2)),
    **dict.fromkeys(("triangular", "三角"), math.sqrt(6)),
}


@dataclass(frozen=True)
class Contribution:
    name: str
    standard: float  # standard uncertainty, dB


@dataclass(frozen=True)
class Budget:
    path: Path
    contributions: tuple[Contribution, ...]


def read_budget(path: Path) -> Budget:
    """Read a CSV or workbook with the columns contribution, value (dB), distribution, divisor."""
    table = Table(path, _MAX_BYTES)
    columns = _heading(table)
    found: dict[str, Contribution] = {}
    for row in table:
        if row[0].startswith("#") or _columns(row) == columns:
            continue
        name = _word(row[columns["contribution"]])
        summed = _SUMS.match(name) and not row[columns["distribution"]]
        if summed or (not any(map(str.isdigit, row.text)) and not name):  # or a row of units
            continue
        if not name or name in found:
            cause = (
                msg("{name!r} is given twice", name=name)
                if name
                else msg("the contribution has no name")
            )
            raise table.error(row, cause, msg("Give each contribution one named row."))
        value = table.number(row, columns["value"])
        if value is None or value[1] not in ("", "dB") or not 0 <= value[0] < 100:
            cause = msg("{text!r} is not a value for {name}", text=row[columns["value"]], name=name)
            raise table.error(
                row, cause, msg("Write its half-width in dB, as 0.3; 0 if it is absent.")
            )
        found[name] = Contribution(name, value[0] / _divisor(table, row, columns))
    return Budget(path, tuple(found.values()))


def _word(cell: str) -> str:
    return re.sub(r"[\W_]+", "-", plain(cell).lower()).strip("-")


def _columns(row: Row) -> dict[str, int]:
    words = [_word(cell).replace("-", "") for cell in row.cells]
    return {name: n for name, known in _COLUMNS.items() for n, w in enumerate(words) if w in known}


def _heading(table: Table) -> dict[str, int]:
    for row in table:
        if len(columns := _columns(row)) == len(_COLUMNS):
            return columns
    cure = msg("Head the columns contribution, value (dB), distribution and divisor.")
    raise table.error(None, msg("no heading of an uncertainty budget was found"), cure)


def _divisor(table: Table, row: Row, columns: dict[str, int]) -> float:
    distribution = _word(row[columns["distribution"]]).removesuffix("分布")
    if distribution not in _DIVISORS:
        cure = did_you_mean(distribution, (name for name in _DIVISORS if name.isascii()))
        raise table.error(
            row, msg("{distribution!r} is not a distribution", distribution=distribution), cure
        )
    own, text = _DIVISORS[distribution], plain(row[columns["divisor"]])
    if own and not text:
        return own
    if root := re.fullmatch(r"(?:√|sqrt)\s*\(?(\d)\)?", text, re.I):
        given = math.sqrt(int(root[1]))
    else:
        given = (table.number(row, columns["divisor"]) or (math.nan, ""))[0]
    if own and not math.isclose(given, own, rel_tol=0.02):
        cause = msg(
            "the divisor {text!r} does not go with a {distribution} distribution",
            text=text,
            distribution=msg(distribution),
        )
        raise table.error(row, cause, msg("Write {own:.2f}, or leave it empty.", own=own))
    if not own and not 1 <= given <= 3:
        cure = msg("Write the value's coverage factor: 1 for a standard deviation, 2 for 95 %.")
        raise table.error(
            row, msg("{text!r} is not a divisor of a normal distribution", text=text), cure
        )
    return own or given


def _budget(name: object, info: ValidationInfo) -> Budget:
    assert info.context is not None
    return read_budget(info.context.locate(str(name)))


BudgetFile: TypeAlias = Annotated[Budget, PlainValidator(_budget)]
