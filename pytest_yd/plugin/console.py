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
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import joined
from pytest_yd.plugin.collection import planned
from pytest_yd.plugin.runtest import RESULT
from pytest_yd.plugin.summary import describe
from pytest_yd.running.setup import RunSetup

LINGER, GONE = 5.0, 2.0  # seconds: for a page that is open; after which one counts as closed


class OperatorsPage:
    def __init__(self, setup: RunSetup, state: ConsoleState, listening: socket.socket) -> None:
        self._setup, self.state, self.server = setup, state, Server(state, listening)
        self._dry_run: subprocess.Popen[str] | None = None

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

        threading.Thread(target=wait, daemon=True).start()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, Any, Any]:
        state, test = self.state, planned(item, self._setup)
        while not state.going.is_set():
            state.paused = True
            time.sleep(0.1)
        state.paused = False
        state.begin(test.id, test.title)
        try:
            return (yield)
        finally:
            if result := item.stash.get(RESULT, None):
                failed = [describe(each) for each in result.measurements if each.verdict == "fail"]
                state.add(result, joined("; ", filter(None, [*failed[:1], result.reason])))

    def end(self, lines: list[str], unsafe: list[str], report: Path | None) -> None:
        self.state.end(lines, unsafe, report if report and report.exists() else None)

    def close(self) -> None:
        if self._dry_run:
            self._dry_run.kill()
            self._dry_run.wait()
        until = time.monotonic() + (LINGER if self.state.ending else 0)
        while time.monotonic() < min(until, self.server.last_seen + GONE):
            time.sleep(0.1)
        self.server.close()
