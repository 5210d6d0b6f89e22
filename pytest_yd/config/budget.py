"""A lab's own uncertainty budget, as a table with one contribution a row, in English or Chinese."""

import math
import re
from pathlib import Path
from typing import Annotated, TypeAlias

from pydantic import PlainValidator, ValidationInfo

from pytest_yd import units
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg, verbatim
from pytest_yd.readers.table import Row, Table
from pytest_yd.uncertainty import DIVISORS, Budget, Contribution, Distribution
from pytest_yd.units import plain

_MAX_BYTES = 1_000_000
_SUMS = re.compile("total|combined|expanded|合计|合成|扩展")  # a sheet's own; worked out again
_COLUMNS = {
    "contribution": "contribution|source|component|(不确定度)?(因素|来源|分量)(名称)?|影响量",
    "value": "value|halfwidth|数值|值|量值|半宽度?|区间半宽度?|误差限|不确定度值",
    "distribution": "distribution|(概率)?分布(类型)?",
    "divisor": "divisor|除数|(包含|置信)因子k?|k",
    "sensitivity": "sensitivity(coefficient)?|灵敏度?系数(ci?)?|ci",
}
_DISTRIBUTIONS: dict[str, Distribution] = {
    **dict.fromkeys(("normal", "gaussian", "正态", "高斯"), "normal"),
    **dict.fromkeys(("rectangular", "uniform", "矩形", "均匀"), "rectangular"),
    **dict.fromkeys(("u-shaped", "u形", "u-形", "u型", "u-型", "反正弦"), "u-shaped"),
    **dict.fromkeys(("triangular", "三角", "三角形"), "triangular"),
}


def read_budget(path: Path, unit: str = "dB") -> Budget:
    """Read a CSV file or a workbook. Its values are in `unit`, unless a cell names another."""
    table = Table(path, _MAX_BYTES)
    heading, columns = _heading(table)
    named = re.search(r"[(\[/]\s*([^\s)\]]+)", plain(heading[columns["value"]]))
    found: dict[str, Contribution] = {}
    for row in table:
        if row[0].startswith("#") or _columns(row) == columns:
            continue
        written = row[columns["contribution"]].strip()
        name = _word(written)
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
        value = _value(table, row, columns["value"], named[1] if named else unit, unit)
        if value is None:
            cause = msg("{text!r} is not a value for {name}", text=row[columns["value"]], name=name)
            cure = msg("Write its half-width in {unit}, as 0.3; 0 if it is absent.", unit=unit)
            raise table.error(row, cause, cure)
        found[name] = Contribution(
            name if name.isascii() else verbatim(written),
            value,
            *_divisor(table, row, columns),
            _sensitivity(table, row, columns),
        )
    return Budget(tuple(found.values()), unit, path)


def _word(cell: str) -> str:
    return re.sub(r"[\W_]+", "-", plain(cell).lower()).strip("-")


def _columns(row: Row) -> dict[str, int]:
    """A heading may end in its unit, as "value (dB)", "value dB" or "半宽/dB"."""
    words = [re.sub(r"[(\[/].*|db$", "", plain(cell).lower()) for cell in row.cells]
    words = [_word(word).replace("-", "") for word in words]
    return {
        name: number
        for name, known in _COLUMNS.items()
        for number, word in reversed([*enumerate(words)])
        if re.fullmatch(known, word)
    }


def _heading(table: Table) -> tuple[Row, dict[str, int]]:
    for row in table:
        if set(columns := _columns(row)) >= set(_COLUMNS) - {"sensitivity"}:
            return row, columns
    cure = msg("Head the columns contribution, value (dB), distribution and divisor.")
    raise table.error(None, msg("no heading of an uncertainty budget was found"), cure)


def _value(table: Table, row: Row, column: int, headed: str, unit: str) -> float | None:
    if (given := table.number(row, column)) is None:
        return None
    written = units.unit_named(given[1] or headed)
    if written != unit and (not written or units.kind(written) != units.kind(unit)):
        return None
    value = given[0] if written == unit else units.value(units.quantity(given[0], written), unit)
    return value if 0 <= value < (100 if unit == "dB" else math.inf) else None


def _sensitivity(table: Table, row: Row, columns: dict[str, int]) -> float:
    if "sensitivity" not in columns or not (text := row[columns["sensitivity"]]):
        return 1.0
    given = table.number(row, columns["sensitivity"])
    if given is None or given[1] or not math.isfinite(given[0]):
        cause = msg("{text!r} is not a sensitivity coefficient", text=text)
        raise table.error(row, cause, msg("Write a plain number, or leave it empty for 1."))
    return given[0]


def _divisor(table: Table, row: Row, columns: dict[str, int]) -> tuple[Distribution, float]:
    word = _word(row[columns["distribution"]]).removesuffix("分布")
    if word not in _DISTRIBUTIONS:
        cure = did_you_mean(word, set(_DISTRIBUTIONS.values()))
        raise table.error(
            row, msg("{distribution!r} is not a distribution", distribution=word), cure
        )
    distribution = _DISTRIBUTIONS[word]
    own, text = DIVISORS.get(distribution), plain(row[columns["divisor"]])
    if own and not text:
        return distribution, own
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
    return distribution, own or given


def _budget(name: object, info: ValidationInfo) -> Budget:
    assert info.context is not None
    return read_budget(info.context.locate(str(name)))


BudgetFile: TypeAlias = Annotated[Budget, PlainValidator(_budget)]
