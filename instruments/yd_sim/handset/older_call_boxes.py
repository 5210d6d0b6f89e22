"""A simulated Agilent 8960 and R&S CMU200, over the same link as the CMW500."""

import math
from typing import ClassVar

from yd_sim.handset import costs
from yd_sim.handset.call_box import CLASS_II_BITS, CallBox
from yd_sim.handset.link import Link
from yd_sim.scpi import NO_READING, ScpiError, choice, number, on, switch
from yd_sim.world import World

GSM, CDMA = "GSM/GPRS", "IS-2000/IS-95/AMPS"
CLOSING_THE_LOOP = 0.5  # seconds before each count of the 8960
PAGING = 10.0  # seconds before it gives a page up
NO_RESULT, TIMED_OUT, UNDER_RANGE = 1, 2, 6
HALF_ERASED_AT = 0.1  # the class II error rate at which half the speech frames are erased


class E5515c(CallBox):
    model = "Agilent Technologies, 8960 Series 10 E5515C"
    reports: ClassVar[dict[str, str]] = {
        "CALL:[CELL]:POWer": "_link.level",
        "CALL:TCHannel:ARFCn": "_assigned",
        "RFANalyzer:MANual:POWer:[BURSt]": "_manual_power",
        "CALL:CHANnel": "_link.channel",
        "CALL:BCHannel:ARFCn": "_other",
        "CALL:MS:TXLevel": "_link.power_level",
        "CALL:PILot:LEVel": "_pilot",
        "CALL:FCHannel:LEVel": "_link.traffic",
    }
    formats = (GSM, CDMA)
    format = GSM
    offset = 2.0  # dB; the amplitude offset that the last user left on, which outlasts a reset
    frame_bits = CLASS_II_BITS  # a count is rounded up to whole frames of so many
    handover_fails = False  # if so, the call stays on its channel and the queue gets an error

    def __init__(self, lab: World, role: str, link: Link) -> None:
        super().__init__(lab, role, link)
        link.switch(False)  # as the last run left it

    def reset(self) -> None:
        """A reset makes it an active cell."""
        self._link.reset()
        if self.format == CDMA:
            self._link.band, self._link.channel = "cdma800", 384
        self._link.switch(True)
        self._other, self._pilot, self._paged_at = 20, -7.0, -math.inf
        self._class_ii = self._loopback = False
        self._count: tuple[int, int] | None = None
        self._assigned, self._handover_ends = self._link.channel, math.inf
        self._manual_power, self._auto_range, self._unheard = 13.0, True, False

    def _finish_handover(self) -> None:
        self._handover_ends = math.inf
        if self.handover_fails:
            self.errors.append('206,"Handover failed"')  # the number and the words are made up
        else:
            self._link.hand_over(self._assigned)

    def _complete(self, _: str) -> str:
        if self._handover_ends < math.inf:
            self._finish_handover()
        return "1"

    @on("RFANalyzer:CONTrol:POWer:AUTO")
    def _ranging(self, text: str) -> None:
        self._auto_range = switch(text)

    @on("RFANalyzer:MANual:POWer:[BURSt]")
    def _range(self, text: str) -> None:
        self._manual_power = number(text, -69, 43)
        if not self._auto_range:
            self._link.expected = self._manual_power

    def answer(self, message: str) -> bytes:
        self._link.advance()
        if self.lab.seconds >= self._handover_ends:
            self._finish_handover()
        if self._link.state == "registered" and self._paging:
            self._link.page()
            self._paged_at = -math.inf
        return super().answer(message)

    @property
    def _paging(self) -> bool:
        return self.lab.seconds < self._paged_at + PAGING

    @on("SYSTem:APPLication:FORMat:[NAME]")
    def _format(self, text: str) -> None:
        self.format = choice(text, *self.formats)
        self.reset()

    @on("SYSTem:APPLication:FORMat:[NAME]?")
    def _which_format(self, _: str) -> str:
        return f'"{self.format}"'

    @on("SYSTem:CORRection:STATe")
    def _correction(self, text: str) -> None:
        if not switch(text):
            self.offset = 0.0

    @on("CALL:[CELL]:OPERating:MODE")
    def _mode(self, text: str) -> None:
        active = choice(text, "OFF", "CALL") == "CALL"
        if active:
            self.lab.spend(costs.CELL_ON)
        self._link.switch(active)

    @on("CALL:[CELL]:BAND", "CALL:TCHannel:BAND")
    def _band(self, text: str) -> None:
        bands = {"EGSM": ("gsm900", 30), "DCS": ("gsm1800", 698)}
        bands = {"USC": ("cdma800", 384)} if self.format == CDMA else bands
        self._link.band, self._link.channel = bands[choice(text, *bands)]

    @on("CALL:TCHannel:ARFCn", "CALL:CHANnel")
    def _tune(self, text: str) -> None:
        if self._cdma and self._link.state == "connected":
            raise ScpiError(-221, "Settings conflict")
        self._assigned = self._channel(text)
        if self._link.state == "connected":  # GSM: it goes on in the background
            self._handover_ends = self.lab.seconds + costs.HANDOVER
        else:
            self._link.hand_over(self._assigned)

    @on("CALL:BCHannel:ARFCn", "CALL:SETup:CHANnel")
    def _other_channel(self, text: str) -> None:
        self._other = self._channel(text)

    @on("CALL:HANDoff")
    def _hand_off(self, _: str) -> None:
        if self._link.state == "connected":
            self._link.hand_over(self._other)

    @on("CALL:[CELL]:POWer")
    def _level(self, text: str) -> None:
        self._link.level = number(text, -127, -10) + self.offset
        self.lab.spend(costs.LEVEL)

    @on("CALL:MS:TXLevel")
    def _power_level(self, text: str) -> None:
        self._link.power_level = int(number(text, 0, 31))

    @on("CALL:PILot:LEVel")
    def _pilot_level(self, text: str) -> None:
        self._pilot = number(text, -10, 0)

    @on("CALL:FCHannel:LEVel")
    def _traffic(self, text: str) -> None:
        self._link.traffic = number(text, -30, 0)

    @on("CALL:CLPControl:REVerse:MODE")
    def _power_control(self, text: str) -> None:
        self._link.always_up = choice(text, "ALT", "UP") == "UP"

    @on("CALL:[CELL]:SOPTion")
    def _service(self, text: str) -> None:
        self._loopback = choice(text, "SO1", "SO2", "SO9", "SO55") != "SO1"

    @on("SETup:BERRor:[TYPE]")
    def _type(self, text: str) -> None:
        self._class_ii = choice(text, "TYPEII", "RESTYPEII") == "TYPEII"

    @on("CALL:[CELL]:RCONfig", "CALL:TRAFfic:DRATe", "CALL:SETup:BAND")
    def _word(self, text: str) -> None:
        choice(text, "F1R1", "F3R3", "FULL", "USC")

    @on("SETup:BERRor:CONTinuous", "SETup:BERRor:SLControl:[STATe]")
    def _switch(self, text: str) -> None:
        switch(text)

    @on("SETup:CFERror:TIMeout:[STIMe]")
    def _timeout(self, text: str) -> None:
        number(text, 0.1, 200_000)

    @on("CALL:ORIGinate")
    def _originate(self, _: str) -> None:
        self._paged_at = self.lab.seconds

    @on("CALL:END")
    def _end(self, _: str) -> None:
        self._paged_at = -math.inf
        if self._link.state not in ("off", "searching"):
            self._link.release()

    @on("CALL:STATus:[STATe]?")
    def _state(self, _: str) -> str:
        states = {"paging": "PAG", "alerting": "ALER", "connected": "CONN"}
        return states.get(self._link.state, "PAG" if self._paging else "IDLE")

    def supplied_start_ber(self, bits: str = "10000", seconds: str = "") -> None:
        self.lab.spend(CLOSING_THE_LOOP)
        self._measure(math.ceil(float(bits) / self.frame_bits), self.frame_bits, self._class_ii)

    def supplied_start_fer(self, frames: str = "1000") -> None:
        self._measure(int(float(frames)), 1, self._loopback)

    def _measure(self, frames: int, per_frame: int, possible: bool) -> None:
        errors = self._link.count(frames, per_frame) if possible else None
        lost = errors is None or not (self._cdma or self._link.usable)
        self._unheard = self._link.under_range
        self._count = (
            None if errors is None or lost or self._unheard else (errors, frames * per_frame)
        )

    @on("FETCh:BERRor:[ALL]?")
    def _ber(self, _: str) -> str:
        if self._count is None:
            return ",".join([str(UNDER_RANGE if self._unheard else TIMED_OUT), *[NO_READING] * 3])
        errors, bits = self._count
        return f"+0,{bits:+.8E},{round(100 * errors / bits, 2):+.8E},{errors:+.8E}"

    @on("FETCh:CFERror:[ALL]?")
    def _fer(self, _: str) -> str:
        if self._count is None:
            return ",".join([str(UNDER_RANGE if self._unheard else NO_RESULT), *[NO_READING] * 4])
        errors, frames = self._count
        return f"+0,{NO_READING},{round(100 * errors / frames, 2):+.8E},{errors:+d},{frames:+d}"


class Cmu200(CallBox):
    """A message may start with the secondary address of a function group."""

    model = "Rohde&Schwarz,CMU 200-1100.0008.02"
    reports: ClassVar[dict[str, str]] = {
        "CONFigure:BSSignal:CHANnel": "_link.channel",
        "PROCedure:SIGNalling:CHANnel": "_link.channel",
        "CONFigure:BSSignal:CCH:CHANnel": "_control_channel",
        "CONFigure:BSSignal:CCH:LEVel": "_control_level",
        "CONFigure:BSSignal:LEVel:UTIMeslot": "_idle_level",
        "PROCedure:BSSignal:[CSWitched]:[TCH]:LEVel:UTIMeslot": "_link.level",
        "LEVel:MAXimum": "_maximum",
        "CONFigure:RXQuality:BER:CONTrol:LEVel:UTIMeslot": "_count_level",
        "CONFigure:MSSignal:MS:PCL": "_link.power_level",
    }

    def __init__(self, lab: World, role: str, link: Link) -> None:
        self.groups = {"1": "RF_NSig"}  # by secondary address; they outlast a reset
        super().__init__(lab, role, link)

    def reset(self) -> None:
        self._link.reset()
        self._control_channel, self._control_level, self._count_level = 32, -85.0, -102.0
        self._frames, self._result = 100, "NAN,NAN,NAN,NAN"
        self._idle_level, self._maximum, self._manual = -90.0, 30.0, False

    def answer(self, message: str) -> bytes:
        self._link.advance()
        if self._link.state != "connected":
            self._link.level = self._idle_level
        address, _, rest = message.partition(";")
        if not address.isdigit():
            address, rest = "0", message
        bands = {"GSM900MS_Sig": "gsm900", "GSM1800MS_Sig": "gsm1800"}
        band = bands.get(self.groups.get(address, ""))
        if band is None and not rest.startswith(("*", "SYST")):
            self.errors.append('-113,"Undefined header"')
            return super().answer("SYST:ERR?")
        if band and band != self._link.band and not self.rf:
            self._link.band, self._link.channel = band, 62 if band == "gsm900" else 740
        return super().answer(rest)

    @on("SYSTem:REMote:ADDRess:SECondary")
    def _assign(self, text: str) -> None:
        address, _, group = text.partition(",")
        self.groups[address] = group.strip('"')

    @on("SYSTem:REMote:ADDRess:SECondary?")
    def _assigned(self, text: str) -> str:
        return f'"{self.groups[text]}"' if text in self.groups else "NONE"

    @on("PROCedure:SIGNalling:ACTion")
    def _action(self, text: str) -> None:
        action = choice(text, "SON", "SOFF", "MTC", "CREL")
        if action in ("SON", "SOFF"):
            self.lab.spend(costs.CELL_ON if action == "SON" else 0)
            self._link.switch(action == "SON")
        elif self._link.state in ("off", "searching"):
            raise ScpiError(-221, "Settings conflict")
        elif action == "MTC":
            self._link.page()
        else:
            self._link.release()

    @on("SIGNalling:STATe?")
    def _state(self, _: str) -> str:
        states = {"off": "SOFF", "searching": "SON", "registered": "SYNC", "connected": "CEST"}
        return states.get(self._link.state, "CPEN")

    @on("CONFigure:BSSignal:CHANnel", "PROCedure:SIGNalling:CHANnel")
    def _tune(self, text: str) -> None:
        self._link.hand_over(self._channel(text))

    @on("CONFigure:BSSignal:CCH:CHANnel")
    def _set_control_channel(self, text: str) -> None:
        self._control_channel = self._channel(text)

    @on("CONFigure:BSSignal:CCH:LEVel")
    def _set_control_level(self, text: str) -> None:
        self._control_level = round(number(text, -137, -27), 1)

    @on("CONFigure:BSSignal:LEVel:UTIMeslot")
    def _set_idle_level(self, text: str) -> None:
        """During a call this reads back as set, and the live level stays."""
        self._idle_level = round(number(text, -137, -27), 1)

    @on("LEVel:MODE")
    def _ranging(self, text: str) -> None:
        self._manual = choice(text, "MAN", "PCL") == "MAN"

    @on("LEVel:MAXimum")
    def _range(self, text: str) -> None:
        self._maximum = number(text, -54, 39)
        if self._manual:
            self._link.expected = self._maximum

    @on("PROCedure:BSSignal:[CSWitched]:[TCH]:LEVel:UTIMeslot")
    def _level(self, text: str) -> None:
        self._link.level = round(number(text, -137, -27), 1)
        self.lab.spend(costs.LEVEL)

    @on("CONFigure:RXQuality:BER:CONTrol:LEVel:UTIMeslot")
    def _set_count_level(self, text: str) -> None:
        self._count_level = round(number(text, -137, -27), 1)

    @on("CONFigure:MSSignal:MS:PCL")
    def _power_level(self, text: str) -> None:
        self._link.power_level = int(number(text, 0, 31))

    @on("CONFigure:RXQuality:BER:CONTrol")
    def _length(self, text: str) -> None:
        mode, _, frames = text.partition(",")
        choice(mode, "RFER")
        self._frames = int(number(frames, 1, 200_000))

    @on(
        *("CONFigure:NETWork:NSUPport", "CONFigure:NETWork:SMODe:TRAFfic"),
        *("CONFigure:RXQuality:BITStream", "CONFigure:RXQuality:BER:CONTrol:REPetition"),
    )
    def _word(self, text: str) -> None:
        choice(text, "GSM", "FRV1", "PR9", "NONE,NONE")

    @on("INITiate:RXQuality:BER")
    def _measure(self, _: str) -> None:
        link, self._result = self._link, "NAN,NAN,NAN,NAN"
        idle, link.level = link.level, self._count_level
        errors = link.count(self._frames, CLASS_II_BITS)
        if errors is not None and link.usable and not link.under_range:
            erasure_rate = 1 / (1 + (HALF_ERASED_AT / max(link.error_rate, 1e-9)) ** 4.5)
            erased = self.lab.rng.binomial(self._frames, erasure_rate)
            residual = 100 * errors / (self._frames * CLASS_II_BITS)
            self._result = f"100.0,{residual:.4f},0.0,{100 * erased / self._frames:.4f}"
        link.level = idle

    @on("FETCh:RXQuality:BER?")
    def _fetch(self, _: str) -> str:
        return self._result


CALL_BOXES: dict[str, type[CallBox]] = {"keysight-8960": E5515c, "rs-cmu200": Cmu200}
