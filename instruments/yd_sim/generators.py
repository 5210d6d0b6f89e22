"""Simulated signal generators."""

from typing import ClassVar

from yd_sim import costs
from yd_sim.scpi import ScpiInstrument, choice, number, on, switch
from yd_sim.signals import CDMA_WIDTH, Line

RHO = 0.9995


class Generator(ScpiInstrument):
    top_hz: ClassVar[float] = 6e9
    levelled_to: ClassVar[float] = 20.0  # dBm; it takes settings 10 dB higher, and falls short

    def reset(self) -> None:
        self.hz, self.dbm, self.rf = 1e9, -30.0, False
        self.baseband = self.modulating = False
        self.link = "forward"

    def output(self) -> Line | None:
        if not self.rf:
            return None
        mw = 10 ** (min(self.dbm, self.levelled_to) / 10)
        if self.baseband and self.modulating:
            return Line(self.hz, mw, CDMA_WIDTH, f"cdma2000-{self.link}", RHO, steady=False)
        return Line(self.hz, mw)

    @property
    def unlevelled(self) -> bool:
        return self.rf and self.dbm > self.levelled_to

    @on("[SOURce]:FREQuency:[CW]")
    def _frequency(self, text: str) -> None:
        self.hz = number(text, 8e3, self.top_hz)
        self.lab.spend(costs.RETUNE)

    @on("[SOURce]:POWer:[LEVel]")
    def _level(self, text: str) -> None:
        self.dbm = number(text, -145, self.levelled_to + 10)
        self.lab.spend(costs.RETUNE)

    @on("OUTPut:[STATe]")
    def _output(self, text: str) -> None:
        self.rf = switch(text)

    @on("OUTPut:[STATe]?")
    def _is_on(self, _: str) -> str:
        return str(int(self.rf))

    def panel_send(self, hz: float, dbm: float, waveform: str) -> None:
        self.hz, self.dbm, self.rf = hz, dbm, True
        self.baseband = self.modulating = waveform != "cw"
        self.link = waveform.removeprefix("cdma2000-")

    def panel_off(self) -> None:
        self.rf = False


class Sma100b(Generator):
    model = "Rohde&Schwarz,SMA100B"
    top_hz = 12.75e9
    levelled_to = 28.0

    @on("STATus:QUEStionable:CONDition?")
    def _questionable(self, _: str) -> str:
        return "8" if self.unlevelled else "0"


class Smbv100b(Sma100b):
    model = "Rohde&Schwarz,SMBV100B"
    top_hz = 6e9
    levelled_to = 20.0

    @on("[SOURce]:BB:C2K:LINK")
    def _link(self, text: str) -> None:
        self.link = "forward" if choice(text, "FORW", "REV") == "FORW" else "reverse"
        self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:BB:C2K:BSTation:STATe", "[SOURce]:BB:C2K:MSTation:STATe")
    def _station(self, text: str) -> None:
        switch(text)

    @on("[SOURce]:BB:C2K:STATe")
    def _baseband(self, text: str) -> None:
        self.baseband = switch(text)
        if self.baseband:
            self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:IQ:STATe")
    def _iq(self, text: str) -> None:
        self.modulating = switch(text)


class Mxg(Generator):
    """Holds two waveforms, CDMA2000_FORWARD and CDMA2000_REVERSE."""

    model = "Keysight Technologies,N5182B"

    @on("[SOURce]:RADio:ARB:WAVeform")
    def _waveform(self, text: str) -> None:
        name = choice(text, "WFM1:CDMA2000_FORWARD", "WFM1:CDMA2000_REVERSE")
        self.link = name.rpartition("_")[2].lower()
        self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:RADio:ARB:[STATe]")
    def _arb(self, text: str) -> None:
        self.baseband = switch(text)

    @on("OUTPut:MODulation:[STATe]")
    def _modulation(self, text: str) -> None:
        self.modulating = switch(text)

    @on("STATus:QUEStionable:POWer:CONDition?")
    def _questionable(self, _: str) -> str:
        return "2" if self.unlevelled else "0"
