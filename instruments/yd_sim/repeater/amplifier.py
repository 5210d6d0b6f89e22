"""One link's physics: filter, attenuator, ALC, power amplifier, and then the duplexer."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_yd.repeater.declaration import CHANNEL_HZ, Link
from pytest_yd.units import Array, db, dbm, to_linear
from yd_sim import envelopes
from yd_sim.distortion import Driven, Law, am_pm_for_products, am_pm_for_shoulders
from yd_sim.repeater.truth import LinkTruth
from yd_sim.signals import CDMA_WIDTH, KT, Line, Signal, Skirt

# MHz from the edge of what is passed, and dB
FILTER = ((0, 0.3, 1.0, 2.0, 2.9, 7, 12, 20, 60), (0, 2, 16, 38, 52, 58, 65, 85, 125))
DUPLEXER = ((0, 2, 10, 20, 40, 80), (0, 0, 15, 45, 90, 140))
# A good unit is linearised: its shoulders in 30 kHz at 885 kHz, and the dB from its highest output
# to the saturation of the envelope. `saturated_power` bounds the mean power, which is another thing.
SHOULDERS_DBC, HEADROOM_DB = -62.0, 16.0
# A signal that is fed into the output mixes in the last stage, past the linearisation.
BACKWARDS_MIXING = 500.0
MUTED_DB = 25.0
LOOP_SECONDS = 20e-9  # of the leak from the output to the input
SKIRT_HZ, SKIRT_DB = (
    (1917e6, 1920e6),
    (60.0, 0.0),
)  # of the external high-pass, where one is declared
HARMONICS_DBC = {2: -95.0, 3: -105.0}
SATURATION_SHARPNESS = 6  # of the bound on the mean power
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


@dataclass(frozen=True)
class Surroundings:
    reflected: bool = False  # a filter is on the output
    isolation: float = math.inf  # dB from the output back to the input
    powered_for: float = math.inf  # seconds


class Amplifier:
    def __init__(
        self,
        link: Link,
        truth: LinkTruth,
        settings: Settings,
        other_link_on: bool = False,
        surroundings: Surroundings = Surroundings(),
    ) -> None:
        self.surroundings = surroundings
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
        outside, across = self._outside(hz), np.minimum(np.maximum(across, -0.5), 0.5)
        gain = truth.gain - self._attenuation() - np.interp(outside, *FILTER)
        gain -= np.interp(outside, (0.3, 2.0), (0.0, truth.selectivity))
        gain += truth.ripple / 2 * np.sin(2 * np.pi / 0.93 * across)
        if truth.channel_ripple:
            gain -= truth.channel_ripple * np.exp(-(((hz - dip) / 0.1e6) ** 2))
        for where, peak in truth.out_of_band:
            gain = np.maximum(gain, peak - 15 * ((hz - where) / 1e6) ** 2)
        for lost, seconds in truth.warm_up:
            gain += lost * math.exp(-self.surroundings.powered_for / seconds)
        if (isolation := self.surroundings.isolation) < truth.gain + 60:  # G / (1 - G·leak)
            turns = np.exp(-2j * np.pi * hz * (truth.delay + LOOP_SECONDS))
            gain -= 20 * np.log10(np.abs(1 - 10 ** ((gain - isolation) / 20) * turns))
        return np.asarray(gain)

    def _duplexer(self, hz: Array) -> Array:
        """Return the share of the power that reaches the output port, by output frequency."""
        low, high = self.low + self.link.shift, self.high + self.link.shift
        loss = np.interp(np.maximum(low - hz, hz - high) / 1e6, *DUPLEXER)
        if self.link.declared.external_filter and low > SKIRT_HZ[0]:  # not between two units
            loss = loss + np.interp(hz, SKIRT_HZ, SKIRT_DB)
        return to_linear(-loss)

    def _squeeze(self, linear_mw: float, now: float | None = None, crest: float = 0.0) -> float:
        """Return the share of its small-signal gain that the ALC and saturation leave."""
        truth = self.truth
        over = max(10 * math.log10(linear_mw + 1e-30) + crest - truth.max_power, 0)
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

    def _law(self, modulated: bool) -> Law:
        """Return the power amplifier that has the truth's shoulders and products at full output.

        Those figures are for the link's own test signal, or for two tones.
        """
        truth, signal = self.truth, envelopes.built_in(self.link.direction)[0].envelope
        am_pm = am_pm_for_products(signal if modulated else None, truth.intermodulation)
        memory = max(am_pm_for_shoulders(signal, SHOULDERS_DBC + truth.regrowth) - am_pm, 0.0)
        saturation = truth.max_power + HEADROOM_DB
        if truth.headroom is not None:
            saturation = dbm(self.link.max_power) + truth.headroom
        full = 10 ** (truth.max_power / 10)
        return Law(10 ** (saturation / 10), am_pm / full, memory / full)

    def _distorted(
        self, lines: list[Line], backwards: Line | None
    ) -> tuple[float, list[Line], list[Skirt]]:
        """Return the power amplifier's gain for these lines, and what it adds to them."""
        total = sum(line.mw for line in lines)
        strong = [a for a in lines if a.mw > total / 1000 and (a.envelope or not a.width)]
        if not strong:
            return 1.0, [], []
        law = self._law(any(line.envelope for line in strong))
        driven = Driven(strong, law)
        tones, skirts = driven.products() if strong[1:] or strong[0].envelope else ([], [])
        if backwards:
            more, mixed = Driven([*strong, backwards], law).products(own=False)
            tones += [line.times(BACKWARDS_MIXING) for line in more]
            skirts += [skirt.through(lambda hz: BACKWARDS_MIXING) for skirt in mixed]
        return driven.gain, tones, skirts

    def _spurs(self) -> list[Line]:
        truth = self.truth
        steady = [*truth.spur, *(truth.duplex_spur if self.other_link_on else ())]
        return [Line(where, 10 ** (level / 10)) for where, level in steady] + [
            Line(where, 10 ** (level / 10), burst=(min(on, period), period))
            for where, level, on, period in truth.burst
        ]

    def _muting(self, lines: tuple[Line, ...]) -> float:
        if self.truth.mute is None:
            return 1.0
        in_band = sum(line.mw for line in lines if self.low <= line.hz <= self.high)
        return 10 ** (-MUTED_DB / 10) if in_band < 10 ** (self.truth.mute / 10) else 1.0

    def output(self, given: Signal, now: float, backwards: Signal | None = None) -> Signal:
        """Return what leaves the output port; `backwards` is a signal fed into that port."""
        echo = backwards.times(ECHO) if backwards else Signal()
        echo = Signal(echo.lines[:1], skirts=echo.skirts)
        if not self.settings.on:
            return given.through(lambda hz: np.full(len(hz), 10 ** (LEAK_DB / 10))) + echo
        leaving = self._amplified(given, now, backwards.lines[0] if backwards else None)
        if self.surroundings.reflected and self.truth.foldback:
            leaving = leaving.times(10 ** (-self.truth.foldback / 10))
        return leaving + echo if backwards else leaving

    def _amplified(self, given: Signal, now: float, backwards: Line | None) -> Signal:
        truth, shift = self.truth, self.link.shift
        gains = to_linear(self.gain_db(np.array([*(a.hz for a in given.lines), self.link.middle])))
        gains *= (blocked := self._desensitised(given.lines) * self._muting(given.lines))
        factor, width = self._noise_factor(), self.high - self.low
        noise = (
            (given.density(np.array([self.link.middle]))[0] + KT * (factor - 1)) * width * gains[-1]
        )
        linear = [line.mw * gain for line, gain in zip(given.lines, gains.tolist(), strict=False)]
        modulated = [line.envelope for line in given.lines if line.envelope]
        crest = truth.alc_peak and truth.alc_peak * max((e.crest for e in modulated), default=0.0)
        squeeze = self._squeeze(sum(linear) + noise, now, crest)
        loss = truth.multi_carrier_rho_loss if len(modulated) > 2 else truth.rho_loss
        offset = shift + truth.frequency_offset
        lines = [
            Line(
                a.hz + offset, mw * squeeze, a.width, a.waveform, a.rho - loss, a.steady, a.envelope
            )
            for a, mw in zip(given.lines, linear, strict=True)
            if a.hz + offset > 0
        ]
        kept, tones, skirts = self._distorted(lines, backwards)
        lines, squeeze = [line.times(kept) for line in lines], squeeze * kept
        total = sum(line.mw for line in lines)
        harmonics = {order: dbc + truth.harmonics for order, dbc in HARMONICS_DBC.items()}
        lines += [
            Line(order * a.hz, a.mw * 10 ** (dbc / 10), order * CDMA_WIDTH, steady=False)
            for order, dbc in harmonics.items()
            for a in lines
            if a.width and a.mw > total / 1000
        ]
        lines += Signal(tuple(tones)).through(self._duplexer).lines if tones else ()

        def gain(hz: Array) -> Array:
            return to_linear(self.gain_db(hz)) * squeeze * blocked

        def density(hz: Array) -> Array:
            added = (given.density(hz - shift) + KT * (factor - 1)) * gain(hz - shift)
            return np.maximum(added * self._duplexer(hz), KT)

        skirts += [skirt.through(gain, shift) for skirt in given.skirts]
        leaving = tuple(skirt.through(self._duplexer) for skirt in skirts)
        return Signal((*lines, *self._spurs()), density, noise * squeeze, skirts=leaving)

    def transmission(self, hz: Array, input_mw: Array, seconds: Array) -> NDArray[np.complex128]:
        """Return S21 for a tone that is at `hz` at `seconds`. The delay is longest at the edges."""
        if self.link.shift or not self.settings.on:
            return np.zeros(len(hz), complex)
        gain = to_linear(self.gain_db(hz))
        gain *= [self._squeeze(mw) for mw in (gain * input_mw).tolist()]
        law = self._law(modulated=False)
        gain *= np.abs(law.gain(gain * input_mw, gain * input_mw)) ** 2
        if self.truth.mute is not None:
            gain *= np.where(input_mw < 10 ** (self.truth.mute / 10), 10 ** (-MUTED_DB / 10), 1)
        half = (self.high - self.low) / 2
        x = (hz - self.low - half) / half
        turns = self.truth.delay * half * (0.93 * x + 0.07 * x**3 / 3)
        # An output that is off in frequency turns against the VNA's reference as the sweep goes on.
        turns -= self.truth.frequency_offset * seconds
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
