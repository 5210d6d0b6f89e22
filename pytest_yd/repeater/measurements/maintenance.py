"""Operation and maintenance: what the repeater says and is told, against what the bench measures.

Each function answers one yes or no. `within` is how far off, in dB, a correct answer may be.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import CHANNEL_HZ, Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.management import Management
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels
from pytest_yd.repeater.spans import Span
from pytest_yd.units import db, dbm, hz, quantity

RETUNE_HZ = 5e6
VISIBLE_HZ = 0.6e6  # a smaller move of a filter does not show in its gain
INSIDE_EDGE_HZ = 50e3
OFF_DB = 30.0  # an amplifier that is off gives at least this much less


def _close(reported: float | None, true: float, within: float) -> bool:
    return reported is not None and abs(reported - true) <= within


class Working:
    """A link that is driven in its linear range, and whose output the bench reads."""

    def __init__(self, link: Link, generator: Generator, analyser: Analyser) -> None:
        self.link, self.dut, self._generator, self._analyser = (
            link,
            generator.dut,
            generator,
            analyser,
        )
        self.level = levels.full_drive(link, generator, analyser).input - 5
        self.dut.switch_other_link(on=True)  # the whole repeater is at work

    def output(self, lower: float = 0.0) -> float:
        return levels.output(self._generator, self._analyser, self.level - lower)

    def tone(self, frequency: float) -> float:
        self._generator.tune(frequency, self.level, "cw")
        return self._analyser.tone(frequency)

    def gain(self) -> float:
        return self.output() - self.level

    def compare(self, reported: float | None, measured: float, unit: str) -> None:
        """Put the two figures behind a yes or no beside the result."""
        said = msg("no number") if reported is None else f"{reported:g} {unit}"
        text = msg(
            "The repeater reported {said}, and the bench measured {measured:.1f} {unit}.",
            said=said,
            measured=measured,
            unit=unit,
        )
        self.dut.bench.note(text)

    def gives(self, reported: float, carrier: float, within: float) -> bool:
        """Return whether a reported power is the output's, now that its carrier has this power.

        A repeater's detector may also see its own noise, which can outweigh a weak carrier.
        """
        if reported <= carrier + within:
            return reported >= carrier - within
        low, high = self.link.band
        whole = self._analyser.power((low + high) / 2 + self.link.shift, width=high - low)
        return reported <= whole + within


@contextmanager
def working(link: Link, generator: Generator, analyser: Analyser) -> Iterator[Working]:
    """Drive a link; if it no longer works after the block, its settings are made anew."""
    driven = Working(link, generator, analyser)
    try:
        yield driven
    except BaseException:
        generator.dut.settings.forget()
        raise
    try:
        levels.still_works(link, generator, analyser)  # else a "no" may be a cable's
    except Inconclusive:
        generator.dut.settings.forget()
        levels.still_works(link, generator, analyser)


def reports_power(driven: Working, port: Management, within: float) -> bool:
    """At two levels, so that a fixed answer cannot pass."""
    reports = []
    for lower in (0, 3 * within):
        carrier, reported = driven.output(lower), port.read("query_power", driven.link.name, "dBm")
        driven.compare(reported, carrier, "dBm")
        if reported is None or not driven.gives(reported, carrier, within):
            return False
        reports.append(reported)
    return reports[0] > reports[1]


def _gains(link: Link) -> list[float]:
    """The maximum comes last, since the link is left at it."""
    return sorted({db(link.max_gain), db(link.min_gain)})


def reports_gain(driven: Working, port: Management, within: float) -> bool:
    for gain in _gains(driven.link):
        driven.dut.set_gain(driven.link, quantity(gain, "dB"))
        reported, measured = port.read("query_gain", driven.link.name, "dB"), driven.gain()
        driven.compare(reported, measured, "dB")
        if not _close(reported, measured, within):
            return False
    return True


def sets_gain(driven: Working, port: Management, within: float) -> bool:
    link, errors = driven.link, []
    driven.dut.settings.forget(link, "gain")
    for gain in _gains(link):
        fields = {"gain": gain, "attenuation": db(link.max_gain) - gain}
        accepted = port.accepts("set_gain", link.name, **fields)
        reported, measured = port.read("query_gain", link.name, "dB"), driven.gain()
        driven.compare(reported, measured, "dB")
        if not (accepted and _close(reported, measured, within)):
            return False
        errors.append(measured - gain)
    if max(errors) - min(errors) > min(within, (db(link.max_gain) - db(link.min_gain)) / 2):
        return False
    driven.dut.settings.shown(link, "gain", db(link.max_gain))
    return True


def keeps_threshold(link: Link, setter: Management, reader: Management) -> bool:
    before, kept = reader.read("query_threshold", link.name, "dBm"), True
    for threshold in (round(dbm(link.max_power)) - below for below in (7, 3)):
        kept &= setter.accepts("set_threshold", link.name, threshold=threshold)
        kept &= _close(reader.read("query_threshold", link.name, "dBm"), threshold, 0.5)
    if before is not None:
        setter.accepts("set_threshold", link.name, threshold=before)
    return kept


def switches_amplifier(driven: Working, port: Management, within: float) -> bool:
    name, on = driven.link.name, driven.output()
    driven.dut.settings.forget(driven.link, "on")
    works = port.accepts("amplifier_off", name)
    works &= driven.output() < on - OFF_DB
    works &= port.accepts("amplifier_on", name)
    driven.dut.bench.clock.sleep(driven.dut.settings.settle)
    reported = port.read("query_power", name, "dBm")
    works &= reported is not None and driven.gives(reported, on, within)
    if _close(driven.output(), on, 1.0):
        driven.dut.settings.shown(driven.link, "on", True)
        return works
    return False


def _tuned(link: Link) -> Span:
    """Return what a retune moves: the lowest channel of a channel-selective unit, else the band."""
    lowest = link.channels[0]
    return (lowest - CHANNEL_HZ / 2, lowest + CHANNEL_HZ / 2) if link.selective else link.band


def retune(link: Link, allowed: Span) -> float:
    """Return the hertz by which to retune within `allowed`, in whole steps; 0 if there is no room."""
    (low, high), stated = _tuned(link), link.declared.frequency_step
    step = hz(stated) if stated else VISIBLE_HZ
    moves = []
    for sign, room in ((1, allowed[1] - high), (-1, low - allowed[0])):
        steps = min(math.ceil(RETUNE_HZ / step), math.floor((room + 1) / step))
        moves.append(sign * max(steps, 0) * step)
    return max(moves, key=abs)


def sets_frequency(driven: Working, port: Management, shift: float) -> bool:
    """Retune, and see the gain at the lower edge of what was moved come or go."""
    name, (low, high) = driven.link.name, _tuned(driven.link)
    centre, edge = (low + high) / 2, low + INSIDE_EDGE_HZ + min(shift, 0)
    passing, before = driven.tone(centre), driven.tone(edge)
    try:
        works = port.accepts("set_frequency", name, frequency=(centre + shift) / 1e6)
        works &= _close(port.read("query_frequency", name, "MHz"), (centre + shift) / 1e6, 0.01)
        works &= _close(driven.tone(centre + shift), passing, 6.0)
        change = driven.tone(edge) - before
    finally:
        port.restore("set_frequency", name, frequency=centre / 1e6)
    others = [abs(edge - each) for each in driven.link.channels[1:] if driven.link.selective]
    if abs(shift) < VISIBLE_HZ or min(others, default=math.inf) < CHANNEL_HZ / 2 + VISIBLE_HZ:
        driven.dut.bench.note(
            msg("The move is too small to show in the gain; it was only read back.")
        )
        return works
    return works and (change > 3 if shift < 0 else change < -3)
