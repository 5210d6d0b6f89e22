"""Ripple, delay, VSWR and out-of-band gain (6.4, 6.6, 6.7 and 6.9) from a VNA's files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from pytest_yd.config.files import NetworkFile
from pytest_yd.errors import Inconclusive, InputError
from pytest_yd.finding import Finding
from pytest_yd.judging.claim import Ceiling, Claim, Findings
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import joined, msg
from pytest_yd.repeater.files.networks import Sweep
from pytest_yd.repeater.plan import link_of
from pytest_yd.repeater.spans import pass_spans

from ..plan.rows import gain_spans, ripple_width

_CLAUSES = ("6.4", "6.6", "6.7", "6.9")


def _serves(sweep: Sweep, test: PlannedTest) -> bool:
    """6.9 is measured at maximum gain, 6.6 and 6.7 at minimum, and 6.4 at each."""
    entry, link = sweep.entry, link_of(test)
    if test.clause not in (entry.clauses or _CLAUSES) or link.name != entry.link:
        return False
    if link.adjustable and test.args.get("at_max", test.clause == "6.9") != (entry.gain == "max"):
        return False
    if test.clause == "6.7":
        return test.args["port"] in sweep.ports
    return len(sweep.ports) == 2 and not link.shift


def _measured(sweep: Sweep, test: PlannedTest) -> Findings:
    link, row = link_of(test), test.limits[0]
    if test.clause == "6.4":
        for span in pass_spans(link):
            yield from ((each, sweep.ripple(span, ripple_width(each))) for each in test.limits)
    elif test.clause == "6.6":
        yield from ((row, delay) for delay in sweep.delays(test.args["device"], link))
    elif test.clause == "6.7":
        yield row, sweep.vswr(link, test.args["port"])
    else:
        yield row, sweep.highest_gain(gain_spans(row, link))


def _with_doubts(sweep: Sweep, test: PlannedTest) -> list[tuple[Limit, Finding]]:
    found = list(_measured(sweep, test))
    doubts = list(sweep.doubts(link_of(test), reflection=test.clause == "6.7"))
    return [
        (row, replace(f, source="file", unproven=joined("; ", filter(None, [f.unproven, *doubts]))))
        for row, f in found
    ]


def claims(entries: Sequence[NetworkFile], tests: Sequence[PlannedTest]) -> Iterator[Claim]:
    sweeps = [Sweep(entry) for entry in entries]
    for sweep in sweeps:
        served = {test.clause for test in tests if _serves(sweep, test)}
        if not served or set(sweep.entry.clauses) - served:
            which = ", ".join(sorted(set(sweep.entry.clauses) - served)) or msg(
                "6.4, 6.6, 6.7 or 6.9"
            )
            cause = msg("fits no test of {which} for this device", which=which)
            cure = msg(
                "Check its link and gain: 6.6 and 6.7 are at minimum gain, and 6.9 at maximum."
            )
            raise InputError(sweep.entry.file, "", cause, cure)
    for test in tests:
        if own := [sweep for sweep in sweeps if _serves(sweep, test)]:
            yield Claim(test, [sweep.entry.file for sweep in own], partial(_findings, test, own))


def _findings(test: PlannedTest, sweeps: list[Sweep], ceiling: Ceiling) -> Findings:
    """Use the sweeps that can decide the test; another counts only where it shows a fail."""
    found: list[tuple[Limit, Finding]] = []
    lacks, sound = [], False
    for sweep in sweeps:
        try:
            own = _with_doubts(sweep, test)
        except Inconclusive as lack:
            lacks.append(str(lack))
            continue
        found += own
        sound |= not any(each.unproven for _, each in own)
    if not found:
        raise Inconclusive(joined("; ", dict.fromkeys(lacks)))
    return [(r, f) for r, f in found if not (sound and f.unproven) or f.number > ceiling(r)]
