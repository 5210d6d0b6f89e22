"""The conditions around the repeater: its supply voltage, and the climate chamber."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.repeater import Repeater
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, Source
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater import soak
from pytest_yd.procedures.repeater.soak import Climate, Proof
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import quantity, value

VOLTAGE_TOLERANCE = 0.01
STANDS_SECONDS = 600.0  # for so long, a reading by hand is not asked for again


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
        self._unreachable: set[Climate] = set()
        self._read: dict[str, tuple[float, Finding]] = {}  # when, and what, of chamber and supply
        self._proof = Proof()

    @contextmanager
    def under(self, condition: Condition, proof: Proof) -> Iterator[None]:
        """Hold a condition for the measurements in the block, and show in `proof` that it held."""
        self.condition, self._proof = condition, proof
        try:
            self.establish()
            yield
            if condition.climate is not None:
                self._check_climate(self._room if condition.recovered else condition.climate)
            if condition.volts is not None:
                if not self._stands("supply"):
                    self._check_supply(condition.volts)
                proof.readings[msg("supply voltage")] = self._read["supply"][1]
        except BaseException:
            self.drives.clear()
            raise
        finally:
            self.condition, self._proof = NORMAL, Proof()

    def _note(self, role: str, number: float, unit: str) -> None:
        source: Source = "operator" if self._bench.by_hand(role) else "instrument"
        found = Finding(quantity(number, unit), source=source)
        self._read[role] = self._bench.clock.seconds(), found

    def _stands(self, role: str) -> bool:
        if not (self._bench.by_hand(role) and role in self._read):
            return False
        return self._bench.clock.seconds() - self._read[role][0] < STANDS_SECONDS

    def _check_climate(self, climate: Climate) -> None:
        inside = True
        if not self._stands("climate"):
            celsius, humidity = soak.reading(self._bench, climate)
            self._note("climate", celsius, "°C")
            inside = climate.holds(celsius, humidity)
        self._proof.readings[msg("chamber temperature")] = self._read["climate"][1]
        if not inside:
            self._soaked = None
            raise Inconclusive(msg("the chamber left its tolerance during the measurement"))

    def establish(self, powered: bool = True) -> None:
        """Bring about the condition in force, unless it already holds."""
        if self._resets != self._bench.resets:
            self._resets, self._volts, self._soaked = self._bench.resets, None, None
        wanted, climate = self.condition, self.condition.climate
        if climate is None:
            if self.disturbed and wanted.name != OWN:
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

    @property
    def disturbed(self) -> bool:
        """Whether the repeater would have to recover before a test at room conditions."""
        return bool(self._history.get("disturbed"))

    def disturb(self, name: str) -> None:
        """Have the repeater put in the chamber; it must recover before a test at room conditions."""
        if not self._history.get("exposed"):
            text = msg("Put the repeater, fully assembled, in the climate chamber.")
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
                text = msg(
                    "Switch the repeater's supply on."
                    if volts
                    else "Switch the repeater's supply off."
                )
                self._bench.operator.do(Prompt("power", text, {"on": bool(volts)}))
        elif volts:
            self._bench.role("supply").power_on(quantity(volts, "V"))
            if self._bench.by_hand("supply"):  # the step and its reading are one prompt
                self._check_supply(volts)
            self._bench.clock.sleep(value(self._method.warm_up, "s") if was_off else 2.0)
            if not self._bench.by_hand("supply"):
                self._check_supply(volts)
        else:
            self._bench.role("supply").power_off()
        if not volts or (was_off and self._bench.has("supply")):
            self.power_cycles += 1
        self._volts = volts

    def _check_supply(self, volts: float) -> None:
        supply, by_hand = self._bench.role("supply"), self._bench.by_hand("supply")
        window = volts * (1 - VOLTAGE_TOLERANCE), volts * (1 + VOLTAGE_TOLERANCE)
        reading = abs(value(supply.voltage(window) if by_hand else supply.voltage(), "V"))
        if not window[0] <= reading <= window[1]:
            self._volts = None
            raise Inconclusive(
                msg(
                    "supply reads {reading:g} V when set to {volts:g} V",
                    reading=reading,
                    volts=volts,
                )
            )
        self._note("supply", reading, "V")

    def _soak(self, climate: Climate) -> None:
        timeout = value(self._method.climate_timeout, "s")
        self._read.pop("climate", None)
        if climate in self._unreachable or not soak.soak(
            self._bench, climate, timeout, self._proof
        ):
            self._unreachable.add(climate)
            raise Inconclusive(
                msg(
                    "climate did not hold {celsius:g} °C and its humidity; "
                    "see the log, or raise method.climate_timeout",
                    celsius=climate.celsius,
                )
            )
        if climate is self._room:
            self._history.put("disturbed", "")
