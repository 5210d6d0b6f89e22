"""The scene of `yd calibrate`: one path, between a generator and the analyser or on the VNA."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_yd.config.identity import Device
from pytest_yd.units import Array
from yd_sim import costs
from yd_sim.handset.room import Range, loss_at
from yd_sim.handset.truth import Truth
from yd_sim.signals import Line, Signal
from yd_sim.world import Instrument, World

_UNSTATED_DB = 1.0  # a path that the bench file does not know yet is a cable
_CROSS_POLAR_DB = 25.0


class Scene:
    def __init__(self, lab: World, device: Device, settings: Sequence[str]) -> None:
        self._lab, self._truth = lab, Truth(settings, ()).room
        self._range = Range(lab, self._truth)
        self._between: dict[str, Any] = {}

    def instrument(self, role: str) -> Instrument | None:
        return self._range.instrument(role)

    def operate(self, key: str, details: dict[str, Any]) -> Any:
        self._lab.spend(costs.RECABLING)
        self._between = details

    def network(self, parameter: str, hz: Array, dbm: float) -> NDArray[np.complex128]:
        if parameter != "S21":
            return np.ones(hz.shape, dtype=np.complex128)
        cables = 0.4 + 1.8 * np.sqrt(hz / 1e9)
        loss = cables + np.array([self._loss(each) for each in hz.tolist()])
        return np.asarray(10 ** (-loss / 20) * np.exp(-2j * np.pi * hz * 10e-9))

    def arriving(self, role: str) -> Signal:
        line = self._lab.sent("generator") or self._lab.sent("blocker")
        if line is None:
            return Signal()
        reference_cable = 0.2 + 0.9 * math.sqrt(line.hz / 1e9)
        loss = reference_cable + self._loss(line.hz)
        return Signal((Line(line.hz, line.mw * 10 ** (-loss / 10)),))

    def _loss(self, hz: float) -> float:
        bench, between = self._lab.bench, self._between
        if "name" in between:
            filters = {each.name: each for each in bench.paths.filters}
            path = filters.get(between["name"]) or getattr(bench.paths, between["name"])
            return (loss_at(path.loss, hz) if path else _UNSTATED_DB) + self._truth.loss_error
        if "link" in between and bench.range and bench.range.reference:
            polarisation = self._range.polarisation
            crossed = polarisation != (between["polarisation"] == "phi")
            reference = bench.range.reference
            gain = loss_at(
                (between["antenna"] == "loop" and reference.loop_gain) or reference.gain, hz
            )
            if crossed:
                gain -= _CROSS_POLAR_DB
            return float(self._range.loss(between["link"], polarisation, hz) - gain)
        return 0.0
