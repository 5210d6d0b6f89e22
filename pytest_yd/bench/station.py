"""The live bench as measurements see it: instruments, an operator, a clock and a notebook."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

from pytest_yd.bench import drivers
from pytest_yd.bench.answers import Person
from pytest_yd.bench.checklist import Checklist
from pytest_yd.bench.path_use import PathUse
from pytest_yd.bench.prompt_queue import PromptQueue
from pytest_yd.bench.rack import Rack
from pytest_yd.bench.simulation import Simulation
from pytest_yd.bench.terminal import Console, Progress, WallClock
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.evidence.journal import Points
from pytest_yd.finding import Reading
from pytest_yd.messages import tr
from pytest_yd.roles.station import Checked, Checkpoint, Clock, Live, Operator, Ratings
from pytest_yd.roles.table import ROLES
from pytest_yd.roles.wiring import Wiring

Log = Callable[[float, str, str, str], None]


@dataclass
class Usage:
    """What the running test has used and remarked. Its result takes all of this over."""

    roles: dict[str, None] = field(default_factory=dict)  # in the order of first use
    wirings: dict[str, Wiring] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)


class Station:
    """Implements `roles.station.Bench`, for the length of one run, by joining its parts.

    rack       the instruments
    checklist  the operator
    points     finished measurements, which a resumed run need not repeat
    path_use   the paths that the running test has used, and the checks made of them
    usage      the rest of what the running test has used
    """

    def __init__(
        self,
        config: BenchFile,
        device: Device,
        simulation: Simulation | None = None,
        points: Points | None = None,
        log: Log = lambda seconds, name, direction, text: None,
        console: Console = nullcontext,
        person: Person | None = None,
    ) -> None:
        self.config, self._console = config, console
        self.clock: Clock = simulation or WallClock()
        self.checklist = Checklist(person or simulation or PromptQueue(console), self.clock)
        self.operator: Operator = self.checklist
        self.progress = Progress(self.clock, console, modelled=simulation is not None)
        # The bench's seconds, for any thread: a served simulator is not asked.
        self.seconds_here = simulation.stamp if simulation else self.clock.seconds
        self.rack = Rack(
            config,
            device,
            simulation,
            self.clock,
            self.checklist,
            lambda name, direction, text: log(self.seconds_here(), name, direction, text),
        )
        self.points, self.path_use, self.usage = points or Points(), PathUse(), Usage()
        self.rack.on_reading = self.checklist.on_reading = self.log
        self.resets = self.silences = 0
        self.live: Live | None = None
        self.tuning: Live | None = None  # the last round of --yd-repeat, shown in its place
        self._ratings = {role: drivers.ratings(config, role) for role in ROLES}
        self.began = self.clock.now()

    def begin(self, test_id: str) -> None:
        self.usage = Usage()
        self.points.begin(test_id)
        self.checklist.begin(test_id)
        self.progress.end()

    def has(self, role: str) -> bool:
        return self.rack.has(role)

    def by_hand(self, role: str) -> bool:
        return self.rack.by_hand(role)

    def ratings(self, role: str) -> Ratings:
        return self._ratings[role]

    def role(self, role: str) -> Any:
        taken = self.rack.take(role)
        self.usage.roles[role] = None
        return taken

    def wired(self, wiring: Wiring) -> None:
        self.usage.wirings[wiring.name] = wiring

    def show(self, live: Live) -> None:
        self.live = live

    def note(self, text: str) -> None:
        self.usage.notes.append(text)

    def log(self, reading: Reading) -> None:
        self.usage.readings.append(reading)

    def last(self, role: str) -> Reading:
        return next(each for each in reversed(self.usage.readings) if each.role == role)

    def say(self, text: str) -> None:
        with self._console():
            print(f"\n{tr(text)}", flush=True)

    def use_path(self, path: str, low: float, high: float) -> None:
        self.path_use.use_path(path, low, high)

    rely = use_path  # its name in earlier releases

    def checked(self, found: Sequence[Checked]) -> None:
        added = self.path_use.add(found, self.clock.now().isoformat(timespec="seconds"))
        if any(check.bad for check in added):
            self.points.forget_measured()

    def checkpoint(self, scan: str, durable: bool = True) -> Checkpoint:
        return self.points.scan(scan, durable)

    def rf_off(self) -> None:
        self.silences += 1
        self.rack.rf_off()

    def make_safe(self) -> list[str]:
        """Make safe all that the run has used; return what could not be."""
        self.resets += 1
        self.silences += 1
        self.checklist.drop()
        return self.rack.make_safe()

    def close(self) -> None:
        self.rack.close()
