"""Check a job: each of its runs, its ledger, and that its results follow from the two."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from pytest_yd.audit.hashes import check_hashes
from pytest_yd.audit.plan import check_plan, check_wording
from pytest_yd.audit.verify import Audit, check_page, same_attempts, verify_run
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import RunFolder
from pytest_yd.evidence.model import EDITION, Result, Run
from pytest_yd.evidence.stored import inside, load_run
from pytest_yd.evidence.strays import without_strays
from pytest_yd.job.folder import is_job, own_files
from pytest_yd.job.issuing import check_issued
from pytest_yd.job.ledger import LEDGER, Ledger
from pytest_yd.job.members import RUNS, digest
from pytest_yd.job.results import assemble, members, rebuilt_line, scope_of, verdict_of
from pytest_yd.job.sample import declared, differences
from pytest_yd.job.signing import check_signatures, read_signers
from pytest_yd.messages import msg


def verify(folder: Path, signers: Path | None = None, amending: bool = False) -> Audit:
    """Check a job or a run, its issued reports, and a job's signatures against `signers`."""
    audit = Audit() if is_job(folder) else verify_run(folder)
    checks = [check_issued(folder, audit, amending)]
    if is_job(folder):
        allowed = read_signers(signers) if signers else None
        checks = [_checks(folder, audit), *checks, check_signatures(folder, audit, allowed)]
    elif signers:
        audit.findings.append(msg("a run has no signatures: take it into a job, and sign that"))
    try:
        for line in chain(*checks):
            audit.findings.append(line)
    except InputError as error:
        audit.findings.append(msg("cannot judge again: {error}", error=error))
    audit.notes = list(dict.fromkeys(audit.notes))
    return audit


def _checks(job: Path, audit: Audit) -> Iterator[str]:
    stored = load_run(job)
    count = stored.job.entries if stored.job else 0
    later = {
        f"{LEDGER}/{path.name}" for path in without_strays(job.glob(f"{LEDGER}/*.json"))[count:]
    }
    files = [name for name in own_files(job) if name not in later]
    hashes = check_hashes(job, [names.RESULTS, names.REPORT, *files])
    yield from (line for line in hashes if not (later and line.startswith("added: data/")))
    ledger = Ledger(job)
    yield from _runs(job, ledger, audit)
    if not (stored.job and count > 0 and ledger.hashes[count - 1 : count] == [stored.job.head]):
        yield msg("the ledger is not the one that the results were written from")
        return
    yield from _follows(job, Ledger(job, count), stored)
    yield from _one_sample(job, ledger)
    yield from check_page(job, stored)
    yield from (
        msg("missing: {name}", name=p.file) for p in stored.pictures if not inside(job, p.file)
    )
    audit.notes += [rebuilt_line(each) for each in stored.job.rebuilds]
    if ledger.moved_on(stored.job.head) or ledger.open_runs:
        behind = msg(
            "The job has gone on since its results were written; `yd job status` takes that in."
        )
        concluded = stored.verdict == "pass" or (
            stored.job.scope and stored.job.scope.verdict == "pass"
        )
        if concluded or _fails(assemble(job, ledger)) != _fails(stored):
            yield behind
        else:
            audit.notes.append(behind)


def _fails(run: Run) -> list[str]:
    return [
        a.id for result in run.results for a in (result, *result.attempts) if a.verdict == "fail"
    ]


def _runs(job: Path, ledger: Ledger, audit: Audit) -> Iterator[str]:
    for path in without_strays(job.glob(f"{RUNS}/*")):
        if path.is_dir() and path.name not in ledger.runs("open"):
            yield msg("{runs}/{name}: is not in the ledger", runs=RUNS, name=path.name)
    for name, closed in ledger.runs("close").items():
        path = job / RUNS / name
        if name in ledger.open_runs:
            continue
        if not closed.journal_bytes:
            journal = path / names.JOURNAL
            if journal.is_file() and journal.read_bytes().count(b"\n") > 1:
                yield msg(
                    "{runs}/{name}: has results that the job has not taken in", runs=RUNS, name=name
                )
            continue
        changed = closed.digest != digest(path) and closed.digest != digest(path, with_strays=True)
        own = verify_run(path, closed.finished) if path.is_dir() else Audit()
        if changed and closed.files:
            added = set(RunFolder(path).hashed_files()) - set(closed.files)
            own.findings += [msg("added: {name}", name=file) for file in sorted(added)]
        yield from (
            msg("{runs}/{name}: {line}", runs=RUNS, name=name, line=line) for line in own.findings
        )
        if changed:
            yield msg("{runs}/{name}: is not as the job took it in", runs=RUNS, name=name)
        audit.judged += own.judged
        audit.recomputed += own.recomputed
        audit.observed += own.observed


def _one_sample(job: Path, ledger: Ledger) -> Iterator[str]:
    declarations, opened = ledger.of("job", "change"), ledger.runs("open")
    for name, member in members(job, ledger).items():
        changes = min(opened[name].changes_before, len(declarations) - 1) if name in opened else -1
        for line in differences(declared(job, declarations[changes]), member.inputs.device):
            yield msg(
                "{runs}/{name}: is not of the job's sample ({line})",
                runs=RUNS,
                name=name,
                line=line,
            )


def _follows(job: Path, ledger: Ledger, stored: Run) -> Iterator[str]:
    """Yield whatever in results.json does not follow from the runs and the ledger."""
    assert stored.job is not None
    due, device = assemble(job, ledger), declared(job, ledger.of("job", "change")[-1])
    assert due.job is not None
    if (
        not max((run.edition for run in due.job.runs if run.bench), default=1)
        <= stored.edition
        <= EDITION
    ):
        yield msg("results.json is not of the release that wrote the job's runs")
    yield from check_plan(device, stored)
    yield from check_wording(device, stored)
    # The plan and the rules of an earlier release are not today's, so less of it can be redone.
    exact = stored.edition == EDITION
    expected = {result.id: result for result in due.results}
    for result in stored.results:
        if not _may_stand(result, expected.pop(result.id, None), stored.edition):
            yield msg("{id}: is not as the runs and the ledger give it", id=result.id)
    for result in expected.values():
        if result.started or result.attempts:
            yield msg("{id}: is not as the runs and the ledger give it", id=result.id)
    hindrances = [reason for reason in due.reasons if reason not in verdict_of(due.results, [])[1]]
    due.verdict, due.reasons = verdict_of(stored.results, hindrances)
    due.job.scope = scope_of(ledger.fields, stored.results, hindrances)
    apart = ["results", "clauses", "readings", "edition"]
    if not exact:
        apart += ["reasons", "instruments", "specification"]
        if due.job.scope and stored.job.scope:
            due.job.scope.reasons = stored.job.scope.reasons
        for was, now in zip(stored.job.runs, due.job.runs, strict=False):
            now.edition = now.edition if now.bench else was.edition  # that of a run never read
    for name in Run.model_fields:
        old, new = getattr(stored, name), getattr(due, name)
        if isinstance(old, dict):  # a later release may have more fields, which are empty
            old, new = ({k: v for k, v in each.items() if v} for each in (old, new))
        if name not in apart and old != new:
            yield msg(
                "{name} is stored as {was!r:.120}, but the runs and the ledger give {now!r:.120}",
                name=name,
                was=old,
                now=new,
            )


def _may_stand(stored: Result, due: Result | None, edition: int) -> bool:
    if due is None:  # a test that only the job's release planned
        return not (stored.started or stored.attempts) and stored.verdict != "pass"
    if edition < EDITION and stored.verdict in ("pass", "recorded") and due.verdict != "fail":
        # That release may have let a pass stand which today's reopens. It must still be a live one.
        live = [each for each in (due, *due.attempts) if each.started and not each.void]
        return any(same_attempts(stored, _showing(attempt, due), edition) for attempt in live)
    return same_attempts(stored, due, edition)


def _showing(attempt: Result, test: Result) -> Result:
    """Return a test's attempts with another of them on top."""
    others = [each for each in (test, *test.attempts) if each is not attempt]
    return attempt.model_copy(update={"attempts": others})
