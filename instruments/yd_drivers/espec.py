"""ESPEC climate chambers with a P300 or SCP-220 controller.

Commands: the maker's ChamberConnectLibrary, and the espec-pr3j package for the pauses and the
layout of the replies. A setting is answered by OK: and its echo, or by NA: and a reason.
"""

import re
from contextlib import suppress

from pytest_yd.errors import BenchError, NotRun
from pytest_yd.messages import msg
from pytest_yd.units import Quantity, quantity, value
from yd_drivers.base import Driver, Setup, recovering, retrying
from yd_drivers.wire import Wire

AFTER_QUERY, AFTER_SETTING = 0.2, 0.5  # seconds in which it takes no further command
NO_HUMIDITY = "NA:CONT NOT READY-1"  # the reply of a chamber that controls temperature only
_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_STATE = re.compile(rf"{_NUMBER},\s*(OFF|-?\d+(?:\.\d+)?)\s*,{_NUMBER},{_NUMBER}")


class Espec(Driver):
    offers = ("climate",)
    harmless = ("temperature", "humidity")

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        wire.terminator = "\r\n"

    def identify(self) -> str:
        """ROM? has no fixed form, so the form of a reading shows that this is such a chamber."""

        def ask() -> str:
            self._state("TEMP")
            return f"ESPEC {self._ask('ROM?', AFTER_QUERY)}"

        return retrying(self, ask)

    def _ask(self, message: str, pause: float) -> str:
        reply = self.wire.ask(message)
        self.setup.clock.sleep(pause)
        if reply == NO_HUMIDITY and message.startswith("HUMI"):
            raise NotRun(msg("{wire} has no humidity control", wire=self.wire.name))
        if reply.startswith("NA:"):
            raise BenchError(
                msg(
                    "{wire}: it refused ({reply}), {after}",
                    wire=self.wire.name,
                    reply=reply[3:60],
                    after=self.wire.after,
                )
            )
        return reply

    def _tell(self, command: str) -> None:
        reply = self._ask(command, AFTER_SETTING)
        if reply.replace(" ", "") != f"OK:{command}".replace(" ", ""):
            raise self.wire.fault(
                msg("the reply {reply!r} where its echo was due", reply=reply[:60])
            )

    def _state(self, name: str) -> tuple[float, float | None]:
        """Return the reading and the set point, of the four fields that also hold the limits."""
        reply = self._ask(f"{name}?", AFTER_QUERY)
        if not (fields := _STATE.fullmatch(reply)):
            raise self.wire.fault(msg("{reply!r} where four fields were due", reply=reply[:60]))
        return float(fields[1]), None if fields[2] == "OFF" else float(fields[2])

    def _set(self, name: str, setting: str) -> None:
        self._tell(f"{name}, S{setting}")
        made = self._state(name)[1]
        if made != (None if setting == "OFF" else float(setting)):
            raise self.wire.fault(
                msg("it made {name} {made}, not {setting}", name=name, made=made, setting=setting)
            )

    @recovering
    def regulate(self, temperature: Quantity, humidity: Quantity | None) -> None:
        if humidity is None:
            with suppress(NotRun):  # a chamber without humidity is dry already
                self._set("HUMI", "OFF")
        else:
            self._set("HUMI", f"{value(humidity, '%'):.0f}")
        self._set("TEMP", f"{value(temperature, '°C'):.1f}")
        self._tell("MODE,CONSTANT")

    @recovering
    def temperature(self) -> Quantity:
        return quantity(self._state("TEMP")[0], "°C")

    @recovering
    def humidity(self) -> Quantity:
        return quantity(self._state("HUMI")[0], "%")

    @recovering
    def make_safe(self) -> None:
        self._tell("MODE,STANDBY")
