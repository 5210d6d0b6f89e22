"""Annex E: the radio performance of a repeater."""

import numpy as np
import pytest

from pytest_yd import Q
from pytest_yd.repeater import Analyser, Dut, Generator, Link, links
from pytest_yd.standard import Finding, Judge, Limit

from . import LIMITS

# The transmit bands of clause 2, in hertz: E-GSM 900 and DCS 1800.
BANDS = ((880e6, 915e6), (925e6, 960e6), (1710e6, 1785e6), (1805e6, 1880e6))
SPACING, STEP = 600e3, 100e3  # between the two tones of E.3, and between the points of E.4


def tone(analyser: Analyser, hertz: float) -> float:
    """Return the dBm of a tone at the repeater's output, read in 3 kHz."""
    span = Q(hertz - 10e3, "Hz"), Q(hertz + 10e3, "Hz")
    return float(analyser.sweep(*span, Q(3, "kHz"), "rms", 101, Q(0.1, "s")).dbm.max())


def product_limit(link: Link) -> list[Limit]:
    return [LIMITS["intermodulation.low" if link.middle < 1e9 else "intermodulation.high"]]


@pytest.mark.clause("E.3", each=[links], limits=product_limit, setup="conducted", overdrive=10)
@pytest.mark.parametrize("raised", [0, 10], ids=["rated", "overdriven"])
def test_intermodulation(
    link: Link,
    raised: float,
    dut: Dut,
    generator: Generator,
    generator2: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """Two tones that share the rated output give no product over the limit."""
    dut.connect(link, "conducted")
    dut.set_gain(link, link.max_gain)
    analyser.set_range(link.max_power, Q(20, "dB"))  # or its own products would be read
    low, high = link.middle - SPACING / 2, link.middle + SPACING / 2
    each = link.max_power.magnitude - 3  # dBm at the output
    weak = each - link.max_gain.magnitude - 10
    levels = {}
    for source, hertz in (
        (generator, low),
        (generator2, high),
    ):  # the gain is measured, not believed
        source.send(Q(hertz, "Hz"), Q(weak, "dBm"), "cw")
        levels[source, hertz] = weak + each - tone(analyser, hertz)
    for (source, hertz), level in levels.items():
        source.send(Q(hertz, "Hz"), Q(level + raised, "dBm"), "cw")
    short = min(tone(analyser, low), tone(analyser, high)) < each - 1
    unproven = "the tones do not reach the rated power" if short else ""
    for order in (3, 5, 7):
        for hertz in (link.middle - order * SPACING / 2, link.middle + order * SPACING / 2):
            product = Q(tone(analyser, hertz), "dBm")
            judge("intermodulation", Finding(product, f"{hertz / 1e6:g} MHz", unproven=unproven))


@pytest.mark.clause(
    "E.4", each=[links], limits=LIMITS.group("gain"), setup="conducted", beyond_band=60e6
)
def test_out_of_band_gain(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The gain has fallen away outside the transmit band."""
    dut.connect(link, "conducted")
    dut.set_gain(link, link.max_gain)
    low, high = min(BANDS, key=lambda band: abs(sum(band) / 2 - link.middle))
    level: float = link.max_power.magnitude - link.max_gain.magnitude - 5  # so that it stays linear

    def gain(hertz: float) -> float:
        generator.send(Q(hertz, "Hz"), Q(level, "dBm"), "cw")
        return tone(analyser, hertz) - level

    for row in judge.limits:
        start, stop = (row[name].to("Hz").magnitude for name in ("start", "stop"))
        offsets = np.arange(start, stop + 1, STEP)
        highest, hertz = max((gain(f), f) for f in (*(low - offsets), *(high + offsets)))
        dead = gain(link.middle) < link.max_gain.magnitude - 3  # which would pass every row
        unproven = "the repeater does not have its gain in the band" if dead else ""
        judge(row, Finding(Q(highest, "dB"), f"{hertz / 1e6:g} MHz", unproven=unproven))
