"""Roles filled by the operator. Each step is a prompt; a trace is a file that the operator saves."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pytest_yd.errors import InputError, NoReading, NotRun
from pytest_yd.readers.networks import read_network
from pytest_yd.readers.table import Table
from pytest_yd.readers.traces import read_traces
from pytest_yd.roles.rf import Detector, Parameter, Response, Trace, Waveform
from pytest_yd.roles.station import Operator, Prompt
from pytest_yd.units import Array, Quantity, db, dbm, hz, quantity, show, show_hz, value


class Manual:
    """One class for every role: their methods do not collide."""

    def __init__(self, role: str, operator: Operator, simulated: bool) -> None:
        self._role, self._operator, self._simulated = role, operator, simulated
        self._radiating = False
        self._undo = ""  # the step that makes it safe again
        self._range: dict[str, Any] = {}

    def _prompt(self, action: str, text: str, **details: Any) -> Prompt:
        return Prompt(f"manual.{self._role}.{action}", f"{self._role}: {text}", details)

    def _do(self, action: str, text: str, **details: Any) -> None:
        self._operator.do(self._prompt(action, text, **details))

    def _read(self, kind: str, action: str, text: str, **details: Any) -> Quantity:
        return self._operator.read(self._prompt(action, text, **details), kind)

    def rf_off(self) -> None:
        if self._radiating:
            self._do("off", "switch it off.")
            self._radiating = False

    def make_safe(self) -> None:
        self.rf_off()
        if self._undo:
            self._do(self._undo, "switch it off, or back to room conditions.")
            self._undo = ""

    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform) -> None:
        text = f"send {waveform} at {show_hz(hz(frequency))} and {dbm(level):.2f} dBm."
        was_on, self._radiating = self._radiating, True  # Ctrl-C may come after it is done
        try:
            self._do("send", text, hz=hz(frequency), dbm=round(dbm(level), 2), waveform=waveform)
        except NotRun:
            self._radiating = was_on
            raise

    def switch(self, on: bool) -> None:
        self._do("on" if on else "off", f"switch it {'on' if on else 'off'}.")
        self._radiating = on

    def select(self, path: str) -> None:
        self._do("select", f"connect the path {path!r}.", path=path)

    def power(self, frequency: Quantity) -> Quantity:
        text = f"read the power at {show_hz(hz(frequency))}, with no offset."
        return self._read("power", "power", text, hz=hz(frequency))

    def frequency(self, near: Quantity) -> Quantity:
        return self._read("frequency", "frequency", "read the frequency, to 1 Hz.", near=hz(near))

    def regulate(self, temperature: Quantity, humidity: Quantity | None) -> None:
        degrees = value(temperature, "°C")
        self._do("set_temperature", f"set {degrees:g} °C.", temperature=degrees)
        self._undo = "safe"
        if humidity is None:
            self._do("humidity_off", "switch humidity control off.")
        else:
            self._do("set_humidity", f"set {show(humidity)} RH.", humidity=value(humidity, "%"))

    def _plain(self, action: str, unit: str, kind: str, text: str, **details: Any) -> Quantity:
        """Read what the `commands` driver would get as a bare number in `unit`."""
        if self._simulated:
            return quantity(float(self._operator.text(self._prompt(action, text, **details))), unit)
        return self._read(kind, action, text, **details)

    def temperature(self) -> Quantity:
        return self._plain("temperature", "°C", "temperature", "read the temperature.")

    def humidity(self) -> Quantity:
        return self._plain("humidity", "%", "fraction", "read the relative humidity.")

    def power_on(self, voltage: Quantity) -> None:
        self._do("on", f"feed the device with {show(voltage)}.", voltage=value(voltage, "V"))
        self._undo = "off"

    def power_off(self) -> None:
        self._do("off", "switch the device's supply off.")
        self._undo = ""

    def voltage(self) -> Quantity:
        return self._plain("voltage", "V", "voltage", "read the voltage at the device.")

    def bond(self, current: Quantity, max_voltage: Quantity, time: Quantity) -> Quantity:
        text = f"pass {show(current)} (at most {show(max_voltage)}) for {show(time)}; read the resistance."
        details = {"current": value(current, "A"), "voltage": value(max_voltage, "V")}
        return self._plain("bond", "Ω", "resistance", text, time=value(time, "s"), **details)

    def withstand(self, voltage: Quantity, time: Quantity) -> bool:
        text = f"apply {show(voltage)} at 50 Hz for {show(time)}. Did the insulation hold?"
        prompt = self._prompt("withstand", text, voltage=value(voltage, "V"), time=value(time, "s"))
        if self._simulated:
            return self._operator.text(prompt) == "PASS"
        return self._operator.confirm(prompt)

    def touch_current(self) -> Quantity:
        return self._plain("touch_current", "A", "current", "read the touch current (r.m.s.).")

    def knows(self, name: str) -> bool:
        """A management port worked by hand has no commands: every step goes to the operator."""
        return False

    def set_range(
        self, reference: Quantity, attenuation: Quantity, preamplifier: bool = False
    ) -> None:
        self._range = {
            "reference": dbm(reference),
            "attenuation": db(attenuation),
            "preamplifier": preamplifier,
        }

    def _saved(
        self, prompt: Prompt, start: float, stop: float, points: int, what: str
    ) -> list[Array]:
        """Return the columns of the file that the operator saves, if it is the sweep asked for."""
        answer = self._operator.text(prompt)
        try:
            columns = (
                json.loads(answer)
                if self._simulated
                else _columns(Path(answer.strip("'\"")), what, prompt)
            )
        except InputError as error:
            raise NoReading(str(error)) from None
        found = [np.asarray(column, dtype=np.float64) for column in columns]
        slack = (stop - start) / (points - 1)
        if (
            len(found[0]) < points
            or abs(found[0][0] - start) + abs(found[0][-1] - stop) > 2 * slack
        ):
            raise NoReading(f"{answer} is not the sweep that was asked for: {prompt.text}")
        return found

    def sweep(
        self,
        start: Quantity,
        stop: Quantity,
        rbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
    ) -> Trace:
        low, high = hz(start), hz(stop)
        text = (
            f"sweep {show_hz(low)} to {show_hz(high)} in {show(time, 3)}: RBW {show_hz(hz(rbw))}, "
            f"{detector} detector, {points} points, reference {self._range['reference']:.0f} dBm, "
            f"attenuation {self._range['attenuation']:.0f} dB, preamplifier "
            f"{'on' if self._range['preamplifier'] else 'off'}. Export the trace and give its path."
        )
        settings = {"start": low, "stop": high, "rbw": hz(rbw), "time": value(time, "s")}
        prompt = self._prompt(
            "sweep", text, detector=detector, points=points, **settings, **self._range
        )
        x, levels = self._saved(prompt, low, high, points, "trace")
        return Trace(x, levels)

    def zero_span(self, *_: Any, **__: Any) -> Trace:
        raise NotRun(
            "a scan of the sphere needs an analyser with a driver; or judge a pattern file"
        )

    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        text = f"read the waveform quality of {waveform} at {show_hz(hz(frequency))}."
        details = {"hz": hz(frequency), "attenuation": self._range["attenuation"]}
        return self._read("waveform quality", "rho", text, waveform=waveform, **details)

    def measure(
        self, parameter: Parameter, start: Quantity, stop: Quantity, points: int, level: Quantity
    ) -> Response:
        low, high = hz(start), hz(stop)
        text = (
            f"sweep {parameter} from {show_hz(low)} to {show_hz(high)}, {points} points, at "
            f"{dbm(level):.1f} dBm; then switch the source off. Save a Touchstone file and give its path."
        )
        details = {"start": low, "stop": high, "points": points, "dbm": dbm(level)}
        prompt = self._prompt("measure", text, parameter=parameter, **details)
        frequencies, real, imaginary = self._saved(prompt, low, high, points, parameter)
        return Response(frequencies, real + 1j * imaginary)


def _columns(path: Path, what: str, prompt: Prompt) -> list[Array]:
    """Return a trace's frequencies and levels, or a parameter's with its two parts."""
    if what == "trace":
        trace, *others = read_traces(path)
        if others:
            raise InputError(path, "", f"holds {len(others) + 1} traces", "Export one alone.")
        rbw, detector = prompt.details["rbw"], prompt.details["detector"]
        if trace.doubts or trace.rbw not in (None, rbw) or trace.detector not in (None, detector):
            cause = "; ".join(trace.doubts) or "its RBW or detector is not the one asked for"
            raise InputError(path, "", cause)
        return [trace.frequency, trace.level - trace.offset]
    network = read_network(Table(path))
    to, source = int(what[1]) - 1, int(what[2]) - 1
    if to >= network.s.shape[1] or (network.ohms != 50).any() or not network.s[:, to, source].any():
        raise InputError(path, "", f"holds no measured {what} at 50 Ω")
    s = network.s[:, to, source]
    return [network.frequency, s.real, s.imag]
