"""What changed between two runs: a retest, or a second sample."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from pytest_yd.evidence.model import Measurement, Result, Run

ABSENT = "absent"


@dataclass(frozen=True)
class Shift:
    """One measurement that both runs have, and how far its value moved between them."""

    id: str
    before: Measurement
    after: Measurement
    change: float


def changed_verdicts(a: Run, b: Run) -> list[tuple[str, str, str]]:
    """Return (test ID, verdict in a, verdict in b) wherever the two differ."""
    before, after = ({r.id: r.verdict for r in run.results} for run in (a, b))
    pairs = ((id, before.get(id, ABSENT), after.get(id, ABSENT)) for id in before | after)
    return [pair for pair in pairs if pair[1] != pair[2]]


def shifts(a: Run, b: Run) -> list[Shift]:
    """Return every measurement that both runs have and whose value differs."""
    before = {key: found for result in a.results for key, found in _keyed(result)}
    return [
        Shift(result.id, old, new, new.value - old.value)
        for result in b.results
        for key, new in _keyed(result)
        if (old := before.get(key))
        and old.value is not None
        and new.value is not None
        and old.value != new.value
    ]


def _keyed(result: Result) -> Iterator[tuple[tuple[object, ...], Measurement]]:
    """Name a measurement without its `at`, which is where the worst value lay, and so moves."""
    seen: Counter[tuple[str, ...]] = Counter()
    for found in result.measurements:
        key = result.id, found.limit, found.name, found.unit
        seen[key] += 1
        yield (*key, seen[key]), found
