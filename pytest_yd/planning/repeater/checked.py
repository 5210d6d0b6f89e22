"""Which paths a selection of tests rests on, and at which frequencies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pytest_yd.config.repeater import Link
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.planning.repeater import rows
from pytest_yd.planning.repeater.protection import cablings
from pytest_yd.procedures.repeater.analyser import split
from pytest_yd.procedures.repeater.checks import METER, Wanted, Way
from pytest_yd.procedures.repeater.dut import OUTPUT, Dut
from pytest_yd.procedures.repeater.emissions import tolerable_loss
from pytest_yd.procedures.repeater.sources import PATHS
from pytest_yd.procedures.repeater.spans import Span, merged, port_span

BESIDE_HZ = {"6.9": 20e6, "6.13": 12e6, "7.4": 6e6}  # how far these clauses go beyond the band


def _usable(dut: Dut, source: str, listener: str) -> bool:
    paths, filters = dut.config.paths, [each.name for each in dut.config.paths.filters]
    receiver = dut.bench.has(METER if listener == METER else "analyser")
    known = listener in filters or getattr(paths, listener)
    return bool(dut.bench.has(source) and getattr(paths, PATHS[source]) and receiver and known)


def _widest(dut: Dut, span: Span) -> str:
    """Return the generator with which to check a way to the analyser."""
    for role in ("generator", "blocker"):
        if _usable(dut, role, OUTPUT):
            low, high = dut.bench.ratings(role).hz
            if low <= span[0] and span[1] <= high and dut.loss(PATHS[role]).covers(*span):
                return role
    return "blocker" if _usable(dut, "blocker", OUTPUT) else "generator"


def _ways(test: PlannedTest, link: Link, dut: Dut) -> Iterator[tuple[str, str, Span]]:
    beside = BESIDE_HZ.get(test.clause, 0.0)
    for low, high in {link.band, port_span(link, "output")}:
        yield "generator", OUTPUT, (low - beside, high + beside)
    yield "generator", METER, port_span(link, "output")
    for role in test.needs:
        if role in PATHS and test.setup != "interferer":
            yield role, OUTPUT, link.band
    for row in test.limits:
        if row.key.startswith(("mask.", "spurious.")):
            region, ratings = rows.region(row, link), dut.bench.ratings("analyser")
            for span in region.spans:
                pieces, _ = split(
                    span, link, dut.config.paths, ratings, tolerable_loss(dut, link, region)
                )
                yield from ((_widest(dut, piece), path, piece) for piece, path in pieces)
        elif row.key.startswith("blocking."):
            interferer = rows.interferer(row, link)
            role = (
                "blocker"
                if interferer.waveform == "cw" and dut.bench.has("blocker")
                else "generator2"
            )
            yield from ((role, OUTPUT, span) for span in (*interferer.spans, link.band))


def wanted(tests: Sequence[PlannedTest], dut: Dut) -> Wanted:
    found, seen = Wanted(), set()
    spans: dict[tuple[str, str, Link], list[Span]] = defaultdict(list)
    conducted = _usable(dut, "generator", OUTPUT)
    for test in tests:
        made = cablings(test)
        links = dut.device.links if test.own else [test.args.get("link", dut.device.links[0])]
        for link in links if made else ():
            key = link, test.setup, test.clause, test.needs, tuple(row.key for row in test.limits)
            if key in seen:
                continue
            seen.add(key)
            if "transmission" in made and link not in found.vna:
                found.vna.append(link)
            if "interferer" in made:
                found.interferer.append((link.band[0] - 4e6, link.band[1] + 4e6))
            for source, listener, span in _ways(test, link, dut) if conducted else ():
                spans[source, listener, link].append(span)
    for (source, listener, link), each in spans.items():
        if _usable(dut, source, listener):
            found.ways += [Way(source, listener, link, span) for span in merged(each)]
    return found
