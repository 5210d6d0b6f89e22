"""What the base station simulators share: the cell's level, waiting, and checking a count."""

from collections.abc import Callable
from typing import NoReturn

from pytest_yd.errors import Inconclusive, NoReading, NotRun
from pytest_yd.messages import msg
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Quantity, dbm, quantity
from yd_drivers.base import ScpiDriver, Setup, fixed, recovering, within
from yd_drivers.wire import Wire

FRAME = 0.02
CLASS_II_BITS = 78  # in a full-rate speech frame
BURSTS, BURST_BITS = 4, 114  # in the time of that frame; in each
POLL = 0.25
CELL_WAIT, REGISTRATION_WAIT, ANSWER_WAIT = 30.0, 60.0, 20.0
TRIAL_FRAMES = 10


class UplinkUnheard(Exception):
    """The call box could not receive the handset during a count."""


def count_timeout(frames: int) -> float:
    """Return when the instrument should give a count up. The wire waits longer than that."""
    return frames * FRAME + 5


class ScpiCallBox(ScpiDriver):
    offers = ("call_box",)
    harmless = ("start_cell", "call", "change_channel", "set_level", "count_errors")

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        self.cell_on = False
        self.ours = False  # the call is one that we set up, in loopback and at full power
        self.cell_level = self.strong_level = quantity(-200.0, "dBm")  # the last; the highest

    def count(self, frames: int) -> tuple[int, int] | None:
        """Make one count, as `count_errors`. Raises UplinkUnheard if its receiver says so."""
        raise NotImplementedError

    def send_level(self, level: Quantity) -> None:
        raise NotImplementedError

    def in_call(self) -> bool:
        raise NotImplementedError

    @recovering
    def set_level(self, level: Quantity) -> None:
        self.send_level(level)
        self.cell_level = level
        self.strong_level = max(self.strong_level, level, key=dbm)

    @recovering
    def count_errors(self, frames: int) -> tuple[int, int] | None:
        """Count errors, and keep a fault of the uplink from reading as poor sensitivity.

        A handset also stops sending when it cannot hear the cell. So if it is not heard, a short
        count is tried at the highest level used so far. If that fails too, the uplink is at fault.
        """
        try:
            return self.count(frames)
        except UplinkUnheard:
            if not self.in_call():
                return None
        try:
            self.send_level(self.strong_level)
            self.count(TRIAL_FRAMES)
        except UplinkUnheard:
            if self.in_call():
                raise NoReading(
                    msg(
                        "{wire} cannot receive the handset, though the call is up and the cell "
                        "is strong; check the uplink's path to it",
                        wire=self.wire.name,
                    )
                ) from None
        finally:
            self.send_level(self.cell_level)
        return None

    def prepare(self) -> None:
        """No reset here: a fault on the wire need not cost the call."""
        self._sent.clear()
        self.command("*CLS")

    def lab_setup(self, technology: str) -> None:
        if extra := self.setup.options.get(f"{technology}_setup"):
            self.energise(str(extra), takes=5)  # it may do anything

    def level(self, header: str, level: Quantity) -> None:
        if command := self.changes({header: fixed(dbm(level), 2)}):
            self.command(*command)
            self.read_back({header: within(dbm(level), 0.051)})

    def confirm(self, *headers: str) -> None:
        """Read back settings that are numbers."""
        self.read_back({header: within(float(self._sent[header]), 0.051) for header in headers})

    def wait(self, done: Callable[[], bool], seconds: float) -> bool:
        for _ in range(int(seconds / POLL)):
            if done():
                return True
            self.setup.clock.sleep(POLL)
        return False

    def speech_frames_only(self, cell: Cell) -> None:
        if cell.burst_by_burst:
            raise NotRun(
                msg(
                    "{name} has no burst-by-burst count here: remove method.ber",
                    name=self.wire.name,
                )
            )

    def only_rings(self) -> NoReturn:
        raise Inconclusive(msg("the handset rings but does not answer: turn on its auto-answer"))

    def overdriven(self) -> NoReturn:
        raise NoReading(
            msg(
                "{wire} was overdriven {after}; fit a pad",
                wire=self.wire.name,
                after=self.wire.after,
            )
        )

    def checked_count(
        self, errors: int, trials: int, percent: float, due: int, rounded_up_by: int = 0
    ) -> tuple[int, int]:
        """Return a count if it has the length that was asked for, and agrees with its own rate."""
        whole = due <= trials <= due + rounded_up_by and 0 <= errors <= trials
        if not whole or abs(100 * errors / trials - percent) >= 0.02:
            raise self.wire.fault(
                msg(
                    "{errors} errors in {trials} ({percent:g} %) is no count of {due}",
                    errors=errors,
                    trials=trials,
                    percent=percent,
                    due=due,
                )
            )
        return errors, trials
