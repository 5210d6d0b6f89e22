"""The conditions around the repeater: its supply voltage, and the climate chamber."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.repeater import Repeater
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, Plot
from pytest_yd.roles import facility
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import quantity, value

POLL_SECONDS, POLL_BY_HAND_SECONDS = 60.0, 900.0
STABLE_SECONDS = 300.0  # within tolerance for this long before a soak counts
VOLTAGE_TOLERANCE = 0.01
Window = tuple[float, float]


@dataclass(frozen=True)
class Climate:
    """What the chamber must hold, in °C and per cent, and for how many seconds."""

    name: str
    celsius: float
    warm: Window
    seconds: float
    humidity: float | None = None
    humid: Window | None = None
    powered: bool = True


@dataclass(frozen=True)
class Condition:
    name: str = "normal"
    climate: Climate | None = None
    recovered: bool = False  # back at room conditions after that climate
    volts: float | None = None

    @property
    def extreme(self) -> bool:
        return self.volts is not None or (self.climate is not None and not self.recovered)


NORMAL = Condition()
OWN = "own"  # the name of a condition that a lab's own test has set


@dataclass
class Proof:
    """What shows that a condition held."""

    logs: list[Plot] = field(default_factory=list)
    readings: dict[str, Finding] = field(default_factory=dict)


class Environment:
    def __init__(self, bench: Bench, device: Repeater, config: BenchFile, room: Climate) -> None:
        self._bench, self._method, self._room = bench, config.method, room
        self.nominal = abs(value(device.supply.voltage, "V"))
        self._history = bench.checkpoint("climate")
        self.condition = NORMAL
        # Drive levels found under other conditions; none outlives a test that could not show them.
        self.drives: dict[str, Any] = {}
        self.power_cycles = 0  # when it goes up, the repeater may have lost its settings
        self._resets = bench.resets
        self._volts: float | None = None  # None is not known; 0 is off
        self._soaked: Condition | None = None
        self._unreachable: dict[Climate, str] = {}
        self._proof = Proof()

    @contextmanager
    def under(self, condition: Condition, proof: Proof) -> Iterator[None]:
        """Hold a condition for the measurements in the block, and show in `proof` that it held."""
        self.condition, self._proof = condition, proof
        try:
            self.establish()
            yield
            if condition.climate is not None:
                celsius, _, inside = self._reading(
                    self._room if condition.recovered else condition.climate
                )
                proof.readings["chamber temperature"] = self._finding("climate", celsius, "°C")
                if not inside:
                    self._soaked = None
                    raise Inconclusive("the chamber left its tolerance during the measurement")
            if condition.volts is not None:
                volts = self._checked(condition.volts)
                proof.readings["supply voltage"] = self._finding("supply", volts, "V")
        except BaseException:
            self.drives.clear()
            raise
        finally:
            self.condition, self._proof = NORMAL, Proof()

    def _finding(self, role: str, number: float, unit: str) -> Finding:
        by_hand = self._bench.by_hand(role)
        return Finding(quantity(number, unit), source="operator" if by_hand else "instrument")

    def establish(self, powered: bool = True) -> None:
        """Bring about the condition in force, unless it already holds."""
        if self._resets != self._bench.resets:
            self._resets, self._volts, self._soaked = self._bench.resets, None, None
        wanted, climate = self.condition, self.condition.climate
        if climate is None:
            if self._history.get("disturbed") and wanted.name != OWN:
                self._soak(self._room)
        elif self._soaked != wanted:
            self._soaked = None
            if not (wanted.recovered and self._history.get("exposed") == climate.name):
                self._expose(climate)
            if wanted.recovered:
                self._soak(self._room)
            self._soaked = wanted
        volts = self.nominal if wanted.volts is None else wanted.volts
        self._power(volts if powered else 0.0)

    def disturb(self, name: str) -> None:
        """Have the repeater put in the chamber; it must recover before a test at room conditions."""
        if not self._history.get("exposed"):
            text = "Put the repeater, fully assembled, in the climate chamber."
            self._bench.operator.do(Prompt("chamber", text))
        self._history.put("disturbed", name)
        self._history.put("exposed", "in part")
        self._soaked = None

    def _expose(self, climate: Climate) -> None:
        self.disturb(climate.name)
        self._power(self.nominal if climate.powered else 0.0)
        self._soak(climate)
        self._history.put("exposed", climate.name)

    @property
    def powered(self) -> bool:
        return bool(self._volts) and self._resets == self._bench.resets

    def _power(self, volts: float) -> None:
        if volts == self._volts:
            return
        was_off, self._volts = not self._volts, None
        if not self._bench.has("supply"):
            if not volts or self.power_cycles:
                text = f"Switch the repeater's supply {'on' if volts else 'off'}."
                self._bench.operator.do(Prompt("power", text, {"on": bool(volts)}))
        elif volts:
            self._bench.role("supply").power_on(quantity(volts, "V"))
            self._bench.clock.sleep(value(self._method.warm_up, "s") if was_off else 2.0)
            self._checked(volts)
        else:
            self._bench.role("supply").power_off()
        if not volts or (was_off and self._bench.has("supply")):
            self.power_cycles += 1
        self._volts = volts

    def _checked(self, volts: float) -> float:
        supply: facility.Supply = self._bench.role("supply")
        reading = abs(value(supply.voltage(), "V"))
        if abs(reading - volts) > VOLTAGE_TOLERANCE * volts:
            self._volts = None
            raise Inconclusive(f"supply reads {reading:g} V when set to {volts:g} V")
        return reading

    def _reading(self, climate: Climate) -> tuple[float, float, bool]:
        chamber: facility.Climate = self._bench.role("climate")
        warm, humid = climate.warm, climate.humid
        celsius = value(chamber.temperature(), "°C")
        humidity = value(chamber.humidity(), "%") if humid else math.nan  # none below freezing
        inside = warm[0] <= celsius <= warm[1] and (not humid or humid[0] <= humidity <= humid[1])
        return celsius, humidity, inside

    def _soak(self, climate: Climate) -> None:
        """Set the chamber, and wait until it has been within tolerance, unbroken, long enough."""
        if climate in self._unreachable:
            raise Inconclusive(self._unreachable[climate])
        clock, chamber = self._bench.clock, self._bench.role("climate")
        poll = POLL_BY_HAND_SECONDS if self._bench.by_hand("climate") else POLL_SECONDS
        humidity = None if climate.humidity is None else quantity(climate.humidity, "%")
        chamber.regulate(quantity(climate.celsius, "°C"), humidity)
        began = since = clock.seconds()
        log = []
        try:
            while True:
                celsius, moisture, inside = self._reading(climate)
                now = clock.seconds()
                log.append(((now - began) / 60, celsius, moisture))
                since = since if inside and len(log) > 1 else now
                if now - since >= climate.seconds + STABLE_SECONDS:
                    break
                if since - began > value(self._method.climate_timeout, "s"):
                    self._unreachable[climate] = (
                        f"climate did not hold {climate.celsius:g} °C and its humidity; "
                        "see the log, or raise method.climate_timeout"
                    )
                    raise Inconclusive(self._unreachable[climate])
                self._bench.progress("soak", now - since, climate.seconds + STABLE_SECONDS)
                clock.sleep(poll)
        finally:
            if log:
                self._proof.logs += _plots(np.array(log), climate)
        if climate is self._room:
            self._history.put("disturbed", "")


def _plots(log: np.ndarray, climate: Climate) -> Iterator[Plot]:
    minutes = ("time", quantity(log[:, 0], "min"))
    yield Plot(
        "climate log", minutes, ("temperature", quantity(log[:, 1], "°C")), None, climate.warm
    )
    if climate.humid:
        humidity = ("relative humidity", quantity(log[:, 2], "%"))
        yield Plot("climate log", minutes, humidity, None, climate.humid)
