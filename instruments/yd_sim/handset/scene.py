"""What is in the chamber, what reaches the analyser, and what the simulated operator does."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_yd.errors import InputError
from pytest_yd.handset.declaration import Handset as Declaration
from pytest_yd.units import Array
from yd_sim.handset import costs
from yd_sim.handset.call_box import Cmw500
from yd_sim.handset.link import Link
from yd_sim.handset.older_call_boxes import CALL_BOXES
from yd_sim.handset.radio import GSM_PERIOD, Handset, burst, uplink_hz
from yd_sim.handset.room import Range, loss_at
from yd_sim.handset.truth import Truth
from yd_sim.signals import CDMA_WIDTH, KT, Line, Signal
from yd_sim.world import Instrument, World

_PROBE_DBI = {"dipole": 2.15, "loop": 1.76}
_CROSS_POLAR_DB = 25.0


class Scene:
    def __init__(self, lab: World, device: Declaration, settings: Sequence[str]) -> None:
        self._lab, self.truth = lab, Truth(settings, device.bands)
        for band, radio in self.truth.radios.items():
            for channel, _ in (*radio.desense, *radio.hits):
                try:
                    uplink_hz(band, channel)
                except ValueError as error:
                    raise InputError("--yd-sim", band, str(error)) from None
        self.handset, self.range = Handset(self.truth), Range(lab, self.truth.room)
        self._link = Link(lab, self.handset, self.range, device.bands)
        self._probe: dict[str, Any] = {}
        self.mountings = 0

    def instrument(self, role: str) -> Instrument | None:
        if role == "call_box":
            model = CALL_BOXES.get(self._lab.bench.instruments[role].driver, Cmw500)
            return model(self._lab, role, self._link)
        return self.range.instrument(role)

    def operate(self, key: str, details: dict[str, Any]) -> Any:
        if key == "untethered":
            return not self.truth.body.cable
        if key == "turned":
            wanted = math.radians(details["theta"]), math.radians(details["phi"])
            return math.dist(self.range.direction, wanted) < math.radians(10)
        if key in ("mount", "probe", "reference", "battery"):
            self._lab.spend(costs.MOUNTING)
        if key in ("mount", "battery"):
            self._link.battery_fitted = self._lab.seconds
        if key == "reference" and not self._lab.truth.mistake(key):
            self.handset.position, self._probe = "", details
        if key in ("mount", "probe"):
            if key == "mount":
                self.mountings += 1
            self.handset.position = details.get("position", "")
            self.handset.antenna = details["antenna"]
            self._probe = details if key == "probe" else {}
        return None

    def network(self, parameter: str, hz: Array, dbm: float) -> NDArray[np.complex128]:
        return np.full(hz.shape, parameter != "S21", dtype=np.complex128)  # nothing is connected

    def arriving(self, role: str) -> Signal:
        noise = partial(np.full_like, fill_value=KT * 10 ** (self.truth.room.noise / 10))
        if self._probe:
            lines = self._from_reference() if "link" in self._probe else self._from_probe()
            return Signal(lines, noise)
        sent = self._link.at_analyser()
        if sent is None or self._lab.seconds > self.truth.room.unplugged:
            return Signal((), noise)
        hz, mw, rng = sent[0], 10 ** (sent[1] / 10), self._lab.rng
        radio = self.truth.radios[self._link.band]
        cut_short = rng.random() < radio.glitches / 100
        if self._link.band != "cdma800":
            envelope = partial(burst, width=radio.burst_width * (0.6 if cut_short else 1))
            return Signal(
                (Line(hz, mw, waveform="gsm"),), noise, envelope=envelope, period=GSM_PERIOD
            )

        def wandering(times: Array) -> Array:
            level = 10 ** (radio.wander * np.sin(2 * np.pi * times / 0.05) / 10)
            return np.where(cut_short & (times > 0.07), 0.0, level)

        line = Line(hz, mw, CDMA_WIDTH, "cdma2000-reverse", steady=False)
        return Signal((line,), noise, envelope=wandering)

    def _from_reference(self) -> tuple[Line, ...]:
        """Either link, through a reference dipole or loop at the centre."""
        line, described, room = self._lab.sent("generator"), self._lab.bench.range, self.range
        if line is None or not (described and described.ripple and described.reference):
            return ()
        antenna, reference = self._probe["antenna"], described.reference
        gain = loss_at((antenna == "loop" and reference.loop_gain) or reference.gain, line.hz)
        gain -= loss_at(described.ripple.cable_loss, line.hz)
        gain -= room.loss(self._probe["link"], room.polarisation, line.hz)
        share = max(room.coupling(antenna, self._probe["along"]), 10 ** (-_CROSS_POLAR_DB / 10))
        return (Line(line.hz, line.mw * share * 10 ** (gain / 10)),)

    def _from_probe(self) -> tuple[Line, ...]:
        line, described, room = self._lab.sent("generator"), self._lab.bench.range, self.range
        if line is None or described is None or described.ripple is None:
            return ()
        place = tuple(self._probe["metres"])
        # A dipole's field lies along its axis, and a loop's around it.
        polarisation = int((self._probe["axis"] == "phi") == (self._probe["antenna"] == "loop"))
        gain = _PROBE_DBI[self._probe["antenna"]] - loss_at(described.ripple.cable_loss, line.hz)
        if polarisation != room.polarisation:
            gain -= _CROSS_POLAR_DB
        gain += room.nearness(place) + room.ripple(line.hz, place)
        gain -= room.loss("uplink", room.polarisation, line.hz)
        return (Line(line.hz, line.mw * 10 ** (gain / 10)),)
