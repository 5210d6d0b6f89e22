"""The power meter, the counter and the network analyser, as seen from the repeater's ports."""

import numpy as np

from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater.port import Port
from pytest_yd.procedures.repeater.spans import Span
from pytest_yd.roles.rf import Parameter, Response
from pytest_yd.roles.station import Live
from pytest_yd.units import Quantity, dbm, hz, quantity, to_db


class PowerMeter(Port):
    def power(self, frequency: Quantity) -> Quantity:
        loss = self.dut.loss("power_meter").at(hz(frequency))
        self.dut.ready("conducted", "through")
        self.dut.bench.rely("power_meter", hz(frequency), hz(frequency))
        return quantity(dbm(self.instrument.power(frequency)) + loss, "dBm")


class Counter(Port):
    def frequency(self, near: Quantity) -> Quantity:
        self.dut.loss("counter")
        self.dut.ready("conducted", "through")
        found: Quantity = self.instrument.frequency(near)
        return found


class Vna(Port):
    def measure(
        self, parameter: Parameter, start: Quantity, stop: Quantity, points: int, level: Quantity
    ) -> Response:
        """Sweep the test's link: S11 is its input, and S22 its output."""
        cablings = {"S21": "transmission", "S11": "input-match", "S22": "output-match"}
        self.dut.ready(cablings[parameter])
        sweep = self.transmission if parameter == "S21" else self.reflection
        return sweep((hz(start), hz(stop)), points, dbm(level))

    @property
    def lowest(self) -> float:
        return self.dut.bench.ratings(self.role).dbm[0]

    def raw(
        self, parameter: Parameter, span: Span, points: int, setting: float, note: bool = True
    ) -> Response:
        """Sweep with this level at the VNA's own port, and take no pad out."""
        ratings = self.dut.bench.ratings(self.role)
        if not ratings.hz[0] <= span[0] < span[1] <= ratings.hz[1]:
            raise Inconclusive(msg("vna does not cover this band; see its frequency_range"))
        if setting < ratings.dbm[0]:
            raise Inconclusive(
                msg("vna cannot go down to {setting:.1f} dBm; see its min_level", setting=setting)
            )
        start, stop = (quantity(end, "Hz") for end in span)
        level = quantity(min(setting, ratings.dbm[1]), "dBm")
        response: Response = self.instrument.measure(parameter, start, stop, points, level)
        magnitude = to_db(np.abs(response.s) ** 2 + 1e-30)
        self.dut.bench.show(Live(parameter, "dB", response.hz, magnitude))
        if note and setting > ratings.dbm[1]:
            short = setting - ratings.dbm[1]
            self.dut.bench.note(
                msg(
                    "The VNA's highest level is {short:.1f} dB under that of the method.",
                    short=short,
                )
            )
        if response.interpolated:
            self.dut.bench.note(
                msg("the VNA's correction was interpolated between its calibrated points")
            )
        return response

    def transmission(self, span: Span, points: int, level: float) -> Response:
        """Return S21 of the connected link, with the pads' loss taken out."""
        before, after = self.dut.loss("vna_input"), self.dut.loss("vna_output")
        after.over(span)
        self.dut.guard(level)
        for path in ("vna_input", "vna_output"):
            self.dut.bench.rely(path, *span)
        raw = self.raw("S21", span, points, level + float(before.over(span).min()))
        return Response(raw.hz, raw.s * 10 ** ((before.over(raw.hz) + after.over(raw.hz)) / 20))

    def reflection(self, span: Span, points: int, level: float) -> Response:
        """Return the reflection of the port that is connected."""
        self.dut.guard(level)
        return self.raw("S11", span, points, level)
