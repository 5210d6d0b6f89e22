"""When a run will need a person. It is modelled, by a dry run on a simulated copy of the bench."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from pytest_yd.bench.checklist import Asked
from pytest_yd.evidence.model import Result

AWAY_SECONDS = 900.0  # a shorter wait is no time to leave


@dataclass(frozen=True)
class Break:
    """A stretch of the run with no prompt, in which the operator can leave."""

    start: float
    seconds: float
    clause: str  # that is running when it begins


@dataclass(frozen=True)
class TimeEstimate:
    """All times are seconds from the start of the run."""

    tests: dict[str, tuple[float, float]]  # when each begins, and how long it takes
    prompts: list[tuple[str, float, float]]  # the clause, and when each begins and ends
    seconds: float

    @classmethod
    def of(
        cls, results: Sequence[Result], asked: Sequence[Asked], seconds: float
    ) -> "TimeEstimate":
        tests, now, clauses = {}, 0.0, {result.id: result.clause for result in results}
        for result in results:
            tests[result.id] = now, result.bench_seconds
            now += result.bench_seconds
        prompts = [(clauses.get(each.test, ""), each.began, each.ended) for each in asked]
        return cls(tests, prompts, max(seconds, now))

    def by_clause(self) -> Counter[str]:
        """Count the prompts. Those after the last test are under ""."""
        return Counter(clause for clause, _, _ in self.prompts)

    def breaks(self) -> list[Break]:
        """A prompt that waits for the chamber needs a person at its two ends only."""
        needed = sorted([0.0, *(at for _, *ends in self.prompts for at in ends), self.seconds])
        return [
            Break(a, b - a, self._running(a + AWAY_SECONDS))
            for a, b in pairwise(needed)
            if b - a >= AWAY_SECONDS
        ]

    def _running(self, at: float) -> str:
        begun = [test for test, (start, _) in self.tests.items() if start <= at]
        return begun[-1].partition("::")[2].partition("-")[0] if begun else ""

    def ahead(
        self, test: str, elapsed: float, asked: int, resumed_at: float = 0.0
    ) -> tuple[float, float | None] | None:
        """Return the seconds to the end of the run and to the next prompt, from within a test.

        A real person is quicker or slower than the model. So the place is found from the `asked`
        prompts of this test, and the seconds `elapsed` since the last of them. `resumed_at` is the
        share of the present scan that an earlier run had measured. The test "" is the closing check.
        """
        end = sum(length for _, length in self.tests.values())
        if not (span := self.tests.get(test) if test else (end, self.seconds - end)):
            return None
        start, length = span
        own = [(began, ended) for _, began, ended in self.prompts if began >= start - 0.5]
        done = [ended for began, ended in own[:asked] if began < start + length - 0.5]
        following = own[len(done)][0] if len(own) > len(done) else None
        last = start + length if following is None else min(following, start + length)
        first = done[-1] if done else start
        now = min(first + resumed_at * (last - first) + elapsed, last)
        to_prompt = None if following is None else max(following - now, 0.0)
        return max(self.seconds - now, 0.0), to_prompt
