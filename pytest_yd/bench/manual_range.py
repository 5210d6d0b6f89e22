"""The roles of an anechoic range, filled by the operator."""

from pytest_yd.bench.manual import Manual
from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Quantity, value


class ManualRange(Manual):
    """A positioner that the operator turns by hand. A call box cannot be worked that way."""

    def move(self, theta: Quantity, phi: Quantity) -> None:
        angles = {"theta": value(theta, "deg"), "phi": value(phi, "deg")}
        self._do("move", msg("turn to theta {theta:g}° and phi {phi:g}°.", **angles), **angles)

    def turn_table(self, phi: Quantity) -> None:
        degrees = value(phi, "deg")
        self._do("move", msg("turn to phi {phi:g}°.", phi=degrees), phi=degrees)

    def turn_antenna(self, angle: Quantity) -> None:
        degrees = value(angle, "deg")
        polarisation = "phi" if degrees else "theta"
        self._do(
            "move",
            msg("turn the antenna to the {polarisation} polarisation.", polarisation=polarisation),
            antenna=degrees,
        )

    def start_cell(self, cell: Cell) -> None:
        raise NotRun(
            msg("a scan of the sphere needs a call box with a driver; or judge a pattern file")
        )
