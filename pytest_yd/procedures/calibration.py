"""Path losses by substitution: a generator and the analyser, joined directly and through the path.

The difference of the two readings is free of the errors of the generator, of the analyser's
absolute level, and of the reference cable.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from pytest_yd.config.loss import Curve
from pytest_yd.config.range import POLARISATIONS, Range
from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.procedures.grids import Spans, stepped
from pytest_yd.procedures.handset.chamber import Chamber
from pytest_yd.roles.rf import Analyser, Generator
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import Array, quantity, show_hz

HIGHEST_DBM = -10.0
_FIRST_DBM = -60.0  # harmless even to a preamplifier
_AIM_DBM = -30.0  # at the analyser; a preamplifier is still linear there
_ABOVE_FLOOR = 20.0
_RBW = 10e3

_RANGE_PROMPTS = {
    "uplink": msg(
        "Join the generator by the reference cable to the reference antenna, and the analyser to "
        "its own cable from the measurement antenna."
    ),
    "downlink": msg(
        "Join the generator to the call box's cable, in the call box's place, and the reference "
        "antenna by the reference cable to the analyser."
    ),
}


@dataclass(frozen=True)
class Measured:
    name: str  # as in the bench file: "range.uplink.theta", "paths.output"
    hz: Array
    loss: Array


class Calibration:
    """Measures the direct connection at once, then any number of paths at the same frequencies."""

    def __init__(self, bench: Bench, source: str, hz: Array) -> None:
        self._bench, self._source, self._hz = bench, source, hz
        self._generator: Generator = bench.role(source)
        self._analyser: Analyser = bench.role("analyser")
        self._analyser.set_range(quantity(0.0, "dBm"), quantity(10.0, "dB"))
        text = msg(
            "Join the {source} straight to the analyser with the reference cable.",
            source=msg(source),
        )
        bench.operator.do(Prompt("calibrate.through", text))
        self._through = self._gains(msg("the direct connection"), hz)

    def path(self, name: str, passing: Spans = (), highest: float = HIGHEST_DBM) -> Measured:
        """Return a conducted path's loss. Outside `passing`, a lower bound of it is enough."""
        text = msg(
            "Take the path {name!r} off the device and its instrument. Join the {source} by "
            "the reference cable to the end where the signal enters, and the analyser to the "
            "other. Terminate any other port.",
            name=name,
            source=msg(self._source),
        )
        self._bench.operator.do(Prompt("calibrate.path", text, {"name": name}))
        gains = self._gains(
            msg("the path {name!r}", name=name), self._hz, min(highest, HIGHEST_DBM), passing
        )
        return Measured(f"paths.{name}", self._hz, self._through - gains)

    def range(self, described: Range, gain: Curve, spans: Spans) -> Iterator[Measured]:
        """Yield the range's four losses. Each span may have a reference antenna of its own."""
        chamber = Chamber(self._bench, described)
        for link, polarisation in product(_RANGE_PROMPTS, POLARISATIONS):
            chamber.aim(90.0, 0.0, polarisation)
            gains = np.empty_like(self._hz)
            for low, high in spans:
                text = msg(
                    "Put the reference antenna for {low} to {high} at the centre of rotation, "
                    "facing the measurement antenna in the {polarisation} polarisation. "
                    "{cabling}",
                    low=show_hz(low),
                    high=show_hz(high),
                    polarisation=msg(polarisation),
                    cabling=_RANGE_PROMPTS[link],
                )
                details = {"link": link, "polarisation": polarisation}
                self._bench.operator.do(Prompt("calibrate.range", text, details))
                within = (low - 1 < self._hz) & (self._hz < high + 1)
                gains[within] = self._gains(
                    msg(
                        "the {polarisation} {link}", polarisation=msg(polarisation), link=msg(link)
                    ),
                    self._hz[within],
                )
            loss = self._through - gains + gain.over(self._hz)
            yield Measured(f"range.{link}.{polarisation}", self._hz, loss)

    def _gains(
        self, what: str, frequencies: Array, highest: float = HIGHEST_DBM, passing: Spans = ()
    ) -> Array:
        """Return the analyser's reading less the generator's level, at each frequency."""
        gains = []
        for hz in frequencies.tolist():
            self._generator.rf_off()
            floor = self._peak(hz)
            level = min(_FIRST_DBM, highest)
            if (found := self._read(hz, level)) < _AIM_DBM:
                level = min(round(level + _AIM_DBM - found), highest)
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
            self._bench.progress(what, len(gains), frequencies.size)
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


def conducted_frequencies(low: float, high: float) -> Array:
    """Ten a decade up to 100 MHz, then 20 MHz apart, and 1 MHz apart around the repeater's bands."""
    usual = [
        np.geomspace(9e3, 100e6, 41),
        stepped([(100e6, 12.75e9)], 20e6),
        stepped([(1900e6, 2200e6)], 1e6),
    ]
    hz = np.unique(np.concatenate([*usual, [low, high]]).round())
    return hz[(low <= hz) & (hz <= high)]
