"""The budgets of Annex D, as the lab's files have them. A run adds the ripple that it measures."""

from collections.abc import Iterator

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.messages import msg
from pytest_yd.uncertainty import Budget


def from_files(device: Device, bench: BenchFile) -> Iterator[tuple[str, Budget | str]]:
    for kind in ("trp", "tis"):
        budget = getattr(bench.range, f"{kind}_budget", None)
        what = msg("{kind}_budget file", kind=kind)
        yield kind, budget or msg("the bench's range has no {what}", what=what)
