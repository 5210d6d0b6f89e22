"""R&S generators: SMBV100B and SMA100B, and the older SMU200A, SMJ100A and SMBV100A.

Commands: the vendor's RsSmbv and RsSmab packages; the cdma2000 signal is the preset of option K46.
The older models' CW commands are from public drivers (gsmbench, lightlab). No source gives their
cdma2000 commands or a sign of a lost level.
"""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Waveform
from yd_drivers.generator import ScpiGenerator


class _RsGenerator(ScpiGenerator):
    _limit = 0.0

    def prepare(self) -> None:
        super().prepare()
        # It caps the output without changing the level that is read back.
        self._limit = self.number(self.query("SOUR:POW:LIM?"))

    def unlevelled(self, level: float) -> str:
        """No source says which of the two queries shows a lost level, so either counts."""
        if level > self._limit:
            return f"SOUR:POW:LIM {self._limit:g}"
        condition, _, standing = self.query("STAT:QUES:COND?", "SYST:ERR:STAT?").partition(";")
        if self.number(condition):
            return f"STAT:QUES:COND {condition}"
        code = standing.strip("\"'").partition(",")[0]
        return standing[:100] if code.strip("+0 ") else ""


class Smbv100b(_RsGenerator):
    identity = r"Rohde.*SMBV100B"
    takes_options = ("fitted",)
    needs_options: ClassVar[Mapping[str, tuple[str, str]]] = {
        abilities.CDMA_SIGNAL: ("K46", msg("a cdma2000 signal"))
    }
    hz_range = (8e3, 3e9)
    dbm_range = (-127.0, 18.0)

    def modulate(self, waveform: Waveform) -> None:
        if waveform == "cw":
            # A unit without K46 refuses to hear of it, and a reset leaves it off.
            baseband = {"SOUR:BB:C2K:STAT": "OFF"} if "SOUR:BB:C2K:STAT" in self._sent else {}
            self.configure({**baseband, "SOUR:IQ:STAT": "OFF"}, takes=5)
            return
        forward = waveform == "cdma2000-forward"
        self.configure({"SOUR:BB:C2K:LINK": "FORW" if forward else "REV"}, takes=5)
        station = f"SOUR:BB:C2K:{'BST' if forward else 'MST'}1:STAT"
        self.configure({station: "ON", "SOUR:BB:C2K:STAT": "ON", "SOUR:IQ:STAT": "ON"}, takes=5)


class Sma100b(_RsGenerator):
    identity = r"Rohde.*SMA100B"
    hz_range = (8e3, 3e9)
    dbm_range = (-120.0, 18.0)

    def lacks(self, ability: str) -> str:
        if ability == abilities.CDMA_SIGNAL:
            return msg("{wire} is an SMA100B, which makes no cdma2000 signal", wire=self.wire.name)
        return ""

    def modulate(self, waveform: Waveform) -> None:
        """It has only CW."""


class Smu(ScpiGenerator):
    """Path A of an SMU200A, an SMJ100A or an SMBV100A."""

    identity = r"Rohde.*(SMU200A|SMJ100A|SMBV100A)"
    takes_commands: ClassVar[Mapping[str, str]] = {"forward_signal": "", "reverse_signal": ""}
    hz_range = (100e3, 2.2e9)
    dbm_range = (-120.0, 13.0)
    _waveform: Waveform = "cw"

    def prepare(self) -> None:
        super().prepare()
        self._waveform = "cw"

    def lacks(self, ability: str) -> str:
        if ability == abilities.CDMA_SIGNAL:
            return self.unsourced("forward_signal", "reverse_signal")
        return ""

    def modulate(self, waveform: Waveform) -> None:
        if waveform != self._waveform:
            self.prepare()  # only a reset is known to undo the lab's own commands
            if waveform != "cw":
                self.supplied(f"{waveform.removeprefix('cdma2000-')}_signal", takes=10)
            self._waveform = waveform

    def unlevelled(self, level: float) -> str:
        return ""
