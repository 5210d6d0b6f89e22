"""Findings from files and typed readings instead of instruments."""

from collections.abc import Sequence
from importlib import import_module

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.offline.claim import Claim

# A key of [files] -> the module that reads it, and the type of device that it is for.
_SOURCES = {
    "pattern": ("patterns", "handset"),
    "trace": ("traces", "repeater"),
    "network": ("networks", "repeater"),
    "readings": ("readings", ""),
}


class Offline:
    """The tests that the bench's files decide. Built before any RF is on, so a bad file stops it."""

    def __init__(self, bench: BenchFile, device: Device, tests: Sequence[PlannedTest]) -> None:
        self._claims: dict[str, Claim] = {}
        due = [test for test in tests if not test.exempt]
        for key, (module, device_type) in _SOURCES.items():
            entries = getattr(bench.files, key)
            if not entries or device_type not in ("", device.type):
                continue
            for claim in import_module(f"{__name__}.{module}").claims(entries, due):
                if (other := self._claims.setdefault(claim.test.id, claim)) is not claim:
                    cause = f"is also judged from {other.files[0].name}"
                    raise InputError(claim.files[0], claim.test.id, cause, "Keep one of the two.")

    def covers(self, test: PlannedTest) -> bool:
        return test.id in self._claims

    def claim(self, test: PlannedTest) -> Claim:
        return self._claims[test.id]
