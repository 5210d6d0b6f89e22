"""Power and gain: the drive level, on which nearly every clause rests, and what follows from it."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pytest_yd.config.allowance import allowance
from pytest_yd.errors import Inconclusive, NoReading
from pytest_yd.finding import Finding, Plot, Reading, Source
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import OUTPUT
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import PRECISE, QUICK, Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.environment import NORMAL
from pytest_yd.repeater.fixtures.meters import PowerMeter
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.roles.rf import Waveform
from pytest_yd.units import Array, db, dbm, quantity

SMALL_SIGNAL_DB = 20.0  # below the rated output
LINEAR_DB, NEARLY_LINEAR_DB = 0.15, 0.5  # the error of a 3 dB step
APPROACH_DB = 6.0  # the 1 dB steps begin this far below it
CEILING_DB = 5.0  # above it, the search stops
ALC_SLOPE = 0.5
COMPRESSION_DB = 1.0
SETTLING_SECONDS, SETTLED_DB = 3.0, 0.3
COMPRESSED_DB = 0.15
# A link is warm when its gain holds to this in so many minutes; it is given an hour for that.
WARM_DB, WARM_MINUTES, MOST_WARMING = 0.05, 2, 60
NO_CARRIER = msg(
    "the output does not follow the input: check the cabling, and that the repeater is "
    "powered and this link is on"
)
NO_SOURCE = msg("the signal of {role} does not arrive as its path says; check its cable")


@dataclass(frozen=True)
class Drive:
    """Where a link reaches its maximum linear output; levels in dBm."""

    output: float  # L_outmax, by the analyser, which also reads the gain
    gain: float  # small-signal
    reached_at: float  # the input that gives L_outmax
    curve: list[list[float]]  # [input, output] of the search
    unproven: str = ""
    metered: float | None = None  # L_outmax by the power meter, where there is one
    source: Source = "instrument"
    reading: dict[str, Any] | None = None  # of L_outmax, as the fields of a `Reading`

    @property
    def input(self) -> float:
        """L_inmax."""
        return self.output - self.gain

    def output_at(self, level: float) -> float:
        """Return the output for an input, from the search's curve; beyond its end, its last."""
        inputs, outputs = np.array(sorted([*self.curve, [self.reached_at, self.output]])).T
        return float(np.interp(level, inputs, outputs)) + min(level - float(inputs[0]), 0.0)

    @property
    def power(self) -> Finding:
        """L_outmax, with the curve that led to it."""
        inputs, outputs = (quantity(column, "dBm") for column in np.array(self.curve).T)
        return Finding(
            quantity(self.output if self.metered is None else self.metered, "dBm"),
            source=self.source,
            unproven=self.unproven,
            readings=(Reading(**self.reading),) if self.reading else (),
            figures=(
                Plot(
                    msg("compression"),
                    (msg("input"), inputs),
                    (msg("output"), outputs),
                    self.reached_at,
                ),
            ),
            recorded={"L_inmax": quantity(self.input, "dBm")},
        )


def nominal_steps(link: Link) -> Array:
    """Return each setting's attenuation, from none to that of the minimum gain."""
    assert link.ratings.gain_step is not None
    span, step = db(link.max_gain) - db(link.min_gain), db(link.ratings.gain_step)
    return np.asarray(
        np.minimum(step * np.arange(math.ceil(span / step - 1e-6) + 1), span).round(6)
    )


def knee(curve: list[list[float]], gain: float) -> float | None:
    """Return the input in dBm at which a link reaches its maximum linear output, or None so far.

    `curve` is [input, output] in dBm, rising in steps of 1 dB, and `gain` the small-signal gain in
    dB. The knee is whichever comes first. Either the ALC takes hold, so that 1 dB more input gives
    under 0.5 dB more output; the knee is then where the flat line meets the linear one. Or the gain
    has fallen by 1 dB, which is the 1 dB compression point.
    """
    inputs, outputs = np.array(curve[-3:]).T
    rises = np.diff(outputs) / np.diff(inputs)
    if len(rises) == 2 and rises[0] < ALC_SLOPE:  # where the ALC's line meets the linear one
        slope = min(rises[1], ALC_SLOPE)
        meets = (outputs[1] - slope * inputs[1] - gain) / (1 - slope)
        return float(np.clip(meets, inputs[0] - 1, inputs[1]))
    lost = inputs + gain - outputs
    if len(rises) and rises[-1] >= ALC_SLOPE and lost[-1] >= COMPRESSION_DB:
        return float(np.interp(COMPRESSION_DB, lost[-2:], inputs[-2:]))
    return None


def output(
    generator: Generator,
    analyser: Analyser,
    level: float,
    frequency: float | None = None,
    time: float = PRECISE,
) -> float:
    """Send one carrier to the connected link, mid-band unless told, and return its output."""
    link = generator.dut.link
    frequency = frequency or link.middle
    generator.dut.cables.route(OUTPUT)
    generator.tune(frequency, level)
    return analyser.power(frequency + link.shift, time)


def gain(generator: Generator, analyser: Analyser, level: float, at: str = "") -> Finding:
    """Return the gain of the connected link for a carrier of this level."""
    found = quantity(output(generator, analyser, level) - level, "dB")
    return Finding(found, at, source=analyser.source, readings=(analyser.last, -generator.last))


def _has_meter(dut: Dut) -> bool:
    return bool(dut.bench.has("power_meter") and dut.config.paths.power_meter)


def _metered(generator: Generator, analyser: Analyser, level: float) -> tuple[float, Source]:
    """Return `output`, from the power meter where the bench has one."""
    dut, seen = generator.dut, output(generator, analyser, level)
    if not _has_meter(dut):
        return seen, analyser.source
    meter = PowerMeter(dut, "power_meter")
    metered = dbm(meter.power(quantity(dut.link.middle + dut.link.shift, "Hz")))
    if abs(metered - seen) > allowance(dut.config, ("analyser", "power_meter"), 2, dut.link.middle):
        raise NoReading(
            msg(
                "power_meter gives {metered:.1f} dBm at the output and analyser {seen:.1f} dBm; "
                "check paths.power_meter and paths.output",
                metered=metered,
                seen=seen,
            )
        )
    return metered, meter.source


def _small_signal(link: Link, generator: Generator, analyser: Analyser) -> list[float]:
    """Return an input, and its output, at which the link is shown to be linear.

    A link that compresses early needs less than the usual level. One with much gain for its power
    needs more, to stand clear of its own noise.
    """
    nominal, tried = dbm(link.max_power) - db(link.max_gain) - SMALL_SIGNAL_DB, []
    for level in (nominal, nominal + SMALL_SIGNAL_DB / 2, nominal - SMALL_SIGNAL_DB):
        lower, upper = (output(generator, analyser, each) for each in (level - 3, level))
        tried.append((abs(upper - lower - 3), level, upper))
        if tried[-1][0] < LINEAR_DB:
            break
    bend, level, upper = min(tried)
    if bend >= NEARLY_LINEAR_DB:
        raise Inconclusive(NO_CARRIER)
    return [level, upper]


def _settling(generator: Generator, analyser: Analyser, loud: float, weak: float) -> None:
    """Refuse an ALC that is still moving when the output is read, on its way in or out."""
    dut = generator.dut
    for level in (loud, weak):
        first = output(generator, analyser, level, time=PRECISE / 4)
        dut.bench.clock.sleep(SETTLING_SECONDS)
        moved = analyser.power(dut.link.middle + dut.link.shift, PRECISE / 4) - first
        if abs(moved) > SETTLED_DB:
            raise Inconclusive(
                msg(
                    "the ALC is slow: the output moved by {moved:.1f} dB after {settle:g} s; "
                    "raise method.settle in the bench file",
                    moved=abs(moved),
                    settle=dut.settings.settle,
                )
            )


def _warm_up(generator: Generator, analyser: Analyser, level: float) -> None:
    """Wait until the gain holds still. A cold amplifier has more of it, and may pass by that."""
    dut, link = generator.dut, generator.dut.link
    generator.tune(link.middle, level, "cw")
    last = analyser.tone(link.middle + link.shift)
    for minutes in range(0, MOST_WARMING, WARM_MINUTES):
        dut.bench.clock.sleep(60 * WARM_MINUTES)
        last, before = analyser.tone(link.middle + link.shift), last
        if abs(last - before) <= WARM_DB or last < level:  # nothing comes out: the search says so
            if minutes:
                dut.bench.note(msg("The gain settled after {minutes} min.", minutes=minutes))
            return
    dut.bench.note(msg("The gain had not settled after {minutes} min.", minutes=MOST_WARMING))


def _compresses(generator: Generator, analyser: Analyser, drive: Drive) -> bool:
    """Return whether the analyser reads full output lower than it does with more attenuation."""
    rises = []
    for level in (drive.reached_at, drive.curve[0][0]):  # the attenuator's own error is in both
        plain = output(generator, analyser, level)
        with analyser.attenuated(10):
            rises.append(output(generator, analyser, level) - plain)
    return rises[0] - rises[1] > COMPRESSED_DB


def _sound_search(link: Link, generator: Generator, analyser: Analyser) -> Drive:
    """Search for full output, after ruling out what could be mistaken for the link's knee.

    Those are an ALC that is still moving, a link that is still warming, and an analyser that
    compresses. With an analyser that is worked by hand they are not checked.
    """
    dut, nominal = generator.dut, dbm(link.max_power) - db(link.max_gain)
    if not dut.bench.by_hand("analyser"):
        loud = min(nominal + APPROACH_DB, dbm(link.ratings.max_input))
        _settling(generator, analyser, loud, nominal - SMALL_SIGNAL_DB)
        if dut.environment.condition is NORMAL:  # in another it has soaked
            _warm_up(generator, analyser, nominal - SMALL_SIGNAL_DB / 2)
    drive = _steady_search(link, generator, analyser)
    while not dut.bench.by_hand("analyser") and _compresses(generator, analyser, drive):
        if dut.more_attenuation >= 30:
            raise Inconclusive(msg("the analyser compresses at any attenuation; add a pad"))
        dut.more_attenuation += 10
        drive = _steady_search(link, generator, analyser)
    metered, source = _metered(generator, analyser, drive.reached_at)
    reading = dut.bench.last("power_meter" if _has_meter(dut) else analyser.role)
    return replace(drive, metered=metered, source=source, reading=asdict(reading))


def _steady_search(link: Link, generator: Generator, analyser: Analyser) -> Drive:
    """Search again if the gain moved meanwhile: a step in a cable's loss looks like a knee."""
    for _ in range(2):
        drive = _search(link, generator, analyser)
        if generator.dut.bench.by_hand("analyser"):
            return drive
        level, first = drive.curve[0]
        if abs(moved := output(generator, analyser, level) - first) <= SETTLED_DB:
            return drive
    raise Inconclusive(
        msg(
            "the gain moved by {moved:.1f} dB while the full output was sought; check the connectors",
            moved=abs(moved),
        )
    )


def _search(link: Link, generator: Generator, analyser: Analyser) -> Drive:
    curve = [_small_signal(link, generator, analyser)]
    gain, rated = curve[0][1] - curve[0][0], dbm(link.max_power)
    safe = dbm(link.ratings.max_input)
    level = min(max(rated - APPROACH_DB - gain, curve[0][0] + 1), safe)
    if (seen := output(generator, analyser, level)) > level + gain - ALC_SLOPE:
        curve.append([level, seen])  # else it is past its knee: walk up from the bottom
    unproven = ""
    while (reached := knee(curve, gain) if len(curve) > 1 else None) is None:
        level, seen = curve[-1]
        if seen >= rated + CEILING_DB or level + 1 > safe:
            if seen < rated + CEILING_DB:
                unproven = msg("the output was still rising at the declared max_input")
            reached = level
            break
        curve.append([level + 1, output(generator, analyser, level + 1)])
    highest = output(generator, analyser, reached)
    if highest < max(seen for _, seen in curve) - 3:
        raise Inconclusive(NO_CARRIER)
    return Drive(highest, gain, reached, curve, unproven)


def known_drive(link: Link, generator: Generator, analyser: Analyser) -> Drive:
    """Return L_outmax and L_inmax. They are found as 6.1 says, once for each link and condition."""
    dut = generator.dut
    condition = dut.environment.condition
    kept = dut.bench.checkpoint("drive") if condition is NORMAL else dut.environment.drives

    def search() -> dict[str, Any]:
        dut.connect(link)
        dut.set_gain(link, link.max_gain)
        with dut.other_link_off():
            return vars(_sound_search(link, generator, analyser))

    found = kept.once(f"{condition.name}/{link.name}", search)
    dut.bench.use_path("input", link.middle, link.middle)
    for path in (OUTPUT, "power_meter") if _has_meter(dut) else (OUTPUT,):
        dut.bench.use_path(path, link.middle + link.shift, link.middle + link.shift)
    return Drive(**found)


def full_drive(link: Link, generator: Generator, analyser: Analyser) -> Drive:
    """Drive a link to its maximum linear output at maximum gain, and show that it gives it."""
    drive = known_drive(link, generator, analyser)
    generator.dut.connect(link)
    generator.dut.set_gain(link, link.max_gain)
    if output(generator, analyser, drive.input, time=QUICK) < drive.output - 3:
        raise Inconclusive(NO_CARRIER)
    return drive


def still_works(link: Link, generator: Generator, analyser: Analyser) -> None:
    """Show that the repeater still gives its full output. Call it at the end of a measurement.

    A repeater that has died on the way emits nothing, and would pass every upper limit.
    """
    generator.dut.bench.rf_off()
    full_drive(link, generator, analyser)


def check_source(
    link: Link, other: Generator, waveform: Waveform, generator: Generator, analyser: Analyser
) -> None:
    """Show that another generator reaches the input, by sending a mid-band signal its way."""
    bench = generator.dut.bench
    bench.rf_off()
    drive = full_drive(link, generator, analyser)
    bench.rf_off()
    other.tune(link.middle, drive.input - 10, waveform)
    seen = analyser.power(link.middle, QUICK)
    bench.rf_off()
    if abs(seen - drive.output + 10) > 3:
        raise Inconclusive(msg(NO_SOURCE, role=msg(other.role)))


def largest_error(nominal: Array, errors: Array, source: Source) -> Finding:
    """Return the error furthest from zero, with its curve over the nominal attenuation."""
    worst = int(np.abs(errors).argmax())
    plot = Plot(
        "", (msg("nominal attenuation"), quantity(nominal, "dB")), ("", quantity(errors, "dB"))
    )
    found = quantity(float(errors[worst]), "dB")
    return Finding(found, f"{nominal[worst]:g} dB", source=source, figures=(plot,))


def usual_gain(link: Link, dut: Dut) -> float | None:
    """Return the small-signal gain at normal conditions, if it is known or can be found now."""
    if found := dut.bench.checkpoint("drive").get(f"{NORMAL.name}/{link.name}"):
        return Drive(**found).gain
    able = dut.bench.has("generator") and dut.bench.has("analyser") and dut.config.paths.input
    if not (able and dut.config.paths.output) or dut.environment.disturbed:
        return None
    return known_drive(link, Generator(dut, "generator"), Analyser(dut)).gain


def max_input(link: Link, dut: Dut) -> float:
    """Return L_inmax: measured, or as declared on a bench that has only a VNA."""
    if dut.bench.has("generator") and dut.bench.has("analyser"):
        return known_drive(link, Generator(dut, "generator"), Analyser(dut)).input
    return dbm(link.max_power) - db(link.max_gain)
