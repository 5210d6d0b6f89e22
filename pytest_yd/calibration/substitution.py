"""Path losses by substitution: a generator and the analyser, joined directly and through the path.

The difference of the two readings is free of the errors of the generator, of the analyser's
absolute level, and of the reference cable.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pytest_yd.calibration.grids import Spans, stepped
from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.roles.rf import Analyser, Generator
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import Array, quantity, show_hz

HIGHEST_DBM = -10.0
FIRST_DBM = -60.0  # harmless even to a preamplifier
AIM_DBM = -30.0  # at the analyser; a preamplifier is still linear there
_ABOVE_FLOOR = 20.0
_RBW = 10e3
SKIRT_MHZ = 30


@dataclass(frozen=True)
class Measured:
    """One path's loss in dB over frequency, as `yd calibrate` measured it."""

    name: str  # as in the bench file: "range.uplink.theta", "paths.output"
    hz: Array
    loss: Array


class Calibration:
    """Measures the direct connection at once, then any number of paths at the same frequencies."""

    def __init__(self, bench: Bench, source: str, hz: Array) -> None:
        self.bench, self._source, self.hz = bench, source, hz
        self._generator: Generator = bench.role(source)
        self._analyser: Analyser = bench.role("analyser")
        self._analyser.set_range(quantity(0.0, "dBm"), quantity(10.0, "dB"))
        text = msg(
            "Join the {source} straight to the analyser with the reference cable.",
            source=msg(source),
        )
        bench.operator.do(Prompt("calibrate.through", text))
        self.through = self.gains(msg("the direct connection"), hz)

    def path(self, name: str, passing: Spans = (), highest: float = HIGHEST_DBM) -> Measured:
        """Return a conducted path's loss. Outside `passing`, a lower bound of it is enough."""
        text = msg(
            "Take the path {name!r} off the device and its instrument. Join the {source} by "
            "the reference cable to the end where the signal enters, and the analyser to the "
            "other. Terminate any other port.",
            name=name,
            source=msg(self._source),
        )
        self.bench.operator.do(Prompt("calibrate.path", text, {"name": name}))
        gains = self.gains(
            msg("the path {name!r}", name=name), self.hz, min(highest, HIGHEST_DBM), passing
        )
        return Measured(f"paths.{name}", self.hz, self.through - gains)

    def gains(
        self, what: str, frequencies: Array, highest: float = HIGHEST_DBM, passing: Spans = ()
    ) -> Array:
        """Return the analyser's reading less the generator's level, at each frequency."""
        gains = []
        for hz in frequencies.tolist():
            self._generator.rf_off()
            floor = self._peak(hz)
            level = min(FIRST_DBM, highest)
            if (found := self._read(hz, level)) < AIM_DBM:
                level = min(round(level + AIM_DBM - found), highest)
                found = self._read(hz, level)
            stopped = passing and not any(low <= hz <= high for low, high in passing)
            if found < floor + _ABOVE_FLOOR and not stopped:
                raise Inconclusive(
                    msg(
                        "through {what}, {frequency} is only {found:.0f} dB over the analyser's "
                        "noise: check the connections, or leave it out with --span",
                        what=what,
                        frequency=show_hz(hz),
                        found=found - floor,
                    )
                )
            gains.append(found - level)
            self.bench.progress(what, len(gains), frequencies.size)
        self._generator.rf_off()
        return np.array(gains)

    def _read(self, hz: float, level: float) -> float:
        self._generator.send(quantity(hz, "Hz"), quantity(float(level), "dBm"), "cw")
        return self._peak(hz)

    def _peak(self, hz: float) -> float:
        rbw = min(_RBW, hz / 10)
        edges = quantity(hz - 2 * rbw, "Hz"), quantity(hz + 2 * rbw, "Hz")
        trace = self._analyser.sweep(*edges, quantity(rbw, "Hz"), "rms", 101, quantity(0.1, "s"))
        return float(trace.dbm.max())


def conducted_frequencies(low: float, high: float, edges: Sequence[float] = ()) -> Array:
    """Ten a decade up to 100 MHz, then 20 MHz apart, and 1 MHz apart around each filter's `edges`."""
    usual = [np.geomspace(9e3, 100e6, 41), stepped([(100e6, 12.76e9)], 20e6)]
    for edge in (each for each in edges if 100e6 < each < high):
        usual += [np.array([edge]), round(edge, -6) + 1e6 * np.arange(-SKIRT_MHZ, SKIRT_MHZ + 1)]
    hz = np.unique(np.concatenate([*usual, [low, high]]).round())
    return hz[(low <= hz) & (hz <= high)]
