"""The frequency of a tone, by the counter or else from the analyser's IQ capture."""

from dataclasses import dataclass

import numpy as np

from pytest_yd.errors import NoReading, NotRun
from pytest_yd.finding import Finding, Reading, Source
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.meters import Counter
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements.quality import as_table
from pytest_yd.roles.rf import Capture
from pytest_yd.units import hz, quantity

# Bandwidth and seconds of a capture. The second is for a tone that is far off.
CAPTURES = ((25e3, 0.05), (2e6, 0.003))
LOCKED_HZ = 2.0  # two instruments on one reference agree better than this


@dataclass(frozen=True)
class Count:
    """One measured frequency, with the IQ capture if the analyser stood in for a counter."""

    error: float  # hertz from the frequency that was sent
    source: Source
    capture: Capture | None = None


def tone_offset(capture: Capture) -> float | None:
    """Return the hertz from a capture's centre to its tone; None unless that has most of the power.

    The highest line of the spectrum finds the tone, and the slope of its phase then gives the rest.
    """
    samples, seconds = capture.samples, np.arange(len(capture.samples)) / capture.rate
    spectrum = np.abs(np.fft.fft(samples, 8 * len(samples)))
    if not spectrum.max() ** 2 > 0.8 * len(samples) * np.sum(np.abs(samples) ** 2):
        return None
    near = np.fft.fftfreq(len(spectrum), 1 / capture.rate)[spectrum.argmax()]
    rest = samples * np.exp(-2j * np.pi * near * seconds)
    return float(near + np.polyfit(seconds, np.angle(rest / rest.mean()), 1)[0] / (2 * np.pi))


def has_counter(dut: Dut) -> bool:
    """Return whether a counter counts; raise NotRun if the analyser cannot stand in for it either."""
    if dut.bench.has("counter") and dut.config.paths.counter:
        return True
    if reason := Analyser(dut).cannot_capture:
        raise NotRun(
            msg("the bench has no counter with a paths.counter, and {reason}", reason=reason)
        )
    return False


def count(dut: Dut, sent: float, attenuation: float | None = None) -> Count:
    """Count the tone that is on."""
    if has_counter(dut):
        counter = Counter(dut, "counter")
        return Count(hz(counter.instrument.frequency(quantity(sent, "Hz"))) - sent, counter.source)
    for bandwidth, seconds in CAPTURES:
        capture = Analyser(dut).capture(sent, bandwidth, seconds, attenuation)
        if (offset := tone_offset(capture)) is not None:
            return Count(offset, "instrument", capture)
    raise NoReading(msg("the analyser's capture holds no tone to count"))


def frequency_error(sent: float, generator: Generator, most: float) -> Finding:
    """Return the error of the tone that is on. If it is too weak, it goes in at `most` dBm.

    If the through showed that the references are not locked, what it counted may be in this reading
    too. A free reference also wanders, so twice as much is allowed for, either way.
    """
    dut, deviations, notes = generator.dut, [], []
    try:
        found = count(dut, sent)
    except NoReading:
        generator.tune(sent, most, "cw")
        found = count(dut, sent)
        deviations.append(
            msg("the tone went in at L_inmax, since the counter read nothing below that")
        )
    if found.capture:
        notes.append(msg("The analyser stood in for the counter, with an IQ capture."))
    if dut.alone.counted is None:
        notes.append(msg("That the generator shares its frequency reference was not checked."))
    own = (dut.alone.counted or 0.0) * sent
    unlocked = msg(
        "without the repeater the generator's tone is counted {own:+.0f} Hz off; lock the "
        "instruments to one 10 MHz reference",
        own=own,
    )
    others = [] if abs(own) <= LOCKED_HZ else [found.error + times * own for times in (-2, -1, 2)]
    reader = "analyser" if found.capture else "counter"
    return Finding(
        quantity(found.error, "Hz"),
        source=found.source,
        readings=(
            Reading(msg("output frequency"), sent + found.error, "Hz", reader),
            -Reading(msg("input frequency"), sent, "Hz", generator.role),
        ),
        alternatives=tuple((quantity(other, "Hz"), unlocked) for other in others),
        tables=(as_table(found.capture, "tone"),) if found.capture else (),
        notes=(*notes, *([unlocked] if others else [])),
        deviations=tuple(deviations),
    )
