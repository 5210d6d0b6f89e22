"""The checks of the paths at the end of a run, and what they do to pytest's outcomes."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pytest

from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.paths import after_checks
from pytest_yd.messages import msg, tr
from pytest_yd.plugin.runtest import RESULT, RuntestHooks
from pytest_yd.plugin.summary import explain
from pytest_yd.running.results import attempts_of
from pytest_yd.running.run_writer import RunWriter


@contextmanager
def closing_checks(
    session: pytest.Session,
    hooks: RuntestHooks,
    recorder: RunWriter | None,
    tests: Sequence[PlannedTest],
) -> Iterator[None]:
    """Wrap the run of all tests, and check the paths again after the last one.

    After Ctrl-C nothing more is measured. The checks are then made when the run is resumed.
    """
    executor = hooks.executor
    assert executor is not None
    earlier = [a for each in attempts_of(recorder.past).values() for a in each] if recorder else []
    unclosed = {attempt.id for attempt in earlier if attempt.open_paths}
    executor.expect([*tests, *(test for test in executor.setup.tests if test.id in unclosed)])
    try:
        yield
    except session.Failed:  # -x
        _close(session, hooks, recorder)
        raise
    _close(session, hooks, recorder)


def _close(session: pytest.Session, hooks: RuntestHooks, recorder: RunWriter | None) -> None:
    executor = hooks.executor
    assert executor is not None
    attempts = [a for each in attempts_of(recorder.past).values() for a in each] if recorder else []
    try:
        problem = executor.finish(path for attempt in attempts for path in attempt.open_paths)
    except OSError as error:
        pytest.exit(
            tr(msg("cannot keep the checks of the paths: {error}", error=error)),
            pytest.ExitCode.INTERRUPTED,
        )
    if problem:
        executor.station.say(
            msg("The paths could not be checked again: {problem}", problem=problem)
        )
    checks = executor.station.path_use.checks
    if (output := getattr(session.config, "workeroutput", None)) is not None:
        output["yd_checks"] = [json.loads(check.model_dump_json()) for check in checks]
        return
    for item in session.items:
        before = item.stash.get(RESULT, None)
        if before is None or before.verdict not in ("pass", "recorded"):
            continue
        if (after := after_checks(before, checks)).verdict == "inconclusive":
            _withdraw(item, tr(explain(after)))


def _withdraw(item: pytest.Item, reason: str) -> None:
    """Report a test once more, so that the exit code, JUnit and --lf all know of it."""
    failed = pytest.TestReport(
        item.nodeid, item.location, {}, "failed", reason, "call", yd_verdict="inconclusive"
    )
    item.ihook.pytest_runtest_logreport(report=failed)
    ended = pytest.TestReport(item.nodeid, item.location, {}, "passed", None, "teardown")
    item.ihook.pytest_runtest_logreport(report=ended)
