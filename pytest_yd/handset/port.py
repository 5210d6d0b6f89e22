"""What the fixtures of a chamber's instruments share."""

from typing import Any

from pytest_yd.roles.station import Bench


class Port:
    """An instrument's fixture. A clause hands it to a measurement, which knows the range's losses."""

    def __init__(self, bench: Bench, role: str) -> None:
        self._bench, self.role = bench, role

    @property
    def instrument(self) -> Any:
        """The role at its own connector."""
        return self._bench.role(self.role)
