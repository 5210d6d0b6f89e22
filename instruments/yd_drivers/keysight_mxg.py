"""Keysight MXG and EXG signal generators, and the Agilent ESG before them.

Commands: QCoDeS' N51x1 driver, PyMeasure's Agilent8257D, and public ARB playback scripts; for the
ESG, LabToolkit's AgilentE4438C, which has the same headers. The cdma2000 signals are waveform files
already on the instrument, named by the driver's options.
"""

import re

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Waveform
from yd_drivers.generator import ScpiGenerator

UNLEVELLED = 2  # of STAT:QUES:POW


class Mxg(ScpiGenerator):
    identity = r"(Keysight|Agilent).*N51[78]\d"
    takes_options = ("forward_waveform", "reverse_waveform")
    hz_range = (9e3, 3e9)
    dbm_range = (-110.0, 13.0)

    def lacks(self, ability: str) -> str:
        if ability == abilities.CDMA_SIGNAL and not any(map(self._file, self.takes_options)):
            return self._needs("forward_waveform")
        return ""

    def _file(self, option: str) -> str:
        name = str(self.setup.options.get(option, ""))
        return name if re.fullmatch(r"[\w.-]+", name, re.A) else ""

    def _needs(self, option: str) -> str:
        return msg(
            "{wire} needs options.{option} in the bench file: a waveform's name, of letters, "
            "digits and . _ -",
            wire=self.wire.name,
            option=option,
        )

    def modulate(self, waveform: Waveform) -> None:
        if waveform == "cw":
            self.configure({"OUTP:MOD": "OFF"})
            return
        option = f"{waveform.removeprefix('cdma2000-')}_waveform"
        if not (name := self._file(option)):
            raise NotRun(self._needs(option))
        if selection := self.changes({"RAD:ARB:WAV": f'"WFM1:{name}"'}):
            # WFM1 is lost with the power. The copy fails for a file that is only there, and then
            # the selection shows whether it is.
            self.attempt(f'MEM:COPY:NAME "NVWFM:{name}","WFM1:{name}"', "*OPC?", takes=30)
            self.command(*selection, takes=5)
        self.configure({"RAD:ARB:STAT": "ON", "OUTP:MOD": "ON"}, takes=5)

    def unlevelled(self, level: float) -> str:
        condition = int(self.number(self.query("STAT:QUES:POW:COND?")))
        return f"STAT:QUES:POW:COND {condition}" if condition & UNLEVELLED else ""


class Esg(Mxg):
    identity = r"(Keysight|Agilent).*E44[23]8C"
    hz_range = (250e3, 3e9)
    dbm_range = (-127.0, 10.0)
