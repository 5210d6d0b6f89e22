"""Check a job: each of its runs, its ledger, and that its results follow from the two."""

from collections.abc import Iterator
from pathlib import Path

from pytest_yd.audit.hashes import check_hashes
from pytest_yd.audit.verify import Audit, check_page, verify_run
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.model import Run
from pytest_yd.evidence.stored import inside, load_run
from pytest_yd.job.folder import is_job, own_files
from pytest_yd.job.ledger import LEDGER, Ledger
from pytest_yd.job.members import RUNS, digest
from pytest_yd.job.results import assemble, members
from pytest_yd.job.sample import declared, differences
from pytest_yd.messages import msg


def verify(folder: Path) -> Audit:
    """Check a job or a run."""
    if not is_job(folder):
        return verify_run(folder)
    audit = Audit()
    try:
        for line in _checks(folder, audit):
            audit.findings.append(line)
    except InputError as error:
        audit.findings.append(msg("cannot judge again: {error}", error=error))
    audit.notes = list(dict.fromkeys(audit.notes))
    return audit


def _checks(job: Path, audit: Audit) -> Iterator[str]:
    stored = load_run(job)
    count = stored.job.entries if stored.job else 0
    later = {f"{LEDGER}/{path.name}" for path in sorted(job.glob(f"{LEDGER}/*.json"))[count:]}
    files = [name for name in own_files(job) if name not in later]
    hashes = check_hashes(job, [names.RESULTS, names.REPORT, *files])
    yield from (line for line in hashes if not (later and line.startswith("added: data/")))
    ledger = Ledger(job)
    yield from _runs(job, ledger, audit)
    if not (stored.job and count > 0 and ledger.hashes[count - 1 : count] == [stored.job.head]):
        yield msg("the ledger is not the one that the results were written from")
        return
    yield from _same(stored, assemble(job, Ledger(job, count)))
    yield from _one_sample(job, ledger)
    yield from check_page(job, stored)
    yield from (
        msg("missing: {name}", name=p.file) for p in stored.pictures if not inside(job, p.file)
    )
    if later or ledger.open_runs:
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
    for path in sorted(job.glob(f"{RUNS}/*")):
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
        if digest(path) != closed.digest:
            yield msg("{runs}/{name}: is not as the job took it in", runs=RUNS, name=name)
        own = verify_run(path, closed.finished)
        yield from (
            msg("{runs}/{name}: {line}", runs=RUNS, name=name, line=line) for line in own.findings
        )
        audit.judged += own.judged
        audit.recomputed += own.recomputed


def _one_sample(job: Path, ledger: Ledger) -> Iterator[str]:
    declarations, opened = ledger.of("job", "change"), ledger.runs("open")
    for name, member in members(job, ledger).items():
        changes = min(opened[name].changes_before, len(declarations) - 1) if name in opened else -1
        for line in differences(declared(job, declarations[changes]), member.device):
            yield msg(
                "{runs}/{name}: is not of the job's sample ({line})",
                runs=RUNS,
                name=name,
                line=line,
            )


def _same(stored: Run, due: Run) -> Iterator[str]:
    results = {result.id: result for result in stored.results}
    if absent := [result.id for result in due.results if result.id not in results]:
        yield msg(
            "{count} of the job's {total} tests are missing, first {first}",
            count=len(absent),
            total=len(due.results),
            first=absent[0],
        )
    elif len(stored.results) != len(due.results):
        yield msg("results.json has results that no run gave")
    for result in due.results:
        if results.get(result.id, result) != result:
            yield msg("{id}: is not as the runs and the ledger give it", id=result.id)
    for name in Run.model_fields:
        was, now = getattr(stored, name), getattr(due, name)
        if name not in ("results", "clauses", "readings") and was != now:
            yield msg(
                "{name} is stored as {was!r:.120}, but the runs and the ledger give {now!r:.120}",
                name=name,
                was=was,
                now=now,
            )
