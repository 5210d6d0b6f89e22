"""A test that files will decide."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_yd.evidence.model import Provenance
from pytest_yd.finding import Finding
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.limits import Limit

Ceiling = Callable[[Limit], float]  # a row's upper criterion: how closely a file must be read
Findings = Iterable[tuple[Limit, Finding]]


@dataclass(frozen=True)
class Claim:
    """The files that stand in for one test's instruments. `findings` reads them when it runs."""

    test: PlannedTest
    files: Sequence[Path]
    findings: Callable[[Ceiling], Findings]
    provenance: Sequence[Provenance] = ()  # what the files say of themselves
