"""From a device's declaration and the clauses' markers to the list of its tests."""

import importlib.util
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import pytest

from pytest_yd.config.bench import ROLES
from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.judging.clause import (
    Axis,
    Case,
    PlannedTest,
    call,
    clause_order,
    parameters,
    title_of,
    within,
)
from pytest_yd.messages import msg
from pytest_yd.resources import CLAUSES
from pytest_yd.running.standards import STANDARDS
from pytest_yd.units import plain


@cache
def _functions(standard: str) -> list[Callable[..., None]]:
    """Load a standard's clause modules. They are data of the package, so have no import path."""
    found = []
    for path in sorted((CLAUSES / standard).glob("*.py")):
        spec = importlib.util.spec_from_file_location(f"_{standard}_{path.stem}", path)
        assert spec is not None and spec.loader is not None
        sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        found += [each for name, each in vars(module).items() if name.startswith("test_")]
    return found


def marks_of(function: Callable[..., object]) -> list[pytest.Mark]:
    """Return a function's markers, the topmost first."""
    return list(reversed(function.__dict__.get("pytestmark", [])))


def roles_among(fixtures: Sequence[str]) -> list[str]:
    """The device is always there: without a management port, the operator works it."""
    return [name for name in fixtures if name in ROLES and name != "dut"]


def _cases(axes: Sequence[Axis], so_far: Case) -> Iterator[Case]:
    if not axes:
        yield so_far
        return
    for case in call(axes[0], so_far.args):
        yield from _cases(
            axes[1:],
            Case(
                "-".join(filter(None, (so_far.id, case.id))),
                {**so_far.args, **case.args},
                {**so_far.conditions, **case.conditions},
                so_far.exempt or case.exempt,
            ),
        )


def _tests(
    root: str, function: Callable[..., None], mark: pytest.Mark, device: Device
) -> Iterator[PlannedTest]:
    def stated(keyword: str, default: Any) -> Any:
        given = mark.kwargs.get(keyword, default)
        return call(given, case.args) if callable(given) else given

    (number,), title = mark.args, title_of(function)
    name = mark.kwargs.get("name") or function.__name__.removeprefix("test_").replace("_", "-")
    roles = roles_among(parameters(function))
    for case in _cases(mark.kwargs.get("each", ()), Case("", {"device": device})):
        test_id = f"{root}::{number}-{name}" + (f"[{case.id}]" if case.id else "")
        assert re.fullmatch(r"[\w:.+\[\]-]+", test_id, re.A), test_id
        exempt = case.exempt or stated("exempt", "")
        yield PlannedTest(
            id=test_id,
            clause=number,
            title=title,
            function=function,
            args=case.args,
            conditions=case.conditions,
            limits=() if exempt else tuple(stated("limits", ())),
            exempt=exempt,
            setup=stated("setup", ""),
            reads=tuple(stated("reads", ())),
            needs=() if exempt else tuple(dict.fromkeys([*roles, *stated("needs", ())])),
        )


def plan(device: Device) -> list[PlannedTest]:
    """Return every test of a device, exempt ones too, in the order of the standard."""
    standard = STANDARDS[device.type]
    tests = [
        test
        for function in _functions(standard.key)
        for mark in marks_of(function)
        if mark.name == "clause"
        for test in _tests(standard.root, function, mark, device)
    ]
    assert len({test.id for test in tests}) == len(tests), "two tests share an ID"
    return sorted(tests, key=lambda test: clause_order(test.clause))


def clause_number(typed: str) -> str:
    return plain(typed).upper().replace("。", ".").rstrip(".")


def select(
    tests: Sequence[PlannedTest], clauses: Sequence[str], others: bool = False
) -> list[PlannedTest]:
    """Return the tests within any of the clauses; all of them if none is named.

    A clause with no test is refused, unless it may be the label of a lab's `others`.
    """
    chosen = [clause_number(clause) for clause in clauses]
    for clause in chosen:
        if not (others or any(within(test.clause, clause) for test in tests)):
            cure = did_you_mean("", {test.clause for test in tests})
            raise InputError("--clause", clause, msg("this device has no test there"), cure)
    return [test for test in tests if not chosen or any(within(test.clause, c) for c in chosen)]


def named(tests: Sequence[PlannedTest], ids: Sequence[str]) -> list[PlannedTest]:
    """Return the tests that the IDs name. One may leave out its brackets, or all but the standard."""

    def names(test: PlannedTest) -> set[str]:
        return {test.id, test.id.partition("[")[0], test.id.partition("::")[0]}

    known = {name for test in tests for name in names(test)}
    for wanted in ids:
        if wanted not in known:
            near = did_you_mean(wanted, {name for name in known if "[" not in name})
            raise InputError(wanted, "", msg("this device has no such test"), near)
    chosen = set(ids)
    return [test for test in tests if names(test) & chosen]
