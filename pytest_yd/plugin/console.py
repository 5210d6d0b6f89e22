"""`--yd-console`: the hooks that keep the operator's page up to date, and hold a paused run."""

import json
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pytest

from pytest_yd.console.server import Server
from pytest_yd.console.state import ConsoleState
from pytest_yd.console.time_estimate import TimeEstimate
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import joined, msg, tell
from pytest_yd.plugin.collection import planned
from pytest_yd.plugin.runtest import RESULT
from pytest_yd.plugin.summary import describe
from pytest_yd.report.numbers import urgency
from pytest_yd.running.executor import INTERRUPTED
from pytest_yd.running.setup import RunSetup

# Seconds. The ending is served for LINGER at most. A page counts as closed once it has left and not come
# back within RELOAD, or has fetched the ending and then been silent for SILENT.
LINGER, SILENT, RELOAD = 1800.0, 90.0, 3.0
MOST_VALUES = 3


class OperatorsPage:
    """The pytest plugin that starts the console's server, and tells its page of each test."""

    def __init__(self, setup: RunSetup, state: ConsoleState, listening: socket.socket) -> None:
        self._setup, self.state, self.server = setup, state, Server(state, listening)
        self._dry_run: subprocess.Popen[str] | None = None
        self._ended = float("-inf")  # by time.monotonic()

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        """Model these tests' times in another process, while the run begins."""
        setup = self._setup
        ids = [test.id for test in tests if not test.own]
        request = json.dumps([str(setup.device_file.path), str(setup.bench_file.path), ids])
        self._dry_run = dry_run = subprocess.Popen(
            [sys.executable, "-P", "-m", "pytest_yd.plugin.time_estimate"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )

        def wait() -> None:
            with suppress(ValueError, OSError):  # the page then shows no times
                self.state.estimate = TimeEstimate(**json.loads(dry_run.communicate(request)[0]))
            self.state.estimating = False

        self.state.estimating = True
        threading.Thread(target=wait, daemon=True).start()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_protocol(
        self, item: pytest.Item, nextitem: pytest.Item | None
    ) -> Generator[None, Any, Any]:
        state, test = self.state, planned(item, self._setup)
        self._begin(test)
        try:
            outcome = yield
        finally:
            if (result := item.stash.get(RESULT, None)) and result.reason != INTERRUPTED:
                state.add(result, _found(result))
            state.begin(None)
        if nextitem is None:
            self._begin(None)
        return outcome

    def _begin(self, test: PlannedTest | None) -> None:
        """Show what comes next, and wait before it for as long as the run is paused."""
        self.state.begin(test)
        while not self.state.going.is_set():
            self.state.paused = True
            time.sleep(0.1)
            self.state.begin(test)  # a pause is no part of the test's time
        self.state.paused = False

    def end(self, lines: list[str], unsafe: list[str], report: Path | None) -> None:
        self.state.end(lines, unsafe, report if report and report.exists() else None)
        self._ended = time.monotonic()

    def close(self) -> None:
        if self._dry_run:
            self._dry_run.kill()
            self._dry_run.wait()
        until = self._ended + LINGER
        with suppress(KeyboardInterrupt):
            if self.state.ending and self._is_watched():
                tell(
                    msg(
                        "The bench is free. The console shows the ending until Finish is pressed there."
                    )
                )
            while time.monotonic() < until and self._is_watched() and not self.state.dismissed:
                time.sleep(0.1)
        self.server.close()

    def _is_watched(self) -> bool:
        seen, left = self.server.last_seen, self.server.left
        if left >= seen - 1:  # also if no page was ever opened
            return time.monotonic() < left + RELOAD
        # A browser puts a tab in the background to sleep, so silence alone says nothing.
        return seen < self._ended or time.monotonic() < seen + SILENT


def _found(result: Result) -> str:
    """Return a result's failed values, or else its closest, so that a slip of typing is seen."""
    ranked = sorted(result.measurements, key=urgency)
    failed = [each for each in ranked if each.verdict == "fail"]
    shown = failed or [each for each in ranked if each.margin is not None] or ranked
    return joined("; ", filter(None, [*map(describe, shown[:MOST_VALUES]), result.reason]))
