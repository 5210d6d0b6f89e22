"""A job's runs, each read as far as the ledger has taken it in."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from pytest_yd.audit.inputs import StoredRun
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import JOURNAL, SIGNATURE, SUMS, RunFolder
from pytest_yd.evidence.model import Provenance, Result, Run, RunProvenance
from pytest_yd.evidence.strays import is_stray
from pytest_yd.job.basis import Inputs
from pytest_yd.job.ledger import Entry
from pytest_yd.messages import msg
from pytest_yd.readers.text import MB, read_text
from pytest_yd.running.results import attempts_of, on_the_day, summarise

RUNS = "runs"
# Results that cite a file, and yet are not judged from the bench file's [files].
_ATTACHING = ("11", "D.1", "D.2")


def journal_hash(run: Path, size: int) -> str:
    with (run / JOURNAL).open("rb") as file:
        return hashlib.sha256(file.read(size)).hexdigest()


def digest(run: Path, with_strays: bool = False) -> str:
    """Return one hash of all a run's evidence.

    Edition 2 hashed stray files too. `with_strays` counts those that the run's own list names.
    """
    lines = RunFolder(run).sums().splitlines()
    if with_strays and (run / SUMS).is_file():
        lines += [
            each for each in read_text(run / SUMS, 64 * MB).split("\n") if is_stray(each[66:])
        ]
    kept = (line for line in lines if not SIGNATURE.fullmatch(line[66:]))
    return hashlib.sha256("\n".join(sorted(kept, key=lambda line: line[66:])).encode()).hexdigest()


@dataclass(frozen=True)
class Member:
    """One run of a job: its attempts at each test, and the files that it was given."""

    name: str
    run: Run  # its cover; the files that it names are relative to the run's folder
    inputs: Inputs
    attempts: dict[str, list[Result]]  # as the job shows them
    offsets: dict[str, list[int]]  # where in its journal each of those begins


def read_member(job: Path, closed: Entry, before_change: int) -> Member:
    path = job / RUNS / closed.run
    if (
        not (path / JOURNAL).is_file()
        or journal_hash(path, closed.journal_bytes) != closed.journal_hash
    ):
        cure = msg(
            'Restore it from a copy, or give it up: yd job void "{job}" {run} --reason ...',
            job=job,
            run=closed.run,
        )
        raise InputError(path, "", msg("is missing, or has changed since the job took it in"), cure)
    stored = StoredRun(path, closed.journal_bytes)
    run = summarise(stored.past, stored.device, stored.bench, (), closed.interrupted)
    attempts = {
        test: [_in_the_job(attempt, closed.run, run, before_change) for attempt in each]
        for test, each in attempts_of(stored.past).items()
    }
    return Member(closed.run, run, Inputs.of(stored), attempts, stored.past.offsets)


def _in_the_job(attempt: Result, name: str, run: Run, before_change: int) -> Result:
    """Return an attempt with its run's particulars, and its files as the job's folder has them."""
    old = attempt.earlier_release or run.edition == 1
    provenance, roles = attempt.provenance, attempt.instruments
    if old:  # which recorded neither
        sources = {found.source for found in attempt.measurements}
        files = [file for file in attempt.files if file.startswith("data/files/")]
        if "operator" in sources or attempt.clause not in _ATTACHING:
            provenance = [Provenance(file=file.rpartition("/")[2]) for file in files]
        measured = sources & {"instrument", "operator"} and not provenance
        roles = [each.name for each in run.instruments] if measured else []
    made = RunProvenance(
        run=name,
        bench=run.bench,
        operator=", ".join(dict.fromkeys(p.operator for p in provenance if p.operator))
        if provenance
        else run.lab.get("operator", ""),
        date=max((p.date for p in provenance), default=attempt.started[:10]),
        equipment=[on_the_day(i, attempt.started) for i in run.instruments if i.name in roles],
        before_change=before_change,
    )
    way = f"{RUNS}/{name}/"
    return attempt.model_copy(
        update={
            "made": made,
            "provenance": provenance,
            "earlier_release": old,
            "checks": [f"{name}/{check}" for check in attempt.checks],
            "log": attempt.log and way + attempt.log,
            "files": [way + file for file in attempt.files],
            "figures": [f.model_copy(update={"file": way + f.file}) for f in attempt.figures],
        }
    )
