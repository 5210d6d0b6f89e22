"""The dialects of the generators and analysers of the standards' time. The physics is inherited."""

from typing import ClassVar

from yd_sim import costs
from yd_sim.analysers import CORRECTIONS, REFERENCE_OFFSET, Fsw, XSeries
from yd_sim.generators import Mxg, RsVector
from yd_sim.scpi import ScpiError, choice, number, on, switch


def _unknown() -> ScpiError:
    return ScpiError(-113, "Undefined header")


class Esg(Mxg):
    model = "Agilent Technologies, E4438C"
    lowest = -136.0


class Smu(RsVector):
    """It plays files, and knows whatever commands the bench file gives for cdma2000."""

    model = "Rohde&Schwarz,SMU200A"
    reorders = True

    def supplied_forward_signal(self) -> None:
        self._play("forward")

    def supplied_reverse_signal(self) -> None:
        self._play("reverse")

    def _play(self, link: str) -> None:
        self.link, self.baseband, self.modulating, self.from_file = link, True, True, False
        self.lab.spend(costs.WAVEFORM)


class Fsq(Fsw):
    model = "Rohde&Schwarz,FSQ-26"
    attenuator_step = 5.0
    shortest_sweep = 2.5e-3
    processing = 0.15
    point_counts: ClassVar = (155, 313, 625, 1251, 1999, 2501, 5001, 10001, 20001, 30001)

    def set_points(self, text: str) -> None:
        if (points := int(number(text, 155, 30001))) not in self.point_counts:
            raise ScpiError
        self.receiver.points = points

    def set_vbw(self, text: str) -> None:
        wanted = number(text, 1, 30e6)
        steps = (step * 10.0**decade for decade in range(8) for step in (1, 2, 3, 5))
        self.vbw = max(step for step in steps if step <= wanted)

    def duration(self, _: str) -> str:
        raise _unknown()

    def create(self, text: str) -> None:
        raise _unknown()

    @on("TRACe:IQ:SET")
    def _set_iq(self, text: str) -> None:
        fields = text.split(",")
        self.iq_rate, self.iq_count = number(fields[2], 15e3, 32e6), int(number(fields[6], 1, 5e5))

    @on("TRACe:IQ:SET?")
    def _which_iq(self, _: str) -> str:
        return f"NORM,10000000,{self.iq_rate:.0f},IMM,POS,0,{self.iq_count}"

    def supplied_forward_rho(self) -> None:
        super().create("BC2K")

    def supplied_reverse_rho(self) -> None:
        super().create("MC2K")


class Psa(XSeries):
    model = "Agilent Technologies, E4445A"
    most_points = 8192
    samples_a_hertz = 2.5
    ac_corner = 6e6  # assumed: its manual says only that levels under 20 MHz are uncalibrated
    left_on: ClassVar[dict[str, str]] = {
        "[SENSe]:CORRection:OFFSet:[MAGNitude]": "-40",
        CORRECTIONS: "1",
        REFERENCE_OFFSET: "0",
    }
    shortest_sweep = 1e-3
    processing = 0.15

    @on("[SENSe]:DETector:[FUNCtion]")
    def _function(self, text: str) -> None:
        self.set_detector(text)

    @on("[SENSe]:SWEep:TYPE", "UNIT:POWer")
    def _fixed_setting(self, text: str) -> None:
        choice(text, "SWE", "DBM")

    @on("CONFigure:SANalyzer", "FETCh:SANalyzer?", "TRIGger:[SEQuence]:VIDeo:DELay")
    def _of_the_x_series(self, _: str) -> None:
        raise _unknown()

    def set_vbw(self, text: str) -> None:
        wanted = number(text, 1, 50e6)
        self.vbw = wanted if wanted == 50e6 else min(wanted, 8e6)

    @on("TRIGger:[SEQuence]:OFFSet")
    def _trigger_offset(self, text: str) -> None:
        self.delay = number(text, -0.15, 0.5)

    @on("TRIGger:[SEQuence]:OFFSet:STATe")
    def _offset_state(self, text: str) -> None:
        if not switch(text):
            self.delay = 0.0

    @on("TRACe:[DATA]?")
    def _trace_data(self, text: str) -> str | bytes:
        choice(text, "TRACE1")
        return self.encoded(self.last_trace())

    def integrity(self, _: str) -> str:
        return "8" if self.uncalibrated else "0"

    @on("STATus:QUEStionable:POWer:CONDition?")
    def _mixer(self, _: str) -> str:
        return "64" if self.mixer_overload else "0"

    @on("STATus:QUEStionable:POWer:[EVENt]?")
    def _mixer_event(self, _: str) -> str:
        return "0"
