"""The range as the scans use it: what is mounted, where it points, and its losses."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Literal

from pytest_yd.config.bench import Method
from pytest_yd.config.range import Polarisation, Port, Range
from pytest_yd.errors import NotRun
from pytest_yd.handset import picture
from pytest_yd.handset.declaration import Mounting
from pytest_yd.messages import joined, msg
from pytest_yd.roles.chamber import Positioner
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import Quantity, db, quantity, value

Link = Literal["uplink", "downlink"]
Pose = tuple[float, float, Polarisation]  # the theta and phi axes in degrees, and the antenna

_PLACES = {
    "free-space": msg(
        "in free space, its earpiece at the centre of rotation and its long axis along Z"
    ),
    "left-ear": msg("at the left ear of the head phantom, in the cheek position"),
    "right-ear": msg("at the right ear of the head phantom, in the cheek position"),
}
_ANTENNA = {
    "": "",
    "out": msg(", with its antenna pulled out"),
    "in": msg(", with its antenna pushed in"),
}
# What is in the chamber after a prompt, by its key.
_PUTS_IN = {"mount": "handset", "reference": "antenna", "probe": "antenna", "own-cables": ""}
_TAKE_OUT = {
    "handset": msg("Take the handset, and any head phantom, out of the chamber."),
    "antenna": msg("Take the reference or probe antenna, and its cable, out of the chamber."),
}


def path_name(link: Link, port: Port) -> str:
    """Return the name under which a loss is checked: "range.uplink.phi", "range.uplink.45-phi"."""
    return f"range.{link}.{port.name}"


def shortfall(above_floor: Quantity, needed: float) -> str:
    """Return why a signal too near the analyser's noise decides nothing; empty if it is clear."""
    if db(above_floor) >= needed:
        return ""
    return msg(
        "the signal is {above_floor:.1f} dB over the analyser's noise, not {needed:g} dB: "
        "lower the range's loss, or add a preamplifier",
        above_floor=db(above_floor),
        needed=needed,
    )


class Chamber:
    """The `positioner` fixture. It remembers the mounting, the angles and the polarisation.

    So a scan may `aim` at every point, and only what differs from the last one is moved.
    """

    def __init__(self, bench: Bench, described: Range, method: Method | None = None) -> None:
        self.bench, self.described, self.method = bench, described, method or Method()
        self.on_battery = self.losses_checked = False
        self._ports, self.port_loss = described.ports, cache(self._port_loss)
        self._mounted: Mounting | None = None
        self._untethered, self._inside = False, ""
        self.forget_pose()

    def forget_pose(self) -> None:
        """Take nothing for granted of the axes and the switch, as at the start of a scan."""
        self._angles: tuple[float, float] | None = None
        self._port: Port | None = None

    def forget_mounting(self) -> None:
        self._mounted = None

    def mount(self, mounting: Mounting, battery: bool) -> bool:
        """Have the handset mounted, if it is not; return whether it is free of cables (4.3.2)."""
        self.bench.wired(wiring := picture.mounted(self.bench, self.described, mounting))
        if mounting != self._mounted:
            where = _PLACES[mounting.position] + _ANTENNA[mounting.antenna]
            details = {"position": mounting.position, "antenna": mounting.antenna}
            text = msg("Mount the handset {where}. Switch it on, with auto-answer.", where=where)
            self.rearrange(Prompt("mount", text, details, wiring))
            question = (
                msg("Is the handset running on its own charged battery, with no cable attached?")
                if battery
                else msg("Is every cable but its supply lead removed from the device?")
            )
            self._untethered = self.bench.operator.confirm(Prompt("untethered", question))
            self._mounted, self.on_battery = mounting, battery
        return self._untethered

    def change_battery(self) -> None:
        text = msg(
            "The handset has fallen silent or weak. Fit a fully charged battery, switch it "
            "on, and put it back exactly as it was."
        )
        mounted = self._mounted
        self.rearrange(Prompt("battery", text))
        self._mounted = mounted

    def seen_to_turn(self) -> bool:
        """Return whether the operator finds the handset turned as the axes say."""
        self.bench.rf_off()
        self.aim(45.0, 90.0, self.polarisation)
        question = msg(
            "Look into the chamber. Does the measurement antenna face the handset from "
            "midway between its +Y and +Z axes (theta 45°, phi 90°)?"
        )
        return self.bench.operator.confirm(Prompt("turned", question, {"theta": 45, "phi": 90}))

    def use_path(self, link: Link, low: float, high: float) -> None:
        """The result of the test that is running rests on a link's losses, between these hertz."""
        for port in self._ports:
            self.bench.use_path(path_name(link, port), low, high)

    def rearrange(self, prompt: Prompt) -> None:
        """Send the operator into the chamber, with RF off. What is in the way is named first."""
        wanted = _PUTS_IN.get(prompt.key, self._inside)
        if self._inside and wanted != self._inside:
            prompt = replace(prompt, text=joined(" ", [_TAKE_OUT[self._inside], prompt.text]))
        self._mounted, self._inside = None, wanted
        self.bench.rf_off()
        self.bench.operator.do(prompt)
        self.forget_pose()

    @property
    def pose(self) -> Pose:
        assert self._angles and self._port
        return *self._angles, self._port.polarisation

    def aim(self, theta: float, phi: float, polarisation: Polarisation) -> None:
        if (theta, phi) != self._angles:
            before, self._angles = self._angles, None
            if not self.described.is_arch:
                self._positioner.move(quantity(theta, "deg"), quantity(phi, "deg"))
            elif before is None or phi != before[1]:  # the switch chooses theta
                self.bench.role("positioner").turn_table(quantity(phi, "deg"))
            self._angles = theta, phi
        self._polarise(polarisation)

    @property
    def reads_while_turning(self) -> bool:
        """Whether the positioner offers `roles.chamber.Turning`, and has both axes."""
        return not self.described.is_arch and hasattr(self._positioner, "start_move")

    def rests_at(self, angles: tuple[float, float]) -> bool:
        return self._angles == angles

    def angle(self, axis: Literal["theta", "phi"]) -> float:
        return value(self.bench.role("positioner").angle(axis), "deg")

    @contextmanager
    def turning(self, through: tuple[float, float], to: tuple[float, float]) -> Iterator[None]:
        """Turn to some angles. Meanwhile the range counts as aimed at those that it goes through."""
        self._angles = None
        self.bench.role("positioner").start_move(*(quantity(angle, "deg") for angle in to))
        self._angles = through
        try:
            yield
        finally:
            self._angles = None
        self.aim(*to, self.polarisation)

    def move(self, theta: Quantity, phi: Quantity) -> None:
        self.aim(value(theta, "deg"), value(phi, "deg"), self.polarisation)

    def turn_antenna(self, angle: Quantity) -> None:
        """Choose the theta polarisation with 0°, and the phi one with 90°."""
        if (degrees := round(value(angle, "deg"), 6)) not in (0, 90):
            raise ValueError(msg("the range's loss is known at 0° and 90° only"))
        self._polarise("phi" if degrees else "theta")

    @property
    def polarisation(self) -> Polarisation:
        """The one that is chosen; theta, if none was."""
        self._polarise(chosen := self._port.polarisation if self._port else "theta")
        return chosen

    def port(self, polarisation: Polarisation, theta: float | None = None) -> Port:
        """Return the port that sees from a theta; by default from where the range is aimed."""
        if not self.described.is_arch:
            return Port(None, polarisation)
        if theta is None:
            theta = self._angles[0] if self._angles else 90.0
        if (port := Port(round(theta, 3), polarisation)) not in self._ports:
            raise NotRun(msg("the arch has no probe at theta {theta:g}°", theta=theta))
        return port

    def _polarise(self, polarisation: Polarisation) -> None:
        if (port := self.port(polarisation)) != self._port:
            self._port = None
            if self.described.polarisation == "switch":
                self.bench.role("switch").select(port.name)
            else:
                self._positioner.turn_antenna(
                    quantity(0.0 if polarisation == "theta" else 90.0, "deg")
                )
            self._port = port

    @property
    def _positioner(self) -> Positioner:
        positioner: Positioner = self.bench.role("positioner")
        return positioner

    def loss(
        self, link: Link, polarisation: Polarisation, hz: float, theta: float | None = None
    ) -> float:
        """Return the dB between an instrument and an isotropic antenna at the centre."""
        return self.port_loss(link, self.port(polarisation, theta), hz)

    def losses(self, link: Link, hz: float) -> list[float]:
        """Return that loss through every port."""
        return [self.port_loss(link, port, hz) for port in self._ports]

    def _port_loss(self, link: Link, port: Port, hz: float) -> float:
        if (curve := self.described.loss(link, port)) is None:
            raise NotRun(
                msg("the range has no [{link}] losses; measure them with `yd calibrate`", link=link)
            )
        return curve.at(hz)
