"""Results in words, for the terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_yd.bench.terminal import duration
from pytest_yd.evidence.model import Measurement, Result, Run
from pytest_yd.job.results import in_scope, to_do
from pytest_yd.judging.limits import YES_NO

MOST_FAULTS = 20
MARGINS = 5


def describe(found: Measurement) -> str:
    where = f" at {found.at}" if found.at else ""
    if found.value is None:
        return f"{found.name}: no reading"
    if found.unit == YES_NO:
        return f"{found.name}: {'yes' if found.value else 'no'}{where}"
    bounds = [
        f"{word} {b:.6g}" for word, b in (("min", found.low), ("max", found.high)) if b is not None
    ]
    unit = "" if found.unit in ("VSWR", "rho") else f" {found.unit}"
    return f"{found.name} {found.value:.5g}{unit}{where} ({', '.join(bounds)})"


def explain(result: Result) -> str:
    failed = [describe(found) for found in result.measurements if found.verdict == "fail"]
    if len(failed) > 3:
        failed[3:] = ["..."]
    return f"{result.verdict.upper()}: " + "; ".join(filter(None, [*failed, result.reason]))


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
        yield f"{fault.id}  {explain(fault)}"
    if len(faults) > MOST_FAULTS:
        yield f"... and {len(faults) - MOST_FAULTS} more in the report"
    margins = sorted(
        (found.margin, result.id, describe(found))
        for result in run.results
        for found in result.measurements
        if found.verdict == "pass" and found.margin is not None
        if found.unit.startswith("dB") and found.source != "declared"
    )
    if margins:
        yield "smallest margins that pass:"
    for margin, test_id, words in margins[:MARGINS]:
        yield f"  {margin:5.2f} dB  {test_id}  {words}"
    missing = Counter(r.reason for r in run.results if r.verdict == "not-run")
    for reason, count in missing.most_common(MARGINS):
        yield f"not run ({count}): {reason}"
    if own := [result for result in run.results if result.own]:
        yield f"the laboratory's own tests, which are no part of the verdict: {_tally(own)}"
    time = "modelled bench time" if run.simulated else "bench time"
    standard = [result for result in run.results if not result.own]
    yield f"{_tally(standard)}; {time} {duration(run.bench_seconds)}"


def _tally(results: list[Result]) -> str:
    counts = Counter(result.verdict for result in results)
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())


def verdict_line(run: Run) -> str:
    reasons = f" ({'; '.join(run.reasons)})" if run.reasons else ""
    label = " [SIMULATED]" if run.simulated else ""
    return f"verdict: {run.verdict}{reasons}{label}"


def already_decided(results: Sequence[Result], run: Path, job: Path | None) -> Iterator[str]:
    """Yield what a resumed run says of the tests that it did not measure again."""
    if not results:
        return
    test = next((r.id for r in results if r.verdict == "fail"), results[0].id)
    yield f"{len(results)} already decided, and not measured again. To retest one:"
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
            yield f"{result.id} has also passed, but its fail stands"
    if failed:
        yield f'A fail stands until it is voided: yd job void "{folder}" TEST-ID --reason TEXT'
    left = sum(
        bool(to_do(r)) and in_scope(r.clause, scope.clauses if scope else ()) for r in standard
    )
    yield f"{len(failed)} failed, {left} still to do; report: {folder / 'report.html'}"
    if scope:
        yield f"the agreed scope alone ({', '.join(scope.clauses)}): {scope.verdict}"
    yield f"job {verdict_line(job)}"
