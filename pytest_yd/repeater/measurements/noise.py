"""Noise figure by the Y factor, with the analyser's own noise taken out."""

import numpy as np

from pytest_yd.config.allowance import allowance
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, Reading, highest
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import MIN_POINTS, Analyser, attenuation_for
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.environment import NORMAL
from pytest_yd.repeater.fixtures.sources import NoiseSource
from pytest_yd.repeater.measurements import noise_meter
from pytest_yd.repeater.protection import THERMAL_DBM_PER_HZ, noise_output
from pytest_yd.repeater.spans import three_frequencies
from pytest_yd.roles.rf import NOISE_BANDWIDTH
from pytest_yd.units import Quantity, db, mean_power, quantity, to_db, to_linear

WIDTH = 0.6e6
RBW = 300e3
SECONDS = 1.0  # 300 000 independent samples: 0.008 dB
# How far the gain that the noise shows may be from the expected: if 6.1 has not found it; and beyond
# the bench's allowance at a reduced gain (6.3.3), and in another climate (6.3.1).
UNKNOWN_GAIN_DB, STEP_ERROR_DB, DRIFT_DB = 10.0, 2.0, 3.5
HotAndCold = list[float]  # mW


def noise_factor(enr: float, hot: float, cold: float) -> float:
    """Return the noise factor by the Y-factor method.

        F = ENR / (Y − 1), with Y = hot / cold

    All are linear. `hot` and `cold` are the noise powers with the source on and off, in the same
    unit. The cold source is taken to be at the reference temperature of 290 K.
    """
    if hot < cold * 1.01:
        raise Inconclusive(
            msg("the noise source makes no difference at the analyser; check the cabling")
        )
    return enr / (hot / cold - 1)


def first_stage(whole: float, second: float, gain: float) -> float:
    """Remove the analyser's own noise from that of the whole chain, by Friis's cascade formula.

        F₁ = F − (F₂ − 1) / G₁

    All are linear ratios. F is measured through the repeater, and G₁ is the repeater's gain. F₂ is
    that of all that follows it: the analyser's own, times the loss of the pad and its attenuator.
    """
    return whole - (second - 1) / gain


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


def _frequencies(dut: Dut) -> list[float]:
    links = dut.device.units
    return sorted({f for link in links for f in (*three_frequencies(link), *_at_output(link))})


def can_be_checked(source: NoiseSource) -> None:
    """Raise an error if the bench file lacks the ENR or the input's loss, before any cabling."""
    for frequency in _frequencies(source.dut):
        _padded_enr(source, frequency)


def _padded_enr(source: NoiseSource, frequency: float) -> float:
    return source.enr(frequency) / float(to_linear(source.dut.loss("noise_input").at(frequency)))


def excess_loss(source: NoiseSource, analyser: Analyser) -> dict[float, float]:
    """Read the source through its own pad, and return the dB by which it is weaker than stated.

    The readings are kept, since they also give the analyser's own noise.
    """
    frequencies, known = _frequencies(source.dut), source.dut.bench.checkpoint("noise-check")
    readings, excess = _hot_and_cold(source, analyser, frequencies, 0)[0], {}
    thermal = float(to_linear(THERMAL_DBM_PER_HZ)) * RBW * NOISE_BANDWIDTH
    for frequency, (hot, cold) in zip(frequencies, readings, strict=True):
        known.put(f"{frequency:.0f}", [hot, cold])
        expected = thermal * _padded_enr(source, frequency)
        excess[frequency] = round(float(to_db(expected / max(hot - cold, expected / 1e4))), 3)
    return excess


def calibrate(link: Link, source: NoiseSource, analyser: Analyser) -> list[HotAndCold]:
    """Return hot and cold at the analyser without the repeater; one cabling serves every link."""
    dut = source.dut
    if noise_meter.serves(link, dut):
        noise_meter.calibrate(dut)
        return []
    known, names = dut.bench.checkpoint("noise-check"), [f"{f:.0f}" for f in _at_output(link)]
    if None in map(known.get, names):
        can_be_checked(source)
        dut.cables.make(Cabling.NOISE_CHECK)
    if None in map(known.get, names):  # the check of the path has not read them
        excess_loss(source, analyser)
    return [known.get(name) for name in names]


def _log(analyser: Analyser, frequency: float, loss: float, powers: list[float]) -> None:
    """Enter hot and cold in the original record: through the repeater, and then without it."""
    names = msg("noise, source on"), msg("noise, source off")
    names_alone = (
        msg("noise without the repeater, source on"),
        msg("noise without the repeater, source off"),
    )
    for name, power in zip((*names, *names_alone), powers, strict=True):
        analyser.log(name, float(to_db(power)), frequency, {"noise_output": loss * (name in names)})


def _figures(
    link: Link, gain: Quantity, source: NoiseSource, analyser: Analyser, alone: list[HotAndCold]
) -> list[tuple[float, float]]:
    """Return the noise figure and the gain in dB, on the lowest, middle and highest channel.

    The gain is the rise in noise from cold to hot through the repeater, over that rise without it
    (`alone`), with the ENRs and the output's pad taken into account.
    """
    inputs, outputs = three_frequencies(link), _at_output(link)
    after = source.dut.loss("noise_output").over(outputs)
    attenuation = attenuation_for(noise_output(link, gain) - after.min())
    readings, attenuation = _hot_and_cold(source, analyser, outputs, attenuation)
    figures = []
    for n, (hot, cold) in enumerate(readings):
        (hot2, cold2), enr2 = alone[n], _padded_enr(source, outputs[n])
        enr = _padded_enr(source, inputs[n])
        _log(analyser, outputs[n], after[n], [hot, cold, hot2, cold2])
        padded = {"noise_input": -source.dut.loss("noise_input").at(inputs[n])}
        ratio = float(to_db(source.enr(inputs[n])))
        source.dut.bench.log(Reading("ENR", ratio, "dB", source.role, inputs[n], padded))
        whole = noise_factor(enr, hot, cold)
        second = noise_factor(enr2, hot2, cold2) * to_linear(after[n] + attenuation)
        measured = (hot - cold) / enr / ((hot2 - cold2) / enr2) * to_linear(after[n])
        first = first_stage(whole, float(second), float(measured))
        if first < max(1, whole / 10):
            raise Inconclusive(msg(noise_meter.IMPLAUSIBLE, gain=float(to_db(measured))))
        figures.append((float(to_db(first)), float(to_db(measured))))
    return figures


def noise_figure(
    link: Link,
    gain: Quantity,
    source: NoiseSource,
    analyser: Analyser,
    alone: list[HotAndCold],
    usual: float | None,
) -> Finding:
    """Return the worst noise figure of three channels. `usual` is the gain that 6.1 found.

    A pad that is left out would flatter the figure, and shows as that much more gain.
    """
    dut, frequencies = source.dut, three_frequencies(link)
    dut.bench.use_path("noise_input", frequencies[0], frequencies[-1])
    expected, within = db(gain), UNKNOWN_GAIN_DB
    if usual is not None:
        # The gain of 6.1 has the errors of generator and analyser, unless the through measured them.
        through = dut.alone.excess.get(link.name)
        expected += usual + (through or 0.0) - db(link.max_gain)
        unmeasured = ("generator", "analyser") if through is None else ()
        within = allowance(dut.config, unmeasured, 1, link.middle)
        within += 0 if db(gain) == db(link.max_gain) else STEP_ERROR_DB
        within += 0 if dut.environment.condition is NORMAL else DRIFT_DB
    for last in (False, True):
        try:
            if noise_meter.serves(link, dut):
                figures = noise_meter.figures(link, dut)
            else:
                figures = _figures(link, gain, source, analyser, alone)
            measured = figures[frequencies.index(link.middle)][1]
            if abs(measured - expected) > within:
                raise Inconclusive(
                    msg(
                        "the noise shows a gain of {measured:.1f} dB, not {expected:.1f} dB; "
                        "check the cabling, paths.noise_input and paths.noise_output",
                        measured=measured,
                        expected=expected,
                    )
                )
            break
        except Inconclusive as error:
            if last:
                raise
            dut.ask_again(str(error))
    worst = quantity(np.array([figure for figure, _ in figures]), "dB")
    by = "instrument" if noise_meter.serves(link, dut) else analyser.source
    return highest(np.array(frequencies), worst, source=by)
