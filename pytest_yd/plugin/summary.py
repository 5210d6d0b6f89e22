"""Results in words, for the terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_yd.bench.terminal import duration
from pytest_yd.evidence.model import Measurement, Result, Run, Specification
from pytest_yd.job.results import in_scope, rebuilt_line, to_do
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import joined, msg
from pytest_yd.report.disclosures import borrowed_line
from pytest_yd.report.specification import unused_line

MOST_FAULTS = 20
MARGINS = 5


def describe(found: Measurement) -> str:
    if found.value is None:
        return msg("{name}: no reading", name=msg(found.name))
    where = msg(" at {place}", place=msg(found.at)) if found.at else ""
    if found.unit == YES_NO:
        return joined(": ", (msg(found.name), msg("yes" if found.value else "no"))) + where
    sides = (msg("min {bound}"), found.low), (msg("max {bound}"), found.high)
    bounds = joined(", ", (msg(side, bound=f"{b:.6g}") for side, b in sides if b is not None))
    if found.overlay:
        bounds = msg("{bounds}, set by {file}", bounds=bounds, file=found.overlay)
    value = f"{found.value:.5g}" + ("" if found.unit in ("VSWR", "rho") else f" {found.unit}")
    limits = msg(" ({bounds})", bounds=bounds) if bounds else ""
    return msg("{name} {value}", name=msg(found.name), value=value) + where + limits


def explain(result: Result) -> str:
    failed = [describe(found) for found in result.measurements if found.verdict == "fail"]
    if len(failed) > 3:
        failed[3:] = ["..."]
    why = joined("; ", filter(None, [*failed, result.reason]))
    return joined(": ", (msg(result.verdict.upper()), why))


def lines(run: Run) -> Iterator[str]:
    """Yield the summary, up to the verdict."""
    faults = [
        r for kind in ("fail", "error", "inconclusive") for r in run.results if r.verdict == kind
    ]
    # One of each clause first, so that a fault in many conditions hides no other.
    seen: Counter[str] = Counter()
    ranked: list[tuple[int, int, Result]] = []
    for fault in faults:
        seen[fault.clause + fault.verdict] += 1
        ranked.append((seen[fault.clause + fault.verdict], len(ranked), fault))
    for _, _, fault in sorted(sorted(ranked)[:MOST_FAULTS], key=lambda entry: entry[1]):
        yield f"{fault.id}  " + explain(fault)
    if len(faults) > MOST_FAULTS:
        yield msg("... and {count} more in the report", count=len(faults) - MOST_FAULTS)
    margins = sorted(
        (found.margin, result.id, describe(found))
        for result in run.results
        for found in result.measurements
        if found.verdict == "pass" and found.margin is not None
        if found.unit.startswith("dB") and found.source != "declared"
    )
    if margins:
        yield msg("smallest margins that pass:")
    for margin, test_id, words in margins[:MARGINS]:
        yield f"  {margin:5.2f} dB  {test_id}  " + words
    missing = Counter(r.reason for r in run.results if r.verdict == "not-run")
    for reason, count in missing.most_common(MARGINS):
        yield msg("not run ({count}): {reason}", count=count, reason=reason)
    if own := [result for result in run.results if result.own and not result.added]:
        yield msg(
            "the laboratory's own tests, which are no part of the verdict: {tally}",
            tally=_tally(own),
        )
    if borrowed := borrowed_line(run):
        yield borrowed
    time = msg("modelled bench time" if run.simulated else "bench time")
    standard = [result for result in run.results if not result.own]
    yield joined("; ", (_tally(standard), time + f" {duration(run.bench_seconds)}"))


def _tally(results: list[Result]) -> str:
    counts = Counter(result.verdict for result in results)
    return joined(
        ", ",
        (
            msg("{count} {verdict}", count=count, verdict=msg(verdict))
            for verdict, count in counts.most_common()
        ),
    )


def asked_line(results: list[Result]) -> str:
    return msg("The {count} tests asked for: {tally}", count=len(results), tally=_tally(results))


def verdict_line(run: Run) -> str:
    reasons = msg(" ({reasons})", reasons=joined("; ", run.reasons)) if run.reasons else ""
    marks = [msg(" [by reference]")] * run.by_reference + [msg(" [SIMULATED]")] * run.simulated
    label = joined("", marks)
    return msg(
        "verdict: {verdict}{reasons}{label}", verdict=msg(run.verdict), reasons=reasons, label=label
    )


def specification_lines(second: Specification) -> Iterator[str]:
    """Yield what misses a customer's specification, and last the verdict by it."""
    faults = [r for r in second.results if r.verdict in ("fail", "inconclusive")]
    for result in faults[:MOST_FAULTS]:
        yield msg("by the specification: {id}  {explain}", id=result.id, explain=explain(result))
    if len(faults) > MOST_FAULTS:
        yield msg("... and {count} more in the report", count=len(faults) - MOST_FAULTS)
    if second.unused:
        yield unused_line(second)
    yield msg(
        "specification {name}: {verdict}{reasons}",
        name=second.name,
        verdict=msg(second.verdict),
        reasons=msg(" ({reasons})", reasons=joined("; ", second.reasons)) if second.reasons else "",
    )


def already_decided(results: Sequence[Result], run: Path, job: Path | None) -> Iterator[str]:
    """Yield what a resumed run says of the tests that it did not measure again."""
    if not results:
        return
    test = next((r.id for r in results if r.verdict == "fail"), results[0].id)
    yield msg("{count} already decided, and not measured again. To retest one:", count=len(results))
    folder = f'"{job}"' if job else "JOB"
    if job is None:
        yield f'  yd job add JOB "{run}"'
    yield f'  yd job void {folder} "{test}" --reason TEXT'
    yield f'  pytest --yd-job {folder} --bench BENCH "{test}"'


def job_lines(job: Run, folder: Path) -> Iterator[str]:
    """Yield where a job stands, ending with its verdict."""
    assert job.job is not None
    scope, standard = job.job.scope, [result for result in job.results if not result.own]
    failed = [result for result in standard if result.verdict == "fail"]
    for result in failed:
        if any(each.verdict == "pass" and not each.void for each in result.attempts):
            yield msg("{id} has also passed, but its fail stands", id=result.id)
    if failed:
        yield msg(
            'A fail stands until it is voided: yd job void "{folder}" TEST-ID --reason TEXT',
            folder=folder,
        )
    yield from map(rebuilt_line, job.job.rebuilds)
    left = sum(
        bool(to_do(r)) and in_scope(r.clause, scope.clauses if scope else ()) for r in standard
    )
    yield msg(
        "{count} failed, {left} still to do; report: {path}",
        count=len(failed),
        left=left,
        path=folder / "report.html",
    )
    if scope:
        yield msg(
            "the agreed scope alone ({clauses}): {verdict}",
            clauses=", ".join(scope.clauses),
            verdict=msg(scope.verdict),
        )
    if job.specification:
        yield from specification_lines(job.specification)
    yield msg("job {verdict}", verdict=verdict_line(job))
