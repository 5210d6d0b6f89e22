"""The emission mask and spurious emissions (6.10) from analysers' traces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from pytest_yd.config.files import TraceFile
from pytest_yd.errors import InputError
from pytest_yd.judging.claim import Ceiling, Claim, Findings
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.files import traces
from pytest_yd.repeater.files.traces import Source
from pytest_yd.units import db, quantity

from ..plan.loads import Stimulus, emission_loads
from ..plan.rows import LIMITS, emission_spans, region


def _stimulus(entry: TraceFile, link: Link) -> Stimulus:
    """Return the load that a file's entry names."""
    load = f"{entry.carriers}-overdriven" if entry.overdriven else entry.carriers
    stimuli: dict[str, Stimulus] = {case.id: case.args["stimulus"] for case in emission_loads(link)}
    if load not in stimuli:
        cause = msg("this device has no test with carriers = {carriers!r}", carriers=entry.carriers)
        raise InputError(entry.file, "", cause, msg('Its only pair is "two".'))
    return stimuli[load]


def _full_power(link: Link) -> tuple[float, float]:
    """Return the dBm between which 6.1 passes a link."""
    power = LIMITS["power.normal"].around(link.max_power)
    tolerance = db(LIMITS["tolerance.output_power"]["value"])
    return (power.low or 0) - tolerance, (power.high or 0) + tolerance


def claims(entries: Sequence[TraceFile], tests: Sequence[PlannedTest]) -> Iterator[Claim]:
    emissions = [test for test in tests if test.clause.startswith("6.10.")]
    links = {test.args["link"].name: test.args["link"] for test in emissions}
    loads = [(entry, _stimulus(entry, links[entry.link])) for entry in entries]
    loaded = [(s, load) for entry, load in loads for s in traces.sources_of(entry, load.carriers)]
    sources = [source for source, _ in loaded]
    used = set()
    for test in emissions:
        link, stimulus = test.args["link"], test.args["stimulus"]
        alike = [s for s, load in loaded if s.entry.link == link.name and load == stimulus]
        spans = emission_spans(test.limits[0], link)
        own = [
            source
            for source in alike
            if any(
                a < source.trace.frequency[-1] and source.trace.frequency[0] < b for a, b in spans
            )
        ]
        used |= {source.entry.file for source in own}
        if own:
            files = list(dict.fromkeys(f for s in own for f in (s.entry.file, s.entry.floor) if f))
            yield Claim(test, files, partial(_findings, test, own, alike))
    for entry in entries:
        if entry.file not in used and not any(s.entry is entry and s.carrier() for s in sources):
            cure = msg("Check the unit of its frequencies, and its entry's link and carriers.")
            raise InputError(entry.file, "", msg("reaches no row of 6.10 for this device"), cure)


def _findings(
    test: PlannedTest, own: list[Source], alike: list[Source], ceiling: Ceiling
) -> Findings:
    link = test.args["link"]
    for row in test.limits:
        where = region(row, link)
        carrier, files = traces.carrier_power(alike) if row.unit == "dBc" else (0.0, [])
        found = traces.highest_emission(where, own, carrier, ceiling(row))
        if weak := traces.not_at_full_power(link, alike, *_full_power(link), where.beside_carrier):
            found = replace(found, unproven=weak, doubt=weak if row.unit == "dBc" else found.doubt)
        recorded = {msg("carrier power"): quantity(carrier, "dBm")} if row.unit == "dBc" else {}
        yield (
            row,
            replace(found, source="file", recorded=recorded, notes=where.notes, files=tuple(files)),
        )
