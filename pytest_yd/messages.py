"""Words for people: English to every program, and Chinese where they are shown.

A `Message` is the English text, and remembers the template and the parts that it was made of. So a
run's record stays English, and can still be told in any language. The catalogues are the gettext
files in `locale/`.
"""

import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import Any, TextIO
from unicodedata import east_asian_width

LANGUAGES = ("en", "zh")
LOCALE = Path(__file__).with_name("locale")

_FULL_WIDTH = {
    " and ": "、",
    " or ": " 或 ",
    "; ": "；",
    ". ": "。",
    ": ": "：",
    ", ": "，",
    " (": "（",
    "(": "（",
    ")": "）",
}
_PUNCTUATION = re.compile("|".join(map(re.escape, _FULL_WIDTH)) + r"|\.$")
_spoken = "en"

Parts = Mapping[str, str] | tuple[str, ...] | None


class Message(str):
    """`parts` fill the fields of `template`, or are joined by it. With none it is the text itself.

    A part that is a plain `str` is a name, a number or a user's text, and is never translated.
    """

    template: str
    parts: Parts

    def __new__(cls, template: str, parts: Parts = None) -> "Message":
        self = super().__new__(cls, _fill(template, parts))
        self.template, self.parts = template, parts
        return self

    def __str__(self) -> "Message":  # so that str(error) is still a message
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.template, self.parts)

    def __add__(self, other: str) -> "Message":
        return Message("", (self, other)) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message("", (other, self)) if isinstance(other, str) else NotImplemented


@lru_cache(maxsize=4096)
def pieces(template: str) -> tuple[tuple[str, str | None, str | None, str | None], ...]:
    """Return a template as (text, field, format, conversion), as `string.Formatter` parses it."""
    return tuple(Formatter().parse(template))


def _fill(template: str, parts: Parts) -> str:
    if parts is None:
        return template
    if isinstance(parts, tuple):
        return template.join(parts)
    return "".join(
        [
            piece
            for text, name, _, _ in pieces(template)
            for piece in (text, parts[name] if name else "")
        ]
    )


@lru_cache(maxsize=4096)
def _literal(text: str) -> Message:
    return Message(text)


def msg(template: object, /, **values: object) -> str:
    """Return a message. Fields are named, and formatted as by `str.format`.

    With no values, the text is taken as it stands: a sentence, or a term such as a role's name.
    """
    text = str(template)
    if not values:
        return text if isinstance(text, Message) else _literal(text)
    parts = {}
    for _, name, spec, conversion in pieces(text):
        if name:
            value = repr(values[name]) if conversion == "r" else values[name]
            keeps = isinstance(value, str | BaseException) and not spec
            parts[name] = str(value) if keeps else format(value, spec or "")
    return Message(str.__str__(text), parts)


def joined(separator: str, parts: Iterable[object]) -> str:
    """Return `separator.join(parts)`, in which each part that is a message stays one."""
    return Message(separator, tuple(map(str, parts)))


def verbatim(text: str) -> str:
    """Return a user's text as a message that is never translated. One of ours stays as it is."""
    return text if isinstance(text, Message) or not text else Message("", (text,))


def language() -> str:
    return _spoken


@contextmanager
def speaking(chosen: str) -> Iterator[None]:
    """Choose the language of `tr` for this process."""
    global _spoken
    before, _spoken = _spoken, chosen
    try:
        yield
    finally:
        _spoken = before


def tr(text: object, into: str | None = None, unknown: Callable[[str], str] = str) -> str:
    """Return a message, an exception or a term as it is shown. Call it last, where text goes out.

    `unknown` is given the English of whatever the catalogue lacks.
    """
    into = into or _spoken
    return (
        str.__str__(str(text)) if into == "en" else _translate(msg(text), catalogue(into), unknown)
    )


def tell(*lines: object, file: TextIO | None = None) -> None:
    """Print each message on a line of its own."""
    print(*map(tr, lines), sep="\n", file=file, flush=True)


def let_chinese_out() -> None:
    """Write UTF-8 to a file or a pipe, if Windows gave it a code page that has no Chinese."""
    for stream in (sys.stdout, sys.stderr) if sys.platform == "win32" else ():
        if isinstance(stream, io.TextIOWrapper) and not "中".encode(stream.encoding, "ignore"):
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def padded(text: object, width: int, right: bool = False) -> str:
    """Return a message as it is shown, in a column of a terminal; Chinese takes two places."""
    shown = tr(text)
    room = " " * (width - sum(1 + (east_asian_width(each) in "WF") for each in shown))
    return room + shown if right else shown + room


def each_part(text: str, change: Callable[[str], str]) -> str:
    """Return a text with `change` made to the names, numbers and users' words in it."""
    if not isinstance(text, Message):
        return change(text)
    if isinstance(text.parts, tuple):
        return Message(text.template, tuple(each_part(part, change) for part in text.parts))
    parts = text.parts and {name: each_part(part, change) for name, part in text.parts.items()}
    return Message(text.template, parts)


def _translate(text: str, known: Mapping[str, str], unknown: Callable[[str], str]) -> str:
    if not isinstance(text, Message):
        return text
    template, parts = text.template, text.parts
    found = known.get(template)
    if parts is None:
        return found or unknown(template)
    if found is None:
        if not (wordless(template) or template in _FULL_WIDTH):
            return unknown(str.__str__(text))
        found = _PUNCTUATION.sub(lambda mark: _FULL_WIDTH.get(mark[0], "。"), template)
    if isinstance(parts, tuple):
        shown = _fill(found, tuple(_translate(part, known, unknown) for part in parts))
        return re.sub("(?<=[。；：]) ", "", shown) if template == " " else shown
    return _fill(found, {name: _translate(part, known, unknown) for name, part in parts.items()})


def wordless(template: str) -> bool:
    """Such a template, as "{place}: {cause}", needs no entry: only its punctuation changes."""
    return not any(re.search("[A-Za-z]", text) for text, _, _, _ in pieces(template))


@cache
def catalogue(of: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    entries: dict[str, str] = {}
    for path in sorted((LOCALE / of).glob("*.po")):
        with path.open("rb") as file:
            entries |= {str(e.id): str(e.string) for e in read_po(file) if e.id and e.string}
    return entries


def pack(text: str) -> Any:
    """Return a message as JSON: [template], [template, {field: part}] or [separator, [part]]."""
    if not isinstance(text, Message):
        return text
    if text.parts is None:
        return [text.template]
    if isinstance(text.parts, tuple):
        return [text.template, [pack(part) for part in text.parts]]
    return [text.template, {name: pack(part) for name, part in text.parts.items()}]


def unpack(packed: Any, english: str) -> str:
    """Return the message that `pack` stored. It is believed only if it reads as `english`."""
    try:
        found = _unpack(packed, len(english))
        if found == english and isinstance(found, Message):
            return found
    except (TypeError, ValueError, KeyError, RecursionError):
        pass
    return msg(english)


def _unpack(packed: Any, longest: int) -> str:
    match packed:
        case str():
            found = packed
        case [str(template)]:
            found = Message(template)
        case [str(separator), list(parts)] if len(separator) * (len(parts) - 1) <= longest:
            found = Message(separator, tuple(_unpack(part, longest) for part in parts))
        case [str(template), dict(parts)] if len(pieces(template)) < 50:
            used = {name for _, name, _, _ in pieces(template) if name}
            found = Message(template, {name: _unpack(parts[name], longest) for name in used})
        case _:
            raise ValueError(packed)
    if len(found) > longest:
        raise ValueError(packed)
    return found
