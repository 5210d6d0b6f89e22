"""What was done to a job. Each entry is a file, written whole and once, that hashes the one before."""

import hashlib
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field, ValidationError

from pytest_yd.errors import InputError
from pytest_yd.evidence.account import account
from pytest_yd.evidence.folder import write_whole
from pytest_yd.evidence.model import Picture, Role, Terms, Void
from pytest_yd.evidence.record import Record, Text
from pytest_yd.evidence.revision import Revision
from pytest_yd.evidence.strays import without_strays
from pytest_yd.messages import msg
from pytest_yd.readers.text import MB, as_text, read_text
from pytest_yd.running.executor import timestamp

LEDGER = "ledger"
ATTESTING = ("sign", "issue")  # the entries that vouch for the job, and change nothing in it
MAX_TEXT = 2000


def statement(flag: str, text: str) -> str:
    """Return a reason or a name that a person typed, for the ledger and the report."""
    if not 0 < len(text.strip()) <= MAX_TEXT:
        cause = msg("must have 1 to {most} characters", most=MAX_TEXT)
        raise InputError(flag, "", cause, msg("It is printed in the report."))
    return as_text(text.strip())


def person(by: str | None) -> str:
    """Return the name given with --by, on one line; without it, that of the account."""
    return " ".join(statement("--by", account() if by is None else by).split())


class Fields(Record):
    """What job.toml said."""

    lab: dict[str, str] = {}
    device: dict[str, str] = {}
    pictures: list[Picture] = []
    deviations: list[str] = []
    subcontracted: dict[str, str] = {}
    scope: list[str] = []
    agreed: str = ""


class Entry(Record):
    """`job` is the first. `open` precedes any measurement of a run, and `close` takes it in."""

    kind: Literal[
        "job", "open", "close", "void", "change", "fields", "sign", "issue", "rebuild", "terms"
    ]
    at: str = ""
    previous: str = ""
    by: str = ""
    account: str = ""  # of the computer, whatever name was typed
    reason: str = ""
    # job, change
    declaration: str = ""  # the copy of the device file
    declaration_hash: str = ""
    name: str = ""  # of the device
    serial: str = ""  # where --yd-serial gave another than the file's
    simulated: bool = False
    differences: list[Text] = []
    # open, close
    run: str = Field("", pattern=r"^(\w[\w.+-]*)?$")
    dut: str = ""  # where the device file was
    changes_before: int = 0
    journal_bytes: int = 0
    journal_hash: str = ""
    digest: str = ""  # of all the run's files
    files: list[str] = []  # their names, where the run was killed before it listed them
    finished: bool = False
    interrupted: bool = False
    pictures: list[Picture] = []
    # void
    target: str = ""
    attempts: list[tuple[str, str, int]] = []  # run, test, and which of that run's attempts
    fields: Fields | None = None
    terms: Terms | None = None  # of a customer's specification
    # sign; its `digest` is of the job's data/
    role: Role | None = None
    key: str = ""  # the public one
    fingerprint: str = ""
    signature: str = ""
    # issue
    revision: Revision | None = None
    # rebuild
    found: Text = ""

    @property
    def void(self) -> Void:
        return Void(
            target=self.target, reason=self.reason, by=self.by, account=self.account, at=self.at
        )


class Ledger:
    """With `count`, only that many entries: the job as it was."""

    def __init__(self, job: Path, count: int | None = None) -> None:
        self._folder = job / LEDGER
        self.entries: list[Entry] = []
        self.hashes: list[str] = []
        cure = msg("Restore the job from a copy.")
        for path in without_strays(self._folder.glob("*.json"))[:count]:
            text = read_text(path, 16 * MB)
            try:
                entry = Entry.model_validate_json(text)
            except ValidationError:
                raise InputError(path, "", msg("damaged"), cure) from None
            first = (entry.kind == "job") == (not self.entries)
            if path != self._next() or entry.previous != self.head or not first:
                raise InputError(path, "", msg("the entry before it is missing or changed"), cure)
            self._take(entry, text)

    @property
    def head(self) -> str:
        return self.hashes[-1] if self.hashes else ""

    def _next(self) -> Path:
        return self._folder / f"{len(self.entries) + 1:05}.json"

    def _take(self, entry: Entry, text: str) -> None:
        self.entries.append(entry)
        self.hashes.append(hashlib.sha256(text.strip().encode()).hexdigest())

    def write(self, entry: Entry) -> None:
        if entry.kind != "sign":  # whose signature covers these three
            entry.at, entry.previous, entry.account = timestamp(), self.head, account()
        text = entry.model_dump_json(exclude_defaults=True) + "\n"
        write_whole(self._next(), text)
        self._take(entry, text)

    def of(self, *kinds: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind in kinds]

    def runs(self, *kinds: str) -> dict[str, Entry]:
        """Return each run's latest entry of these kinds, in the order in which they joined."""
        return {entry.run: entry for entry in self.of(*kinds)}

    @property
    def open_runs(self) -> list[str]:
        return [run for run, entry in self.runs("open", "close").items() if entry.kind == "open"]

    def signatures(self) -> list[tuple[Entry, bool]]:
        """Return the latest signature in each role, and whether the job is still as it signed it."""
        last = max((n for n, e in enumerate(self.entries) if e.kind not in ATTESTING), default=0)
        latest = {e.role: (e, n > last) for n, e in enumerate(self.entries) if e.kind == "sign"}
        return [latest[role] for role in get_args(Role) if role in latest]

    def moved_on(self, head: str | None) -> bool:
        """Return whether results that were written from the entry `head` are out of date."""
        if head not in self.hashes:
            return True
        return any(e.kind != "issue" for e in self.entries[self.hashes.index(head) + 1 :])

    @property
    def terms(self) -> Terms | None:
        return next((entry.terms for entry in reversed(self.entries) if entry.terms), None)

    @property
    def fields(self) -> Fields:
        return next((entry.fields for entry in reversed(self.entries) if entry.fields), Fields())
