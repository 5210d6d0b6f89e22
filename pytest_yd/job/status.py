"""How far a job has come, by set-up, and the modelled time of what is left."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from pytest_yd.evidence.folder import write_whole
from pytest_yd.evidence.model import Result, Run
from pytest_yd.job.folder import WORK, Job
from pytest_yd.job.issuing import issued, outdated
from pytest_yd.job.results import in_scope, to_do
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.running.plan import planned
from pytest_yd.standard import standard_of

Timer = Callable[[Sequence[str]], float | None]  # the modelled seconds of these tests


def setup_of(test: PlannedTest) -> str:
    if "climate" in test.needs:
        return msg("climate chamber")
    if "positioner" in test.needs and not test.setup:
        return msg("empty range")
    return test.setup or msg("no cabling")


def _state(result: Result, scope: Sequence[str]) -> str:
    if result.verdict == "fail":
        return "failed"
    if result.verdict == "not-applicable":
        return "not_applicable"
    if not to_do(result):
        return "done"
    return "to_do" if in_scope(result.clause, scope) else "out_of_scope"


def remembered(job: Job, bench: str, timer: Timer) -> Timer:
    """Return a timer that keeps its answers, since each is a dry run."""
    path, known = job.path / WORK / "times.json", {}
    with suppress(OSError, ValueError, TypeError):
        known = dict(json.loads(path.read_text("utf-8")))
    declaration = job.ledger.of("job", "change")[-1].declaration_hash

    def seconds(ids: Sequence[str]) -> float | None:
        key = hashlib.sha256(" ".join([declaration, bench, *ids]).encode()).hexdigest()
        if not isinstance(known.get(key), float):
            known[key] = timer(ids)
            with suppress(OSError):
                write_whole(path, json.dumps(known))
        found: float | None = known[key]
        return found

    return seconds


def status(job: Job, run: Run, timer: Timer) -> dict[str, Any]:
    """Return what `yd job status --json` prints."""
    assert run.job is not None
    device, scope = job.device, job.ledger.fields.scope
    tests = standard_of(device).in_bench_order(planned(device))
    results = {result.id: result for result in run.results if not result.own}
    states = {test: _state(result, scope) for test, result in results.items()}
    groups = defaultdict(list)
    for test in tests:
        if not test.exempt:
            groups[setup_of(test)].append(test.id)
    setups: list[dict[str, Any]] = []
    for name, ids in groups.items():
        counts, left = (
            Counter(states[test] for test in ids),
            [t for t in ids if states[t] == "to_do"],
        )
        counted = {state: counts[state] for state in ("done", "failed", "to_do")}
        setups.append({"setup": name, **counted, "seconds_left": timer(left) if left else 0.0})
    times = [each["seconds_left"] for each in setups]
    return {
        "device": run.device["name"],
        "serial": run.device["serial"],
        "standard": run.standard,
        "simulated": run.simulated,
        "verdict": run.verdict,
        "reasons": run.reasons,
        "scope": run.job.scope and run.job.scope.model_dump(),
        "specification": run.specification
        and run.specification.model_dump(exclude={"terms", "results"}),
        **{
            state: [test for test in results if states[test] == state]
            for state in ("done", "failed", "to_do", "not_applicable", "out_of_scope")
        },
        "why": {test: to_do(r) for test, r in results.items() if states[test] == "to_do"},
        "seconds_left": None if None in times else round(sum(times), 1),
        "setups": setups,
        **run.job.model_dump(include={"runs", "voids", "changes", "signatures", "rebuilds"}),
        "issued": [
            each.model_dump(exclude={"files"}) | {"outdated": outdated(job.path, each)}
            for each in issued(job.path)
        ],
    }
