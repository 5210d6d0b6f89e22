"""The live bench around each test: it hands out a judge, and turns any ending into a result."""

import traceback
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pytest_yd.bench.station import Station
from pytest_yd.errors import BenchError, GoBack, Inconclusive, InputError, NotApplicable, NotRun
from pytest_yd.evidence.model import InstrumentRecord, Measurement, Result, Verdict
from pytest_yd.finding import Reading, Source
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.figures import DataStore
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import joined, msg, verbatim
from pytest_yd.running.interrupts import Interrupts
from pytest_yd.running.plan import unmeasured
from pytest_yd.running.setup import RunSetup

INTERRUPTED = msg("the run was interrupted during this test")
_ENDINGS: dict[type[BaseException], Verdict] = {
    NotApplicable: "not-applicable",
    NotRun: "not-run",
    Inconclusive: "inconclusive",
    BenchError: "error",
    InputError: "error",
}


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def foreseen(error: BaseException) -> bool:
    """Return whether an exception is an expected way to end a test, such as Inconclusive."""
    return isinstance(error, tuple(_ENDINGS))


def _ending(error: BaseException) -> tuple[Verdict, str]:
    if isinstance(error, KeyboardInterrupt):
        return "not-run", INTERRUPTED
    for kind, verdict in _ENDINGS.items():
        if isinstance(error, kind):
            return verdict, str(error)
    where = traceback.extract_tb(error.__traceback__)[-1]
    return "error", f"{type(error).__name__}: {error} ({Path(where.filename).name}:{where.lineno})"


@dataclass(frozen=True)
class Attempt:
    """A test while it runs."""

    test: PlannedTest
    judge: Judge
    started: str
    began: float  # on the bench's clock
    asked: int  # prompts before it


class Executor:
    """Runs tests on one live bench, from the first use of an instrument to the last "RF off".

    `begin` and `end` stand around each test, and `finish` and `close` end the run. It knows nothing
    of pytest: the plugin's hooks call it.
    """

    def __init__(
        self,
        setup: RunSetup,
        station: Station,
        store: DataStore,
        interrupts: Interrupts | None = None,
    ) -> None:
        self.setup, self.station, self._store = setup, station, store
        self.interrupts = interrupts or Interrupts()
        self.fixtures = setup.standard.device.fixtures(station, setup.device, setup.bench)
        self._started = False
        self._drawn: set[tuple[str, str]] = set()  # clause and set-up
        self._accounted = 0, station.clock.seconds()  # prompts and seconds that results hold
        self.unsafe: list[str] = []  # what could not be made safe

    def start(self) -> None:
        """Make the bench safe, once, before it is first used."""
        if not self._started:
            self._started = True
            with self.interrupts.shield():
                self.unsafe = self.station.rack.start(self.setup.standard.device.roles)
            if self.interrupts.seen:
                raise KeyboardInterrupt

    def fixture(self, role: str) -> Any:
        """Return what a test gets for a role: protected, and with levels at the device's port."""
        self.start()
        if role != "dut":
            self.require([role])
        return self.fixtures.fixture(role)

    def require(self, roles: list[str] | tuple[str, ...]) -> None:
        if missing := [role for role in roles if not self.station.has(role)]:
            raise NotRun(msg("the bench has no {missing}", missing=joined(", ", map(msg, missing))))

    def lacking(self, test: PlannedTest) -> list[str]:
        """Return why the instruments, by their options, cannot run a test; nothing if they can."""
        needed = self.setup.standard.device.abilities(test)
        return list(filter(None, (self.station.rack.lacks(*each) for each in needed)))

    def begin(self, test: PlannedTest) -> Attempt:
        station, checklist = self.station, self.station.checklist
        answers = checklist.answers

        def source() -> Source:
            return "operator" if checklist.answers > answers else "instrument"

        def review(failure: Measurement) -> None:
            number = "" if failure.unit == YES_NO else f" {failure.value:.6g} {failure.unit}"
            checklist.review(msg(failure.name) + number)

        station.begin(test.id)
        self.fixtures.begin(test)
        body = getattr(test.function, "__code__", None)
        judge = Judge(test.id, test.limits, self.setup.criteria, self._store, source, body, review)
        judge.own, judge.log = test.own, station.usage.readings
        judge.terms = self.setup.terms
        return Attempt(test, judge, timestamp(), station.clock.seconds(), len(checklist.asked))

    def go_back(self, why: GoBack) -> None:
        """The operator chose Back: forget the running test's readings and its settings by hand."""
        station = self.station
        station.checklist.drop()
        station.checklist.again()
        station.checklist.corrections.append(msg("The test was begun again, since {why}", why=why))
        station.rf_off()
        station.points.take_back()
        self.fixtures.forget()

    def judge_files(self, attempt: Attempt) -> None:
        """Judge a test from the files that stand in for its instruments."""
        judge, claim = attempt.judge, self.setup.offline.claim(attempt.test)
        judge.terms = None  # `yd verify` reads the files again, by the standard's limits
        for path in claim.files:
            judge.attach(path)

        for row, found in claim.findings(judge.ceiling):
            judge(row, found)

    def end(self, attempt: Attempt, error: BaseException | None) -> Result:
        """Switch RF off, and return the result. After Ctrl-C its reason is INTERRUPTED."""
        judge, station = attempt.judge, self.station
        verdict, reason = judge.verdict() if error is None else _ending(error)
        if reason == INTERRUPTED:
            self.interrupts.seen = True
        else:
            try:
                with self.interrupts.shield():
                    station.rf_off()
            except BenchError as failure:
                verdict, reason = "error", str(failure)
        if verdict == "error" or reason == INTERRUPTED:
            self.make_safe()
        if any(found.verdict == "fail" for found in judge.measurements):
            verdict = "fail"  # whatever went wrong afterwards, this was measured
        result = unmeasured(attempt.test, verdict, reason)
        result.measurements, result.figures = judge.measurements, judge.figures
        result.files, result.started = judge.files, attempt.started
        result.notes = list(dict.fromkeys([*judge.notes, *station.usage.notes]))
        if attempt.test.own:
            result.notes = [verbatim(note) for note in result.notes]
        result.instruments, result.deviations = list(station.usage.roles), judge.deviations
        path_use = station.path_use
        result.paths, result.worker = path_use.take(), path_use.worker
        readings = [*judge.log, *(each for m in judge.measurements for each in m.readings)]
        if judge.log and attempt.test.clause:
            result.log = self._store.log(result.id, judge.log)
        result.instruments += self._also_used(result, readings)
        result.checks_before = len(path_use.checks)
        result.bench_seconds = round(station.clock.seconds() - attempt.began, 3)
        result.prompts = len(station.checklist.asked) - attempt.asked
        result.corrections = station.checklist.corrections
        drawn = {(result.clause, name): wiring for name, wiring in station.usage.wirings.items()}
        result.wirings = [wiring for at, wiring in drawn.items() if at not in self._drawn]
        result.setups = list(station.usage.wirings)
        self._drawn |= set(drawn)
        self._accounted = len(station.checklist.asked), attempt.began + result.bench_seconds
        return result

    def _also_used(self, result: Result, readings: list[Reading]) -> list[str]:
        """Return the registered paths and parts, and the instruments of readings that were reused."""
        roles = [each.role for each in readings if self.station.has(each.role)]
        ways = {*result.paths, *result.instruments, *(n for r in readings for n in r.corrections)}
        passive = [each.name for each, where in self.setup.register if ways & where]
        return [
            name for name in dict.fromkeys([*roles, *passive]) if name not in result.instruments
        ]

    def equipment(self) -> list[InstrumentRecord]:
        """Return the line in the list of equipment of all that a result may have used."""
        return [*self.station.rack.used(), *(each for each, _ in self.setup.register)]

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        self.fixtures.expect(self.setup.measured(tests))

    def finish(self, open_paths: Iterable[str] = ()) -> str:
        """Make the closing checks; return why they could not be made, if so."""
        self.station.begin("")
        try:
            if paths := set(open_paths):
                self.start()
            while True:
                try:
                    self.fixtures.finish(paths)
                    break
                except GoBack as why:
                    self.go_back(why)
        except (BenchError, Inconclusive, NotRun) as error:
            return str(error)
        return ""

    def make_safe(self) -> None:
        with self.interrupts.shield():
            self.unsafe = self.station.make_safe()

    def close(self) -> tuple[int, float]:
        """Make the bench safe, and return the prompts and seconds since the last test."""
        at_start = [] if self.station.resets else self.unsafe
        self.make_safe()
        self.unsafe = list(dict.fromkeys([*at_start, *self.unsafe]))
        (prompts, began), seconds = self._accounted, 0.0
        with suppress(BenchError):  # a served simulator may be gone
            seconds = self.station.clock.seconds() - began
        self.station.close()
        return len(self.station.checklist.asked) - prompts, round(max(seconds, 0.0), 3)
