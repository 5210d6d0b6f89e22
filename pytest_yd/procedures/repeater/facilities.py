"""The `climate` and `supply` fixtures. What a lab's test sets with them lasts until it ends."""

from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.environment import OWN, Condition
from pytest_yd.procedures.repeater.port import Port
from pytest_yd.roles.station import Window
from pytest_yd.units import Quantity, value


class _Bounded(Port):
    """`bears` is the range that the standard takes this device through."""

    def __init__(self, dut: Dut, role: str, bears: Window) -> None:
        super().__init__(dut, role)
        self._bears = bears

    def _allow(self, number: float, unit: str) -> None:
        low, high = self._bears
        if not low <= number <= high:
            raise Inconclusive(
                msg(
                    "{number:g} {unit} is outside the {low:g} to {high:g} {unit} that the device "
                    "must bear",
                    number=number,
                    unit=unit,
                    low=low,
                    high=high,
                )
            )


class Chamber(_Bounded):
    def regulate(self, temperature: Quantity, humidity: Quantity | None = None) -> None:
        self._allow(value(temperature, "°C"), "°C")
        environment = self.dut.environment
        environment.disturb(OWN)
        environment.condition = Condition(OWN, volts=environment.condition.volts)
        self.instrument.regulate(temperature, humidity)
        self.dut.bench.operator.catch_up()  # the test may now wait by its own clock

    def temperature(self) -> Quantity:
        found: Quantity = self.instrument.temperature()
        return found

    def humidity(self) -> Quantity:
        found: Quantity = self.instrument.humidity()
        return found


class Supply(_Bounded):
    def power_on(self, voltage: Quantity) -> None:
        self._allow(volts := abs(value(voltage, "V")), "V")
        self._feed(volts)

    def power_off(self) -> None:
        self._feed(0.0)

    def _feed(self, volts: float) -> None:
        environment = self.dut.environment
        if environment.condition.name != OWN:
            environment.establish()  # so that the repeater has recovered from any climate
        environment.condition = Condition(OWN, volts=volts)
        environment.establish()

    def voltage(self) -> Quantity:
        self.dut.environment.establish()
        found: Quantity = self.instrument.voltage()
        return found
