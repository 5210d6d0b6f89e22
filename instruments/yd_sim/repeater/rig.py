"""The conducted bench as the repeater's port and the facilities see it. `scene.Scene` is one."""

from typing import Protocol

from pytest_yd.repeater.declaration import Link, Repeater
from yd_sim.repeater.amplifier import Settings
from yd_sim.repeater.truth import Truth
from yd_sim.signals import Signal


class Rig(Protocol):
    device: Repeater
    truth: Truth
    links: dict[str, Link]
    settings: dict[str, Settings]
    path: str  # to the analyser
    point: str  # where the safety tester is applied
    volts: float
    faults: set[str]
    faults_since: float
    has_had_a_fault: bool

    @property
    def link(self) -> str:
        """The one that is cabled."""

    def leaving(self) -> Signal:
        """Return what is at the repeater's output."""
