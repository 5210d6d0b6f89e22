"""Ripple cuts that another program measured, as one table with a row for each reading."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeAlias

from pydantic import PlainValidator, ValidationInfo

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.names import HERTZ, name_of
from pytest_yd.readers.table import Row, Table
from pytest_yd.readers.text import MB

MAX_BYTES = 8 * MB
HEADING = (
    "axis, frequency (MHz), polarisation, x (mm), y (mm), z (mm), angle (deg), level (dBm), "
    "floor (dBm)"
)
# The word that names each column, and the unit that it must have.
_COLUMNS = {"axis": "", "frequency": "", "pol": "", "x": "mm", "y": "mm", "z": "mm"}
_COLUMNS |= {"angle": "deg", "level": "dBm", "floor": "dBm"}
_CHINESE = {"轴": "axis", "底噪": "floor", "噪声": "floor"}
# The axis about which a cut turns, its hertz, its polarisation, and the probe's place in millimetres.
Key: TypeAlias = tuple[str, float, str, tuple[int, ...]]


@dataclass(frozen=True)
class Cuts:
    """The readings of an imported table, grouped into cuts."""

    path: Path
    readings: dict[
        Key, dict[float, tuple[float, float]]
    ]  # by angle: the level and the floor, in dBm


def _columns(table: Table) -> tuple[dict[str, int], str]:
    """Return where each column is, and the unit of the frequencies."""
    for row in table:
        found = {}
        for n, cell in enumerate(row.cells):
            name = name_of(cell)
            words = name.words | {word for mark, word in _CHINESE.items() if mark in cell}
            # "noise floor level" is the floor, and "x axis" a place.
            word = next((each for each in reversed(_COLUMNS) if each in words), "")
            if word and _COLUMNS[word] in ("", name.unit, *words):
                found[word] = n
        if len(found) == len(_COLUMNS) and (unit := name_of(row[found["frequency"]]).unit) in HERTZ:
            return found, unit
    cure = msg("Head the columns {heading}.", heading=HEADING)
    raise table.error(None, msg("no heading of ripple cuts was found"), cure)


def _side(table: Table, row: Row, column: int) -> str:
    if len(named := name_of(row[column]).words & {"theta", "phi"}) != 1:
        cause = msg("{text!r} is neither theta nor phi", text=row[column][:40])
        raise table.error(row, cause, msg("Write theta or phi."))
    return min(named)


def _number(table: Table, row: Row, column: int, unit: str) -> float:
    """Return a cell's number. A unit that is typed beside it must be its column's."""
    found = table.number(row, column)
    if found is None or not abs(found[0]) < 1e12:
        raise table.stray(row)
    if found[1] not in ("", unit):
        cause = msg(
            "column {column} is in {usual}, but this is in {unit}",
            column=column + 1,
            usual=unit,
            unit=found[1],
        )
        raise table.error(row, cause)
    return found[0]


def read_cuts(path: Path) -> Cuts:
    table = Table(path, MAX_BYTES)
    columns, frequency_unit = _columns(table)
    units, hertz = _COLUMNS | {"frequency": frequency_unit}, HERTZ[frequency_unit]
    readings: dict[Key, dict[float, tuple[float, float]]] = defaultdict(dict)
    for row in table:
        if not any(map(looks_numeric, row.cells)):  # a title, or the heading again
            continue
        frequency, x, y, z, angle, level, floor = (
            _number(table, row, columns[name], unit) for name, unit in units.items() if unit
        )
        axis, polarisation = (_side(table, row, columns[name]) for name in ("axis", "pol"))
        cut = readings[axis, round(frequency * hertz), polarisation, (round(x), round(y), round(z))]
        if max(abs(level), abs(floor)) > 200 or cut.setdefault(angle, (level, floor)) != (
            level,
            floor,
        ):
            cause = msg("its level is no reading, or is a second one at {angle:g}°", angle=angle)
            raise table.error(row, cause)
    if not readings:
        raise table.error(None, msg("no rows of numbers were found"))
    return Cuts(path, dict(readings))


def _cuts(name: object, info: ValidationInfo) -> Cuts:
    assert info.context is not None
    return read_cuts(info.context.locate(str(name)))


CutsFile: TypeAlias = Annotated[Cuts, PlainValidator(_cuts)]
