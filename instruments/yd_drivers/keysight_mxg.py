"""Keysight MXG and EXG signal generators, and the Agilent ESG before them.

Commands: QCoDeS' N51x1 driver, PyMeasure's Agilent8257D, pyarbtools and public ARB playback scripts;
for the ESG, LabToolkit's AgilentE4438C, which has the same headers. Our waveforms go into the
volatile memory, WFM1. The options `forward_waveform` and `reverse_waveform` name files of the lab's
to play in their place.
"""

import re
from collections.abc import Mapping

from pytest_yd.cdma2000 import Carriers, Samples
from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Waveform
from yd_drivers import waveform_files
from yd_drivers.base import fixed, retrying, within
from yd_drivers.generator import ScpiGenerator

UNLEVELLED = 2  # of STAT:QUES:POW
SELECTION, CLOCK, SCALING = "RAD:ARB:WAV", "RAD:ARB:SCL:RATE", "RAD:ARB:RSC"
SCALE_PERCENT = 70  # leaves its interpolation filter room to overshoot
OPTIONS: dict[Waveform, str] = {
    "cdma2000-forward": "forward_waveform",
    "cdma2000-reverse": "reverse_waveform",
}


class Mxg(ScpiGenerator):
    identity = r"(Keysight|Agilent).*N51[78]\d"
    takes_options = tuple(OPTIONS.values())
    hz_range = (9e3, 3e9)
    dbm_range = (-110.0, 13.0)
    arb_state = "RAD:ARB:STAT"
    _catalogue: str | None = None
    _playing: Waveform | Carriers = "cw"  # the last waveform that was chosen since a reset

    def prepare(self) -> None:
        super().prepare()
        self._playing = "cw"

    @property
    def lab_signals(self) -> Mapping[Waveform, str]:
        options = self.setup.options
        return {signal: str(options[key]) for signal, key in OPTIONS.items() if key in options}

    def lacks(self, ability: str) -> str:
        if ability == abilities.CDMA_SIGNAL:
            for signal in self.lab_signals:
                if cause := self._missing(signal):
                    return cause
        return super().lacks(ability)

    def _missing(self, signal: Waveform) -> str:
        """Return why a file that the bench file names cannot be played."""
        if self._catalogue is None:
            queries = 'MMEM:CAT? "WFM1:"', 'MMEM:CAT? "NVWFM:"'
            self._catalogue = retrying(self, lambda: self.query("*CLS", *queries, takes=5))
        name = self.lab_signals[signal]
        if re.fullmatch(r"[\w.-]+", name, re.A) and re.search(
            f'[":]{re.escape(name)},', self._catalogue, re.I
        ):
            return ""
        return msg(
            "{wire} has no waveform {name!r}; correct options.{option}, or leave it out and "
            "pytest-yd loads its own",
            wire=self.wire.name,
            name=name,
            option=OPTIONS[signal],
        )

    def file_of(self, samples: Samples, rate: float) -> bytes:
        return waveform_files.keysight(samples, rate)

    def upload(self, name: str, data: bytes) -> None:
        self.configure({self.arb_state: "OFF"}, takes=5)
        self.send_block(f'MMEM:DATA "WFM1:{name}",', data)

    def modulate(self, signal: Waveform | Carriers) -> None:
        if signal == "cw":
            self.configure({"OUTP:MOD": "OFF"})
            return
        if signal != self._playing:
            if isinstance(signal, Carriers):
                self._choose_ours(signal)
            else:
                self._choose_the_labs(signal)
            self._playing = signal
        self.configure({self.arb_state: "ON", "OUTP:MOD": "ON"}, takes=5)

    def _choose_ours(self, carriers: Carriers) -> None:
        """The clock follows the selection, since a file's header may set another."""
        rate = self.select(carriers, SELECTION, '"WFM1:{}"')
        self.forget(CLOCK, SCALING)
        self.configure({CLOCK: fixed(rate), SCALING: str(SCALE_PERCENT)}, takes=5)
        self.read_back({CLOCK: within(rate, 0.01)})

    def _choose_the_labs(self, signal: Waveform) -> None:
        if cause := self._missing(signal):
            raise NotRun(cause)
        if CLOCK in self._sent:  # a file without a header would be played at our clock
            self.prepare()
        # WFM1 is lost with the power. The copy fails for a file that is only there.
        name = self.lab_signals[signal]
        self.attempt(f'MEM:COPY:NAME "NVWFM:{name}","WFM1:{name}"', "*OPC?", takes=30)
        self.configure({SELECTION: f'"WFM1:{name}"'}, takes=5)

    def unlevelled(self, level: float) -> str:
        condition = int(self.number(self.query("STAT:QUES:POW:COND?")))
        return f"STAT:QUES:POW:COND {condition}" if condition & UNLEVELLED else ""


class Esg(Mxg):
    identity = r"(Keysight|Agilent).*E44[23]8C"
    hz_range = (250e3, 3e9)
    dbm_range = (-127.0, 10.0)
