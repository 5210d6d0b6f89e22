"""What the fixtures give on a conducted bench."""

from collections.abc import Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.repeater import Repeater
from pytest_yd.errors import NotRun
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.planning.repeater import cases
from pytest_yd.planning.repeater.checked import wanted
from pytest_yd.procedures.repeater.analyser import Analyser
from pytest_yd.procedures.repeater.checks import Checks
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.environment import Environment
from pytest_yd.procedures.repeater.facilities import Chamber, Supply
from pytest_yd.procedures.repeater.meters import Counter, PowerMeter, Vna
from pytest_yd.procedures.repeater.port import Port
from pytest_yd.procedures.repeater.probes import Probes
from pytest_yd.procedures.repeater.safety import SafetyTester
from pytest_yd.procedures.repeater.sources import PATHS, Generator, NoiseSource
from pytest_yd.roles.station import Bench

_PORTS: dict[str, type[Port]] = {
    **dict.fromkeys(PATHS, Generator),
    "analyser": Analyser,
    "power_meter": PowerMeter,
    "counter": Counter,
    "vna": Vna,
    "noise_source": NoiseSource,
    "safety_tester": SafetyTester,
}


class Positions:
    def __init__(self, bench: Bench, device: Repeater, config: BenchFile) -> None:
        self.dut = Dut(bench, device, config, Environment(bench, device, config, cases.room()))
        self._checks = Checks(self.dut)
        self.dut.checks, self.dut.probes = self._checks, Probes(self.dut)

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        """These tests are to be run, so their paths are to be checked."""
        self._checks.wanted = wanted(tests, self.dut)

    def finish(self, open_paths: set[str]) -> None:
        """Check the paths again."""
        self.dut.begin(self.dut.link)
        self._checks.close(open_paths)

    def begin(self, test: PlannedTest) -> None:
        self.dut.begin(test.args.get("link", self.dut.device.links[0]))

    def forget(self) -> None:
        """The operator has gone back, so the cabling and the settings are asked for anew."""
        self.dut.forget()
        self.dut.forget_cabling()

    def at(self, role: str) -> Dut | Port:
        dut, device = self.dut, self.dut.device
        if role == "dut":
            return dut
        if role == "climate":
            coldest, hottest = (cases.climate(device, name).celsius for name in ("cold", "heat"))
            return Chamber(dut, role, (coldest, hottest))
        if role == "supply":
            volts = [case.args["condition"].volts for case in cases.supplies(device)]
            return Supply(dut, role, (min(volts), max(volts)))
        if role not in _PORTS:
            raise NotRun(msg("a repeater's bench has no {role}", role=msg(role)))
        return _PORTS[role](dut, role)
