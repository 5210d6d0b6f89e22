"""The simulated instruments' common part: messages in, bytes out, and an error queue."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from yd_sim import costs
from yd_sim.declared import template_pattern
from yd_sim.world import Instrument, World

NO_READING = "9.91E37"
Handler = Callable[[Any, str], str | bytes | None]
Method = TypeVar("Method", bound=Handler)
_END = re.compile(rb"[\r\n\0]|,#([1-9])")  # of a message, or of the text before a block
_UNITS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")


class ScpiError(Exception):
    def __init__(self, code: int = -222, text: str = "Data out of range") -> None:
        super().__init__(f'{code},"{text}"')
        self.code = code


def on(*headers: str) -> Callable[[Method], Method]:
    """Make a method answer headers written as manuals do: "[SENSe]:FREQuency:STARt", "*IDN?"."""

    def mark(method: Method) -> Method:
        method.__dict__["headers"] = headers
        return method

    return mark


def _pattern(header: str) -> re.Pattern[str]:
    if header.startswith("*"):
        return re.compile(re.escape(header))
    nodes = "".join(
        rf"(?::(?:{word.upper()}|{re.sub('[a-z]', '', word)})1?){'?' if optional else ''}"
        for optional, word in re.findall(r"(\[?):?(\w+)", header)
    )
    return re.compile(nodes + (r"\?" if header.endswith("?") else ""))


def number(text: str, low: float, high: float) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ScpiError(-104, "Data type error") from None
    if not low <= value <= high:
        raise ScpiError
    return value


def choice(text: str, *allowed: str) -> str:
    if (word := text.strip("'\"").upper()) not in allowed:
        raise ScpiError(-224, "Illegal parameter value")
    return word


def switch(text: str) -> bool:
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def block(values: ArrayLike, dtype: str) -> bytes:
    data = np.asarray(values).astype(dtype).tobytes()
    return b"#%d%d" % (len(str(len(data))), len(data)) + data


def _reporter(attribute: str) -> Handler:
    read = attrgetter(attribute)
    return lambda instrument, _: f"{read(instrument):.12g}"


def _keeper(header: str, asked: bool) -> Handler:
    def handle(instrument: "ScpiInstrument", text: str) -> str | None:
        if asked:
            return instrument.kept[header]
        instrument.kept[header] = {"ON": "1", "OFF": "0"}.get(text.upper(), text.upper())
        return None

    return handle


class ScpiInstrument(Instrument):
    model: ClassVar[str] = ""  # maker and model, as the first two fields of *IDN?
    options: tuple[str, ...] = ()  # as *OPT? lists them
    # Header -> the attribute, a number, that its query reports. Each class adds to its parents'.
    reports: ClassVar[dict[str, str]] = {}
    # Whether the settings in one message run backwards: a maker may promise no order.
    reorders: ClassVar[bool] = False
    # Settings that the last user left on, and that no reset clears: header -> value.
    left_on: ClassVar[dict[str, str]] = {}
    drops_rest = False  # of a message, from a command that it cannot parse

    def __init__(self, lab: World, role: str) -> None:
        self.errors: list[str] = []
        self.events = 0
        self.kept, self.block = dict(self.left_on), b""
        entry = lab.bench.instruments.get(role)
        given = entry.commands if entry else {}
        self._supplied = {name: template_pattern(t.lstrip(":")) for name, t in given.items()}
        super().__init__(lab, role)

    @classmethod
    @cache
    def _handler(cls, header: str) -> Handler | None:
        for owner in cls.__mro__:
            for name, method in vars(owner).items():
                if any(_pattern(h).fullmatch(header) for h in getattr(method, "headers", ())):
                    handler: Handler = getattr(cls, name)
                    return handler
            for reported, attribute in vars(owner).get("reports", {}).items():
                if _pattern(f"{reported}?").fullmatch(header):
                    return _reporter(attribute)
        for kept in cls.left_on:
            if _pattern(kept).fullmatch(header.removesuffix("?")):
                return _keeper(kept, asked=header.endswith("?"))
        return None

    def kept_number(self, header: str) -> float:
        """Return one of `left_on` as it now is; 0 if this model has no such setting."""
        return float(self.kept.get(header, 0))

    def needs(self, option: str) -> None:
        if not any(fitted.endswith(option) for fitted in self.options):
            raise ScpiError(-241, "Hardware missing")

    @staticmethod
    @lru_cache(maxsize=512)
    def _units(message: str, reorders: bool) -> list[tuple[str, str]]:
        """Return a message's full headers with their arguments, in the order in which they run."""
        units, path = [], ""
        for unit in _UNITS.findall(message):
            header, _, argument = unit.strip().partition(" ")
            header = header.upper()
            if not header.startswith("*"):
                header = header if header.startswith(":") else f"{path}:{header}"
                path = header.rpartition(":")[0]
            units.append((header, argument.strip()))
        if not reorders:
            return units
        runs = groupby(units, lambda unit: bool(unit[1]) and not unit[0].endswith("?"))
        return [unit for settings, run in runs for unit in list(run)[:: -1 if settings else 1]]

    def _without_supplied(self, message: str) -> str:
        """Run `supplied_<name>` for a command that the bench file gives, and return the rest."""
        for name, pattern in self._supplied.items():
            if (match := pattern.match(message, message.startswith(":"))) and hasattr(
                self, f"supplied_{name}"
            ):
                getattr(self, f"supplied_{name}")(**match.groupdict())
                return message[match.end() :]
        return message

    def split(self, pending: bytes) -> tuple[list[bytes], bytes]:
        """A definite-length block ends a message by its count, since it may hold any byte."""
        messages, start = [], 0
        while found := _END.search(pending, start):
            end = found.start()
            if found[1]:
                digits = pending[found.end() : found.end() + int(found[1])]
                if len(digits) < int(found[1]):
                    break
                end = found.end() + len(digits) + (int(digits) if digits.isdigit() else 0)
                if end >= len(pending):
                    break
            messages += [pending[start:end]] if end > start else []
            start = end + 1
        return messages, pending[start:]

    def receive(self, message: bytes) -> bytes:
        """The data of a block is left in `self.block`, for the command that comes with it."""
        if (found := _END.search(message)) and found[1]:
            self.block = message[found.end() + int(found[1]) :]
            self.lab.spend(len(self.block) * costs.BYTE)
            message = message[: found.start()]
        return super().receive(message)

    def answer(self, message: str) -> bytes:
        self.lab.spend(costs.MESSAGE)
        replies = []
        for header, argument in self._units(self._without_supplied(message), self.reorders):
            try:
                if (handler := self._handler(header)) is None:
                    raise ScpiError(-113, "Undefined header")
                if (reply := handler(self, argument)) is not None:
                    replies.append(reply.encode() if isinstance(reply, str) else reply)
            except ScpiError as error:
                self.errors.append(str(error))
                if self.drops_rest and error.code > -200:
                    break
        return b";".join(replies) + b"\n" if replies else b""

    @on("*IDN?")
    def _identify(self, _: str) -> str:
        return f"{self.model},SIMULATED-{self.role},0"

    @on("*OPT?")
    def _options(self, _: str) -> str:
        return ",".join(self.options) or "0"

    @on("*RST")
    def _reset(self, _: str) -> None:
        self.lab.spend(costs.RESET)
        self.reset()

    @on("*CLS")
    def clear(self, _: str) -> None:
        self.errors.clear()
        self.events = 0

    @on("*WAI")
    def wait(self, _: str) -> None:
        """Most things are complete by the time the next command is read."""

    @on("*OPC?")
    def _complete(self, _: str) -> str:
        return "1"

    @on("*OPC")
    def mark_complete(self, _: str) -> None:
        self.events |= 1

    @on("*ESR?")
    def read_events(self, _: str) -> str:
        events, self.events = self.events, 0
        return str(events)

    @on("SYSTem:ERRor:[NEXT]?")
    def _error(self, _: str) -> str:
        return self.errors.pop(0) if self.errors else '0,"No error"'
