"""A job's results: a function of its ledger and its runs' journals, and of nothing else."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.evidence.model import (
    EDITION,
    Change,
    InstrumentRecord,
    JobRecord,
    JobRun,
    Picture,
    Rebuild,
    Result,
    Run,
    RunVerdict,
    Scope,
    Signature,
)
from pytest_yd.job.ledger import Fields, Ledger
from pytest_yd.job.members import RUNS, Member, read_member
from pytest_yd.job.standing import Standing
from pytest_yd.judging.clause import within
from pytest_yd.judging.overall import gaps, run_verdict
from pytest_yd.messages import joined, msg
from pytest_yd.running.results import device_fields
from pytest_yd.running.setup import RunSetup
from pytest_yd.running.specification import by_specification
from pytest_yd.standard import standard_of

MIXED = msg("the job has both simulated and real runs")


def to_do(result: Result) -> str:
    """Return why a test is still to be measured. A fail is not: it stands until it is voided."""
    if result.verdict in ("not-run", "error", "inconclusive"):
        return result.reason or msg(result.verdict)
    return "" if result.verdict == "fail" else joined("; ", gaps(result))


def rebuilt_line(rebuild: Rebuild) -> str:
    return msg(
        "The job's results were rebuilt on {date} ({found}), so runs may have been taken out unseen.",
        date=rebuild.at[:10],
        found=rebuild.found,
    )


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


def verdict_of(results: list[Result], hindrances: list[str]) -> tuple[RunVerdict, list[str]]:
    verdict, reasons = run_verdict(results, [])
    return "incomplete" if verdict == "pass" and hindrances else verdict, reasons + hindrances


def scope_of(fields: Fields, results: list[Result], hindrances: list[str]) -> Scope | None:
    """Return the verdict on the agreed clauses. A fail outside them fails the scope too."""
    if not fields.scope:
        return None
    own = [r for r in results if in_scope(r.clause, fields.scope) or r.verdict == "fail"]
    verdict, reasons = verdict_of(own, hindrances)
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
            run.edition, run.ambient, run.account = own.edition, own.ambient, own.account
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


def assemble(job: Path, ledger: Ledger, offered: RunSetup | None = None) -> Run:
    """With `offered`, as they would stand after a run that was given those files."""
    fields, taken = ledger.fields, members(job, ledger)
    tests = Standing(job, ledger, taken, offered)
    device, results, listed = tests.device, tests.results(), list(_runs(ledger, taken))
    standard = standard_of(device)
    standing = [taken[run.name] for run in listed if run.name in taken and not run.void]
    runs = [member.run for member in standing]
    kinds = {ledger.entries[0].simulated, *(run.simulated for run in runs)}
    hindrances = [msg("the run {name} is still going", name=name) for name in ledger.open_runs]
    hindrances += [MIXED] if len(kinds) > 1 else []
    verdict, reasons = verdict_of(results, hindrances)
    lab = {name: text for run in runs for name, text in run.lab.items() if text}
    for name in ("operator", "place", "coverage_factor"):
        lab[name] = _joined(run.lab[name] for run in runs)
    sample = {n: run.device[n] for run in runs for n in ("received", "condition") if run.device[n]}
    whole = Run(
        edition=EDITION,
        standard=standard.name,
        by_reference=device.by_reference,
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
        budgets=list(
            {(b.bench, b.key, b.expanded): b for run in runs for b in run.budgets}.values()
        ),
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
                Change(
                    reason=e.reason, by=e.by, account=e.account, at=e.at, differences=e.differences
                )
                for e in ledger.of("change")
            ],
            voids=[entry.void for entry in ledger.of("void")],
            signatures=[
                Signature(
                    role=e.role,
                    by=e.by,
                    account=e.account,
                    at=e.at,
                    fingerprint=e.fingerprint,
                    current=current,
                )
                for e, current in ledger.signatures()
                if e.role
            ],
            rebuilds=[
                Rebuild(at=e.at, account=e.account, found=e.found) for e in ledger.of("rebuild")
            ],
            scope=scope_of(fields, results, hindrances),
            deviations=fields.deviations,
            subcontracted=fields.subcontracted,
        ),
        clauses=standard.clauses,
        readings=standard.interpretations,
        results=results,
    )
    if terms := offered.terms if offered else ledger.terms:
        whole.specification = by_specification(whole, device, terms, hindrances)
    return whole
