"""R&S CMW500 with the GSM and CDMA2000 signalling applications.

Commands, parameters, reply fields and reliability codes: the vendor's packages RsCmwGsmSig 3.7.30
and RsCmwCdma2kSig 3.8.10. Each cell starts from a reset, so it uses the default connector and
network identity; the options `gsm_setup` and `cdma_setup` are sent after it, to change those.
The vendor's help says that BER mode and loop B need option KS210. The command that deactivates the
frequency-dependent correction tables is from the vendor's RsCmwBase.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from pytest_yd.errors import BenchError
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Quantity, db, dbm, quantity
from yd_drivers.base import fixed, recovering
from yd_drivers.call_box import (
    ANSWER_WAIT,
    BURST_BITS,
    BURSTS,
    CELL_WAIT,
    CLASS_II_BITS,
    POLL,
    REGISTRATION_WAIT,
    ScpiCallBox,
    UplinkUnheard,
    count_timeout,
)

LOOP = "CONF:GSM:SIGN:CONN:CSW:LOOP"
OVERDRIVEN, UNDERDRIVEN = 3, 4
# Timeout, trigger timeout, acquisition error, sync error, no call, call lost.
LINK_LOST = (1, 6, 7, 8, 19, 21)
REPORT_PERIOD = 0.48  # seconds between two of a GSM handset's measurement reports


@dataclass(frozen=True)
class _Application:
    name: str
    cell: str
    level: str
    state: str
    action: str
    registered: str
    connected: str
    changing: tuple[str, ...]  # states of a call that is between channels
    confirmed: tuple[str, ...]  # the settings that are read back


GSM = _Application(
    "gsm",
    cell="SOUR:GSM:SIGN:CELL:STAT",
    level="CONF:GSM:SIGN:RFS:LEV:TCH",
    state="FETC:GSM:SIGN:CSW:STAT?",
    action="CALL:GSM:SIGN:CSW:ACT",
    registered="SYNC",
    connected="CEST",
    changing=("IHAN", "OHAN"),
    confirmed=("CONF:GSM:SIGN:RFS:CHAN:TCH", "CONF:GSM:SIGN:RFS:PCL:TCH:CSW"),
)
CDMA = _Application(
    "cdma",
    cell="SOUR:CDMA:SIGN:STAT",
    level="CONF:CDMA:SIGN:RFP:CDMA",
    state="FETC:CDMA:SIGN:SOPT1:STAT?",
    action="CALL:CDMA:SIGN:SOPT1:ACT",
    registered="REG",
    connected="CONN",
    changing=(),
    confirmed=tuple(f"CONF:CDMA:SIGN:{h}" for h in ("RFS:CHAN", "RFP:LEV:PICH", "RFP:LEV:FCH")),
)


def _gsm_settings(cell: Cell) -> dict[str, str]:
    settings = {
        "RFS:CHAN:BCCH": str(cell.channel),
        "RFS:CHAN:TCH": str(cell.channel),
        "RFS:PMAX:BCCH": str(cell.power_level),
        "RFS:PCL:TCH:CSW": str(cell.power_level),
        "RFS:ENPM": "MAN",
        "RFS:ENP": fixed(dbm(cell.expected), 1),
        "CELL:DTX": "OFF",
        "CELL:PSD": "OFF",
        "CONN:CSW:TMOD": "FV1",
        "CONN:CSW:DSO": "PR9",
        "CONN:CSW:LREC": "ON",  # some handsets open the loop at each change of channel
        "BER:CSW:SCON": "NONE",
    }
    return {f"CONF:GSM:SIGN:{header}": value for header, value in settings.items()}


def _cdma_settings(cell: Cell) -> dict[str, str]:
    assert cell.pilot is not None and cell.traffic is not None
    service, radio = {1: ("SO2", "F1R1"), 3: ("SO55", "F3R3")}[cell.radio_configuration]
    settings = {
        "RFS:CHAN": str(cell.channel),
        "RFP:EPM": "MAN",
        "RFP:MAN": fixed(dbm(cell.expected), 1),
        "RFP:LEV:PICH": fixed(db(cell.pilot), 1),
        "RFP:LEV:FCH": fixed(db(cell.traffic), 1),
        "PREC:LAY:SOPT:FIRS": service,
        "PREC:LAY:RCON": radio,
        "SCON:LOOP:FRAT": "FULL",
        "RXQ:RES:FERF": "ON",
        "RXQ:FERF:REP": "SING",
        "RXQ:FERF:SCON": "NONE",
    }
    return {f"CONF:CDMA:SIGN:{header}": value for header, value in settings.items()}


class Cmw500(ScpiCallBox):
    identity = r"Rohde.*CMW"
    takes_options = ("gsm_setup", "cdma_setup", "fitted")
    needs_options: ClassVar[Mapping[str, tuple[str, str]]] = {
        abilities.BIT_ERRORS: ("KS210", msg("GSM sensitivity"))
    }
    # An RF COM connector goes to 0 dBm; the rest is room for the crest of a CDMA signal.
    dbm_range = (-130.0, -15.0)
    _application = GSM
    _by_burst = False

    @recovering
    def start_cell(self, cell: Cell) -> None:
        self.make_safe()
        self._application = application = CDMA if cell.band == "cdma800" else GSM
        self.cell_on, self._by_burst = True, cell.burst_by_burst
        # An active table would raise the output by a loss that is ours to add, and flatter TIS.
        self.command("CONF:FDC:DEAC:ALL")
        self.lab_setup(application.name)
        # The band goes first, since it bounds the channels.
        if application is GSM:
            self.command(f"CONF:GSM:SIGN:BAND:BCCH {'G09' if cell.band == 'gsm900' else 'G18'}")
            self.configure(_gsm_settings(cell), takes=5)
            if self._by_burst:
                self.command("CONF:GSM:SIGN:BER:CSW:MMOD BBB")
            elif not self.lacks(abilities.BIT_ERRORS):
                self.command("CONF:GSM:SIGN:BER:CSW:MMOD BER")
        else:
            self.command("CONF:CDMA:SIGN:RFS:BCL USC")
            self.configure(_cdma_settings(cell), takes=5)
        self.confirm(*application.confirmed)
        self.set_level(cell.level)
        if self.withholds(f"{application.cell} ON"):
            return
        self.command(f"{application.cell} ON", takes=CELL_WAIT)
        if not self.wait(lambda: self.query(f"{application.cell}:ALL?") == "ON,ADJ", CELL_WAIT):
            raise BenchError(
                msg(
                    "{wire}: the cell did not come on, {after}",
                    wire=self.wire.name,
                    after=self.wire.after,
                )
            )

    @recovering
    def call(self) -> bool:
        self.ours = False
        if self._application is CDMA:
            self.command("CONF:CDMA:SIGN:RPC:PCB AUTO")
        if not self._connect():
            return False
        if self._application is CDMA:
            self.command("CONF:CDMA:SIGN:RPC:PCB AUP", takes=5)
        else:
            # Off first: no source says that it acts on a value that has not changed.
            self.command(f"{LOOP} OFF", takes=5)
            loop = "C" if self._by_burst else "A" if self.lacks(abilities.BIT_ERRORS) else "B"
            self.command(f"{LOOP} {loop}", takes=5)
        self.ours = True
        return True

    def _connect(self) -> bool:
        application = self._application
        if self.withholds(f"{application.action} CONN"):
            self._state()
            return True
        ready = application.registered, application.connected
        if not self.wait(lambda: self._state() in ready, REGISTRATION_WAIT):
            return False
        if self._state() == application.connected:
            return True
        self.command(f"{application.action} CONN", takes=ANSWER_WAIT)
        self.setup.clock.sleep(4 * POLL)
        if not self.wait(lambda: self._state() in ready, ANSWER_WAIT):
            ringing = self._state() == "ALER"
            self.command(f"{application.action} DISC", takes=ANSWER_WAIT)
            if ringing:
                self.only_rings()
        return self._state() == application.connected

    @recovering
    def in_call(self) -> bool:
        return self.ours and self._state() == self._application.connected

    @recovering
    def change_channel(self, channel: int) -> None:
        if self._application is GSM:
            header = "CONF:GSM:SIGN:RFS:CHAN:TCH"
        else:
            header = "CONF:CDMA:SIGN:RFS:CHAN"
            if self.exercise is not None or self._state() == CDMA.connected:
                self.command("CONF:CDMA:SIGN:HAND:BCL USC")
                self.command(f"CONF:CDMA:SIGN:HAND:CHAN {channel}")
                self.energise("CALL:CDMA:SIGN:HAND:STAR", takes=5)
                if self.query(f"{header}?") == str(channel):
                    return
        self.command(f"{header} {channel}", takes=5)
        self.wait(lambda: self._state() not in self._application.changing, ANSWER_WAIT)
        if (reply := self.query(f"{header}?")) != str(channel):
            raise self.wire.fault(
                msg("it is on channel {reply!r}, not {channel}", reply=reply[:20], channel=channel)
            )

    @recovering
    def reported_level(self) -> Quantity | None:
        """A report covers 480 ms, so only the second from now is wholly of the level that is set.

        RXLEV counts 1 dB steps from 0, which is under -110 dBm.
        """
        first = self._reports()
        self.setup.clock.sleep(REPORT_PERIOD)
        if first is None or not self.wait(lambda: (self._reports() or 0) >= first + 2, 3.0):
            return None
        reply = self.query("SENS:GSM:SIGN:RREP:RXL?")
        return quantity(int(reply) - 110.5, "dBm") if reply.isdigit() else None

    def _reports(self) -> int | None:
        reply = self.query("SENS:GSM:SIGN:RREP:COUN?")
        return int(reply) if reply.isdigit() else None

    def send_level(self, level: Quantity) -> None:
        self.level(self._application.level, level)

    def count(self, frames: int) -> tuple[int, int] | None:
        gsm = self._application is GSM
        self.require(abilities.BIT_ERRORS if gsm else abilities.FRAME_ERRORS)
        if not self.ours:
            return None
        node, length = ("GSM:SIGN:BER:CSW", "SCO") if gsm else ("CDMA:SIGN:RXQ:FERF", "FRAM")
        seconds = count_timeout(frames)
        # In burst-by-burst mode the length is in bursts, and the rate is in another field.
        frames, bits, field = (
            (frames * BURSTS, BURST_BITS, 1) if self._by_burst else (frames, CLASS_II_BITS, 3)
        )
        self.configure({f"CONF:{node}:{length}": str(frames), f"CONF:{node}:TOUT": fixed(seconds)})
        if self.withholds(f"READ:{node}?"):
            return None
        reliability, *fields = self.query(f"READ:{node}?", takes=seconds).split(",")
        code = int(self.number(reliability))
        if code in LINK_LOST:
            return None
        if code == UNDERDRIVEN:
            raise UplinkUnheard
        if code == OVERDRIVEN:
            self.overdriven()
        if code or len(fields) < 5:
            raise self.wire.fault(
                msg(
                    "the reliability indicator {code} and {count} fields",
                    code=code,
                    count=len(fields),
                )
            )
        if gsm:  # frames, BER, CRC errors, class II BER, ...
            trials, percent = int(self.number(fields[0])) * bits, self.number(fields[field])
            errors = round(percent / 100 * trials)
            return self.checked_count(errors, trials, percent, frames * bits)
        # FER, confidence, errors, frames, erased frames
        errors, trials = int(self.number(fields[2])), int(self.number(fields[3]))
        return self.checked_count(errors, trials, self.number(fields[0]), frames)

    def rf_off(self) -> None:
        if self.cell_on:
            self._switch_off(f"{self._application.cell} OFF")

    def make_safe(self) -> None:
        """A reset turns off every application's generator, whichever options are fitted."""
        self._switch_off("*RST")

    @recovering
    def _switch_off(self, command: str) -> None:
        self.ours = False
        self._sent.clear()
        self.command(command, takes=CELL_WAIT)
        self.cell_on = False

    def _state(self) -> str:
        return self.query(self._application.state)
