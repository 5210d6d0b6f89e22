"""What a row of a standard's table asks to be searched, or sent, and where in frequency."""

from dataclasses import dataclass

import numpy as np

from pytest_yd.calibration.grids import stepped
from pytest_yd.config.bench import Method
from pytest_yd.repeater.spans import Span
from pytest_yd.roles.rf import Waveform
from pytest_yd.units import Array, hz

COARSE_FROM = 3e9  # hertz; above it a blocker takes larger steps
RBW = 30e3  # within the mask


@dataclass(frozen=True)
class Region:
    """Where emissions are looked for, and how their level is stated."""

    spans: list[Span]
    bandwidth: float
    unit: str  # dBm, or dBc against all the carriers
    beside_carrier: bool  # a filter as wide as the bandwidth would take the carrier in
    slope: float = 0.0  # dB per hertz, by which a level counts more the further it lies outside...
    slope_from: Span = (0.0, 0.0)  # ...this span
    notes: tuple[str, ...] = ()
    lowest: float = -np.inf  # the level down to which it must be seen

    @property
    def rbw(self) -> float:
        return RBW if self.beside_carrier else self.bandwidth

    def weight(self, frequencies: Array) -> Array:
        """Return what refers a level on a slope to the slope's start."""
        low, high = self.slope_from
        return self.slope * np.maximum(low - frequencies, frequencies - high)


@dataclass(frozen=True)
class Interferer:
    """A blocking signal of one level in dBm, which is stepped through its spans."""

    name: str  # under which its finished points are kept
    spans: list[Span]
    level: float
    waveform: Waveform

    def frequencies(self, method: Method) -> Array:
        """Return both ends of each span, and leave no gap over the step."""
        grids = []
        for low, high in self.spans:
            for start, stop, step in (
                (low, min(high, COARSE_FROM), method.blocking_step),
                (max(low, COARSE_FROM), high, method.blocking_step_above_3ghz),
            ):
                if start < stop:
                    grids.append(stepped([(start, stop)], hz(step)))
        return np.unique(np.concatenate(grids))
