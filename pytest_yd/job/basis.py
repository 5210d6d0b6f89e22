"""What a result rests on, and whether the files that came after it still say the same.

A result names its run, and the run keeps its device file, bench file and limits. So what a result
rested on is worked out from those copies, in the same way as from the later files that it is
compared with. That also serves runs of earlier releases. A result rests on:

- the declaration: its test's arguments, conditions and limits, every key of the device file that
  is not marked as `specific`, and the specific keys that its clause names with `reads=`;
- its criteria: the lab's limit overlay, and the bench's uncertainty;
- the file or typed reading that it was taken from;
- the room in which its run was made.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pytest_yd import units
from pytest_yd.audit.inputs import StoredRun
from pytest_yd.audit.recompute import from_files, stored_files
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.toml import key
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import sha256
from pytest_yd.evidence.model import Measurement, Result
from pytest_yd.judging.again import limit_of
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.limits import YES_NO, Limit
from pytest_yd.messages import msg
from pytest_yd.offline import Offline
from pytest_yd.running.plan import planned
from pytest_yd.running.results import outdated
from pytest_yd.running.setup import RunSetup
from pytest_yd.standard import standard_of

ROOM = "ambient."  # the limits on the conditions under which everything is measured
_NOT_KEPT = object()  # a file that a declaration names, of which only runs keep a copy


def _flat(place: str, given: Any) -> Iterator[tuple[str, object]]:
    """Yield a value's parts under their dotted names, so that equal declarations compare equal."""
    if isinstance(given, BaseModel):
        specific = getattr(given, "specific", ())
        parts = {n: getattr(given, n) for n in type(given).model_fields if n not in specific}
    elif is_dataclass(given):
        parts = {each.name: getattr(given, each.name) for each in fields(given)}
    elif isinstance(given, Mapping):
        parts = dict(given)
    else:
        yield place, _comparable(given)
        return
    for name, part in parts.items():
        yield from _flat(f"{place}.{name}", part)


def _comparable(given: Any) -> object:
    if isinstance(given, tuple | list):
        return tuple(tuple(_flat("", each)) for each in given)
    if isinstance(given, Path):
        return sha256(given) if given.is_file() else _NOT_KEPT
    if hasattr(given, "magnitude"):
        return units.kind(given), f"{given.to_base_units().magnitude:.9g}"
    if isinstance(given, float):
        return round(given, 3 if abs(given) > 1e3 else 9)
    return units.plain(given) if isinstance(given, str) else given


def declared_for(test: PlannedTest) -> dict[str, object]:
    """Return the parts of the declaration on which a test rests."""
    parts = {**test.args, "conditions": test.conditions}
    parts |= {f"limit {row.key}": (row.low, row.high) for row in test.limits}
    if not test.needs:  # it measures nothing, so the sample's build does not enter
        del parts["device"]
    for name in test.reads:
        first, *rest = name.split(".")
        parts[name] = test.args[first]
        for attribute in rest:
            parts[name] = getattr(parts[name], attribute, None)
    return {place: part for name, given in parts.items() for place, part in _flat(name, given)}


@dataclass
class Inputs:
    """The files that a run was given: a stored run's copies, or those of a run about to begin."""

    device: Device
    bench: BenchFile
    source: StoredRun | RunSetup

    @classmethod
    def of(cls, source: StoredRun | RunSetup) -> "Inputs":
        if isinstance(source, RunSetup):
            return cls(source.device, source.bench, source)
        return cls(source.device, source.bench_with("equipment"), source)

    @cached_property
    def tests(self) -> dict[str, PlannedTest]:
        return {test.id: test for test in planned(self.device)}

    @cached_property
    def criteria(self) -> Criteria:
        if isinstance(self.source, RunSetup):
            return self.source.criteria
        limits = standard_of(self.device).limits
        with suppress(InputError):  # a later release may have tightened a limit past the overlay
            return Criteria(limits, self.bench.uncertainty, self.bench.limit_overlay)
        return Criteria(limits, self.bench.uncertainty)

    @cached_property
    def offline(self) -> Offline | None:
        if isinstance(self.source, RunSetup):
            return self.source.offline
        return stored_files(self.source, planned(self.device))

    def stated(self, row: Limit) -> float | None:
        """Return what the bench file states for a limit on the bench, whose key is the file's."""
        given: Any = self.bench
        for name in row.key.split("."):
            if isinstance(given, Mapping):
                given = {key(written): part for written, part in given.items()}.get(name)
            else:
                given = getattr(given, name, None) if isinstance(given, BaseModel) else None
        if given is None or isinstance(given, Mapping | BaseModel):
            return None
        if row.unit == YES_NO:
            return float(str(given).lower() == "true")
        with suppress(units.UnitError):
            return units.value(units.parse(given) if isinstance(given, str) else given, row.unit)
        return None

    def misses(self, row: Limit) -> bool:
        stated = self.stated(row)
        return stated is not None and not self.criteria.meets(row, stated)

    @cached_property
    def bad_room(self) -> list[PlannedTest]:
        """The tests of the room that the conditions in the bench file would fail."""
        return [
            test
            for test in self.tests.values()
            if any(row.key.startswith(ROOM) and self.misses(row) for row in test.limits)
        ]


def reopened(test: PlannedTest, result: Result, own: Inputs, later: Sequence[Inputs]) -> str:
    """Return why a pass no longer answers `test`, which is planned from the present declaration.

    `own` are the files of the result's run, and `later` the newest of each bench used since.
    """
    by_a_bench = (_bench(test, result, own, each) for each in later)
    return (
        outdated(test, result)
        or _declaration(test, own)
        or _room(result, own)
        or next(filter(None, by_a_bench), "")
    )


def _declaration(test: PlannedTest, own: Inputs) -> str:
    before = own.tests.get(test.id)
    if before is None or before is test:
        return ""
    was, now = declared_for(before), declared_for(test)
    pairs = {name: (was.get(name), now.get(name)) for name in was | now}
    changed = [name for name, pair in pairs.items() if pair[0] != pair[1] and _NOT_KEPT not in pair]
    if not changed:
        return ""
    return msg("the declaration has changed since this was measured ({name})", name=changed[0])


def _room(result: Result, own: Inputs) -> str:
    """Return why a result does not count, if its run's bench file stated a room outside the limits.

    A run that also judged its room is left alone here. It has a fail for that test, which stands
    until someone voids it with a reason, such as a typing error.
    """
    judged = own.source.past.attempts if isinstance(own.source, StoredRun) else {}
    for test in own.bad_room if result.instruments else ():
        if not any(attempt.verdict == "fail" for attempt in judged.get(test.id, ())):
            return msg("it was measured outside the conditions of {clause}", clause=test.clause)
    return ""


def _bench(test: PlannedTest, result: Result, own: Inputs, later: Inputs) -> str:
    same_bench, name = own.bench.name == later.bench.name, later.bench.name
    for row in test.limits:
        taken_back = same_bench and own.stated(row) is not None and later.stated(row) is None
        if later.misses(row) or (taken_back and not row.key.startswith(ROOM)):
            return msg("the bench {name} now states another {key}", name=name, key=row.key)
    for found in result.measurements:
        if found.limit and found.value is not None and found.limit in later.criteria.tables:
            again = later.criteria.assess(limit_of(later.criteria.tables, found), found.value)
            if again.overlay and _tighter(again, found):
                return msg("{file} has set a tighter limit since", file=again.overlay)
            if same_bench and again.verdict not in ("pass", "recorded"):
                return msg(
                    "it does not pass with the uncertainty that {name} now states", name=name
                )
    if result.provenance and later.offline and later.offline.covers(test):
        values = [(m.limit, m.value) for m in from_files(later.offline, test, later.criteria)]
        if values != [(m.limit, m.value) for m in result.measurements if m.limit]:
            return msg("the files of the bench {name} now give another value", name=name)
    return ""


def _tighter(new: Measurement, old: Measurement) -> bool:
    def bounds(found: Measurement) -> tuple[float, float]:
        low, high = found.required_low, found.required_high
        return -float("inf") if low is None else low, float("inf") if high is None else high

    (low, high), (old_low, old_high) = bounds(new), bounds(old)
    return low > old_low or high < old_high
