"""The chamber's instruments as fixtures, with their levels at the handset's place."""

from dataclasses import replace

from pytest_yd.errors import Inconclusive
from pytest_yd.handset.bands import BANDS, GSM, Band
from pytest_yd.handset.call import Call
from pytest_yd.handset.chamber import Link, path_name
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.method import CallSettings
from pytest_yd.handset.port import Port
from pytest_yd.messages import msg
from pytest_yd.roles.chamber import Cell
from pytest_yd.roles.rf import Detector, Trace, Waveform
from pytest_yd.units import Quantity, dbm, hz, quantity, show


class _Port(Port):
    def __init__(self, dut: Dut, role: str) -> None:
        super().__init__(dut.bench, role)
        self.dut = dut

    def _loss(self, link: Link, frequency: float) -> float:
        polarisation = self.dut.chamber.polarisation
        self.dut.bench.use_path(
            path_name(link, self.dut.chamber.port(polarisation)), frequency, frequency
        )
        return self.dut.chamber.loss(link, polarisation, frequency)

    def _possible(self, level: float) -> Quantity:
        lowest, highest = self.dut.bench.ratings(self.role).dbm
        if not lowest <= level <= highest:
            raise Inconclusive(
                msg("{role} cannot put out {level:.1f} dBm", role=msg(self.role), level=level)
            )
        return quantity(level, "dBm")

    def rf_off(self) -> None:
        self.instrument.rf_off()


class Analyser(_Port):
    """Its levels are EIRP, in the polarisation that the positioner has chosen."""

    _range = quantity(40.0, "dBm"), quantity(10.0, "dB"), False

    def set_range(
        self, reference: Quantity, attenuation: Quantity, preamplifier: bool = False
    ) -> None:
        self._range = reference, attenuation, preamplifier

    def _ranged(self, frequency: float) -> float:
        (reference, attenuation, preamplifier), loss = self._range, self._loss("uplink", frequency)
        level = quantity(round(dbm(reference) - loss), "dBm")
        self.instrument.set_range(level, attenuation, preamplifier)
        return loss

    def sweep(
        self,
        start: Quantity,
        stop: Quantity,
        rbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
    ) -> Trace:
        self._ranged((hz(start) + hz(stop)) / 2)
        trace = self.instrument.sweep(start, stop, rbw, detector, points, time)
        return Trace(trace.x, trace.dbm + [self._loss("uplink", f) for f in trace.x.tolist()])

    def zero_span(
        self,
        frequency: Quantity,
        rbw: Quantity,
        vbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
        trigger: Quantity | None = None,
        delay: Quantity | None = None,
    ) -> Trace:
        loss = self._ranged(hz(frequency))
        level = None if trigger is None else quantity(dbm(trigger) - loss, "dBm")
        trace = self.instrument.zero_span(frequency, rbw, vbw, detector, points, time, level, delay)
        return Trace(trace.x, trace.dbm + loss)


class Generator(_Port):
    """It feeds the probe of the ripple test; its level is at the probe, and at most that test's."""

    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform = "cw") -> None:
        probes = self.dut.site.probes
        needed = dbm(level) + probes.cable_loss.at(hz(frequency))
        if not needed <= dbm(probes.level):
            raise Inconclusive(
                msg("this needs more than range.ripple.level, {level}", level=show(probes.level))
            )
        self.dut.protect()
        self.instrument.send(frequency, self._possible(needed), waveform)


class CallBox(_Port):
    """Its levels are at an isotropic antenna in the handset's place."""

    _cell: Cell | None = None

    def _at_connector(self, level: Quantity) -> Quantity:
        if self._cell is None:
            raise ValueError("start_cell comes first")
        frequency = BANDS[self._cell.band].downlink(self._cell.channel)
        return self._possible(dbm(level) + self._loss("downlink", frequency))

    def full_power_call(self, band: Band, settings: CallSettings, counted: bool = False) -> Call:
        """Return a call with the handset at full power, which is set up when it is first used.

        `counted`: its errors are counted for a TIS, so `method.ber` of the bench file applies.
        """
        dut = self.dut
        dut.protect(band)
        by_burst = counted and band.technology is GSM and dut.config.method.ber == "burst-by-burst"
        configuration = int(dut.device.radio_configuration)
        return Call(dut.chamber, self.instrument, band, settings, configuration, by_burst)

    def start_cell(self, cell: Cell) -> None:
        """`expected` is the highest EIRP that the handset can give."""
        self.dut.protect(BANDS[cell.band])
        self.dut.mount(self.dut.mounting)
        self._cell, frequency = cell, BANDS[cell.band].downlink(cell.channel)
        least = min(self.dut.chamber.losses("downlink", frequency))
        expected = quantity(dbm(cell.expected) - least, "dBm")
        self.instrument.start_cell(
            replace(cell, level=self._at_connector(cell.level), expected=expected)
        )

    def call(self) -> bool:
        return bool(self.instrument.call())

    def in_call(self) -> bool:
        return bool(self.instrument.in_call())

    def change_channel(self, channel: int) -> None:
        self.instrument.change_channel(channel)
        self._cell = self._cell and replace(self._cell, channel=channel)

    def set_level(self, level: Quantity) -> None:
        self.instrument.set_level(self._at_connector(level))

    def count_errors(self, frames: int) -> tuple[int, int] | None:
        counted: tuple[int, int] | None = self.instrument.count_errors(frames)
        return counted
