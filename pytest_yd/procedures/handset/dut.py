"""The `dut` fixture of a handset: how it is mounted, its calls, and the scans made of it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, TypeVar

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.handset import MOUNTINGS, Handset, Mounting
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.judging.limits import tables
from pytest_yd.messages import msg
from pytest_yd.procedures.handset.bands import GSM, Band
from pytest_yd.procedures.handset.call import Call
from pytest_yd.procedures.handset.chamber import Chamber
from pytest_yd.procedures.handset.losses import LossChecks, Wanted
from pytest_yd.procedures.handset.site import Site
from pytest_yd.procedures.handset.watch import RangeFault
from pytest_yd.roles.chamber import CallBox
from pytest_yd.roles.station import Bench

Made = TypeVar("Made")


class Dut:
    def __init__(self, bench: Bench, device: Handset, config: BenchFile) -> None:
        self.bench, self.device, self.config = bench, device, config
        self.mounting = device.mountings[0]
        self.wanted: Wanted = set()  # the losses on which the run's tests will rest
        self._made: dict[str, Any] = {}

    def once(self, name: str, make: Callable[[], Made]) -> Made:
        """One scan serves the tests of all three channels; so does a fault that it finds."""
        if name not in self._made:
            try:
                self._made[name] = make()
            except RangeFault as fault:
                self._made[name] = fault
        if isinstance(self._made[name], RangeFault):
            raise Inconclusive(str(self._made[name]))
        made: Made = self._made[name]
        return made

    @cached_property
    def chamber(self) -> Chamber:
        if self.config.range is None:
            raise NotRun(msg("the bench file has no [range]"))
        return Chamber(self.bench, self.config.range, self.config.method)

    @cached_property
    def losses(self) -> LossChecks:
        return LossChecks(self.chamber, self.wanted)

    @cached_property
    def site(self) -> Site:
        return Site(self.chamber, self.config.simulated)

    def untethered(self, mounting: Mounting) -> bool:
        """Have the handset mounted; return whether the operator finds it free of cables."""
        self.mounting = mounting
        self.losses.open()
        return self.chamber.mount(mounting, self.device.battery)

    def mount(self, mounting: Mounting | str) -> None:
        """Have the handset mounted as 4.3.2 says: "free-space", "left-ear" or "right-ear"."""
        known: dict[Mounting | str, Mounting] = {each.name: each for each in MOUNTINGS}
        if isinstance(mounting, str) and mounting not in known:
            raise ValueError(
                msg("mounting must be one of {known}", known=", ".join(map(str, known)))
            )
        if not self.untethered(known[mounting] if isinstance(mounting, str) else mounting):
            raise Inconclusive(msg("a cable changes the pattern: remove it, as 4.3.2 requires"))

    def call(
        self,
        band: Band,
        purpose: Literal["power", "sensitivity"],
        box: CallBox,
        chamber: Chamber,
        speech_frames: bool = False,
    ) -> Call:
        """Return a call at full power, which is set up when it is first used.

        `speech_frames`: whatever `method.ber` says, since their longer count sees more interference.
        """
        method = tables("yd1484")[f"{purpose}.{band.technology.name}"]
        counted = purpose == "sensitivity" and band.technology is GSM and not speech_frames
        by_burst = counted and self.config.method.ber == "burst-by-burst"
        return Call(chamber, box, band, method, int(self.device.radio_configuration), by_burst)
