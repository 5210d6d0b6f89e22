"""Spectrum analysers' traces: the makers' exports, and plain tables."""

from pathlib import Path

from pytest_yd.messages import msg
from pytest_yd.readers.curves import Curves, read_sweeps
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.table import Table
from pytest_yd.readers.traces import makers
from pytest_yd.readers.traces.plain import plain_traces
from pytest_yd.readers.traces.trace import DETECTORS, Trace

__all__ = ["DETECTORS", "Trace", "read_traces", "traces_in"]


def read_traces(path: Path, hints: Hints | None = None) -> list[Trace]:
    """Return the traces of a file that hold data, in the file's order."""
    return traces_in(Table(path), hints or Hints())


def traces_in(table: Table, hints: Hints, sweeps: list[Curves] | None = None) -> list[Trace]:
    """`sweeps` are those of a plain table, if it has been read already."""
    if read := makers.maker_of(table):
        found = read(table, hints)
    else:
        found = plain_traces(table, hints, sweeps or read_sweeps(table, hints))
    traces = [trace for trace in found if trace is not None]
    if not traces:
        raise table.error(
            None, msg("no trace in it holds data"), msg("Export a trace that is switched on.")
        )
    return traces
