"""Rotary axes on ETS-Lindgren EMControl cards (7006-001) in an EMCenter.

Commands: the card's manual for *IDN?, SKN, SKP and ERR?, and a public controller program
(klingm/EMCenter-Controller) for the prefix, CP? and ST. No source gives a query for the end of a
move. The options `theta`, `phi` and `antenna` are each a slot and an axis, as "2A".
"""

import re
from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.messages import msg
from yd_drivers.axes import ON_TARGET, Axes
from yd_drivers.connection import Serial

_ANGLE = re.compile(r"([+-]?\d+(?:\.\d*)?)(?: +DEG\w*)?", re.I)


class EmCenter(Axes):
    identity = r"ETS.Lindgren.*EMControl"
    serial = Serial(baud=115_200)
    default_names: ClassVar[Mapping[str, str]] = {"theta": "2A", "phi": "2B", "antenna": "3A"}
    name_pattern = r"[1-7][AB]"

    def identity_query(self) -> str:
        super().prepare()  # refuses a name that is no slot and axis
        return f"{self.names[self.driven[0]]}*IDN?"

    def start(self, axis: str, angle: float) -> None:
        """A seek in a named direction never takes the short way round, and so winds up no cable."""
        self.wire.ask(f"{self.names[axis]}ERR?")  # an old error blocks every move until it is read
        now = self.status(axis)[1]
        if abs(angle - now) > ON_TARGET / 3:
            self._tell(axis, f"{'SKP' if angle > now else 'SKN'} {angle:.1f}")

    def status(self, axis: str) -> tuple[None, float]:
        reply = self.wire.ask(f"{self.names[axis]}CP?")
        if not (angle := _ANGLE.fullmatch(reply)):
            raise self.wire.fault(msg("{reply!r} where an angle was due", reply=reply[:60]))
        return None, float(angle[1])

    def stop(self) -> None:
        for axis in self.driven:
            self._tell(axis, "ST")

    def _tell(self, axis: str, command: str) -> None:
        if (reply := self.wire.ask(self.names[axis] + command)) != "OK":
            raise self.wire.fault(msg("the reply {reply!r} where 'OK' was due", reply=reply[:60]))
