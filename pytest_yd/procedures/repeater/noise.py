"""Noise figure by the Y factor, with the analyser's own noise taken out."""

import math

import numpy as np

from pytest_yd.config.repeater import Link
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, highest
from pytest_yd.procedures.repeater import noise_meter
from pytest_yd.procedures.repeater.analyser import MIN_POINTS, Analyser, attenuation_for
from pytest_yd.procedures.repeater.sources import NoiseSource
from pytest_yd.procedures.repeater.spans import three_frequencies
from pytest_yd.units import Quantity, db, mean_power, quantity, to_db, to_linear

WIDTH = 0.6e6
RBW = 300e3
SECONDS = 1.0  # 300 000 independent samples: 0.008 dB
THERMAL_DBM_PER_HZ = -174.0
HOTTEST_DB = 25.0  # noise at the input above thermal: the source's ENR and the repeater's own
HotAndCold = list[float]  # mW


def noise_output(link: Link, gain: Quantity, over_thermal: float = HOTTEST_DB) -> float:
    """Return the most noise power, in dBm, that a link gives; by default with the source on."""
    width = link.band[1] - link.band[0]
    return THERMAL_DBM_PER_HZ + over_thermal + 10 * math.log10(width) + db(gain)


def noise_factor(enr: float, hot: float, cold: float) -> float:
    """F = ENR / (Y - 1), all linear, with the source's cold state at 290 K."""
    if hot < cold * 1.01:
        raise Inconclusive(
            "the noise source makes no difference at the analyser; check the cabling"
        )
    return enr / (hot / cold - 1)


def _hot_and_cold(
    source: NoiseSource, analyser: Analyser, frequencies: list[float], attenuation: float
) -> tuple[list[HotAndCold], float]:
    """Read every frequency with the source on, and then with it off; also return the attenuation."""
    powers: list[HotAndCold] = [[] for _ in frequencies]
    rbw, time = quantity(RBW, "Hz"), quantity(SECONDS, "s")
    for on in (True, False):
        source.switch(on)
        for frequency, pair in zip(frequencies, powers, strict=True):
            start, stop = (quantity(frequency + side * WIDTH / 2, "Hz") for side in (-1, 1))
            trace = analyser.ranged(attenuation).sweep(start, stop, rbw, "rms", MIN_POINTS, time)
            pair.append(float(to_linear(mean_power(trace.dbm))))
    return powers, attenuation if trace.attenuation is None else trace.attenuation


def _at_output(link: Link) -> list[float]:
    return [frequency + link.shift for frequency in three_frequencies(link)]


def calibrate(link: Link, source: NoiseSource, analyser: Analyser) -> list[HotAndCold]:
    """Return hot and cold straight into the analyser; one cabling serves every link."""
    dut = source.dut
    if noise_meter.serves(link, dut):
        noise_meter.calibrate(dut)
        return []
    known = dut.bench.checkpoint("noise-through")
    if any(known.get(f"{frequency:.0f}") is None for frequency in _at_output(link)):
        frequencies = sorted({f for each in dut.device.units for f in _at_output(each)})
        enrs = [source.enr(frequency) for frequency in frequencies]
        dut.cable("noise-through")
        readings, _ = _hot_and_cold(source, analyser, frequencies, 0)
        for frequency, enr, powers in zip(frequencies, enrs, readings, strict=True):
            noise_factor(enr, *powers)
            known.put(f"{frequency:.0f}", powers)
    return [known.get(f"{frequency:.0f}") for frequency in _at_output(link)]


def noise_figure(
    link: Link, gain: Quantity, source: NoiseSource, analyser: Analyser, alone: list[HotAndCold]
) -> Finding:
    """Return the worst noise figure of the lowest, middle and highest channel."""
    if noise_meter.serves(link, source.dut):
        return noise_meter.noise_figure(link, gain, source.dut)
    inputs, outputs = three_frequencies(link), _at_output(link)
    before = to_linear(source.dut.loss("noise_input").over(inputs))
    after = source.dut.loss("noise_output").over(outputs)
    attenuation = attenuation_for(noise_output(link, gain) - after.min())
    figures = []
    readings, attenuation = _hot_and_cold(source, analyser, outputs, attenuation)
    for n, (hot, cold) in enumerate(readings):
        (hot2, cold2), enr2 = alone[n], source.enr(outputs[n])
        enr = source.enr(inputs[n]) / before[n]
        whole = noise_factor(float(enr), hot, cold)
        measured = (hot - cold) / enr / ((hot2 - cold2) / enr2) * to_linear(after[n])
        second = noise_factor(enr2, hot2, cold2) * to_linear(after[n] + attenuation)
        first = whole - (second - 1) / measured
        if abs(to_db(measured) - db(gain)) > noise_meter.GAIN_MISMATCH_DB or first < max(
            1, whole / 10
        ):
            raise Inconclusive(
                f"the noise shows a gain of {to_db(measured):.0f} dB, or is mostly the "
                "analyser's own; check the cabling and paths.noise_output"
            )
        figures.append(to_db(first))
    return highest(np.array(inputs), quantity(np.array(figures), "dB"), source=analyser.source)
