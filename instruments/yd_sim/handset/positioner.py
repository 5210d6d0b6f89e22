"""A simulated innco CO3000 with three rotary axes."""

import re
from dataclasses import dataclass

from yd_sim import costs as common
from yd_sim.handset import costs
from yd_sim.world import Instrument, World


@dataclass
class Axis:
    low: float
    high: float
    start: float = 0.0
    target: float = 0.0
    began: float = -1e9
    loaded: float = 0.0

    def angle(self, now: float) -> float:
        travelled = max(now - self.began, 0) / costs.DEGREE
        return self.start + min(max(self.target - self.start, -travelled), travelled)

    def busy(self, now: float) -> bool:
        return now < self.began + abs(self.target - self.start) * costs.DEGREE + costs.SETTLING


class Positioner(Instrument):
    def __init__(self, lab: World, role: str, great_circle: bool, jams_at: float) -> None:
        super().__init__(lab, role)
        self.jams_at = jams_at
        entry = lab.bench.instruments.get(role)
        options = entry.options if entry else {}
        self.axes = {
            "theta": Axis(-165 if great_circle else 0, 165),
            "phi": Axis(0, 360),
            "antenna": Axis(0, 90),
        }
        self._named = {
            str(options.get(name, f"DT{n}")): axis
            for n, (name, axis) in enumerate(self.axes.items(), 1)
        }
        self._selected: Axis | None = None

    @property
    def _now(self) -> float:
        return min(self.lab.seconds, self.jams_at)

    @property
    def moving(self) -> bool:
        return any(axis.busy(self.lab.seconds) for axis in self.axes.values())

    def angle(self, name: str) -> float:
        return self.axes[name].angle(self._now)

    def panel_move(self, **angles: float) -> None:
        for name, angle in angles.items():
            self.axes[name].start = self.axes[name].target = angle

    def answer(self, message: str) -> bytes:
        self.lab.spend(common.MESSAGE)
        return f"{self._reply(message)}\n".encode()

    def _reply(self, message: str) -> str:
        now, selected = self.lab.seconds, self._selected
        match message.split():
            case ["*IDN?"]:
                return "inncoCO3000/SIMULATED/0"
            case ["STATUS", name, "?"] if name in self._named:
                axis = self._named[name]
                return f"{name}, {axis.busy(now):d}, {axis.angle(self._now):.1f} DG"
            case ["LD", name, "DV"] if name in self._named:
                self._selected = self._named[name]
                return str(1 + 4 * list(self._named).index(name))
            case ["LD", angle, "DG", "NP"] if selected and re.fullmatch(r"-?\d+(\.\d)?", angle):
                if not selected.low <= float(angle) <= selected.high:
                    return "E - V"
                selected.loaded = float(angle)
            case ["GO"] if selected:
                selected.start, selected.began = selected.angle(self._now), now
                selected.target = selected.loaded
            case ["ST"]:
                for axis in self.axes.values():
                    axis.start = axis.target = axis.angle(self._now)
                    axis.began = -1e9
            case ["STATUS", _, "?"] | ["LD", _, "DV"]:
                return "E - D"
            case _:
                return "E - S"
        return "1"
