"""The carriers with which a link is loaded."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import QUICK, Analyser
from pytest_yd.repeater.fixtures.sources import Generator, modulated
from pytest_yd.repeater.measurements import levels
from pytest_yd.repeater.measurements.levels import NO_SOURCE, SMALL_SIGNAL_DB
from pytest_yd.units import dbm, mean_power, quantity

GENERATORS = ("generator", "generator2", "generator3")
MOST_RIPPLE_DB = 10.0
MISSING_DB = 20.0
OVERLAP_HZ = 1.1e6
CIRCULATOR_DB = (-0.3, 3.0)  # what one can lose, with the scatter of its measurement


@dataclass(frozen=True)
class Load:
    """Carriers of one level, each from a generator of its own."""

    link: Link
    generator: Generator  # of the first carrier; the others follow it on the combiner
    carriers: tuple[float, ...]
    level: float  # of each, at the input
    output: float  # of all together, as 6.1 found it
    interferer: tuple[float, float] | None = None  # hertz and dBm, into the output (6.13)

    def raised(self, by: float) -> "Load":
        return replace(self, level=self.level + by)

    def with_interferer(self, frequency: float, level: float) -> "Load":
        return replace(self, interferer=(frequency, level))

    def switch_on(self, path: str = "") -> None:
        """Choose the way to the analyser, and send every signal."""
        dut = self.generator.dut
        dut.switch(self.link, on=True)
        dut.cables.route(path or dut.cables.path)
        dut.guard.allow(self.level + 10 * math.log10(len(self.carriers)))
        for role, frequency in zip(GENERATORS, self.carriers, strict=False):
            generator = self.generator if role == "generator" else self.generator.other(role)
            generator.tune(frequency, self.level)
        self.interfere()

    def interfere(self) -> None:
        if self.interferer is not None:
            self.generator.other("generator2").tune(*self.interferer)

    def check_carriers(self, analyser: Analyser) -> None:
        """Refuse a load of which one carrier does not come out: it would be an easier test."""
        if len(self.carriers) > 1:
            seen = [analyser.power(frequency, QUICK, width=300e3) for frequency in self.carriers]
            if min(seen) < max(seen) - MISSING_DB:
                raise Inconclusive(msg(NO_SOURCE, role=msg(GENERATORS[seen.index(min(seen))])))


def at_full_output(
    link: Link, carriers: tuple[float, ...], generator: Generator, analyser: Analyser
) -> Load:
    """Return the load that gives L_outmax. It may measure, in the cabling of 6.1."""
    bench = generator.dut.bench
    drive = levels.known_drive(link, generator, analyser)
    gains = [_small_signal_gain(link, each, generator, analyser) for each in carriers]
    if (dip := drive.gain - mean_power(gains)) > MOST_RIPPLE_DB:
        raise Inconclusive(
            msg("the gain at these carriers is {dip:.0f} dB under that mid-band; see 6.4", dip=dip)
        )
    level = drive.input + dip
    checked = bench.checkpoint("sources")
    if any(b - a < OVERLAP_HZ for a, b in pairwise(sorted(carriers))):  # one would hide the other
        for role in GENERATORS[1 : len(carriers)]:
            if not checked.get(f"{link.name}/{role}"):
                levels.check_source(
                    link, generator.other(role), modulated(link), generator, analyser
                )
                checked.put(f"{link.name}/{role}", True)
    return Load(link, generator, carriers, level - 10 * math.log10(len(carriers)), drive.output)


def _small_signal_gain(
    link: Link, carrier: float, generator: Generator, analyser: Analyser
) -> float:
    drive = levels.known_drive(link, generator, analyser)
    if carrier == link.middle:
        return drive.gain
    known, key = generator.dut.bench.checkpoint("channel gain"), f"{link.name}/{carrier:.0f}"
    if known.get(key) is None:
        generator.dut.bench.rf_off()
        small = levels.full_drive(link, generator, analyser).input - SMALL_SIGNAL_DB
        known.put(key, levels.output(generator, analyser, small, carrier) - small)
    return float(known.get(key))


def at_rated_output(link: Link, carrier: float, generator: Generator, analyser: Analyser) -> Load:
    """Return one carrier that gives the rated power, or as near as the ALC lets it."""
    drive = levels.known_drive(link, generator, analyser)
    full = at_full_output(link, (carrier,), generator, analyser)
    return full.raised(min(dbm(link.max_power) - drive.gain, drive.reached_at + 1) - drive.input)


def circulator_loss(link: Link, generator: Generator, analyser: Analyser) -> Finding:
    """Measure what the circulator adds to the output's path, and have it taken out from now on.

    The link itself is the reference: its small-signal gain is known from the cabling of 6.1.
    """
    dut, drive = generator.dut, levels.known_drive(link, generator, analyser)
    level, dut.cables.circulator = drive.input - SMALL_SIGNAL_DB, 0.0
    loss = level + drive.gain - levels.output(generator, analyser, level)
    if not CIRCULATOR_DB[0] <= loss <= CIRCULATOR_DB[1]:
        raise Inconclusive(
            msg("the circulator seems to lose {loss:.1f} dB; check its ports and cables", loss=loss)
        )
    dut.cables.circulator = max(loss, 0.0)
    return Finding(quantity(dut.cables.circulator, "dB"), source=analyser.source)
