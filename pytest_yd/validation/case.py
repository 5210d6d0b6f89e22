"""A validation case: one bound of one requirement, tried from just inside and just outside."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pytest_yd.config.bench import BenchFile

JUST_DB = 0.3
JUST_SHARE = 0.03
Side = Literal["low", "high", "yes/no"]


@dataclass(frozen=True)
class World:
    """A simulated device and bench: --yd-sim settings, and edits of the two files by dotted key."""

    settings: Sequence[str] = ()
    device: Mapping[str, Any] = field(default_factory=dict)
    bench: Mapping[str, Any] = field(default_factory=dict)
    adjust: Callable[[BenchFile], BenchFile] | None = None  # for what no edit can reach


@dataclass(frozen=True)
class Case:
    """A test, and two simulated devices that differ only in which side of one bound they are on."""

    limit: str  # the key of the row that must be the one to fail
    test: str  # the test's ID
    dut: str  # a shipped example
    side: Side
    inside: float  # the true values, in `unit`; 1 and 0 for yes and no
    outside: float
    unit: str
    world: Callable[[float], World]  # in which a value is true
    refusal: str = "fail"  # the verdict outside; "inconclusive" for a condition on a reading


def bounded(
    limit: str,
    test: str,
    dut: str,
    unit: str,
    world: Callable[[float], World],
    low: float | None = None,
    high: float | None = None,
) -> Iterator[Case]:
    """Yield a case for each criterion given: the standard's own figure, with U_TS."""
    sides: list[tuple[Side, float | None, int]] = [("low", low, -1), ("high", high, 1)]
    for side, criterion, outwards in sides:
        if criterion is None:
            continue
        just = JUST_SHARE * abs(criterion)
        if unit.startswith("dB") and not (unit == "dB" and 0 < criterion <= JUST_DB):
            just = JUST_DB
        exact = low == high or not just  # the inside is one point: 50 Ω, or down to 0 Hz
        inside = criterion - outwards * just * (not exact)
        outside = criterion + outwards * (just or JUST_SHARE)
        yield Case(limit, test, dut, side, round(inside, 9), round(outside, 9), unit, world)


def yes_or_no(limit: str, test: str, dut: str, bad: World, good: World | None = None) -> Case:
    return Case(
        limit, test, dut, "yes/no", 1, 0, "yes/no", lambda ok: (good or World()) if ok else bad
    )
