"""The checks of a run's paths, and the paths on which the running test has come to rest."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from pytest_yd.evidence.model import PathCheck
from pytest_yd.roles.station import Checked

JOINED_HZ = 12e6  # frequencies nearer than this count as one span


class PathUse:
    """Links each result to the path checks that it rests on.

    One lives as long as a run. While a test runs, its fixtures report each path that they use, and
    over which frequencies; the executor takes that list when the test ends. The run's checks are
    numbered and journalled here too.
    """

    def __init__(
        self,
        earlier: Sequence[PathCheck] = (),
        keep: Callable[[PathCheck], None] = lambda check: None,
        worker: str = "",
    ) -> None:
        self.checks, self._keep, self.worker = list(earlier), keep, worker
        self._used: dict[str, set[tuple[float, float]]] = defaultdict(set)

    def use_path(self, path: str, low: float, high: float) -> None:
        self._used[path].add((round(low), round(high)))

    def take(self) -> dict[str, list[tuple[float, float]]]:
        """Return the spans that were used of each path, and begin anew."""
        found: dict[str, list[tuple[float, float]]] = {path: [] for path in self._used}
        for path, spans in found.items():
            for low, high in sorted(self._used[path]):
                if spans and low - spans[-1][1] <= JOINED_HZ:
                    low, high = spans[-1][0], max(high, spans.pop()[1])
                spans.append((low, high))
        self._used.clear()
        return found

    def add(self, found: Sequence[Checked], time: str) -> list[PathCheck]:
        number, first = max((check.round for check in self.checks), default=0) + 1, len(self.checks)
        for each in found:
            check = PathCheck(
                id="-".join(filter(None, ("check", self.worker, str(len(self.checks) + 1)))),
                paths=list(each.paths),
                round=number,
                worker=self.worker,
                at=time,
                hz=sorted(each.excess),
                excess=[each.excess[hz] for hz in sorted(each.excess)],
                allowed=[round(each.allowed[hz], 3) for hz in sorted(each.allowed)],
                reach=list(each.reach),
                trouble=each.trouble,
                beside=each.beside,
            )
            self.checks.append(check)
            self._keep(check)
        return self.checks[first:]
