"""The journal: each result and each finished point is a line on disk before the next begins.

Each line carries a hash of all the lines before it, so that one which is deleted or edited shows.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pytest_yd.errors import InputError
from pytest_yd.evidence.model import BudgetRecord, InstrumentRecord, PathCheck, Result, Terms
from pytest_yd.messages import msg

HISTORY = "climate"  # the one scan whose points are not measured through a path
_AFTER, _HASHED_SINCE = "after", 3  # the key of a line's hash, and the edition that began it


@dataclass
class Past:
    """What a journal holds."""

    start: dict[str, Any] = field(default_factory=dict)
    attempts: dict[str, list[Result]] = field(default_factory=lambda: defaultdict(list))
    instruments: dict[str, InstrumentRecord] = field(default_factory=dict)
    points: dict[tuple[str, str], tuple[str, Any]] = field(default_factory=dict)  # (test, value)
    checks: list[PathCheck] = field(default_factory=list)
    closing: list[tuple[int, float]] = field(default_factory=list)  # prompts and seconds of each
    terms: Terms | None = None  # the specification that was named last
    whole: int = 0  # bytes up to the end of the last whole line
    offsets: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # of attempts
    broken_at: int = 0  # the first line whose hash is not that of the lines before it

    @property
    def edition(self) -> int:
        return int(self.start.get("edition", 1))

    @property
    def budgets(self) -> list[BudgetRecord]:
        """As they were when the run began. A later release might evaluate them differently."""
        return [BudgetRecord.model_validate(each) for each in self.start.get("budgets", ())]

    def begin(self, start: dict[str, Any]) -> None:
        """A second start is that of a later release, which goes on with an earlier one's run."""
        for attempts in self.attempts.values():
            for attempt in attempts:
                if self.edition == 1:
                    attempt.earlier_release = True
                elif not (attempt.earlier_release or attempt.edition):
                    attempt.edition = self.edition
        self.start, self.points = dict(start), {}

    def add_check(self, check: PathCheck) -> None:
        self.checks.append(check)
        if check.bad:  # what was measured through it must be measured again
            self.points = {at: kept for at, kept in self.points.items() if at[0] == HISTORY}

    def add(self, result: Result, instruments: list[InstrumentRecord]) -> None:
        self.attempts[result.id].append(result)
        self.offsets[result.id].append(self.whole)
        for instrument in instruments:
            if not (
                instrument.name in self.instruments and self.instruments[instrument.name].expired
            ):
                self.instruments[instrument.name] = instrument
        if result.verdict == "inconclusive":  # a retest must measure again
            self.points = {at: kept for at, kept in self.points.items() if kept[0] != result.id}


def read_journal(path: Path, size: int | None = None) -> Past:
    """Return a journal's records. A torn last line is left out; any other damage is refused.

    With `size`, return what it held when it had that many bytes.
    """
    if not path.is_file():
        raise InputError(path.parent.parent, "", msg("not a run folder: it has no journal"))
    past, so_far = Past(), hashlib.sha256()
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n") or (size is not None and past.whole >= size):
                break
            try:
                record = json.loads(line)
                if "start" in record:
                    past.begin(record["start"])
                    past.budgets  # noqa: B018 (a damaged one is refused here)
                elif "check" in record:
                    past.add_check(PathCheck.model_validate(record["check"]))
                elif "terms" in record:
                    past.terms = Terms.model_validate(record["terms"])
                elif "closing" in record:
                    prompts, seconds = record["closing"]
                    past.closing.append((int(prompts), float(seconds)))
                elif "point" in record:
                    past.points[record["scan"], record["point"]] = record["test"], record["value"]
                else:
                    used = [InstrumentRecord.model_validate(i) for i in record["instruments"]]
                    past.add(Result.model_validate(record["result"]), used)
            except (ValueError, KeyError, TypeError):
                if not file.read(1):
                    break
                cure = msg("Restore the folder from a copy, or start a new run.")
                raise InputError(
                    path, msg("line {number}", number=number), msg("damaged"), cure
                ) from None
            hashed = _AFTER in record or past.edition >= _HASHED_SINCE
            if hashed and record.get(_AFTER) != so_far.hexdigest()[:16]:
                past.broken_at = past.broken_at or number
            so_far.update(line)
            past.whole += len(line)
    return past


class Journal:
    """`durable` also survives a power cut, at the price of a disk flush for each line."""

    def __init__(self, path: Path, whole: int = 0, durable: bool = True) -> None:
        self._file = path.open("ab", buffering=0)
        self._file.truncate(whole)
        self._whole, self._durable = whole, durable
        self._so_far = hashlib.sha256(path.read_bytes())

    def write(self, record: dict[str, Any]) -> None:
        record = record | {_AFTER: self._so_far.hexdigest()[:16]}
        line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
        try:
            if self._file.write(line) != len(line):
                raise OSError(msg("the disk is full"))
        except OSError:
            self._file.truncate(self._whole)
            raise
        self._whole += len(line)
        self._so_far.update(line)
        if self._durable:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


class Points:
    """The finished points of every scan. Without a journal they last as long as the process."""

    def __init__(self, journal: Journal | None = None, past: Past | None = None) -> None:
        self.journal = journal
        self.kept = {at: value for at, (_, value) in past.points.items()} if past else {}
        self.begin("")

    def begin(self, test: str) -> None:
        self.test = test  # the one that is running
        self.own: set[tuple[str, str]] = set()  # the points that it has put

    def take_back(self) -> None:
        """Forget what the running test has measured."""
        for name, point in sorted(self.own):
            if name != HISTORY:
                self.scan(name).put(point, None)
        self.own.clear()

    def forget_measured(self) -> None:
        self.kept = {at: value for at, value in self.kept.items() if at[0] == HISTORY}

    def scan(self, name: str, durable: bool = True) -> "Scan":
        return Scan(self, name, durable)


@dataclass(frozen=True)
class Scan:
    """Implements `roles.station.Checkpoint`."""

    points: Points
    name: str
    durable: bool = True

    def get(self, point: str) -> Any:
        return self.points.kept.get((self.name, point))

    def put(self, point: str, value: Any) -> None:
        if self.points.journal and self.durable:
            record = {"scan": self.name, "point": point, "test": self.points.test, "value": value}
            self.points.journal.write(record)
        self.points.kept[self.name, point] = value
        self.points.own.add((self.name, point))

    def once(self, point: str, measure: Callable[[], Any]) -> Any:
        if (known := self.get(point)) is None:
            self.put(point, known := measure())
        return known

    def clear(self) -> None:
        for name, point in list(self.points.kept):
            if name == self.name:
                self.put(point, None)
