"""The highest unwanted emission in a region of frequency, under one load."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, highest
from pytest_yd.messages import joined, msg
from pytest_yd.repeater.cablings import OUTPUT
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import CARRIER_WIDTH, PRECISE, QUICK, Analyser, split
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.measurements import filter_path, scan
from pytest_yd.repeater.measurements.levels import NO_CARRIER, NO_SOURCE
from pytest_yd.repeater.measurements.load import Load
from pytest_yd.repeater.protection import THERMAL_DBM_PER_HZ
from pytest_yd.repeater.regions import RBW, Region
from pytest_yd.repeater.response import integrated, over_floor
from pytest_yd.repeater.spans import Span
from pytest_yd.units import Array, dbm, mean_power, quantity, show_hz, to_db, to_linear

# How far under L_outmax the carrier may read before the repeater counts as silent. A filter's
# rejection is known only roughly.
SILENT_DB = {True: 6.0, False: 25.0}
LOUD_DB = {True: 15.0, False: 25.0}  # and how far over it, before the path counts as another
ASSUMED_FLOOR, ROOM_DB = -145.0, 10.0  # dBm/Hz of a poor analyser; the true floor is measured
AMBIENT_DB = 3.0  # over the noise beside it
# A level this near its criterion is read again with more attenuation. Otherwise a product of the
# analyser's own could use up the margin that the errors of a healthy bench need.
NEAR_CEILING_DB, MOVED_DB = 3.0, 0.7
STEP_DB = 10.0
MORE_ATTENUATION = (STEP_DB, 2 * STEP_DB, 3 * STEP_DB)
OVER_NOISE_DB = 2.0  # the highest point of a trace of noise alone stays under this
OWN_PRODUCT = msg(
    "the level falls with each step of attenuation, so it is the analyser's own; add a filter"
)
AMBIENT = msg(
    "this signal is there with the link off too, so it may leak in from outside; screen the bench"
)
OWN_SKIRTS = msg("the generators' own shoulders and products could account for this level")
WRONG_PATH = msg(
    "the analyser reads what cannot have come through the path {path!r}; "
    "check the switch, the preamplifier and the stated loss"
)


@dataclass(frozen=True)
class _Swept:
    """The part of a region that one path serves."""

    span: Span
    path: str
    found: scan.Scanned
    more: float = 0.0  # dB of attenuation beyond what the rated power needs
    again: float = np.inf  # its highest level, as read with one step more
    falling: bool = False  # even at the last step


def tolerable_loss(dut: Dut, link: Link, region: Region) -> float:
    """Return the dB of loss that a region can afford, where filters are changed by hand."""
    if dut.bench.has("switch") and not dut.bench.by_hand("switch"):
        return -np.inf
    lowest = region.lowest + (dbm(link.max_power) if region.unit == "dBc" else 0.0)
    return lowest - ROOM_DB - ASSUMED_FLOOR - float(to_db(region.bandwidth))


def _carriers(load: Load, analyser: Analyser, time: float = QUICK) -> float:
    """Return the carriers' total output through the path in use; a silent one is refused."""
    low, high, path = min(load.carriers), max(load.carriers), analyser.dut.cables.path
    if high - low < 3 * CARRIER_WIDTH:
        total = analyser.power((low + high) / 2, time, high - low + CARRIER_WIDTH)
    else:
        total = float(to_db(to_linear([analyser.power(f, time) for f in load.carriers]).sum()))
    direct, excess = path == OUTPUT, total - load.output
    if excess > LOUD_DB[direct]:
        raise Inconclusive(msg(WRONG_PATH, path=path))
    if excess < -SILENT_DB[direct]:
        through = (
            ""
            if direct
            else msg("; or the loss of the path {path!r} at the carrier is misstated", path=path)
        )
        raise Inconclusive(NO_CARRIER + through)
    load.check_carriers(analyser)
    return total


def _floor(
    analyser: Analyser, region: Region, frequency: float, piece: Span, path: str
) -> tuple[float, float]:
    """Return the bench's own noise near a frequency, and all that is on it, with the link off."""
    dut, rbw = analyser.dut, region.rbw
    dut.bench.rf_off()
    dut.cables.route(path)
    dut.switch(dut.link, on=False)
    reach = max(6 * rbw, region.bandwidth / 2)
    span = (max(frequency - reach, piece[0]), min(frequency + reach, piece[1]))
    trace = scan.sweep(analyser, span, rbw, scan.RMS)
    noise = float(np.median(trace.dbm) + to_db(region.bandwidth / rbw))
    there = trace.dbm[np.abs(trace.x - frequency) <= max(rbw, region.bandwidth) / 2]
    return noise, float(there.max(initial=-np.inf))


def _piece(
    analyser: Analyser, region: Region, span: Span, ceiling: float, carrier: float
) -> scan.Scanned:
    def weight(frequencies: Array) -> Array:
        return region.weight(frequencies) - carrier

    if region.rbw == region.bandwidth:
        found = scan.scan(analyser, span, region.rbw, ceiling, weight)
        peak = scan.noise_peak(analyser, region.rbw) - 1  # at the least
        noise = np.median(found.dbm - weight(found.hz) - np.where(found.final, 0, peak))
        if noise < THERMAL_DBM_PER_HZ + to_db(region.rbw) - 3:  # less gain than is stated
            raise Inconclusive(msg(WRONG_PATH, path=analyser.dut.cables.path))
        return found
    for looks in (100, 2000):  # near the ceiling, each point takes in many periods of a burst
        trace = scan.sweep(analyser, span, region.rbw, scan.Pass("rms", 2, looks))
        centres, levels = integrated(trace.x, trace.dbm, region.rbw, region.bandwidth)
        if abs((levels + weight(centres)).max() - ceiling) > 2 * scan.RMS_GUARD_DB:
            break
    return scan.Scanned(centres, levels + weight(centres), np.ones(len(centres), bool))


def _undistorted(
    analyser: Analyser, region: Region, span: Span, path: str, ceiling: float, carrier: float
) -> _Swept:
    """Sweep a piece. A level near the ceiling that falls with more attenuation is the analyser's."""
    swept = _Swept(span, path, _piece(analyser, region, span, ceiling, carrier))
    for more in MORE_ATTENUATION:
        if swept.found.level < ceiling - NEAR_CEILING_DB:
            return swept
        where, reach = swept.found.where, max(3 * region.rbw, region.bandwidth)
        near = max(where - reach, span[0]), min(where + reach, span[1])
        with analyser.attenuated(more):
            again = _piece(analyser, region, near, ceiling, carrier)
            if again.level > swept.found.level - MOVED_DB:
                return replace(swept, again=again.level)
            swept = _Swept(span, path, _piece(analyser, region, span, ceiling, carrier), more)
        analyser.dut.bench.note(
            msg("The analyser's own products showed, so more attenuation was used.")
        )
    return replace(swept, falling=True)


def highest_emission(load: Load, analyser: Analyser, region: Region, ceiling: float) -> Finding:
    """Return the highest emission in a region, in the region's bandwidth and unit.

    Each part of the region is swept through the path with the lowest floor. `ceiling` is the
    criterion: only what comes near it is read slowly, and read again with more attenuation. The
    finding carries all that the bench itself could have added to the level, or hidden of it.
    """
    dut, relative = analyser.dut, region.unit == "dBc"
    load.switch_on(OUTPUT if relative else "")
    carrier = _carriers(load, analyser, PRECISE) if relative else 0.0
    ratings = dut.bench.ratings(analyser.role)
    enough = tolerable_loss(dut, load.link, region)
    divided = [split(span, load.link, dut.config.paths, ratings, enough) for span in region.spans]
    pieces = [piece for found, _ in divided for piece in found]
    gaps = [
        msg("{low} to {high}", low=show_hz(a), high=show_hz(b))
        for _, missing in divided
        for a, b in missing
    ]
    unproven = (
        msg("no path and analyser of the bench covers {gaps}", gaps=joined(", ", gaps))
        if gaps
        else ""
    )
    if not pieces:
        raise Inconclusive(unproven)
    parts, filters = [], []
    for path in sorted({path for _, path in pieces}, key=lambda p: (p != dut.cables.path, p)):
        filters += [] if path == OUTPUT else [filter_path.effects(load, analyser, path)]
        load.switch_on(path)
        for span in (span for span, its in pieces if its == path):
            parts.append(_undistorted(analyser, region, span, path, ceiling, carrier))
        _carriers(load, analyser)
    scanned = scan.joined([part.found for part in parts])
    found = highest(
        scanned.hz,
        quantity(scanned.dbm, region.unit),
        scanned.final,
        source=analyser.source,
        unproven=unproven or scanned.unproven or load.too_easy(),
        notes=region.notes,
    )
    if any(part.falling and part.found.level > ceiling for part in parts):
        found = replace(found, doubt=OWN_PRODUCT)
    for burst in scanned.followed:
        note = msg(
            "A burst at {frequency} peaks at {peak:.1f} dBm, and is judged by its mean.",
            frequency=show_hz(round(burst.hz)),
            peak=burst.peak,
        )
        found = replace(found, figures=(*found.figures, burst.plot), notes=(*found.notes, note))
    for each in filters:
        found = each.on(found, region.unit)
    if found.number <= ceiling and dut.settings.local.by_hand("amplifier_off"):
        return found  # no floor could change that verdict
    worst = max(parts, key=lambda part: part.found.level)
    return _over_the_bench(found, load, analyser, region, worst, ceiling, carrier)


def _over_the_bench(
    found: Finding,
    load: Load,
    analyser: Analyser,
    region: Region,
    worst: _Swept,
    ceiling: float,
    carrier: float,
) -> Finding:
    """Return a finding that cannot fail by the bench's noise, an ambient signal or a generator."""
    where, floors = worst.found.where, analyser.dut.bench.checkpoint("floor")
    key = f"{load.link.name}/{region.spans[0][0]:.0f}/{region.bandwidth:.0f}/{worst.more:.0f}"
    ambient = -np.inf
    if found.number > ceiling or floors.get(key) is None:
        with analyser.attenuated(worst.more):
            floor, ambient = _floor(analyser, region, where, worst.span, worst.path)
        floors.put(key, floor)
    floor = floors.get(key)
    referred = region.weight(np.array([where]))[0] - carrier
    if ambient > floor + AMBIENT_DB:
        found = over_floor(found, ambient + referred, region.unit, AMBIENT)
    own = load.from_generators(where, region.bandwidth)
    if own > floor:
        found = over_floor(found, own + referred, region.unit, OWN_SKIRTS)
    noise = floor + referred
    if worst.path == OUTPUT and worst.again < noise + STEP_DB + OVER_NOISE_DB:
        # The carriers are on the mixer, and the second reading was noise, which cannot fall.
        noise = np.inf
    found = over_floor(found, noise, region.unit)
    return replace(found, recorded={"floor of the bench": quantity(floor, "dBm")})


def check_interferer(load: Load, analyser: Analyser) -> None:
    """Refuse an interferer that does not show at the analyser, as the output reflects it."""
    assert load.interferer is not None
    dut, frequency = analyser.dut, load.interferer[0]
    for on in (True, False):  # the link is switched off only if its noise hides the reflection
        dut.bench.rf_off()
        dut.cables.route(OUTPUT)
        dut.switch(load.link, on)
        without_it = analyser.power(frequency, QUICK)
        load.interfere()
        if analyser.power(frequency, QUICK) >= without_it + 3:
            return
    raise Inconclusive(msg(NO_SOURCE, role=msg("generator2")))


def products(load: Load, analyser: Analyser) -> Iterator[tuple[str, Finding]]:
    """Yield the level in 30 kHz at each third- and fifth-order product of carrier and interferer."""
    assert load.interferer is not None
    load.switch_on(OUTPUT)
    for name, times in ((msg("third-order product"), 2), (msg("fifth-order product"), 3)):
        for a, b in permutations((load.carriers[0], load.interferer[0])):
            centre = times * a - (times - 1) * b
            trace = scan.sweep(analyser, (centre - 5 * RBW, centre + 5 * RBW), RBW, scan.RMS)
            level = quantity(mean_power(trace.dbm), "dBm")
            yield name, Finding(level, show_hz(centre), source=analyser.source)
