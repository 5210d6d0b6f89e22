"""The fixtures. This module is a plugin only under `--dut`."""

from typing import Any

import pytest

from pytest_yd.plugin.execution import EXECUTION

ROLES = {
    "generator": "The signal generator on the device's input; levels are at that port.",
    "generator2": "The second generator, through the combiner; for 6.13, into the output.",
    "generator3": "The third generator, through the combiner.",
    "blocker": "The generator of strong signals outside the band, through the combiner.",
    "analyser": "The spectrum analyser; levels are at the device's output, or EIRP in a chamber.",
    "power_meter": "The power meter; levels are at the device's output.",
    "counter": "The frequency counter on the device's output.",
    "vna": "The network analyser; the level and S21 are at the device's ports.",
    "noise_source": "The noise source on the device's input.",
    "climate": "The climate chamber, kept within what the device's class must bear.",
    "supply": "The device's supply, kept within what chapter 10 asks it to bear.",
    "safety_tester": "The safety tester; the operator must allow each use.",
    "call_box": "The base station simulator; levels are at an isotropic antenna in the chamber.",
    "positioner": "The chamber's two axes, and its choice of polarisation.",
    "dut": "The device under test: its declaration, its cabling or mounting, and its settings.",
}


def _role(name: str) -> Any:
    def role(pytestconfig: pytest.Config) -> Any:
        executor = pytestconfig.stash[EXECUTION].executor
        return executor and executor.position(name)

    role.__doc__ = ROLES[name]
    return pytest.fixture(name=name)(role)


globals().update({name: _role(name) for name in ROLES})


@pytest.fixture(autouse=True)
def _yd_test(pytestconfig: pytest.Config) -> None:
    """Comes before every other fixture. Its parameter ties a standard's test to the plan."""
    pytestconfig.stash[EXECUTION].before_fixtures()


@pytest.fixture
def judge(pytestconfig: pytest.Config) -> Any:
    """Judges a value and puts it in the evidence: judge("name", quantity, low=..., high=...)."""
    attempt = pytestconfig.stash[EXECUTION].attempt
    return attempt and attempt.judge


@pytest.fixture
def link(request: pytest.FixtureRequest) -> Any:
    """Each link of the repeater in turn."""
    return request.param


@pytest.fixture
def band(request: pytest.FixtureRequest) -> Any:
    """Each band of the handset in turn."""
    from pytest_yd.procedures.handset.bands import BANDS

    return BANDS[request.param]
