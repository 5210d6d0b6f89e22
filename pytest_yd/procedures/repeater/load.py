"""The carriers with which a link is loaded."""

import math
from dataclasses import dataclass, replace

from pytest_yd.config.repeater import Link
from pytest_yd.errors import Inconclusive
from pytest_yd.procedures.repeater import levels
from pytest_yd.procedures.repeater.analyser import QUICK, Analyser
from pytest_yd.procedures.repeater.levels import NO_SOURCE, SMALL_SIGNAL_DB
from pytest_yd.procedures.repeater.sources import Generator, modulated
from pytest_yd.units import dbm

GENERATORS = ("generator", "generator2", "generator3")
MOST_RIPPLE_DB = 10.0
MISSING_DB = 20.0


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
        dut.route(path or dut.path)
        dut.guard(self.level + 10 * math.log10(len(self.carriers)))
        for role, frequency in zip(GENERATORS, self.carriers, strict=False):
            generator = self.generator if role == "generator" else self.generator.other(role)
            generator.tune(frequency, self.level)
        self.interfere()

    def interfere(self) -> None:
        if self.interferer is not None:
            self.generator.other("generator2").tune(*self.interferer)

    def check_carriers(self, analyser: Analyser) -> None:
        """Refuse a load of which one carrier does not come out: it would be an easier test."""
        if len(passed := _passed(self.link, self.carriers)) > 1:
            seen = [analyser.power(frequency, QUICK, width=300e3) for frequency in passed]
            if min(seen) < max(seen) - MISSING_DB:
                role = GENERATORS[self.carriers.index(passed[seen.index(min(seen))])]
                raise Inconclusive(NO_SOURCE.format(role))


def _passed(link: Link, carriers: tuple[float, ...]) -> list[float]:
    return [f for f in carriers if not link.selective or f in link.channels]


def at_full_output(
    link: Link, carriers: tuple[float, ...], generator: Generator, analyser: Analyser
) -> Load:
    """Return the load that gives L_outmax. It may measure, in the cabling of 6.1."""
    bench, first = generator.dut.bench, carriers[0]
    drive = levels.known_drive(link, generator, analyser)
    level = drive.input
    if len(carriers) == 1 and first != link.middle:  # the gain differs there
        known, key = bench.checkpoint("channel gain"), f"{link.name}/{first:.0f}"
        if known.get(key) is None:
            small = levels.full_drive(link, generator, analyser).input - SMALL_SIGNAL_DB
            known.put(key, levels.output(generator, analyser, small, first) - small)
        level += min(drive.gain - known.get(key), MOST_RIPPLE_DB)
    passed, checked = _passed(link, carriers), bench.checkpoint("sources")
    for role, frequency in zip(GENERATORS, carriers, strict=False):
        if frequency not in passed and not checked.get(f"{link.name}/{role}"):
            other = generator.other(role)  # its own carrier will not show
            levels.check_source(link, other, modulated(link), generator, analyser)
            checked.put(f"{link.name}/{role}", True)
    return Load(link, generator, carriers, level - 10 * math.log10(len(passed)), drive.output)


def at_rated_output(link: Link, carrier: float, generator: Generator, analyser: Analyser) -> Load:
    """Return one carrier that gives the rated power, or as near as the ALC lets it."""
    drive = levels.known_drive(link, generator, analyser)
    full = at_full_output(link, (carrier,), generator, analyser)
    return full.raised(min(dbm(link.max_power) - drive.gain, drive.reached_at + 1) - drive.input)
