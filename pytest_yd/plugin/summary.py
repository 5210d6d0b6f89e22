"""Results in words, for the terminal."""

from collections import Counter
from collections.abc import Iterator

from pytest_yd.bench.terminal import duration
from pytest_yd.evidence.model import Measurement, Result, Run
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
