"""What the signal generators share."""

from collections.abc import Mapping
from typing import ClassVar

from pytest_yd.cdma2000 import Carriers, Samples
from pytest_yd.errors import BenchError, NoReading
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Waveform
from pytest_yd.units import Quantity, dbm, hz
from yd_drivers import waveform_files
from yd_drivers.base import ScpiDriver, Setup, fixed, recovering, retrying, within
from yd_drivers.wire import Wire

FREQUENCY, LEVEL, OUTPUT = "SOUR:FREQ", "SOUR:POW", "OUTP:STAT"


class ScpiGenerator(ScpiDriver):
    offers = ("generator",)
    harmless = ("send", "play")
    # That of an EXG with the smallest baseband generator, which plays 75 MSa/s.
    iq_bandwidth = 55e6
    arb_state: ClassVar[str] = ""  # the header that switches playback; empty if it has none
    leftovers: ClassVar[Mapping[str, str]] = {
        "SOUR:POW:OFFS": "0",
        "SOUR:FREQ:OFFS": "0",
        "SOUR:CORR:STAT": "OFF",  # the user's flatness table
    }

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        self._level: float | None = None  # None while RF is known to be off
        self._stored: dict[Carriers, tuple[str, float]] = {}  # loaded in this run: name and rate
        self._has_arb: bool | None = None

    @property
    def lab_signals(self) -> Mapping[Waveform, str]:
        """The waveforms that the bench file names in place of ours, each with its name."""
        return {}

    def modulate(self, signal: Waveform | Carriers) -> None:
        """Make the settings for CW, for one of `lab_signals`, or for one of our waveforms."""
        raise NotImplementedError

    def file_of(self, samples: Samples, rate: float) -> bytes:
        """Return a waveform in this maker's format."""
        raise NotImplementedError

    def upload(self, name: str, data: bytes) -> None:
        raise NotImplementedError

    def lacks(self, ability: str) -> str:
        if ability == abilities.CDMA_SIGNAL and len(self.lab_signals) == 2:
            return ""
        if ability not in (abilities.CDMA_SIGNAL, abilities.PLAYBACK):
            return super().lacks(ability)
        if self._has_arb is None:  # an analogue model, or one without the option, refuses to say
            self._has_arb = bool(self.arb_state) and not retrying(
                self, lambda: self.attempt("*CLS", f"{self.arb_state}?")
            )
        if self._has_arb:
            return ""
        return msg(
            "{wire} has no baseband generator, so it makes no cdma2000 signal", wire=self.wire.name
        )

    def stored(self, carriers: Carriers) -> tuple[str, float]:
        """Return the name and the sample rate of a waveform, which is loaded on first use."""
        if carriers not in self._stored:
            samples, rate = carriers.samples()
            data = self.file_of(samples, rate)
            self.upload(name := waveform_files.name_for(data), data)
            self._stored[carriers] = name, rate
        return self._stored[carriers]

    def select(self, carriers: Carriers, header: str, template: str) -> float:
        """Choose a waveform, and return its sample rate. `template` has {} for the file's name."""
        name, rate = self.stored(carriers)
        for command in self.changes({header: template.format(name)}):
            if self.attempt(command, "*OPC?", takes=10):  # it was switched off, and has lost it
                del self._stored[carriers]
                self.stored(carriers)
                self.command(command, takes=10)
        return rate

    def unlevelled(self, level: float) -> str:
        """Return the instrument's sign that its output falls short; nothing, if there is none."""
        raise NotImplementedError

    @recovering
    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform) -> None:
        if waveform == "cw" or waveform in self.lab_signals:
            self._emit(frequency, level, waveform)
        else:
            self.play(frequency, level, Carriers(waveform.removeprefix("cdma2000-")))

    @recovering
    def play(self, frequency: Quantity, level: Quantity, carriers: Carriers) -> None:
        self.require(abilities.PLAYBACK)
        self._emit(frequency, level, carriers)

    def _emit(self, frequency: Quantity, level: Quantity, signal: Waveform | Carriers) -> None:
        if self._level is not None:
            self._vouch(self.attempt())
        tuning, power = {FREQUENCY: fixed(hz(frequency))}, {LEVEL: fixed(dbm(level), 2)}
        # The old level must never appear, higher than asked, on the new frequency. Settings in one
        # message may run in any order, so each has its own.
        if self._level is not None and dbm(level) < self._level:
            self.configure(power, takes=5)
        self._level = dbm(level)
        self.modulate(signal)
        self.configure(tuning, takes=5)
        self.configure(power, takes=5)
        self.read_back({FREQUENCY: within(hz(frequency), 0.51), LEVEL: within(dbm(level), 0.051)})
        for command in self.changes({OUTPUT: "ON"}):
            self.energise(command, takes=5)
        if sign := self.unlevelled(dbm(level)):
            raise NoReading(
                msg(
                    "{wire} is not levelled ({sign}); lower the path loss or use a stronger "
                    "generator",
                    wire=self.wire.name,
                    sign=sign,
                )
            )

    def _vouch(self, error: str) -> None:
        """An error that came while RF was on spoils what was measured, so no retry mends it."""
        if error:
            raise BenchError(
                msg("{wire}: {error}, raised while its RF was on", wire=self.wire.name, error=error)
            )

    def rf_off(self) -> None:
        """With no *CLS, which would lose an error from the end of the test."""
        if self._level is None:
            return
        self.forget(OUTPUT)
        if error := retrying(self, lambda: self.attempt(f"{OUTPUT} OFF", "*OPC?")):
            self.make_safe()  # in case it was this command that failed
        self._level = None
        self._vouch(error)

    def make_safe(self) -> None:
        self.forget(OUTPUT)
        retrying(self, lambda: self.command("*CLS", f"{OUTPUT} OFF"))
        self._level = None
