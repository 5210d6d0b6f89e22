"""The `dut` fixture of a handset: how it is mounted, its calls, and the scans made of it."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from pytest_yd.config.bench import BenchFile
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.handset import protection
from pytest_yd.handset.bands import Band
from pytest_yd.handset.chamber import Chamber
from pytest_yd.handset.declaration import MOUNTINGS, Handset, Mounting
from pytest_yd.handset.drift import RangeFault
from pytest_yd.handset.losses import RANGE, LossChecks, Wanted
from pytest_yd.handset.site import Site, SiteRules
from pytest_yd.messages import msg
from pytest_yd.roles.station import Bench

Scans = TypeVar("Scans")


class Dut:
    """The handset as a clause handles it. One serves a whole run.

    mounting  how it is mounted, or is to be for the running test
    chamber   the positioner and the range's losses
    losses    the checks of those losses
    site      the range's ripple and budgets
    """

    def __init__(self, bench: Bench, device: Handset, config: BenchFile, rules: SiteRules) -> None:
        self.bench, self.device, self.config, self._rules = bench, device, config, rules
        self.mounting = device.mountings[0]
        self.wanted: Wanted = set()  # the losses on which the run's tests will rest

    def once(self, name: str, make: Callable[[], Scans]) -> Scans:
        """Make a scan only once for the tests of all three channels. A fault in it is shared too."""

        def attempt() -> Scans | RangeFault:
            try:
                return make()
            except RangeFault as fault:
                return fault

        made = self.bench.checkpoint("scans", durable=False).once(name, attempt)
        if isinstance(made, RangeFault):
            raise Inconclusive(str(made))
        return made

    @cached_property
    def chamber(self) -> Chamber:
        if self.config.range is None:
            raise NotRun(msg("the bench file has no [range]"))
        return Chamber(self.bench, self.config.range, self.config.method)

    @cached_property
    def losses(self) -> LossChecks:
        return LossChecks(self.chamber, self.wanted, self.config)

    @cached_property
    def site(self) -> Site:
        return Site(self.chamber, self.config.simulated, self._rules)

    def untethered(self, mounting: Mounting) -> bool:
        """Have the handset mounted; return whether the operator finds it free of cables."""
        self.mounting = mounting
        self.losses.open(RANGE)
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

    def protect(self, band: Band | None = None) -> None:
        """Raise OverRating unless the receivers can take the handset on a band, or the probe."""
        protection.check_source(self.chamber.described, self.bench.ratings, band)
