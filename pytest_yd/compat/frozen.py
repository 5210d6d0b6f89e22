"""Each release's plan and limits, as data: what its runs are held to when they are verified.

A plan is a function of the device, and only today's function can be called. So
`tests/released/freeze.py` plans a fixed set of sample devices with each release, and records for
which of them each *fact* is true: that a test exists, that it applies, that it judges a limit.

To verify a run, its device is planned with today's code. A fact of that plan is then held against
the run only if the run's release knew it too, for every sample device for which today's release
does. A new clause, a new limit or a withdrawn exemption is therefore not asked of an old run, and
everything else still is.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from pydantic import BaseModel

from pytest_yd.config.toml import read_toml
from pytest_yd.evidence.model import EDITION
from pytest_yd.judging.clause import PlannedTest

EDITIONS = Path(__file__).with_name("editions")
EXISTS, APPLIES = "exists", "applies"  # the other facts are the keys of the limits that it judges


class Frozen(BaseModel):
    """One standard as one release had it. A set of sample devices is a bit mask, in hexadecimal."""

    limits: str  # `limits_hash` of its limit files
    wording: str  # `wording_hash` of its catalogue
    devices: str  # the sample devices that the release accepted
    sets: list[str]
    tests: dict[str, dict[str, int]]  # test ID -> fact -> the index of its set of devices

    def true_for(self, test_id: str, fact: str) -> int:
        index = self.tests.get(test_id, {}).get(fact)
        return 0 if index is None else int(self.sets[index], 16)


def _hash(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def limits_hash(files: Iterable[Path]) -> str:
    """Return a hash of what limit files say, whatever their comments and line ends."""
    return _hash({path.name: read_toml(path) for path in files})


def wording_hash(entries: Iterable[BaseModel]) -> str:
    """Return a hash of the requirements and interpretations that a report prints."""
    return _hash([entry.model_dump(exclude_defaults=True) for entry in entries])


def facts(test: PlannedTest) -> Iterator[str]:
    yield EXISTS
    if not test.exempt:
        yield APPLIES
    yield from (row.key for row in test.limits)


@cache
def frozen(standard: str, edition: int) -> Frozen | None:
    """Return None for a standard from another package, which is held to its present plan."""
    path = EDITIONS / f"{standard}-{edition}.json"
    return Frozen.model_validate_json(path.read_bytes()) if path.is_file() else None


def as_released(standard: str, edition: int, tests: Sequence[PlannedTest]) -> list[PlannedTest]:
    """Return today's tests of a device, less whatever the release of `edition` may not have asked."""
    then, now = frozen(standard, edition), frozen(standard, EDITION)
    if then is None or now is None:
        return list(tests)

    def asked(test: PlannedTest, fact: str) -> bool:
        before = then.true_for(test.id, fact)
        since = now.true_for(test.id, fact) & int(then.devices, 16) & ~before
        return bool(before) and not since

    return [
        replace(
            test,
            exempt=test.exempt or ("" if asked(test, APPLIES) else "it may have been exempt"),
            limits=tuple(row for row in test.limits if asked(test, row.key)),
        )
        for test in tests
        if asked(test, EXISTS)
    ]


def withdrawn(standard: str, edition: int, test_id: str) -> bool:
    """Return whether that release planned a test for some device for which today's does not."""
    then, now = frozen(standard, edition), frozen(standard, EDITION)
    return bool(then and now and then.true_for(test_id, EXISTS) & ~now.true_for(test_id, EXISTS))
