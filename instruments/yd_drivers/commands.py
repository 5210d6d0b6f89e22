"""One driver for the equipment whose makers agree on nothing: its commands are in the bench file.

A command named for a reading is answered by one line that holds a number, in °C, %, V, Ω or A.
The others are not answered, unless the option `accepted` gives the reply to expect.
"""

import re

from pytest_yd.errors import BenchError, NoReading
from pytest_yd.messages import msg
from pytest_yd.units import Quantity, quantity, value
from yd_drivers.base import Driver, Setup, fill, retrying
from yd_drivers.wire import Wire

NUMBER = re.compile(r"[^\d+.-]*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)[^\d]*")


class CommandsInstrument(Driver):
    offers = ("noise_source", "climate", "supply", "switch", "safety_tester")
    takes_options = ("accepted", "terminator")
    harmless = ("temperature", "humidity", "voltage")
    _noisy = False

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        wire.terminator = str(setup.options.get("terminator", "\n"))

    def _message(self, name: str, **fields: str | float) -> str:
        return fill(self.setup.commands[name], **fields)

    def _tell(self, name: str, **fields: str | float) -> None:
        message, accepted = self._message(name, **fields), self.setup.options.get("accepted")

        def tell() -> None:
            if accepted is None:
                self.wire.send(message, answered=False)
                if "identify" in self.setup.commands:  # a dead connection takes a write quietly
                    self.wire.ask(self._message("identify"))
            elif (reply := self.wire.ask(message)) != accepted:
                raise self.wire.fault(
                    msg(
                        "the reply {reply!r} where {accepted!r} was due",
                        reply=reply[:60],
                        accepted=accepted,
                    )
                )

        retrying(self, tell)

    def _number(self, message: str, takes: float = 0.0) -> float:
        reply = self.wire.ask(message, takes)
        if not (match := NUMBER.fullmatch(reply)):
            raise self.wire.fault(msg("{reply!r} where one number was due", reply=reply[:60]))
        if not abs(float(match[1])) < 1e30:
            raise NoReading(
                msg(
                    "{wire} gave no reading ({reply}) {after}",
                    wire=self.wire.name,
                    reply=reply,
                    after=self.wire.after,
                )
            )
        return float(match[1])

    def _read(self, name: str, unit: str) -> Quantity:
        return quantity(retrying(self, lambda: self._number(self._message(name))), unit)

    def identify(self) -> str:
        if "identify" not in self.setup.commands:
            return ""
        return retrying(self, lambda: self.wire.ask(self._message("identify")))

    def rf_off(self) -> None:
        if self._noisy:
            self.switch(False)

    def make_safe(self) -> None:
        for name in ("off", "safe"):
            if name in self.setup.commands:
                self._tell(name)
        self._noisy = False

    def switch(self, on: bool) -> None:
        self._noisy = True
        self._tell("on" if on else "off")
        self._noisy = on

    def select(self, path: str) -> None:
        self._tell("select", path=path)

    def regulate(self, temperature: Quantity, humidity: Quantity | None) -> None:
        self._tell("set_temperature", temperature=value(temperature, "°C"))
        if humidity is None:
            self._tell("humidity_off")
        else:
            self._tell("set_humidity", humidity=value(humidity, "%"))

    def temperature(self) -> Quantity:
        return self._read("temperature", "°C")

    def humidity(self) -> Quantity:
        return self._read("humidity", "%")

    def power_on(self, voltage: Quantity) -> None:
        self._tell("on", voltage=value(voltage, "V"))

    def power_off(self) -> None:
        self._tell("off")

    def voltage(self) -> Quantity:
        return self._read("voltage", "V")

    def touch_current(self) -> Quantity:
        return self._read("touch_current", "A")

    # These two stress the device, so a fault never repeats them unasked.

    def bond(self, current: Quantity, max_voltage: Quantity, time: Quantity) -> Quantity:
        seconds = value(time, "s")
        message = self._message(
            "bond", current=value(current, "A"), voltage=value(max_voltage, "V"), time=seconds
        )
        return quantity(self._number(message, seconds), "Ω")

    def withstand(self, voltage: Quantity, time: Quantity) -> bool:
        seconds = value(time, "s")
        message = self._message("withstand", voltage=value(voltage, "V"), time=seconds)
        reply = self.wire.ask(message, seconds).upper()
        if reply not in ("PASS", "FAIL"):
            raise BenchError(
                msg(
                    "{wire}: {reply!r}, not PASS or FAIL, {after}",
                    wire=self.wire.name,
                    reply=reply[:60],
                    after=self.wire.after,
                )
            )
        return reply == "PASS"
