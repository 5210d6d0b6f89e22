"""Any table of levels against frequency, with settings above it: ESA, FPH, Rigol and others."""

import math
from collections.abc import Iterator

from pytest_yd.messages import msg
from pytest_yd.readers.curves import Curves
from pytest_yd.readers.hints import Hints, ignoring
from pytest_yd.readers.names import HERTZ, MILLIWATTS, TO_DBM, is_aside
from pytest_yd.readers.table import Row, Table
from pytest_yd.readers.traces.trace import Settings, Trace, build

_MODES = {"min", "minimum", "average", "avg"}
_NOT_LEVELS = {"loss", "correction", "corr", "offset", "factor", "gain", "transducer"}


def plain_traces(table: Table, hints: Hints, sweeps: list[Curves]) -> Iterator[Trace | None]:
    above: dict[str, Row] = {}  # a setting holds for later sweeps too, until it is given again
    for number, curves in enumerate(sweeps, 1):
        for n, (name, unit) in enumerate(zip(curves.names, curves.units, strict=True)):
            settings = Settings(table, dict(above))
            for row in curves.heading:
                settings.note(_beside(row, curves.places[n]))
            if n == len(curves.names) - 1:
                above = {key: row for key, row in settings.entries.items() if key != "points"}
            if is_aside(name):
                table.leave(name.text)
                continue
            _refuse_other_column(table, curves, n)
            if scale := curves.frequency_unit or _scale_of_start(settings, curves):
                settings.set("frequency unit", scale)
            if unit:
                settings.set("unit", unit)
            if name.words & _MODES:
                settings.set("mode", " ".join(name.words & _MODES))
            title = name.text or str(n + 1)
            if len(sweeps) > 1:
                title = msg("{title}, sweep {number}", title=title, number=number)
            yield build(settings, hints, title, curves.frequency, curves.values[:, n])


def _beside(row: Row, column: int) -> Row:
    """Where traces stand side by side, each under its own settings, return those of a column."""
    starts = [n for n, cell in enumerate(row.cells[:200]) if cell == row[0]]
    start = max(n for n in starts if n <= column)
    return Row(row.line, row.cells[start : next((n for n in starts if n > start), None)])


def _refuse_other_column(table: Table, curves: Curves, n: int) -> None:
    """Beside a column of levels, one that is not a level may be meant to be added to it."""
    levels = [unit in TO_DBM or unit in MILLIWATTS for unit in curves.units]
    name = curves.names[n]
    if len(levels) > 1 and not levels[n] and (any(levels) or name.words & _NOT_LEVELS):
        what = repr(name.text) if name.text else msg("column {n}", n=curves.places[n] + 1)
        cause = msg(
            "{what} is not a level in dBm, and it is not known whether the levels include it",
            what=what,
        )
        cure = ignoring(curves.texts, curves.places[n])
        raise table.error(None, cause, msg("If it has no bearing on them: {cure}", cure=cure))


def _scale_of_start(settings: Settings, curves: Curves) -> str:
    """Return the unit in which the first frequency is the header's start frequency."""
    start = settings.hertz("start") or math.nan
    fits = (
        u for u, hz in HERTZ.items() if math.isclose(curves.frequency[0] * hz, start, rel_tol=1e-3)
    )
    return next(fits, "")
