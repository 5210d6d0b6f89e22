"""The simulated climate chamber, supply, switch, noise source and safety tester."""

import math
import re

from yd_sim import costs
from yd_sim.declared import Declared
from yd_sim.repeater.rig import Rig
from yd_sim.world import World

DEGREES_A_SECOND = 1 / 60
HUMIDITY_A_SECOND = 2 / 60
PATIENCE_MINUTES = 360


class Facility(Declared):
    def __init__(self, lab: World, role: str, scene: Rig) -> None:
        self.scene = scene
        super().__init__(lab, role)


def _towards(value: float, target: float, most: float) -> float:
    return value + math.copysign(min(abs(target - value), most), target - value)


class Chamber(Facility):
    def reset(self) -> None:
        room = self.scene.truth.unit
        self.room = self.target = self._now = (room.ambient_temperature, room.ambient_humidity)
        self._at = self.lab.seconds
        self.exposed = False
        self._recorder: list[tuple[float, float, float]] = []

    def state(self) -> tuple[float, float]:
        """Return the temperature and humidity, which move towards their targets at a finite rate."""
        passed, self._at = self.lab.seconds - self._at, self.lab.seconds
        self._now = (
            _towards(self._now[0], self.target[0], passed * DEGREES_A_SECOND),
            _towards(self._now[1], self.target[1], passed * HUMIDITY_A_SECOND),
        )
        self.exposed |= abs(self._now[0] - self.room[0]) > 10
        self._recorder.append((self._at, *self._now))
        return self._now

    def _aim(self, temperature: float, humidity: float) -> None:
        self.state()
        self.target = (temperature, humidity)

    def panel_set_temperature(self, temperature: str) -> None:
        self._aim(float(temperature), self.target[1])

    def panel_set_humidity(self, humidity: str) -> None:
        self._aim(self.target[0], float(humidity))

    def panel_humidity_off(self) -> None:
        self._aim(self.target[0], self.room[1])

    def panel_safe(self) -> None:
        self._aim(*self.room)

    def panel_temperature(self) -> str:
        return f"{self.state()[0] + self.lab.rng.normal(0, 0.1):.1f}"

    def panel_humidity(self) -> str:
        return f"{self.state()[1] + self.lab.rng.normal(0, 0.2):.1f}"

    def panel_wait(self, warm: list[float], humid: list[float] | None) -> None:
        """The operator waits until it is well within its tolerance, or gives up."""
        for _ in range(PATIENCE_MINUTES):
            windows = zip(self.state(), (warm, humid), strict=True)
            if all(
                not window or window[0] + 0.5 <= now <= window[1] - 0.5 for now, window in windows
            ):
                return
            self.lab.spend(60)

    def panel_log(self, what: str, seconds: float) -> str:
        self.state()
        since, column = self._at - seconds - 2 * costs.OPERATOR - 1, 2 if what == "humidity" else 1
        seen = [line[column] for line in self._recorder if line[0] >= since]
        return f"{min(seen):.1f} {max(seen):.1f}"


class Espec(Chamber):
    """It keeps set points while on standby."""

    has_humidity = True

    def reset(self) -> None:
        super().reset()
        self.points: dict[str, float | None] = {"TEMP": 23.0, "HUMI": None}
        self.running = False

    def answer(self, message: str) -> bytes:
        self.lab.spend(costs.MESSAGE)
        return f"{self._reply(message)}\r\n".encode()

    def _reply(self, message: str) -> str:
        temperature, humidity = self.points["TEMP"], self.points["HUMI"]
        if message == "ROM?":
            return "SIMULATED 0.00"
        if message.startswith("HUMI") and not self.has_humidity:
            return "NA:CONT NOT READY-1"
        if message == "TEMP?":
            return f"{self.panel_temperature()},{temperature:.1f},160.0,-75.0"
        if message == "HUMI?":
            point = "OFF" if humidity is None else f"{humidity:.0f}"
            return f"{float(self.panel_humidity()):.0f},{point},100,0"
        if found := re.fullmatch(r"(TEMP(?=, ?S[-\d])|HUMI), ?S(OFF|-?\d+(?:\.\d)?)", message):
            self.points[found[1]] = None if found[2] == "OFF" else float(found[2])
        elif found := re.fullmatch(r"MODE, ?(CONSTANT|STANDBY)", message):
            self.running = found[1] == "CONSTANT"
        else:
            return "NA:CMD_ERR"
        aims = [
            room if point is None or not self.running else point
            for point, room in zip(self.points.values(), self.room, strict=True)
        ]
        self._aim(*aims)
        return f"OK:{message}"


class Supply(Facility):
    def reset(self) -> None:
        self.scene.volts = 0.0

    def panel_on(self, voltage: str) -> None:
        self.scene.volts = float(voltage)

    def panel_off(self) -> None:
        self.scene.volts = 0.0

    def panel_voltage(self) -> str:
        return f"{self.scene.volts * 0.9995:.2f}"


class Switch(Facility):
    def panel_select(self, path: str) -> None:
        self.lab.spend(costs.SWITCH)
        self.scene.path = path


class NoiseSource(Facility):
    def reset(self) -> None:
        self.rf = False

    def panel_on(self) -> None:
        self.rf = True

    def panel_off(self) -> None:
        self.rf = False


class SafetyTester(Facility):
    def panel_bond(self, current: str = "", voltage: str = "", time: str = "0") -> str:
        self.lab.spend(float(time))
        return f"{self.scene.truth.unit.bond_resistance:.5f}"

    def panel_withstand(self, voltage: str, time: str = "0") -> str:
        self.lab.spend(float(time))
        weak = dict(self.scene.truth.unit.breakdown)
        return "FAIL" if float(voltage) >= weak.get(self.scene.point, 5000) else "PASS"

    def panel_touch_current(self) -> str:
        unit = self.scene.truth.unit
        amperes = unit.port_touch_current if self.scene.point == "port" else unit.touch_current
        return f"{amperes if self.scene.volts else 0:.7f}"


BY_ROLE: dict[str, type[Facility]] = {
    "climate": Chamber,
    "supply": Supply,
    "switch": Switch,
    "noise_source": NoiseSource,
    "safety_tester": SafetyTester,
}
