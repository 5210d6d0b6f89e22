"""What travels along a simulated cable.

These records are never changed once made. They are not frozen only because a run makes millions of
them, and a frozen dataclass takes three times as long to make.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pytest_yd.units import Array
from yd_sim.envelopes import KEPT, Envelope

KT = 10 ** (-173.975 / 10)  # thermal noise at 290 K, mW/Hz
CDMA_WIDTH = 1.2288e6


@dataclass(slots=True)
class Line:
    """A tone, or a carrier: with its own samples, or else spread evenly over `width`."""

    hz: float
    mw: float
    width: float = 0.0
    waveform: str = "cw"
    rho: float = 1.0  # what linear distortion has left of its quality
    steady: bool = True  # a constant envelope; else it fluctuates like noise
    envelope: Envelope | None = None
    burst: tuple[float, float] | None = None  # it has `mw` for so many seconds in each period

    @property
    def reach(self) -> float:
        """How far from its centre it has any power."""
        return KEPT if self.envelope else self.width / 2

    def times(self, gain: float) -> "Line":
        return Line(
            self.hz, self.mw * gain, self.width, self.waveform, self.rho, self.steady,
            self.envelope, self.burst,
        )  # fmt: skip


@dataclass(slots=True)
class Skirt:
    """Distortion that lies round some carriers: mW/Hz, between two frequencies."""

    low: float
    high: float
    density: Callable[[Array], Array]

    def through(self, gain: Callable[[Array], Array | float], shift: float = 0.0) -> "Skirt":
        """Return it after a gain, by input frequency, and then a shift of frequency."""
        if not shift:
            return Skirt(self.low, self.high, lambda hz: self.density(hz) * gain(hz))
        return Skirt(
            self.low + shift,
            self.high + shift,
            lambda hz: self.density(hz - shift) * gain(hz - shift),
        )


def remembered(curve: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Return a function of frequency that keeps its last few short answers. Do not change them."""
    at = lru_cache(maxsize=4)(lambda data: curve(np.frombuffer(data)))
    return lambda hz: at(hz.tobytes()) if len(hz) <= 1001 and hz.dtype == float else curve(hz)


def thermal(hz: Array) -> Array:
    return np.full(np.shape(hz), KT)


@dataclass(slots=True)
class Signal:
    lines: tuple[Line, ...] = ()
    density: Callable[[Array], Array] = thermal  # mW/Hz, thermal noise included
    noise_mw: float = 0.0  # all the noise above thermal, for whatever is not selective
    # For a burst: the share of the lines' power at each time in seconds, 0 being its rising edge.
    envelope: Callable[[Array], Array] | None = None
    period: float = 0.0  # between bursts
    skirts: tuple[Skirt, ...] = ()

    @property
    def total_mw(self) -> float:
        return sum(line.mw for line in self.lines) + self.noise_mw

    def noise_like(self, hz: Array) -> Array:
        """Return the mW/Hz of noise and distortion together."""
        total = self.density(hz)
        for skirt in self.skirts:
            if (inside := (skirt.low < hz) & (hz < skirt.high)).any():
                total = total.copy()
                total[inside] += skirt.density(hz[inside])
        return total

    def times(self, gain: float) -> "Signal":
        """Return it with all but the thermal noise so many times stronger."""
        return Signal(
            tuple(line.times(gain) for line in self.lines),
            lambda hz: KT + (self.density(hz) - KT) * gain,
            self.noise_mw * gain,
            self.envelope,
            self.period,
            tuple(skirt.through(lambda hz: gain) for skirt in self.skirts),
        )

    def over_noise(self, density: float) -> "Signal":
        """Return the signal with so many mW/Hz more of flat noise, unless that is negligible."""
        if density < KT / 100:
            return self
        return replace(self, density=lambda hz: self.density(hz) + density)

    def __add__(self, other: "Signal") -> "Signal":
        both = Signal(
            self.lines + other.lines,
            self.density,
            self.noise_mw,
            self.envelope,
            self.period,
            self.skirts + other.skirts,
        )
        if other.density is thermal:
            return both
        return replace(both, density=lambda hz: self.density(hz) + other.density(hz) - KT)

    def through(
        self, gain: Callable[[Array], Array], noise_factor: float | None = None
    ) -> "Signal":
        """Return the signal after a path, which is passive at 290 K unless it has a noise factor."""

        def density(hz: Array) -> Array:
            if noise_factor is None:
                return KT + (self.density(hz) - KT) * gain(hz)
            return np.maximum((self.density(hz) + KT * (noise_factor - 1)) * gain(hz), KT)

        gains = gain(np.array([line.hz for line in self.lines])).tolist() if self.lines else []
        lines = tuple(line.times(g) for line, g in zip(self.lines, gains, strict=True))
        skirts = tuple(skirt.through(gain) for skirt in self.skirts)
        noise = self.noise_mw * min(gains, default=0.0)
        quiet = self.density is thermal and noise_factor is None
        return Signal(
            lines, thermal if quiet else density, noise, self.envelope, self.period, skirts
        )
