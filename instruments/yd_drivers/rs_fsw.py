"""R&S signal and spectrum analysers: the FSW, and the FSQ, FSU and FSV before it.

Commands: the vendor's RsFsw package. It lacks the cdma2000 applications (K82, K83); their channel
types BC2K and MC2K and the query CALC:MARK:FUNC:CDP:RES? RHO are from the vendor's `rsspecan`
instrument driver (its main file, and its file for K82 to K85). The status bits are from each
model's manual, and the FSU's counts of points from public drivers for it. IQ capture on the
older models is from public programs for the FSQ and the FSU, which quote the manual.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.errors import NoReading
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Capture, Detector, Waveform
from pytest_yd.units import Array, Quantity, hz, quantity
from yd_drivers.analyser import CENTRE, REFERENCE, Register, ScpiAnalyser
from yd_drivers.base import fixed, recovering, within

DIAGRAM_DB = 100  # the height of the diagram, of which the video trigger level is a percentage


def _sampling(bandwidth: float, seconds: float) -> tuple[float, int]:
    """Return a sample rate and a count. 80 % of the rate is flat, and an FSU has 32 MHz / 2^n."""
    rate = 32e6 / 2 ** math.floor(math.log2(0.8 * 32e6 / bandwidth))
    return rate, math.ceil(rate * seconds)


class _RsAnalyser(ScpiAnalyser):
    detectors: ClassVar[dict[Detector, dict[str, str]]] = {
        "rms": {"SENS:DET": "RMS"},
        "peak": {"SENS:DET": "POS"},
        "sample": {"SENS:DET": "SAMP"},
    }
    leftovers: ClassVar[Mapping[str, str]] = {
        "SENS:CORR:TRAN:STAT": "OFF",  # of the selected transducer
        "DISP:WIND:TRAC:Y:RLEV:OFFS": "0",
        "SENS:FREQ:OFFS": "0",
    }
    attenuator = "INP:ATT"
    preamplifier = "INP:GAIN:STAT"
    # Bits 0, 2 and 3 are overloads. Bit 1, on the older models, is a signal far under the range.
    registers = (Register("STAT:QUES:POW", overload=0b1101, harmless=0b10),)

    def prepare(self) -> None:
        super().prepare()
        self.command(
            "INIT:CONT OFF", "FORM REAL,32", "UNIT:POW DBM", f"DISP:WIND:TRAC:Y:SCAL {DIAGRAM_DB}"
        )

    def enter_cdma(self, link: str) -> None:
        """Start the application that demodulates the "forward" or the "reverse" link."""
        raise NotImplementedError

    def triggering(self, level: float, delay: float) -> dict[str, str]:
        percent = min(max(100 + 100 * (level - self.reported[REFERENCE]) / DIAGRAM_DB, 0), 100)
        return {
            "TRIG:SOUR": "VID",
            "TRIG:LEV:VID": fixed(percent, 1),
            "TRIG:HOLD": fixed(delay, 9),
        }

    def fetch(self, points: int, *before: str, takes: float = 0.0) -> tuple[Array, str]:
        queries = "TRAC:DATA? TRACE1", *self.status_queries
        return self.block(*before, *queries, count=points, takes=takes)

    def enter_iq(self) -> None:
        self.command("TRAC:IQ:STAT ON", takes=5)

    @recovering
    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        link = waveform.removeprefix("cdma2000-")
        self.require(abilities.FORWARD_RHO if link == "forward" else abilities.REVERSE_RHO)
        self.prepare()  # each application keeps settings of its own
        self.application = "rho"
        self.enter_cdma(link)
        self.command("INIT:CONT OFF")
        self.configure({CENTRE: fixed(hz(frequency))})
        self.read_back({CENTRE: within(hz(frequency), 1)})
        self.set_input()
        self.clear_events()
        result = "CALC:MARK:FUNC:CDP:RES? RHO"
        reply = self.query("INIT:IMM", "*WAI", result, *self.status_queries, takes=5)
        rho, _, status = reply.partition(";")
        self.check_status(status)
        if "sync" in rho.lower() or not 0 < self.number(rho) <= 1:
            raise NoReading(
                msg(
                    "{wire} could not demodulate the carrier {after}",
                    wire=self.wire.name,
                    after=self.wire.after,
                )
            )
        return quantity(self.number(rho), "rho")


class Fsw(_RsAnalyser):
    identity = r"Rohde.*FSW"
    takes_options = ("fitted", "dc_block")
    needs_options: ClassVar[Mapping[str, tuple[str, str]]] = {
        abilities.FORWARD_RHO: ("K82", "rho"),
        abilities.REVERSE_RHO: ("K83", "rho"),
    }
    hz_range = (2.0, 8e9)
    point_counts = range(101, 100_002)

    def duration(self) -> float:
        return self.number(self.query("SENS:SWE:DUR?"))

    def acquire(self, bandwidth: float, seconds: float) -> Capture:
        rate, count = _sampling(bandwidth, seconds)
        self.configure({"TRAC:IQ:DATA:FORM": "IQP", "TRAC:IQ:SRAT": fixed(rate)})
        self.command(f"TRAC:IQ:RLEN {count}")  # it follows the rate, which bounds it
        self.read_back({"TRAC:IQ:SRAT": within(rate, 0.01), "TRAC:IQ:RLEN": within(count, 0)})
        volts = self.iq_block("TRAC:IQ:DATA?", count=2 * count, seconds=seconds)
        return Capture(volts[0::2] + 1j * volts[1::2], rate)

    def enter_cdma(self, link: str) -> None:
        self.command(f"INST:CRE:NEW {'BC2K' if link == 'forward' else 'MC2K'},'RHO'", takes=5)


class Fsq(_RsAnalyser):
    """No source gives the commands that start its cdma2000 applications."""

    identity = r"Rohde.*FS[QUV]"
    takes_commands: ClassVar[Mapping[str, str]] = {"forward_rho": "", "reverse_rho": ""}
    hz_range = (20.0, 3.6e9)
    point_counts = (155, 313, 625, 1251, 2501, 5001, 10_001, 20_001, 30_001)

    def lacks(self, ability: str) -> str:
        if ability == abilities.FORWARD_RHO:
            return self.unsourced("forward_rho")
        return self.unsourced("reverse_rho") if ability == abilities.REVERSE_RHO else ""

    def video_bandwidth(self, wanted: float) -> float:
        return 10e6 if wanted > 5e6 else wanted  # its steps are 1, 2, 3 and 5

    def acquire(self, bandwidth: float, seconds: float) -> Capture:
        """The analogue filter is 10 MHz wide, so flat across a carrier. All I comes before all Q."""
        rate, count = _sampling(bandwidth, seconds)
        self.configure({"TRAC:IQ:SET": f"NORM,10000000,{fixed(rate)},IMM,POS,0,{count}"})
        made = self.query("TRAC:IQ:SET?").split(",")
        if len(made) != 7 or abs(self.number(made[2]) - rate) > 0.01:
            self._not_made("TRAC:IQ:SET", ",".join(made)[:60], self._sent["TRAC:IQ:SET"])
        volts = self.iq_block("TRAC:IQ:DATA?", count=2 * count, seconds=seconds)
        return Capture(volts[:count] + 1j * volts[count:], rate)

    def enter_cdma(self, link: str) -> None:
        self.supplied(f"{link}_rho", takes=5)
