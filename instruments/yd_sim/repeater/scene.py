"""The conducted bench: what is cabled to what, and the operator who does it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_yd import units
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.units import Array, dbm, to_linear, value
from yd_sim.repeater.amplifier import Amplifier, Settings, Surroundings
from yd_sim.repeater.facilities import BY_ROLE, Chamber, Espec
from yd_sim.repeater.monitoring import MonitoringPort
from yd_sim.repeater.port import Port
from yd_sim.repeater.truth import LinkTruth, Truth
from yd_sim.repeater.wiring import Wiring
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
PAD_REFLECTION = 0.04
RATING_MARGIN_DB = 0.2
COUPLED = {"power_meter": 30.0, "counter": 27.0}  # and the dBm that they survive
VNA_RATING_DBM = 27.0


class Scene:
    def __init__(self, lab: World, device: Repeater, settings: Sequence[str]) -> None:
        self.lab, self.device, self.truth = lab, device, Truth(device, settings)
        self.links = {link.name: link for link in (*device.links, *device.units)}
        self.settings = {name: Settings() for name in self.links}
        self.wiring, self.point = Wiring(lab), ""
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
        if not self.link or not self.volts or self.truth.unit.disconnected or self.wiring.crossed:
            return None
        key = (self.link, *self._conditions())
        if key not in self._truths:
            self._truths[key] = self.truth.of(self.link, key[1:])
        other = self.settings["reverse" if self.link.startswith("forward") else "forward"]
        around = Surroundings(
            self.wiring.filtered, self.lab.truth.figures["isolation"], self.lab.seconds
        )
        return Amplifier(
            self.links[self.link], self._truths[key], self.settings[self.link], other.on, around
        )

    def _noise_source(self) -> Signal:
        entry = self.lab.bench.instruments.get("noise_source")
        if not entry or entry.enr is None or not NOISE_SWITCHES & set(self.lab.radiating()):
            return Signal()
        enr = entry.enr
        return Signal(density=lambda hz: KT * (1 + to_linear(np.interp(hz, enr.hz, enr.db))))

    @property
    def link(self) -> str:
        return self.wiring.link

    @property
    def path(self) -> str:
        return self.wiring.path

    @path.setter
    def path(self, path: str) -> None:
        self.wiring.path = path

    @property
    def recablings(self) -> int:
        return self.wiring.recablings

    def _combined(self) -> Signal:
        """Return what the generators give at the combiner's output."""
        moved = self.wiring.cabling in ("interferer", "circulator-sensor")
        sent = (
            self.wiring.sent(r, p) for r, p in SOURCES.items() if not (moved and r == "generator2")
        )
        return sum(filter(None, sent), Signal())

    def leaving(self) -> Signal:
        """Return what is at the repeater's output, or at the adapter that stands in for it."""
        wiring, amplifier, now = self.wiring, self._amplifier(), self.lab.seconds
        if wiring.cabling == "through":
            return self._combined()
        if amplifier is None:
            return Signal()
        if wiring.cabling == "noise":
            return amplifier.output(self._noise_source().through(wiring.gain("noise_input")), now)
        if wiring.cabling not in ("conducted", "interferer"):
            return amplifier.output(Signal(), now)
        given, link = self._combined(), amplifier.link
        in_band = sum(line.mw for line in given.lines if link.band[0] <= line.hz <= link.band[1])
        self.lab.expose("repeater", in_band, dbm(link.ratings.max_input) + RATING_MARGIN_DB)
        if wiring.cabling == "conducted":
            return amplifier.output(given, now)
        backwards = wiring.sent("generator2", "interferer")
        leaving = amplifier.output(given, now, backwards)
        return leaving.through(wiring.gain("circulator"))

    def time_passes(self) -> None:
        """A slow ALC follows the signal whether or not anything looks at it."""
        if (amplifier := self._amplifier()) and amplifier.truth.alc_time:
            self.leaving()

    def arriving(self, role: str) -> Signal:
        wiring, cabling = self.wiring, self.wiring.cabling
        if role == "vna":
            if cabling == "transmission":
                return self.leaving().through(wiring.gain("vna_output"))
            return self.leaving() if cabling == "output-match" else Signal()
        if role == "power_meter" and cabling.endswith("sensor"):
            circulated = wiring.sent("generator2", "interferer") or Signal()
            return self._combined() if cabling == "sensor" else circulated
        if role in ("analyser", "noise_figure_analyser") and cabling.startswith("noise"):
            if cabling == "noise":
                return self.leaving().through(wiring.gain("noise_output"))
            source = self._noise_source()
            return (
                source.through(wiring.gain("noise_input")) if cabling == "noise-check" else source
            )
        if cabling not in ("conducted", "interferer", "through"):
            return Signal()
        leaving = self.leaving()
        if leaving.total_mw > 100:  # the coupler feeds them whether or not they are read
            carrier = np.array(
                [max(leaving.lines, key=lambda line: line.mw, default=Line(2e9, 0)).hz]
            )
            for other, rating in COUPLED.items():
                self.lab.expose(other, leaving.total_mw * wiring.gain(other)(carrier)[0], rating)
        return (
            wiring.to_analyser(leaving)
            if role == "analyser"
            else leaving.through(wiring.gain(role))
        )

    def _reflection(self, amplifier: Amplifier, hz: Array, port: str) -> NDArray[np.complex128]:
        """A duplexer joins one link's input and the other's output to one connector."""
        own = amplifier.link
        other = next(
            link
            for link in self.links.values()
            if link.unit == own.unit and link.direction != own.direction
        )
        opposite = "input" if port == "output" else "output"

        def distance(link: Link, end: str) -> float:
            return abs(link.middle + (link.shift if end == "output" else 0) - float(hz.mean()))

        if distance(own, port) <= distance(other, opposite):
            return amplifier.reflection(hz, port)
        truth = self.truth.of(other.name, self._conditions())
        return Amplifier(other, truth, self.settings[other.name]).reflection(hz, opposite)

    def network(self, parameter: str, hz: Array, dbm: float) -> NDArray[np.complex128]:
        amplifier, cabling = self._amplifier(), self.wiring.cabling
        before, delay = self.wiring.gain("vna_input")(hz), np.exp(-2j * np.pi * hz * CABLE_DELAY)
        if parameter != "S21":
            if cabling in ("transmission", "vna-through"):
                return np.asarray(PAD_REFLECTION * delay)
            if amplifier is None or not cabling.endswith("-match"):
                return np.full(len(hz), 0.99 + 0j)
            return self._reflection(amplifier, hz, cabling.partition("-")[0])
        cables = np.sqrt(before * self.wiring.gain("vna_output")(hz)) * delay
        if cabling != "transmission" or amplifier is None:
            return np.asarray(cables if cabling == "vna-through" else np.zeros_like(cables))
        sent = before * 10 ** (dbm / 10)
        vna = self.lab.instruments["vna"]
        seconds = self.lab.seconds + np.arange(len(hz)) / getattr(vna, "bandwidth", 1e3)
        s21 = cables * amplifier.transmission(hz, sent, seconds)
        rating = units.dbm(amplifier.link.ratings.max_input) + RATING_MARGIN_DB
        self.lab.expose("repeater", float(sent.max()), rating)
        self.lab.expose("vna", float(np.abs(s21).max() ** 2 * 10 ** (dbm / 10)), VNA_RATING_DBM)
        return np.asarray(s21)

    def operate(self, key: str, details: dict[str, Any]) -> Any:
        unit, (port, _, action) = self.truth.unit, key.partition(".")
        if port in ("dut", "dut_remote"):
            return self._manage(action, details)
        match key:
            case "cabling":
                self.wiring.recable(details["cabling"], details["link"])
            case "path":
                self.wiring.choose(details["path"])
            case "power":
                self.volts = self.nominal if details["on"] else 0.0
            case "fault":
                self.faults = {details["alarm"]} if details["on"] else set()
                self.faults_since = self.lab.seconds
                self.has_had_a_fault = True
            case "safety":
                self.wiring.cabling, self.wiring.link, self.point = "", "", details["point"]
            case "indicator":
                return details["name"] not in unit.missing_indicator
            case "ambient.temperature":
                return f"{unit.ambient_temperature} °C"
            case "ambient.humidity":
                return f"{unit.ambient_humidity} %"
            case "password":
                return self.port.password
            case "fixed":
                return False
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
