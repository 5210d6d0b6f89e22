"""A simulated power sensor and frequency counter. Neither is selective."""

import math
from typing import ClassVar

from yd_sim import costs
from yd_sim.scpi import NO_READING, ScpiInstrument, choice, number, on, switch

SENSOR_NOISE_MW = 1e-7
COUNTER_NEEDS_MW = 10 ** (-27 / 10)
FREE_RUNNING_ERROR = 1e-6  # of a counter on its own reference


class Nrp(ScpiInstrument):
    model = "ROHDE&SCHWARZ,NRP18S"
    reports: ClassVar[dict[str, str]] = {"[SENSe]:FREQuency": "hz"}

    def reset(self) -> None:
        self.mw, self.hz = math.nan, 50e6
        self.unit = "DBM"  # no source gives the unit after a reset, so this is the awkward one

    @on("UNIT:POWer")
    def _unit(self, text: str) -> None:
        self.unit = choice(text, "W", "DBM")

    @on("UNIT:POWer?")
    def _which_unit(self, _: str) -> str:
        return self.unit

    @on("[SENSe]:FREQuency")
    def _frequency(self, text: str) -> None:
        self.hz = number(text, 0, 18e9)

    @on("INITiate:[IMMediate]")
    def _measure(self, _: str) -> None:
        mw = self.lab.scene.arriving(self.role).total_mw
        self.lab.expose(self.role, mw, 30.0)
        self.lab.spend(costs.POWER_READING)
        mw *= 10 ** (self.lab.truth.level_error(self.role) / 10)
        self.mw = mw * self.lab.rng.normal(1, 0.001) + self.lab.rng.normal(0, SENSOR_NOISE_MW)

    @on("FETCh?")
    def _fetch(self, _: str) -> str:
        if not self.mw < 200:
            return NO_READING
        if self.unit == "DBM":
            return f"{10 * math.log10(max(self.mw, SENSOR_NOISE_MW)):.6E}"
        return f"{self.mw / 1000:.6E}"

    @on("[SENSe]:AVERage:COUNt", "[SENSe]:POWer:AVG:APERture")
    def _number(self, text: str) -> None:
        number(text, 1e-5, 18e9)

    @on("INITiate:CONTinuous", "[SENSe]:AVERage:COUNt:AUTO", "[SENSe]:AVERage:STATe")
    def _switch(self, text: str) -> None:
        switch(text)

    @on("[SENSe]:FUNCtion")
    def _function(self, text: str) -> None:
        choice(text, "POW:AVG")

    def panel_power(self, hz: float) -> str:
        self._measure("")
        return f"{10 * math.log10(max(self.mw, SENSOR_NOISE_MW)):.2f} dBm"


class Counter(ScpiInstrument):
    model = "Keysight Technologies,53230A"
    reports: ClassVar[dict[str, str]] = {"[SENSe]:FREQuency:GATE:TIME": "gate"}
    timeout = 1.0  # as the last user left it

    def reset(self) -> None:
        self.locked, self.gate = False, 0.1

    @on("[SENSe]:ROSCillator:SOURce")
    def _reference(self, text: str) -> None:
        self.locked = choice(text, "INT", "EXT") == "EXT"

    @on("[SENSe]:ROSCillator:EXTernal:FREQuency", "CONFigure:FREQuency")
    def _fixed_setting(self, text: str) -> None:
        choice(text, "10E6", "(@3)")

    @on("[SENSe]:FREQuency:GATE:TIME")
    def _gate(self, text: str) -> None:
        self.gate = number(text, 1e-6, 1000)

    @on("SYSTem:TIMeout")
    def _timeout(self, text: str) -> None:
        self.timeout = number(text, 0.01, 2000)

    @on("READ?")
    def _read(self, _: str) -> str:
        signal = self.lab.scene.arriving(self.role)
        self.lab.expose(self.role, signal.total_mw, 27.0)
        self.lab.spend(self.gate)
        if self.timeout <= self.gate:
            return NO_READING
        line = max(signal.lines, key=lambda each: each.mw, default=None)
        if line is None or line.mw < COUNTER_NEEDS_MW or not line.steady:
            return NO_READING
        counted = line.hz * (
            1 + (self.lab.truth.reference_error if self.locked else FREE_RUNNING_ERROR)
        )
        return f"{counted + self.lab.rng.normal(0, 0.1 / self.gate):+.14E}"

    def panel_frequency(self, near: float) -> str:
        self.locked, self.gate, self.timeout = True, 1.0, 3.0
        return f"{self._read('')} Hz"
