"""What the page shows. The run writes here, and the server's threads read."""

import threading
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from pytest_yd import units
from pytest_yd.bench.prompt_queue import Posted, PromptQueue
from pytest_yd.bench.station import Station
from pytest_yd.bench.terminal import duration
from pytest_yd.console.live import live_svg
from pytest_yd.console.time_estimate import TimeEstimate
from pytest_yd.console.words import FAIL_STANDS, NEXT_STEPS, WAYS_OUT, page_words
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import joined, msg, tr
from pytest_yd.report.content import case_in_words
from pytest_yd.report.plots.wiring import removed, wiring_svg
from pytest_yd.roles.station import Live

MOST_RESULTS = 12
# The conditions that tell one clause's tests apart.
_NAMING = ("link", "unit", "port", "band", "position", "channel", "range", "climate", "supply")


class ConsoleState:
    """The run's progress, results and open prompt, as the page polls for them.

    It lives from the first test until the ending has been seen. The page's requests to pause or
    stop come back through it too.
    """

    def __init__(
        self,
        title: str,
        language: str,
        prompts: PromptQueue,
        station: Station,
        stop: Callable[[], None],
    ) -> None:
        self._title, self._language, self.prompts = title, language, prompts
        self._station, self._stop = station, stop
        self.total = 0
        self.estimate: TimeEstimate | None = None
        self.estimating = False  # the dry run that gives `estimate` has not ended yet
        self.endless = False  # --yd-repeat 0: the test does not end, so no pause would come
        self.failed_in_job: set[str] = set()  # IDs whose fail stands, whatever this run finds
        self.going = threading.Event()  # cleared for a pause
        self.going.set()
        self.paused = self.stopping = False
        self.ending: list[str] = []  # the last words of a run that is over
        self.unsafe: list[str] = []
        self.report: Path | None = None
        self.dismissed = False  # someone has seen the ending, and says so
        self._results: dict[str, tuple[Result, str]] = {}
        self._test: PlannedTest | None = None
        self._began = 0.0, 0  # the bench's seconds, and how many prompts had been asked
        self._drawn: tuple[Live | None, str] = None, ""
        self._lock = threading.Lock()

    def _t(self, text: object) -> str:
        return tr(text, self._language)

    def begin(self, test: PlannedTest | None) -> None:
        """Show this test as the one in hand; with None, the closing check of the paths."""
        station = self._station
        self._test, self._began = test, (station.seconds_here(), len(station.checklist.asked))

    def add(self, result: Result, words: str) -> None:
        with self._lock:
            self._results[result.id] = result, words

    def stop(self) -> None:
        with self._lock:
            if not (self.stopping or self.ending):
                self.stopping = True
                self._stop()

    def dismiss(self) -> None:
        self.dismissed = bool(self.ending)

    def end(self, lines: list[str], unsafe: list[str], report: Path | None) -> None:
        with self._lock:
            self.report, self.unsafe, self.ending = report, unsafe, lines

    def state(self) -> dict[str, Any]:
        t, station, posted = self._t, self._station, self.prompts.posted
        with self._lock:
            results = list(self._results.items())
        counts = Counter(result.verdict for _, (result, _) in results)
        bad = [each for each in results if self._next_step(each[1][0])]
        shown = dict(bad[::-1][:MOST_RESULTS] + results[::-1][:MOST_RESULTS])
        pace, tuning, test = station.progress.pace, station.tuning, self._test
        return {
            "language": self._language,
            "words": {key: t(words) for key, words in page_words().items()},
            "title": self._title,
            "simulated": station.config.simulated,
            # Between two rounds of tuning RF is off, but it comes back with no warning.
            "rf": bool(station.rack.transmitting or (tuning and not posted)),
            "phase": self._phase(),
            "pausable": bool(test and not self.endless),
            "test": self._in_hand(posted),
            "tuning": t(tuning.caption) if tuning else "",
            "done": len(results),
            "total": self.total,
            "pace": t(pace) if pace else "",
            **self._times(posted is not None),
            "prompt": posted and self._prompt(posted),
            "live": self._live(),
            "counts": [[verdict, t(verdict), count] for verdict, count in counts.most_common()],
            "results": [self._result(*each) for each in shown.values()],
            "ending": [t(line) for line in self.ending],
            "unsafe": [t(line) for line in self.unsafe],
            "report": str(self.report or ""),
        }

    def _name(self, test: PlannedTest | Result) -> str:
        naming = {name: test.conditions[name] for name in _NAMING if name in test.conditions}
        parts = f"{test.clause} {self._t(test.title)}", case_in_words(naming, self._t)
        return " · ".join(filter(None, parts))

    def _in_hand(self, posted: Posted | None) -> dict[str, str]:
        if self.stopping:  # the phase says it all
            return {"id": "", "title": ""}
        if posted and posted.question.last.safety_critical:
            return {"id": "", "title": self._t(msg("Making the bench safe"))}
        if test := self._test:
            return {"id": test.id, "title": self._name(test)}
        title = msg("The closing check of the paths") if self._results else ""
        return {"id": "", "title": self._t(title)}

    def _next_step(self, result: Result) -> str:
        stands = result.id in self.failed_in_job and result.verdict != "fail"
        return FAIL_STANDS if stands else NEXT_STEPS.get(result.verdict, "")

    def _result(self, result: Result, words: str) -> dict[str, str]:
        t = self._t
        return {
            "id": result.id,
            "code": result.verdict,
            "verdict": t(result.verdict),
            "title": self._name(result),
            "found": t(words),
            "next": t(self._next_step(result)),
        }

    def _phase(self) -> str:
        if self.ending or self.stopping:
            return "ended" if self.ending else "stopping"
        return "paused" if self.paused else "running" if self.going.is_set() else "pausing"

    def _times(self, waiting: bool) -> dict[str, str]:
        if self.ending or self.stopping:
            return {"left": "–", "needed": "–"}
        station, test, (began, before) = self._station, self._test, self._began
        asked, pace = station.checklist.asked[before:], station.progress.pace
        elapsed = station.seconds_here() - (asked[-1].ended if asked else began)
        ahead = self.estimate and self.estimate.ahead(
            test.id if test else "", elapsed, len(asked), pace.resumed_at if pace else 0.0
        )
        unknown = msg("being worked out") if self.estimating else msg("not known")
        needed = msg("now") if waiting else unknown
        if ahead and not waiting:
            needed = msg("not again") if ahead[1] is None else self._clock_time(ahead[1])
        left = duration(ahead[0]) if ahead else unknown
        if pace and not ahead:
            left = msg("at least {time}", time=duration(pace.seconds_left))
        return {"left": self._t(left), "needed": self._t(needed)}

    def _clock_time(self, seconds: float) -> str:
        if seconds < 30:
            return msg("now")
        then = self._station.began + timedelta(seconds=self._station.seconds_here() + seconds)
        return msg("in {wait}, at {time}", wait=duration(seconds), time=f"{then:%H:%M}")

    def _prompt(self, posted: Posted) -> dict[str, Any]:
        t, question = self._t, posted.question
        wiring = question.wiring or self._station.checklist.wiring
        before = question.before if question.wiring else None
        gone = joined("; ", map(msg, removed(wiring, before))) if wiring else ""
        suspect = next((step.suspect for step in question.steps if step.trouble), "")
        about = "safety" if question.last.safety_critical else "test" if self._test else "closing"
        return {
            "number": posted.number,
            "troubles": [t(trouble) for trouble in question.troubles],
            **{key: t(words) for key, words in WAYS_OUT[about].items()},
            "form": question.form,
            "steps": [t(step.text) for step in question.steps],
            "units": units.KINDS[question.kind] if question.form == "read" else [],
            "hint": t(question.hint),
            "shown": t(question.shown),
            "complaint": t(posted.complaint),
            "wiring": wiring_svg(wiring, t, before, suspect) if wiring else "",
            "changes": before is not None and before != wiring,
            "removed": t(msg("Take off: {things}", things=gone)) if gone else "",
        }

    def _live(self) -> str:
        live = self._station.tuning or self._station.live
        if live is not self._drawn[0]:
            with np.errstate(all="ignore"):
                self._drawn = live, live_svg(live, self._language) if live else ""
        return self._drawn[1]
