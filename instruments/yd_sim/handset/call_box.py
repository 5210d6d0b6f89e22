"""What the simulated call boxes share, and the R&S CMW500's GSM and CDMA2000 signalling."""

import math
from typing import ClassVar

from yd_sim.handset import costs
from yd_sim.handset.link import Link
from yd_sim.handset.radio import uplink_hz
from yd_sim.scpi import ScpiError, ScpiInstrument, choice, number, on, switch
from yd_sim.world import World

G, C = "CONFigure:GSM:SIGNaling:", "CONFigure:CDMA:SIGNaling:"
CLASS_II_BITS, BURST_BITS = 78, 114
TIMEOUT, UNDERDRIVEN, SYNC_ERROR, NO_CALL, CALL_LOST = 1, 4, 8, 19, 21
_STATES = {  # of the link -> as GSM and as CDMA2000 report it
    "off": ("OFF", "OFF"),
    "searching": ("ON", "ON"),
    "registered": ("SYNC", "REG"),
    "paging": ("CONN", "PAG"),
    "alerting": ("ALER", "ALER"),
    "connected": ("CEST", "CONN"),
}


class CallBox(ScpiInstrument):
    def __init__(self, lab: World, role: str, link: Link) -> None:
        self._link = link
        super().__init__(lab, role)

    @property
    def rf(self) -> bool:
        return self._link.state != "off"

    @property
    def _cdma(self) -> bool:
        return self._link.band == "cdma800"

    def answer(self, message: str) -> bytes:
        self._link.advance()
        return super().answer(message)

    def _channel(self, text: str) -> int:
        try:
            uplink_hz(self._link.band, int(text))
        except ValueError:
            raise ScpiError from None
        return int(text)


class Cmw500(CallBox):
    model = "Rohde&Schwarz,CMW"
    options: tuple[str, ...] = ("KS200", "KS210", "KS880")
    reports: ClassVar[dict[str, str]] = {
        G + "RFSettings:LEVel:TCH": "_dbm",
        G + "RFSettings:PCL:TCH:CSWitched": "_link.power_level",
        C + "RFPower:CDMA": "_dbm",
        C + "RFPower:LEVel:FCH": "_link.traffic",
        C + "RFPower:LEVel:PICH": "_pilot_db",
    }
    table_db = 3.0  # the last user's correction table, which raises the output and outlasts a reset

    def reset(self) -> None:
        self._link.reset()
        self._dbm = self._link.level
        self._frames, self._handoff, self._pilot_db, self._gives_up = 100, 283, -7.0, 0.0
        self._class_ii = self._loopback = self._reclose = False
        self._loop_setting = "OFF"

    @on(G + "BAND:BCCH", C + "RFSettings:BCLass")
    def _band(self, text: str) -> None:
        bands = {"G09": ("gsm900", 62), "G18": ("gsm1800", 700), "USC": ("cdma800", 283)}
        if self.rf:
            raise ScpiError(-221, "Settings conflict")
        self._link.band, self._link.channel = bands[choice(text, *bands)]

    @on(G + "RFSettings:CHANnel:TCH", C + "RFSettings:CHANnel")
    def _tune(self, text: str) -> None:
        looped = self._link.looped
        self._link.hand_over(self._channel(text))
        self._link.looped = looped and self._reclose and self._link.state == "connected"

    @on(G + "RFSettings:CHANnel:TCH?", C + "RFSettings:CHANnel?")
    def _tuned(self, _: str) -> str:
        return str(self._link.channel)

    @on(G + "RFSettings:CHANnel:BCCH", C + "HANDoff:CHANnel")
    def _other_channel(self, text: str) -> None:
        self._handoff = self._channel(text)

    @on("CALL:CDMA:SIGNaling:HANDoff:STARt")
    def _hand_off(self, _: str) -> None:
        if self._link.state == "connected":
            self._link.hand_over(self._handoff)

    @on(G + "RFSettings:LEVel:TCH", C + "RFPower:CDMA")
    def _level(self, text: str) -> None:
        self._dbm = number(text, -130, 0)
        self._link.level = self._dbm + self.table_db
        self.lab.spend(costs.LEVEL)

    @on("CONFigure:FDCorrection:DEACtivate:ALL")
    def _no_tables(self, _: str) -> None:
        self.table_db = 0.0

    @on(C + "RFPower:LEVel:FCH")
    def _traffic(self, text: str) -> None:
        self._link.traffic = number(text, -20, -1)

    @on(G + "RFSettings:PCL:TCH:CSWitched")
    def _power_level(self, text: str) -> None:
        self._link.power_level = int(number(text, 0, 31))

    @on(C + "RPControl:PCBits")
    def _power_control(self, text: str) -> None:
        self._link.always_up = choice(text, "AUTO", "AUP", "ADOW", "HOLD") == "AUP"

    @on(G + "CONNection:CSWitched:LOOP")
    def _loop(self, text: str) -> None:
        """Only a change is acted on: no source says that anything else is."""
        if (loop := choice(text, "A", "B", "C", "OFF")) == "B":
            self.needs("KS210")
        if loop != self._loop_setting:
            self._loop_setting, self._link.looped = loop, loop in ("B", "C")

    @on(G + "CONNection:CSWitched:LREClose")
    def _set_reclose(self, text: str) -> None:
        self._reclose = switch(text)

    @on(G + "BER:CSWitched:MMODe")
    def _mode(self, text: str) -> None:
        if (mode := choice(text, "BER", "BBB")) == "BER":
            self.needs("KS210")
        self._class_ii = mode == "BER"

    @on(C + "PREConfigure:LAYer:SOPTion:FIRSt")
    def _service(self, text: str) -> None:
        self._loopback = choice(text, "SO1", "SO2", "SO3", "SO9", "SO55") in ("SO2", "SO9", "SO55")

    @on(G + "BER:CSWitched:SCOunt", C + "RXQuality:FERFch:FRAMes")
    def _length(self, text: str) -> None:
        self._frames = int(number(text, 1, 100e3))

    @on(G + "RFSettings:ENPower", C + "RFPower:MANual")
    def _expected(self, text: str) -> None:
        self._link.expected = number(text, -47, 55)

    @on(G + "RFSettings:PMAX:BCCH")
    def _access_power(self, text: str) -> None:
        number(text, 0, 31)

    @on(C + "RFPower:LEVel:PICH")
    def _pilot(self, text: str) -> None:
        self._pilot_db = number(text, -20, -1)

    @on(G + "BER:CSWitched:TOUT", C + "RXQuality:FERFch:TOUT")
    def _timeout(self, text: str) -> None:
        self._gives_up = number(text, 0, 1e6)

    # The model does not depend on these, so they are only checked.

    @on(
        *(G + header for header in ("RFSettings:ENPMode", "CELL:DTX", "CELL:PSDomain")),
        *(G + header for header in ("CONNection:CSWitched:TMODe", "CONNection:CSWitched:DSOurce")),
        G + "BER:CSWitched:SCONdition",
        *(C + header for header in ("RFPower:EPMode", "HANDoff:BCLass", "SCONfig:LOOP:FRATe")),
        *(C + header for header in ("PREConfigure:LAYer:RCONfig", "RXQuality:RESult:FERFch")),
        *(C + header for header in ("RXQuality:FERFch:REPetition", "RXQuality:FERFch:SCONdition")),
    )
    def _word(self, text: str) -> None:
        choice(
            text, "MAN", "ON", "OFF", "FV1", "PR9", "NONE", "USC", "FULL", "F1R1", "F3R3", "SING"
        )

    @on("SOURce:GSM:SIGNaling:CELL:STATe", "SOURce:CDMA:SIGNaling:STATe")
    def _cell(self, text: str) -> None:
        if switch(text):
            self.lab.spend(costs.CELL_ON)
        self._link.switch(switch(text))

    @on("SOURce:GSM:SIGNaling:CELL:STATe:ALL?", "SOURce:CDMA:SIGNaling:STATe:ALL?")
    def _cell_state(self, _: str) -> str:
        return "ON,ADJ" if self.rf else "OFF,ADJ"

    @on("FETCh:GSM:SIGNaling:CSWitched:STATe?", "FETCh:CDMA:SIGNaling:SOPTion:STATe?")
    def _state(self, _: str) -> str:
        gsm, cdma = _STATES[self._link.state]
        return cdma if self._cdma else gsm

    @on("CALL:GSM:SIGNaling:CSWitched:ACTion", "CALL:CDMA:SIGNaling:SOPTion:ACTion")
    def _action(self, text: str) -> None:
        if self._link.state in ("off", "searching"):
            raise ScpiError(-221, "Settings conflict")
        if choice(text, "CONN", "DISC") == "CONN":
            self._link.page()
        else:
            self._link.release()

    @on("SENSe:GSM:SIGNaling:RREPort:COUNt?")
    def _reports(self, _: str) -> str:
        return str(self._link.reports) if self._link.state == "connected" else "NAV"

    @on("SENSe:GSM:SIGNaling:RREPort:RXLevel?")
    def _rxlev(self, _: str) -> str:
        return str(self._link.rxlev()) if self._link.state == "connected" else "NAV"

    def _count(self, frames: int, per_frame: int, possible: bool) -> tuple[int, int]:
        """Return the reliability indicator and the errors."""
        if self._link.state != "connected":
            return NO_CALL, 0
        if not possible:  # nothing comes back, until the timeout
            self.lab.spend(self._gives_up)
            return TIMEOUT, 0
        errors = self._link.count(frames, per_frame)
        if self._link.under_range:
            return UNDERDRIVEN, 0
        return (CALL_LOST, 0) if errors is None else (0, errors)

    @on("READ:GSM:SIGNaling:BER:CSWitched?")
    def _ber(self, _: str) -> str:
        looped = self._link.looped and self._loop_setting == ("B" if self._class_ii else "C")
        frames = self._frames if self._class_ii else math.ceil(self._frames / 4)
        bits = CLASS_II_BITS if self._class_ii else 4 * BURST_BITS
        code, errors = self._count(frames, bits, looped)
        if code or not self._link.usable:
            return f"{code or SYNC_ERROR}" + ",INV" * 11
        percent = 100 * errors / (frames * bits)
        if not self._class_ii:
            return f"0,{self._frames},{percent:.6E}" + ",NCAP" * 9
        return f"0,{self._frames},NCAP,0,{percent:.6E},0.000000E+000" + ",NCAP" * 6

    @on("READ:CDMA:SIGNaling:RXQuality:FERFch?")
    def _fer(self, _: str) -> str:
        code, errors = self._count(self._frames, 1, self._loopback)
        if code:
            return f"{code}" + ",INV" * 5
        return f"0,{100 * errors / self._frames:.6E},NCAP,{errors},{self._frames},{errors}"
