"""Every use of pytest's private or provisional API, in one place.

tests/plugin/test_private_api.py tries each of these, so that a new pytest which changes one fails
there, by name. pyproject.toml bounds pytest to the versions with which that test has passed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import pytest


class FixedModule(pytest.Module):
    """A module node made from an object, whose ID does not depend on the working folder.

    It rests on a string `nodeid=`, which pytest accepts only "for now", and on `_getobj`.
    """

    def __init__(self, *, module: ModuleType, **node: Any) -> None:
        super().__init__(nodeid=node["name"], **node)
        self._module = module

    def _getobj(self) -> ModuleType:
        return self._module

    def funcnamefilter(self, name: str) -> bool:
        return not name.startswith("__")


def definitions_of(metafunc: pytest.Metafunc, fixture: str) -> int:
    """Return how many fixtures of this name a test can see; over one, a lab has overridden ours."""
    return len(metafunc._arg2fixturedefs.get(fixture, ()))


def drop_fixtures(item: pytest.Function) -> None:
    """Have pytest set up no fixture for a test."""
    item.fixturenames = []


def skip_at_the_test(reason: str) -> BaseException:
    """Return a skip that pytest reports at the test's own line, and not at ours."""
    return pytest.skip.Exception(reason, _use_item_location=True)


@contextmanager
def terminal(config: pytest.Config) -> Iterator[None]:
    """Have the keyboard and the screen within the block, whatever pytest captures."""
    capture: Any = config.pluginmanager.getplugin("capturemanager")
    if capture is None:
        yield
        return
    was_on = capture._global_capturing is not None and capture._global_capturing.is_started()
    capture.suspend_global_capture(in_=True)
    try:
        yield
    finally:
        capture.resume_global_capture()
        if not was_on:  # between tests; only the input is to be held again
            capture.suspend_global_capture()
