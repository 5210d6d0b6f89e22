"""The anechoic range: where its antenna looks from, what it loses, and what its walls reflect."""

import cmath
import math
from functools import cache, lru_cache

from pytest_yd.config.loss import Curve
from pytest_yd.config.range import POLARISATIONS, Port
from yd_sim import costs
from yd_sim.declared import Declared
from yd_sim.handset.antenna import LIGHT
from yd_sim.handset.positioner import positioner_model
from yd_sim.handset.truth import Room, Spell
from yd_sim.world import Instrument, World

Point = tuple[float, ...]  # metres from the centre of rotation, on the handset's axes

_DEAD_DB = 60.0  # what still leaks past a broken probe or relay
_WALLS = math.radians(70)  # either side of the direct ray
_UNCALIBRATED_DB = 3.0  # cables and splitter less the horn's gain, where the bench states no loss


class Switch(Declared):
    path = "theta"

    def panel_select(self, path: str) -> None:
        self.lab.spend(costs.SWITCH)
        self.path = path


def loss_at(curve: Curve, hz: float) -> float:
    """A real path has a loss outside the points at which the lab happens to know it."""
    return curve.at(min(max(hz, curve.hz[0]), curve.hz[-1]))


class Coupling:
    """Between a part and what reports its position. It holds still through a spell of slipping."""

    def __init__(self, spell: Spell, at_first: float) -> None:
        self._spell, self._held, self._lost = spell, at_first, 0.0

    def true(self, reported: float, now: float) -> float:
        if now < self._spell.start:
            self._held = reported
        elif now < self._spell.end:
            self._lost = reported - self._held
        return reported - self._lost


class Range:
    def __init__(self, lab: World, truth: Room) -> None:
        self._described, self._truth = lab.bench.range, truth
        self.length = float(self._described.length.m_as("m")) if self._described else 1.2
        great_circle = bool(self._described and self._described.system == "great-circle")
        self.positioner = positioner_model(lab)(lab, "positioner", great_circle, truth.stall)
        self._switch = Switch(lab, "switch")
        ports = self._described.ports if self._described else [Port(None, p) for p in POLARISATIONS]
        self._ports, self._selected = {port.name: port for port in ports}, ports[0]
        self._lab, self._stated = lab, cache(self._stated_loss)
        self._ripple = lru_cache(maxsize=16)(self._ripple_at)
        self._theta, self._phi = Coupling(truth.slipping, 90.0), Coupling(truth.loose, 0.0)

    def instrument(self, role: str) -> Instrument | None:
        return {"positioner": self.positioner, "switch": self._switch}.get(role)

    @property
    def _chosen(self) -> Port:
        """The port that the switch, or the antenna's own axis, has truly selected."""
        start, end = self._truth.stuck_switch
        if not start <= self._lab.seconds < end:
            if self._described and self._described.polarisation == "positioner":
                self._selected = Port(None, POLARISATIONS[self.positioner.angle("antenna") > 45])
            else:
                self._selected = self._ports.get(self._switch.path, self._selected)
        return self._selected

    @property
    def _port(self) -> Port:
        """The port whose cable is on that socket of the switch."""
        (theta, polarisation), truth = self._chosen, self._truth
        if theta in truth.swapped_probes:
            theta = sum(truth.swapped_probes) - (theta or 0.0)
        if theta in truth.crossed_probe:
            polarisation = POLARISATIONS[polarisation == "theta"]
        return Port(theta, polarisation)

    @property
    def polarisation(self) -> int:
        """0 for theta, 1 for phi."""
        return POLARISATIONS.index(self._port.polarisation)

    @property
    def axes(self) -> tuple[float, float]:
        """Theta and phi in radians; theta is negative on the far side of a great circle."""
        theta = self._port.theta
        if theta is None:
            theta = self._theta.true(self.positioner.angle("theta"), self._lab.seconds)
        phi = self._phi.true(self.positioner.angle("phi"), self._lab.seconds)
        return math.radians(theta), math.radians(phi)

    @property
    def direction(self) -> tuple[float, float]:
        theta, phi = self.axes
        theta = math.remainder(theta, math.tau)
        return abs(theta), (phi if theta >= 0 else phi + math.pi) % math.tau

    def ripple(self, hz: float, source: Point) -> float:
        """Return in dB what the walls add to the ray from a point; at the centre, nothing."""
        return self._ripple(hz, source, *self.axes)

    def _ripple_at(self, hz: float, source: Point, theta: float, phi: float) -> float:
        wavenumber = 2 * math.pi * hz / LIGHT
        each = 1j * 10 ** (self._truth.reflection / 20) / 2
        direct = _along(theta, phi, source)
        field = 1 + sum(
            each * cmath.exp(1j * wavenumber * (_along(theta + wall, phi, source) - direct))
            for wall in (_WALLS, -_WALLS)
        )
        return 20 * math.log10(abs(field) / abs(1 + 2 * each) + 1e-10)

    def nearness(self, source: Point) -> float:
        """Return in dB what a point gains on the centre by being nearer to the antenna."""
        squared = self.length**2 + sum(x * x for x in source)
        squared -= 2 * self.length * _along(*self.axes, source)
        return 10 * math.log10(self.length**2 / max(squared, 1e-6))

    def loss(self, link: str, polarisation: int, hz: float) -> float:
        """Return the loss of the way that is selected.

        Swapped cables keep the loss that is stated for their socket, which is the hardest to see.
        """
        truth, now, port = self._truth, self._lab.seconds, self._chosen
        excess = float(self._lab.truth.excess(f"{link}.{POLARISATIONS[polarisation]}", now)(hz))  # type: ignore[arg-type]
        if self._port.theta in truth.dead_probe:
            excess += _DEAD_DB
        if truth.drifting_probe and self._port.theta == truth.drifting_probe[0]:
            excess += truth.drifting_probe[1] * min(now / truth.drifting_probe[2], 1)
        return self._stated(link, port, hz) + excess

    def _stated_loss(self, link: str, port: Port, hz: float) -> float:
        if curve := self._described and self._described.loss(link, port):
            stated = loss_at(curve, hz)
        else:
            stated = 20 * math.log10(4 * math.pi * self.length * hz / LIGHT) + _UNCALIBRATED_DB
        return stated + self._truth.loss_error

    def coupling(self, antenna: str, axis: str) -> float:
        """Return the share of its full gain that a dipole or a loop at the centre gives the port.

        A dipole's field lies along its axis, as that is seen from the port, and a loop's across it.
        """
        theta, phi = self.axes
        along = tuple(float(axis == name) for name in "XYZ")
        towards = _along(theta, phi, along)
        seen = (
            _along(theta + math.pi / 2, phi, along),
            _along(math.pi / 2, phi + math.pi / 2, along),
        )
        field = seen[self.polarisation if antenna == "dipole" else 1 - self.polarisation]
        if antenna == "dipole" and abs(towards) < 1:  # half a wave long, so narrower than sin θ
            field *= math.cos(math.pi / 2 * towards) / (1 - towards**2)
        return field**2


def _along(theta: float, phi: float, point: Point) -> float:
    x, y, z = point
    return math.sin(theta) * (x * math.cos(phi) + y * math.sin(phi)) + z * math.cos(theta)
