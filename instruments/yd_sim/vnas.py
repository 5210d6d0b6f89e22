"""A simulated vector network analyser that speaks three makers' dialects."""

import re
from typing import ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d

from yd_sim import costs
from yd_sim.scpi import ScpiError, ScpiInstrument, block, choice, number, on, switch

AVERAGING, SMOOTHING = "SENSe:AVERage:[STATe]", "CALCulate:SMOothing:[STATe]"
DELAY, PORT_OFFSET = "CALCulate:CORRection:EDELay:TIME", "SENSe:CORRection:OFFSet:[STATe]"
GATE, FIXTURE = "CALCulate:FILTer:[GATE]:TIME:STATe", "CALCulate:FSIMulator:STATe"
DEEMBEDDING = "CALCulate:TRANsform:VNETworks:SENDed:DEEMbedding"  # the ZNB's, port by port
PROCESSING = {
    AVERAGING: "1",
    SMOOTHING: "1",
    GATE: "1",
    "CALCulate:TRANsform:TIME:STATe": "0",
    "CALCulate:MATH:FUNCtion": "NORM",
}
APERTURE = 0.1  # of the span, when smoothing; a time gate smooths the response too


class Vna(ScpiInstrument):
    corrected = True
    left_on: ClassVar[dict[str, str]] = {
        **PROCESSING,
        DELAY: "1e-6",
        FIXTURE: "1",
        "CALCulate:CORRection:OFFSet:PHASe": "0",
        "SENSe:CORRection:EXTension:[STATe]": "0",
    }
    calibrated_at = (700e6, 2700e6, 1601)  # any other sweep interpolates the correction
    lowest_dbm = -60.0  # a lower setting becomes this, with no error
    reports: ClassVar[dict[str, str]] = {
        "SENSe:FREQuency:STARt": "start",
        "SENSe:FREQuency:STOP": "stop",
        "SENSe:SWEep:POINts": "points",
        "SENSe:BANDwidth": "bandwidth",
        "SOURce:POWer": "dbm",
    }

    def reset(self) -> None:
        self.start, self.stop, self.points = 10e6, 3e9, 201
        self.dbm, self.bandwidth, self.rf = 0.0, 1e4, False
        self.parameter, self.order = "S11", ">"
        self.data = np.zeros(0, complex)

    def sweep(self) -> None:
        hz = np.linspace(self.start, self.stop, self.points)
        density = self.lab.scene.arriving(self.role).density(hz)
        density = density + 10 ** (self.lab.truth.figures["vna_noise"] / 10)
        noise = np.sqrt(density / 10 ** (self.dbm / 10) * self.bandwidth / 2)
        before = self.data
        self.data = noise * (self.lab.rng.standard_normal((self.points, 2)) @ np.array([1, 1j]))
        if self.rf:
            self.data += self.lab.scene.network(self.parameter, hz, self.dbm)
        self.data *= np.exp(2j * np.pi * hz * self.kept_number(DELAY))
        offsets = PORT_OFFSET, FIXTURE, f"{DEEMBEDDING}1", f"{DEEMBEDDING}2"
        self.data *= 10 ** (sum(map(self.kept_number, offsets)) / 20)  # each adds 1 dB
        if self.kept_number(AVERAGING) and len(before) == self.points:
            self.data = (self.data + before) / 2
        if self.kept_number(SMOOTHING) or self.kept_number(GATE):
            smooth = uniform_filter1d(np.abs(self.data), max(int(APERTURE * self.points), 1))
            self.data = smooth * np.exp(1j * np.angle(self.data))
        self.lab.spend(costs.SWEEP + self.points / self.bandwidth)

    def result(self) -> bytes:
        return block(self.data.view(np.float64), f"{self.order}f8")

    def define(self, text: str) -> None:
        if not (match := re.search(r"S(11|21|22)", text)):
            raise ScpiError(-224, "Illegal parameter value")
        self.parameter = match[0]

    @on("SENSe:CORRection:STATe?")
    def _corrected(self, _: str) -> str:
        return str(int(self.corrected))

    @on("SENSe:FREQuency:STARt")
    def _start(self, text: str) -> None:
        self.start = number(text, 9e3, 8.5e9)

    @on("SENSe:FREQuency:STOP")
    def _stop(self, text: str) -> None:
        self.stop = number(text, 9e3, 8.5e9)

    @on("SENSe:SWEep:POINts")
    def _points(self, text: str) -> None:
        self.points = int(number(text, 1, 1601))

    @on("SENSe:BANDwidth")
    def _bandwidth(self, text: str) -> None:
        self.bandwidth = number(text, 1, 1e6)

    @on("SOURce:POWer")
    def _power(self, text: str) -> None:
        self.dbm = max(number(text, -150, 10), self.lowest_dbm)

    @on("OUTPut:[STATe]")
    def _output(self, text: str) -> None:
        self.rf = switch(text)

    @on("FORMat:BORDer")
    def _order(self, text: str) -> None:
        self.order = "<" if choice(text, "NORM", "SWAP") == "SWAP" else ">"

    @on("FORMat:[DATA]", "SENSe:SWEep:TYPE", "TRIGger:[SEQuence]:SOURce")
    def _fixed_setting(self, text: str) -> None:
        choice(text, "REAL,64", "REAL", "LIN", "IMM", "BUS")

    def panel_measure(
        self, parameter: str, start: float, stop: float, points: int, dbm: float
    ) -> list[list[float]]:
        self.parameter, self.start, self.stop, self.points = parameter, start, stop, points
        self.dbm, self.bandwidth, self.rf = dbm, 1e3, True
        self.kept = dict.fromkeys(self.kept, "0")
        self.sweep()
        self.rf = False
        hz = np.linspace(start, stop, points)
        return [hz.tolist(), self.data.real.tolist(), self.data.imag.tolist()]


class Pna(Vna):
    model = "Keysight Technologies,N5232B"

    @on("CALCulate:PARameter:MNUMber")
    def _select(self, text: str) -> None:
        number(text, 1, 1)

    @on("CALCulate:PARameter:MODify:EXTended")
    def _define(self, text: str) -> None:
        self.define(text)

    @on("SENSe:SWEep:MODE")
    def _mode(self, text: str) -> None:
        if choice(text, "HOLD", "SING") == "SING":
            self.sweep()

    @on("CALCulate:DATA?")
    def _data(self, text: str) -> bytes:
        choice(text, "SDATA")
        return self.result()


class Ena(Vna):
    model = "Agilent Technologies,E5071C"

    @on("CALCulate:PARameter:COUNt", "INITiate:CONTinuous")
    def _one(self, text: str) -> None:
        number(text, 1, 1)

    @on("CALCulate:PARameter:DEFine")
    def _define(self, text: str) -> None:
        self.define(text)

    @on("TRIGger:SINGle")
    def _trigger(self, _: str) -> None:
        self.sweep()

    @on("CALCulate:SELected:DATA:SDATa?")
    def _data(self, _: str) -> bytes:
        return self.result()


class Znb(Vna):
    model = "Rohde-Schwarz,ZNB8-2Port"
    left_on: ClassVar[dict[str, str]] = {
        **PROCESSING,
        PORT_OFFSET: "1",
        f"{DEEMBEDDING}1": "0",
        f"{DEEMBEDDING}2": "1",
    }

    @on("SENSe:CORRection:SSTate?")
    def _label(self, _: str) -> str:
        if not self.corrected:
            return "'CAL OFF'"
        return "'CAL'" if (self.start, self.stop, self.points) == self.calibrated_at else "'CAI'"

    @on("INITiate:CONTinuous:ALL", "CALCulate:PARameter:SELect")
    def _select(self, text: str) -> None:
        choice(text, "OFF", "YD")

    @on("CALCulate:PARameter:SDEFine")
    def _define(self, text: str) -> None:
        self.define(text)

    @on("INITiate:[IMMediate]")
    def _trigger(self, _: str) -> None:
        self.sweep()

    @on("CALCulate:DATA?")
    def _data(self, text: str) -> bytes:
        choice(text, "SDAT")
        return self.result()
