"""A pytest plugin for `overhead.py`: it replaces the clauses by TESTS tests that judge one number."""

import os

import pytest

from pytest_yd import registry
from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.running import plan
from pytest_yd.units import quantity


def numbers() -> list[Case]:
    return [Case(str(number)) for number in range(int(os.environ["TESTS"]))]


def test_number(judge: Judge) -> None:
    """One number is under its limit."""
    judge("blocking", quantity(1.0, "dB"))


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "clause: as the plugin has it, which is configured later")
    limits = [registry.standard("yd1596").limits["blocking.far"]]
    pytest.mark.clause("6.14", each=[numbers], limits=limits)(test_number)
    plan._functions = lambda standard: [test_number]  # type: ignore[assignment]
