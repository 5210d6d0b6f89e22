"""The carriers with which a link is loaded."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

from pytest_yd import cdma2000
from pytest_yd.cdma2000 import Carriers
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.finding import Finding
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import QUICK, Analyser
from pytest_yd.repeater.fixtures.bench_alone import SKIRT_RBW, Signal
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import PATHS, Generator, modulated
from pytest_yd.repeater.measurements import levels
from pytest_yd.repeater.measurements.levels import NO_SOURCE, SMALL_SIGNAL_DB
from pytest_yd.roles import abilities
from pytest_yd.units import dbm, mean_power, quantity, to_db, to_linear

GENERATORS = ("generator", "generator2", "generator3")
MOST_RIPPLE_DB = 10.0
MISSING_DB = 20.0
OVERLAP_HZ = 1.1e6
CIRCULATOR_DB = (-0.3, 3.0)  # what one can lose, with the scatter of its measurement
LOW_CREST_DB = 1.0  # under the test signal's; a signal with fewer peaks is an easier test


@dataclass(frozen=True)
class Feed:
    """The carriers that one generator makes."""

    generator: Generator
    carriers: tuple[float, ...]
    signal: Signal

    @property
    def centre(self) -> float:
        return (min(self.carriers) + max(self.carriers)) / 2

    @property
    def over_each(self) -> float:
        """The dB from the level of one carrier to that of all."""
        return 10 * math.log10(len(self.carriers))


def on_the_combiner(dut: Dut, count: int) -> list[str]:
    """Return the generators that the bench file has for so many carriers."""
    others = [r for r in GENERATORS[1:] if dut.bench.has(r) and dut.config.paths.named(PATHS[r])]
    return ["generator", *others][:count]


def feeds(dut: Dut, link: Link, carriers: tuple[float, ...], wanted: str = "") -> list[Feed]:
    """Share carriers among the generators: one each, and the last makes all that are left.

    `wanted` is the name of our waveform that the first carrier must be, for the sake of its rho.
    """
    generators = [Generator(dut, role) for role in on_the_combiner(dut, len(carriers))]
    generators[1:] = [g for g in generators[1:] if not g.instrument.lacks(abilities.CDMA_SIGNAL)]
    found = []
    for number, generator in enumerate(generators):
        own = carriers[number:] if generator is generators[-1] else (carriers[number],)
        own = tuple(sorted(own)) if number else own
        feed = Feed(generator, own, generator.signal(modulated(link)))
        name = link.direction if number else wanted
        if len(own) > 1 or (wanted and not number):
            offsets = tuple(float(round(frequency - feed.centre)) for frequency in own)
            first = list(PATHS).index(generator.role)
            feed = replace(feed, signal=Carriers(name or link.direction, offsets, first))
            _require_playback(feed)
        found.append(feed)
    return found


def _require_playback(feed: Feed) -> None:
    assert isinstance(feed.signal, Carriers)
    generator = feed.generator
    if not generator.plays_ours or feed.signal.width > generator.instrument.iq_bandwidth:
        raise NotRun(
            msg(
                "{role} cannot make {count} carriers across {width:.1f} MHz, and the bench has no "
                "further generator on the combiner",
                role=msg(generator.role),
                count=len(feed.carriers),
                width=feed.signal.width / 1e6,
            )
        )


@cache
def _usual_crest(direction: str) -> float:
    return cdma2000.crest_factor(cdma2000.waveform(direction)[0])


@dataclass(frozen=True)
class Load:
    """Carriers of one level, which together drive a link to full output."""

    link: Link
    generator: Generator  # of the first carrier; the others follow it on the combiner
    carriers: tuple[float, ...]
    level: float  # of each, at the input
    drive: levels.Drive  # as 6.1 found it
    raised_by: float = 0.0  # dB from that drive to this one
    interferer: tuple[float, float] | None = None  # hertz and dBm, into the output (6.13)
    wanted: str = ""  # see `feeds`

    @property
    def output(self) -> float:
        """Of all carriers together, at full drive."""
        return self.drive.output

    @property
    def feeds(self) -> list[Feed]:
        return feeds(self.generator.dut, self.link, self.carriers, self.wanted)

    def raised(self, by: float) -> "Load":
        return replace(self, level=self.level + by, raised_by=self.raised_by + by)

    def with_interferer(self, frequency: float, level: float) -> "Load":
        return replace(self, interferer=(frequency, level))

    def switch_on(self, path: str = "") -> None:
        """Choose the way to the analyser, and send every signal."""
        dut = self.generator.dut
        dut.switch(self.link, on=True)
        dut.cables.route(path or dut.cables.path)
        dut.guard.allow(self.level + 10 * math.log10(len(self.carriers)))
        for feed in self.feeds:
            feed.generator.tune(feed.centre, self.level + feed.over_each, feed.signal)
        self.interfere()

    def interfere(self) -> None:
        if self.interferer is not None:
            self.generator.other("generator2").tune(*self.interferer)

    def check_carriers(self, analyser: Analyser) -> None:
        """Refuse a load of which one carrier does not come out: it would be an easier test."""
        if len(self.carriers) > 1:
            seen = {f: analyser.power(f, QUICK, width=300e3) for f in self.carriers}
            if seen[weakest := min(seen, key=seen.__getitem__)] < max(seen.values()) - MISSING_DB:
                (role,) = (f.generator.role for f in self.feeds if weakest in f.carriers)
                raise Inconclusive(msg(NO_SOURCE, role=msg(role)))

    def too_easy(self) -> str:
        """Return why no pass can rest on these signals: one has too few peaks."""
        usual = _usual_crest(self.link.direction)
        for feed in self.feeds:
            measured = self.generator.dut.alone.signals.get((feed.generator.role, feed.signal))
            if measured and measured.crest is not None and measured.crest < usual - LOW_CREST_DB:
                return msg(
                    "the signal of {role} has a crest factor of {crest:.1f} dB, and the test signal "
                    "{usual:.1f} dB; let pytest-yd load its own waveform",
                    role=msg(feed.generator.role),
                    crest=measured.crest,
                    usual=usual,
                )
        return ""

    def from_generators(self, frequency: float, bandwidth: float) -> float:
        """Return the most dBm at the output that the generators' own skirts could account for.

        The link is taken to amplify them as it does the carriers, and to reflect an interferer's.
        """
        each = self.output - 10 * math.log10(len(self.carriers))
        sent = [(f.generator.role, f.signal, f.centre, each + f.over_each) for f in self.feeds]
        if self.interferer is not None:
            signal = self.generator.other("generator2").signal(modulated(self.link))
            sent.append(("generator2", signal, *self.interferer))
        total = 1e-30
        for role, signal, centre, level in sent:
            if measured := self.generator.dut.alone.signals.get((role, signal)):
                total += measured.highest(frequency - centre, bandwidth) * float(to_linear(level))
        return float(to_db(total * bandwidth / SKIRT_RBW))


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
        for role in [f.generator.role for f in feeds(generator.dut, link, carriers)][1:]:
            if not checked.get(f"{link.name}/{role}"):
                levels.check_source(
                    link, generator.other(role), modulated(link), generator, analyser
                )
                checked.put(f"{link.name}/{role}", True)
    return Load(link, generator, carriers, level - 10 * math.log10(len(carriers)), drive)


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
