"""Find and load device and bench files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pytest_yd import registry
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.toml import Origin, key, read_toml, validate
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.messages import joined, msg
from pytest_yd.readers.text import as_text
from pytest_yd.resources import EXAMPLES

Content = TypeVar("Content")


@dataclass(frozen=True)
class Loaded(Generic[Content]):
    """A validated file with where it came from, so that a run can keep copies of its inputs."""

    content: Content
    path: Path
    files: tuple[Path, ...]  # the other files that it names


def _places() -> Iterator[Path]:
    """Yield the folders that may hold `duts/` and `benches/`, the lab's own first."""
    yield from (Path(), EXAMPLES)
    yield from (each.examples for each in registry.standards() if each.examples)


def find(name: str, folder: str) -> Path:
    """Return a path, else ./FOLDER/NAME.toml, else an example that a standard ships."""
    if Path(name).is_file():
        return Path(name).resolve()
    for root in _places():
        if (path := root / folder / f"{name}.toml").is_file():
            return path.resolve()
    known = {path.stem for root in _places() for path in (root / folder).glob("*.toml")}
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


def _word(data: dict[str, Any], name: str) -> str:
    return key(str(_entry(data, name) or "")).rstrip(".。")


def device_from(data: dict[str, Any], origin: Origin, name: str) -> Device:
    """Validate a device file's tables by the declaration that its standard asks for."""
    kind, chosen = _word(data, "type"), _word(data, "standard")
    if chosen and chosen not in registry.installed():
        cure = msg("Install its package. {hint}", hint=did_you_mean(chosen, registry.installed()))
        raise InputError(origin.path, "standard", msg("no such standard is installed"), cure)
    standard = registry.standard(chosen) if chosen else registry.default_for(kind)
    if standard is None or standard.device.type != kind:
        known = dict.fromkeys(
            s.device.type for s in ([standard] if standard else registry.standards())
        )
        cause = msg("{kind!r} is not a type of device", kind=kind) if kind else msg("missing")
        cure = msg("Write type = {types}.", types=joined(" or ", (f'"{each}"' for each in known)))
        raise InputError(origin.path, "type", cause, cure)
    device: Device = validate(standard.device.declaration, data, origin)
    settled = {"type": kind, "standard": standard.key, "name": device.name or name}
    return device.model_copy(update=settled)


def load_bench(name: str, edits: Mapping[str, Any] | None = None) -> Loaded[BenchFile]:
    path = find(name, "benches")
    data = edited(read_toml(path), edits)
    origin = Origin(path, simulated=str(_entry(data, "simulated")).lower() == "true")
    bench = validate(BenchFile, data, origin)
    named = bench.model_copy(update={"name": bench.name or as_text(path.stem)})
    return Loaded(named, path, tuple(origin.files))
