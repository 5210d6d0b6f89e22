"""Findings from files and typed readings instead of instruments."""

from collections.abc import Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.files import NetworkFile, Stated, TableFile
from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError
from pytest_yd.evidence.model import Provenance
from pytest_yd.judging.claim import Claim
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg
from pytest_yd.offline import readings
from pytest_yd.readers.text import as_text
from pytest_yd.standard import standard_of

NOT_NEEDED = "not needed"


class Offline:
    """The tests that the bench's files decide. Built before any RF is on, so a bad file stops it."""

    def __init__(self, bench: BenchFile, device: Device, tests: Sequence[PlannedTest]) -> None:
        self._claims: dict[str, Claim] = {}
        self._files = bench.files
        due = [test for test in tests if not test.exempt]
        for key, reader in {**standard_of(device).files, "readings": readings.claims}.items():
            entries = getattr(bench.files, key)
            for claim in reader(entries, due) if entries else ():
                if (other := self._claims.setdefault(claim.test.id, claim)) is not claim:
                    cause = msg("is also judged from {name}", name=other.files[0].name)
                    raise InputError(
                        claim.files[0], claim.test.id, cause, msg("Keep one of the two.")
                    )

    def covers(self, test: PlannedTest) -> bool:
        return test.id in self._claims

    def claim(self, test: PlannedTest) -> Claim:
        return self._claims[test.id]

    def provenance(self, test: PlannedTest) -> list[Provenance]:
        """Return what is stated of a test's files: by themselves, by their entries, or for all."""
        claim, files = self.claim(test), self._files
        entries: list[TableFile | NetworkFile] = [*files.pattern, *files.trace, *files.network]
        own = claim.provenance or [
            Provenance(file=as_text(entry.file.name), **_stated(entry))
            for entry in entries
            if entry.file in claim.files
        ]
        common = _stated(files)
        if all(row.unit == YES_NO for row in test.limits):  # seen, and not measured
            common = {"equipment": NOT_NEEDED, "calibration_due": NOT_NEEDED} | common
        found = [Provenance(**common | each.model_dump(exclude_defaults=True)) for each in own]
        return [each for number, each in enumerate(found) if each not in found[:number]]


def _stated(entry: Stated) -> dict[str, str]:
    texts = {name: str(getattr(entry, name) or "").strip() for name in Stated.model_fields}
    return {name: text for name, text in texts.items() if text}
