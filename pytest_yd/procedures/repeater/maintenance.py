"""Operation and maintenance: what the repeater says and is told, against what the bench measures.

Each function answers one yes or no. `within` is how far off, in dB, a correct answer may be.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from pytest_yd.config.repeater import Link
from pytest_yd.errors import NotRun
from pytest_yd.procedures.repeater import levels
from pytest_yd.procedures.repeater.analyser import Analyser
from pytest_yd.procedures.repeater.management import Management
from pytest_yd.procedures.repeater.sources import Generator
from pytest_yd.procedures.repeater.spans import Span
from pytest_yd.units import db, dbm, hz, quantity

RETUNE_HZ = 5e6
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

    def output(self, lower: float = 0.0, frequency: float | None = None) -> float:
        return levels.output(self._generator, self._analyser, self.level - lower, frequency)

    def gain(self) -> float:
        return self.output() - self.level


@contextmanager
def working(link: Link, generator: Generator, analyser: Analyser) -> Iterator[Working]:
    """Drive a link; whatever the block changes of the repeater's settings is made anew after."""
    driven = Working(link, generator, analyser)
    try:
        yield driven
    finally:
        generator.dut.forget()
    levels.still_works(link, generator, analyser)  # else a "no" may be a cable's


def reports_power(driven: Working, port: Management, within: float) -> bool:
    """At two levels, so that a fixed answer cannot pass."""
    for lower in (0, 3 * within):
        measured = driven.output(lower)
        if not _close(port.read("query_power", driven.link.name, "dBm"), measured, within):
            return False
    return True


def _gains(link: Link) -> list[float]:
    return sorted({db(link.max_gain), db(link.min_gain)})


def reports_gain(driven: Working, port: Management, within: float) -> bool:
    for gain in _gains(driven.link):
        driven.dut.set_gain(driven.link, quantity(gain, "dB"))
        measured = driven.gain()
        if not _close(port.read("query_gain", driven.link.name, "dB"), measured, within):
            return False
    return True


def sets_gain(driven: Working, port: Management, within: float) -> bool:
    link, errors = driven.link, []
    for gain in _gains(link):
        fields = {"gain": gain, "attenuation": db(link.max_gain) - gain}
        accepted, measured = port.accepts("set_gain", link.name, **fields), driven.gain()
        if not (accepted and _close(port.read("query_gain", link.name, "dB"), measured, within)):
            return False
        errors.append(measured - gain)
    return max(errors) - min(errors) <= min(within, (db(link.max_gain) - db(link.min_gain)) / 2)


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
    works = port.accepts("amplifier_off", name)
    works &= driven.output() < on - OFF_DB
    works &= port.accepts("amplifier_on", name)
    works &= _close(driven.output(), on, 1.0)
    return works and _close(port.read("query_power", name, "dBm"), on, within)


def sets_frequency(driven: Working, port: Management, allowed: Span) -> bool:
    """Move the pass band, and look for gain on a channel that had none."""
    link = driven.link
    step = hz(link.declared.frequency_step) if link.declared.frequency_step else RETUNE_HZ
    shift, centre = step * math.ceil(RETUNE_HZ / step), sum(link.band) / 2
    if link.band[1] + shift > allowed[1]:
        shift = -shift
    if link.band[0] + shift < allowed[0]:
        raise NotRun("the pass band leaves no room to move it within the forward band")
    probe, target = link.channels[-1 if shift > 0 else 0] + shift, (centre + shift) / 1e6
    passing = driven.output()
    try:
        works = port.accepts("set_frequency", link.name, frequency=target)
        works &= _close(port.read("query_frequency", link.name, "MHz"), target, 0.01)
        works &= _close(driven.output(frequency=probe), passing, 6.0)
    finally:
        port.accepts("set_frequency", link.name, frequency=centre / 1e6)
    return works and driven.output(frequency=probe) < passing - 10
