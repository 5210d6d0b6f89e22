"""Radiation patterns, in any layout, brought onto the grid of Annex A."""

from pathlib import Path

from pytest_yd.readers.hints import Hints
from pytest_yd.readers.patterns.grid import Pattern, assemble
from pytest_yd.readers.patterns.layouts import read_layers
from pytest_yd.readers.patterns.trx import read_trx
from pytest_yd.readers.solvers import refuse_solver_format
from pytest_yd.readers.table import Table

__all__ = ["Pattern", "patterns_in", "read_patterns"]


def read_patterns(path: Path, hints: Hints | None = None) -> list[Pattern]:
    """Return the patterns in a file, one for each frequency and quantity."""
    return patterns_in(Table(path), hints or Hints())


def patterns_in(table: Table, hints: Hints) -> list[Pattern]:
    refuse_solver_format(table)
    if table.head.startswith("TRXV"):
        return assemble(table, read_trx(table, hints), [])
    return assemble(table, *read_layers(table, hints))
