"""From a device's declaration and the clauses' markers to the list of its tests."""

import pkgutil
import re
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module

import pytest

from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence.model import Result, Verdict
from pytest_yd.judging.clause import Axis, Case, PlannedTest, clause_order, parameters, within
from pytest_yd.messages import msg, verbatim
from pytest_yd.running.markers import Function, Marker, marks_of, parametrized, refusal, roles_among
from pytest_yd.standard import Standard, standard_of
from pytest_yd.units import plain

_PLAIN_ID = re.compile(r"[\w:.+\[\]-]+", re.ASCII)
_PLANS: dict[str, list[PlannedTest]] = {}


@cache
def _functions(standard: Standard) -> list[Function]:
    """Return the `test_` functions of the modules at the top of a standard's package."""
    found = []
    for entry in pkgutil.iter_modules([str(standard.folder)]):
        if entry.ispkg:
            continue
        module = import_module(f"{standard.package}.{entry.name}")
        for name, each in vars(module).items():
            if name.startswith("test_") and getattr(each, "__module__", "") == module.__name__:
                if not marks_of(each, "clause"):
                    raise refusal(each, msg("missing"), msg("Without it the test would never run."))
                found.append(each)
    return found


def _cases(marker: Marker, axes: Sequence[Axis], so_far: Case) -> Iterator[Case]:
    """Yield every combination of the axes. A later axis may depend on the earlier ones."""
    if not axes:
        yield so_far
        return
    for case in marker.resolved("each", axes[0], so_far.args):
        combined = Case(
            "-".join(filter(None, (so_far.id, case.id))),
            {**so_far.args, **case.args},
            {**so_far.conditions, **case.conditions},
            so_far.exempt or case.exempt,
            (*so_far.marks, *case.marks),
        )
        yield from _cases(marker, axes[1:], combined)


def _tests(
    standard: Standard, function: Function, mark: pytest.Mark, device: Device
) -> Iterator[PlannedTest]:
    marker = Marker(function, mark, standard.device)
    clause, roles = marker.clause, roles_among(parameters(function))
    if all(entry.clause != clause.number for entry in standard.clauses):
        cause = msg("catalogue.toml has no clause {number}", number=clause.number)
        raise refusal(function, cause, msg("Add its title and requirement there."))
    name = clause.name or function.__name__.removeprefix("test_").replace("_", "-")
    # As in pytest, the parametrize marker nearest to the function comes first in the ID.
    axes = [*clause.each, *map(parametrized, reversed(marks_of(function, "parametrize")))]
    for case in _cases(marker, axes, Case("", {"device": device})):
        test_id = f"{standard.root}::{clause.number}-{name}" + (f"[{case.id}]" if case.id else "")
        if not _PLAIN_ID.fullmatch(test_id):
            cause = msg("{id} is not a plain ID", id=test_id)
            raise refusal(function, cause, msg("Use letters, digits and . + - _ only."))
        yield marker.planned(test_id, case, roles, own=False)


def plan(device: Device) -> list[PlannedTest]:
    """Return every test of a device, exempt ones too, in the order of the standard."""
    standard, tests = standard_of(device), {}
    for function in _functions(standard):
        for mark in marks_of(function, "clause"):
            for test in _tests(standard, function, mark, device):
                if test.id in tests:
                    cause = msg("two tests have the ID {id}", id=test.id)
                    raise refusal(function, cause, msg("Give each case an ID of its own."))
                tests[test.id] = test
    return sorted(tests.values(), key=lambda test: clause_order(test.clause))


def planned(device: Device) -> list[PlannedTest]:
    """Return a device's tests, to read and not to run. A job asks for the same ones many times."""
    if (declared := repr(device.model_copy(update={"serial": ""}))) not in _PLANS:
        _PLANS[declared] = plan(device)
    return _PLANS[declared]


def unmeasured(test: PlannedTest, verdict: Verdict, reason: str) -> Result:
    """Return a test's result before anything is measured."""
    return Result(
        id=test.id,
        nodeid=test.id,
        clause=test.clause,
        title=verbatim(test.title) if test.own else test.title,
        conditions=dict(test.conditions),
        verdict=verdict,
        reason=reason,
        own=test.own or bool(test.added),
        added=test.added,
    )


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
