"""The sentences that the first release recorded, which are known only by their English.

They are matched against a frozen table, whole or by a template whose parts are matched in turn.
"""

import re
import tomllib
from functools import cache

from pytest_yd.messages import LOCALE

_SYMBOLS = (
    r'\w++ = ".*?"|'
    r"[^\s_/\\]*+[_/\\]\S*|[\w-]++(?:\.[\w-]++)+|[A-Z][A-Z\d]*|"
    r"dB\w*|[kMG]?Hz|[kmµnp]?[WVAs]|m?Ω|[cm]?m|min|h|K|C|S|deg|rad|ppm|ppb|rho|eps_r|cdma2000"
    r"|e|x"
)
_NEUTRAL = re.compile(rf"(?<![A-Za-z])(?:{_SYMBOLS})(?![A-Za-z])")
_JOINTS = {"; ": "；", ". ": "。", ": ": "：", ", ": "，"}
_LONGEST = 2000
_MOST_JOINTS = 30


def has_words(text: str) -> bool:
    """Return whether a text is more than numbers, units, keys and symbols."""
    return bool(re.search("[A-Za-z]", _NEUTRAL.sub("", text)))


class Matcher:
    """Returns a text's translation, and the parts of it that stay English."""

    def __init__(self, language: str) -> None:
        self.language = language
        self._known: dict[str, tuple[str, tuple[str, ...]]] = {}

    def __call__(self, text: str) -> tuple[str, tuple[str, ...]]:
        if text not in self._known:
            self._known[text] = text, (text,)  # what a template that contains itself would find
            self._known[text] = self._best(text)
        return self._known[text]

    def _best(self, text: str) -> tuple[str, tuple[str, ...]]:
        whole, templates = _catalogue(self.language)
        if (found := whole.get(text) or whole.get(text[:1].lower() + text[1:])) is not None:
            return found, ()
        if len(text) > _LONGEST:
            return text, (text,)
        if not has_words(text):
            return text, ()
        pieces = re.split("([;.:,] )", text)
        if len(pieces) > 2 * _MOST_JOINTS:  # a list; trying every way to split it would take long
            items = [(_JOINTS[p], ()) if p in _JOINTS else self(p) for p in pieces]
            return "".join(item for item, _ in items), tuple(m for _, ms in items for m in ms)
        options = []
        for longest_piece, form, template in templates:
            if longest_piece in text and (match := form.fullmatch(text)):
                parts = [self(part) for part in match.groups()]
                missing = tuple(m for _, lacking in parts for m in lacking)
                options.append((template.format(*(part for part, _ in parts)), missing))
                if not missing:
                    return options[-1]
        for joint, chinese in _JOINTS.items():
            for at in [found.start() for found in re.finditer(re.escape(joint), text)][:4]:
                left, right = self(text[:at]), self(text[at + 2 :])
                options.append((left[0] + chinese + right[0], left[1] + right[1]))
        if text.endswith("."):
            sentence, missing = self(text[:-1])
            options.append((sentence + "。", missing))
        # Half a translation is taken only if what stays English is a name, not a phrase.
        options = [o for o in options if all(_is_name(m) or m in text.split(": ") for m in o[1])]
        return min([*options, (text, (text,))], key=lambda option: sum(map(len, option[1])))


def _is_name(text: str) -> bool:
    return " " not in _NEUTRAL.sub("", text).strip()


@cache
def _catalogue(language: str) -> tuple[dict[str, str], list[tuple[str, re.Pattern[str], str]]]:
    entries = tomllib.loads((LOCALE / language / "first-release.toml").read_text("utf-8"))
    templates = []
    for english in sorted((e for e in entries if "{}" in e), key=len, reverse=True):
        pieces = english.split("{}")
        form = re.compile("(.+?)".join(map(re.escape, pieces)), re.S)
        templates.append((max(pieces, key=len), form, entries[english]))
    return entries, templates
