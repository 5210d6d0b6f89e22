"""Under pytest-xdist, a worker's result rides on pytest's report to the process with the journal."""

import json
from collections.abc import Callable, Generator
from typing import Any

import pytest

Record = dict[str, Any]
_RECORD = pytest.StashKey[list[Record]]()


def send(item: pytest.Item, record: Record) -> None:
    # xdist takes no subclass of str
    item.stash.setdefault(_RECORD, []).append(json.loads(json.dumps(record)))


class Sender:
    """The plugin in each worker: it attaches a test's result to pytest's report."""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if _RECORD in item.stash:
            report.__dict__["yd_record"] = item.stash[_RECORD]
            del item.stash[_RECORD]
        return report


class Receiver:
    """The plugin in the main process: it takes each result off the report, for the journal."""

    def __init__(self, keep: Callable[[Record], None]) -> None:
        self._keep = keep

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        for record in report.__dict__.pop("yd_record", ()):
            self._keep(record)
