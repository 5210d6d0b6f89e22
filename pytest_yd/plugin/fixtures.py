"""The fixtures. This module is a plugin only under `--dut`."""

from typing import Any

import pytest

from pytest_yd.plugin.runtest import HOOKS
from pytest_yd.roles.table import ROLES


def _role(name: str) -> Any:
    def role(pytestconfig: pytest.Config) -> Any:
        executor = pytestconfig.stash[HOOKS].executor
        return executor and executor.fixture(name)

    role.__doc__ = ROLES[name].fixture
    return pytest.fixture(name=name)(role)


globals().update({name: _role(name) for name, role in ROLES.items() if role.fixture})


@pytest.fixture(autouse=True)
def _yd_test(pytestconfig: pytest.Config) -> None:
    """Comes before every other fixture. Its parameter ties a standard's test to the plan."""
    pytestconfig.stash[HOOKS].before_fixtures()


@pytest.fixture
def judge(pytestconfig: pytest.Config) -> Any:
    """Judges a value and puts it in the evidence: judge("name", quantity, low=..., high=...)."""
    attempt = pytestconfig.stash[HOOKS].attempt
    return attempt and attempt.judge


@pytest.fixture
def link(request: pytest.FixtureRequest) -> Any:
    """Each link of the device in turn, where it has links."""
    return request.param


@pytest.fixture
def band(request: pytest.FixtureRequest) -> Any:
    """Each band of the device in turn, where it has bands."""
    setup = request.config.stash[HOOKS].setup
    cases = setup.standard.device.parameters(setup.device).get("band", ())
    # A lab may choose bands by name, with parametrize(..., indirect=True).
    return next((case.args["band"] for case in cases if case.id == request.param), request.param)
