"""What the positioners share: two rotary axes, perhaps a third for the antenna, and the waiting."""

import re
from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.errors import BenchError
from pytest_yd.messages import joined, msg
from pytest_yd.units import Quantity, quantity, value
from yd_drivers.base import Driver, Setup, recovering
from yd_drivers.wire import Wire

POLL = 0.05
ON_TARGET = 0.3  # degrees
AT_REST = 0.5  # seconds at one angle, where the controller does not say that a move is over
STALL = 5.0  # seconds without movement; a motor takes a moment to start
FASTEST = 60.0  # degrees a second; an axis that is far off is polled less often
LONGEST_MOVE = 600.0


class Axes(Driver):
    offers = ("positioner",)
    takes_options = ("theta", "phi", "antenna")
    harmless = ("move", "turn_table", "turn_antenna", "start_move", "angle")
    default_names: ClassVar[Mapping[str, str]]
    name_pattern: ClassVar[str]

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        given = {axis: setup.options.get(axis, name) for axis, name in self.default_names.items()}
        # TOML's 3 arrives as 3.0.
        self.names = {axis: str(name).removesuffix(".0").upper() for axis, name in given.items()}
        self.selected = ""
        # Under an arch there is no theta axis: options.theta = "none".
        self.driven = ["theta", "phi", *(["antenna"] if "antenna" in setup.options else [])]
        if self.names["theta"] == "NONE":
            del self.names["theta"]
            self.driven.remove("theta")
        self._resting: dict[str, float] = {}
        self._heading: dict[str, float] = {}  # where `start_move` has sent an axis
        self._took: dict[tuple[tuple[str, float], ...], float] = {}

    def start(self, axis: str, angle: float) -> None:
        """Set an axis moving, and return at once."""
        raise NotImplementedError

    def status(self, axis: str) -> tuple[bool | None, float]:
        """Return whether an axis is moving, or None if that is not known; and its angle."""
        raise NotImplementedError

    def position(self, axis: str) -> float:
        """Return an axis' angle alone, as quickly as can be."""
        return self.status(axis)[1]

    def stop(self) -> None:
        """Stop every axis."""
        raise NotImplementedError

    def prepare(self) -> None:
        for axis, name in self.names.items():
            if not re.fullmatch(self.name_pattern, name):
                example = self.default_names[axis]
                raise BenchError(
                    msg(
                        "{wire}: write options.{axis} as {example!r}",
                        wire=self.wire.name,
                        axis=axis,
                        example=example,
                    )
                )
        self.selected = ""
        self._resting.clear()
        self._heading.clear()

    def move(self, theta: Quantity, phi: Quantity) -> None:
        self._go({"theta": value(theta, "deg"), "phi": value(phi, "deg")})

    @recovering
    def start_move(self, theta: Quantity, phi: Quantity) -> None:
        if self.withholds("a move of theta and phi"):
            return
        self._finish()
        for axis, angle in {"theta": value(theta, "deg"), "phi": value(phi, "deg")}.items():
            if self._resting.get(axis) != angle:
                self._resting.pop(axis, None)
                self.start(axis, angle)
                self._heading[axis] = angle

    @recovering
    def angle(self, axis: str) -> Quantity:
        return quantity(self.position(axis), "deg")

    def _finish(self) -> None:
        """No source says what a controller does with a new target while it turns."""
        while self._heading:
            axis, angle = self._heading.popitem()
            self._await(axis, angle)
            self._resting[axis] = angle

    def turn_table(self, phi: Quantity) -> None:
        self._go({"phi": value(phi, "deg")})

    def turn_antenna(self, angle: Quantity) -> None:
        self._go({"antenna": value(angle, "deg")})

    @recovering
    def make_safe(self) -> None:
        self.prepare()
        self.stop()

    @recovering
    def _go(self, targets: dict[str, float]) -> None:
        if not targets.keys() <= self.names.keys():
            raise BenchError(msg('{wire}: its theta axis is "none"', wire=self.wire.name))
        self.driven += [axis for axis in targets if axis not in self.driven]
        if self.withholds(msg("a move of {targets}", targets=joined(" and ", targets))):
            for axis in targets:
                self.status(axis)
            return
        self._finish()
        clock = self.setup.clock
        begun = clock.seconds()
        travel = []
        for axis, angle in targets.items():
            if (start := self._resting.pop(axis, None)) != angle:
                self.start(axis, angle)
                travel.append((axis, -1.0 if start is None else abs(angle - start)))
        # A move as long as an earlier one is not polled until it is nearly due.
        clock.sleep(max(self._took.get(tuple(travel), 0.0) - (clock.seconds() - begun) - POLL, 0))
        self._took[tuple(travel)] = 0.0
        for axis, angle in targets.items():
            self._await(axis, angle)
        if all(distance >= 0 for _, distance in travel):
            self._took[tuple(travel)] = clock.seconds() - begun
        self._resting.update(targets)

    def _await(self, axis: str, target: float) -> None:
        last, still = None, 0
        for _ in range(int(LONGEST_MOVE / POLL)):
            busy, angle = self.status(axis)
            last, still = angle, still + 1 if angle == last else 0
            resting = still * POLL >= AT_REST if busy is None else not busy
            if resting and abs(angle - target) <= ON_TARGET:
                return
            if still * POLL >= STALL:
                break
            self.setup.clock.sleep(POLL if still else max(abs(target - angle) / FASTEST, POLL))
        after = self.wire.after
        self.make_safe()
        raise BenchError(
            msg(
                "{wire}: the {axis} axis stalled at {angle:g}° short of {target:g}°, {after}",
                wire=self.wire.name,
                axis=axis,
                angle=angle,
                target=target,
                after=after,
            )
        )
