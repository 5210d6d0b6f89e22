"""R&S CMU200, GSM signalling.

Commands: public test libraries for it (SIMCODE; a Ruby BER tester and its CMU module). Each band is
a function group at a secondary address, which leads every message. The option `gsm_setup` is sent
after the reset, for the connector and the network's identity.

The sources give only the residual class II error rate, which leaves erased frames out. Half of
such a frame's bits are counted as wrong, as if it were noise, so that the rate errs high.
"""

import re

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Quantity, dbm
from yd_drivers.base import fixed, recovering, within
from yd_drivers.call_box import (
    ANSWER_WAIT,
    CELL_WAIT,
    CLASS_II_BITS,
    POLL,
    REGISTRATION_WAIT,
    ScpiCallBox,
    UplinkUnheard,
    count_timeout,
)

BASE = 0
GROUPS = {"gsm900": (1, "GSM900MS_Sig"), "gsm1800": (2, "GSM1800MS_Sig")}
ACTION = "PROC:SIGN:ACT"
IDLE_LEVEL, CALL_LEVEL = "CONF:BSS:LEV:UTIM", "PROC:BSS:CSW:TCH:LEV:UTIM"


class Cmu200(ScpiCallBox):
    identity = r"Rohde.*CMU"
    takes_options = ("gsm_setup",)
    dbm_range = (-130.0, -27.0)
    _address = BASE

    def joined(self, commands: tuple[str, ...]) -> str:
        return f"{self._address};{super().joined(commands).removeprefix(':')}"

    def lacks(self, ability: str) -> str:
        if ability in (abilities.CDMA_CALL, abilities.FRAME_ERRORS):
            return msg("the rs-cmu200 driver has no commands for cdma2000")
        return ""

    @recovering
    def start_cell(self, cell: Cell) -> None:
        self.speech_frames_only(cell)
        if cell.band == "cdma800":
            raise NotRun(self.lacks(abilities.CDMA_CALL))
        self.make_safe()
        address, group = GROUPS[cell.band]
        if self.query(f"SYST:REM:ADDR:SEC? {address}").strip('"') != group:
            self.command(f"SYST:REM:ADDR:SEC {address},NONE")
            self.command(f'SYST:REM:ADDR:SEC {address},"{group}"', takes=CELL_WAIT)
        self._address, self.cell_on = address, True
        self.command("CONF:NETW:NSUP GSM", "CONF:NETW:SMOD:TRAF FRV1", "LEV:MODE MAN")
        self.command("CONF:RXQ:BITS PR9", "CONF:RXQ:BER1:CONT:REP NONE,NONE")
        self.lab_setup("gsm")
        numbers = {
            "CONF:BSS:CCH:CHAN": str(cell.channel),
            "CONF:BSS:CHAN": str(cell.channel),
            "CONF:MSS:MS:PCL": str(cell.power_level),
            "LEV:MAX": fixed(dbm(cell.expected), 1),  # by the power level it would allow no loss
        }
        self.configure(numbers)
        self.confirm(*numbers)
        self.level("CONF:BSS:CCH:LEV", cell.level)
        self.set_level(cell.level)
        self.energise(f"{ACTION} SON", takes=CELL_WAIT)

    @recovering
    def call(self) -> bool:
        self.ours = False
        if self.withholds(f"{ACTION} MTC"):
            self._state()
            self.ours = True
            return True
        if not self.wait(lambda: self._state() in ("SYNC", "CEST"), REGISTRATION_WAIT):
            return False
        if self._state() != "CEST":
            self.send_level(self.cell_level)  # the last call's level went with that call
            self.query(f"{ACTION} MTC")
            self.setup.clock.sleep(4 * POLL)
            if not self.wait(lambda: self._state() in ("SON", "SYNC", "CEST"), ANSWER_WAIT):
                self.command(f"{ACTION} CREL", takes=ANSWER_WAIT)
                self.only_rings()  # it has found the cell, and the call is neither up nor refused
        self.ours = self._state() == "CEST"
        return self.ours

    @recovering
    def in_call(self) -> bool:
        return self.ours and self._state() == "CEST"

    @recovering
    def change_channel(self, channel: int) -> None:
        if self._state() == "CEST":
            self.command(f"PROC:SIGN:CHAN {channel}", takes=5)
        # The handover may have cost the call.
        header = "PROC:SIGN:CHAN" if self._state() == "CEST" else "CONF:BSS:CHAN"
        if header == "CONF:BSS:CHAN":
            self.command(f"{header} {channel}")
        self.read_back({header: within(channel, 0)})

    def send_level(self, level: Quantity) -> None:
        """A call has a level of its own, which starts as the configured one."""
        self.forget(IDLE_LEVEL, CALL_LEVEL)
        self.level(CALL_LEVEL if self._state() == "CEST" else IDLE_LEVEL, level)
        self.level("CONF:RXQ:BER1:CONT:LEV:UTIM", level)  # a count has a level of its own

    def count(self, frames: int) -> tuple[int, int] | None:
        if not self.ours:
            return None
        self.configure({"CONF:RXQ:BER1:CONT": f"RFER,{frames}"})
        if self.withholds("INIT:RXQ:BER"):
            return None
        self.query("INIT:RXQ:BER")
        reply = self.query("FETC:RXQ:BER?", takes=count_timeout(frames))
        # No source shows the reply after a lost call, so the call itself is asked.
        fields = reply.split(",")
        if self._state() != "CEST":
            return None
        if {"NAN", "INV"} & set(fields[:4]):  # it does not say which link failed
            raise UplinkUnheard
        if len(fields) < 4:
            raise self.wire.fault(msg("{reply!r} where a count was due", reply=reply[:60]))
        progress, residual, _, erasures = map(self.number, fields[:4])
        if progress != 100 or not (0 <= residual <= 100 and 0 <= erasures <= 100):
            raise self.wire.fault(
                msg(
                    "the reply {reply!r} is no count of {frames} frames",
                    reply=reply[:80],
                    frames=frames,
                )
            )
        trials, kept = frames * CLASS_II_BITS, 1 - erasures / 100
        return round(trials * (kept * residual / 100 + (1 - kept) / 2)), trials

    def rf_off(self) -> None:
        if self.cell_on:
            self.make_safe()

    @recovering
    def make_safe(self) -> None:
        """Stop each GSM cell that has an address, whoever started it, and reset."""
        self.ours = False
        self._sent.clear()
        for address, _ in GROUPS.values():
            self._address = BASE
            if re.fullmatch(r'"?GSM\w+_Sig"?', self.query(f"SYST:REM:ADDR:SEC? {address}")):
                self._address = address
                self.command(f"{ACTION} SOFF", takes=CELL_WAIT)
        self._address = BASE
        self.command("*RST", takes=CELL_WAIT)
        self.cell_on = False

    def _state(self) -> str:
        return self.query("SIGN:STAT?")
