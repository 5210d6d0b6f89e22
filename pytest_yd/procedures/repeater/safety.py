"""The `safety_tester` fixture. Nothing is applied until the operator has said that it is safe to."""

import math

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater.port import Port
from pytest_yd.roles import facility
from pytest_yd.roles.station import Prompt
from pytest_yd.units import Quantity, quantity, show, value

AS_WIRED = msg("the points that the tester is wired to")


class SafetyTester(Port):
    def _allowed(self, point: str, text: str, powered: bool) -> facility.SafetyTester:
        tester: facility.SafetyTester = self.instrument
        self.dut.unplug()
        self.dut.environment.establish(powered=False)
        question = msg(
            "Put loads on the RF ports. {text} Is everyone clear, and may it begin?", text=text
        )
        if not self.dut.bench.operator.confirm(Prompt("safety", question, {"point": point})):
            raise NotRun(msg("the operator did not confirm that the test may be applied"))
        if powered:
            self.dut.environment.establish()
        return tester

    def bond(self, current: Quantity, max_voltage: Quantity, time: Quantity) -> Quantity:
        """Return the resistance of the protective conductor; none at all is no reading."""
        text = msg(
            "{current} will flow from the earth terminal to the enclosure for {time}.",
            current=show(current),
            time=show(time),
        )
        ohms = value(self._allowed("bond", text, False).bond(current, max_voltage, time), "Ω")
        return quantity(ohms if ohms > 0 else math.nan, "Ω")

    def withstand(
        self, voltage: Quantity, time: Quantity, point: str = "", between: str = AS_WIRED
    ) -> bool:
        text = msg(
            "HIGH VOLTAGE: {voltage} will be applied between {between}.",
            voltage=show(voltage),
            between=between,
        )
        return self._allowed(point, text, False).withstand(voltage, time)

    def touch_current(self, point: str = "", between: str = AS_WIRED) -> Quantity:
        text = msg(
            "The repeater will be live, with the touch-current network between {between}.",
            between=between,
        )
        return quantity(abs(value(self._allowed(point, text, True).touch_current(), "mA")), "mA")
