"""Keysight X-Series signal analysers (N9000 to N9040) and the Agilent PSA, in spectrum mode.

X-Series: QCoDeS' Keysight_N9030B driver; coupling, reference level, video trigger and the integrity
register are from public drivers for the N9020A and its relatives. PSA: PyICe's PSA driver, which
quotes the manual. The status bits are from each manual. External gain and the correction tables
are Input/Output settings, which outlast a reset; their headers are from public drivers.
"""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Detector, Waveform
from pytest_yd.units import Array, Quantity
from yd_drivers.analyser import Register, ScpiAnalyser
from yd_drivers.base import fixed

INTEGRITY = Register("STAT:QUES:INT", overload=1 << 4)
CORRECTIONS = {"SENS:CORR:CSET:ALL:STAT": "OFF", "DISP:WIND:TRAC:Y:RLEV:OFFS": "0"}


class _KeysightAnalyser(ScpiAnalyser):
    attenuator = "SENS:POW:ATT"
    preamplifier = "SENS:POW:GAIN:STAT"
    name: ClassVar[str]

    def prepare(self) -> None:
        self.command("*CLS", "INST:SEL SA", takes=10)
        super().prepare()

    def video_bandwidth(self, wanted: float) -> float:
        return 50e6 if wanted > 8e6 else wanted  # there is no step between

    def lacks(self, ability: str) -> str:
        if ability in (abilities.FORWARD_RHO, abilities.REVERSE_RHO):
            return msg("the {name} driver has no commands for waveform quality", name=self.name)
        return ""

    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        raise NotRun(self.lacks(abilities.FORWARD_RHO))


class XSeries(_KeysightAnalyser):
    name = "keysight-x-series"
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
