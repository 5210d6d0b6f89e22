"""What travels along a simulated cable."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_yd.units import Array

KT = 10 ** (-173.975 / 10)  # thermal noise at 290 K, mW/Hz
CDMA_WIDTH = 1.2288e6


@dataclass(frozen=True)
class Line:
    """Power spread evenly over a width around a frequency; a tone has none."""

    hz: float
    mw: float
    width: float = 0.0
    waveform: str = "cw"
    rho: float = 1.0
    steady: bool = True  # a constant envelope; else it fluctuates like noise


def thermal(hz: Array) -> Array:
    return np.full(np.shape(hz), KT)


@dataclass(frozen=True)
class Signal:
    lines: tuple[Line, ...] = ()
    density: Callable[[Array], Array] = thermal  # mW/Hz, thermal noise included
    noise_mw: float = 0.0  # all the noise above thermal, for whatever is not selective
    # For a burst: the share of the lines' power at each time in seconds, 0 being its rising edge.
    envelope: Callable[[Array], Array] | None = None
    period: float = 0.0  # between bursts

    @property
    def total_mw(self) -> float:
        return sum(line.mw for line in self.lines) + self.noise_mw

    def over_noise(self, density: float) -> "Signal":
        """Return the signal with so many mW/Hz more of flat noise, unless that is negligible."""
        if density < KT / 100:
            return self
        return replace(self, density=lambda hz: self.density(hz) + density)

    def __add__(self, other: "Signal") -> "Signal":
        lines = self.lines + other.lines
        if other.density is thermal:
            return replace(self, lines=lines)
        return Signal(lines, lambda hz: self.density(hz) + other.density(hz) - KT)

    def through(
        self, gain: Callable[[Array], Array], noise_factor: float | None = None
    ) -> "Signal":
        """Return the signal after a path, which is passive at 290 K unless it has a noise factor."""

        def density(hz: Array) -> Array:
            if noise_factor is None:
                return KT + (self.density(hz) - KT) * gain(hz)
            return np.maximum((self.density(hz) + KT * (noise_factor - 1)) * gain(hz), KT)

        gains = gain(np.array([line.hz for line in self.lines])).tolist() if self.lines else []
        lines = tuple(
            Line(a.hz, a.mw * g, a.width, a.waveform, a.rho, a.steady)
            for a, g in zip(self.lines, gains, strict=True)
        )
        noise = self.noise_mw * min(gains, default=0.0)
        quiet = self.density is thermal and noise_factor is None
        return replace(self, lines=lines, density=thermal if quiet else density, noise_mw=noise)
