"""Roles filled by the operator. Each step is a prompt; a trace is a file that the operator saves."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from pytest_yd.cdma2000 import Carriers
from pytest_yd.errors import GoBack, InputError, NoReading, NotRun
from pytest_yd.messages import joined, msg
from pytest_yd.readers.networks import read_network
from pytest_yd.readers.table import Table
from pytest_yd.readers.traces import read_traces
from pytest_yd.roles.rf import Detector, Parameter, Response, Trace, Waveform
from pytest_yd.roles.station import Operator, Prompt, Step, Window
from pytest_yd.units import Array, Quantity, db, dbm, hz, show, show_hz, value


class Manual:
    """One class for every role: their methods do not collide."""

    iq_bandwidth = float("inf")
    lab_signals: ClassVar[dict[Waveform, str]] = {"cdma2000-forward": "", "cdma2000-reverse": ""}

    def __init__(self, role: str, operator: Operator, simulated: bool) -> None:
        self._role, self._operator, self._simulated = role, operator, simulated
        self._radiating = False
        self._undo = ""  # the step that makes it safe again
        self._range: dict[str, Any] = {}

    def _prompt(self, action: str, text: str, **details: Any) -> Prompt:
        text = msg("{role}: {step}", role=msg(self._role), step=text)
        return Prompt(f"manual.{self._role}.{action}", text, details)

    def _do(self, action: str, text: str, **details: Any) -> None:
        self._operator.do(self._prompt(action, text, **details))

    def _soon(self, action: str, text: str, **details: Any) -> None:
        self._operator.queue(Step(self._prompt(action, text, **details)))

    def _secure(self, action: str, text: str) -> None:
        self._operator.do(replace(self._prompt(action, text), safety_critical=True))

    def _read(
        self, kind: str, action: str, text: str, expected: Window | None = None, **details: Any
    ) -> Quantity:
        return self._operator.read(self._prompt(action, text, **details), kind, expected)

    def rf_off(self) -> None:
        if self._radiating:
            self._secure("off", msg("switch it off."))
            self._radiating = False

    def make_safe(self) -> None:
        self.rf_off()
        if self._undo:
            room = self._undo == "safe"
            self._secure(
                self._undo, msg("set it back to room conditions." if room else "switch it off.")
            )
            self._undo = ""

    def _emit(self, action: str, text: str, **details: Any) -> None:
        was_on, self._radiating = self._radiating, True  # Ctrl-C may come after it is done
        try:
            self._do(action, text, **details)
        except NotRun as error:
            self._radiating = was_on or isinstance(error, GoBack)
            raise

    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform) -> None:
        text = msg(
            "send {waveform} at {frequency} and {level:.2f} dBm.",
            waveform=msg(waveform),
            frequency=show_hz(hz(frequency)),
            level=dbm(level),
        )
        self._emit("send", text, hz=hz(frequency), dbm=round(dbm(level), 2), waveform=waveform)

    def lacks(self, ability: str) -> str:
        """The operator can skip whatever the instrument cannot do."""
        return ""

    def play(self, frequency: Quantity, level: Quantity, carriers: Carriers) -> None:
        offsets = ",".join(f"{offset:.0f}Hz" for offset in carriers.offsets)
        options = f" --offsets={offsets}" if carriers.offsets != (0.0,) else ""
        options += f" --first={carriers.first}" if carriers.first else ""
        text = msg(
            "at {frequency} and {level:.2f} dBm, play the file that `{command}` writes.",
            frequency=show_hz(hz(frequency)),
            level=dbm(level),
            command=f"yd waveform {carriers.name} FILE{options}",
        )
        self._emit("play", text, hz=hz(frequency), dbm=round(dbm(level), 2), **vars(carriers))

    def switch(self, on: bool) -> None:
        if on:
            self._emit("on", msg("switch it on."))
        else:
            self._do("off", msg("switch it off."))
            self._radiating = False

    def select(self, path: str) -> None:
        self._do("select", msg("connect the path {path!r}.", path=path), path=path)

    def power(self, frequency: Quantity) -> Quantity:
        text = msg(
            "read the power at {frequency}, with no offset.", frequency=show_hz(hz(frequency))
        )
        return self._read("power", "power", text, hz=hz(frequency))

    def frequency(self, near: Quantity) -> Quantity:
        text = msg("read the frequency, to 1 Hz.")
        return self._read("frequency", "frequency", text, near=hz(near))

    def regulate(self, temperature: Quantity, humidity: Quantity | None) -> None:
        degrees, self._undo = value(temperature, "°C"), "safe"
        self._soon(
            "set_temperature", msg("set {degrees:g} °C.", degrees=degrees), temperature=degrees
        )
        if humidity is None:
            self._soon("humidity_off", msg("switch humidity control off."))
        else:
            text = msg("set {humidity} RH.", humidity=show(humidity))
            self._soon("set_humidity", text, humidity=value(humidity, "%"))

    def temperature(self, expected: Window | None = None) -> Quantity:
        return self._read("temperature", "temperature", msg("read the temperature."), expected)

    def humidity(self, expected: Window | None = None) -> Quantity:
        return self._read("fraction", "humidity", msg("read the relative humidity."), expected)

    def power_on(self, voltage: Quantity) -> None:
        text, self._undo = msg("feed the device with {voltage}.", voltage=show(voltage)), "off"
        self._soon("on", text, voltage=value(voltage, "V"))

    def power_off(self) -> None:
        self._do("off", msg("switch the device's supply off."))
        self._undo = ""

    def voltage(self, expected: Window | None = None) -> Quantity:
        text = msg("read the voltage at the device, without its sign.")
        return self._read("voltage", "voltage", text, expected)

    def bond(self, current: Quantity, max_voltage: Quantity, time: Quantity) -> Quantity:
        text = msg(
            "pass {current} (at most {voltage}) for {time}; read the resistance.",
            current=show(current),
            voltage=show(max_voltage),
            time=show(time),
        )
        amperes, volts, seconds = value(current, "A"), value(max_voltage, "V"), value(time, "s")
        return self._read("resistance", "bond", text, current=amperes, voltage=volts, time=seconds)

    def withstand(self, voltage: Quantity, time: Quantity) -> bool:
        text = msg(
            "apply {voltage} at 50 Hz for {time}. Did the insulation hold?",
            voltage=show(voltage),
            time=show(time),
        )
        prompt = self._prompt("withstand", text, voltage=value(voltage, "V"), time=value(time, "s"))
        return self._operator.confirm(prompt)

    def touch_current(self) -> Quantity:
        return self._read("current", "touch_current", msg("read the touch current (r.m.s.)."))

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
        answer = self._operator.file(prompt)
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
            raise NoReading(
                msg(
                    "{file} is not the sweep that was asked for: {step}",
                    file=answer[:200],
                    step=prompt.text,
                )
            )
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
        text = msg(
            "sweep {start} to {stop} in {time}: RBW {rbw}, {detector} detector, {points} points, "
            "reference {reference:.0f} dBm, attenuation {attenuation:.0f} dB, {preamplifier}. "
            "Export the trace and give its path.",
            start=show_hz(low),
            stop=show_hz(high),
            time=show(time, 3),
            rbw=show_hz(hz(rbw)),
            detector=detector,
            points=points,
            reference=self._range["reference"],
            attenuation=self._range["attenuation"],
            preamplifier=msg(
                "preamplifier on" if self._range["preamplifier"] else "preamplifier off"
            ),
        )
        settings = {"start": low, "stop": high, "rbw": hz(rbw), "time": value(time, "s")}
        prompt = self._prompt(
            "sweep", text, detector=detector, points=points, **settings, **self._range
        )
        x, levels = self._saved(prompt, low, high, points, "trace")
        return Trace(x, levels)

    def zero_span(self, *_: Any, **__: Any) -> Trace:
        raise NotRun(
            msg("a scan of the sphere needs an analyser with a driver; or judge a pattern file")
        )

    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        text = msg(
            "read the waveform quality of {waveform} at {frequency}.",
            waveform=msg(waveform),
            frequency=show_hz(hz(frequency)),
        )
        details = {"hz": hz(frequency), "attenuation": self._range["attenuation"]}
        return self._read(msg("waveform quality"), "rho", text, None, waveform=waveform, **details)

    def measure(
        self, parameter: Parameter, start: Quantity, stop: Quantity, points: int, level: Quantity
    ) -> Response:
        low, high = hz(start), hz(stop)
        text = msg(
            "sweep {parameter} from {start} to {stop}, {points} points, at {level:.1f} dBm; then "
            "switch the source off. Save a Touchstone file and give its path.",
            parameter=parameter,
            start=show_hz(low),
            stop=show_hz(high),
            points=points,
            level=dbm(level),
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
            raise InputError(
                path,
                "",
                msg("holds {count} traces", count=len(others) + 1),
                msg("Export one alone."),
            )
        rbw, detector = prompt.details["rbw"], prompt.details["detector"]
        if trace.doubts or trace.rbw not in (None, rbw) or trace.detector not in (None, detector):
            cause = joined("; ", trace.doubts) or msg(
                "its RBW or detector is not the one asked for"
            )
            raise InputError(path, "", cause)
        return [trace.frequency, trace.level - trace.offset]
    network = read_network(Table(path))
    to, source = int(what[1]) - 1, int(what[2]) - 1
    if to >= network.s.shape[1] or (network.ohms != 50).any() or not network.s[:, to, source].any():
        raise InputError(path, "", msg("holds no measured {parameter} at 50 Ω", parameter=what))
    s = network.s[:, to, source]
    return [network.frequency, s.real, s.imag]
