"""The positions that carry no RF: chamber, supply, switch, safety tester, the device's own port."""

from typing import Protocol

from pytest_yd.units import Quantity


class Climate(Protocol):
    """A temperature and humidity chamber."""

    def regulate(self, temperature: Quantity, humidity: Quantity | None) -> None:
        """Head for these conditions, and return at once."""

    def temperature(self) -> Quantity: ...

    def humidity(self) -> Quantity: ...


class Supply(Protocol):
    """The adjustable AC or DC supply that powers the device."""

    def power_on(self, voltage: Quantity) -> None:
        """Feed the device; the voltage is a magnitude, its polarity is in the wiring."""

    def power_off(self) -> None: ...

    def voltage(self) -> Quantity: ...


class Switch(Protocol):
    """An RF switch or switch matrix, which is told a path by its name."""

    def select(self, path: str) -> None: ...


class SafetyTester(Protocol):
    """An electrical safety tester: earth bond, withstand voltage and touch current."""

    def bond(self, current: Quantity, max_voltage: Quantity, time: Quantity) -> Quantity:
        """Return the resistance of the protective conductor."""

    def withstand(self, voltage: Quantity, time: Quantity) -> bool:
        """Apply a 50 Hz voltage; return whether the insulation held."""

    def touch_current(self) -> Quantity: ...


class Control(Protocol):
    """A repeater's management port, driven by the commands that its device file declares."""

    def knows(self, name: str) -> bool: ...

    def act(self, name: str, **fields: str | float) -> bool:
        """Send a command; return whether the device accepted it."""

    def ask(self, name: str, **fields: str | float) -> str: ...
