"""What the signal generators share."""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.errors import BenchError, NoReading
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Waveform
from pytest_yd.units import Quantity, dbm, hz
from yd_drivers.base import ScpiDriver, Setup, fixed, recovering, retrying, within
from yd_drivers.wire import Wire

FREQUENCY, LEVEL, OUTPUT = "SOUR:FREQ", "SOUR:POW", "OUTP:STAT"


class ScpiGenerator(ScpiDriver):
    offers = ("generator",)
    harmless = ("send",)
    leftovers: ClassVar[Mapping[str, str]] = {
        "SOUR:POW:OFFS": "0",
        "SOUR:FREQ:OFFS": "0",
        "SOUR:CORR:STAT": "OFF",  # the user's flatness table
    }

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        self._level: float | None = None  # None while RF is known to be off

    def modulate(self, waveform: Waveform) -> None:
        """Make the settings that give this waveform."""
        raise NotImplementedError

    def unlevelled(self, level: float) -> str:
        """Return the instrument's sign that its output falls short; nothing, if there is none."""
        raise NotImplementedError

    @recovering
    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform) -> None:
        if waveform != "cw":
            self.require(abilities.CDMA_SIGNAL)
        if self._level is not None:
            self._vouch(self.attempt())
        tuning, power = {FREQUENCY: fixed(hz(frequency))}, {LEVEL: fixed(dbm(level), 2)}
        # The old level must never appear, higher than asked, on the new frequency. Settings in one
        # message may run in any order, so each has its own.
        if self._level is not None and dbm(level) < self._level:
            self.configure(power, takes=5)
        self._level = dbm(level)
        self.modulate(waveform)
        self.configure(tuning, takes=5)
        self.configure(power, takes=5)
        self.read_back({FREQUENCY: within(hz(frequency), 0.51), LEVEL: within(dbm(level), 0.051)})
        for command in self.changes({OUTPUT: "ON"}):
            self.energise(command, takes=5)
        if sign := self.unlevelled(dbm(level)):
            raise NoReading(
                msg(
                    "{wire} is not levelled ({sign}); lower the path loss or use a stronger "
                    "generator",
                    wire=self.wire.name,
                    sign=sign,
                )
            )

    def _vouch(self, error: str) -> None:
        """An error that came while RF was on spoils what was measured, so no retry mends it."""
        if error:
            raise BenchError(
                msg("{wire}: {error}, raised while its RF was on", wire=self.wire.name, error=error)
            )

    def rf_off(self) -> None:
        """With no *CLS, which would lose an error from the end of the test."""
        if self._level is None:
            return
        self.forget(OUTPUT)
        if error := retrying(self, lambda: self.attempt(f"{OUTPUT} OFF", "*OPC?")):
            self.make_safe()  # in case it was this command that failed
        self._level = None
        self._vouch(error)

    def make_safe(self) -> None:
        self.forget(OUTPUT)
        retrying(self, lambda: self.command("*CLS", f"{OUTPUT} OFF"))
        self._level = None
