"""What every driver shares: its set-up, recovery from a fault, and SCPI's manners."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ClassVar, Concatenate, ParamSpec, TypeVar

import numpy as np

from pytest_yd.errors import BenchError, NoReading, NotRun
from pytest_yd.messages import joined, msg
from pytest_yd.roles.station import Clock, Prompt
from pytest_yd.units import Array
from yd_drivers.connection import Serial
from yd_drivers.wire import Unreachable, Wire, WireFault

ATTEMPTS = 3
_ERROR = re.compile(r'(?:^|;)\s*([+-]?\d+)\s*,\s*"((?:[^"]|""|"(?![;,]))*)"$')
QUEUE_DEPTH = 30
SLOWEST_TRANSFER = 100e3  # bytes a second, as on GPIB to an old instrument
COMMAND_ERRORS = range(-199, -99)  # SCPI's codes for a message that could not be parsed
REFUSALS = range(-299, -99)  # those, and the codes for a command that could not be carried out


def _nobody(prompt: Prompt) -> None:
    raise NotRun(prompt.text)


@dataclass(frozen=True)
class Setup:
    """What the bench file says of one instrument."""

    role: str
    clock: Clock
    commands: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    device: Mapping[str, Any] = field(default_factory=dict)  # a repeater's [control], as plain data
    ask: Callable[[Prompt], None] = _nobody  # has the operator do a step; raises NotRun if not done


class Withheld(Exception):
    """An exercise cannot go on with this call, because RF would come on."""


@dataclass
class Exercise:
    """What a dry run of an instrument has found so far."""

    refused: list[str] = field(default_factory=list)
    withheld: list[str] = field(default_factory=list)  # these would radiate, or move something


class Driver:
    offers: ClassVar[tuple[str, ...]] = ()  # the kinds of role that it can fill
    identity: ClassVar[str] = ""  # a pattern that its instruments' identification matches
    takes_options: ClassVar[tuple[str, ...]] = ()
    # Commands for which there is no source, and which a bench file may give -> their fields.
    takes_commands: ClassVar[Mapping[str, str]] = {}
    # The role's methods that, while `exercise` is set, neither radiate nor move nor feed anything.
    harmless: ClassVar[tuple[str, ...]] = ()
    binary: ClassVar[bool] = False  # whether it sends frames, which have no line ending
    serial: ClassVar[Serial] = Serial()  # unless the bench file says otherwise
    # The family's narrowest ratings, where they apply; the bench file may state the unit's own.
    hz_range: ClassVar[tuple[float, float]] = (0.0, math.inf)
    dbm_range: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    max_input_dbm: ClassVar[float | None] = None

    def __init__(self, wire: Wire, setup: Setup) -> None:
        self.wire, self.setup = wire, setup
        self.prepared = False
        self.busy = False
        self.exercise: Exercise | None = None

    def lacks(self, ability: str) -> str:
        """Return why it cannot do one of `roles.abilities`; nothing, if it can."""
        return ""

    def require(self, ability: str) -> None:
        if reason := self.lacks(ability):
            raise NotRun(reason)

    def withholds(self, command: str) -> bool:
        """Return whether a command that radiates or moves must be left out, as in an exercise."""
        if self.exercise is not None:
            self.exercise.withheld.append(command)
        return self.exercise is not None

    def identity_query(self) -> str:
        return "*IDN?"

    def identify(self) -> str:
        """Return the reply to *IDN?, which must match `identity`; nothing, without one."""

        def ask() -> str:
            idn = self.wire.ask(self.identity_query())
            if not re.search(self.identity, idn, re.I):
                raise self.wire.fault(
                    msg("it answers {idn!r}, which this driver is not for", idn=idn)
                )
            return idn

        return retrying(self, ask) if self.identity else ""

    def prepare(self) -> None:
        """Bring the instrument to a known state. Runs before first use, and after each fault."""

    def rf_off(self) -> None:
        """Stop whatever RF the instrument makes. Runs after every test."""

    def make_safe(self) -> None:
        """Leave it harmless, whatever state it is in. Runs at start, end, and after an error."""
        self.rf_off()


AnyDriver = TypeVar("AnyDriver", bound=Driver)
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def retrying(driver: Driver, action: Callable[[], Value]) -> Value:
    """Do something again, on a new connection, when the wire fails."""
    for attempt in range(ATTEMPTS):
        try:
            return action()
        except WireFault as fault:
            driver.prepared, last = False, fault
            if attempt:
                driver.setup.clock.sleep(1.0)  # a lost connection seldom reopens at once
    raise BenchError(msg("{last} ({attempts} attempts)", last=last, attempts=ATTEMPTS))


def recovering(
    method: Callable[Concatenate[AnyDriver, Arguments], Value],
) -> Callable[Concatenate[AnyDriver, Arguments], Value]:
    """Mark a role's method: it finds the instrument prepared, and is repeated whole on a fault."""

    @wraps(method)
    def call(driver: AnyDriver, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        def once() -> Value:
            if not driver.prepared:
                driver.prepare()
                driver.prepared = True
            return method(driver, *args, **kwargs)

        if driver.busy:  # called by another such method, which does the repeating
            return method(driver, *args, **kwargs)
        driver.busy = True
        try:
            return retrying(driver, once)
        finally:
            driver.busy = False

    return call


def within(value: float, tolerance: float) -> tuple[float, float]:
    return value - tolerance, value + tolerance


def fixed(value: float, places: int = 3) -> str:
    """Return a number with no exponent, so that 2 GHz keeps its last hertz."""
    return f"{value:.{places}f}".rstrip("0").rstrip(".") if places else f"{value:.0f}"


class _Plain(float):
    """Formats as few digits as it needs, unless the template says otherwise."""

    def __format__(self, spec: str) -> str:
        return float.__format__(self, spec) if spec else fixed(self, 6)


def fill(template: str, **fields: str | float) -> str:
    """Return a command with its fields filled in."""
    return template.format(**{k: v if isinstance(v, str) else _Plain(v) for k, v in fields.items()})


class ScpiDriver(Driver):
    """Every exchange is one message that ends by reading the error queue."""

    # Settings that change a reading without any sign, and that the last user may have left on:
    # header -> the value that does nothing. See `clear_leftovers`.
    leftovers: ClassVar[Mapping[str, str]] = {}

    # Ability -> the option that *OPT? must list for it, and what that is for.
    needs_options: ClassVar[Mapping[str, tuple[str, str]]] = {}

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        self._sent: dict[str, str] = {}
        self._fitted: str | None = None
        self._unknown: set[str] = set()  # those of `leftovers` that this model does not have

    def prepare(self) -> None:
        self._sent.clear()
        self.command("*CLS", "*RST", takes=5)
        self.clear_leftovers()

    def clear_leftovers(self) -> None:
        """Read each of `leftovers`; switch off one that is on, and read it again.

        Some outlast a reset, and some instruments are never reset. A model that refuses the
        question does not have the function.
        """

        def neutral(reply: str, value: str) -> bool:
            word = reply.strip("\"'").upper()
            if value in ("0", "OFF"):
                return word == "OFF" or (word != "ON" and self.number(word) == 0)
            return word.startswith(value)

        for header, value in self.leftovers.items():
            if header in self._unknown:
                continue
            reply, code, error = self._exchange((f"{header}?",))
            if code in REFUSALS:
                self._unknown.add(header)
                self.attempt()
            elif error:
                raise self.wire.fault(error)
            elif not neutral(reply, value):
                self.command(f"{header} {value}")
                if not neutral(reply := self.query(f"{header}?"), value):
                    self._not_made(header, reply[:20], value)

    def lacks(self, ability: str) -> str:
        if ability not in self.needs_options:
            return ""
        if self._fitted is None:
            self._fitted = retrying(self, self._options)
        option, purpose = self.needs_options[ability]
        fitted = f"{self._fitted},{self.setup.options.get('fitted', '')}".upper()
        if option in re.split(r"[^A-Z0-9]+", fitted):
            return ""
        return msg(
            "{wire} lacks option {option}, which {purpose} needs",
            wire=self.wire.name,
            option=option,
            purpose=purpose,
        )

    def _options(self) -> str:
        return self.query("*CLS", "*OPT?", takes=2)

    def joined(self, commands: tuple[str, ...]) -> str:
        return ";".join(c if c[0] in "*:" else f":{c}" for c in (*commands, "SYST:ERR?"))

    def _parse(self, reply: str) -> tuple[str, int, str]:
        entry = _ERROR.search(reply)
        if entry is None:
            raise self.wire.fault(msg("a garbled reply {reply!r}", reply=reply[:60]))
        error = ""
        if code := int(entry[1]):
            error = msg("error {code} in its queue ({text})", code=entry[1], text=entry[2])
        return reply[: entry.start()], code, error

    def split(self, reply: str) -> tuple[str, str]:
        """Return a reply without its entry of the error queue, and the error if there is one."""
        reply, _, error = self._parse(reply)
        return reply, error

    def _checked(self, reply: str) -> str:
        reply, error = self.split(reply)
        if error:
            raise self.wire.fault(error)
        return reply

    def _exchange(self, commands: tuple[str, ...], takes: float = 0.0) -> tuple[str, int, str]:
        """Send one message. Return its replies, and the code and words of the queue's first error.

        An instrument may drop the rest of a message that it cannot parse, and with it our closing
        question for the error. So where the reply fails, the queue is asked once more on its own.
        """
        message = self.joined(commands)
        try:
            return self._parse(self.wire.ask(message, takes))
        except Unreachable:
            raise
        except WireFault as fault:
            try:
                _, code, error = self._parse(self.wire.ask(self.joined(())))
            except WireFault:
                raise fault from None
            if code not in COMMAND_ERRORS:
                self.wire.close()
                raise
            self.wire.blame(message)
            return "", code, error

    def _refused_one(self, commands: tuple[str, ...], takes: float) -> str:
        """Send the commands of a refused message singly, and return the first that is refused."""
        self.attempt()
        return next((each for each in commands if self.attempt(each, "*OPC?", takes=takes)), "")

    def query(self, *commands: str, takes: float = 0.0) -> str:
        """Send commands, of which some are queries, and return their replies."""
        reply, code, error = self._exchange(commands, takes)
        if not error:
            return reply
        own = tuple(each for each in commands if each != "*OPC?")
        if code in REFUSALS and len(own) > 1:
            self.wire.blame(self._refused_one(own, takes) or self.joined(commands))
        raise self.wire.fault(error)

    def attempt(self, *commands: str, takes: float = 0.0) -> str:
        """Send commands that may be refused; empty the error queue, and return its first error."""
        first = error = self._exchange(commands, takes)[2]
        for _ in range(QUEUE_DEPTH):
            if not error:
                break
            error = self._exchange(())[2]
        return first

    def command(self, *commands: str, takes: float = 0.0) -> None:
        """Send commands and wait until they are complete."""
        if self.exercise is not None:  # one at a time, so that each refusal is known
            for each in commands:
                if error := self.attempt(each, "*OPC?", takes=takes):
                    self.exercise.refused.append(msg("{each}: {error}", each=each, error=error))
        elif (reply := self.query(*commands, "*OPC?", takes=takes)).lstrip("+") != "1":
            raise self.wire.fault(
                msg("the reply {reply!r} where completion was due", reply=reply[:60])
            )

    def send_block(self, command: str, data: bytes) -> None:
        """Send a command that ends in binary data, and wait until it is complete."""
        takes = 5 + len(data) / SLOWEST_TRANSFER
        reply = self.wire.ask_with_block(f":{command}", data, self.joined(("*OPC?",)), takes)
        if self._checked(reply).lstrip("+") != "1":
            raise self.wire.fault(
                msg("the reply {reply!r} where completion was due", reply=reply[:60])
            )

    def unsourced(self, *names: str) -> str:
        """Return which of these commands the bench file has yet to give, as a reason."""
        missing = [f"commands.{name}" for name in names if name not in self.setup.commands]
        if not missing:
            return ""
        return msg(
            "{wire} needs {missing} in the bench file: the driver has no source for this, so "
            "take it from the instrument's manual",
            wire=self.wire.name,
            missing=joined(" and ", missing),
        )

    def supplied(self, name: str, takes: float = 0.0, **fields: float) -> None:
        """Send a command that the bench file gives."""
        self.command(fill(self.setup.commands[name], **fields), takes=takes)

    def energise(self, command: str, takes: float = 0.0) -> None:
        """Send a command that turns RF on."""
        if not self.withholds(command):
            self.command(command, takes=takes)

    def read_back(self, bounds: Mapping[str, tuple[float, float]]) -> dict[str, float]:
        """Return what the instrument reports for these settings; each must be within its bounds.

        Instruments round, clip and couple settings without an error. This is a message of its own,
        since a query in the same one as a setting may see the old state.
        """
        replies = self.query(*(f"{header}?" for header in bounds)).split(";")
        if len(replies) != len(bounds):
            raise self.wire.fault(
                msg("{count} replies where {due} were due", count=len(replies), due=len(bounds))
            )
        reported = dict(zip(bounds, map(self.number, replies), strict=True))
        for header, (low, high) in bounds.items():
            if not low <= reported[header] <= high:
                wanted = self._sent.get(header) or fixed((low + high) / 2, 9)
                self._not_made(header, fixed(reported[header], 9), wanted)
        return reported

    def _not_made(self, header: str, reported: str, wanted: str) -> None:
        cause = msg(
            "it made {header} {reported}, not {wanted}",
            header=header,
            reported=reported,
            wanted=wanted,
        )
        if self.exercise is None:
            raise self.wire.fault(cause)
        self.exercise.refused.append(cause)

    def changes(self, settings: Mapping[str, str]) -> list[str]:
        """Return the commands for those settings that differ from what was last sent."""
        changed = {h: value for h, value in settings.items() if self._sent.get(h) != value}
        self._sent.update(changed)
        return [f"{header} {value}" for header, value in changed.items()]

    def configure(self, settings: Mapping[str, str], takes: float = 0.0) -> None:
        if commands := self.changes(settings):
            self.command(*commands, takes=takes)

    def forget(self, *headers: str) -> None:
        """Have these settings sent again: another has changed them behind our back."""
        for header in headers:
            self._sent.pop(header, None)

    def number(self, text: str) -> float:
        """Return a field of a reply. SCPI's 9.9E37 and 9.91E37 are no reading."""
        try:
            value = float(text)
        except ValueError:
            raise self.wire.fault(msg("{text!r} where a number was due", text=text[:60])) from None
        if not abs(value) < 1e30:
            raise NoReading(
                msg(
                    "{wire} gave no reading ({text}) {after}",
                    wire=self.wire.name,
                    text=text.strip(),
                    after=self.wire.after,
                )
            )
        return value

    def block(
        self, *commands: str, count: int, dtype: str = "<f4", takes: float = 0.0
    ) -> tuple[Array, str]:
        """Return the `count` numbers of the first query's block, and the other replies."""
        size = count * np.dtype(dtype).itemsize
        raw, rest = self.wire.ask_block(self.joined(commands), size, takes)
        rest = self._checked(rest)
        with np.errstate(invalid="ignore"):
            numbers = np.frombuffer(raw, dtype).astype(np.float64)
        if not (np.abs(numbers) < 1e30).all():
            raise NoReading(
                msg(
                    "{wire} gave no reading (9.91E37) {after}",
                    wire=self.wire.name,
                    after=self.wire.after,
                )
            )
        # Stray bytes mostly read as numbers next to nothing, which no measurement gives.
        stray = np.abs(numbers) < (1e-6 if dtype == "<f4" else 1e-25)
        if stray.any() and (numbers[stray].any() or stray.sum() > 3):
            raise self.wire.fault(msg("a garbled block"))
        return numbers, rest

    def listed(self, *commands: str, count: int, takes: float = 0.0) -> tuple[Array, str]:
        """Return the `count` numbers that the first query gives as text, and the other replies."""
        text, _, rest = self.query(*commands, takes=takes).partition(";")
        numbers = np.array([self.number(field) for field in text.split(",")])
        if len(numbers) != count:
            raise self.wire.fault(
                msg("{count} numbers where {due} were due", count=len(numbers), due=count)
            )
        return numbers, rest
