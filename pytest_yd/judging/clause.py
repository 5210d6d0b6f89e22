"""What the marker `clause` says of a standard's test, beyond its number.

    @pytest.mark.clause("6.7", each=[units, ports], limits=lambda port: [LIMITS[f"vswr.{port}"]])
    def test_vswr(link, port, dut, vna, judge): ...

each     axes of cases, by which pytest parametrizes the function
limits   the rows that the test must judge; one left out is an error
exempt   why the standard does not apply the test to this device, if so
setup    the cabling or mounting, by which the run is ordered
needs    roles that only some cases need; the others are the fixtures that the function asks for
reads    the `specific` keys of the declaration that it rests on, as "device.emc" (job/basis.py)
name     the name in the test's ID, where it is not the function's

Each may be a callable, which takes what it names: `device`, and the arguments of the cases.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

from pytest_yd.judging.limits import Limit


@dataclass(frozen=True)
class Case:
    """One value of one axis of a test."""

    id: str  # plain ASCII, never the user's text; may be empty
    args: Mapping[str, Any] = field(default_factory=dict)
    conditions: Mapping[str, str] = field(default_factory=dict)
    exempt: str = ""  # why the standard does not apply it to this device


Axis = Callable[..., Iterable[Case]]


@dataclass(frozen=True, eq=False)
class PlannedTest:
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


@cache
def parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


Value = TypeVar("Value")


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
