"""The repeater as a kind of device: what the core, and any standard for repeaters, get of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.files import NetworkFile, TraceFile
from pytest_yd.config.load import Loaded
from pytest_yd.config.loss import Curve
from pytest_yd.config.paths import SignalPath
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import Ability, Case, PlannedTest
from pytest_yd.messages import msg
from pytest_yd.repeater import protection, shopping
from pytest_yd.repeater.cablings import WITH_REPEATER, Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.factory import ConductedFixtures, Stresses
from pytest_yd.repeater.fixtures.soak import Climate
from pytest_yd.repeater.plan import FIRST_CABLINGS, SAFETY, RepeaterPlan, link_of, plan_of
from pytest_yd.roles.station import Bench, Ratings
from pytest_yd.standard import DeviceKind, Lack
from pytest_yd.units import value


def case_of(link: Link) -> Case:
    conditions = {"link": link.direction} | ({"unit": link.unit} if link.unit else {})
    return Case(link.name, {"link": link}, conditions)


def links(device: Repeater) -> list[Case]:
    """An axis for `each=`: the forward and the reverse link, as the argument `link`."""
    return [case_of(link) for link in device.links]


def _unstressed(device: Repeater) -> Stresses:
    """For a standard with no climate or supply tests: an ordinary room, and the nominal voltage."""
    volts, room = abs(value(device.supply.voltage, "V")), (15.0, 35.0)
    return Stresses(Climate("room", 23.0, room, 3600.0), room, (volts, volts))


class RepeaterKind(DeviceKind[Repeater]):
    """A repeater on a conducted bench.

    stresses  the climates and voltages that the standard takes a device through
    signal    the ability that the generator needs for the standard's test signal; none for a tone
    """

    type = "repeater"
    declaration = Repeater
    plan = RepeaterPlan
    roles = (
        *("generator", "generator2", "generator3", "blocker", "noise_source"),
        *("analyser", "power_meter", "counter", "vna", "noise_figure_analyser"),
        *("climate", "supply", "switch", "safety_tester", "dut", "dut_remote"),
    )
    setups = (*map(str, WITH_REPEATER), SAFETY)
    bench_name = "conducted"

    def __init__(
        self, stresses: Callable[[Repeater], Stresses] = _unstressed, signal: str = ""
    ) -> None:
        self._stresses, self._signal = stresses, signal

    def fixtures(self, bench: Bench, device: Repeater, config: BenchFile) -> ConductedFixtures:
        return ConductedFixtures(bench, device, config, self._stresses(device), bool(self._signal))

    def check_ratings(
        self,
        tests: Sequence[PlannedTest],
        device: Repeater,
        bench: Loaded[BenchFile],
        ratings: Callable[[str], Ratings],
    ) -> list[str]:
        return protection.check_plan(tests, device, bench, ratings)

    def order(self, test: PlannedTest) -> tuple[int, ...]:
        """Paperwork first, then cabling by cabling, and last the safety tests, which may do harm."""
        if not test.setup:
            return (-1,)
        device, plan = test.args["device"], plan_of(test)
        place = self.setups.index(test.setup), [*device.links, *device.units].index(link_of(test))
        return (*place, not plan.needs_reference, plan.other_link_on)

    def kept_between_rounds(self, test: PlannedTest) -> Sequence[str]:
        """Return what --yd-repeat need not measure again in each round.

        The drive level is kept where finding it again would need another cabling.
        """
        of_bench = ["climate", "filter path", "floor", "noise-check", "sources", "vna-through"]
        return of_bench if test.setup == Cabling.CONDUCTED else [*of_bench, "drive"]

    def markers(self, test: PlannedTest) -> list[str]:
        kinds = {
            "conducted": test.setup in WITH_REPEATER,
            "climate": "climate" in test.needs,
            "safety": test.setup == SAFETY,
        }
        return [marker for marker, fits in kinds.items() if fits]

    def parameters(self, device: Repeater) -> Mapping[str, Sequence[Case]]:
        return {"link": links(device)}

    def needs_setup(self, roles: Sequence[str]) -> bool:
        return any(role in FIRST_CABLINGS for role in roles)

    def abilities(self, test: PlannedTest) -> Sequence[Ability]:
        """Nearly every test finds its drive level with the standard's signal."""
        driven = self._signal and "generator" in test.needs and not test.own
        return [*test.abilities, *([("generator", self._signal)] if driven else [])]

    def lacks(
        self,
        hindered: Sequence[tuple[PlannedTest, Result]],
        bench: BenchFile,
        ratings: Callable[[str], Ratings],
    ) -> Sequence[Lack]:
        return shopping.lacks(hindered, bench, ratings)

    def losses(
        self, device: Repeater, bench: BenchFile
    ) -> Iterator[tuple[str, Curve, list[float]]]:
        centres = sorted({sum(link.band) / 2 for link in (*device.links, *device.units)})
        for name, path in bench.paths:
            if isinstance(path, SignalPath):
                yield f"paths.{name}", path.loss, centres
        for path in bench.paths.filters:
            yield msg("filter {path}", path=path.name), path.loss, centres
        entries: list[TraceFile | NetworkFile] = [*bench.files.trace, *bench.files.network]
        for entry in entries:
            if entry.loss:
                yield msg("to {file}", file=entry.file.name), entry.loss, centres
