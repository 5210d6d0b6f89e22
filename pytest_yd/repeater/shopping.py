"""What a conducted bench lacks for some tests, as parts that one can order.

An emission row can be seen where the bench's floor, referred to the repeater, is ROOM_DB under it:

    analyser's floor + attenuation + the path's loss  ≤  the limit in 1 Hz − ROOM_DB

Where the plain path fails this, a filter that stops the carriers lets the pad and the attenuation
go. Where even no loss at all would fail it, a preamplifier must follow that filter.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from pytest_yd import units
from pytest_yd.config.bench import BenchFile
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import joined, msg
from pytest_yd.repeater.cablings import CABLINGS, OUTPUT, Cabling, End
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import MIXER_DBM, attenuation_for, split
from pytest_yd.repeater.measurements.emissions import OWN_PRODUCT
from pytest_yd.repeater.plan import cablings_of, link_of, plan_of
from pytest_yd.repeater.protection import OSCILLATION_DB, THERMAL_DBM_PER_HZ
from pytest_yd.repeater.response import NEAR_FLOOR
from pytest_yd.repeater.spans import Span, merged, without
from pytest_yd.roles.station import Ratings
from pytest_yd.standard import Lack
from pytest_yd.units import db, dbm, show_hz

ROOM_DB = 6.0
USUAL_FLOOR = -150.0  # dBm/Hz, for an analyser whose noise_floor is not stated
FILTER_DB, MOST_PAD_DB = 2.0, 20.0  # what a filter with its isolator loses; and all that is of use
NOISE_FIGURE_DB = 5.0  # any low-noise amplifier has less
LEAK_DBM = MIXER_DBM - 10  # of the carriers, at the analyser
BACK_OFF_DB = 20.0  # of that leak under the preamplifier's P1dB
SKIRT_HZ = 10e6  # a fixed filter needs this much between its stop band and its pass band
SOURCES = {
    "input": msg("the cable or combiner from generator"),
    "input2": msg("the combiner's arm from generator2"),
    "blocker": msg("the combiner's arm from blocker"),
    "noise_input": msg("the cable from noise_source"),
}


@dataclass
class Part:
    """A filter path that one link needs."""

    spans: list[Span] = field(default_factory=list)
    floor: float = math.inf  # dBm/Hz at the repeater that it must reach
    nearest: float = math.inf  # hertz from a carrier to what it must pass
    tests: set[str] = field(default_factory=set)


def _watts(link: Link) -> str:
    return f"{math.ceil(10 ** (dbm(link.ratings.saturated_power) / 10 - 3) - 1e-6):g} W"


def _ends(test: PlannedTest, config: BenchFile) -> Iterator[End]:
    """Yield the paths without which a test cannot be made."""
    for cabling in cablings_of(test):
        for joins in (CABLINGS[Cabling.CONDUCTED], CABLINGS[cabling]):
            yield from filter(None, (joins.source, *joins.receivers[:1]))
        if cabling == Cabling.INTERFERER:
            yield End("interferer", "generator2")
        if cabling == Cabling.NOISE:
            yield End("noise_input", "noise_source")
    for blocker in plan_of(test).blockers:
        own = blocker.waveform == "cw" and "blocker" in config.instruments
        yield End("blocker", "blocker") if own else End("input2", "generator2")


def _path(end: End, links: set[Link], ratings: Ratings | None) -> str:
    """Return what a missing path is made of. `ratings` are None if its instrument is missing too."""
    strongest = max(links, key=lambda link: dbm(link.ratings.saturated_power))
    if end.path in SOURCES:
        return SOURCES[end.path]
    if end.path == "interferer":
        return msg("a circulator for {watts}, from generator2", watts=_watts(strongest))
    if end.path == "vna_input":  # so that the VNA's lowest level is well under full drive
        weakest = min(dbm(link.max_power) - db(link.max_gain) for link in links)
        pad = ratings.dbm[0] - weakest + 10 if ratings else 30.0
        return msg("a pad of {pad:.0f} dB", pad=max(5 * math.ceil(pad / 5), 0))
    rating = 20.0 if not ratings or ratings.max_input_dbm is None else ratings.max_input_dbm
    pad = dbm(strongest.ratings.saturated_power) - rating
    pad += -OSCILLATION_DB if end.path == "noise_output" else 10.0
    return msg(
        "a pad of {pad:.0f} dB for {watts}",
        pad=max(5 * math.ceil(pad / 5), 0),
        watts=_watts(strongest),
    )


def _missing_paths(
    tests: Sequence[PlannedTest], config: BenchFile, ratings: Callable[[str], Ratings]
) -> Iterator[Lack]:
    needed: dict[End, dict[str, Link]] = defaultdict(dict)
    for test in tests:
        for end in _ends(test, config):
            if config.paths.named(end.path) is None:
                needed[end][test.id] = link_of(test)
    for end, each in needed.items():
        rated = ratings(end.role) if end.role in config.instruments else None
        text = f"paths.{end.path}", _path(end, set(each.values()), rated)
        yield Lack(joined(": ", text), frozenset(each))


def _analysers_floor(config: BenchFile) -> float:
    with suppress(ValueError):  # a standard's own check of [equipment] names a wrong entry
        stated = config.equipment.get("analyser", {}).get("noise_floor", "")
        return units.value(units.parse(str(stated)), "dBm/Hz")
    return USUAL_FLOOR


def _unseen(
    test: PlannedTest, blind: bool, config: BenchFile, analyser: Ratings
) -> list[tuple[Span, float]]:
    """Return where the bench's floor is too high for a test, and the floor that would do.

    If it was `blind` though no floor is too high, the carriers made products in the analyser.
    """
    link, own, noisy, plain = link_of(test), _analysers_floor(config), [], []
    for region in plan_of(test).emissions:
        needed = region.lowest - 10 * math.log10(region.bandwidth) - ROOM_DB
        for span in () if region.unit == "dBc" else region.spans:
            for piece, name in split(span, link, config.paths, analyser)[0]:
                path = config.paths.named(name)
                assert path is not None
                attenuation = attenuation_for(dbm(link.max_power) - path.loss.at(link.middle))
                if own + attenuation + path.loss.over(piece).max() > needed:
                    noisy.append((piece, needed))
                elif name == OUTPUT and blind:
                    plain.append((piece, needed))
    return noisy or plain


def _parts(
    tests: Sequence[tuple[PlannedTest, bool]], config: BenchFile, analyser: Ratings
) -> dict[tuple[Link, bool, bool], Part]:
    """Return the parts by their link, whether they amplify, and whether they pass near its band."""
    parts: dict[tuple[Link, bool, bool], Part] = defaultdict(Part)
    for test, blind in tests:
        link, carriers = link_of(test), plan_of(test).carriers or link_of(test).band
        low, high = link.band[0] - SKIRT_HZ, link.band[1] + SKIRT_HZ
        for (start, stop), floor in _unseen(test, blind, config, analyser):
            amplified = floor < _analysers_floor(config) + FILTER_DB
            near = [(max(start, low), min(stop, high))] if start < high and low < stop else []
            for close, spans in ((False, without([(start, stop)], (low, high))), (True, near)):
                for span in spans:
                    part = parts[link, amplified, close]
                    part.spans.append(span)
                    part.tests.add(test.id)
                    part.floor = min(part.floor, floor)
                    apart = min(abs(edge - carrier) for edge in span for carrier in carriers)
                    part.nearest = min(part.nearest, apart)
    return parts


def _spans(spans: Sequence[Span]) -> str:
    each = [msg("{low} to {high}", low=show_hz(a), high=show_hz(b)) for a, b in spans]
    return joined(", ", each)


def _filter(link: Link, amplified: bool, close: bool, part: Part, analysers_floor: float) -> str:
    loss, gain = min(math.floor(part.floor - analysers_floor), MOST_PAD_DB), 0
    if amplified:  # the analyser's noise is then a quarter of what may be
        loss = FILTER_DB
        gain = math.ceil(analysers_floor + FILTER_DB + 6 - part.floor)
    text = msg(
        "{link} link: an isolator for {watts} and a filter, which pass {spans} with at most "
        "{loss:.0f} dB of loss, and lose at least {rejection:.0f} dB",
        link=msg(link.name),
        watts=_watts(link),
        spans=_spans(merged(part.spans)),
        loss=loss,
        rejection=math.ceil(dbm(link.max_power) + gain - LEAK_DBM),
    )
    if close:
        text += msg(
            " at the carriers, {apart:.1f} MHz away (a tunable notch; each tuning is a path)",
            apart=part.nearest / 1e6,
        )
    else:
        text += msg(" from {band}", band=_spans([link.band]))
    if amplified:
        text += msg(
            "; then a preamplifier of {gain} dB, with a noise figure of at most {figure:.1f} dB "
            "and a P1dB of at least {p1db:+.0f} dBm",
            gain=gain,
            figure=min(part.floor + 3 - THERMAL_DBM_PER_HZ - FILTER_DB, NOISE_FIGURE_DB),
            p1db=LEAK_DBM + BACK_OFF_DB,
        )
    return text


def lacks(
    hindered: Sequence[tuple[PlannedTest, Result]],
    config: BenchFile,
    ratings: Callable[[str], Ratings],
) -> list[Lack]:
    """Return the paths and filters for want of which these tests did not pass in a dry run."""
    not_run = [test for test, result in hindered if result.verdict == "not-run"]
    found = list(_missing_paths(not_run, config, ratings))
    if "analyser" in config.instruments and config.paths.output:
        blind = [
            (test, True)
            for test, result in hindered
            if NEAR_FLOOR in result.reason or OWN_PRODUCT in result.reason
        ]
        parts = _parts([*((test, False) for test in not_run), *blind], config, ratings("analyser"))
        found += [
            Lack(_filter(*key, part, _analysers_floor(config)), frozenset(part.tests))
            for key, part in parts.items()
        ]
    return found
