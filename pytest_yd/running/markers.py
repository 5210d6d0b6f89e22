"""Read a function's markers into a `Clause`, and refuse one that is wrong.

A misspelt keyword or cabling would switch a guard off without a word, so each is checked.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import Any

import pytest

from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.judging.clause import (
    Ability,
    Axis,
    Case,
    Clause,
    PlannedTest,
    call,
    parameters,
    title_of,
)
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.roles.table import ROLES
from pytest_yd.standard import DeviceKind

Function = Callable[..., object]
_PARAM = type(pytest.param())


def marks_of(function: Function, name: str | None = None) -> list[pytest.Mark]:
    """Return a function's markers, or those of one name, the topmost first."""
    marks = reversed(function.__dict__.get("pytestmark", []))
    return [mark for mark in marks if name in (None, mark.name)]


def roles_among(fixtures: Iterable[str]) -> list[str]:
    """Return which of these fixtures need an instrument of the bench.

    `dut` does not: without a management port, the operator works the device.
    """
    return [name for name in fixtures if name in ROLES and name != "dut"]


def refusal(function: Function, cause: str, cure: str = "") -> InputError:
    """Return the error for a wrong marker, with the file and the function that have it."""
    code = getattr(function, "__code__", None)
    place = f"{function.__name__}, @pytest.mark.clause"
    return InputError(
        f"{code.co_filename}:{code.co_firstlineno}" if code else "", place, cause, cure
    )


@cache
def _keywords(record: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(record) if each.name != "number")


class Marker:
    """One `clause` marker of one function. `planned` works it out for each case."""

    def __init__(self, function: Function, mark: pytest.Mark, kind: DeviceKind[Any]) -> None:
        self.function, self._kind = function, kind
        if len(mark.args) != 1 or not str(mark.args[0]).strip():
            raise refusal(function, msg('give the marker one label, as clause("LAB.1")'))
        common, added = _keywords(Clause), _keywords(kind.plan)
        for name in mark.kwargs:
            if name not in (*common, *added):
                cause = msg("unknown keyword {name!r}", name=name)
                raise refusal(function, cause, did_you_mean(name, [*common, *added]))
        given = {name: value for name, value in mark.kwargs.items() if name in common}
        self.clause = Clause(str(mark.args[0]).strip(), **given)
        self._added = {name: value for name, value in mark.kwargs.items() if name in added}
        each = self.clause.each
        if not (isinstance(each, list | tuple) and all(map(callable, each))):
            raise self._wrong("each", msg("a list of functions that give cases"))
        self._title = title_of(function)

    def _wrong(self, keyword: str, wanted: str) -> InputError:
        return refusal(
            self.function, msg("{keyword} must be {wanted}", keyword=keyword, wanted=wanted)
        )

    def resolved(self, keyword: str, given: Any, args: Mapping[str, Any]) -> Any:
        """Return a keyword's value; if it is a function, what that gives for these arguments."""
        if not callable(given):
            return given
        try:
            return call(given, args)
        except TypeError:
            if not (missing := [name for name in parameters(given) if name not in args]):
                raise
        cause = msg(
            "{keyword} asks for {name!r}, which no case gives", keyword=keyword, name=missing[0]
        )
        raise refusal(self.function, cause, did_you_mean(missing[0], args))

    def _list(
        self, keyword: str, args: Mapping[str, Any], item: type, wanted: str
    ) -> tuple[Any, ...]:
        given = self.resolved(keyword, getattr(self.clause, keyword), args)
        if isinstance(given, Iterable) and not isinstance(given, str):
            items = tuple(given)
            if all(isinstance(each, item) for each in items):
                return items
        raise self._wrong(keyword, wanted)

    def _text(self, keyword: str, args: Mapping[str, Any]) -> str:
        given = self.resolved(keyword, getattr(self.clause, keyword), args)
        if not isinstance(given, str):
            raise self._wrong(keyword, msg("text"))
        return given

    def _known(self, keyword: str, name: str, known: Sequence[str]) -> None:
        if name not in known:
            cause = msg(
                "{keyword} names {name!r}, which this bench has not", keyword=keyword, name=name
            )
            raise refusal(self.function, cause, did_you_mean(name, known))

    def planned(self, test_id: str, case: Case, roles: Sequence[str], own: bool) -> PlannedTest:
        """Return the test for one case. `roles` are the fixtures that its function asks for."""
        kind, args = self._kind, case.args
        exempt, setup = case.exempt or self._text("exempt", args), self._text("setup", args)
        if setup:
            self._known("setup", setup, kind.setups)
        limits: tuple[Limit, ...] = ()
        needs: tuple[str, ...] = ()
        abilities: tuple[Ability, ...] = ()
        plan = kind.plan()
        if not exempt:
            limits = self._list("limits", args, Limit, msg("a list of rows of the tables"))
            needs = self._list("needs", args, str, msg("a list of roles"))
            abilities = self._list("abilities", args, tuple, msg("a list of (role, ability)"))
            for role in (*needs, *(role for role, _ in abilities)):
                self._known("needs", role, kind.roles)
            known = {**args, "limits": limits}
            plan = kind.plan(**{n: self.resolved(n, v, known) for n, v in self._added.items()})
        all_roles = () if exempt else tuple(dict.fromkeys([*roles, *needs]))
        if not (own or setup) and kind.needs_setup(all_roles):
            cause = msg("it uses RF instruments, and names no setup")
            raise refusal(self.function, cause, did_you_mean("", kind.setups))
        return PlannedTest(
            id=test_id,
            clause=self.clause.number,
            title=self._title,
            function=self.function,
            args=args,
            conditions=case.conditions,
            limits=limits,
            exempt=exempt,
            setup=str(setup),
            needs=all_roles,
            reads=self._list("reads", args, str, msg("a list of keys")),
            own=own,
            abilities=abilities,
            declared=self.clause.declared,
            marks=case.marks,
            plan=plan,
        )


def argument_names(mark: pytest.Mark) -> list[str]:
    """Return the names that a `parametrize` marker gives values to."""
    names = mark.args[0] if mark.args else mark.kwargs["argnames"]
    return re.findall(r"\w+", names) if isinstance(names, str) else list(names)


def indirect_names(function: Function) -> list[str]:
    """Return the names whose values a function's `parametrize` markers send to fixtures."""
    found: list[str] = []
    for mark in marks_of(function, "parametrize"):
        indirect = mark.kwargs.get("indirect", False)
        found += argument_names(mark) if indirect is True else indirect or []
    return found


def parametrized(mark: pytest.Mark) -> Axis:
    """Return a `parametrize` marker as an axis, with the IDs that pytest would give."""
    names, ids = argument_names(mark), mark.kwargs.get("ids")
    rows = mark.args[1] if len(mark.args) > 1 else mark.kwargs["argvalues"]
    written = mark.args[0] if mark.args else mark.kwargs["argnames"]
    bare = isinstance(written, str) and len(names) == 1  # its values come without a tuple
    listed = [] if ids is None or callable(ids) else list(ids)

    def word(name: str, value: object, number: int) -> str:
        chosen = ids(value) if callable(ids) else None
        value = value if chosen is None else chosen
        plain = value is None or isinstance(value, str | int | float)
        return str(value) if plain else getattr(value, "__name__", f"{name}{number}")

    cases = []
    for number, row in enumerate(rows):
        param = row if isinstance(row, _PARAM) else pytest.param(*([row] if bare else row))
        args = dict(zip(names, param.values, strict=True))
        given = param.id or (listed[number] if listed else None)
        name = given or "-".join(word(*each, number) for each in args.items())
        cases.append(Case(str(name), args, marks=tuple(param.marks)))
    return lambda: cases
