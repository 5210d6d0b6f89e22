"""The life cycle of the checks of a bench's paths, which is the same on every kind of bench."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from pytest_yd.roles.station import Bench, Checked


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

    def open(self, group: str) -> None:
        """Check a group before its first use; later calls do nothing."""
        if not (group and self._enabled) or self._busy or group in self._opened:
            return
        borrowed = group in self.groups_of(self._bench.borrowed_paths())
        while not borrowed and self.fixed(self._round(group, opening=True)):
            pass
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
