"""What `yd check` says of the tests that its dry run did not pass: the blockers first."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from pytest_yd.bench.drivers import ratings
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import PlannedTest, clause_order
from pytest_yd.messages import joined, msg
from pytest_yd.running.setup import RunSetup

HINDERED = ("error", "not-run", "fail", "inconclusive")  # in the order in which they are told
# A reason that asks for entries in the bench file, and the names that it asks for.
PAPERWORK = {
    "uncertainty": (r"\[uncertainty\]", r'(\w+) = "'),
    "equipment": (r"add under \[equipment\.", r"\[equipment\.(\w+)\]"),
}
FOLDED = {
    "uncertainty": msg("{count} tests need entries under [uncertainty], or budgets: {names}"),
    "equipment": msg("{count} tests need figures under [equipment], for: {names}"),
}


def _cause(result: Result) -> str:
    """Return a result's reason; for a fail, which has none, the values that fail."""
    failed = [
        msg(
            "{name} is {value:.4g} {unit}, and the limit is {limit:.4g}",
            name=each.name,
            value=each.value,
            unit=each.unit,
            limit=each.high if each.low is None or each.value > each.low else each.low,
        )
        if each.value is not None and each.unit != "yes/no"
        else each.name
        for each in result.measurements
        if each.verdict == "fail"
    ]
    return result.reason or joined("; ", failed)


def _others(results: Sequence[Result]) -> Iterator[str]:
    groups = defaultdict(list)
    for result in results:
        groups[result.verdict, re.sub(r"[-+]?\d+\.\d+", "", _cause(result))].append(result)
    for each in sorted(groups.values(), key=lambda rs: (HINDERED.index(rs[0].verdict), -len(rs))):
        line = msg(
            "{count} would be {verdict} ({clauses})",
            count=len(each),
            verdict=msg(each[0].verdict),
            clauses=", ".join(sorted({result.clause for result in each}, key=clause_order)),
        )
        yield joined(": ", filter(None, (line, _cause(each[0]))))


def lines(
    setup: RunSetup, tests: Sequence[PlannedTest], results: Sequence[Result]
) -> Iterator[str]:
    """Yield what stops tests, then what to buy, then what to write into the bench file."""
    planned = {test.id: test for test in tests}
    left = {result.id: result for result in results if result.verdict in HINDERED}
    hindered = [(planned[key], result) for key, result in left.items()]
    lacks = setup.standard.device.lacks(hindered, setup.bench, partial(ratings, setup.bench))
    folded = []
    for kind, (sign, name) in PAPERWORK.items():
        if asking := [left.pop(r.id) for r in [*left.values()] if re.search(sign, r.reason)]:
            names = dict.fromkeys(n for result in asking for n in re.findall(name, result.reason))
            folded.append(msg(FOLDED[kind], count=len(asking), names=", ".join(names)))
    bought = {key for lack in lacks for key in lack.tests}
    told = {k for k, r in left.items() if r.verdict == "inconclusive" or "paths." in r.reason}
    for line in _others([result for key, result in left.items() if key not in bought & told]):
        yield "  " + line
    if lacks:
        yield msg("To get, and to enter under [paths]; a test may need more than one:")
    for lack in sorted(lacks, key=lambda each: -len(each.tests)):
        yield "  " + msg("for {count} tests, {what}", count=len(lack.tests), what=lack.what)
    if folded:
        yield msg("To write into the bench file:")
    yield from ("  " + line for line in folded)
