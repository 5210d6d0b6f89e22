"""Agilent 8960 (E5515C) with the GSM and cdma2000 test applications, switched as formats.

Commands: the vendor's references for the E1960A and E1962B (CALL:STATus, CALL:HANDoff, SETup:BERRor,
FETCh:BERRor, FETCh:CFERror, the integrity indicator), and public drivers (powerdroid, SIMCODE,
Chromium's autotest) for the cell. The pages on the length and the start of a count were not to be
had, so the bench file gives those commands; the reply shows whether the count had that length.
"""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Quantity, db, dbm
from yd_drivers.base import Withheld, fill, fixed, recovering, within
from yd_drivers.call_box import (
    ANSWER_WAIT,
    CELL_WAIT,
    CLASS_II_BITS,
    POLL,
    ScpiCallBox,
    UplinkUnheard,
    count_timeout,
)

GSM, CDMA = "GSM/GPRS", "IS-2000/IS-95/AMPS"
PAGES = 3  # it does not say whether the handset has found the cell yet
# Of the integrity indicator. Every other code is a complaint about the signal that it receives.
NO_RESULT, HARDWARE, OVER_RANGE = (1, 2), (3, 4), 5
LONGEST_FRAME = 132  # bits; the reference rounds a count up to such frames, maybe not for class II


def _gsm_settings(cell: Cell) -> dict[str, str]:
    return {
        "CALL:BCH:ARFCN": str(cell.channel),
        "CALL:TCH:ARFCN": str(cell.channel),
        "CALL:MS:TXL": str(cell.power_level),
    }


def _cdma_settings(cell: Cell) -> dict[str, str]:
    assert cell.pilot is not None and cell.traffic is not None
    return {
        "CALL:CHAN": str(cell.channel),
        "CALL:PILOT:LEV": fixed(db(cell.pilot), 1),
        "CALL:FCH:LEV": fixed(db(cell.traffic), 1),
    }


class E5515c(ScpiCallBox):
    identity = r"(Keysight|Agilent).*(8960|E5515)"
    takes_options = ("gsm_setup", "cdma_setup")
    takes_commands: ClassVar[Mapping[str, str]] = {
        "start_ber": "bits seconds",
        "start_fer": "frames",
    }
    dbm_range = (-127.0, -15.0)
    _format = GSM

    def lacks(self, ability: str) -> str:
        if ability == abilities.BIT_ERRORS:
            return self.unsourced("start_ber")
        return self.unsourced("start_fer") if ability == abilities.FRAME_ERRORS else ""

    def _select(self, wanted: str) -> None:
        """A reset, or a change of format, turns the cell on at its preset level."""
        if wanted not in self.query("SYST:APPL:FORM?"):
            if self.withholds(f"SYST:APPL:FORM '{wanted}'"):
                raise Withheld
            if error := self.attempt(f"SYST:APPL:FORM '{wanted}'", "*OPC?", takes=CELL_WAIT):
                raise NotRun(
                    msg(
                        "{wire} cannot switch to {wanted}: {error}",
                        wire=self.wire.name,
                        wanted=wanted,
                        error=error,
                    )
                )
        self.energise("*RST", takes=CELL_WAIT)
        self._format = wanted

    @recovering
    def start_cell(self, cell: Cell) -> None:
        self.speech_frames_only(cell)
        self.cell_on = True
        self._select(CDMA if cell.band == "cdma800" else GSM)
        self.make_safe()
        self.cell_on = True
        self.command("SYST:CORR:STAT OFF")  # the range's losses are ours to add
        if self._format == GSM:
            band = "EGSM" if cell.band == "gsm900" else "DCS"
            self.command(f"CALL:BAND {band}", f"CALL:TCH:BAND {band}")
            self.command("SET:BERR:TYPE TYPEII", "SET:BERR:CONT OFF", "SET:BERR:SLC ON")
            numbers = _gsm_settings(cell)
        else:
            service, radio = {1: ("SO2", "F1R1"), 3: ("SO55", "F3R3")}[cell.radio_configuration]
            self.command("CALL:BAND USC", f"CALL:RCON {radio}")
            self.command(f"CALL:SOPT {service}", "CALL:TRAF:DRAT FULL")
            numbers = _cdma_settings(cell)
        # Left to itself, its receiver expects the power that it commands, with no path loss.
        expected = "RFAN:MAN:POW:BURS" if self._format == GSM else "RFAN:MAN:POW"
        self.command("RFAN:CONT:POW:AUTO OFF")
        numbers[expected] = fixed(dbm(cell.expected), 1)
        self.lab_setup("gsm" if self._format == GSM else "cdma")
        self.configure(numbers)
        self.confirm(*numbers)
        self.set_level(cell.level)
        self.energise("CALL:OPER:MODE CALL", takes=CELL_WAIT)

    @recovering
    def call(self) -> bool:
        self.ours = False
        if self._format == CDMA:
            self.command("CALL:CLPC:REV:MODE ALT")
        if not self._connect():
            return False
        if self._format == CDMA:
            self.command("CALL:CLPC:REV:MODE UP")
        self.ours = True
        return True

    def _connect(self) -> bool:
        if self.withholds("CALL:ORIG"):
            self._state()
            return True
        for _ in range(PAGES):
            if self._state() == "CONN":
                return True
            # With no *OPC?, which would hold the instrument until the call is settled. A page that
            # is not answered leaves an error in the queue.
            self.attempt("CALL:ORIG")
            self.setup.clock.sleep(4 * POLL)
            if not self.wait(lambda: self._state() in ("CONN", "IDLE"), ANSWER_WAIT):
                ringing = self._state() in ("ALER", "CALL")
                self.attempt("CALL:END")
                if ringing:
                    self.only_rings()
        return self._state() == "CONN"

    @recovering
    def in_call(self) -> bool:
        return self.ours and self._state() == "CONN"

    @recovering
    def change_channel(self, channel: int) -> None:
        header = "CALL:TCH:ARFCN" if self._format == GSM else "CALL:CHAN"
        # The setting reads back as asked even if the call has stayed on the old channel. So a
        # handover that fails ends the call, and the next one is made on the new channel.
        if self.exercise is not None or self._state() == "CONN":
            if self._format == GSM:  # it has no state for a handover: *OPC? waits for the end
                failed = self.attempt(f"{header} {channel}", "*OPC?", takes=ANSWER_WAIT)
            else:
                self.command("CALL:SET:BAND USC", f"CALL:SET:CHAN {channel}")
                failed = "" if self.withholds("CALL:HAND") else self.attempt("CALL:HAND", takes=5)
                self.wait(lambda: self._state() != "HAND", ANSWER_WAIT)
            if failed:
                self.ours = False
                self.attempt("CALL:END")
                self.wait(lambda: self._state() == "IDLE", ANSWER_WAIT)
        if self._state() != "CONN":
            self.command(f"{header} {channel}", takes=5)
        self.read_back({header: within(channel, 0)})

    def send_level(self, level: Quantity) -> None:
        self.level("CALL:POW", level)

    def count(self, frames: int) -> tuple[int, int] | None:
        gsm, seconds = self._format == GSM, count_timeout(frames)
        self.require(abilities.BIT_ERRORS if gsm else abilities.FRAME_ERRORS)
        if not self.ours:
            return None
        if gsm:
            due, fetch = frames * CLASS_II_BITS, "FETC:BERR?"
            start = fill(self.setup.commands["start_ber"], bits=due, seconds=seconds)
        else:
            due, fetch = frames, "FETC:CFER?"
            self.configure({"SET:CFER:TIM:STIM": fixed(seconds, 1)})
            start = fill(self.setup.commands["start_fer"], frames=frames)
        if self.withholds(start):
            return None
        self.query(start)
        reply, error = self.split(self.wire.ask(self.joined((fetch,)), seconds))
        integrity, *fields = reply.split(",")
        code = int(self.number(integrity))
        if code == OVER_RANGE:
            self.overdriven()
        if code and code not in HARDWARE:
            self.attempt()
            if code in NO_RESULT:
                return None
            raise UplinkUnheard
        if error or code or len(fields) != (3 if gsm else 4):
            raise self.wire.fault(
                error
                or msg("the integrity {code} and {count} fields", code=code, count=len(fields))
            )
        if gsm:
            trials, percent, errors = map(self.number, fields)
        else:  # the first is the verdict of its own confidence test
            percent, errors, trials = map(self.number, fields[1:])
        return self.checked_count(int(errors), int(trials), percent, due, gsm * LONGEST_FRAME)

    def rf_off(self) -> None:
        if self.cell_on:
            self.make_safe()

    @recovering
    def make_safe(self) -> None:
        self.ours = False
        self._sent.clear()
        self.command("*CLS", "CALL:OPER:MODE OFF", takes=CELL_WAIT)
        self.cell_on = False

    def _state(self) -> str:
        """Return the call's state. A dropped call may leave errors, which the state then tells."""
        state, error = self.split(self.wire.ask(self.joined(("CALL:STAT?",))))
        if not state.isalpha():
            raise self.wire.fault(
                error or msg("{state!r} where the call's state was due", state=state[:60])
            )
        if error:
            self.attempt()
        return state
