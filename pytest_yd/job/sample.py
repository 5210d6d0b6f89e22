"""Whether two device files declare the same sample."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pytest_yd import units
from pytest_yd.audit.inputs import stored_device
from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import sha256
from pytest_yd.evidence.stored import inside
from pytest_yd.job.ledger import Entry
from pytest_yd.messages import msg

# These say how to reach or present the sample, or what another lab found, and not what it is.
_NOT_DECLARED = ("name", "simulation", "control", "emc", "sample")


def declared(job: Path, entry: Entry) -> Device:
    """Return the device of a `job` or `change` entry."""
    path = inside(job, entry.declaration)
    if path is None or sha256(path) != entry.declaration_hash:
        raise InputError(
            job, entry.declaration, msg("is missing or changed"), msg("Restore it from a copy.")
        )
    return stored_device(path, entry.name, entry.serial)


def differences(before: Device, after: Device) -> list[str]:
    """Return each difference as "key: old → new"."""
    if before.type != after.type:
        return [msg("type: {old} → {new}", old=before.type, new=after.type)]
    return [
        line
        for name in type(before).model_fields
        if name not in _NOT_DECLARED
        for line in _differences(name, getattr(before, name), getattr(after, name))
    ]


def _differences(place: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, BaseModel) and isinstance(new, BaseModel):
        for name in type(old).model_fields:
            yield from _differences(f"{place}.{name}", getattr(old, name), getattr(new, name))
    elif not _same(old, new):
        yield msg("{place}: {old} → {new}", place=place, old=_shown(old), new=_shown(new))


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, tuple) and isinstance(new, tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    if hasattr(old, "magnitude") and hasattr(new, "magnitude"):
        return math.isclose(old.magnitude, units.value(new, units.symbol(old)), abs_tol=1e-9)
    if isinstance(old, str) and isinstance(new, str):
        return units.plain(old) == units.plain(new)
    return type(old) is type(new) and bool(old == new)


def _shown(given: Any) -> str:
    if isinstance(given, tuple):
        return ", ".join(map(_shown, given)) or "–"
    if isinstance(given, BaseModel):
        return "…"
    if hasattr(given, "magnitude"):
        return units.show(given)
    return "–" if given in (None, "") else str(given)
