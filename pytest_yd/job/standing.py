"""Which attempt at each of a job's tests counts, and whether it still answers the test.

Everything is ordered by the ledger and never by a clock, which may have been set back.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pytest_yd.config.identity import Device
from pytest_yd.evidence.model import Result
from pytest_yd.job.basis import Inputs, reopened
from pytest_yd.job.ledger import Ledger
from pytest_yd.job.members import Member
from pytest_yd.job.sample import declared
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.overall import counting, was_tried
from pytest_yd.messages import msg
from pytest_yd.running.plan import planned, unmeasured
from pytest_yd.running.setup import RunSetup

NOT_YET = msg("not measured yet")
VOIDED = msg("voided, and not measured again")


@dataclass(frozen=True)
class _Attempt:
    result: Result
    inputs: Inputs  # of its run
    entry: int  # the place in the ledger of the entry that took it in


class Standing:
    """`device` is the sample's present declaration. `offered` counts as the files of a last run."""

    def __init__(
        self, job: Path, ledger: Ledger, runs: dict[str, Member], offered: RunSetup | None = None
    ) -> None:
        self._ledger, self._runs = ledger, runs
        # The files of each run, by their place in the ledger. Those of a voided run count too: a
        # void sets results aside, and does not bring an earlier file back.
        self._given = [
            (place, runs[entry.run].inputs)
            for place, entry in enumerate(ledger.entries)
            if entry.kind == "close" and entry.run in runs
        ]
        self.device = offered.device if offered else self._declaration(job)
        if offered:
            self._given.append((len(ledger.entries), Inputs.of(offered)))

    def _declaration(self, job: Path) -> Device:
        """Return the sample's present declaration.

        It is that of the latest run since the last recorded change. A run's device file may differ
        in keys that need no `yd job change`, such as the EMC report.
        """
        ledger = self._ledger
        last, changes, opened = (
            ledger.of("job", "change")[-1],
            len(ledger.of("change")),
            ledger.runs("open"),
        )
        device = declared(job, last)
        for entry in reversed(ledger.of("close")):
            since = entry.run in opened and opened[entry.run].changes_before == changes
            if since and entry.run in self._runs:
                shown = {"name": device.name, "sample": device.sample}
                return self._runs[entry.run].inputs.device.model_copy(update=shown)
        return device

    def results(self) -> list[Result]:
        """Return every test of the device; then those that it no longer has, and the lab's own."""
        history = self._history()
        results = [self._result(test, history.pop(test.id, [])) for test in planned(self.device)]
        others = [self._result(None, attempts) for attempts in history.values()]
        return results + sorted(others, key=lambda result: result.own)

    def _history(self) -> dict[str, list[_Attempt]]:
        """Return every attempt at each test, oldest first, with its void if it has one."""
        voids, entries = self._ledger.of("void")[::-1], list(enumerate(self._ledger.entries))
        of_run = {entry.target: entry.void for entry in voids}
        of_attempt = {at: entry.void for entry in voids for at in entry.attempts}
        history = defaultdict(list)
        for name, run in self._runs.items():
            closes = [
                (n, e.journal_bytes) for n, e in entries if (e.kind, e.run) == ("close", name)
            ]
            for test, attempts in run.attempts.items():
                for number, attempt in enumerate(attempts):
                    if not attempt.started:  # an exemption follows from the plan, and is no attempt
                        continue
                    void = of_attempt.get((name, test, number)) or of_run.get(name)
                    entry = next(n for n, size in closes if size > run.offsets[test][number])
                    marked = attempt.model_copy(update={"void": void})
                    history[test].append(_Attempt(marked, run.inputs, entry))
        for each in history.values():
            each.sort(key=_age)
        return history

    def _result(self, test: PlannedTest | None, history: list[_Attempt]) -> Result:
        """Return the result that counts, with the other attempts under it."""
        attempts = [each.result for each in history]
        tried = [attempt for attempt in attempts if was_tried(attempt)]
        live = [attempt for attempt in tried if not attempt.void]
        shown = counting(live) if live else None
        if shown is None or shown.verdict != "fail":
            if test is None and not attempts[-1].own:
                why = msg("the declaration no longer has this test")
                shown = _blank(attempts[-1], "not-applicable", why)
            elif test and test.exempt:
                shown = unmeasured(test, "not-applicable", test.exempt)
            elif test and shown and (why := self._reopened(test, shown, history)):
                shown = unmeasured(test, "not-run", why)
        if shown is None:
            missed = [a.reason for a in attempts if a.verdict == "not-run" and not a.void]
            why = VOIDED if tried else [NOT_YET, *missed][-1]
            shown = (
                unmeasured(test, "not-run", why) if test else _blank(attempts[-1], "not-run", why)
            )
        return shown.model_copy(update={"attempts": [a for a in tried if a is not shown]})

    def _reopened(self, test: PlannedTest, result: Result, history: list[_Attempt]) -> str:
        if result.verdict not in ("pass", "recorded", "not-applicable"):
            return ""
        made = next(each for each in history if each.result is result)
        newest = {each.bench.name: each for place, each in self._given if place >= made.entry}
        later = [each for each in newest.values() if each is not made.inputs]
        return reopened(test, result, made.inputs, later)


def _age(attempt: _Attempt) -> tuple[float, int]:
    """Return the key that sorts attempts from the oldest to the newest.

    That is the ledger's order, except that a run which was added late but measured before a change
    of the sample comes before all runs of the changed sample.
    """
    made = attempt.result.made
    return (made.before_change if made else 0) or float("inf"), attempt.entry


def _blank(like: Result, verdict: Literal["not-run", "not-applicable"], reason: str) -> Result:
    kept = like.model_dump(include={"id", "nodeid", "clause", "title", "conditions", "own"})
    return Result(**kept, verdict=verdict, reason=reason)
