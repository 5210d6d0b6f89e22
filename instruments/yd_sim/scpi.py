"""The simulated instruments' common part: messages in, bytes out, and an error queue."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from yd_sim import costs
from yd_sim.world import Instrument, World

NO_READING = "9.91E37"
Handler = Callable[[Any, str], str | bytes | None]
Method = TypeVar("Method", bound=Handler)
_UNITS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")


class ScpiError(Exception):
    def __init__(self, code: int = -222, text: str = "Data out of range") -> None:
        super().__init__(f'{code},"{text}"')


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


class ScpiInstrument(Instrument):
    model: ClassVar[str] = ""  # maker and model, as the first two fields of *IDN?

    def __init__(self, lab: World, role: str) -> None:
        self.errors: list[str] = []
        self.events = 0
        super().__init__(lab, role)

    @classmethod
    @cache
    def _handler(cls, header: str) -> Handler | None:
        for owner in cls.__mro__:
            for name, method in vars(owner).items():
                if any(_pattern(h).fullmatch(header) for h in getattr(method, "headers", ())):
                    handler: Handler = getattr(cls, name)
                    return handler
        return None

    def answer(self, message: str) -> bytes:
        self.lab.spend(costs.MESSAGE)
        replies, path = [], ""
        for unit in _UNITS.findall(message):
            header, _, argument = unit.strip().partition(" ")
            header = header.upper()
            if not header.startswith("*"):
                header = header if header.startswith(":") else f"{path}:{header}"
                path = header.rpartition(":")[0]
            try:
                if (handler := self._handler(header)) is None:
                    raise ScpiError(-113, "Undefined header")
                if (reply := handler(self, argument.strip())) is not None:
                    replies.append(reply.encode() if isinstance(reply, str) else reply)
            except ScpiError as error:
                self.errors.append(str(error))
        return b";".join(replies) + b"\n" if replies else b""

    @on("*IDN?")
    def _identify(self, _: str) -> str:
        return f"{self.model},SIMULATED-{self.role},0"

    @on("*RST")
    def _reset(self, _: str) -> None:
        self.lab.spend(costs.RESET)
        self.reset()

    @on("*CLS")
    def clear(self, _: str) -> None:
        self.errors.clear()
        self.events = 0

    @on("*WAI")
    def _wait(self, _: str) -> None:
        """Everything simulated is complete by the time the next command is read."""

    @on("*OPC?")
    def _complete(self, _: str) -> str:
        return "1"

    @on("*OPC")
    def mark_complete(self, _: str) -> None:
        self.events |= 1

    @on("*ESR?")
    def _events(self, _: str) -> str:
        events, self.events = self.events, 0
        return str(events)

    @on("SYSTem:ERRor:[NEXT]?")
    def _error(self, _: str) -> str:
        return self.errors.pop(0) if self.errors else '0,"No error"'
