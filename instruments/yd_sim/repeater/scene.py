"""The conducted bench: what is cabled to what, and the operator who does it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_yd.config.paths import SignalPath
from pytest_yd.config.repeater import Repeater
from pytest_yd.units import Array, db, dbm, to_linear, value
from yd_sim import costs
from yd_sim.repeater.amplifier import Amplifier, Settings
from yd_sim.repeater.facilities import BY_ROLE, Chamber, Espec
from yd_sim.repeater.monitoring import MonitoringPort
from yd_sim.repeater.port import Port
from yd_sim.repeater.truth import LinkTruth, Truth
from yd_sim.signals import KT, Line, Signal
from yd_sim.world import Instrument, World

SOURCES = {
    "generator": "input",
    "generator2": "input2",
    "generator3": "input3",
    "blocker": "blocker",
}
NOISE_SWITCHES = {"noise_source", "noise_figure_analyser"}  # either turns the source on
CABLE_DELAY = 38e-9
CIRCULATOR_DB = 0.5  # assumed


class Scene:
    def __init__(self, lab: World, device: Repeater, settings: Sequence[str]) -> None:
        self.lab, self.device, self.truth = lab, device, Truth(device, settings)
        self.links = {link.name: link for link in (*device.links, *device.units)}
        self.settings = {name: Settings() for name in self.links}
        self.cabling, self.link, self.path, self.point = "", "", "output", ""
        self.recablings = 0
        self.volts = self.nominal = abs(value(device.supply.voltage, "V"))
        self.faults: set[str] = set()
        self.faults_since, self.has_had_a_fault = 0.0, False
        self.port = Port(lab, "dut", self)
        self._truths: dict[tuple[str, ...], LinkTruth] = {}

    def instrument(self, role: str) -> Instrument | None:
        driver = self.lab.bench.instruments[role].driver
        if role in ("dut", "dut_remote"):
            return (MonitoringPort if driver == "cmcc-repeater" else Port)(self.lab, role, self)
        if driver == "espec":
            return Espec(self.lab, role, self)
        return BY_ROLE[role](self.lab, role, self) if role in BY_ROLE else None

    def _conditions(self) -> list[str]:
        share, chamber = self.volts / self.nominal, self.lab.instruments.get("climate")
        found = ["low_supply"] if share < 0.91 else ["high_supply"] if share > 1.09 else []
        if isinstance(chamber, Chamber):
            celsius, humidity = chamber.state()
            if celsius <= 8 or celsius >= 38:
                found.append("cold" if celsius <= 8 else "damp" if humidity >= 88 else "hot")
            elif chamber.exposed:
                found.append("recovered")
        return found

    def _amplifier(self) -> Amplifier | None:
        """Return the link that is cabled and powered, if any."""
        if not self.link or not self.volts or self.truth.unit.disconnected:
            return None
        key = (self.link, *self._conditions())
        if key not in self._truths:
            self._truths[key] = self.truth.of(self.link, key[1:])
        other = self.settings["reverse" if self.link.startswith("forward") else "forward"]
        return Amplifier(
            self.links[self.link], self._truths[key], self.settings[self.link], other.on
        )

    def _gain(self, path: str | SignalPath) -> Callable[[Array], Array]:
        """Return a path's true gain: what the bench file states, held level beyond its ends."""
        found = getattr(self.lab.bench.paths, path) if isinstance(path, str) else path
        if found is None:
            return lambda hz: np.zeros(len(hz))
        return lambda hz: to_linear(-np.interp(hz, found.loss.hz, found.loss.db))

    def _sent(self, role: str, path: str) -> tuple[Line, ...]:
        line = self.lab.sent(role)
        return Signal((line,)).through(self._gain(path)).lines if line else ()

    def _noise_source(self) -> Signal:
        entry = self.lab.bench.instruments.get("noise_source")
        if not entry or entry.enr is None or not NOISE_SWITCHES & set(self.lab.radiating()):
            return Signal()
        enr = entry.enr
        return Signal(density=lambda hz: KT * (1 + to_linear(np.interp(hz, enr.hz, enr.db))))

    def leaving(self) -> Signal:
        """Return what is at the repeater's output, or at the adapter that stands in for it."""
        roles = ["generator"] if self.cabling == "interferer" else SOURCES
        given = Signal(tuple(line for role in roles for line in self._sent(role, SOURCES[role])))
        if self.cabling == "through":
            return given
        amplifier = self._amplifier()
        if amplifier is None or self.cabling not in ("conducted", "interferer", "noise"):
            return Signal()
        if self.cabling == "noise":
            return amplifier.output(self._noise_source().through(self._gain("noise_input")))
        link = amplifier.link
        in_band = sum(line.mw for line in given.lines if link.band[0] <= line.hz <= link.band[1])
        self.lab.expose("repeater", in_band, dbm(link.ratings.max_input) + 0.1)
        backwards = self._sent("generator2", "interferer") if self.cabling == "interferer" else ()
        leaving = amplifier.output(given, *backwards)
        if self.cabling == "interferer":
            return leaving.through(lambda hz: np.full(len(hz), 10 ** (-CIRCULATOR_DB / 10)))
        return leaving

    def arriving(self, role: str) -> Signal:
        if self.cabling == "noise-through":
            return self._noise_source()
        if role != "analyser" or self.cabling == "noise":
            return self.leaving().through(
                self._gain("noise_output" if role == "analyser" else role)
            )
        for path in self.lab.bench.paths.filters:
            if path.name == self.path:
                factor = None if path.noise_figure is None else 10 ** (db(path.noise_figure) / 10)
                return self.leaving().through(self._gain(path), factor)
        return self.leaving().through(self._gain("output"))

    def network(self, parameter: str, hz: Array, dbm: float) -> NDArray[np.complex128]:
        amplifier, before = self._amplifier(), self._gain("vna_input")(hz)
        if parameter != "S21":
            if amplifier is None or not self.cabling.endswith("-match"):
                return np.full(len(hz), 0.99 + 0j)
            return amplifier.reflection(hz, self.cabling.partition("-")[0])
        cables = np.sqrt(before * self._gain("vna_output")(hz)) * np.exp(
            -2j * np.pi * hz * CABLE_DELAY
        )
        if self.cabling == "transmission" and amplifier is not None:
            return np.asarray(cables * amplifier.transmission(hz, before * 10 ** (dbm / 10)))
        return np.asarray(cables if self.cabling == "vna-through" else np.zeros_like(cables))

    def operate(self, key: str, details: dict[str, Any]) -> Any:
        unit, (port, _, action) = self.truth.unit, key.partition(".")
        if port in ("dut", "dut_remote"):
            return self._manage(action, details)
        match key:
            case "cabling":
                self.lab.spend(costs.RECABLING)
                self.recablings += 1
                self.cabling, self.link, self.path = details["cabling"], details["link"], "output"
            case "path":
                self.path = details["path"]
            case "power":
                self.volts = self.nominal if details["on"] else 0.0
            case "fault":
                self.faults = {details["alarm"]} if details["on"] else set()
                self.faults_since = self.lab.seconds
                self.has_had_a_fault = True
            case "safety":
                self.cabling, self.link, self.point = "", "", details["point"]
            case "indicator":
                return details["name"] not in unit.missing_indicator
            case "ambient.temperature":
                return f"{unit.ambient_temperature} °C"
            case "ambient.humidity":
                return f"{unit.ambient_humidity} %"
            case "password":
                return self.port.password
            case "aged":
                return not unit.new
            case "chamber" | "blocker":
                pass
            case _:
                raise KeyError(f"the simulated operator does not know the step {key!r}")
        return True

    def _manage(self, action: str, details: dict[str, Any]) -> Any:
        """Work the management port by hand."""
        if action == "login":
            return self.port.admits(bool(details["user"]), bool(details["password"]))
        if action == "query_alarms":
            return details["alarm"] in self.port.detected()
        reply = self.port.by_hand(action, details)
        return reply if action.startswith("query") else reply is None
