"""Keysight X-Series signal analysers (N9000 to N9040) and the Agilent PSA, in two modes.

X-Series: QCoDeS' Keysight_N9030B driver; coupling, reference level, video trigger and the integrity
register are from public drivers for the N9020A and its relatives. PSA: PyICe's PSA driver, which
quotes the manual. The status bits are from each manual. External gain and the correction tables
are Input/Output settings, which outlast a reset; their headers are from public drivers. IQ
capture is the waveform measurement of the Basic mode, from public programs for the X-Series and for
the E4406A, whose manual the PSA shares for that mode.
"""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Capture, Detector, Waveform
from pytest_yd.units import Array, Quantity
from yd_drivers.analyser import Register, ScpiAnalyser
from yd_drivers.base import fixed, retrying

INTEGRITY = Register("STAT:QUES:INT", overload=1 << 4)
CORRECTIONS = {"SENS:CORR:CSET:ALL:STAT": "OFF", "DISP:WIND:TRAC:Y:RLEV:OFFS": "0"}


class _KeysightAnalyser(ScpiAnalyser):
    attenuator = "SENS:POW:ATT"
    preamplifier = "SENS:POW:GAIN:STAT"
    name: ClassVar[str]
    iq_has_reference = False
    iq_filter: ClassVar[str]  # the header of the capture's bandwidth
    _modes: str | None = None

    def prepare(self) -> None:
        self.command("*CLS", "INST:SEL SA", takes=10)
        super().prepare()

    def video_bandwidth(self, wanted: float) -> float:
        return 50e6 if wanted > 8e6 else wanted  # there is no step between

    def lacks(self, ability: str) -> str:
        if ability in (abilities.FORWARD_RHO, abilities.REVERSE_RHO):
            return msg("the {name} driver has no commands for waveform quality", name=self.name)
        if ability == abilities.IQ_CAPTURE:
            if self._modes is None:
                self._modes = retrying(self, lambda: self.query("*CLS", "INST:CAT?", takes=2))
            if "BASIC" not in self._modes.upper():
                return msg("{wire} lacks the Basic mode, which captures IQ", wire=self.wire.name)
        return ""

    def enter_iq(self) -> None:
        self.command("INST:SEL BASIC", takes=30)
        self.command("*RST", "CONF:WAV", takes=5)
        self.command("INIT:CONT OFF", "SENS:WAV:BAND:TYPE FLAT", "FORM:BORD SWAP")

    def acquire(self, bandwidth: float, seconds: float) -> Capture:
        """The sample rate follows from the bandwidth by a rule of the model's, so it is read."""
        wide = 1.5 * bandwidth  # the setting is the filter's 3 dB width
        if commands := self.changes(
            {self.iq_filter: fixed(wide), "SENS:WAV:SWE:TIME": fixed(seconds, 9)}
        ):
            self.command(*commands)
            self.read_back({self.iq_filter: (bandwidth, 10 * wide)})
        self.command("FORM REAL,32")
        volts = self.iq_block("READ:WAV0?", count=None, seconds=seconds)
        interval = self.number(self.query("FORM ASC", "FETC:WAV1?").partition(",")[0])
        if not 0.9 <= len(volts) / 2 * interval / seconds <= 1.1:
            raise self.wire.fault(msg("a capture of another length than was asked for"))
        return Capture(volts[0::2] + 1j * volts[1::2], 1 / interval)

    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        raise NotRun(self.lacks(abilities.FORWARD_RHO))


class XSeries(_KeysightAnalyser):
    name = "keysight-x-series"
    iq_filter = "SENS:WAV:DIF:BAND"
    identity = r"(Keysight|Agilent).*N90[0-4]\d"
    hz_range = (9e3, 3e9)
    leftovers: ClassVar[Mapping[str, str]] = {"SENS:CORR:SA:GAIN": "0", **CORRECTIONS}
    detectors: ClassVar[dict[Detector, dict[str, str]]] = {
        "rms": {"SENS:DET:TRAC": "AVER", "SENS:AVER:TYPE": "RMS"},
        "peak": {"SENS:DET:TRAC": "POS"},
        "sample": {"SENS:DET:TRAC": "SAMP"},
    }
    registers = (INTEGRITY,)
    point_counts = range(101, 40_002)

    def prepare(self) -> None:
        super().prepare()
        self.command("CONF:SAN", "INIT:CONT OFF", "FORM REAL,64", "FORM:BORD SWAP")

    def triggering(self, level: float, delay: float) -> dict[str, str]:
        return {
            "TRIG:SOUR": "VID",
            "TRIG:VID:LEV": fixed(level, 2),
            "TRIG:VID:DEL": fixed(delay, 9),
            "TRIG:VID:DEL:STAT": "ON",
        }

    def fetch(self, points: int, *before: str, takes: float = 0.0) -> tuple[Array, str]:
        queries = "FETC:SAN1?", *self.status_queries
        pairs, status = self.block(*before, *queries, count=2 * points, dtype="<f8", takes=takes)
        return pairs[1::2], status


class Psa(_KeysightAnalyser):
    name = "keysight-psa"
    iq_filter = "SENS:WAV:BAND:RES"
    identity = r"(Keysight|Agilent).*E444\dA"
    hz_range = (3.0, 6.7e9)
    ac_coupled_from = 20e6
    leftovers: ClassVar[Mapping[str, str]] = {"SENS:CORR:OFFS:MAGN": "0", **CORRECTIONS}
    detectors: ClassVar[dict[Detector, dict[str, str]]] = {
        "rms": {"SENS:DET": "AVER", "SENS:AVER:TYPE": "RMS"},
        "peak": {"SENS:DET": "POS"},
        "sample": {"SENS:DET": "SAMP"},
    }
    registers = (INTEGRITY, Register("STAT:QUES:POW", overload=1 << 6))
    point_counts = range(101, 8193)

    def prepare(self) -> None:
        super().prepare()
        # An FFT sweep takes no sweep time. The traces are text: no source gives the byte order.
        self.command("INIT:CONT OFF", "SENS:SWE:TYPE SWE", "UNIT:POW DBM", "FORM ASC")

    def triggering(self, level: float, delay: float) -> dict[str, str]:
        """Its trigger delay does not work with the video trigger; its offset does."""
        return {
            "TRIG:SOUR": "VID",
            "TRIG:VID:LEV": fixed(level, 2),
            "TRIG:OFFS": fixed(delay, 9),
            "TRIG:OFFS:STAT": "ON",
        }

    def fetch(self, points: int, *before: str, takes: float = 0.0) -> tuple[Array, str]:
        queries = "TRAC:DATA? TRACE1", *self.status_queries
        return self.listed(*before, *queries, count=points, takes=takes)
