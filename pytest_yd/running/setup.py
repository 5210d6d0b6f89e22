"""One device on one bench: everything is read and checked here, before any RF is on."""

from collections.abc import Sequence
from functools import partial

from pytest_yd.bench.drivers import check_drivers, ratings
from pytest_yd.bench.simulation import Simulation
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.load import Loaded
from pytest_yd.errors import InputError
from pytest_yd.evidence.model import Terms
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.criteria import Criteria
from pytest_yd.messages import msg
from pytest_yd.offline import Offline
from pytest_yd.running import particulars
from pytest_yd.running.budgets import budgets, with_budgets
from pytest_yd.running.plan import plan
from pytest_yd.running.register import register
from pytest_yd.running.specification import added_tests
from pytest_yd.standard import standard_of


class RunSetup:
    """A device and a bench, read and checked against each other, with the plan of their tests.

    It holds no connection, so `yd list`, `yd check` and a run all begin with it.
    """

    def __init__(
        self,
        device: Loaded[Device],
        bench: Loaded[BenchFile],
        seed: int | None = None,
        settings: Sequence[str] = (),
        terms: Terms | None = None,
    ) -> None:
        self.device_file, self.bench_file = device, bench
        self.device, self.bench = device.content, bench.content
        self.seed, self.settings = seed, list(settings)
        if not self.bench.in_process and (settings or (self.bench.simulator and seed is not None)):
            cause = msg("this bench is not the built-in simulator")
            cure = (
                msg("Give it to `yd sim`.")
                if self.bench.simulator
                else msg("Leave the option out.")
            )
            raise InputError(bench.path, "--yd-sim" if settings else "--yd-seed", cause, cure)
        self.standard = standard_of(self.device)
        check_drivers(self.bench, bench.path)
        if self.standard.check_bench:
            self.standard.check_bench(bench)
        self.budgets = budgets(self.device, bench)
        self.bench = with_budgets(self.bench, self.budgets)
        self.criteria = Criteria(
            self.standard.limits, self.bench.uncertainty, self.bench.limit_overlay
        )
        self.register = register(bench)
        self.tests = plan(self.device)
        self.offline = Offline(self.bench, self.device, self.tests)
        self.terms = terms  # of a customer's specification
        self.tests += added_tests(self.device, terms)

    def measured(self, tests: Sequence[PlannedTest]) -> list[PlannedTest]:
        """Return those of the tests that will go to this bench's instruments."""
        return [
            test
            for test in tests
            if not test.exempt
            and (test.own or not self.offline.covers(test))
            and all(role in self.bench.instruments for role in test.needs)
        ]

    def check_particulars(self) -> None:
        """Refuse, before a new run, what would keep its report from being issued."""
        particulars.check_receipt(self.device.sample, self.device_file.path)
        particulars.check_pictures(self.device.sample, self.bench.lab)

    def protect(self, tests: Sequence[PlannedTest]) -> list[str]:
        """Refuse tests that would take the device or an instrument past a rating; return cautions."""
        return self.standard.device.check_ratings(
            self.measured(tests), self.device, self.bench_file, partial(ratings, self.bench)
        )

    def simulation(self) -> Simulation | None:
        if not self.bench.simulated:
            return None
        return Simulation(self.bench, self.device, self.seed or 0, self.settings)
