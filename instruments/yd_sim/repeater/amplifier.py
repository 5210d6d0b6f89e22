"""One link's physics: filter, attenuator, ALC, power amplifier, and then the duplexer."""

import math
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from pytest_yd.repeater.declaration import CHANNEL_HZ, Link
from pytest_yd.units import Array, db, dbm, to_linear
from yd_sim.repeater.truth import LinkTruth
from yd_sim.signals import CDMA_WIDTH, KT, Line, Signal

# MHz from the edge of what is passed, and dB
FILTER = ((0, 0.3, 1.0, 2.0, 2.9, 7, 12, 20, 60), (0, 2, 16, 38, 52, 58, 65, 85, 125))
DUPLEXER = ((0, 2, 10, 20, 40, 80), (0, 0, 15, 45, 90, 140))
# MHz from a carrier, and dBc in 30 kHz at the rated power
REGROWTH = ((0.6, 0.885, 1.25, 1.98, 2.25, 4, 6, 8), (-58, -62, -66, -74, -80, -95, -150, -300))
SKIRT_HZ, SKIRT_DB = (
    (1917e6, 1920e6),
    (60.0, 0.0),
)  # of the external high-pass, where one is declared
SLICES = 8
HARMONICS_DBC = {2: -95.0, 3: -105.0}
SATURATION_SHARPNESS = 6  # of Rapp's amplifier model
ECHO = 0.02  # of a signal that is fed into the output
LEAK_DB = -30.0  # through a link that is off


@dataclass
class Settings:
    attenuation: float = 0.0
    on: bool = True
    tuning: float = 0.0  # hertz: of the lowest channel where it selects channels, else of the band
    threshold: float = 0.0
    # A slow ALC: the dB that it holds, those that it is heading for, and since when.
    alc: tuple[float, float, float] = (0.0, 0.0, 0.0)


def _parted(line: Line) -> list[Line]:
    """Return a line in slices, if it lies on a skirt that treats them differently."""
    low, width = line.hz - line.width / 2, line.width / SLICES
    if not (width and low < SKIRT_HZ[1] and low + line.width > SKIRT_HZ[0]):
        return [line]
    return [
        replace(line, hz=low + (n + 0.5) * width, mw=line.mw / SLICES, width=width)
        for n in range(SLICES)
    ]


class Amplifier:
    def __init__(
        self, link: Link, truth: LinkTruth, settings: Settings, other_link_on: bool = False
    ) -> None:
        self.link, self.truth, self.settings = link, truth, settings
        moved = 0.0 if link.selective else settings.tuning
        self.low, self.high = (edge + moved for edge in link.band)
        self.channels = np.array(link.channels)
        self.channels[0] += settings.tuning
        self.other_link_on = other_link_on

    def _attenuation(self) -> float:
        nominal, truth = self.settings.attenuation, self.truth
        span = db(self.link.max_gain) - db(self.link.min_gain)
        scale = 1.005 if truth.gain_range is None or not span else truth.gain_range / span
        return nominal * scale + sum(more for start, more in truth.gain_error if nominal >= start)

    def _outside(self, hz: Array) -> Array:
        """Return how many MHz each frequency lies outside what is passed."""
        if self.link.selective:
            distance = np.abs(hz[:, None] - self.channels).min(axis=1) - CHANNEL_HZ / 2
            return np.asarray(distance / 1e6)
        return np.maximum(self.low - hz, hz - self.high) / 1e6

    def gain_db(self, hz: Array) -> Array:
        """Return the small-signal gain at each input frequency."""
        truth, span = self.truth, self.high - self.low
        if self.link.selective:
            nearest = self.channels[np.abs(hz[:, None] - self.channels).argmin(axis=1)]
            across, dip = (hz - nearest) / CHANNEL_HZ, self.channels[-1] + 0.37e6
        else:
            across, dip = (hz - self.low) / span - 0.5, self.low + 0.713 * span
        gain = truth.gain - self._attenuation() - np.interp(self._outside(hz), *FILTER)
        gain -= np.interp(self._outside(hz), (0.3, 2.0), (0.0, truth.selectivity))
        gain += truth.ripple / 2 * np.sin(2 * np.pi * np.clip(across, -0.5, 0.5) / 0.93)
        if truth.channel_ripple:
            gain -= truth.channel_ripple * np.exp(-(((hz - dip) / 0.1e6) ** 2))
        for where, peak in truth.out_of_band:
            gain = np.maximum(gain, peak - 15 * ((hz - where) / 1e6) ** 2)
        return np.asarray(gain)

    def _duplexer(self, hz: Array) -> Array:
        """Return the share of the power that reaches the output port, by output frequency."""
        low, high = self.low + self.link.shift, self.high + self.link.shift
        loss = np.interp(np.maximum(low - hz, hz - high) / 1e6, *DUPLEXER)
        if self.link.declared.external_filter and low > SKIRT_HZ[0]:  # not between two units
            loss = loss + np.interp(hz, SKIRT_HZ, SKIRT_DB)
        return to_linear(-loss)

    def _squeeze(self, linear_mw: float, now: float | None = None) -> float:
        """Return the share of its small-signal gain that the ALC and saturation leave."""
        truth = self.truth
        over = max(10 * math.log10(linear_mw + 1e-30) - truth.max_power, 0)
        held = min(over, truth.alc_range) * (1 - truth.alc_drift / 10)
        if truth.alc_time and now is not None:
            was, towards, since = self.settings.alc
            reached = towards + (was - towards) * math.exp((since - now) / truth.alc_time)
            self.settings.alc, held = (reached, held, now), reached
        mw = linear_mw * 10 ** (-held / 10)
        saturated = 10 ** (max(dbm(self.link.ratings.saturated_power), truth.max_power + 3) / 10)
        bend = (1 + (mw / saturated) ** SATURATION_SHARPNESS) ** (-1 / SATURATION_SHARPNESS)
        return float(10 ** (-held / 10) * bend)

    def _desensitised(self, lines: tuple[Line, ...]) -> float:
        share = 1.0
        for where, drop, level in self.truth.blocking:
            width = 1.2e6 if where <= 3e9 else 12e6
            for line in lines:
                if abs(line.hz - where) <= width / 2:
                    share /= 1 + (10 ** (drop / 10) - 1) * line.mw / 10 ** (level / 10)
        return share

    def _noise_factor(self) -> float:
        truth, span = self.truth, db(self.link.max_gain) - db(self.link.min_gain)
        at_min = truth.noise_figure_min_gain
        if at_min is None:  # the forward attenuator sits early in the chain, the reverse one late
            at_min = truth.noise_figure + (3 if self.link.direction == "forward" else 0)
        part = self.settings.attenuation / span if span else 0.0
        return float(10 ** ((truth.noise_figure + (at_min - truth.noise_figure) * part**2) / 10))

    def _products(self, carriers: list[Line], backwards: Line | None, drive: float) -> list[Line]:
        """Return the third- and fifth-order products; `drive` is the output over the rated."""
        third = 10 ** (self.truth.intermodulation / 10) * drive**2
        products = []
        for a, b in permutations([*carriers, *filter(None, [backwards])], 2):
            mw = a.mw * b.mw / (a.mw + b.mw) * 4 * third * (1000 if backwards else 1)
            mw *= min(a.mw / b.mw, 1)
            products.append(Line(2 * a.hz - b.hz, mw, 2 * a.width + b.width, steady=False))
            products.append(Line(3 * a.hz - 2 * b.hz, mw * 3e-3, 3 * a.width, steady=False))
        products = [part for line in products if line.hz > 0 for part in _parted(line)]
        shares = self._duplexer(np.array([line.hz for line in products], dtype=float))
        return [
            Line(line.hz, line.mw * share, line.width, steady=not line.width)
            for line, share in zip(products, shares, strict=True)
        ]

    def output(self, given: Signal, now: float, backwards: Line | None = None) -> Signal:
        """Return what leaves the output port; `backwards` is a signal fed into that port."""
        truth, shift = self.truth, self.link.shift
        echo = [replace(backwards, mw=backwards.mw * ECHO)] if backwards else []
        if not self.settings.on:
            leak = given.through(lambda hz: np.full(len(hz), 10 ** (LEAK_DB / 10)))
            return replace(leak, lines=(*leak.lines, *echo))
        gains = to_linear(self.gain_db(np.array([*(a.hz for a in given.lines), self.link.middle])))
        gains *= (blocked := self._desensitised(given.lines))
        factor, width = self._noise_factor(), self.high - self.low
        noise = (
            (given.density(np.array([self.link.middle]))[0] + KT * (factor - 1)) * width * gains[-1]
        )
        linear = [line.mw * gain for line, gain in zip(given.lines, gains.tolist(), strict=False)]
        squeeze = self._squeeze(sum(linear) + noise, now)
        loss = (
            truth.multi_carrier_rho_loss
            if sum(a.waveform != "cw" for a in given.lines) > 2
            else truth.rho_loss
        )
        offset = shift + truth.frequency_offset
        lines = [
            Line(a.hz + offset, mw * squeeze, a.width, a.waveform, a.rho - loss, a.steady)
            for a, mw in zip(given.lines, linear, strict=True)
            if a.hz + offset > 0
        ]
        total = sum(line.mw for line in lines)
        drive = total / 10 ** (truth.max_power / 10)
        carriers = [line for line in lines if line.width and line.mw > total / 1000]
        tones = [a for a in lines if not a.width and a.mw > total / 10 and not carriers]
        lines += self._products(carriers or tones, backwards, drive)
        for order, dbc in HARMONICS_DBC.items():
            lines += [
                Line(order * a.hz, a.mw * 10 ** (dbc / 10), order * CDMA_WIDTH, steady=False)
                for a in carriers
            ]
        lines += [Line(where, 10 ** (level / 10)) for where, level in truth.spur]
        if self.other_link_on:
            lines += [Line(where, 10 ** (level / 10)) for where, level in truth.duplex_spur]
        lines += echo
        regrowth = 10 ** (truth.regrowth / 10) * drive**2 / 30e3

        def density(hz: Array) -> Array:
            gain = to_linear(self.gain_db(hz - shift)) * squeeze * blocked
            added = (given.density(hz - shift) + KT * (factor - 1)) * gain
            for carrier in carriers:
                dbc = np.interp(np.abs(hz - carrier.hz) / 1e6, *REGROWTH)
                added += carrier.mw * regrowth * to_linear(dbc)
            return np.maximum(added * self._duplexer(hz), KT)

        return Signal(tuple(lines), density, noise * squeeze)

    def transmission(self, hz: Array, input_mw: Array) -> NDArray[np.complex128]:
        """Return S21 for a tone swept across the input. The delay is longest at the band's edges."""
        if self.link.shift or not self.settings.on:
            return np.zeros(len(hz), complex)
        gain = to_linear(self.gain_db(hz))
        gain *= [self._squeeze(mw) for mw in (gain * input_mw).tolist()]
        half = (self.high - self.low) / 2
        x = (hz - self.low - half) / half
        turns = self.truth.delay * half * (0.93 * x + 0.07 * x**3 / 3)
        return np.asarray(np.sqrt(gain) * np.exp(-2j * np.pi * turns))

    def reflection(self, hz: Array, port: str) -> NDArray[np.complex128]:
        """Return a port's reflection, which peaks away from the middle of the band."""
        peak = self.truth.vswr_in if port == "input" else self.truth.vswr_out
        low = self.low + self.link.shift if port == "output" else self.low
        x = (hz - low) / (self.high - self.low) - (0.283 if port == "input" else 0.871)
        inside = 3e-9 if port == "input" else 4.7e-9  # each port has its own length of line
        vswr = min(peak, 1.1) + max(peak - 1.1, 0) * np.exp(-((x / 0.03) ** 2))
        outside = np.maximum(low - hz, hz - low - self.high + self.low) / 1e6
        taken = (1 - ((vswr - 1) / (vswr + 1)) ** 2) * to_linear(-np.interp(outside, *DUPLEXER))
        return np.asarray(np.sqrt(1 - taken) * np.exp(-2j * np.pi * hz * inside))
