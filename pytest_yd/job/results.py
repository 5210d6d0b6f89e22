"""A job's results: a function of its ledger and its runs' journals, and of nothing else."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

from pytest_yd.audit.inputs import planned
from pytest_yd.errors import InputError
from pytest_yd.evidence.model import (
    EDITION,
    Change,
    InstrumentRecord,
    JobRecord,
    JobRun,
    Picture,
    Result,
    Run,
    RunVerdict,
    Scope,
)
from pytest_yd.job.ledger import Fields, Ledger
from pytest_yd.job.members import RUNS, Member, read_member
from pytest_yd.job.sample import declared
from pytest_yd.judging.clause import PlannedTest, within
from pytest_yd.judging.overall import gaps, run_verdict
from pytest_yd.messages import joined, msg
from pytest_yd.running.executor import unmeasured
from pytest_yd.running.record import device_fields, outdated
from pytest_yd.running.standards import STANDARDS

NOT_YET = msg("not measured yet")
VOIDED = msg("voided, and not measured again")
MIXED = msg("the job has both simulated and real runs")
_DECIDED = ("pass", "recorded", "inconclusive")


def to_do(result: Result) -> str:
    """Return why a test is still to be measured. A fail is not: it stands until it is voided."""
    if result.verdict in ("not-run", "error", "inconclusive"):
        return result.reason or msg(result.verdict)
    return "" if result.verdict == "fail" else joined("; ", gaps(result))


def in_scope(clause: str, scope: Sequence[str]) -> bool:
    return not scope or any(within(clause, chosen) for chosen in scope)


def members(job: Path, ledger: Ledger, may_be_lost: Sequence[str] = ()) -> dict[str, Member]:
    """Return the runs that are taken in. One that is damaged is left out only if it is voided."""
    found, opened, changes = {}, ledger.runs("open"), len(ledger.of("change"))
    voided = {*may_be_lost, *(entry.target for entry in ledger.of("void"))}
    for name, closed in ledger.runs("close").items():
        before = opened[name].changes_before if name in opened else changes
        try:
            if closed.journal_bytes:
                found[name] = read_member(job, closed, before + 1 if before < changes else 0)
        except InputError:
            if name not in voided:
                raise
    return found


def _history(ledger: Ledger, runs: Iterable[Member]) -> dict[str, list[Result]]:
    """Return every attempt at each test, oldest first, with its void if it has one."""
    voids = ledger.of("void")[::-1]
    of_run = {entry.target: entry.void for entry in voids}
    of_attempt = {at: entry.void for entry in voids for at in entry.attempts}
    history = defaultdict(list)
    for member in runs:
        for test, attempts in member.attempts.items():
            for number, attempt in enumerate(attempts):
                void = of_attempt.get((member.name, test, number)) or of_run.get(member.name)
                if attempt.started:  # an exemption follows from the plan, and is no attempt
                    history[test].append(attempt.model_copy(update={"void": void}))
    for attempts in history.values():
        attempts.sort(key=_age)
    return history


def _age(attempt: Result) -> tuple[float, float]:
    change = attempt.made.before_change if attempt.made else 0
    try:
        return change or float("inf"), datetime.fromisoformat(attempt.started).timestamp()
    except ValueError:
        return 0, 0


def _superseded(test: PlannedTest, result: Result) -> str:
    """Return why a result does not answer the test that the job's declaration asks for."""
    if result.made and result.made.before_change:
        nominal = {(row.key, row.nominal) for row in test.limits}
        judged = {(found.limit, found.nominal) for found in result.measurements}
        moved = any(
            test.conditions.get(name, was) != was for name, was in result.conditions.items()
        )
        if result.verdict in ("pass", "recorded") and (moved or not nominal <= judged):
            return msg("the declaration has changed since this was measured")
    return outdated(test, result)


def _standing(test: PlannedTest | None, attempts: list[Result]) -> Result:
    """Return the result that counts, with the other attempts under it.

    A fail stands, whatever came after it. Otherwise the last attempt that measured does.
    """
    tried = [a for a in attempts if a.verdict != "not-run" or a.measurements]
    live = [attempt for attempt in tried if not attempt.void]
    failed = [attempt for attempt in live if attempt.verdict == "fail"]
    shown = next(reversed(failed or [a for a in live if a.verdict in _DECIDED] or live), None)
    if not failed:
        if test is None and not attempts[-1].own:
            shown = _blank(
                attempts[-1], "not-applicable", msg("the declaration no longer has this test")
            )
        elif test and test.exempt:
            shown = unmeasured(test, "not-applicable", test.exempt)
        elif test and shown and (why := _superseded(test, shown)):
            shown = unmeasured(test, "not-run", why)
    if shown is None:
        missed = [a.reason for a in attempts if a.verdict == "not-run" and not a.void]
        why = VOIDED if tried else [NOT_YET, *missed][-1]
        shown = unmeasured(test, "not-run", why) if test else _blank(attempts[-1], "not-run", why)
    return shown.model_copy(update={"attempts": [a for a in tried if a is not shown]})


def _blank(like: Result, verdict: Literal["not-run", "not-applicable"], reason: str) -> Result:
    kept = like.model_dump(include={"id", "nodeid", "clause", "title", "conditions", "own"})
    return Result(**kept, verdict=verdict, reason=reason)


def _verdict(results: list[Result], hindrances: list[str]) -> tuple[RunVerdict, list[str]]:
    verdict, reasons = run_verdict(results, [])
    return "incomplete" if verdict == "pass" and hindrances else verdict, reasons + hindrances


def _scope(fields: Fields, results: list[Result], hindrances: list[str]) -> Scope | None:
    """A fail counts wherever it lies: a scope cannot be drawn around one."""
    if not fields.scope:
        return None
    own = [r for r in results if in_scope(r.clause, fields.scope) or r.verdict == "fail"]
    verdict, reasons = _verdict(own, hindrances)
    return Scope(clauses=fields.scope, agreed=fields.agreed, verdict=verdict, reasons=reasons)


def _runs(ledger: Ledger, taken: dict[str, Member]) -> Iterator[JobRun]:
    voids = {entry.target: entry.void for entry in ledger.of("void")}
    for name, last in ledger.runs("open", "close").items():
        run = JobRun(name=name, state="killed", started=last.at, void=voids.get(name))
        if last.kind == "open":
            run.state = "running"
        elif last.journal_bytes and name not in taken:
            run.state = "lost"
        elif last.finished:
            run.state = "interrupted" if last.interrupted else "finished"
        if name in taken:
            own = taken[name].run
            run.bench, run.operator, run.started = own.bench, own.lab["operator"], own.started
            run.edition, run.ambient = own.edition, own.ambient
        yield run


def _joined(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, texts)))


def _equipment(results: list[Result]) -> list[InstrumentRecord]:
    used = (each for result in results if result.made for each in result.made.equipment)
    return list({each.model_dump_json(): each for each in used}.values())


def _pictures(ledger: Ledger, fields: Fields, standing: Iterable[str]) -> list[Picture]:
    """Return of each kind job.toml's pictures, or else those of the last run that has any."""
    closed, chosen = ledger.runs("close"), {}
    sources = [(f"{RUNS}/{name}/", closed[name].pictures) for name in standing]
    for way, pictures in (*sources, ("", fields.pictures)):
        for kind in dict.fromkeys(picture.kind for picture in pictures):
            own = [picture for picture in pictures if picture.kind == kind]
            chosen[kind] = [each.model_copy(update={"file": way + each.file}) for each in own]
    return [picture for each in chosen.values() for picture in each]


def assemble(job: Path, ledger: Ledger) -> Run:
    device, fields = declared(job, ledger.of("job", "change")[-1]), ledger.fields
    standard, taken = STANDARDS[device.type], members(job, ledger)
    history, listed = _history(ledger, taken.values()), list(_runs(ledger, taken))
    results = [_standing(test, history.pop(test.id, [])) for test in planned(device)]
    others = [_standing(None, attempts) for attempts in history.values()]
    results += sorted(others, key=lambda result: result.own)
    standing = [taken[run.name] for run in listed if run.name in taken and not run.void]
    runs = [member.run for member in standing]
    kinds = {ledger.entries[0].simulated, *(run.simulated for run in runs)}
    hindrances = [msg("the run {name} is still going", name=name) for name in ledger.open_runs]
    hindrances += [MIXED] if len(kinds) > 1 else []
    verdict, reasons = _verdict(results, hindrances)
    clauses, readings = standard.catalogue()
    lab = {name: text for run in runs for name, text in run.lab.items() if text}
    for name in ("operator", "place", "coverage_factor"):
        lab[name] = _joined(run.lab[name] for run in runs)
    sample = {n: run.device[n] for run in runs for n in ("received", "condition") if run.device[n]}
    return Run(
        edition=EDITION,
        standard=standard.name,
        verdict=verdict,
        reasons=reasons,
        simulated=True in kinds,
        bench_seconds=round(sum(member.run.bench_seconds for member in taken.values()), 1),
        started=min((run.started for run in listed), default=ledger.entries[0].at),
        finished=ledger.entries[-1].at,
        software=_joined(run.software for run in runs),
        language=runs[-1].language if runs else "en",
        simulation=list(dict.fromkeys(each for run in runs for each in run.simulation)),
        bench=_joined(run.bench for run in runs),
        lab=lab | fields.lab,
        device=device_fields(device) | sample | fields.device,
        ambient={
            name: _joined(run.ambient.get(name, "") for run in runs)
            for name in ("temperature", "humidity")
        },
        pictures=_pictures(ledger, fields, (member.name for member in standing)),
        instruments=_equipment(results),
        checks=[
            check.model_copy(update={"id": f"{member.name}/{check.id}"})
            for member in taken.values()
            for check in member.run.checks
        ],
        prompts=sum(member.run.prompts for member in taken.values()),
        job=JobRecord(
            entries=len(ledger.entries),
            head=ledger.head,
            runs=listed,
            changes=[
                Change(reason=e.reason, by=e.by, at=e.at, differences=e.differences)
                for e in ledger.of("change")
            ],
            voids=[entry.void for entry in ledger.of("void")],
            scope=_scope(fields, results, hindrances),
            deviations=fields.deviations,
            subcontracted=fields.subcontracted,
        ),
        clauses=clauses,
        readings=readings,
        results=results,
    )
