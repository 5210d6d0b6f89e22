"""What is truly cabled to what, and the true gain of each path."""

from collections.abc import Callable

import numpy as np

from pytest_yd.config.paths import SignalPath
from pytest_yd.units import Array, db, to_linear
from yd_sim import costs
from yd_sim.bench_truth import GROUPS
from yd_sim.signals import Line, Signal
from yd_sim.world import World

CIRCULATOR_DB = 0.5  # assumed
CABLE_DB = 1.0  # what is left of a path whose pad is forgotten
# The pad that can be forgotten in each cabling.
PADS = {
    **dict.fromkeys(("conducted", "interferer", "through"), GROUPS["pad"]),
    **dict.fromkeys(("transmission", "vna-through"), ("vna_output",)),
    **dict.fromkeys(("noise", "noise-check"), ("noise_input", "noise_output")),
}
OTHER_PORT = {"input-match": "output-match", "output-match": "input-match"}


class Wiring:
    def __init__(self, lab: World) -> None:
        self._lab, self._filters = lab, {each.name: each for each in lab.bench.paths.filters}
        self.cabling, self.link, self.path = "", "", "output"
        self.crossed = False  # the signal meets a port that does not amplify it
        self.recablings = 0
        self._unpadded: tuple[str, ...] = ()

    def recable(self, cabling: str, link: str) -> None:
        self._lab.spend(costs.RECABLING)
        self.recablings += 1
        mistake = self._lab.truth.mistake(cabling)
        if mistake == "skip":
            return
        self.cabling, self.link, self.path = cabling, link, "output"
        self._unpadded = PADS.get(cabling, ()) if mistake == "no-pad" else ()
        # One link's input and the other's output are one connector, so either swap does the same.
        swapped = mistake.startswith("swap") and bool(link)
        self.crossed = swapped and cabling not in OTHER_PORT
        if swapped and cabling in OTHER_PORT:
            self.cabling = OTHER_PORT[cabling]

    def choose(self, path: str) -> None:
        """Connect the analyser through a path, by hand."""
        mistake = self._lab.truth.mistake("path")
        if mistake != "skip":
            self.path, self._unpadded = path, (path,) if mistake == "no-pad" else ()

    def gain(self, name: str) -> Callable[[Array], Array]:
        """Return a path's true gain now. Beyond its stated ends the loss is held level."""
        stated: SignalPath | None = self._filters.get(name) or getattr(
            self._lab.bench.paths, name, None
        )
        excess = self._lab.truth.excess(name, self._lab.seconds)
        if name == "circulator":
            return lambda hz: to_linear(-excess(hz) - np.full(len(hz), CIRCULATOR_DB))
        if stated is None:
            return lambda hz: np.zeros(len(hz))
        loss = stated.loss
        if name in self._unpadded:
            return lambda hz: to_linear(-np.full(len(hz), min(CABLE_DB, abs(loss.db.min()) / 10)))
        return lambda hz: to_linear(-np.interp(hz, loss.hz, loss.db) - excess(hz))

    def sent(self, role: str, path: str) -> Signal | None:
        """Return a generator's signal, with its harmonics and noise, at the end of a path."""
        line, truth = self._lab.sent(role), self._lab.truth
        if line is None:
            return None
        share, noise = 10 ** (truth.harmonics[role] / 10), 10 ** (truth.noise[role] / 10)
        harmonics = [
            Line(n * line.hz, line.mw * share, n * line.width, steady=line.steady) for n in (2, 3)
        ]
        signal = Signal((line, *harmonics)).through(self.gain(path))
        return signal.over_noise(signal.lines[0].mw * noise)

    def to_analyser(self, signal: Signal) -> Signal:
        if self.path not in self._filters:
            return signal.through(self.gain("output"))
        figure = self._filters[self.path].noise_figure
        return signal.through(
            self.gain(self.path), None if figure is None else 10 ** (db(figure) / 10)
        )
