"""Recognise a file by its content, and read it."""

from pathlib import Path
from typing import TypeAlias

from pytest_yd.readers.curves import read_sweeps
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.losses import LossTable, is_cable_file, is_enr_file, loss_in, names_loss
from pytest_yd.readers.names import name_of
from pytest_yd.readers.networks import Network, has_network_format, network_in
from pytest_yd.readers.networks.columns import from_sweeps, names_parameters
from pytest_yd.readers.patterns import Pattern, patterns_in
from pytest_yd.readers.patterns.layouts import has_angles
from pytest_yd.readers.patterns.levels import axis_of
from pytest_yd.readers.solvers import refuse_solver_format
from pytest_yd.readers.table import Table
from pytest_yd.readers.traces import Trace, traces_in
from pytest_yd.readers.traces.makers import maker_of

Content: TypeAlias = list[Pattern] | list[Trace] | Network | LossTable

KINDS = ("pattern", "trace", "network", "loss", "enr")


def read_any(path: Path, hints: Hints) -> Content:
    return content_of(Table(path), hints)


def content_of(table: Table, hints: Hints, kind: str = "") -> Content:
    """Read a file as one of `KINDS`, or as whatever it looks like."""
    kind = kind or ("enr" if is_enr_file(table) else "loss" if is_cable_file(table) else "")
    if kind in ("loss", "enr"):
        return loss_in(table, hints, kind)
    if kind == "network" or (not kind and has_network_format(table)):
        return network_in(table, hints)
    if kind == "trace" or (not kind and maker_of(table)):
        return traces_in(table, hints)
    refuse_solver_format(table)
    stated = hints.quantity or hints.rows or any(axis_of(name_of(c)) for c in hints.columns)
    if kind == "pattern" or stated or table.head.startswith("TRXV") or has_angles(table):
        return patterns_in(table, hints)
    sweeps = read_sweeps(table, hints)
    if names_loss(first := sweeps[0].names[0]):
        table.rewind()
        return loss_in(table, hints, "enr" if "enr" in first.words else "loss")
    if names_parameters(sweeps):
        return from_sweeps(table, sweeps)
    return traces_in(table, hints, sweeps)
