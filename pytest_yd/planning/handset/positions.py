"""What the fixtures give in a chamber."""

from collections.abc import Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.handset import Handset
from pytest_yd.errors import NotRun
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.procedures.handset.dut import Dut
from pytest_yd.procedures.handset.ports import Analyser, CallBox, Generator
from pytest_yd.roles.station import Bench

_PORTS = {"analyser": Analyser, "generator": Generator, "call_box": CallBox}


class Positions:
    def __init__(self, bench: Bench, device: Handset, config: BenchFile) -> None:
        self.dut = Dut(bench, device, config)

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        """A chamber checks itself within each scan, so there is nothing to plan."""

    def finish(self, open_paths: set[str]) -> None:
        """Nor is there anything to check at the end."""

    def begin(self, test: PlannedTest) -> None:
        self.dut.mounting = test.args.get("mounting", self.dut.device.mountings[0])

    def at(self, role: str) -> object:
        if role in ("dut", "positioner"):
            return self.dut if role == "dut" else self.dut.chamber
        if role not in _PORTS:
            raise NotRun(f"a handset's bench has no {role}")
        return _PORTS[role](self.dut, role)
