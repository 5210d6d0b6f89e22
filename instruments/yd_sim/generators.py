"""Simulated signal generators."""

from collections import deque
from typing import ClassVar

from yd_sim import costs
from yd_sim.scpi import ScpiError, ScpiInstrument, choice, number, on, switch
from yd_sim.signals import CDMA_WIDTH, Line

RHO = 0.9995
LEVEL_OFFSET, FLATNESS = "[SOURce]:POWer:OFFSet", "[SOURce]:CORRection:[STATe]"
FLATNESS_DB = 0.8  # of the user's table that was left on


class Generator(ScpiInstrument):
    top_hz: ClassVar[float] = 6e9
    levelled_to: ClassVar[float] = 20.0  # dBm; it takes settings 10 dB higher, and falls short
    reports: ClassVar[dict[str, str]] = {
        "[SOURce]:FREQuency:[CW]": "hz",
        "[SOURce]:POWer:[LEVel]": "dbm",
    }
    left_on: ClassVar[dict[str, str]] = {
        LEVEL_OFFSET: "3",
        "[SOURce]:FREQuency:OFFSet": "0",
        FLATNESS: "1",
    }
    lowest: ClassVar[float] = -145.0  # a lower setting becomes this, with no error
    limit = 30.0  # dBm; it caps the output, and outlasts a reset

    def reset(self) -> None:
        self.hz, self.dbm, self.rf = 1e9, -30.0, False
        self.baseband = self.modulating = False
        self.link = "forward"
        self.passed: deque[tuple[float, float]] = deque(maxlen=8)  # its last frequencies and levels

    def output(self) -> Line | None:
        if not self.rf:
            return None
        dbm = self.dbm - self.kept_number(LEVEL_OFFSET) + FLATNESS_DB * self.kept_number(FLATNESS)
        mw = 10 ** (min(dbm, self.levelled_to, self.limit) / 10)
        if self.baseband and self.modulating:
            return Line(self.hz, mw, CDMA_WIDTH, f"cdma2000-{self.link}", RHO, steady=False)
        return Line(self.hz, mw)

    @property
    def unlevelled(self) -> bool:
        return self.rf and self.dbm > self.levelled_to

    @on("[SOURce]:FREQuency:[CW]")
    def _frequency(self, text: str) -> None:
        self.hz = number(text, 8e3, self.top_hz)
        self.passed.append((self.hz, self.dbm))
        self.lab.spend(costs.RETUNE)

    @on("[SOURce]:POWer:[LEVel]")
    def _level(self, text: str) -> None:
        self.dbm = max(number(text, -200, self.levelled_to + 10), self.lowest)
        self.passed.append((self.hz, self.dbm))
        self.lab.spend(costs.RETUNE)

    @on("OUTPut:[STATe]")
    def _output(self, text: str) -> None:
        self.rf = switch(text)

    @on("OUTPut:[STATe]?")
    def _is_on(self, _: str) -> str:
        return str(int(self.rf))

    def panel_send(self, hz: float, dbm: float, waveform: str) -> None:
        self.hz, self.dbm, self.rf = hz, dbm, True
        self.kept = dict.fromkeys(self.kept, "0")
        self.baseband = self.modulating = waveform != "cw"
        self.link = waveform.removeprefix("cdma2000-")

    def panel_off(self) -> None:
        self.rf = False


class Sma100b(Generator):
    model = "Rohde&Schwarz,SMA100B"
    top_hz = 12.75e9
    levelled_to = 28.0
    reorders = True
    reports: ClassVar[dict[str, str]] = {"[SOURce]:POWer:LIMit": "limit"}

    @on("STATus:QUEStionable:CONDition?")
    def _questionable(self, _: str) -> str:
        """The SMB100A's manual gives no bit of this register a use."""
        return "0"

    @on("SYSTem:ERRor:STATic?")
    def _standing(self, _: str) -> str:
        """The number and the words are made up: no source gives them."""
        return '110,"Output unleveled"' if self.unlevelled else '0,"No error"'


class Smbv100b(Sma100b):
    model = "Rohde&Schwarz,SMBV100B"
    top_hz = 6e9
    levelled_to = 20.0
    options: tuple[str, ...] = ("SMBVB-B103", "SMBVB-K46")

    @on("[SOURce]:BB:C2K:LINK")
    def _link(self, text: str) -> None:
        self.needs("K46")
        self.link = "forward" if choice(text, "FORW", "REV") == "FORW" else "reverse"
        self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:BB:C2K:BSTation:STATe", "[SOURce]:BB:C2K:MSTation:STATe")
    def _station(self, text: str) -> None:
        switch(text)

    @on("[SOURce]:BB:C2K:STATe")
    def _baseband(self, text: str) -> None:
        self.needs("K46")
        self.baseband = switch(text)
        if self.baseband:
            self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:IQ:STATe")
    def _iq(self, text: str) -> None:
        self.modulating = switch(text)


class Mxg(Generator):
    """Stores two waveforms, CDMA2000_FORWARD and CDMA2000_REVERSE, and was just switched on."""

    model = "Keysight Technologies,N5182B"
    loaded: tuple[str, ...] = ()  # in the volatile memory

    @on("MEMory:COPY:[NAME]")
    def _copy(self, text: str) -> None:
        source, _, target = text.partition(",")
        choice(source, "NVWFM:CDMA2000_FORWARD", "NVWFM:CDMA2000_REVERSE")
        self.loaded = (*{*self.loaded, target.strip('"').upper()},)

    @on("[SOURce]:RADio:ARB:WAVeform")
    def _waveform(self, text: str) -> None:
        if (name := text.strip('"').upper()) not in self.loaded:
            raise ScpiError(-256, "File name not found")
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
