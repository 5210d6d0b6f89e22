"""Read a user's TOML file into a model, with one clear error for whatever is wrong."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.messages import joined, msg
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
            raise ValueError(
                msg("there is no file {name!r} (looked for {path})", name=name, path=as_text(path))
            )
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
    # In a device file: the keys that matter only through a test's arguments, limits or `reads=`.
    # A change of any other key reopens every result of a job that rests on this table.
    specific: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        known = {info.alias or name for name, info in cls.model_fields.items()}
        found: dict[str, Any] = {}
        for name, value in table.items():
            if key(name) not in known:
                raise ValueError(
                    msg(
                        "unknown key {name!r}. {hint}",
                        name=name,
                        hint=did_you_mean(key(name), known),
                    )
                )
            if key(name) in found:
                raise ValueError(msg("{name!r} is given twice. Keep one", name=name))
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


def _syntax(cause: str) -> str:
    """Return what tomllib says. Its fixed sentences are in the catalogue."""
    if twice := re.fullmatch(r"Cannot declare \((.*?),?\) twice", cause):
        return msg("Cannot declare {table} twice", table=twice[1].replace("', '", "."))
    return msg(cause)


def _place(text: str) -> str:
    """Return the place that tomllib names."""
    if at := re.match(r"line (\d+), column (\d+)", text):
        return msg("line {line}, column {column}", line=at[1], column=at[2])
    return text and msg("end of document")


def read_toml(path: Path) -> dict[str, Any]:
    """Return a TOML file's tables, in whatever encoding it was saved."""
    text = read_text(path, MAX_BYTES)
    too_deep = InputError(
        path, "", msg("nested deeper than {most} levels", most=MAX_DEPTH), msg("Flatten it.")
    )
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
        cure = msg(
            'Put quantities and text in quotes, as "43 dBm"; a Windows path in single quotes.'
        )
        raise InputError(
            path, _place(place), msg("not valid TOML ({cause})", cause=_syntax(cause)), cure
        ) from None
    version = next((data.pop(name) for name in list(data) if key(name) == "format"), FORMAT)
    if str(version) != str(FORMAT):
        cause = msg(
            "this release reads format {format}, not {version!r}", format=FORMAT, version=version
        )
        raise InputError(path, "format", cause, msg("Upgrade pytest-yd."))
    return data


Model = TypeVar("Model", bound=BaseModel)

_TYPES = {
    **dict.fromkeys(("dict", "model"), msg("It should be a table.")),
    **dict.fromkeys(("list", "tuple"), msg("It should be a valid list.")),
    **dict.fromkeys(("float", "finite"), msg("It should be a valid number.")),
    "int": msg("It should be a valid integer."),
    "bool": msg("It should be true or false."),
    "string": msg("It should be text, in quotes."),
}
_BOUND_NAMES = ("gt", "ge", "lt", "le", "min_length", "max_length")
_BOUNDS = {
    "greater_than": msg("It should be greater than {bound}."),
    "greater_than_equal": msg("It should be greater than or equal to {bound}."),
    "less_than": msg("It should be less than {bound}."),
    "less_than_equal": msg("It should be less than or equal to {bound}."),
    "too_short": msg("It should have at least {bound} item(s)."),
    "too_long": msg("It should have at most {bound} item(s)."),
    "string_too_short": msg("It should have at least {bound} character(s)."),
    "string_too_long": msg("It should have at most {bound} character(s)."),
}


def _expectation(error: ErrorDetails) -> str:
    """Return what pydantic wanted, in the words of a TOML file."""
    kind, bounds = error["type"], error.get("ctx", {})
    if kind == "literal_error":
        choices = joined(" or ", bounds["expected"].split(" or "))
        return msg("It should be {choices}.", choices=choices)
    if kind in _BOUNDS:
        return msg(_BOUNDS[kind], bound=next(bounds[n] for n in _BOUND_NAMES if n in bounds))
    return _TYPES.get(kind.partition("_")[0]) or error["msg"] + "."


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
            cause, cure = (
                msg("missing"),
                msg("Add it; `yd init` writes a file with every key explained."),
            )
        elif error["type"] == "value_error":
            cause, cure = str(error["ctx"]["error"]), ""
        else:
            cause = msg("{input!r:.60} does not fit", input=error["input"])
            cure = _expectation(error)
        raise InputError(
            origin.path, clipped(place.lstrip("."), 200), clipped(cause, 900), cure
        ) from None
