"""Three simulated rotary axes, on an innco CO3000, a Maturo NCD or an ETS-Lindgren EMCenter."""

import re
from dataclasses import dataclass

from yd_sim import costs as common
from yd_sim.handset import costs
from yd_sim.world import Instrument, World

_ANGLE = re.compile(r"-?\d+(\.\d)?")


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
    """The CO3000, which also stands for axes that are turned by hand."""

    default_names = ("DT1", "DT2", "DT3")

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
            str(options.get(name, default)).removesuffix(".0").upper(): axis
            for default, (name, axis) in zip(self.default_names, self.axes.items(), strict=True)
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
        reply = self._reply(message)
        return f"{reply}\n".encode() if reply else b""

    def _go(self, axis: Axis, target: float) -> None:
        axis.start, axis.began, axis.target = axis.angle(self._now), self.lab.seconds, target

    def _stop(self, axis: Axis) -> None:
        axis.start = axis.target = axis.angle(self._now)
        axis.began = -1e9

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
            case ["LD", angle, "DG", "NP"] if selected and _ANGLE.fullmatch(angle):
                if not selected.low <= float(angle) <= selected.high:
                    return "E - V"
                selected.loaded = float(angle)
            case ["GO"] if selected:
                self._go(selected, selected.loaded)
            case ["ST"]:
                for axis in self.axes.values():
                    self._stop(axis)
            case ["STATUS", _, "?"] | ["LD", _, "DV"]:
                return "E - D"
            case _:
                return "E - S"
        return "1"


class Maturo(Positioner):
    """Commands get no reply, unless they are refused."""

    default_names = ("1", "3", "2")
    ending, gap = "\0", 0.1

    def _reply(self, message: str) -> str:
        selected = self._selected
        match message.split():
            case ["*IDN?"]:
                return "Maturo,NCD_SIMULATED"
            case ["LD", name, "DV"] if name in self._named:
                self._selected = self._named[name]
            case ["BU"]:
                return "1" if self.moving else "0"
            case ["RP"] if selected:
                return f"{selected.angle(self._now):.2f}"
            case ["LD", angle, "DG", "NP", "GO"] if selected and _ANGLE.fullmatch(angle):
                if not selected.low <= float(angle) <= selected.high:
                    return "E - V"
                self._go(selected, float(angle))
            case ["ST"] if selected:
                self._stop(selected)
            case _:
                return "E - x"
        return ""


class EmCenter(Positioner):
    """Each command starts with its slot and axis. The numbers of its errors are made up."""

    default_names = ("2A", "2B", "3A")

    def _reply(self, message: str) -> str:
        if (axis := self._named.get(message[:2])) is None:
            return "ERROR 1"
        match message[2:].split():
            case ["*IDN?"]:
                return "ETS-Lindgren, EMControl 7006-001, SIMULATED"
            case ["CP?"]:
                return f"{axis.angle(self._now):.1f} DEGREES"
            case ["ERR?"]:
                return "0"
            case ["SKP" | "SKN" as seek, angle] if _ANGLE.fullmatch(angle):
                if not axis.low <= float(angle) <= axis.high:
                    return "ERROR 2"
                if (float(angle) > axis.angle(self._now)) == (seek == "SKP"):
                    self._go(axis, float(angle))
            case ["ST"]:
                self._stop(axis)
            case _:
                return "ERROR 1"
        return "OK"


def positioner_model(lab: World) -> type[Positioner]:
    entry = lab.bench.instruments.get("positioner")
    models = {"maturo-ncd": Maturo, "ets-emcenter": EmCenter}
    return models.get(entry.driver if entry else "", Positioner)
