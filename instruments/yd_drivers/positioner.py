"""Two rotary axes, and perhaps a third for the antenna, on an innco CO3000 controller.

Commands: chapter 3 of the CO3000 manual (3.1 for *IDN?, LD ... DV and STATUS; the axes' tables
for LD ... DG NP, GO and ST). It is not SCPI: every command is answered, by a value or an error.
The options `theta`, `phi` and `antenna` name the axes as the controller's *OPT? does.
"""

import re
from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.messages import msg
from yd_drivers.axes import Axes

_STATUS = re.compile(r"(\w+)\s*,\s*([01])\s*,\s*([+-]?\d+(?:\.\d*)?)\s*DG")


class TwoAxisPositioner(Axes):
    identity = r"innco.*CO3000"
    default_names: ClassVar[Mapping[str, str]] = {"theta": "DT1", "phi": "DT2", "antenna": "DT3"}
    name_pattern = r"[A-Z0-9]+"

    def start(self, axis: str, angle: float) -> None:
        self._select(axis)
        self._tell(f"LD {angle:.1f} DG NP")
        self._tell("GO")

    def stop(self) -> None:
        self._select(self.driven[0])
        self._tell("ST")  # stops every axis

    def status(self, axis: str) -> tuple[bool, float]:
        reply = self.wire.ask(f"STATUS {self.names[axis]} ?")
        found = _STATUS.fullmatch(reply)
        if not found or found[1].upper() != self.names[axis]:
            raise self.wire.fault(
                msg("{reply!r} where the status of an axis was due", reply=reply[:60])
            )
        return found[2] == "1", float(found[3])

    def _select(self, axis: str) -> None:
        if axis != self.selected:
            if not (reply := self.wire.ask(f"LD {self.names[axis]} DV")).isdigit():
                raise self.wire.fault(
                    msg("{reply!r} where the address of an axis was due", reply=reply[:60])
                )
            self.selected = axis

    def _tell(self, command: str) -> None:
        if (reply := self.wire.ask(command)) != "1":
            raise self.wire.fault(msg("the reply {reply!r} where '1' was due", reply=reply[:60]))
