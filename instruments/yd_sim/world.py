"""What the simulated instruments and scenes share: a virtual clock, seeded noise, each other."""

import re
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pytest_yd.config.bench import BenchFile
from pytest_yd.units import Array
from yd_sim.bench_truth import BenchTruth
from yd_sim.envelopes import Carrier
from yd_sim.signals import Line, Signal


class Instrument:
    """Anything that the simulated lab serves."""

    ending = ""  # of its replies, if not as `answer` gives them
    gap = 0.0  # a message that comes within so many seconds of the last is lost
    _last_message = -float("inf")

    def __init__(self, lab: "World", role: str) -> None:
        self.lab, self.role = lab, role
        self.reset()

    def reset(self) -> None:
        """Take the state that the instrument has when switched on."""

    def answer(self, message: str) -> bytes:
        """Act on one message, and return the whole reply; empty if there is none."""
        raise NotImplementedError

    def split(self, pending: bytes) -> tuple[list[bytes], bytes]:
        """Return the whole messages in what has arrived, and the rest."""
        *lines, rest = re.split(rb"[\r\n\0]+", pending)
        return [line for line in lines if line], rest

    def receive(self, message: bytes) -> bytes:
        """Answer a message, unless it comes too soon; end the reply as the bench file says."""
        entry, now = self.lab.bench.instruments.get(self.role), self.lab.seconds
        too_soon, self._last_message = now < self._last_message + self.gap - 1e-6, now
        reply = b"" if too_soon else self.answer(message.decode("ascii", "replace").strip())
        ending = (entry and entry.terminator) or self.ending
        if not reply or not ending:
            return reply
        return reply.removesuffix(b"\n").removesuffix(b"\r") + ending.encode()

    def by_hand(self, action: str, details: dict[str, Any]) -> Any:
        """Do at the front panel what the operator of a `manual` role is asked to."""
        return getattr(self, f"panel_{action}")(**details)

    def output(self) -> Line | None:
        """Return what it is putting out, if it is a generator."""
        return None

    @property
    def carriers(self) -> tuple[Carrier, ...]:
        """What a generator is modulated with."""
        return ()


class Scene(Protocol):
    """The device and what surrounds it. `yd_sim.<device type>.Scene(lab, device, settings)`."""

    def instrument(self, role: str) -> Instrument | None:
        """Return the scene's own equipment for a role, if it has any."""

    def arriving(self, role: str) -> Signal:
        """Return what reaches the analyser, the power meter or the counter."""

    def network(self, parameter: str, hz: Array, dbm: float) -> NDArray[np.complex128]:
        """Return what the VNA sees between its ports."""

    def operate(self, key: str, details: dict[str, Any]) -> Any:
        """Do as a prompt asks, and return the answer: a bool, or text as it would be typed."""


class World:
    """The lab as its parts see it. `lab.Lab` fills it with a scene and instruments."""

    scene: Scene

    def __init__(self, bench: BenchFile, seed: int = 0, imperfect: bool = False) -> None:
        self.bench, self.seed = bench, seed
        self.truth = BenchTruth(bench, seed, imperfect)
        self.seconds = 0.0
        self.rng = np.random.default_rng(seed)
        analyser = bench.instruments.get("analyser")
        self.dc_blocked = bool(analyser and analyser.options.get("dc_block"))
        self.damaged: set[str] = set()
        self.instruments: dict[str, Instrument] = {}

    def spend(self, seconds: float) -> None:
        self.seconds += seconds

    def expose(self, name: str, mw: float, damage_dbm: float) -> None:
        """Note an input that was given more than it survives."""
        if mw > 10 ** (damage_dbm / 10):
            self.damaged.add(name)

    def sent(self, role: str) -> Line | None:
        """Return what a generator is putting out."""
        line = self.instruments[role].output() if role in self.instruments else None
        return line and replace(line, mw=line.mw * 10 ** (self.truth.level_error(role) / 10))

    def radiating(self) -> list[str]:
        """Return the roles whose RF is on."""
        return [role for role, each in self.instruments.items() if getattr(each, "rf", False)]
