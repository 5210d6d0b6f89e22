"""What the fixtures give on a conducted bench."""

from collections.abc import Sequence
from dataclasses import dataclass

from pytest_yd.config.bench import BenchFile
from pytest_yd.errors import NotRun
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.repeater.checks.connections import ConnectionCheck
from pytest_yd.repeater.checks.paths import Checks
from pytest_yd.repeater.checks.routes import wanted
from pytest_yd.repeater.declaration import Repeater
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.environment import Environment
from pytest_yd.repeater.fixtures.facilities import Chamber, Supply
from pytest_yd.repeater.fixtures.meters import Counter, PowerMeter, Vna
from pytest_yd.repeater.fixtures.port import Port
from pytest_yd.repeater.fixtures.safety import SafetyTester
from pytest_yd.repeater.fixtures.soak import Climate
from pytest_yd.repeater.fixtures.sources import PATHS, Generator, NoiseSource
from pytest_yd.repeater.plan import link_of
from pytest_yd.roles.station import Bench, Window

_PORTS: dict[str, type[Port]] = {
    **dict.fromkeys(PATHS, Generator),
    "analyser": Analyser,
    "power_meter": PowerMeter,
    "counter": Counter,
    "vna": Vna,
    "noise_source": NoiseSource,
    "safety_tester": SafetyTester,
}


@dataclass(frozen=True)
class Stresses:
    """What a standard asks a repeater to withstand. The `climate` and `supply` fixtures keep to it.

    room     the conditions in which it recovers from any other climate
    celsius  its lowest and highest temperature
    volts    its lowest and highest supply voltage, as magnitudes
    """

    room: Climate
    celsius: Window
    volts: Window


class ConductedFixtures:
    """Implements `standard.FixtureFactory`. It builds the one `Dut` that all fixtures share."""

    def __init__(
        self, bench: Bench, device: Repeater, config: BenchFile, stresses: Stresses, modulated: bool
    ) -> None:
        self._stresses, self._modulated = stresses, modulated
        self.dut = Dut(bench, device, config, Environment(bench, device, config, stresses.room))
        self.dut.cables.path_checks = self._checks = Checks(self.dut)
        self.dut.cables.connection_check = ConnectionCheck(self.dut)

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        self._checks.wanted = wanted(tests, self.dut, self._modulated)

    def begin(self, test: PlannedTest) -> None:
        self.dut.begin(link_of(test))

    def fixture(self, role: str) -> Dut | Port:
        if role == "dut":
            return self.dut
        if role == "climate":
            return Chamber(self.dut, role, self._stresses.celsius)
        if role == "supply":
            return Supply(self.dut, role, self._stresses.volts)
        if role not in _PORTS:
            raise NotRun(msg("a repeater's bench has no {role}", role=msg(role)))
        return _PORTS[role](self.dut, role)

    def forget(self) -> None:
        self.dut.settings.forget()
        self.dut.cables.forget()

    def finish(self, open_paths: set[str]) -> None:
        self.dut.begin(self.dut.link)
        self._checks.close(open_paths)
