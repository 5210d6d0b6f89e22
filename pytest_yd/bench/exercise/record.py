"""The file of an exercise: every call and every byte, so that it can be replayed with no instrument."""

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, cast

import pyvisa
from pint.facets.plain import PlainQuantity

from pytest_yd.bench.drivers import driver_class
from pytest_yd.bench.exercise.perform import perform
from pytest_yd.bench.exercise.script import Call, Step
from pytest_yd.cdma2000 import Carriers
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Q
from yd_drivers.base import Driver, Exercise, Setup
from yd_drivers.wire import Wire, on_tape

FORMAT = 1
_PRIVATE = ("login", "logout", "user", "password_variable")


def _plain(value: Any) -> Any:
    if isinstance(value, PlainQuantity):
        return {"magnitude": float(value.magnitude), "unit": str(value.units)}
    if isinstance(value, (Step, Call, Cell, Carriers)):
        return {"class": type(value).__name__, **_plain(vars(value))}
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items() if name not in _PRIVATE}
    return [_plain(item) for item in value] if isinstance(value, (list, tuple)) else value


def _revived(table: dict[str, Any]) -> Any:
    if set(table) == {"magnitude", "unit"}:
        return Q(table["magnitude"], table["unit"])
    if table.get("class") == "Carriers":
        return Carriers(table["name"], tuple(table["offsets"]), table["first"])
    classes = {"Step": Step, "Call": Call, "Cell": Cell}
    return classes[table.pop("class")](**table) if "class" in table else table


def _line(direction: str, data: bytes) -> str:
    """`>` was sent and `<` read; `!` is a write and `?` a read that failed. `=` marks base 64."""
    if data.isascii() and b"\0" not in data:
        return f"{direction} {data.decode()}"
    return f"{direction}={base64.b64encode(data).decode()}"


def entry(
    name: str, driver: Driver, steps: Sequence[Step], identity: str, found: Exercise
) -> dict[str, Any]:
    """Return the part of the file for an instrument that was exercised with a tape on its wire."""
    setup = driver.setup
    return {
        "role": setup.role,
        "driver": name,
        "identity": identity,
        **asdict(found),
        "on_socket": driver.wire.address.upper().endswith("::SOCKET"),
        "setup": _plain([dict(setup.commands), dict(setup.options), dict(setup.device)]),
        "steps": _plain(steps),
        "wire": [_line(*each) for each in driver.wire.tape or ()],
    }


class Diverged(BaseException):
    """The driver no longer sends what it did. No driver may take this for a fault of the wire."""


class _Player:
    """A VISA manager, a resource and a clock, which give back what is on a tape."""

    visalib = session = None

    def __init__(self, lines: Sequence[str]) -> None:
        self._tape = [
            (line[0], base64.b64decode(line[2:]) if line[1] == "=" else line[2:].encode())
            for line in reversed(lines)
        ]
        self._seconds = 0.0

    def open_resource(self, address: str, **_: Any) -> "_Player":
        return self

    def close(self) -> None:
        """The tape goes on."""

    clear = close

    def write_raw(self, data: bytes) -> None:
        recorded = self._tape.pop() if self._tape else None
        if recorded != (">", data := on_tape(data)):
            raise Diverged(f"{data!r} was sent where the file has {recorded}")
        if self._tape and self._tape[-1][0] == "!":
            self._tape.pop()
            raise OSError("as recorded")

    def read_raw(self) -> bytes:
        direction, data = self._tape.pop() if self._tape else ("", b"")
        if direction == "?":
            raise pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_TMO)
        if direction != "<":
            raise Diverged(f"a reply was read where the file has {direction} {data!r}")
        return data

    def read_bytes(self, count: int) -> bytes:
        return self.read_raw()

    def sleep(self, seconds: float) -> None:
        self._seconds += seconds

    def seconds(self) -> float:
        return self._seconds

    def now(self) -> datetime:
        return datetime.now().astimezone()


def replay(path: Path) -> dict[str, Exercise]:
    """Run today's drivers against a file's replies, and return by role what they make of them."""
    found = {}
    for part in json.loads(path.read_text("utf-8"), object_hook=_revived)["instruments"]:
        player, role = _Player(part["wire"]), part["role"]
        address = "TCPIP::replayed::1::SOCKET" if part["on_socket"] else "replayed"
        wire = Wire(role, address, cast(pyvisa.ResourceManager, player), 1.0)
        driver = driver_class(part["driver"])(wire, Setup(role, player, *part["setup"]))
        found[role] = perform(driver, part["steps"])[1]
    return found
