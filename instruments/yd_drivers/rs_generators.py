"""R&S generators: SMBV100B and SMA100B, and the older SMU200A, SMJ100A and SMBV100A.

Commands: the vendor's RsSmbv and RsSmab packages. The command that writes a waveform file is from
the vendor's RsInstrument guide, since those packages leave out every command that takes a block.
The older models' CW and playback commands are from public drivers (gsmbench, lightlab, PyMeasure).
No source gives their own cdma2000 commands, or a sign of a lost level.
"""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.cdma2000 import Carriers, Samples
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Waveform
from yd_drivers import waveform_files
from yd_drivers.base import within
from yd_drivers.generator import ScpiGenerator

LINKS: dict[Waveform, str] = {"cdma2000-forward": "forward", "cdma2000-reverse": "reverse"}
IQ, C2K, SELECTION = "SOUR:IQ:STAT", "SOUR:BB:C2K:STAT", "SOUR:BB:ARB:WAV:SEL"


class _RsVector(ScpiGenerator):
    """Plays our waveforms from files in its current folder, where they stay for the next run."""

    arb_state = "SOUR:BB:ARB:STAT"

    def file_of(self, samples: Samples, rate: float) -> bytes:
        return waveform_files.rohde_schwarz(samples, rate)

    def upload(self, name: str, data: bytes) -> None:
        self.send_block(f"SOUR:BB:ARB:WAV:DATA '{name}.wv',", data)

    def start_playback(self, carriers: Carriers) -> None:
        before = self._sent.get(SELECTION)
        rate = self.select(carriers, SELECTION, "'{}.wv'")
        self.configure({self.arb_state: "ON", IQ: "ON"}, takes=5)
        if self._sent[SELECTION] != before:  # the file sets the clock
            self.read_back({"SOUR:BB:ARB:CLOC": within(rate, 0.01)})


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


class Smbv100b(_RsGenerator, _RsVector):
    """With the option `built_in`, it sends the preset signal of its cdma2000 licence, K46."""

    identity = r"Rohde.*SMBV100B"
    takes_options = ("built_in", "fitted")
    needs_options: ClassVar[Mapping[str, tuple[str, str]]] = {
        "built-in signal": ("K46", msg("a cdma2000 signal"))
    }
    hz_range = (8e3, 3e9)
    dbm_range = (-127.0, 18.0)

    @property
    def lab_signals(self) -> Mapping[Waveform, str]:
        return dict.fromkeys(LINKS, "K46") if self.setup.options.get("built_in") is True else {}

    def lacks(self, ability: str) -> str:
        built_in = ability == abilities.CDMA_SIGNAL and self.lab_signals
        return super().lacks("built-in signal" if built_in else ability)

    def _stop(self, baseband: str) -> None:
        """A unit without an option refuses to hear of it, and a reset leaves it off."""
        if baseband in self._sent:
            self.configure({baseband: "OFF"}, takes=5)

    def modulate(self, signal: Waveform | Carriers) -> None:
        if signal == "cw":
            self.configure({IQ: "OFF"}, takes=5)
        elif isinstance(signal, Carriers):
            self._stop(C2K)
            self.start_playback(signal)
        else:
            self.require(abilities.CDMA_SIGNAL)
            self._stop(self.arb_state)
            forward = signal == "cdma2000-forward"
            self.configure({"SOUR:BB:C2K:LINK": "FORW" if forward else "REV"}, takes=5)
            station = f"SOUR:BB:C2K:{'BST' if forward else 'MST'}1:STAT"
            self.configure({station: "ON", C2K: "ON", IQ: "ON"}, takes=5)


class Sma100b(_RsGenerator):
    identity = r"Rohde.*SMA100B"
    hz_range = (8e3, 3e9)
    dbm_range = (-120.0, 18.0)

    def modulate(self, signal: Waveform | Carriers) -> None:
        """It has only CW."""


class Smu(_RsVector):
    """Path A of an SMU200A, an SMJ100A or an SMBV100A."""

    identity = r"Rohde.*(SMU200A|SMJ100A|SMBV100A)"
    takes_commands: ClassVar[Mapping[str, str]] = {"forward_signal": "", "reverse_signal": ""}
    hz_range = (100e3, 2.2e9)
    dbm_range = (-120.0, 13.0)
    _labs: Waveform | None = None  # the signal of the lab's commands, if they have been sent

    def prepare(self) -> None:
        super().prepare()
        self._labs = None

    @property
    def lab_signals(self) -> Mapping[Waveform, str]:
        keys = {signal: f"{link}_signal" for signal, link in LINKS.items()}
        return {s: f"commands.{key}" for s, key in keys.items() if key in self.setup.commands}

    def modulate(self, signal: Waveform | Carriers) -> None:
        if signal == self._labs:
            return
        if self._labs or signal in self.lab_signals:
            self.prepare()  # only a reset is known to undo the lab's own commands
        if isinstance(signal, Carriers):
            self.start_playback(signal)
        elif signal != "cw":
            self.supplied(f"{LINKS[signal]}_signal", takes=10)
            self._labs = signal
        elif IQ in self._sent:
            self.configure({IQ: "OFF"}, takes=5)

    def unlevelled(self, level: float) -> str:
        return ""
