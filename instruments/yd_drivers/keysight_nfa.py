"""Agilent N8972A to N8975A noise figure analysers.

Commands: PyMeasure's AgilentN8975A, and public drivers for the loss compensation, which is switched
off because the paths' losses are taken out afterwards. The table of ENR and the input attenuator
stay as the lab set them, so the instrument is never reset.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from pytest_yd.messages import msg
from pytest_yd.units import Quantity, hz, quantity
from yd_drivers.base import ScpiDriver, Setup, fixed, recovering, within
from yd_drivers.wire import Wire

BANDWIDTH = 1e6  # within one carrier
AVERAGES = 32
SECONDS_A_POINT = 10.0


class Nfa(ScpiDriver):
    offers = ("noise_figure_analyser",)
    identity = r"(Keysight|Agilent).*N897[2-5]A"
    harmless = ("calibrate",)
    hz_range = (10e6, 1.5e9)
    leftovers: ClassVar[Mapping[str, str]] = {
        "SENS:CORR:LOSS:BEF:STAT": "OFF",
        "SENS:CORR:LOSS:AFT:STAT": "OFF",
    }

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        self._listed: list[int] = []
        self.calibrated = False

    def prepare(self) -> None:
        self.command("*CLS", "INIT:CONT 0", "ABOR")
        self.clear_leftovers()

    @recovering
    def calibrate(self, frequencies: Sequence[Quantity]) -> None:
        self.calibrated = False
        self._listed = sorted({round(hz(each)) for each in frequencies})
        self.command(f"FREQ:LIST:DATA {','.join(map(str, self._listed))}", "FREQ:MODE LIST")
        self.command(f"BAND {fixed(BANDWIDTH)}", f"AVER:COUN {AVERAGES}", "AVER 1")
        self.read_back({"BAND": within(BANDWIDTH, 1), "AVER:COUN": within(AVERAGES, 0)})
        made, _ = self.listed("FREQ:LIST:DATA?", count=len(self._listed))
        if abs(made - self._listed).max() > BANDWIDTH / 10:
            raise self.wire.fault(msg("it made other frequencies of the list"))
        self.energise("CORR:COLL STAN", takes=SECONDS_A_POINT * len(self._listed))
        self.calibrated = True

    @recovering
    def noise_figure(self, frequency: Quantity) -> tuple[Quantity, Quantity]:
        """It sweeps the whole list: another set of frequencies would lose the calibration."""
        index, count = self._listed.index(round(hz(frequency))), len(self._listed)
        self.energise("INIT:IMM", takes=SECONDS_A_POINT * count)
        figure, gain = (
            self._field(f"FETCH:ARRAY:DATA:CORR:{name}? DB", index) for name in ("NFIG", "GAIN")
        )
        return quantity(figure, "dB"), quantity(gain, "dB")

    def _field(self, query: str, index: int) -> float:
        """The other frequencies belong to other links, and may well have no reading."""
        fields = self.query(query).split(",")
        if len(fields) != len(self._listed):
            raise self.wire.fault(
                msg(
                    "{count} numbers where {due} were due", count=len(fields), due=len(self._listed)
                )
            )
        return self.number(fields[index])
