"""An exercise of a whole bench: record a dry run, play it to the instruments, write the file."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pytest_yd.bench import drivers
from pytest_yd.bench.exercise import record
from pytest_yd.bench.exercise.perform import perform, playable
from pytest_yd.bench.exercise.script import Recorded, Script
from pytest_yd.bench.station import Station
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.evidence.folder import write_whole
from pytest_yd.messages import joined, msg
from pytest_yd.roles.table import ROLES
from yd_drivers.base import Driver


class RecordingStation(Station):
    """The station of a dry run that notes every call made to an instrument."""

    def __init__(self, *args: Any, **more: Any) -> None:
        super().__init__(*args, **more)
        self.scripts: dict[str, Script] = defaultdict(Script)

    def role(self, role: str) -> Any:
        return Recorded(super().role(role), self.scripts[role])


def exercise(station: Station, scripts: Mapping[str, Script]) -> Iterator[dict[str, Any]]:
    """Yield each wired instrument's part of the file. Sources go first, which turns their RF off."""
    wired = [role for role in ROLES if role in scripts and station.has(role)]
    for role in sorted(wired, key=lambda role: not ROLES[role].transmits):
        name, driver = station.config.instruments[role].driver, station.rack.driver(role)
        if not isinstance(driver, Driver):
            continue
        steps, others = playable(drivers.driver_class(name), scripts[role].steps())
        driver.wire.tape = []
        identity, found = perform(driver, steps)
        if ROLES[role].protocol == "control" and station.has("supply") and _silent(driver):
            found.refused, others = [], [msg("anything, since its supply is off")]
        found.withheld += dict.fromkeys(others)
        yield record.entry(name, driver, steps, identity, found)


def _silent(driver: Driver) -> bool:
    return not any(direction == "<" for direction, _ in driver.wire.tape or ())


def describe(part: Mapping[str, Any]) -> str:
    """Return the lines for one instrument."""
    messages = sum(line.startswith(">") for line in part["wire"])
    head = msg(
        "{role} ({driver}): {count} messages",
        role=part["role"],
        driver=part["driver"],
        count=messages,
    )
    if part["withheld"]:
        head += msg("; not tried: {what}", what=joined(", ", part["withheld"]))
    lines = ["  " + (msg("FAULT ") if part["refused"] else msg("ok    ")) + head]
    return joined("\n", lines + [" " * 8 + refusal for refusal in part["refused"]])


def write(path: Path, parts: list[dict[str, Any]], bench: BenchFile, device: Device) -> None:
    """No login is exercised; a password that turns up all the same is masked."""
    head = {"format": record.FORMAT, "version": version("pytest-yd"), "simulated": bench.simulated}
    text = json.dumps(head | {"instruments": parts}, indent=1, ensure_ascii=False)
    for password in device.secrets():
        text = text.replace(json.dumps(password, ensure_ascii=False)[1:-1], "***")
    write_whole(path, text + "\n")
