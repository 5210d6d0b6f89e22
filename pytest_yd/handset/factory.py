"""What the fixtures give in a chamber."""

from collections.abc import Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.errors import NotRun
from pytest_yd.handset.declaration import Handset
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.ports import Analyser, CallBox, Generator
from pytest_yd.handset.site import SiteRules
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.roles.station import Bench

_PORTS = {"analyser": Analyser, "generator": Generator, "call_box": CallBox}


class ChamberFixtures:
    """Implements `standard.FixtureFactory`. It builds the one `Dut` that all fixtures share."""

    def __init__(self, bench: Bench, device: Handset, config: BenchFile, rules: SiteRules) -> None:
        self.dut = Dut(bench, device, config, rules)

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        self.dut.wanted = {
            ("uplink" if "analyser" in test.needs else "downlink", test.args["band"])
            for test in tests
            if "call_box" in test.needs and not test.own
        }

    def finish(self, open_paths: set[str]) -> None:
        """Check the losses again."""
        if self.dut.config.range and self.dut.wanted:
            self.dut.losses.close(open_paths)

    def begin(self, test: PlannedTest) -> None:
        self.dut.mounting = test.args.get("mounting", self.dut.device.mountings[0])

    def forget(self) -> None:
        """The operator has gone back, so the mounting is asked for anew."""
        if self.dut.config.range is not None:
            self.dut.chamber.forget_mounting()

    def fixture(self, role: str) -> object:
        if role in ("dut", "positioner"):
            return self.dut if role == "dut" else self.dut.chamber
        if role not in _PORTS:
            raise NotRun(msg("a handset's bench has no {role}", role=msg(role)))
        return _PORTS[role](self.dut, role)
