"""S-parameters: Touchstone, CITI, and the tables that network analysers export."""

from pytest_yd.messages import msg
from pytest_yd.readers.curves import read_sweeps
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.networks.citi import is_citi, read_citi
from pytest_yd.readers.networks.columns import HEADER, from_sweeps
from pytest_yd.readers.networks.network import SYSTEM_OHMS, Network
from pytest_yd.readers.networks.touchstone import is_touchstone, read_touchstone
from pytest_yd.readers.solvers import refuse_solver_format, solver_of
from pytest_yd.readers.table import Table

__all__ = [
    "SYSTEM_OHMS",
    "Network",
    "has_network_format",
    "network_in",
    "read_network",
    "refuse_computed",
]


def has_network_format(table: Table) -> bool:
    return is_citi(table) or is_touchstone(table)


def network_in(table: Table, hints: Hints) -> Network:
    """Return the network in a file of any format, measured or not."""
    refuse_solver_format(table)
    if is_citi(table):
        return read_citi(table)
    if is_touchstone(table):
        return read_touchstone(table)
    return from_sweeps(table, read_sweeps(table, hints, HEADER))


def read_network(table: Table) -> Network:
    """Return a measured network; a solver's is refused."""
    refuse_computed(table)
    return network_in(table, Hints())


def refuse_computed(table: Table) -> None:
    if solver := solver_of(table):
        cause = msg("comes from {solver}, so it is not a measurement", solver=solver)
        raise table.error(None, cause, msg("Use the file that the network analyser saved."))
