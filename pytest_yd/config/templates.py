"""The commented files that `yd init` writes, with their comments in the chosen language."""

import re
from collections.abc import Callable

from pytest_yd.messages import language, tr
from pytest_yd.resources import EXAMPLES

_CODE = r"(?:\[[\w.\[\]]+\]|\w+ = (?:[^#\n]*[^#\s]))"  # a line of TOML, which may be commented out
_BESIDE = re.compile(rf"^((?:# )?{_CODE} +# )(.+)$", re.M)
_PARAGRAPH = re.compile(rf"(?:^# (?!{_CODE}(?: +#|$)).+\n)+", re.M)


def template(name: str, unknown: Callable[[str], str] = str) -> str:
    """A paragraph of comment is one message, and so is a comment beside a key."""
    text = (EXAMPLES / "templates" / name).read_text("utf-8")
    if language() == "en":
        return text

    def paragraph(found: re.Match[str]) -> str:
        english = " ".join(line[2:] for line in found[0].splitlines())
        return "".join(f"# {line}\n" for line in tr(english, unknown=unknown).splitlines())

    text = _PARAGRAPH.sub(paragraph, text)
    return _BESIDE.sub(lambda found: found[1] + tr(found[2], unknown=unknown), text)
