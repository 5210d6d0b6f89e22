"""What a spectrum analyser makes of a signal: its filter, detector, noise and overload."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pytest_yd.units import Array, evenly_spaced
from yd_sim.envelopes import SIGMA
from yd_sim.signals import KT, Line, Signal

ROOT_2PI = math.sqrt(2 * math.pi)
NOISE_FIGURE_DB = {False: 20.0, True: 8.0}  # without and with the preamplifier
MIXER_LIMIT_DBM = {False: 5.0, True: -20.0}
OVER_REFERENCE_DB = 3.0


def _ramp(x: Array) -> Array:
    """The integral of the normal distribution function."""
    return np.asarray(x * ndtr(x) + np.exp(-x * x / 2) / ROOT_2PI)


def passed(offset: Array, width: float, rbw: float, bin_width: float = 0.0) -> Array:
    """Return the share of a line that a Gaussian filter passes, averaged over a bin's width."""
    sigma = rbw * SIGMA
    x = -np.abs(offset) / sigma
    wide, narrow = sorted((width / sigma, bin_width / sigma), reverse=True)
    if wide < 0.01:
        return np.asarray(np.exp(-x * x / 2))
    if narrow < 0.01:
        return np.asarray((ndtr(x + wide / 2) - ndtr(x - wide / 2)) * ROOT_2PI / wide)
    outer, inner = (wide + narrow) / 2, (wide - narrow) / 2
    a, b, c, d = _ramp(np.add.outer((outer, inner, -inner, -outer), x))
    return np.asarray(np.maximum(a - b - c + d, 0) * ROOT_2PI / (wide * narrow))


def share_of(line: Line, offset: Array, rbw: float, bin_width: float = 0.0) -> Array:
    """Return the share of a line that the filter passes, when it is tuned `offset` above it."""
    if line.envelope:
        return line.envelope.passed(offset, rbw, bin_width)
    return passed(offset, line.width, rbw, bin_width)


def time_on(burst: tuple[float, float], starts: Array, seconds: float) -> Array:
    """Return the share of each stretch of `seconds` for which a burst is on."""
    on, period = burst

    def since_zero(times: Array) -> Array:
        return np.asarray(times // period * on + np.minimum(times % period, on))

    return np.maximum(since_zero(starts + seconds) - since_zero(starts), 0) / seconds


@dataclass
class Receiver:
    start: float = 0.0
    stop: float = 3e9
    rbw: float = 3e6
    detector: str = "peak"
    points: int = 1001
    time: float = 0.01
    reference: float = 0.0
    attenuation: float = 10.0
    preamplifier: bool = False
    dc_coupled: bool = False
    ac_corner: float = 1e6  # hertz

    def overloaded(self, signal: Signal, levels: Array | None = None) -> bool:
        mixer = 10 * math.log10(signal.total_mw + 1e-30) - self.attenuation
        clipped = levels is not None and levels.max() > self.reference + OVER_REFERENCE_DB
        return bool(mixer > MIXER_LIMIT_DBM[self.preamplifier] or clipped)

    def density(self, signal: Signal, hz: Array) -> Array:
        """Return the mW/Hz of noise and distortion, with the analyser's own noise."""
        own = KT * (10 ** ((NOISE_FIGURE_DB[self.preamplifier] + self.attenuation) / 10) - 1)
        return signal.noise_like(hz) + own

    def noise(self, signal: Signal, hz: Array) -> Array:
        return self.density(signal, hz) * self.rbw * SIGMA * ROOT_2PI

    def _gate(self, line: Line, points: Array, rng: np.random.Generator) -> Array | float:
        """Return what the detector makes of a burst at these points, which follow in time."""
        if line.burst is None:
            return 1.0
        each = self.time / self.points
        share = time_on(line.burst, rng.random() * line.burst[1] + points * each, each)
        # A burst shorter than the filter's response does not reach its full level.
        return share if self.detector == "rms" else np.minimum(share * each * self.rbw, 1) ** 2

    def _detect(self, steady: Array, noisy: Array, rng: np.random.Generator) -> Array:
        """Return dBm from the steady and the noise-like power in each bin."""
        looks = max(self.rbw * self.time / self.points, 1.0)  # independent samples in a bin
        if self.detector == "rms":
            beat = np.sqrt(2 * steady * noisy / looks) * rng.standard_normal(self.points)
            mw = np.abs(steady + beat + noisy * rng.standard_gamma(looks, self.points) / looks)
        elif self.detector == "peak" and looks > 1:
            highest = -np.log1p(-(rng.random(self.points) ** (1 / looks)))
            mw = (np.sqrt(steady) + np.sqrt(noisy * highest)) ** 2
        else:
            i, q = rng.standard_normal((2, self.points)) * np.sqrt(noisy / 2)
            mw = (np.sqrt(steady) + i) ** 2 + q * q
        return np.asarray(10 * np.log10(mw + 1e-25))

    def _coupled(self, line: Line) -> float:
        return line.mw if self.dc_coupled else line.mw / (1 + (self.ac_corner / line.hz) ** 2)

    def sweep(self, signal: Signal, rng: np.random.Generator) -> Array:
        hz = evenly_spaced(self.start, self.stop, self.points)
        step = (self.stop - self.start) / (self.points - 1)
        steady, noisy = np.zeros(self.points), self.noise(signal, hz)
        # A filter swept too fast has no time to fill.
        rate = 0.441 * (self.stop - self.start) / (self.time * self.rbw**2)
        for line in signal.lines:
            reach = line.reach + step + 4 * self.rbw
            if not self.start - reach < line.hz < self.stop + reach:
                continue
            near = slice(*np.searchsorted(hz, (line.hz - reach, line.hz + reach)))
            offset = hz[near] - line.hz
            if self.detector == "peak":
                offset -= np.clip(offset, -step / 2, step / 2)
            share = share_of(line, offset, self.rbw, step if self.detector == "rms" else 0.0)
            share = share * self._gate(line, np.arange(len(offset), dtype=float), rng)
            if line.steady:
                steady[near] += self._coupled(line) * share / math.sqrt(1 + rate**2)
            else:
                noisy[near] += self._coupled(line) * share
        return self._detect(steady, noisy, rng)

    def in_filter(self, signal: Signal) -> tuple[float, float, float]:
        """Return the steady, the noise-like and the noise power in zero span, in mW."""
        powers = [0.0, 0.0]
        for line in signal.lines:
            if not line.burst and abs(line.hz - self.start) < line.reach + 4 * self.rbw:
                share = share_of(line, np.array(self.start - line.hz), self.rbw)
                powers[0 if line.steady else 1] += self._coupled(line) * float(share)
        return powers[0], powers[1], float(self.noise(signal, np.array([self.start]))[0])

    def zero_span(
        self, signal: Signal, rng: np.random.Generator, trigger: float | None, delay: float
    ) -> Array | None:
        """Return the levels over time, or None if nothing rises through the trigger level."""
        steady, noisy, noise = self.in_filter(signal)
        begin = rng.random() * signal.period
        if trigger is not None:
            threshold = 10 ** (trigger / 10)
            if signal.envelope is not None and threshold > 5 * noise:  # else noise triggers it
                rising = np.linspace(-50e-6, 50e-6, 101)
                above = (steady + noisy) * signal.envelope(rising) + noise > threshold
                if not above.any():
                    return None
                begin = rising[above.argmax()] + delay
            elif threshold > 5 * noise + steady + 5 * noisy:
                return None
        times = begin + np.linspace(0, self.time, self.points)
        if signal.period:
            times = (times + signal.period / 4) % signal.period - signal.period / 4
        shape = np.ones(self.points) if signal.envelope is None else signal.envelope(times)
        bursts = sum(
            line.mw
            * share_of(line, np.array(self.start - line.hz), self.rbw)
            * self._gate(line, np.arange(self.points, dtype=float), rng)
            for line in signal.lines
            if line.burst
        )
        return self._detect(steady * shape + bursts, noisy * shape + noise, rng)
