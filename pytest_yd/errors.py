"""The ways in which work stops short of a judged number."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike

from pytest_yd.messages import each_part, joined, msg


class InputError(Exception):
    """Something the user wrote or brought is wrong. Shown as one line, never a traceback."""

    def __init__(self, file: str | PathLike[str], place: str, cause: str, cure: str = "") -> None:
        super().__init__(file, place, cause, cure)
        self.file, self.place, self.cause, self.cure = str(file), place, cause, cure

    def __str__(self) -> str:
        line = joined(": ", filter(None, (self.file, self.place, self.cause)))
        line = joined(". ", (line, self.cure)) if self.cure else line
        return each_part(line, lambda part: " ".join(part.splitlines()))


class BenchError(Exception):
    """The bench broke: the verdict is `error`. The message names the instrument and command."""


class Inconclusive(Exception):
    """The bench cannot decide the requirement. The message says what would."""


class NoReading(Inconclusive):
    """An instrument answered, but not with a measurement: overload, 9.91E37, no trigger."""


class NotRun(Exception):
    """There is no instrument, operator or file for the test. The message names what is missing."""


class GoBack(NotRun):
    """The operator takes a step or an answer back, and the test begins again."""


class NotApplicable(Exception):
    """The standard exempts this device. The message says why."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return the cure for a misspelt name: the nearest known one, or else all of them."""
    names = sorted(known)
    if near := get_close_matches(word.lower(), names, n=1):
        return msg("Did you mean {name!r}?", name=near[0])
    return msg("Known: {names}", names=", ".join(names[:40]) + (", ..." if len(names) > 40 else ""))


class OverRating(Inconclusive):
    """A level would exceed what the device or an instrument is rated for, so RF stays off."""

    def __init__(self, place: str, cause: str, cure: str) -> None:
        super().__init__(msg("{place}: {cause}. {cure}", place=place, cause=cause, cure=cure))
        self.place, self.cause, self.cure = place, cause, cure
