"""Which paths a selection of tests rests on, and at which frequencies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pytest_yd.judging.clause import PlannedTest
from pytest_yd.repeater.cablings import OUTPUT, Cabling
from pytest_yd.repeater.checks.paths import METER, Route, Wanted
from pytest_yd.repeater.checks.signals import WantedSignals
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import split
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import PATHS
from pytest_yd.repeater.measurements.emissions import tolerable_loss
from pytest_yd.repeater.measurements.load import on_the_combiner
from pytest_yd.repeater.plan import cablings_of, link_of, plan_of
from pytest_yd.repeater.spans import Span, merged, port_span


def _usable(dut: Dut, source: str, receiver: str) -> bool:
    paths, filters = dut.config.paths, [each.name for each in dut.config.paths.filters]
    present = dut.bench.has(METER if receiver == METER else "analyser")
    known = receiver in filters or getattr(paths, receiver)
    return bool(dut.bench.has(source) and getattr(paths, PATHS[source]) and present and known)


def _widest(dut: Dut, span: Span) -> str:
    """Return the generator with which to check a way to the analyser."""
    for role in ("generator", "blocker"):
        if _usable(dut, role, OUTPUT):
            low, high = dut.bench.ratings(role).hz
            if low <= span[0] and span[1] <= high and dut.loss(PATHS[role]).covers(*span):
                return role
    return "blocker" if _usable(dut, "blocker", OUTPUT) else "generator"


def _routes(test: PlannedTest, link: Link, dut: Dut) -> Iterator[tuple[str, str, Span]]:
    plan = plan_of(test)
    for low, high in {link.band, port_span(link, "output")}:
        yield "generator", OUTPUT, (low - plan.beyond_band, high + plan.beyond_band)
    yield "generator", METER, port_span(link, "output")
    for role in (*test.needs, *on_the_combiner(dut, len(plan.carriers))):
        if role in PATHS and test.setup != Cabling.INTERFERER:
            yield role, OUTPUT, link.band
    for region in plan.emissions:
        ratings, enough = dut.bench.ratings("analyser"), tolerable_loss(dut, link, region)
        for span in region.spans:
            pieces, _ = split(span, link, dut.config.paths, ratings, enough)
            yield from ((_widest(dut, piece), path, piece) for piece, path in pieces)
    for blocker in plan.blockers:
        role = "blocker" if blocker.waveform == "cw" and dut.bench.has("blocker") else "generator2"
        yield from ((role, OUTPUT, span) for span in (*blocker.spans, link.band))


def _add_signals(found: WantedSignals, test: PlannedTest, link: Link, dut: Dut) -> None:
    plan = plan_of(test)
    found.sources["generator", link] = None
    second = test.setup == Cabling.INTERFERER or any(b.waveform != "cw" for b in plan.blockers)
    if second and _usable(dut, "generator2", OUTPUT):
        found.sources["generator2", link] = None
    if plan.carriers:
        (found.rho if plan.measures == "rho" else found.loads)[link, plan.carriers] = None
    found.counts |= plan.measures == "frequency"


def wanted(tests: Sequence[PlannedTest], dut: Dut, modulated: bool) -> Wanted:
    """`modulated` says whether the standard's tests send cdma2000, or only tones."""
    found, seen = Wanted(), set()
    spans: dict[tuple[str, str, Link], list[Span]] = defaultdict(list)
    conducted = _usable(dut, "generator", OUTPUT)
    for test in tests:
        made = cablings_of(test)
        links = dut.device.links if test.own else [link_of(test)]
        for link in links if made else ():
            if conducted and modulated:
                _add_signals(found.signals, test, link, dut)
            rows = tuple(row.key for row in test.limits)
            key = link, test.setup, test.clause, test.needs, rows, len(plan_of(test).carriers)
            if key in seen:
                continue
            seen.add(key)
            if Cabling.TRANSMISSION in made and link not in found.vna:
                found.vna.append(link)
            if Cabling.INTERFERER in made:
                found.interferer.append((link.band[0] - 4e6, link.band[1] + 4e6))
            for source, receiver, span in _routes(test, link, dut) if conducted else ():
                spans[source, receiver, link].append(span)
    for (source, receiver, link), each in spans.items():
        if _usable(dut, source, receiver):
            found.routes += [Route(source, receiver, link, span) for span in merged(each)]
    return found
