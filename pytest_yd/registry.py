"""The standards that are installed: ours and other packages', found by one entry point."""

from collections.abc import Iterator
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.messages import msg

if TYPE_CHECKING:
    from pytest_yd.standard import Standard

GROUP = "pytest_yd.standards"


def _rank(point: EntryPoint) -> bool:
    return not point.module.startswith("pytest_yd.")


@cache
def _entry_points() -> dict[str, EntryPoint]:
    """Ours come first, so that a run of them never loads another package's code."""
    found = sorted(entry_points(group=GROUP), key=_rank)
    return {point.name.lower(): point for point in found}


def installed() -> list[str]:
    """Return the installed standards' keys, without loading any."""
    return list(_entry_points())


@cache
def standard(key: str) -> "Standard":
    """Load a standard by its key, such as "yd1596"."""
    if key not in _entry_points():
        cure = msg("Install its package. {hint}", hint=did_you_mean(key, installed()))
        raise InputError(key, "", msg("no such standard is installed"), cure)
    point = _entry_points()[key]
    found: Standard = point.load()
    if getattr(found, "key", None) != key:
        cause = msg("is not a Standard with the key {key!r}", key=key)
        raise InputError(point.value, GROUP, cause, msg("Name the entry point after the key."))
    return found


def standards() -> Iterator["Standard"]:
    """Yield every installed standard. Each is loaded only when it is reached."""
    return map(standard, installed())


def default_for(device_type: str) -> "Standard | None":
    """Return the standard for a device file that names none: the first one for its type."""
    return next((each for each in standards() if each.device.type == device_type), None)


def named(name: str) -> "Standard | None":
    """Return the standard that a stored run names in full, if it is still installed."""
    return next((each for each in standards() if each.name == name), None)
