"""Read a user's TOML file into a model, with one clear error for whatever is wrong."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.readers.names import clipped
from pytest_yd.readers.text import as_text, read_text
from pytest_yd.units import plain

MAX_BYTES = 1_000_000
MAX_DEPTH = 8
FORMAT = 1

# A string in any quotes that a Chinese keyboard or a word processor gives, or a comment.
_STRING = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[“”＂]([^“”＂"\n]*)[“”＂"]|[#＃].*""")

_FENCE = re.compile(r"^```\w*$", re.M)  # around text pasted from a page


@dataclass
class Origin:
    """What validators need to know of the file, and the other files that it turned out to name."""

    path: Path
    simulated: bool = False
    files: list[Path] = field(default_factory=list)

    def locate(self, name: str) -> Path:
        """Return a named file, taken from this file's folder, and note it as an input of the run."""
        path = (self.path.parent / name.replace("\\", "/")).resolve()
        if not path.is_file():
            raise ValueError(f"there is no file {name!r} (looked for {as_text(path)})")
        if path not in self.files:
            self.files.append(path)
        return path


def key(name: str) -> str:
    """Return a key as we spell it: "Max-Gain" is max_gain."""
    return re.sub(r"[-\s]+", "_", plain(name).lower())


class Section(BaseModel):
    """A table of a user's file. Keys may be in any letter case; an unknown one is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, arbitrary_types_allowed=True, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        known = {info.alias or name for name, info in cls.model_fields.items()}
        found: dict[str, Any] = {}
        for name, value in table.items():
            if key(name) not in known:
                raise ValueError(f"unknown key {name!r}. {did_you_mean(key(name), known)}")
            if key(name) in found:
                raise ValueError(f"{name!r} is given twice. Keep one")
            found[key(name)] = value
        return found


def _plain_syntax(text: str) -> str:
    """Return TOML with full-width and curly punctuation made ASCII, outside its strings."""
    parts, end = [], 0
    for match in _STRING.finditer(text):
        between = plain(f"|{text[end : match.start()]}|")[1:-1]
        if match[1] is not None:
            parts += [between, f'"{match[1]}"']
        else:
            parts += [between, "" if match[0][0] in "#＃" else match[0]]
        end = match.end()
    return "".join(parts) + plain(f"|{text[end:]}")[1:]


def _depth(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + max(map(_depth, items), default=-1)


def read_toml(path: Path) -> dict[str, Any]:
    """Return a TOML file's tables, in whatever encoding it was saved."""
    text = read_text(path, MAX_BYTES)
    too_deep = InputError(path, "", f"nested deeper than {MAX_DEPTH} levels", "Flatten it.")
    if re.search(r"^[^#=\n]*?(?:\.[^.#=\n]*){32}", text, re.M):  # slow to parse, and never right
        raise too_deep
    try:
        try:
            data = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            data = tomllib.loads(_plain_syntax(_FENCE.sub("", text)))
        if _depth(data) > MAX_DEPTH:
            raise too_deep
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        cure = 'Put quantities and text in quotes, as "43 dBm"; a Windows path in single quotes.'
        raise InputError(path, place.rstrip(")"), f"not valid TOML ({cause})", cure) from None
    version = next((data.pop(name) for name in list(data) if key(name) == "format"), FORMAT)
    if str(version) != str(FORMAT):
        cause = f"this release reads format {FORMAT}, not {version!r}"
        raise InputError(path, "format", cause, "Upgrade pytest-yd.")
    return data


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], data: Any, origin: Origin) -> Model:
    """Return `data` as a model, or raise the first thing wrong with it."""
    try:
        return model.model_validate(data, context=origin)
    except ValidationError as errors:
        error = errors.errors()[0]
        place = ""
        for part in error["loc"]:
            if part != "[key]":
                place += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        if error["type"] == "missing":
            cause, cure = "missing", "Add it; `yd init` writes a file with every key explained."
        elif error["type"] == "value_error":
            cause, cure = error["msg"].removeprefix("Value error, "), ""
        else:
            cause = f"{error['input']!r:.60} does not fit"
            cure = re.sub(r"a valid dictionary.*", "a table", error["msg"]) + "."
            cure = cure.replace("Input should be", "It should be").replace("tuple", "list")
        raise InputError(
            origin.path, clipped(place.lstrip("."), 200), clipped(cause, 900), cure
        ) from None
