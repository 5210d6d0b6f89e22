"""What a procedure gets besides instruments: time, an operator, and a place for finished points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from pytest_yd.units import Quantity


class Clock(Protocol):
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


class Operator(Protocol):
    """Each method raises NotRun when nobody is there, or the person skips the step."""

    def do(self, prompt: Prompt) -> None: ...

    def confirm(self, prompt: Prompt) -> bool: ...

    def read(self, prompt: Prompt, kind: str) -> Quantity:
        """Ask for a quantity of a kind in `units.KINDS`."""

    def text(self, prompt: Prompt, secret: bool = False) -> str: ...


class Checkpoint(Protocol):
    """The finished points of one scan, as JSON data. They survive a kill and `--yd-resume`."""

    def get(self, point: str) -> Any:
        """Return what was put for a point, or None."""

    def put(self, point: str, value: Any) -> None: ...


@dataclass(frozen=True)
class Ratings:
    """What an instrument can do and bear, by its driver and the bench file."""

    hz: tuple[float, float]
    dbm: tuple[float, float]  # of a source
    max_input_dbm: float | None


# The paths; their loss beyond the stated, in dB by hertz; the spans that those points stand for.
Checked = tuple[tuple[str, ...], Mapping[float, float], Sequence[tuple[float, float]]]


class Bench(Protocol):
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

    def rely(self, path: str, low: float, high: float) -> None:
        """The result of the test that is running rests on a path's loss, between these hertz."""

    def checked(self, found: Sequence[Checked]) -> None:
        """Keep one round of checks of the paths."""

    def checkpoint(self, scan: str) -> Checkpoint: ...

    def progress(self, work: str, done: float, total: float) -> None:
        """Tell the operator how far a long piece of work is; the time left is worked out."""

    def rf_off(self) -> None: ...
