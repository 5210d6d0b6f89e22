"""Vector network analysers: Keysight PNA and ENA, and R&S ZNB.

None is ever reset, because that would discard the lab's calibration.
Commands: PNA from QCoDeS' N52xx and scikit-rf's PNA; ENA from PyMeasure's AgilentE5062A, with the
data query from public E5071C drivers; ZNB from QCoDeS' ZNB. The query of the correction's state is
from public drivers, mostly for the ENA, and for the ZNB from RsaToolbox. The time gate and the
fixture simulator are from the PNA's help and public ENA programs, and the ZNB's de-embedding is from
a public program for it. That the ZNB's time gate has the same header is unconfirmed.
"""

from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np

from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.roles.rf import Parameter, Response
from pytest_yd.units import Quantity, dbm, hz
from yd_drivers.base import ScpiDriver, fixed, recovering, retrying, within

IF_BANDWIDTH = 1000
MOST_GAIN = 1e5  # 100 dB between the ports
MAX_POINTS = 1601  # what the smallest of them can do in one sweep

# Smoothing or a time gate would hide ripple and a peak of VSWR. Averaging would mix in older sweeps.
PROCESSING = {
    "SENS1:AVER": "OFF",
    "CALC1:SMO:STAT": "OFF",
    "CALC1:FILT:TIME:STAT": "OFF",
    "CALC1:TRAN:TIME:STAT": "OFF",
    "CALC1:MATH:FUNC": "NORM",
}
KEYSIGHT_OFFSETS = {
    "CALC1:CORR:EDEL:TIME": "0",
    "CALC1:CORR:OFFS:PHAS": "0",
    "SENS1:CORR:EXT": "OFF",  # port extensions
    "CALC1:FSIM:STAT": "OFF",  # de-embedding, port matching and impedance conversion
}

Correction = Literal["on", "interpolated", "off"]


class ScpiVna(ScpiDriver):
    offers = ("vna",)
    max_input_dbm = 20.0
    output: ClassVar[str] = "OUTP"
    setting_up: ClassVar[tuple[str, ...]]
    selecting: ClassVar[tuple[str, ...]]  # with {} for the parameter
    sweeping: ClassVar[tuple[str, ...]]
    reading: ClassVar[str]
    harmless = ("measure",)
    _radiating = False

    def prepare(self) -> None:
        self.command("*CLS", f"{self.output} 0", *self.setting_up, "FORM:BORD SWAP")

    def measure(
        self, parameter: Parameter, start: Quantity, stop: Quantity, points: int, level: Quantity
    ) -> Response:
        grid = np.linspace(hz(start), hz(stop), points)
        parts = np.array_split(grid, -(-points // MAX_POINTS))
        try:
            sweeps = [self._sweep(parameter, p[0], p[-1], len(p), dbm(level)) for p in parts]
        finally:
            self.rf_off()
        interpolated = any(sweep.interpolated for sweep in sweeps)
        return Response(grid, np.concatenate([sweep.s for sweep in sweeps]), interpolated)

    def correction(self) -> Correction:
        """Keysight's query does not tell an interpolated correction from a measured one."""
        return "on" if self.number(self.query("SENS1:CORR:STAT?")) else "off"

    @recovering
    def _sweep(
        self, parameter: Parameter, start: float, stop: float, points: int, level: float
    ) -> Response:
        self._radiating = True
        self.command(
            f"{self.output} 0",
            *(command.format(parameter) for command in self.selecting),
            "SENS1:SWE:TYPE LIN",
            f"SENS1:FREQ:STAR {fixed(start)}",
            f"SENS1:FREQ:STOP {fixed(stop)}",
            f"SENS1:SWE:POIN {points}",
            f"SENS1:BAND {IF_BANDWIDTH}",
            f"SOUR1:POW {fixed(level, 2)}",
        )  # on its own, so that a refused level is known before the source comes on
        self.clear_leftovers()  # each time, since the operator calibrates at its panel in the run
        self.read_back(
            {
                "SENS1:FREQ:STAR": within(start, 1),
                "SENS1:FREQ:STOP": within(stop, 1),
                "SENS1:SWE:POIN": within(points, 0),
                "SENS1:BAND": within(IF_BANDWIDTH, IF_BANDWIDTH / 2),
                "SOUR1:POW": within(level, 0.051),
            }
        )
        if (correction := self.correction()) == "off":
            raise Inconclusive(
                msg(
                    "{wire} has its correction off; calibrate it over this band",
                    wire=self.wire.name,
                )
            )
        self.energise(f"{self.output} 1")
        self.command(*self.sweeping, takes=4 * points / IF_BANDWIDTH)
        pairs, _ = self.block(self.reading, count=2 * points, dtype="<f8")
        if np.abs(pairs).max() > MOST_GAIN:
            raise self.wire.fault(msg("a garbled block"))
        s = pairs[0::2] + 1j * pairs[1::2]
        return Response(np.linspace(start, stop, points), s, correction == "interpolated")

    def rf_off(self) -> None:
        if self._radiating:
            self.make_safe()

    def make_safe(self) -> None:
        retrying(self, lambda: self.command("*CLS", f"{self.output} 0"))
        self._radiating = False


class Pna(ScpiVna):
    identity = r"(Keysight|Agilent).*(N52\d\d|E836\d)"
    hz_range = (10e6, 8.5e9)
    dbm_range = (-30.0, 8.0)
    leftovers: ClassVar[Mapping[str, str]] = {
        **PROCESSING,
        **KEYSIGHT_OFFSETS,
        "CALC1:CORR:OFFS:MAGN": "0",
    }
    setting_up = ("TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD", "FORM REAL,64")
    selecting = ("CALC1:PAR:MNUM 1", 'CALC1:PAR:MOD:EXT "{}"')
    sweeping = ("SENS1:SWE:MODE SING",)
    reading = "CALC1:DATA? SDATA"


class Ena(ScpiVna):
    identity = r"(Keysight|Agilent).*E50[67]\d"
    hz_range = (300e3, 3e9)
    dbm_range = (-45.0, 10.0)
    leftovers: ClassVar[Mapping[str, str]] = {**PROCESSING, **KEYSIGHT_OFFSETS}
    setting_up = ("TRIG:SOUR BUS", "INIT1:CONT 1", "CALC1:PAR:COUN 1", "FORM:DATA REAL")
    selecting = ("CALC1:PAR1:DEF {}",)
    sweeping = ("TRIG:SING",)
    reading = "CALC1:SEL:DATA:SDAT?"


class Znb(ScpiVna):
    identity = r"Rohde.*ZNB"
    hz_range = (9e3, 4.5e9)
    dbm_range = (-55.0, 10.0)
    output = "OUTP1"
    leftovers: ClassVar[Mapping[str, str]] = {
        **PROCESSING,
        "SENS1:CORR:OFFS:STAT": "OFF",
        "CALC1:TRAN:VNET:SEND:DEEM1": "OFF",
        "CALC1:TRAN:VNET:SEND:DEEM2": "OFF",
    }
    setting_up = ("INIT:CONT:ALL OFF", "TRIG1:SEQ:SOUR IMM", "FORM REAL,64")
    selecting = ("CALC1:PAR:SDEF 'YD','{}'", "CALC1:PAR:SEL 'YD'")
    sweeping = ("INIT1:IMM", "*WAI")
    reading = "CALC1:DATA? SDAT"

    def correction(self) -> Correction:
        label = self.query("SENS1:CORR:SST?").strip("'\"").upper()
        if label == "CAL":
            return "on"
        return "interpolated" if label == "CAI" else "off"
