"""Simulated signal generators."""

import re
from collections import deque
from typing import Any, ClassVar

from pytest_yd import units
from yd_sim import costs, envelopes
from yd_sim.envelopes import Carrier
from yd_sim.scpi import ScpiError, ScpiInstrument, choice, number, on, switch
from yd_sim.signals import CDMA_WIDTH, Line
from yd_sim.world import World

LEVEL_OFFSET, FLATNESS = "[SOURce]:POWer:OFFSet", "[SOURce]:CORRection:[STATe]"
FLATNESS_DB = 0.8  # of the user's table that was left on
LAB_FILES = {
    "CDMA2000_FORWARD": "forward",
    "CDMA2000_REVERSE": "reverse",
    "CDMA2000_PILOT": "forward-pilot",
}


class Generator(ScpiInstrument):
    top_hz = 6e9
    levelled_to = 20.0  # dBm; it takes settings 10 dB higher, and falls short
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

    has_baseband = True

    def __init__(self, lab: World, role: str) -> None:
        self.files: dict[str, bytes] = {}  # the waveforms that were loaded; they outlast a reset
        super().__init__(lab, role)

    def waveform(self) -> tuple[Carrier, ...]:
        """Return what the baseband generator makes."""
        return envelopes.built_in(self.link, *self.layout)

    @property
    def carriers(self) -> tuple[Carrier, ...]:
        """What it is modulated with; nothing, in CW."""
        return self.waveform() if self.baseband and self.modulating else ()

    def needs_baseband(self) -> None:
        if not self.has_baseband:
            raise ScpiError(-241, "Hardware missing")

    def reset(self) -> None:
        self.hz, self.dbm, self.rf = 1e9, -30.0, False
        self.baseband = self.modulating = False
        self.link, self.selected, self.clock = "forward", "", 100e6
        self.layout: tuple[Any, ...] = ()  # the offsets and number of a file played by hand
        self.passed: deque[tuple[float, float]] = deque(maxlen=8)  # its last frequencies and levels

    def output(self) -> Line | None:
        if not self.rf:
            return None
        dbm = self.dbm - self.kept_number(LEVEL_OFFSET) + FLATNESS_DB * self.kept_number(FLATNESS)
        mw = 10 ** (min(dbm, self.levelled_to, self.limit) / 10)
        if self.baseband and self.modulating:
            return Line(self.hz, mw, CDMA_WIDTH, "cdma2000", steady=False)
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
        self.link, self.selected, self.layout = waveform.removeprefix("cdma2000-"), "", ()

    def panel_play(
        self, hz: float, dbm: float, name: str, offsets: list[float], first: int
    ) -> None:
        self.panel_send(hz, dbm, name)
        self.layout = tuple(offsets), first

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


class RsVector(Generator):
    """Plays `.wv` files."""

    reports: ClassVar[dict[str, str]] = {"[SOURce]:BB:ARBitrary:CLOCk": "clock"}
    from_file = False

    def waveform(self) -> tuple[Carrier, ...]:
        if not (self.from_file and self.selected):
            return super().waveform()
        return envelopes.loaded(self.files[self.selected], "<i2", self.clock)

    @on("[SOURce]:BB:ARBitrary:WAVeform:DATA")
    def _store(self, text: str) -> None:
        self.needs_baseband()
        tags = re.match(rb"\{TYPE:.*?\{CLOCK:(\d+)\}.*?\{WAVEFORM-(\d+):#", self.block, re.S)
        if not tags or len(self.block) != tags.end() + int(tags[2]):
            raise ScpiError(-161, "Invalid block data")
        name = text.strip("'\"")
        self.files[name], self.files[f"{name}/clock"] = self.block[tags.end() : -1], tags[1]

    @on("[SOURce]:BB:ARBitrary:WAVeform:SELect")
    def _select(self, text: str) -> None:
        if (name := text.strip("'\"")) not in self.files:
            raise ScpiError(-256, "File name not found")
        self.selected, self.clock = name, float(self.files[f"{name}/clock"])
        self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:BB:ARBitrary:STATe")
    def _arb(self, text: str) -> None:
        self.baseband = self.from_file = switch(text)

    @on("[SOURce]:BB:ARBitrary:STATe?")
    def _arb_state(self, _: str) -> str:
        self.needs_baseband()
        return str(int(self.baseband and self.from_file))

    @on("[SOURce]:IQ:STATe")
    def _iq(self, text: str) -> None:
        self.modulating = switch(text)


class Smbv100b(Sma100b, RsVector):
    """The preset of its cdma2000 licence is taken to be a pilot alone."""

    model = "Rohde&Schwarz,SMBV100B"
    top_hz = 6e9
    levelled_to = 20.0
    options: tuple[str, ...] = ("SMBVB-B103", "SMBVB-K46")

    @on("[SOURce]:BB:C2K:LINK")
    def _link(self, text: str) -> None:
        self.needs("K46")
        self.link = "forward-pilot" if choice(text, "FORW", "REV") == "FORW" else "reverse"
        self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:BB:C2K:BSTation:STATe", "[SOURce]:BB:C2K:MSTation:STATe")
    def _station(self, text: str) -> None:
        switch(text)

    @on("[SOURce]:BB:C2K:STATe")
    def _baseband(self, text: str) -> None:
        self.needs("K46")
        self.baseband, self.from_file = switch(text), False
        if self.baseband:
            self.lab.spend(costs.WAVEFORM)


class Mxg(Generator):
    """It was just switched on, and has the lab's files of LAB_FILES in its storage."""

    model = "Keysight Technologies,N5182B"
    reports: ClassVar[dict[str, str]] = {"[SOURce]:RADio:ARB:SCLock:RATE": "clock"}
    copied: tuple[str, ...] = ()  # those of the lab's files that are in the volatile memory

    def __init__(self, lab: World, role: str) -> None:
        """The family's microwave and high-power models take the same commands."""
        super().__init__(lab, role)
        entry = lab.bench.instruments.get(role)
        if entry and entry.frequency_range is not None:
            self.top_hz = max(self.top_hz, units.hz(entry.frequency_range[1]))
        if entry and entry.max_level is not None:
            self.levelled_to = max(self.levelled_to, units.dbm(entry.max_level))

    def waveform(self) -> tuple[Carrier, ...]:
        if self.selected in self.files:
            return envelopes.loaded(self.files[self.selected], ">i2", self.clock)
        return super().waveform()

    @on("MMEMory:DATA")
    def _store(self, text: str) -> None:
        if not (name := text.strip('"').upper()).startswith("WFM1:") or len(self.block) % 8:
            raise ScpiError(-161, "Invalid block data")
        self.files[name.removeprefix("WFM1:")] = self.block

    @on("MMEMory:CATalog?")
    def _catalogue(self, text: str) -> str:
        kind = choice(text, "WFM1:", "NVWFM:")[:-1]
        names = LAB_FILES if kind == "NVWFM" else [*self.copied, *self.files]
        return ",".join(["0", "0", *(f'"{name},{kind},0"' for name in names)])

    @on("MEMory:COPY:[NAME]")
    def _copy(self, text: str) -> None:
        source = choice(text.partition(",")[0], *(f"NVWFM:{name}" for name in LAB_FILES))
        self.copied = (*{*self.copied, source.removeprefix("NVWFM:")},)

    @on("[SOURce]:RADio:ARB:WAVeform")
    def _waveform(self, text: str) -> None:
        name = text.strip('"').upper().removeprefix("WFM1:")
        if name not in (*self.copied, *self.files):
            raise ScpiError(-256, "File name not found")
        self.selected, self.link = name, LAB_FILES.get(name, "forward")
        self.lab.spend(costs.WAVEFORM)

    @on("[SOURce]:RADio:ARB:SCLock:RATE")
    def _clock(self, text: str) -> None:
        self.clock = number(text, 1e3, 100e6)

    @on("[SOURce]:RADio:ARB:RSCaling")
    def _scaling(self, text: str) -> None:
        number(text, 1, 100)

    @on("[SOURce]:RADio:ARB:[STATe]")
    def _arb(self, text: str) -> None:
        self.baseband = switch(text)

    @on("[SOURce]:RADio:ARB:[STATe]?")
    def _arb_state(self, _: str) -> str:
        self.needs_baseband()
        return str(int(self.baseband))

    @on("OUTPut:MODulation:[STATe]")
    def _modulation(self, text: str) -> None:
        self.modulating = switch(text)

    @on("STATus:QUEStionable:POWer:CONDition?")
    def _questionable(self, _: str) -> str:
        return "2" if self.unlevelled else "0"
