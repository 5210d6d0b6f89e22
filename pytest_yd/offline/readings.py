"""Typed readings: a table with a row for each limit of each test, and its blank form."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pytest_yd import units
from pytest_yd.config.fields import parse_day
from pytest_yd.config.files import not_in_future
from pytest_yd.errors import Inconclusive, InputError, did_you_mean
from pytest_yd.evidence.model import Provenance
from pytest_yd.finding import Finding
from pytest_yd.judging.claim import Ceiling, Claim, Findings
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.limits import YES_NO, Limit
from pytest_yd.judging.plausible import implausible
from pytest_yd.messages import msg
from pytest_yd.readers.table import Row, Table
from pytest_yd.readers.text import MB, as_text
from pytest_yd.units import Quantity

MAX_BYTES = 8 * MB

_COLUMNS = {
    "test": ("test", "test id", "测试项", "测试项编号"),
    "limit": ("limit", "限值"),
    "value": ("value", "reading", "结果", "读数"),
    "unit": ("unit", "单位"),
    "at": ("at", "位置"),
    "equipment": ("equipment", "设备", "仪表"),
    "calibration_due": ("calibration due", "calibration_due", "calibration-due", "校准有效期"),
    "date": ("date", "日期", "检测日期"),
    "operator": ("operator", "检测人员", "操作员"),
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "pass", "是", "合格"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "fail", "否", "不合格"), False)


@dataclass(frozen=True)
class _Reading:
    path: Path
    limit: Limit
    value: Quantity | bool
    at: str
    provenance: Provenance


def _typed_tests(tests: Sequence[PlannedTest]) -> list[PlannedTest]:
    return [test for test in tests if test.limits and not test.declared]


def write_blank(tests: Sequence[PlannedTest], path: Path) -> None:
    """Write the table with an empty value for every limit. Its mark lets Excel read it as UTF-8."""
    with path.open("x", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        stated = ["equipment", "calibration due", "date", "operator"]
        writer.writerow(["test", "limit", "what", "requirement", "value", "unit", "at", *stated])
        for test in _typed_tests(tests):
            for row in test.limits:
                cells = [test.id, row.key, row.name, _requirement(row), "", row.unit, ""]
                writer.writerow(cells + [""] * len(stated))


def _requirement(row: Limit) -> str:
    if row.unit == YES_NO:
        return "yes"
    bounds = (("at least", row.low), ("at most", row.high))
    return " and ".join(f"{words} {bound:.9g}" for words, bound in bounds if bound is not None)


def claims(paths: Sequence[Path], tests: Sequence[PlannedTest]) -> Iterator[Claim]:
    known = {test.id.lower(): test for test in _typed_tests(tests)}
    readings: dict[PlannedTest, list[_Reading]] = {}
    for path in paths:
        for test, reading in _read(Table(path, MAX_BYTES), known):
            readings.setdefault(test, []).append(reading)
    for test, own in readings.items():
        files = list(dict.fromkeys(r.path for r in own))
        yield Claim(test, files, partial(_findings, test, own), [r.provenance for r in own])


def _findings(test: PlannedTest, readings: list[_Reading], _: Ceiling) -> Findings:
    for reading in readings:
        yield reading.limit, Finding(reading.value, reading.at, source="operator")
    typed = {reading.limit.key for reading in readings}
    if blank := [row.key for row in test.limits if row.key not in typed]:
        raise Inconclusive(
            msg("the table of readings has no value for {blank}", blank=", ".join(blank))
        )


def _word(cell: str) -> str:
    return units.plain(cell).lower().rstrip(".。")


def _columns(table: Table) -> dict[str, int]:
    for row in table:
        words = [_word(cell) for cell in row.cells]
        found = {
            key: words.index(n) for key, names in _COLUMNS.items() for n in names if n in words
        }
        if {"test", "value"} <= found.keys():
            return {"width": len(words)} | found
    cure = msg("Start from the table that `yd init` writes.")
    raise table.error(None, msg("no row names the columns test and value"), cure)


def _read(table: Table, known: dict[str, PlannedTest]) -> Iterator[tuple[PlannedTest, _Reading]]:
    columns = _columns(table)
    for row in table:
        cells = {key: row[columns[key]] if key in columns else "" for key in _COLUMNS}
        if not cells["value"] or not (cells["test"] or re.search(r"\w", cells["value"])):
            continue
        if len(row.cells) > columns["width"]:
            cause = msg("has more cells than the table has columns")
            raise table.error(row, cause, msg("Check the separator and the decimal mark."))
        if (test := known.get(_word(cells["test"]))) is None:
            cause = msg(
                "{test!r} is not a test of this device that takes a typed reading",
                test=cells["test"][:80],
            )
            raise table.error(row, cause, msg("`yd init` writes the table with all of them."))
        limits = {limit.key.lower(): limit for limit in test.limits}
        key = _word(cells["limit"]) or (min(limits) if len(limits) == 1 else "")
        if key not in limits:
            raise table.error(
                row, msg("the test has no limit {key!r}", key=key[:80]), did_you_mean(key, limits)
            )
        value = _value(table, row, limits[key], cells["value"], cells["unit"])
        yield (
            test,
            _Reading(table.path, limits[key], value, cells["at"], _stated(table, row, cells)),
        )


def _stated(table: Table, row: Row, cells: dict[str, str]) -> Provenance:
    due, day = cells["calibration_due"], cells["date"]
    try:
        return Provenance(
            file=as_text(table.path.name),
            equipment=cells["equipment"],
            calibration_due=str(parse_day(due)) if due else "",
            date=str(not_in_future(parse_day(day))) if day else "",
            operator=cells["operator"],
        )
    except ValueError as error:
        raise table.error(row, str(error), "") from None


def _value(table: Table, row: Row, limit: Limit, typed: str, unit: str) -> Quantity | bool:
    if limit.unit == YES_NO:
        if _word(typed) not in _ANSWERS:
            raise table.error(
                row, msg("{typed!r} is not an answer", typed=typed[:40]), msg("Write yes or no.")
            )
        return _ANSWERS[_word(typed)]
    kind = units.kind(limit.unit)
    if bare := table.number(Row(row.line, [typed]), 0):
        unit = bare[1] or unit.rstrip(".") or (limit.unit if len(units.KINDS[kind]) == 1 else "")
        typed = f"{bare[0]!r} {unit}"
    try:
        found = units.parse(typed, kind)
    except units.UnitError as error:
        raise InputError(table.path, table.place(row.line), str(error)) from None
    if cause := implausible(found, limit):
        raise table.error(row, cause, msg("Check the sign and the unit."))
    return found
