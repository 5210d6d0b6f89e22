"""What is truly cabled to what, and the true gain of each path."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pytest_yd.config.paths import SignalPath
from pytest_yd.units import Array, db, to_linear
from yd_sim import costs
from yd_sim.bench_truth import GROUPS
from yd_sim.distortion import Driven, Law, am_pm_for_shoulders
from yd_sim.envelopes import Carrier
from yd_sim.mixer import ONE_DB
from yd_sim.signals import CDMA_WIDTH, Line, Signal, Skirt, remembered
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


@lru_cache(maxsize=64)
def _modulated(hz: float, mw: float, carriers: tuple[Carrier, ...], shoulders: float) -> Signal:
    """Return a generator's carriers, with the shoulders and products of its own amplifier."""
    lines = [
        Line(hz + c.offset, mw * c.share, CDMA_WIDTH, "cdma2000", 1, False, c.envelope)
        for c in carriers
    ]
    # It distorts before its attenuator, so alike at every level.
    law = Law(am_pm=am_pm_for_shoulders(carriers[0].envelope, shoulders))
    _, (skirt,) = Driven([line.times(1 / mw) for line in lines], law).products()
    density = remembered(lambda hz: skirt.density(hz) * mw)
    return Signal(tuple(lines), skirts=(Skirt(skirt.low, skirt.high, density),))


class Wiring:
    def __init__(self, lab: World) -> None:
        self._lab, self._filters = lab, {each.name: each for each in lab.bench.paths.filters}
        self.cabling, self.link, self.path = "", "", "output"
        self.crossed = False  # the signal meets a port that does not amplify it
        self.recablings = 0
        self._unpadded: tuple[str, ...] = ()
        self._steady: dict[tuple[str, bool], Callable[[Array], Array]] = {}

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
        """Return a path's true gain now."""
        if self._lab.truth.varies(name):
            return self._gain(name)
        if (key := (name, name in self._unpadded)) not in self._steady:
            self._steady[key] = remembered(self._gain(name))
        return self._steady[key]

    def _gain(self, name: str) -> Callable[[Array], Array]:
        """Beyond its stated ends the loss is held level."""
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
        harmonics = tuple(
            Line(n * line.hz, line.mw * share, n * line.width, steady=line.steady) for n in (2, 3)
        )
        wanted = Signal((line,))
        if line.width:
            mw = line.mw * 10 ** (truth.modulated[role] / 10)
            carriers = tuple(self._lab.instruments[role].carriers)
            wanted = _modulated(line.hz, mw, carriers, truth.aclr[role])
        signal = (wanted + Signal(harmonics)).through(self.gain(path))
        return signal.over_noise(sum(each.mw for each in signal.lines[:-2]) * noise)

    @property
    def filtered(self) -> bool:
        return self.path in self._filters

    def to_analyser(self, signal: Signal) -> Signal:
        truth, path = self._lab.truth, self.path if self.filtered else "output"
        signal += Signal(tuple(Line(hz, 10 ** (level / 10)) for hz, level in truth.ambient))
        figure = self._filters[path].noise_figure if self.filtered else None
        signal = signal.through(
            self.gain(path), None if figure is None else 10 ** (db(figure) / 10)
        )
        if path not in truth.p1db:
            return signal
        # Whatever is strongest in a preamplifier takes gain from all else, and from its noise.
        return signal.times(
            1 / (1 + ONE_DB * signal.total_mw / 10 ** (truth.p1db[path] / 10 + 0.1))
        )
