"""The instruments of a live bench: it connects to them, identifies them, and makes them safe."""

import threading
from collections.abc import Callable
from typing import Any

import pyvisa

from pytest_yd.bench import drivers, logbook
from pytest_yd.bench.checklist import Checklist
from pytest_yd.bench.manual import Manual
from pytest_yd.bench.manual_range import ManualRange
from pytest_yd.bench.simulation import Simulation
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.errors import BenchError, NotRun
from pytest_yd.evidence.model import InstrumentRecord
from pytest_yd.finding import Reading
from pytest_yd.messages import joined, msg
from pytest_yd.roles.station import Clock
from pytest_yd.roles.table import ROLES
from yd_drivers.base import Driver

# These calls change nothing that is being measured, so they do not wait for the operator.
_AT_ONCE = ("rf_off", "lacks")


class InUse:
    """An instrument as a test holds it: the operator's queued steps come before each call.

    A test may hold an instrument for long. Whatever was queued meanwhile, such as a new cabling or
    a level to be set by hand, must be done before that instrument next acts or reads. So this is
    the one place where using an instrument may wait for a person; a driver's messages never do.
    """

    def __init__(self, role: str, rack: "Rack", before: Callable[[], None]) -> None:
        self._role, self._rack, self._before = role, rack, before

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._rack.driver(self._role), name)
        if name == "lacks" and (told := self._rack.told.get(self._role)):
            return lambda ability: told.get(ability) or found(ability)
        if not callable(found):
            return found
        role, lit = self._role, self._rack.transmitting

        def call(*args: Any, **keywords: Any) -> Any:
            if name not in _AT_ONCE:
                self._before()
                if ROLES[role].transmits:
                    lit.add(role)
            answer = found(*args, **keywords)
            for reading in logbook.of_call(role, name, args, keywords, answer):
                self._rack.on_reading(reading)
            if name == "rf_off" or role == "vna":  # a VNA's source is off after each sweep
                lit.discard(role)
            return answer

        return call


class Rack:
    """Holds the driver, or the operator's stand-in, for each role, from its first use to `close`.

    `transmitting` are the roles whose RF may be on, for the console's lamp. `told` is for a
    dry run: by role and ability, why the real instrument lacks what its simulated copy has.
    """

    def __init__(
        self,
        config: BenchFile,
        device: Device,
        simulation: Simulation | None,
        clock: Clock,
        operator: Checklist,
        log: Callable[[str, str, str], None],
    ) -> None:
        self.config, self._device, self._simulation = config, device, simulation
        self.clock, self.operator, self._log = clock, operator, log
        self.transmitting: set[str] = set()
        self.told: dict[str, dict[str, str]] = {}
        self.on_reading: Callable[[Reading], None] = lambda reading: None
        self._filled: dict[str, Driver | Manual] = {}
        self._idn: dict[str, str] = {}
        self._used: dict[str, InstrumentRecord] = {}

    def has(self, role: str) -> bool:
        return role in self.config.instruments

    def by_hand(self, role: str) -> bool:
        return self.has(role) and self.config.instruments[role].driver == drivers.MANUAL

    def take(self, role: str) -> InUse:
        """Return a role for a test's use. From now on it is among the equipment, and made safe."""
        if not self.has(role):
            raise NotRun(msg("the bench has no {roles}", roles=msg(role)))
        wired = not self.by_hand(role)
        if role not in self._used:
            if wired and role not in self._idn:  # a queued step may be what switches it on
                self.operator.flush()
            self._used[role] = self.record(role)
        # An instrument that is worked by hand puts its own step at the end of the queue.
        return InUse(role, self, self.operator.flush if wired else lambda: None)

    def lacks(self, role: str, ability: str) -> str:
        """Return why an instrument cannot do one of `roles.abilities`, if that is known.

        Of abilities that are joined by "|", any one will do.
        """
        filled = self._filled.get(role)
        if role not in self._idn or not isinstance(filled, Driver):
            return ""
        try:
            told = self.told.get(role, {})
            reasons = [told.get(each) or filled.lacks(each) for each in ability.split("|")]
            return joined("; ", reasons) if all(reasons) else ""
        except BenchError:  # its first use will say so
            return ""

    def used(self) -> list[InstrumentRecord]:
        return list(self._used.values())

    def record(self, role: str) -> InstrumentRecord:
        """Identify an instrument, once, and return its line in the list of equipment."""
        entry, filled = self.config.instruments[role], self.driver(role)
        if role not in self._idn:
            self._idn[role] = filled.identify() if isinstance(filled, Driver) else ""
        fields, due = self._idn[role].split(","), entry.calibration_due
        return InstrumentRecord(
            name=role,
            driver=entry.driver,
            idn=self._idn[role] or entry.model,
            serial=fields[2].strip() if len(fields) > 3 else entry.serial,
            asset=entry.asset,
            certificate=entry.certificate,
            calibration_due=due.isoformat() if due else "",
            expired=due is not None and due < self.clock.now().date(),
        )

    def driver(self, role: str) -> Driver | Manual:
        """Return what fills a role. A driver opens its connection on first use."""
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
        for thread in threads:
            thread.start()
        for role in roles:
            if role not in wired:
                guarded(role)
        for thread in threads:
            thread.join()
        return problems

    def start(self, roles: tuple[str, ...]) -> list[str]:
        """Make the bench safe, whatever an earlier run left; return what could not be reached."""

        def secure(role: str) -> None:
            self.record(role)  # commands go only to the instrument that they are meant for
            self._filled[role].make_safe()

        present = [role for role in roles if self.has(role)]
        for role in present:
            self.driver(role)
        return self._everywhere(present, secure)

    def rf_off(self) -> None:
        if problems := self._everywhere(list(self._used), lambda r: self._filled[r].rf_off()):
            raise BenchError(msg("RF may still be on: {causes}", causes=joined("; ", problems)))
        self.transmitting.clear()

    def make_safe(self) -> list[str]:
        """Make safe all that the run has used; return what could not be."""
        # First what needs no person, who may be away.
        wired = [role for role in self._used if not self.by_hand(role)]
        problems = self._everywhere(wired, lambda role: self._filled[role].make_safe())
        by_hand = [role for role in self._used if self.by_hand(role)]
        if not problems:
            self.transmitting.intersection_update(by_hand)
        problems += self._everywhere(by_hand, lambda role: self._filled[role].make_safe())
        if not problems:
            self.transmitting.clear()
        return problems

    def close(self) -> None:
        for filled in self._filled.values():
            if isinstance(filled, Driver):
                filled.wire.close()
        if self._simulation:
            self._simulation.close()
