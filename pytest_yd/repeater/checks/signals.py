"""The generators' signals, measured in the through: level, peaks, skirts, rho and frequency.

What is found goes into `dut.alone`. Whatever cannot be measured is left out of it, and the results
that would rest on it then say so.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from pytest_yd import cdma2000
from pytest_yd.errors import GoBack, Inconclusive, NotRun
from pytest_yd.repeater.cablings import OUTPUT
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import MIN_POINTS, Analyser, attenuation_for
from pytest_yd.repeater.fixtures.bench_alone import SKIRT_RBW, MeasuredSignal, Signal
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator, modulated
from pytest_yd.repeater.measurements import frequency, quality
from pytest_yd.repeater.measurements.load import feeds
from pytest_yd.repeater.response import band_power
from pytest_yd.units import Array, quantity, to_linear

MOST_DBM, PEAK_ROOM_DB = 5.0, 8.0  # at the generator; and under its highest level
SKIRT_REACH = 4.5e6  # beyond the outermost third-order product
SKIRT_LOOKS = 400  # independent samples in each point
PERIOD = cdma2000.CHIPS / cdma2000.CHIP_RATE


@dataclass
class WantedSignals:
    """What the run's tests will send. The dictionaries are ordered sets."""

    sources: dict[tuple[str, Link], None] = field(default_factory=dict)  # with one carrier
    loads: dict[tuple[Link, tuple[float, ...]], None] = field(default_factory=dict)
    rho: dict[tuple[Link, tuple[float, ...]], None] = field(default_factory=dict)
    counts: bool = False


@contextmanager
def _if_it_can_be(dut: Dut) -> Iterator[None]:
    """Leave out what an instrument cannot do; the test that needs it will say why."""
    try:
        yield
    except GoBack:
        raise
    except (Inconclusive, NotRun):
        dut.bench.rf_off()


def _sweep(
    analyser: Analyser, centre: float, half: float, rbw: float, looks: int
) -> tuple[Array, Array]:
    """Return frequencies and dBm at the analyser, with two points in each RBW."""
    points = max(math.ceil(4 * half / rbw) + 1, MIN_POINTS)
    start, stop = (quantity(centre + side * half, "Hz") for side in (-1, 1))
    time = quantity(points * looks / rbw, "s")
    trace = analyser.instrument.sweep(start, stop, quantity(rbw, "Hz"), "rms", points, time)
    return trace.x, trace.dbm


def _measure(generator: Generator, link: Link, signal: Signal) -> MeasuredSignal:
    dut, centre = generator.dut, link.middle
    outermost = max(signal.offsets) if isinstance(signal, cdma2000.Carriers) else 0.0
    setting = min(MOST_DBM, dut.bench.ratings(generator.role).dbm[1] - PEAK_ROOM_DB)
    arriving = setting - dut.loss(generator.path).at(centre) - dut.loss(OUTPUT).at(centre)
    analyser, attenuation = Analyser(dut), attenuation_for(arriving + 25)  # clear of its products
    analyser.ranged(attenuation)
    floor = to_linear(_sweep(analyser, centre, 750e3, SKIRT_RBW, SKIRT_LOOKS)[1]).mean()
    powers = []
    for each in ("cw", signal):
        generator.emit(centre, setting, each)
        dut.bench.clock.sleep(dut.settings.settle)
        powers.append(band_power(*_sweep(analyser, centre, outermost + 1e6, 100e3, 1000), 100e3))
    hz, levels = _sweep(analyser, centre, 3 * outermost + SKIRT_REACH, SKIRT_RBW, SKIRT_LOOKS)
    skirts = np.convolve(to_linear(levels) - floor, np.ones(3) / 3, "same") / to_linear(powers[1])
    crest = None
    if not outermost and not analyser.cannot_capture:
        capture = analyser.capture(centre, quality.BANDWIDTH, PERIOD, attenuation)
        crest = cdma2000.crest_factor(capture.samples)
    generator.instrument.rf_off()
    return MeasuredSignal(powers[1] - powers[0], crest, hz - centre, np.maximum(skirts, 0))


def _once(generator: Generator, link: Link, signal: Signal) -> None:
    """Measure a generator's signal, unless that is done or would take many steps by hand."""
    dut, key = generator.dut, (generator.role, signal)
    by_hand = dut.bench.by_hand(generator.role) or dut.bench.by_hand("analyser")
    if key not in dut.alone.signals and not by_hand:
        dut.alone.signals[key] = _measure(generator, link, signal)


def _count_the_generator(dut: Dut) -> None:
    """A counter is behind the pad and needs much signal, so the tone is near the highest level."""
    generator, sent = Generator(dut, "generator"), dut.device.links[0].middle
    setting = MOST_DBM
    if frequency.has_counter(dut):
        setting = min(dut.bench.ratings("generator").dbm[1] - 1, 17.0)
    generator.emit(sent, setting, "cw")
    arriving = setting - dut.loss("input").at(sent) - dut.loss(OUTPUT).at(sent)
    dut.alone.counted = frequency.count(dut, sent, attenuation_for(arriving + 5)).error / sent
    generator.instrument.rf_off()


def measure_signals(dut: Dut, wanted: WantedSignals) -> None:
    """The through must be cabled, and shown to have no repeater in it."""
    dut.cables.route(OUTPUT)
    for role, link in wanted.sources:
        with _if_it_can_be(dut):
            generator = Generator(dut, role)
            _once(generator, link, generator.signal(modulated(link)))
    for link, carriers in wanted.loads:
        with _if_it_can_be(dut):
            for feed in feeds(dut, link, carriers):
                _once(feed.generator, link, feed.signal)
    for link, carriers in wanted.rho:
        with _if_it_can_be(dut):
            for feed in feeds(dut, link, carriers, quality.wanted_signal(link, dut, carriers)):
                _once(feed.generator, link, feed.signal)
            quality.measure_reference(link, dut, carriers)
    if wanted.counts:
        with _if_it_can_be(dut):
            _count_the_generator(dut)
