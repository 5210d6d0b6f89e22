"""A simulated Agilent N8975A, which takes Y factors with the noise source that it drives."""

from typing import ClassVar

import numpy as np

from pytest_yd.units import Array, to_db, to_linear
from yd_sim.scpi import NO_READING, ScpiError, ScpiInstrument, choice, number, on, switch
from yd_sim.signals import KT

OWN_NOISE_FIGURE_DB = 6.0
DAMAGE_DBM, OVERLOAD_DBM = 15.0, -10.0
SECONDS_A_READING = 0.016
LOSS_BEFORE = "[SENSe]:CORRection:LOSS:BEFore:[STATe]"  # it was left compensating 1 dB


class NoiseFigureAnalyser(ScpiInstrument):
    model = "Agilent Technologies, N8975A"
    reports: ClassVar[dict[str, str]] = {"BANDwidth": "bandwidth", "AVERage:COUNt": "averages"}
    left_on: ClassVar[dict[str, str]] = {
        LOSS_BEFORE: "1",
        "[SENSe]:CORRection:LOSS:AFTer:[STATe]": "0",
    }

    def reset(self) -> None:
        self.rf, self.bandwidth, self.averages = False, 4e6, 1
        self.hz = np.array([1.505e9])
        self.own: tuple[Array, Array] | None = None  # cold, and hot less cold, with no device
        self.results: dict[str, Array] = {}

    def answer(self, message: str) -> bytes:
        return super().answer(message).replace(b"\n", b"\0\n")

    def _power(self, hot: bool) -> Array:
        self.rf = hot
        signal = self.lab.scene.arriving("analyser")  # it takes the analyser's place
        self.rf = False
        self.lab.expose(self.role, signal.total_mw, DAMAGE_DBM)
        seconds = SECONDS_A_READING * self.averages
        self.lab.spend(seconds * len(self.hz))
        density = signal.density(self.hz) + KT * (10 ** (OWN_NOISE_FIGURE_DB / 10) - 1)
        if signal.total_mw > 10 ** (OVERLOAD_DBM / 10):
            return np.full(len(self.hz), np.nan)
        return np.asarray(
            density * self.lab.rng.normal(1, (self.bandwidth * seconds) ** -0.5, len(self.hz))
        )

    def _cold_and_rise(self) -> tuple[Array, Array]:
        hot, cold = self._power(True), self._power(False)
        return cold, hot - cold

    @on("CORRection:COLLect")
    def _calibrate(self, text: str) -> None:
        choice(text, "STAN")
        self.own = self._cold_and_rise()

    @on("INITiate:[IMMediate]")
    def _measure(self, _: str) -> None:
        cold, rise = self._cold_and_rise()
        table = self.lab.bench.instruments["noise_source"].enr  # as the lab has loaded it
        if self.own is None or table is None:
            self.results = {}
            return
        enr, gain = to_linear(np.interp(self.hz, table.hz, table.db)), rise / self.own[1]
        factor = enr * cold / rise - (enr * self.own[0] / self.own[1] - 1) / gain
        with np.errstate(invalid="ignore", divide="ignore"):
            loss = self.kept_number(LOSS_BEFORE)
            self.results = {"figure": to_db(factor) - loss, "gain": to_db(gain) + loss}

    def _listed(self, name: str) -> str:
        values = self.results.get(name, np.full(len(self.hz), np.nan))
        return ",".join(f"{each:+.8E}" if np.isfinite(each) else NO_READING for each in values)

    @on("FETCh:ARRay:DATA:CORRected:NFIGure?")
    def _figure(self, text: str) -> str:
        choice(text, "DB")
        return self._listed("figure")

    @on("FETCh:ARRay:DATA:CORRected:GAIN?")
    def _gain(self, text: str) -> str:
        choice(text, "DB")
        return self._listed("gain")

    @on("FREQuency:LIST:DATA")
    def _list(self, text: str) -> None:
        self.hz = np.array([number(each, 10e6, 26.5e9) for each in text.split(",")])
        self.own = None

    @on("FREQuency:LIST:DATA?")
    def _which_list(self, _: str) -> str:
        return ",".join(f"{each:+.9E}" for each in self.hz)

    @on("FREQuency:MODE")
    def _mode(self, text: str) -> None:
        choice(text, "LIST")

    @on("BANDwidth")
    def _bandwidth(self, text: str) -> None:
        if (wanted := number(text, 1e5, 4e6)) not in (1e5, 2e5, 4e5, 1e6, 2e6, 4e6):
            raise ScpiError
        self.bandwidth = wanted

    @on("AVERage:COUNt")
    def _averages(self, text: str) -> None:
        self.averages = int(number(text, 1, 999))

    @on("AVERage", "INITiate:CONTinuous")
    def _switch(self, text: str) -> None:
        switch(text)

    @on("ABORt")
    def _abort(self, _: str) -> None:
        self.results = {}
