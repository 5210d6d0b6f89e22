"""Time at the bench: the wall clock, and progress on a terminal."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime

from pytest_yd.messages import msg, tr
from pytest_yd.roles.station import Clock

# Entered around all talk with the terminal; the plugin suspends pytest's capture in it.
Console = Callable[[], AbstractContextManager[object]]
PACE_EVERY, PROGRESS_EVERY = 0.5, 10.0  # seconds of real time: it is worked out, and printed


class WallClock:
    """The clock of a real bench: its waits take real time."""

    def __init__(self) -> None:
        self._began = time.monotonic()

    def seconds(self) -> float:
        return time.monotonic() - self._began

    def now(self) -> datetime:
        return datetime.now().astimezone()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


def duration(seconds: float) -> str:
    if seconds >= 5400:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.0f} min" if seconds >= 90 else f"{seconds:.0f} s"


@dataclass(frozen=True)
class Pace:
    """How far a long piece of work is."""

    work: str
    share: float
    seconds_left: float
    resumed_at: float = 0.0  # the share that was done already when this run took it up

    def __str__(self) -> str:
        work, left = msg(self.work), duration(self.seconds_left)
        return msg("{work}: {share:.0%}, about {left} left", work=work, share=self.share, left=left)


class Progress:
    """Prints how far long work is, now and then, with the time left at its pace so far."""

    def __init__(self, clock: Clock, console: Console, modelled: bool) -> None:
        self._clock, self._console, self._modelled = clock, console, modelled
        self._work, self._began, self._first, self._shown = "", 0.0, 0.0, 0.0
        self._timed = 0.0
        self.pace: Pace | None = None

    def __call__(self, work: str, done: float, total: float) -> None:
        if work != self._work or done < self._first:
            self._work, self._began, self._first = work, self._clock.seconds(), done
            self._shown, self.pace = time.monotonic(), None
        elif done > self._first and time.monotonic() - self._timed >= PACE_EVERY:
            self._timed = time.monotonic()
            left = (self._clock.seconds() - self._began) * (total - done) / (done - self._first)
            self.pace = Pace(work, done / total, left, self._first / total)
        if self.pace and time.monotonic() - self._shown >= PROGRESS_EVERY:
            self._shown = time.monotonic()
            label = f" ({tr(msg('modelled'))})" if self._modelled else ""
            with self._console():
                print(f"\n    {tr(self.pace)}{label}", end=" ", flush=True)

    def end(self) -> None:
        self._work, self.pace = "", None
