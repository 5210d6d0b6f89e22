"""Simulated spectrum analysers: two command sets over one receiver."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from pytest_yd.units import Array
from yd_sim import costs
from yd_sim.capture import capture
from yd_sim.mixer import distorted
from yd_sim.receiver import Receiver
from yd_sim.scpi import ScpiError, ScpiInstrument, block, choice, number, on, switch
from yd_sim.signals import CDMA_WIDTH, Signal

TOP_HZ = 13.6e9
DAMAGE_DBM = 30.0
MIXER_AT_REFERENCE_DBM = -10.0  # the most; a higher reference level is lowered, with no error
DAMAGE_VOLTS = 0.2  # when DC coupled; the PSA's figure
REFERENCE_OFFSET = "DISPlay:[WINDow]:TRACe:Y:[SCALe]:RLEVel:OFFSet"
CORRECTIONS = "[SENSe]:CORRection:CSET:ALL:[STATe]"
TABLE_DB = 1.7  # of the correction table or transducer that the last user left on
BANDWIDTHS = [step * 10.0**decade for decade in range(8) for step in (1, 2, 3, 5)]


class Analyser(ScpiInstrument):
    reports: ClassVar[dict[str, str]] = {
        "[SENSe]:FREQuency:STARt": "receiver.start",
        "[SENSe]:FREQuency:STOP": "receiver.stop",
        "[SENSe]:FREQuency:CENTer": "centre",
        "[SENSe]:FREQuency:SPAN": "span",
        "[SENSe]:BANDwidth:[RESolution]": "receiver.rbw",
        "[SENSe]:BANDwidth:VIDeo": "vbw",
        "[SENSe]:SWEep:POINts": "receiver.points",
        "[SENSe]:SWEep:TIME": "receiver.time",
        "DISPlay:[WINDow]:TRACe:Y:[SCALe]:RLEVel": "receiver.reference",
    }
    decibels_of: ClassVar[dict[str, float]]  # each of `left_on` -> what it adds to a level
    ac_corner = 1e6  # hertz, of the input's capacitor
    attenuator_step = 1.0  # dB; a setting between two steps takes the lower
    most_points = 100_001
    shortest_sweep = 1e-6  # seconds, outside zero span; a shorter setting becomes this
    processing = 0.0  # seconds from the end of a capture to its trace

    def reset(self) -> None:
        self.receiver = Receiver()
        self.triggered_by, self.trigger_dbm, self.delay = "IMM", -50.0, 0.0
        self.trace: Array | None = None
        self.overload = self.mixer_overload = self.waiting = False
        self.dtype, self.byte_order, self.vbw = "", ">", 3e6
        self.ready_at, self.watching = 0.0, False
        self.latched = False  # an overload began since the event register was last read

    @property
    def centre(self) -> float:
        return (self.receiver.start + self.receiver.stop) / 2

    @property
    def span(self) -> float:
        return self.receiver.stop - self.receiver.start

    def overload_event(self) -> bool:
        latched, self.latched = self.latched, False
        return latched

    def arriving(self) -> Signal:
        signal = self.lab.scene.arriving(self.role)
        self.lab.expose(self.role, signal.total_mw, DAMAGE_DBM)
        self.mixer_overload = self.receiver.overloaded(signal)
        truth, attenuation = self.lab.truth, self.receiver.attenuation
        error = truth.level_error(self.role) - truth.figures["attenuator"] * attenuation / 10
        return distorted(signal, attenuation, error, truth.figures)

    @property
    def display_offset(self) -> float:
        """The dB that corrections and offsets add to every level that is shown."""
        return sum(self.kept_number(header) * db for header, db in self.decibels_of.items())

    def trigger_level(self) -> float:
        return self.trigger_dbm

    @on("INITiate:[IMMediate]")
    def measure(self, _: str) -> None:
        receiver, signal = self.receiver, self.arriving()
        receiver.ac_corner = self.ac_corner
        if receiver.start < receiver.stop:
            self.trace = receiver.sweep(signal, self.lab.rng)
        else:
            trigger = self.trigger_level() if self.triggered_by == "VID" else None
            self.trace = receiver.zero_span(signal, self.lab.rng, trigger, self.delay)
        self.waiting = self.trace is None
        self.overload = receiver.overloaded(signal, self.trace)
        # Only a sweep's own clipping is news; the mixer was overloaded before it began.
        self.latched |= self.overload and not self.mixer_overload
        self.lab.spend(costs.SWEEP + receiver.time + signal.period / 2)
        self.ready_at = self.lab.seconds + self.processing

    @on("ABORt")
    def _abort(self, _: str) -> None:
        self.waiting = self.watching = False

    def clear(self, _: str) -> None:
        super().clear("")
        self.latched = False

    def wait(self, _: str) -> None:
        self.lab.spend(max(self.ready_at - self.lab.seconds, 0))

    def mark_complete(self, _: str) -> None:
        self.watching = True

    def read_events(self, _: str) -> str:
        if self.watching and not self.waiting and self.lab.seconds >= self.ready_at:
            self.events, self.watching = self.events | 1, False
        return super().read_events("")

    def encoded(self, values: Array) -> str | bytes:
        return block(values, self.dtype) if self.dtype else ",".join(f"{v:.4f}" for v in values)

    def last_trace(self) -> Array:
        if self.trace is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return self.trace + self.display_offset

    @on("[SENSe]:FREQuency:STARt")
    def _start(self, text: str) -> None:
        self.receiver.start = number(text, 0, TOP_HZ)
        self.receiver.stop = max(self.receiver.stop, self.receiver.start + 10)

    @on("[SENSe]:FREQuency:STOP")
    def _stop(self, text: str) -> None:
        self.receiver.stop = number(text, 10, TOP_HZ)
        self.receiver.start = min(self.receiver.start, self.receiver.stop - 10)

    def _tune(self, centre: float, span: float) -> None:
        half = min(span / 2, centre, TOP_HZ - centre)
        self.receiver.start, self.receiver.stop = centre - half, centre + half

    @on("[SENSe]:FREQuency:CENTer")
    def _centre(self, text: str) -> None:
        self._tune(number(text, 0, TOP_HZ), self.receiver.stop - self.receiver.start)

    @on("[SENSe]:FREQuency:SPAN")
    def _span(self, text: str) -> None:
        self._tune((self.receiver.start + self.receiver.stop) / 2, number(text, 0, TOP_HZ))

    @on("[SENSe]:BANDwidth:[RESolution]")
    def _rbw(self, text: str) -> None:
        wanted = number(text, 1, 10e6)
        self.receiver.rbw = min(BANDWIDTHS, key=lambda rbw: abs(math.log(rbw / wanted)))

    @on("[SENSe]:BANDwidth:VIDeo")
    def set_vbw(self, text: str) -> None:
        self.vbw = number(text, 1, 50e6)

    @on("[SENSe]:SWEep:POINts")
    def set_points(self, text: str) -> None:
        self.receiver.points = min(int(number(text, 101, 1e6)), self.most_points)

    @on("[SENSe]:SWEep:TIME")
    def _time(self, text: str) -> None:
        self.receiver.time = max(number(text, 1e-6, 16000), self.shortest_sweep if self.span else 0)

    @on("DISPlay:[WINDow]:TRACe:Y:[SCALe]:RLEVel")
    def _reference(self, text: str) -> None:
        self.receiver.reference = number(text, -130, 30)
        self._bound_reference()

    def _bound_reference(self) -> None:
        highest = self.receiver.attenuation + MIXER_AT_REFERENCE_DBM
        self.receiver.reference = min(self.receiver.reference, highest)

    @on("INPut:COUPling")
    def _coupling(self, text: str) -> None:
        self.receiver.dc_coupled = choice(text, "AC", "DC") == "DC"
        exposed = self.receiver.dc_coupled and not self.lab.dc_blocked
        if exposed and self.lab.truth.figures["dc"] > DAMAGE_VOLTS:
            self.lab.damaged.add(self.role)

    @on("TRIGger:[SEQuence]:SOURce")
    def _trigger(self, text: str) -> None:
        self.triggered_by = choice(text, "IMM", "VID")

    @on("INITiate:CONTinuous")
    def _continuous(self, text: str) -> None:
        switch(text)

    def attenuate(self, text: str) -> None:
        step = self.attenuator_step
        self.receiver.attenuation = step * math.floor(number(text, 0, 70) / step)
        self._bound_reference()

    def preamplify(self, text: str) -> None:
        self.receiver.preamplifier = switch(text)

    def captured(self, rate: float, count: int) -> NDArray[np.complex128]:
        """Return IQ samples round the frequency to which its own reference has tuned it."""
        signal = self.arriving()
        self.latched |= self.mixer_overload
        self.lab.spend(costs.SWEEP + count / rate + 8 * count * costs.BYTE)
        centre = self.centre * (1 - self.lab.truth.reference_error)
        samples = capture(self.receiver, signal, centre, rate, count, self.lab.rng)
        return np.asarray(samples * 10 ** (self.display_offset / 20))

    def demodulate(self, waveform: str) -> float | None:
        """Return rho of the carrier at the centre frequency, with whatever else is in its channel.

        It is worked out from the powers, and so owes nothing to the product's own rho.
        """
        signal, centre = self.arriving(), self.centre
        self.overload = self.receiver.overloaded(signal)
        self.lab.spend(costs.DEMODULATION)
        near = (line for line in signal.lines if line.width and abs(line.hz - centre) < 50e3)
        if (wanted := max(near, key=lambda line: line.mw, default=None)) is None:
            return None
        channel = centre + CDMA_WIDTH * np.linspace(-0.5, 0.5, 25)
        other = float(self.receiver.density(signal, channel).mean()) * CDMA_WIDTH
        for line in signal.lines:
            overlap = (CDMA_WIDTH + line.width) / 2 - abs(line.hz - centre)
            if line is not wanted and overlap > 0:
                other += line.mw * (
                    min(overlap, CDMA_WIDTH, line.width) / line.width if line.width else 1
                )
        rho = wanted.rho * wanted.mw / (wanted.mw + other)
        return min(rho + self.lab.rng.normal(0, 5e-5), 1.0) if rho > 0.3 else None

    def panel_sweep(self, **settings: float) -> list[list[float]]:
        """The trace as the operator would export it, having switched every correction off."""
        self.kept = dict.fromkeys(self.kept, "0")
        self.receiver = Receiver(**settings, dc_coupled=True)  # type: ignore[arg-type]
        self.measure("")
        hz = np.linspace(self.receiver.start, self.receiver.stop, self.receiver.points)
        return [hz.tolist(), self.last_trace().tolist()]

    def panel_rho(self, hz: float, waveform: str, attenuation: float) -> str:
        self.receiver = Receiver(hz, hz, attenuation=attenuation)
        return f"{self.demodulate(waveform) or 0:.5f} rho"


class Fsw(Analyser):
    model = "Rohde&Schwarz,FSW-13"
    options: tuple[str, ...] = ("K82", "K83")
    reorders = True
    reports: ClassVar[dict[str, str]] = {
        "INPut:ATTenuation": "receiver.attenuation",
        "TRACe:IQ:SRATe": "iq_rate",
        "TRACe:IQ:RLENgth": "iq_count",
    }
    left_on: ClassVar[dict[str, str]] = {
        "[SENSe]:CORRection:TRANsducer:[STATe]": "1",
        REFERENCE_OFFSET: "0",
        "[SENSe]:FREQuency:OFFSet": "0",
    }
    decibels_of: ClassVar[dict[str, float]] = {
        "[SENSe]:CORRection:TRANsducer:[STATe]": TABLE_DB,
        REFERENCE_OFFSET: 1,
    }

    def reset(self) -> None:
        super().reset()
        self.application = ""
        self.percent, self.diagram_db = 50.0, 100.0
        self.rho: float | None = None
        self.iq, self.iq_rate, self.iq_count, self.in_pairs = False, 32e6, 1001, False

    @on("TRACe:IQ:[STATe]")
    def _iq(self, text: str) -> None:
        self.iq = switch(text)

    @on("TRACe:IQ:SRATe")
    def _iq_rate(self, text: str) -> None:
        self.iq_rate = number(text, 100, 200e6)

    @on("TRACe:IQ:RLENgth")
    def _iq_count(self, text: str) -> None:
        self.iq_count = int(number(text, 1, 5e5))

    @on("TRACe:IQ:DATA:FORMat")
    def _iq_order(self, text: str) -> None:
        self.in_pairs = choice(text, "IQP", "IQBL", "COMP") == "IQP"

    @on("TRACe:IQ:DATA?")
    def _iq_data(self, _: str) -> str | bytes:
        if not self.iq:
            raise ScpiError(-221, "Settings conflict")
        pairs = self.captured(self.iq_rate, self.iq_count).view(np.float64)
        return self.encoded(pairs if self.in_pairs else pairs.reshape(-1, 2).T.ravel())

    def trigger_level(self) -> float:
        return self.receiver.reference - self.diagram_db * (1 - self.percent / 100)

    def measure(self, _: str) -> None:
        if self.application:
            link = "forward" if self.application == "BC2K" else "reverse"
            self.rho = self.demodulate(f"cdma2000-{link}")
        else:
            super().measure("")

    @on("INPut:ATTenuation")
    def _attenuation(self, text: str) -> None:
        self.attenuate(text)

    @on("INPut:GAIN:STATe")
    def _preamplifier(self, text: str) -> None:
        self.preamplify(text)

    @on("[SENSe]:DETector:[FUNCtion]")
    def _detector(self, text: str) -> None:
        names = {"RMS": "rms", "POS": "peak", "SAMP": "sample"}
        self.receiver.detector = names[choice(text, *names)]

    @on("DISPlay:[WINDow]:TRACe:Y:[SCALe]")
    def _scale(self, text: str) -> None:
        self.diagram_db = number(text, 1, 200)

    @on("TRIGger:[SEQuence]:LEVel:VIDeo")
    def _video_level(self, text: str) -> None:
        self.percent = number(text, 0, 100)

    @on("TRIGger:[SEQuence]:HOLDoff:[TIME]")
    def _offset(self, text: str) -> None:
        self.delay = number(text, -self.receiver.time, 30)

    @on("FORMat:[DATA]")
    def _format(self, text: str) -> None:
        self.dtype = {"ASC": "", "REAL,32": "<f4"}[choice(text, "ASC", "REAL,32")]

    @on("UNIT:POWer")
    def _unit(self, text: str) -> None:
        choice(text, "DBM")

    @on("TRACe:[DATA]?")
    def _trace(self, text: str) -> str | bytes:
        choice(text, "TRACE1")
        return self.encoded(self.last_trace())

    @on("STATus:QUEStionable:POWer:[EVENt]?")
    def _overload_event(self, _: str) -> str:
        return "4" if self.overload_event() else "0"

    @on("STATus:QUEStionable:POWer:CONDition?")
    def _overload(self, _: str) -> str:
        return str(int(self.mixer_overload))

    @on("[SENSe]:SWEep:DURation?")
    def duration(self, _: str) -> str:
        return f"{self.receiver.time + self.processing:g}"

    @on("INSTrument:CREate:[NEW]")
    def create(self, text: str) -> None:
        application = choice(text.partition(",")[0], "BC2K", "MC2K")
        self.needs("K82" if application == "BC2K" else "K83")
        self.application = application
        self.lab.spend(costs.RESET)

    @on("CALCulate:MARKer:FUNCtion:CDPower:RESult?")
    def _result(self, text: str) -> str:
        choice(text, "RHO")
        return "Sync failed" if self.rho is None else f"{self.rho:.6f}"


class XSeries(Analyser):
    model = "Keysight Technologies,N9020B"
    attenuator_step = 2.0
    most_points = 40_001
    reports: ClassVar[dict[str, str]] = {
        "[SENSe]:POWer:[RF]:ATTenuation": "receiver.attenuation",
        "[SENSe]:WAVeform:DIF:BANDwidth": "iq_bandwidth",
        "[SENSe]:WAVeform:BANDwidth:[RESolution]": "iq_bandwidth",
    }
    modes: tuple[str, ...] = ("SA", "BASIC")
    mode, iq_bandwidth, iq_seconds = "SA", 100e3, 2e-3
    samples_a_hertz = 1.25  # of the capture's bandwidth
    left_on: ClassVar[dict[str, str]] = {
        "[SENSe]:CORRection:SA:[RF]:GAIN": "-40",  # for a pad
        CORRECTIONS: "1",
        REFERENCE_OFFSET: "0",
    }
    decibels_of: ClassVar[dict[str, float]] = {
        "[SENSe]:CORRection:SA:[RF]:GAIN": -1,
        "[SENSe]:CORRection:OFFSet:[MAGNitude]": -1,  # the PSA's name for it
        CORRECTIONS: TABLE_DB,
        REFERENCE_OFFSET: 1,
    }
    uncalibrated = False

    @on("[SENSe]:POWer:[RF]:ATTenuation")
    def _attenuation(self, text: str) -> None:
        self.attenuate(text)

    @on("[SENSe]:POWer:[RF]:GAIN:[STATe]")
    def _preamplifier(self, text: str) -> None:
        self.preamplify(text)

    @on("[SENSe]:DETector:TRACe")
    def set_detector(self, text: str) -> None:
        names = {"AVER": "rms", "POS": "peak", "SAMP": "sample"}
        self.receiver.detector = names[choice(text, *names)]

    @on("[SENSe]:AVERage:TYPE", "[SENSe]:WAVeform:BANDwidth:TYPE")
    def _word(self, text: str) -> None:
        choice(text, "RMS", "FLAT")

    @on("INSTrument:[SELect]")
    def _mode(self, text: str) -> None:
        if (mode := choice(text, *self.modes)) != self.mode:
            self.mode = mode
            self.lab.spend(costs.RESET)

    @on("INSTrument:CATalog?")
    def _modes(self, _: str) -> str:
        return '"' + ",".join(self.modes) + '"'

    @on("CONFigure:WAVeform")
    def _in_basic_mode(self, _: str = "") -> None:
        if self.mode != "BASIC":
            raise ScpiError(-113, "Undefined header")

    @on("[SENSe]:WAVeform:DIF:BANDwidth", "[SENSe]:WAVeform:BANDwidth:[RESolution]")
    def _iq_bandwidth(self, text: str) -> None:
        self.iq_bandwidth = number(text, 10, 8e6)

    @on("[SENSe]:WAVeform:SWEep:TIME")
    def _iq_seconds(self, text: str) -> None:
        self.iq_seconds = number(text, 1e-6, 1)

    @on("READ:WAVeform0?")
    def _iq_data(self, _: str) -> str | bytes:
        self._in_basic_mode()
        rate = self.samples_a_hertz * self.iq_bandwidth
        return self.encoded(self.captured(rate, round(rate * self.iq_seconds) + 1).view(np.float64))

    @on("FETCh:WAVeform?")
    def _iq_figures(self, _: str) -> str:
        """The time between samples comes first. Its other six figures are not modelled."""
        return f"{1 / (self.samples_a_hertz * self.iq_bandwidth):.9E}" + ",0" * 6

    @on("CONFigure:SANalyzer")
    def _configure(self, _: str) -> None:
        self.receiver = Receiver()

    @on("TRIGger:[SEQuence]:VIDeo:LEVel")
    def _video_level(self, text: str) -> None:
        self.trigger_dbm = number(text, -170, 30)

    @on("TRIGger:[SEQuence]:VIDeo:DELay")
    def _offset(self, text: str) -> None:
        self.delay = number(text, -0.15, 0.5)

    @on("TRIGger:[SEQuence]:VIDeo:DELay:STATe")
    def _delayed(self, text: str) -> None:
        if not switch(text):
            self.delay = 0.0

    @on("FORMat:[DATA]")
    def _format(self, text: str) -> None:
        size = {"ASC": "", "REAL,32": "f4", "REAL,64": "f8"}[
            choice(text, "ASC", "REAL,32", "REAL,64")
        ]
        self.dtype = size and self.byte_order + size

    @on("FORMat:BORDer")
    def _order(self, text: str) -> None:
        self.byte_order = "<" if choice(text, "NORM", "SWAP") == "SWAP" else ">"
        self.dtype = self.dtype and self.byte_order + self.dtype[1:]

    @on("FETCh:SANalyzer?")
    def _trace(self, _: str) -> str | bytes:
        hz = np.linspace(self.receiver.start, self.receiver.stop, self.receiver.points)
        return self.encoded(np.column_stack([hz, self.last_trace()]).ravel())

    @on("STATus:QUEStionable:INTegrity:CONDition?")
    def integrity(self, _: str) -> str:
        """The sweep's own clipping has passed by the time that this is asked."""
        return str((16 if self.mixer_overload else 0) | (8 if self.uncalibrated else 0))

    @on("STATus:QUEStionable:INTegrity:[EVENt]?")
    def _overload_event(self, _: str) -> str:
        return "16" if self.overload_event() else "0"
