"""Issued reports. Each is kept with the results that it was made from, and its hash is registered.

A job's register is its ledger; a run's is the file issued.json. An entry there does not change
results.json or SHA256SUMS, so the hash that an issued report prints stays that of its folder.
"""

import shutil
from collections.abc import Iterator
from contextlib import nullcontext
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from pytest_yd.audit.verify import Audit
from pytest_yd.errors import InputError
from pytest_yd.evidence.account import account
from pytest_yd.evidence.dates import received_late
from pytest_yd.evidence.folder import EXPORTS, ISSUES, RESULTS, SUMS, sha256, write_whole
from pytest_yd.evidence.model import Run
from pytest_yd.evidence.revision import Revision, record_hash
from pytest_yd.evidence.stored import inside, job_head
from pytest_yd.job.folder import Job, is_job
from pytest_yd.job.ledger import ATTESTING, Entry, Ledger, person, statement
from pytest_yd.messages import joined, msg
from pytest_yd.readers.text import MB, read_text

_NOTE = "issue.json"  # a copy of a revision's entry, for whoever opens its folder
_REGISTER = TypeAdapter(list[Revision])


def _home(number: int) -> str:
    return f"{EXPORTS}/issued/revision-{number}"


def _read(path: Path, single: bool) -> list[Revision]:
    text = read_text(path, MB)
    try:
        return _REGISTER.validate_json(f"[{text}]" if single else text)
    except ValidationError:
        raise InputError(path, "", msg("damaged"), msg("Restore it from a copy.")) from None


def _registered(folder: Path) -> list[Revision]:
    """Return the register's entries. A revision has one for each language and format of it."""
    if is_job(folder):
        return [entry.revision for entry in Ledger(folder).of("issue") if entry.revision]
    return _read(folder / ISSUES, single=False) if (folder / ISSUES).is_file() else []


def issued(folder: Path) -> list[Revision]:
    """Return the revisions in order. Those of edition 2 are known by their folders alone."""
    found = {each.number: each for each in _registered(folder)}
    revisions: list[Revision] = []
    while True:
        number = len(revisions) + 1
        if number in found:
            revisions.append(found[number])
        elif (note := folder / _home(number) / _NOTE).is_file():
            revisions += _read(note, single=True)
        else:
            return revisions


def outdated(folder: Path, revision: Revision) -> bool:
    """Return whether anything but a signature has been added since a revision was issued."""
    if revision.record == record_hash(folder):
        return False
    entries = Ledger(folder).entries if is_job(folder) else []
    places = [
        n for n, e in enumerate(entries) if e.revision and e.revision.record == revision.record
    ]
    return not places or any(entry.kind not in ATTESTING for entry in entries[places[0] :])


def refuse_unfit(folder: Path, run: Run) -> None:
    """Refuse to issue a report that judged nothing, or that lacks its number or customer.

    ISO/IEC 17025, 7.8.2.1 asks every report to have those.
    """
    judged = any(result.verdict in ("pass", "fail", "recorded") for result in run.results)
    if not (judged or issued(folder)):  # an amendment may withdraw every result
        raise InputError(folder, "", msg("nothing was judged"), msg("It cannot be issued."))
    if late := received_late(run):
        cure = msg(
            "Correct sample.received in the job's job.toml; take a single run into a job first."
        )
        raise InputError(folder, "sample.received", joined(" ", [late, cure]))
    missing = [f"lab.{name}" for name in ("report_number", "customer") if not run.lab.get(name)]
    if missing and not run.simulated and run.edition >= 3:  # earlier releases issued without them
        cure = msg("Give them in the job's job.toml; take a single run into a job first.")
        raise InputError(folder, "", msg("states no {missing}", missing=", ".join(missing)), cure)


def to_issue(folder: Path, amend: str | None, by: str | None) -> list[Revision]:
    """Return the revisions, ending with the one to write now. It is not registered yet."""
    earlier, record = issued(folder), record_hash(folder)
    if amend is None and earlier:
        if earlier[-1].record != record:
            cause = msg("has changed since revision {count} was issued", count=len(earlier))
            raise InputError(folder, "", cause, msg("Issue a new one with --amend REASON."))
        return earlier  # another language or form of the same
    if amend is not None and not earlier:
        raise InputError("--amend", "", msg("no report has been issued yet"), msg("Use --issue."))
    reason = "" if amend is None else statement("--amend", amend)
    if earlier and (earlier[-1].reason, earlier[-1].record) == (reason, record):
        return earlier  # the same amendment again, for another language or form
    new = Revision(
        number=len(earlier) + 1,
        date=str(date.today()),
        record=record,
        reason=reason,
        by=person(by),
        account=account(),
    )
    return [*earlier, new]


def keep(folder: Path, revision: Revision, report: Path, by: str | None) -> Path:
    """File a report under its revision, register it, and return where it is."""
    home, job = folder / _home(revision.number), Job(folder) if is_job(folder) else None
    with job.locked() if job else nullcontext():
        earlier = issued(folder)
        known = earlier[revision.number - 1 :]
        if record_hash(folder) != revision.record or any(
            r.record != revision.record for r in known
        ):
            raise InputError(folder, "", msg("another command is using it"), msg("Try again."))
        if known and (report.name in known[0].files or (home / report.name).exists()):
            cure = msg(
                "It is never overwritten: issue a new revision with --amend and a new reason."
            )
            raise InputError(home / report.name, "", msg("is issued already"), cure)
        home.mkdir(parents=True, exist_ok=True)
        for name in (RESULTS, SUMS):
            shutil.copyfile(folder / name, home / name)
        shutil.move(report, home / report.name)
        registered = _registered(folder)
        unlisted = [r for r in earlier if r.number not in {each.number for each in registered}]
        entries = [_with_hashes(folder, r) for r in unlisted if r.number != revision.number]
        entries.append(_with_hashes(folder, known[0] if known else revision))
        if job:
            for each in entries:
                job.ledger.write(Entry(kind="issue", revision=each, by=person(by)))
        else:
            write_whole(
                folder / ISSUES, _REGISTER.dump_json(registered + entries, indent=1).decode()
            )
        write_whole(home / _NOTE, entries[-1].model_dump_json(indent=1) + "\n")
    return home / report.name


def _with_hashes(folder: Path, revision: Revision) -> Revision:
    home = folder / _home(revision.number)
    paths = [*home.glob("report-*"), home / RESULTS, home / SUMS]
    files = {path.name: sha256(path) for path in paths if path.is_file()}
    return revision.model_copy(update={"files": files | revision.files})


def check_issued(folder: Path, audit: Audit, amending: bool = False) -> Iterator[str]:
    """Yield a line for each issued file that is not as it was registered.

    A lost file is only noted once its revision is withdrawn, or is about to be (`amending`).
    Otherwise a lab that had lost one could never issue again.
    """
    revisions, registered = issued(folder), {each.number for each in _registered(folder)}
    for revision in revisions:
        home, withdrawn = _home(revision.number), amending or revision is not revisions[-1]
        if revision.files and revision.number not in registered:
            yield msg("{name}: is not in the register of issues", name=home)
        for name, digest in revision.files.items():
            if (path := inside(folder, f"{home}/{name}")) is None:
                line = msg("missing: {name}", name=f"{home}/{name}")
                if withdrawn:
                    audit.notes.append(line)
                else:
                    yield line
            elif sha256(path) != digest:
                yield msg("changed: {name}", name=f"{home}/{name}")
        made_from = (
            is_job(folder) and (folder / home / RESULTS).is_file() and job_head(folder / home)
        )
        if made_from and made_from not in Ledger(folder).hashes:
            yield msg("{name}: was issued from entries that the ledger no longer has", name=home)
    if revisions and outdated(folder, revisions[-1]):
        audit.notes.append(outdated_line(revisions[-1].number))


def outdated_line(number: int) -> str:
    return msg(
        "Revision {number} of the report is outdated: the record has changed since it was issued.",
        number=number,
    )
