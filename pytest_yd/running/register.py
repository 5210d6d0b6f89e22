"""The passive part of a bench's register of equipment: its paths, and the items that are in them.

A path is listed once the bench file gives it an asset number, a certificate or a date, or its loss
file has the stamp of `yd calibrate`. From there on it is treated as an instrument is: each result
names those that it used, and one whose calibration has expired keeps a run from a pass.
"""

from datetime import date

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.fields import Registered
from pytest_yd.config.load import Loaded
from pytest_yd.config.paths import SignalPath
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence.model import InstrumentRecord
from pytest_yd.messages import msg
from pytest_yd.units import plain

_RADIATED = {link: {f"{link}.theta", f"{link}.phi", link} for link in ("uplink", "downlink")}


def _record(name: str, entry: Registered, what: str, serial: str = "") -> InstrumentRecord:
    due = entry.calibration_due
    return InstrumentRecord(
        name=name,
        driver="",
        idn=what,
        serial=serial,
        asset=entry.asset,
        certificate=entry.certificate,
        calibration_due=due.isoformat() if due else "",
        expired=due is not None and due < date.today(),
    )


def register(loaded: Loaded[BenchFile]) -> list[tuple[InstrumentRecord, set[str]]]:
    """Return each path and item, with the names of the paths and roles through which it is used."""
    bench = loaded.content
    paths = {name: path for name, path in bench.paths if isinstance(path, SignalPath)}
    paths |= {each.name: each for each in bench.paths.filters}
    found = [
        (_record(f"paths.{name}", path, path.loss.stamp), {name})
        for name, path in paths.items()
        if path.asset or path.certificate or path.calibration_due or path.loss.stamp
    ]
    known = {name.lower(): {name} for name in (*paths, *bench.instruments, "circulator")}
    known |= _RADIATED if bench.range else {}
    for name, item in bench.items.items():
        ways: set[str] = set()
        for way in (plain(each).lower().removeprefix("paths.") for each in item.paths):
            if way not in known:
                cause = msg("{name!r} is no path, filter or instrument of this bench", name=way)
                raise InputError(
                    loaded.path, f"items.{name}.paths", cause, did_you_mean(way, known)
                )
            ways |= known[way]
        found.append((_record(f"items.{name}", item, item.model, item.serial), ways))
    return found
