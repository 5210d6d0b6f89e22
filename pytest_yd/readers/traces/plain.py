"""Any table of levels against frequency, with settings above it: ESA, FPH, Rigol and others."""

from collections.abc import Iterator

from pytest_yd.messages import msg
from pytest_yd.readers.curves import Curves
from pytest_yd.readers.hints import Hints, ignoring
from pytest_yd.readers.names import MILLIWATTS, TO_DBM, is_aside
from pytest_yd.readers.networks.columns import parameter_of
from pytest_yd.readers.settings import Settings
from pytest_yd.readers.table import Row, Table
from pytest_yd.readers.traces.trace import Trace, build

_MODES = {"min", "minimum", "minh", "minhold", "average", "avg"}
_NOT_LEVELS = {"loss", "correction", "corr", "offset", "factor", "gain", "transducer"}
_OF_A_NETWORK = {"formatted", "real", "imaginary", "phase", "log", "vswr", "swr", "return"}


def plain_traces(table: Table, hints: Hints, sweeps: list[Curves]) -> Iterator[Trace | None]:
    above: dict[str, Row] = {}  # a setting holds for later sweeps too, until it is given again
    for number, curves in enumerate(sweeps, 1):
        _refuse_network(table, curves)
        for n, (name, unit) in enumerate(zip(curves.names, curves.units, strict=True)):
            settings = Settings(table, dict(above))
            if table.head.lstrip('"').lower().startswith("machine module"):  # Siglent writes hertz
                settings.set("bandwidth unit", "Hz")
            settings.note_all([_beside(row, curves.places[n]) for row in curves.heading])
            if n == len(curves.names) - 1:
                above = {key: row for key, row in settings.entries.items() if key != "points"}
            if is_aside(name):
                table.leave(name.text)
                continue
            _refuse_other_column(table, curves, n)
            if curves.frequency_unit:
                settings.set("frequency unit", curves.frequency_unit)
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


def _refuse_network(table: Table, curves: Curves) -> None:
    """A VNA's display data hold ratios, and often a column of zeros. No unit makes them levels."""
    zeros = len(curves.names) == 2 and not curves.values[:, 1].any() and not any(curves.units)
    in_power = any(unit in TO_DBM or unit in MILLIWATTS for unit in curves.units)
    ratios = not in_power and any(name.words & _OF_A_NETWORK for name in curves.names)
    ena = any("Formatted Data" in row.text for row in curves.heading[-1:])  # whatever was stated
    if zeros or ratios or ena or any(map(parameter_of, curves.names)):
        cause = msg("it is a network analyser's trace, and not a spectrum")
        raise table.error(None, cause, msg("Save it as Touchstone, which says what was measured."))
