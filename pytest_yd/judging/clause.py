"""The marker `clause`, which holds all that is known of a test before it runs.

For example:

    @pytest.mark.clause("6.7", each=[units, ports], limits=lambda port: [LIMITS[f"vswr.{port}"]])
    def test_vswr(link, port, dut, vna, judge): ...
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeAlias, TypeVar

from pytest_yd.judging.limits import Limit

Ability = tuple[str, str]  # a role, and one of `roles.abilities`
Value = TypeVar("Value")
# A marker's keyword is a value, or a function that gives one. The function takes what it names:
# `device`, the arguments of the test's cases, and `limits` once those are known.
Stated: TypeAlias = Value | Callable[..., Value]


@dataclass(frozen=True)
class Case:
    """One value along one axis of a test, as a `pytest.param` is.

    id          its part of the test's ID: plain ASCII, never a user's text, and it may be empty
    args        the arguments that it gives the test function, and the axes after it
    conditions  how the report describes it, such as {"link": "forward"}
    exempt      why the standard does not apply this case to this device, if it does not
    marks       pytest's marks for this case alone
    """

    id: str
    args: Mapping[str, Any] = field(default_factory=dict)
    conditions: Mapping[str, str] = field(default_factory=dict)
    exempt: str = ""
    marks: tuple[Any, ...] = ()


Axis = Callable[..., Iterable[Case]]


@dataclass(frozen=True)
class Clause:
    """The keywords of the marker. A kind of device may add its own (`DeviceKind.plan`).

    number     the clause, as the standard numbers it
    name       the name in the test's ID, where it is not the function's
    each       the axes of cases over which the test is repeated
    limits     the rows that the test must judge; one that it leaves out is an error
    exempt     why the standard does not apply the test to this device, if it does not
    setup      the cabling or mounting, by which the run is ordered and its ratings are checked
    needs      roles that the test uses besides the fixtures that its function asks for
    abilities  what only some instruments of a role can do, such as measuring rho
    reads      the `specific` keys of the declaration that it rests on, as "device.emc" (job/basis.py)
    declared   the device and bench files alone decide the test, so it takes no typed reading
    """

    number: str
    name: str = ""
    each: Sequence[Axis] = ()
    limits: Stated[Iterable[Limit]] = ()
    exempt: Stated[str] = ""
    setup: Stated[str] = ""
    needs: Stated[Iterable[str]] = ()
    abilities: Stated[Iterable[Ability]] = ()
    reads: Stated[Iterable[str]] = ()
    declared: bool = False


@dataclass(frozen=True, eq=False)
class PlannedTest:
    """One test of one device: a `Clause` with its functions worked out for one case."""

    id: str
    clause: str
    title: str
    function: Callable[..., object]
    args: Mapping[str, Any]  # with `device`
    conditions: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()
    exempt: str = ""
    setup: str = ""
    needs: tuple[str, ...] = ()  # the roles without which it is not run
    reads: tuple[str, ...] = ()
    own: bool = False  # a lab's own test, and not the standard's
    added: str = ""  # by a specification: the method of its new row
    abilities: tuple[Ability, ...] = ()
    declared: bool = False
    marks: tuple[Any, ...] = ()
    plan: object = None  # the keywords of its kind of device, as that kind's record


@cache
def parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


def call(function: Callable[..., Value], available: Mapping[str, Any]) -> Value:
    """Call a function with those of the available arguments that it names."""
    return function(**{n: available[n] for n in parameters(function) if n in available})


def title_of(function: Callable[..., object]) -> str:
    """Return the first paragraph of a test's docstring."""
    return " ".join((inspect.getdoc(function) or "").split("\n\n")[0].split())


def within(number: str, chosen: str) -> bool:
    """Return whether a clause is the chosen one or under it: 6.10 is not within 6.1."""
    return number == chosen or number.startswith(f"{chosen}.")


def clause_order(number: str) -> tuple[tuple[int, str], ...]:
    """Return the key that sorts 6.2 before 6.10, and the annexes last."""
    parts = number.split(".")
    return tuple((int(part), "") if part.isdecimal() else (99, part) for part in parts)
