"""What the fixtures of a conducted bench share."""

from typing import Any

from pytest_yd.finding import Source
from pytest_yd.procedures.repeater.dut import Dut


class Port:
    """An instrument as the repeater sees it, through its cables and pads.

    The methods of its role take quantities, and are for a lab's own tests. The others take hertz
    and dBm as floats, and are internal.
    """

    def __init__(self, dut: Dut, role: str) -> None:
        self.dut, self.role = dut, role

    @property
    def instrument(self) -> Any:
        """The role at its own connector."""
        return self.dut.bench.role(self.role)

    @property
    def source(self) -> Source:
        return "operator" if self.dut.bench.by_hand(self.role) else "instrument"
