"""The hooks around each test: RF is off when it ends, and its verdict becomes pytest's outcome."""

import json
from collections.abc import Callable, Generator
from types import TracebackType
from typing import Any

import pytest

from pytest_yd.errors import GoBack, NotRun
from pytest_yd.evidence.model import Result
from pytest_yd.finding import Finding
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg, tr
from pytest_yd.plugin import private
from pytest_yd.plugin.collection import planned
from pytest_yd.plugin.summary import explain
from pytest_yd.running.executor import Attempt, Executor, foreseen
from pytest_yd.running.plan import unmeasured
from pytest_yd.running.rounds import Rounds
from pytest_yd.running.setup import RunSetup

HOOKS = pytest.StashKey["RuntestHooks"]()
RESULT = pytest.StashKey[Result]()
MEASURED = pytest.StashKey[bool]()  # in this session, and not by the run that it resumes
ASSERTIONS = msg("its own assertions hold")
_SHOWN = {"name", "value", "unit", "low", "high", "margin", "verdict"}
Wrapper = Generator[None, Any, Any]


class RuntestHooks:
    """pytest's hooks around each test: they begin and end it on the `Executor`.

    `settled` gives a test's earlier result, if that still stands. `keep` records a new one.
    """

    def __init__(
        self,
        setup: RunSetup,
        keep: Callable[[pytest.Item, Result], Result],
        settled: Callable[[str], Result | None] = lambda test_id: None,
        repeat: int = 1,
    ) -> None:
        self._repeat = repeat
        self.setup, self._keep, self._settled = setup, keep, settled
        self.executor: Executor | None = None  # None while pytest only looks
        self.attempt: Attempt | None = None
        self._unchecked: list[PlannedTest] = []  # whose instruments are yet to be asked for options

    def pytest_configure(self, config: pytest.Config) -> None:
        config.stash[HOOKS] = self

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        tests = (planned(item, self.setup) for item in session.items)
        self._unchecked = [test for test in tests if not self._from_files(test)]

    def _from_files(self, test: PlannedTest) -> bool:
        return not test.own and self.setup.offline.covers(test)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Wrapper:
        if self.executor is None:
            return (yield)
        test, self.attempt = planned(item, self.setup), None
        known = self._settled(test.id)
        if known is None and test.exempt:
            known = self._keep(item, unmeasured(test, "not-applicable", test.exempt))
        if known is not None:
            item.stash[RESULT] = known
        else:
            self.attempt = self.executor.begin(test)
        if isinstance(item, pytest.Function) and (known or self._from_files(test)):
            private.drop_fixtures(item)  # its body will not run, so needs no instrument
        try:
            return (yield)
        except BaseException as error:
            self._end(item, error)
            raise

    def before_fixtures(self) -> None:
        """Name every role that a test lacks, before any of the others is used."""
        if self.executor and self.attempt:
            self.executor.start()
            station, tests, self._unchecked = self.executor.station, self._unchecked, []
            for reason in dict.fromkeys(r for test in tests for r in self.executor.lacking(test)):
                station.say(msg("{reason}. The tests that need it will not be run.", reason=reason))
            self.executor.require(self.attempt.test.needs)
            if reasons := self.executor.lacking(self.attempt.test):
                raise NotRun(reasons[0])

    @pytest.hookimpl(tryfirst=True)
    def pytest_pyfunc_call(self) -> bool | None:
        if self.executor is None:
            return None
        if self.attempt is None:  # decided already
            return True
        if self._from_files(self.attempt.test):
            self.executor.judge_files(self.attempt)
            return True
        return None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Wrapper:
        executor, attempt = self.executor, self.attempt
        rounds = Rounds(executor, attempt, self._repeat) if executor and attempt else None
        try:
            try:
                yield
                if rounds:
                    rounds.go_on(item.runtest)
            except GoBack as why:
                self._again(item, why, rounds)
        except BaseException as error:
            self._end(item, error)
            raise
        self._end(item, None)

    def _again(self, item: pytest.Item, why: GoBack | None, rounds: Rounds | None) -> None:
        while why and rounds and self.executor and self.attempt:
            self.executor.go_back(why)
            self.attempt.judge.again()
            try:
                item.runtest()
                rounds.go_on(item.runtest)
                why = None
            except GoBack as once_more:
                why = once_more

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Wrapper:
        """A lab's fixture may use an instrument after the test has ended."""
        if self.executor is None:
            return (yield)
        station = self.executor.station
        station.usage.roles = {}
        try:
            return (yield)
        finally:
            if station.usage.roles:
                with self.executor.interrupts.shield():
                    station.rf_off()

    def _end(self, item: pytest.Item, error: BaseException | None) -> None:
        """Record the result. Raise its outcome, unless `error` shows it better as it is."""
        __tracebackhide__ = True
        attempt, self.attempt, place = self.attempt, None, None
        if attempt is not None and self.executor is not None:
            result = self.executor.end(attempt, _as_ours(item, attempt, error))
            if attempt.test.clause:
                result = self._keep(item, result)
            item.stash[RESULT], item.stash[MEASURED] = result, True
            place = _line_in(attempt.test, error) or attempt.judge.place
            if self.executor.interrupts.seen and not isinstance(error, pytest.exit.Exception):
                raise KeyboardInterrupt
        if RESULT not in item.stash:
            return
        result = item.stash[RESULT]
        self._add_properties(item, result)
        skipped = isinstance(error, pytest.skip.Exception)
        if error is not None and not foreseen(error) and not (skipped and result.verdict == "fail"):
            return
        if result.verdict in ("not-applicable", "not-run"):
            raise private.skip_at_the_test(tr(explain(result))) from None
        if result.verdict not in ("pass", "recorded"):
            option = item.config.option
            source = getattr(option, "tbstyle", "") in ("long", "short") or result.own
            failure = pytest.fail.Exception(tr(explain(result)), pytrace=bool(source and place))
            raise failure.with_traceback(place) from None

    def _add_properties(self, item: pytest.Item, result: Result) -> None:
        if not result.clause:
            return
        item.user_properties += [("clause", result.clause), ("verdict", result.verdict)]
        if self.setup.bench.simulated:
            item.user_properties.append(("simulated", "true"))
        for found in result.measurements:
            shown = json.dumps(found.model_dump(include=_SHOWN))
            item.user_properties.append(("measurement", shown))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        result = item.stash.get(RESULT, None)
        if result is not None and report.failed and report.when != "teardown":
            report.__dict__["yd_verdict"] = result.verdict
            if result.verdict == "error" and result.clause:
                report.when = "setup"  # pytest calls only a failed set-up an error
        return report

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        if report.failed and getattr(report, "yd_verdict", "") == "inconclusive":
            return "failed", "I", "INCONCLUSIVE"
        return None


def _as_ours(
    item: pytest.Item, attempt: Attempt, error: BaseException | None
) -> BaseException | None:
    """Turn pytest's skip and fail into our exceptions. A failed `assert` in a lab's test is a fail."""
    judge = attempt.judge
    if isinstance(error, pytest.exit.Exception):
        return KeyboardInterrupt()
    if isinstance(error, pytest.skip.Exception | pytest.xfail.Exception):
        return NotRun(msg("skipped: {why}", why=error.msg))
    if not attempt.test.own:
        return error
    if attempt.test.clause and item.path.is_file():
        judge.attach(item.path)
    if isinstance(error, AssertionError | pytest.fail.Exception):
        judge(ASSERTIONS, Finding(False, at=str(error).partition("\n")[0][:200]))
        return None
    if error is None and "judge" not in getattr(item, "fixturenames", ()):
        judge(ASSERTIONS, True)
    return error


def _line_in(test: PlannedTest, error: BaseException | None) -> TracebackType | None:
    """Return the line of a test's own function at which an exception passed through it."""
    entry, body = error and error.__traceback__, getattr(test.function, "__code__", None)
    while entry and entry.tb_frame.f_code is not body:
        entry = entry.tb_next
    return TracebackType(None, entry.tb_frame, entry.tb_lasti, entry.tb_lineno) if entry else None
