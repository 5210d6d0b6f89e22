"""The live bench: it fills roles, and makes everything safe."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import pyvisa

from pytest_yd.bench import drivers
from pytest_yd.bench.answers import Person
from pytest_yd.bench.checklist import Checklist
from pytest_yd.bench.desk import Desk
from pytest_yd.bench.manual import Manual
from pytest_yd.bench.manual_range import ManualRange
from pytest_yd.bench.reliance import Reliance
from pytest_yd.bench.simulation import Simulation
from pytest_yd.bench.terminal import Console, Progress, WallClock
from pytest_yd.config.bench import ROLES, BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.errors import BenchError, NotRun
from pytest_yd.evidence.journal import Points
from pytest_yd.evidence.model import InstrumentRecord
from pytest_yd.messages import joined, msg, tr
from pytest_yd.roles.station import Checked, Checkpoint, Clock, Live, Operator, Ratings
from pytest_yd.roles.wiring import Wiring
from yd_drivers.base import Driver

Log = Callable[[float, str, str, str], None]
SOURCES = ("generator", "vna", "call_box")  # what puts out RF, as in config.bench.ROLES


class Station:
    """Implements `roles.station.Bench`."""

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
        self.config, self._device, self._simulation = config, device, simulation
        self.clock: Clock = simulation or WallClock()
        self.checklist = Checklist(person or simulation or Desk(console), self.clock)
        self.operator: Operator = self.checklist
        self.progress = Progress(self.clock, console, modelled=simulation is not None)
        self._console = console
        self.points = points or Points()
        self.reliance = Reliance()
        self.resets = self.silences = 0
        self.notes: list[str] = []  # of the test that is running
        self.touched: dict[str, None] = {}  # the roles that it has used
        self.wirings: dict[str, Wiring] = {}  # the set-ups that it has used
        self.live: Live | None = None
        self.rf_may_be_on = False
        self._ratings = {role: drivers.ratings(config, role) for role in ROLES}
        self.began = self.clock.now()
        # The bench's seconds, for any thread: a served simulator is not asked.
        self.seconds_here = simulation.stamp if simulation else self.clock.seconds
        self._write_log, self._securing = log, False
        self._filled: dict[str, Driver | Manual] = {}
        self._idn: dict[str, str] = {}
        self._used: dict[str, InstrumentRecord] = {}

    def _log(self, name: str, direction: str, text: str) -> None:
        """Sees each message before it is sent, even through a driver that was fetched earlier."""
        if direction == ">" and not self._securing:
            self.checklist.catch_up()
        self._write_log(self.seconds_here(), name, direction, text)

    def has(self, role: str) -> bool:
        return role in self.config.instruments

    def by_hand(self, role: str) -> bool:
        return self.has(role) and self.config.instruments[role].driver == drivers.MANUAL

    def begin(self, test_id: str) -> None:
        self.notes, self.touched, self.wirings = [], {}, {}
        self.points.begin(test_id)
        self.checklist.begin(test_id)
        self.progress.end()

    def wired(self, wiring: Wiring) -> None:
        self.wirings[wiring.name] = wiring

    def show(self, live: Live) -> None:
        self.live = live

    def note(self, text: str) -> None:
        self.notes.append(text)

    def lacks(self, role: str, ability: str) -> str:
        """Return why an instrument cannot do one of `roles.abilities`, if that is known."""
        filled = self._filled.get(role)
        if role not in self._idn or not isinstance(filled, Driver):
            return ""
        try:
            return filled.lacks(ability)
        except BenchError:  # its first use will say so
            return ""

    def say(self, text: str) -> None:
        with self._console():
            print(f"\n{tr(text)}", flush=True)

    def rely(self, path: str, low: float, high: float) -> None:
        self.reliance.rely(path, low, high)

    def checked(self, found: Sequence[Checked]) -> None:
        added = self.reliance.add(found, self.clock.now().isoformat(timespec="seconds"))
        if any(check.bad for check in added):
            self.points.forget_measured()

    def ratings(self, role: str) -> Ratings:
        return self._ratings[role]

    def checkpoint(self, scan: str) -> Checkpoint:
        return self.points.scan(scan)

    def role(self, role: str) -> Any:
        if role not in self._used:
            if not self.has(role):
                raise NotRun(msg("the bench has no {roles}", roles=msg(role)))
            self._used[role] = self.record(role)
        if isinstance(self._filled[role], Driver):
            self.checklist.catch_up()
        self.touched[role] = None
        self.rf_may_be_on |= ROLES[role] in SOURCES
        return self._filled[role]

    def used(self) -> list[InstrumentRecord]:
        return list(self._used.values())

    def record(self, role: str) -> InstrumentRecord:
        """Identify an instrument, once, and return its line in the list of equipment."""
        entry, filled = self.config.instruments[role], self.fill(role)
        if role not in self._idn:
            self._idn[role] = filled.identify() if isinstance(filled, Driver) else ""
        fields, due = self._idn[role].split(","), entry.calibration_due
        return InstrumentRecord(
            name=role,
            driver=entry.driver,
            idn=self._idn[role] or entry.model,
            serial=fields[2].strip() if len(fields) > 3 else entry.serial,
            calibration_due=due.isoformat() if due else "",
            expired=due is not None and due < self.clock.now().date(),
        )

    def fill(self, role: str) -> Driver | Manual:
        if role in self._filled:
            return self._filled[role]
        entry = self.config.instruments[role]
        if entry.driver == drivers.MANUAL:
            by_hand = ManualRange if role in ("call_box", "positioner") else Manual
            self._filled[role] = by_hand(role, self.operator, self._simulation is not None)
            return self._filled[role]
        self._filled[role] = drivers.connect(
            role,
            self.config,
            self._device,
            self.clock,
            self._manager(),
            self._log,
            self.operator.do,
        )
        return self._filled[role]

    def _manager(self) -> pyvisa.ResourceManager:
        if self._simulation:
            return self._simulation.manager
        try:
            return pyvisa.ResourceManager(self.config.visa_library)
        except (OSError, ValueError) as error:
            raise BenchError(msg("cannot load visa_library: {error}", error=error)) from None

    def _everywhere(self, roles: list[str], action: Callable[[str], None]) -> list[str]:
        """Act on all the roles at once, so that one that hangs holds up no other."""
        problems = []

        def guarded(role: str) -> None:
            try:
                action(role)
            except Exception as error:
                problems.append(
                    str(error)
                    if role in str(error)
                    else msg("{role}: {error}", role=msg(role), error=error)
                )

        wired = [role for role in roles if isinstance(self._filled[role], Driver)]
        roles = sorted(roles, key=lambda role: role not in wired)
        wired = [] if self.config.in_process else wired
        threads = [threading.Thread(target=guarded, args=(role,), daemon=True) for role in wired]
        self._securing = True  # what makes safe waits for no step by hand
        try:
            for thread in threads:
                thread.start()
            for role in roles:
                if role not in wired:
                    guarded(role)
            for thread in threads:
                thread.join()
        finally:
            self._securing = False
        return problems

    def start(self, roles: tuple[str, ...]) -> list[str]:
        """Make the bench safe, whatever an earlier run left; return what could not be reached."""

        def secure(role: str) -> None:
            self.record(role)  # commands go only to the instrument that they are meant for
            self._filled[role].make_safe()

        present = [role for role in roles if self.has(role)]
        for role in present:
            self.fill(role)
        return self._everywhere(present, secure)

    def rf_off(self) -> None:
        self.silences += 1
        if problems := self._everywhere(list(self._used), lambda r: self._filled[r].rf_off()):
            raise BenchError(msg("RF may still be on: {causes}", causes=joined("; ", problems)))
        self.rf_may_be_on = False

    def make_safe(self) -> list[str]:
        """Make safe all that the run has used; return what could not be."""
        self.resets += 1
        self.silences += 1
        self.checklist.drop()
        # First what needs no person, who may be away.
        wired = [role for role in self._used if not self.by_hand(role)]
        problems = self._everywhere(wired, lambda role: self._filled[role].make_safe())
        by_hand = [role for role in self._used if self.by_hand(role)]
        self.rf_may_be_on &= bool(problems) or any(ROLES[role] in SOURCES for role in by_hand)
        problems += self._everywhere(by_hand, lambda role: self._filled[role].make_safe())
        self.rf_may_be_on &= bool(problems)
        return problems

    def close(self) -> None:
        for filled in self._filled.values():
            if isinstance(filled, Driver):
                filled.wire.close()
        if self._simulation:
            self._simulation.close()
