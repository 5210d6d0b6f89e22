"""The handset as a kind of device: what the core, and any standard for handsets, get of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from pytest_yd.calibration.grids import Spans
from pytest_yd.calibration.substitution import Calibration, Measured
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.load import Loaded
from pytest_yd.config.loss import Curve
from pytest_yd.handset import protection
from pytest_yd.handset.bands import BANDS
from pytest_yd.handset.calibration import calibrate_range
from pytest_yd.handset.declaration import MOUNTINGS, Handset
from pytest_yd.handset.factory import ChamberFixtures
from pytest_yd.handset.plan import HandsetPlan, plan_of
from pytest_yd.handset.site import SiteRules
from pytest_yd.judging.clause import Case, PlannedTest, clause_order
from pytest_yd.roles.station import Bench, Ratings
from pytest_yd.standard import DeviceKind


class HandsetKind(DeviceKind[Handset]):
    """A handset in an anechoic chamber. `site_rules` gives what the standard asks of the range."""

    type = "handset"
    declaration = Handset
    plan = HandsetPlan
    roles = ("generator", "analyser", "switch", "call_box", "positioner")
    setups = tuple(mounting.name for mounting in MOUNTINGS)
    bench_name = "chamber"

    def __init__(self, site_rules: Callable[[], SiteRules]) -> None:
        self._site_rules = site_rules

    def fixtures(self, bench: Bench, device: Handset, config: BenchFile) -> ChamberFixtures:
        return ChamberFixtures(bench, device, config, self._site_rules())

    def check_ratings(
        self,
        tests: Sequence[PlannedTest],
        device: Handset,
        bench: Loaded[BenchFile],
        ratings: Callable[[str], Ratings],
    ) -> list[str]:
        protection.check_plan(tests, device, bench, ratings)
        return []

    def order(self, test: PlannedTest) -> tuple[Any, ...]:
        """The site is validated first, while the chamber is empty; then each mounting is made once."""
        return self.setups.index(test.setup) if test.setup else -1, clause_order(test.clause)

    def kept_between_rounds(self, test: PlannedTest) -> Sequence[str]:
        return ["ripple"] if test.setup else []

    def markers(self, test: PlannedTest) -> list[str]:
        return (
            ["radiated"] if test.setup or "positioner" in test.needs or plan_of(test).probe else []
        )

    def parameters(self, device: Handset) -> Mapping[str, Sequence[Case]]:
        return {
            "band": [Case(name, {"band": BANDS[name]}, {"band": name}) for name in device.bands]
        }

    def calibrate(
        self, calibration: Calibration, bench: BenchFile, spans: Spans
    ) -> Iterator[Measured]:
        if bench.range and bench.range.reference:
            yield from calibrate_range(calibration, bench.range, bench.range.reference, spans)

    def needs_setup(self, roles: Sequence[str]) -> bool:
        return "call_box" in roles

    def losses(self, device: Handset, bench: BenchFile) -> Iterator[tuple[str, Curve, list[float]]]:
        bands = [BANDS[name] for name in device.bands]
        up = sorted(band.uplink(band.channels[1]) for band in bands)
        down = sorted(band.downlink(band.channels[1]) for band in bands)
        for name, centres in (("uplink", up), ("downlink", down)):
            for port in bench.range.ports if bench.range else ():
                if loss := bench.range and bench.range.loss(name, port):
                    yield f"range.{name}.{port.name}", loss, centres
