"""The life cycle of the checks of a bench's paths, which is the same on every kind of bench."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from pytest_yd.roles.station import Bench, Checked

# The checkpoints of what the opening checks have shown: this run's, and those of the run before it.
TO_LEND, BORROWED = "opening checks", "borrowed checks"


class PathChecks(ABC):
    """Paths are measured in groups: each group before its first use, and again at the run's end.

    A result stands only between two good checks of the paths that it used. A kind of bench says how
    a group is measured; this class says when.
    """

    def __init__(self, bench: Bench, enabled: bool) -> None:
        self._bench, self._enabled = bench, enabled
        self._opened: dict[str, None] = {}
        self._busy = False  # a check makes cablings too, which must not start another

    @abstractmethod
    def measure(self, group: str, opening: bool) -> Sequence[Checked]:
        """Measure a group's paths, and leave RF off."""

    @abstractmethod
    def groups_of(self, paths: set[str]) -> Iterable[str]:
        """Return the groups that these paths belong to."""

    def fixed(self, found: Sequence[Checked]) -> bool:
        """Return whether the operator has put a bad path right, so that it is worth measuring anew."""
        return False

    def learnt(self, group: str) -> Any:
        """Return, as JSON data, what an opening check has shown besides the losses.

        The next unit's run may `take_over` that, and leave its own opening check out. With None it may not.
        """
        return None

    def take_over(self, group: str, learnt: Any) -> None:  # noqa: B027 (it is optional)
        """Take what an earlier run's opening check has shown."""

    def open(self, group: str) -> None:
        """Check a group before its first use; later calls do nothing."""
        if not (group and self._enabled) or self._busy or group in self._opened:
            return
        if (learnt := self._bench.checkpoint(BORROWED, durable=False).get(group)) is not None:
            self.take_over(group, learnt)
        else:
            while self.fixed(self._round(group, opening=True)):
                pass
            learnt = self.learnt(group)
        if learnt is not None:
            self._bench.checkpoint(TO_LEND).put(group, learnt)
        self._opened[group] = None

    def close(self, open_paths: set[str]) -> None:
        """Check again all that was checked, and the paths that an interrupted run left open."""
        for group in dict.fromkeys([*self._opened, *self.groups_of(open_paths)]):
            self._round(group, opening=False)
        self._opened.clear()

    def _round(self, group: str, opening: bool) -> Sequence[Checked]:
        self._busy = True
        try:
            found = self.measure(group, opening)
        finally:
            self._busy = False
        self._bench.checked(found)
        return found
