"""Rotary axes on a Maturo NCD controller.

Commands: a public emulator of the NCD (HelgeStenstrom/sockets), and R&S's rssd package for a chamber
with the same dialect. A command gets no reply unless it is refused; then the query that follows
reads the error. The options `theta`, `phi` and `antenna` are the controller's device numbers.
The sources end a reply with CR or with NUL, so any ending is taken. One of them says that a command
is lost if it comes within 0.1 s of the last.
"""

import re
from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.messages import msg
from yd_drivers.axes import Axes
from yd_drivers.base import Setup
from yd_drivers.wire import Wire


class MaturoNcd(Axes):
    identity = r"Maturo.*NCD"
    default_names: ClassVar[Mapping[str, str]] = {"theta": "1", "phi": "3", "antenna": "2"}
    name_pattern = r"\d\d?"

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        wire.any_ending, wire.gap, wire.clock = True, 0.1, setup.clock

    def start(self, axis: str, angle: float) -> None:
        self._select(axis)
        self._tell(f"LD {angle:.1f} DG NP GO")

    def status(self, axis: str) -> tuple[bool | None, float]:
        self._select(axis)
        busy = self._busy()  # first: an angle read after "not busy" is the last one
        return None if busy else False, self.position(axis)  # BU is for all axes

    def position(self, axis: str) -> float:
        self._select(axis)
        if not re.fullmatch(r"[+-]?\d+\.\d+", reply := self.wire.ask("RP")):
            raise self.wire.fault(msg("{reply!r} where an angle was due", reply=reply[:60]))
        return float(reply)

    def stop(self) -> None:
        """No source says that ST reaches other axes than the selected one."""
        for axis in self.driven:
            self._select(axis)
            self._tell("ST")

    def _busy(self) -> bool:
        if (reply := self.wire.ask("BU")) not in ("0", "1"):
            raise self.wire.fault(msg("the reply {reply!r} where 0 or 1 was due", reply=reply[:60]))
        return reply == "1"

    def _select(self, axis: str) -> None:
        if axis != self.selected:
            self._tell(f"LD {self.names[axis]} DV")
            self.selected = axis

    def _tell(self, command: str) -> None:
        self.wire.send(command, answered=False)
        if (reply := self.wire.ask("BU")) not in ("0", "1"):
            raise self.wire.fault(
                msg("the reply {reply!r} to {command!r}", reply=reply[:60], command=command)
            )
