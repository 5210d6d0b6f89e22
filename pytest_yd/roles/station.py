"""What a procedure gets besides instruments: time, an operator, and a place for finished points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol, TypeVar

from pytest_yd.finding import Reading
from pytest_yd.roles.wiring import Wiring
from pytest_yd.units import Array, Quantity

Value = TypeVar("Value")


class Clock(Protocol):
    """The bench's time. On the simulator it is virtual, so that a soak of hours takes no time."""

    def seconds(self) -> float:
        """Return the bench time since the run began."""

    def now(self) -> datetime: ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class Prompt:
    """`text` is for a person. `key` and `details` (plain data) are for the simulated operator."""

    key: str
    text: str
    details: Mapping[str, Any] = field(default_factory=dict)
    wiring: Wiring | None = None  # as it is to be afterwards
    safety_critical: bool = False  # it makes something safe, so comes alone and at once
    trouble: str = ""  # what was found wrong, when the step is asked for again
    suspect: str = ""  # the key of the box in `wiring` whose cables that points to


@dataclass(frozen=True)
class Step:
    """Something to be done by hand before the next measurement."""

    prompt: Prompt
    on_cancel: Callable[[], object] = lambda: None  # is called if it is never done
    settle: float = 0.0  # seconds to wait after it
    # Of two steps that set one thing, only the later is asked; and neither, if it is back as it was.
    subject: str = ""
    was: object = None
    now: object = None


Window = tuple[float, float]


class Operator(Protocol):
    """Each method raises NotRun when nobody is there, or the person skips the step."""

    def queue(self, step: Step) -> None:
        """Put a step on the list that is asked, as one, before an instrument is next used."""

    def flush(self) -> None:
        """Ask for that list now."""

    def do(self, prompt: Prompt) -> None: ...

    def confirm(self, prompt: Prompt) -> bool: ...

    def read(self, prompt: Prompt, kind: str, expected: Window | None = None) -> Quantity:
        """Ask for a quantity of a kind in `units.KINDS`; `expected` is in its first unit."""

    def extremes(self, prompt: Prompt, kind: str, expected: Window) -> Window:
        """Ask for the lowest and the highest of a log, in the kind's first unit."""

    def text(self, prompt: Prompt, secret: bool = False) -> str: ...

    def file(self, prompt: Prompt) -> str:
        """Ask for the path of a file that an instrument has saved."""


@dataclass(frozen=True)
class Live:
    """What an instrument has just read. With `z` it is a pattern: x is phi and y theta."""

    label: str
    unit: str
    x: Sequence[float] | Array
    y: Sequence[float] | Array
    z: Sequence[float] | Array | None = None
    caption: str = ""
    across: tuple[str, str] = ("frequency", "Hz")  # the label and unit of x
    bounds: tuple[float, ...] = ()  # criteria, to be drawn across it


class Checkpoint(Protocol):
    """Results that later steps or tests use again: the one cache of measurements.

    Durable ones are JSON data, and survive a kill and `--yd-resume`. All are forgotten when a check
    finds a bad path, and a test's own when the operator goes back.
    """

    def get(self, point: str) -> Any:
        """Return what was put for a point, or None."""

    def put(self, point: str, value: Any) -> None: ...

    def once(self, point: str, measure: Callable[[], Value]) -> Value:
        """Return what was put for a point; if nothing was, measure it and put that."""

    def clear(self) -> None: ...


@dataclass(frozen=True)
class Ratings:
    """What an instrument can do and is rated for, by its driver and the bench file."""

    hz: tuple[float, float]
    dbm: tuple[float, float]  # of a source
    max_input_dbm: float | None


@dataclass(frozen=True)
class Checked:
    """What a check measured of one path, or of several in series."""

    paths: tuple[str, ...]
    excess: Mapping[float, float]  # their loss beyond the stated, in dB by hertz
    reach: Sequence[tuple[float, float]]  # the spans that those points stand for
    trouble: str = ""  # why a point gave no reading
    allowed: Mapping[float, float] = field(default_factory=dict)  # see config.allowance
    beside: str = ""  # see `PathCheck.beside`


class Bench(Protocol):
    """The bench as fixtures and measurements see it. `bench.station.Station` is the real one.

    It hands out the instrument that fills each role, and collects the running test's notes,
    readings and paths for its result. Measurements know only this protocol, so they cannot reach a
    driver or the simulator's truth.
    """

    clock: Clock
    operator: Operator
    # Goes up each time the whole bench is made safe: supply, chamber and call are then gone.
    resets: int
    silences: int  # goes up each time all RF is switched off

    def has(self, role: str) -> bool: ...

    def role(self, role: str) -> Any:
        """Return what fills a role. Raises NotRun, naming it, if nothing does."""

    def by_hand(self, role: str) -> bool:
        """Return whether the operator fills a role."""

    def ratings(self, role: str) -> Ratings: ...

    def note(self, text: str) -> None:
        """Have a remark stand beside the result of the test that is running."""

    def log(self, reading: Reading) -> None:
        """Enter a corrected reading in the running test's original record."""

    def last(self, role: str) -> Reading:
        """Return the running test's latest reading of a role, for a finding's `readings`."""

    def use_path(self, path: str, low: float, high: float) -> None:
        """The result of the test that is running rests on a path's loss, between these hertz."""

    def checked(self, found: Sequence[Checked]) -> None:
        """Keep one round of checks of the paths."""

    def wired(self, wiring: Wiring) -> None:
        """The test that is running uses this set-up."""

    def show(self, live: Live) -> None:
        """Let the operator watch; nothing of it is kept."""

    def checkpoint(self, scan: str, durable: bool = True) -> Checkpoint:
        """Return the store of one kind of result. Unless `durable`, a resumed run has none of it."""

    def progress(self, work: str, done: float, total: float) -> None:
        """Tell the operator how far a long piece of work is; the time left is worked out."""

    def rf_off(self) -> None: ...
