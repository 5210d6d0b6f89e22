"""A scripted instrument, for testing a driver with no hardware and no simulator.

    driver, instrument = scripted(MyGenerator, {"FREQ?": "1E9"})
    driver.rf_off()
    assert instrument.sent == ["OUTP OFF"]

Write the expected commands and the replies from the instrument's manual. The test then shows that
the driver says what the manual says, which a simulator written beside the driver cannot.
"""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from yd_drivers.base import Driver, Setup
from yd_drivers.wire import Wire

__all__ = ["Scripted", "scripted"]

NO_ERROR = b'0,"No error"'
Reply = str | bytes | None
AnyDriver = TypeVar("AnyDriver", bound=Driver)


def _without_block(data: bytes) -> str:
    """Return a message as text, with "#" alone in the place of a binary block."""
    if found := re.search(rb",#([1-9])", data):
        start = found.end() + int(found[1])
        data = data[: found.start() + 2] + data[start + int(data[found.end() : start]) :]
    return data.decode()


class Scripted:
    """An instrument that knows only its script. It is also its own VISA manager, and the clock.

    The script maps a query, or a whole message, to its reply. A list gives its replies in turn, and
    its last one from then on; None gives no reply. Any other SCPI query gets what was last set.

    written   every message, as the bytes that were sent
    timeouts  the seconds that were allowed for each of them
    log       the lines that a run would have in its transcript
    slept     the seconds that the driver has waited
    opened    how often a connection was opened
    """

    timeout: float  # in milliseconds; the driver's wire sets both, as on a PyVISA resource
    read_termination: str

    def __init__(self, script: Mapping[Any, Reply | list[Reply]]) -> None:
        self.script: dict[Any, Reply | list[Reply]] = {
            "*OPC?": "1",
            "SYST:ERR?": NO_ERROR,
            **script,
        }
        self.written: list[bytes] = []
        self.log: list[tuple[str, ...]] = []
        self.settings: dict[str, str] = {}
        self.timeouts: list[float] = []
        self.leftover_queries: list[str] = []  # how the driver reads what a reset leaves on
        self.pending, self.opened, self.slept = b"", 0, 0.0
        self.visalib = self.session = None

    def open_resource(self, address: str, **_: object) -> "Scripted":
        self.opened += 1
        return self

    def close(self) -> None:
        self.pending = b""

    def _scripted(self, key: str | bytes) -> bytes | None:
        reply = self.script[key]
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        return reply.encode() if isinstance(reply, str) else reply

    def write_raw(self, data: bytes) -> None:
        self.written.append(data)
        self.timeouts.append(self.timeout / 1000)
        if data in self.script:
            self.pending += self._scripted(data) or b""
            return
        message, replies = _without_block(data).strip(), []
        for unit in [message] if message in self.script else message.split(";"):
            header, _, argument = (unit := unit.lstrip(":")).partition(" ")
            if unit in self.script:
                replies.append(self._scripted(unit))
            elif header == "CALC1:MATH:FUNC?":
                replies.append(b"NORM")
            elif header.endswith("?"):
                replies.append(self.settings.get(header[:-1], "0").encode())
            else:
                self.settings[header] = argument
        if replies and None not in replies:
            self.pending += b";".join(reply or b"" for reply in replies) + b"\n"

    def read_bytes(self, count: int) -> bytes:
        if not 0 < count <= len(self.pending):
            raise TimeoutError
        data, self.pending = self.pending[:count], self.pending[count:]
        return data

    def read_raw(self) -> bytes:
        return self.read_bytes(self.pending.find(self.read_termination.encode()) + 1)

    def sleep(self, seconds: float) -> None:
        self.slept += seconds

    def seconds(self) -> float:
        return self.slept

    @property
    def sent(self) -> list[str]:
        """The messages, each without the line feed and the reading of the queue that end it.

        The questions for left-over corrections have tests of their own, and are left out.
        """
        lines = (_without_block(data).removesuffix("\n") for data in self.written)
        messages = (line.removesuffix(";:SYST:ERR?") for line in lines)
        return [message for message in messages if message not in self.leftover_queries]


def scripted(
    kind: type[AnyDriver], script: Mapping[Any, Any] | None = None, **setup: Any
) -> tuple[AnyDriver, Scripted]:
    """Return a driver on a scripted instrument, and that instrument.

    `setup` are the further fields of `Setup`, such as the bench file's `options`.
    """
    port: Any = Scripted(script or {})
    port.leftover_queries = [f":{header}?" for header in getattr(kind, "leftovers", ())]
    wire = Wire(
        "unit", "TCPIP::scripted::1::SOCKET", port, 1.0, lambda *line: port.log.append(line)
    )
    return kind(wire, Setup("unit", port, **setup)), port
