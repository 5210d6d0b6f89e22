"""Find and load device and bench files."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.toml import Origin, key, read_toml, validate
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.messages import msg
from pytest_yd.readers.text import as_text
from pytest_yd.resources import EXAMPLES

DEVICE_TYPES = ("repeater", "handset")

Content = TypeVar("Content")


@dataclass(frozen=True)
class Loaded(Generic[Content]):
    content: Content
    path: Path
    files: tuple[Path, ...]  # the other files that it names


def find(name: str, folder: str) -> Path:
    """Return a path, else ./FOLDER/NAME.toml, else the shipped example."""
    for path in (Path(name), Path(folder, f"{name}.toml"), EXAMPLES / folder / f"{name}.toml"):
        if path.is_file():
            return path.resolve()
    known = {path.stem for root in (Path(), EXAMPLES) for path in (root / folder).glob("*.toml")}
    cause = msg("neither a file, nor in ./{folder}, nor a shipped example", folder=folder)
    raise InputError(name, "", cause, did_you_mean(name, known))


def _entry(data: dict[str, Any], name: str) -> Any:
    return next((value for written, value in data.items() if key(written) == name), None)


def edited(data: dict[str, Any], edits: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return a file's tables with values set by dotted key; None takes one out."""
    for dotted, value in (edits or {}).items():
        *outer, name = dotted.split(".")
        table = data
        for part in outer:
            table = table.setdefault(part, {})
        if value is None:
            table.pop(name, None)
        else:
            table[name] = value
    return data


def load_device(name: str, edits: Mapping[str, Any] | None = None) -> Loaded[Device]:
    origin = Origin(find(name, "duts"))
    device = device_from(edited(read_toml(origin.path), edits), origin, as_text(origin.path.stem))
    return Loaded(device, origin.path, tuple(origin.files))


def device_from(data: dict[str, Any], origin: Origin, name: str) -> Device:
    kind = key(str(_entry(data, "type") or "")).rstrip(".。")
    if kind not in DEVICE_TYPES:
        cause = msg("{kind!r} is not a type of device", kind=kind) if kind else msg("missing")
        raise InputError(origin.path, "type", cause, msg('Write type = "repeater" or "handset".'))
    model = getattr(import_module(f"pytest_yd.config.{kind}"), kind.capitalize())
    device: Device = validate(model, data, origin)
    return device.model_copy(update={"type": kind, "name": device.name or name})


def load_bench(name: str, edits: Mapping[str, Any] | None = None) -> Loaded[BenchFile]:
    path = find(name, "benches")
    data = edited(read_toml(path), edits)
    origin = Origin(path, simulated=str(_entry(data, "simulated")).lower() == "true")
    bench = validate(BenchFile, data, origin)
    named = bench.model_copy(update={"name": bench.name or as_text(path.stem)})
    return Loaded(named, path, tuple(origin.files))
