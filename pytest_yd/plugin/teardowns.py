"""A fixture that fails in its teardown withdraws the results that were measured with it.

pytest reports such an error on whichever test ran last, and leaves every test passed. But a lab's
fixture often checks something afterwards, such as that the room stayed within its limits.
"""

import traceback
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from typing import Any

import pytest

from pytest_yd.evidence.model import Result
from pytest_yd.messages import msg
from pytest_yd.plugin.runtest import MEASURED, RESULT
from pytest_yd.running.executor import timestamp

Fixture = pytest.FixtureDef[Any]


class Teardowns:
    """`keep` records a further attempt at a test."""

    def __init__(self, keep: Callable[[pytest.Item, Result], Result]) -> None:
        self._keep = keep
        self._active: set[Fixture] = set()
        self._users: dict[Fixture, list[pytest.Item]] = defaultdict(list)  # since it was set up
        self._ended: list[Fixture] = []  # in the teardown that is running

    @pytest.hookimpl(tryfirst=True)
    def pytest_fixture_setup(self, fixturedef: Fixture) -> None:
        self._active.add(fixturedef)
        self._users[fixturedef] = []

    def pytest_fixture_post_finalizer(self, fixturedef: Fixture) -> None:
        if fixturedef in self._active:
            self._active.remove(fixturedef)
            self._ended.append(fixturedef)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None, Any, Any]:
        names = {*getattr(item, "fixturenames", ())}
        names |= {*getattr(getattr(item, "_request", None), "fixturenames", ())}  # getfixturevalue
        for fixture in self._active:
            if fixture.argname in names:
                self._users[fixture].append(item)
        self._ended = []
        try:
            return (yield)
        except (Exception, pytest.fail.Exception) as error:
            codes = {name for each in _causes(error) for name in _functions(each)}
            # A finaliser from elsewhere does not show whose it is: then all that ended are suspect.
            failed = [each for each in self._ended if _name(each) in codes] or self._ended
            for user in dict.fromkeys([item, *(i for each in failed for i in self._users[each])]):
                self._withdraw(item, user, error)
            raise

    def _withdraw(self, running: pytest.Item, item: pytest.Item, error: BaseException) -> None:
        result = item.stash.get(RESULT, None)
        if not (result and result.clause and item.stash.get(MEASURED, False)):
            return
        if result.verdict not in ("pass", "recorded"):
            return
        cause = f"{type(error).__name__}: {error}".partition("\n")[0][:200]
        named = result.model_dump(include={"id", "nodeid", "clause", "title", "conditions", "own"})
        reason = msg("a fixture failed in its teardown ({cause})", cause=cause)
        withdrawn = Result(**named, verdict="error", reason=reason, started=timestamp())
        item.stash[RESULT] = self._keep(running, withdrawn)


def _causes(error: BaseException) -> Iterator[BaseException]:
    yield error
    for each in getattr(error, "exceptions", ()):
        yield from _causes(each)


def _functions(error: BaseException) -> Iterator[tuple[str, str]]:
    """Yield the file and the outermost function of each frame that an exception passed through."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        yield frame.f_code.co_filename, frame.f_code.co_qualname.partition(".<locals>")[0]


def _name(fixture: Fixture) -> tuple[str, str] | None:
    code = getattr(fixture.func, "__code__", None)
    return code and (code.co_filename, code.co_qualname.partition(".<locals>")[0])
