"""Run the cases through the real clauses and drivers, on all cores."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from multiprocessing import get_context

from pytest_yd import registry
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.judging.clause import within
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg
from pytest_yd.plugin.dry_run import dry_run
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.plan import clause_number
from pytest_yd.running.setup import RunSetup
from pytest_yd.standard import Standard
from pytest_yd.units import quantity, value
from pytest_yd.validation.case import Case
from pytest_yd.validation.figures import Figures, disagreements


@dataclass(frozen=True)
class Trial:
    """One run of a case: the simulator's true value, and what the product made of it."""

    truth: float
    measured: float | None
    verdict: str
    reason: str = ""


@dataclass(frozen=True)
class Outcome:
    """Both trials of a case. It is `shown` if each got the verdict that was due."""

    standard: str
    limit: str
    requirement: str
    test: str
    side: str
    unit: str
    inside: Trial
    outside: Trial
    refusal: str = "fail"

    @property
    def shown(self) -> bool:
        return (self.inside.verdict, self.outside.verdict) == ("pass", self.refusal)


@cache
def cases(key: str) -> list[Case]:
    return list(import_module(registry.standard(key).validation).cases())


def _validated() -> list[Standard]:
    return [standard for standard in registry.standards() if standard.validation]


def figures(key: str) -> Figures:
    stated: Figures = import_module(registry.standard(key).validation).FIGURES
    return stated


def faults_in_tables() -> Iterator[str]:
    """Yield each number of limits/ that differs from the standard's, and each bound with no case."""
    for standard in _validated():
        shipped = standard.limits
        covered = {(case.limit, case.side) for case in cases(standard.key)}
        yield from (f"{standard.key} {d}" for d in disagreements(shipped, figures(standard.key)))
        for key, row in shipped.items():
            sides = [side for side in ("low", "high") if getattr(row, side) is not None]
            for side in [YES_NO] if row.unit == YES_NO else sides:
                if (key, side) not in covered:
                    yield msg(
                        "{standard} {key}: no validation case for its {side} bound",
                        standard=standard.key,
                        key=key,
                        side=msg(side),
                    )


def setup_of(case: Case, truth: float) -> RunSetup:
    world = case.world(truth)
    # By path: a lab's own duts/repeater-x.toml must not stand in for the example.
    bench = load_bench(str(EXAMPLES / "benches" / "lab2.toml"), world.bench)
    if world.adjust:
        bench = replace(bench, content=world.adjust(bench.content))
    device = load_device(str(EXAMPLES / "duts" / f"{case.dut}.toml"), world.device)
    return RunSetup(device, bench, None, world.settings)


def _trial(case: Case, truth: float) -> Trial:
    setup = setup_of(case, truth)
    tests = [test for test in setup.tests if test.id == case.test]
    if not tests:
        return Trial(truth, None, "error", msg("{dut} has no such test", dut=case.dut))
    (result,) = dry_run(setup, tests)
    own = [m for m in result.measurements if m.limit == case.limit and m.value is not None]
    if not own:
        return Trial(
            truth, None, "error", result.reason or msg("it did not judge {limit}", limit=case.limit)
        )
    values = [found.value or 0.0 for found in own]
    if case.unit != own[0].unit:
        values = [value(quantity(each, own[0].unit), case.unit) for each in values]
    measured = max(values) if case.side == "high" else min(values)
    if result.verdict == "fail" and all(found.verdict != "fail" for found in own):
        return Trial(truth, measured, "error", msg("it failed, but on another limit"))
    return Trial(truth, measured, result.verdict, result.reason)


def prove(numbered: tuple[str, int]) -> Outcome:
    standard, case = registry.standard(numbered[0]), cases(numbered[0])[numbered[1]]
    row = standard.limits[case.limit]
    inside, outside = _trial(case, case.inside), _trial(case, case.outside)
    requirement = msg("{reference}: {name}", reference=row.reference, name=msg(row.name))
    return Outcome(
        standard.name,
        case.limit,
        requirement,
        case.test,
        case.side,
        case.unit,
        inside,
        outside,
        case.refusal,
    )


def chosen(clauses: Sequence[str]) -> list[tuple[str, int]]:
    """Return the cases within the clauses; "1484:6.1" names one standard's."""
    found = []
    for typed in clauses or [""]:
        prefix, _, number = clause_number(typed).rpartition(":")
        matching = [
            (standard.key, index)
            for standard in _validated()
            if standard.key.upper().endswith(prefix.rstrip(":"))
            for index, case in enumerate(cases(standard.key))
            if not number or within(case.test.partition("::")[2].partition("-")[0], number)
        ]
        if not matching:
            raise InputError(
                "--clause", typed, msg("no requirement is there"), msg("See `yd list`.")
            )
        found += matching
    return list(dict.fromkeys(found))


def prove_all(numbered: Sequence[tuple[str, int]]) -> Iterator[Outcome]:
    workers = min(os.cpu_count() or 1, 8, len(numbered) // 10)
    if workers < 2:
        yield from map(prove, numbered)
        return
    pool = ProcessPoolExecutor(workers, get_context("spawn"))
    try:
        yield from pool.map(prove, numbered)
    finally:
        pool.shutdown(cancel_futures=True)
