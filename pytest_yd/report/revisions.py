"""Issued reports. Each revision is kept with the results and hashes that it was made from."""

import shutil
from datetime import date
from pathlib import Path

from pydantic import BaseModel, ValidationError

from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import EXPORTS, RESULTS, SUMS, sha256, write_whole
from pytest_yd.messages import msg
from pytest_yd.readers.text import MB, as_text, read_text

_NOTE = "issue.json"


class Revision(BaseModel):
    number: int  # the first issue is 1
    date: str
    record: str  # the hash of SHA256SUMS
    reason: str = ""  # why it replaces the one before


def record_hash(folder: Path) -> str:
    return sha256(folder / SUMS) if (folder / SUMS).is_file() else ""


def revision_folder(folder: Path, number: int) -> Path:
    return folder / EXPORTS / "issued" / f"revision-{number}"


def issued(folder: Path) -> list[Revision]:
    found: list[Revision] = []
    while (path := revision_folder(folder, len(found) + 1) / _NOTE).is_file():
        try:
            found.append(Revision.model_validate_json(read_text(path, MB)))
        except ValidationError:
            raise InputError(path, "", msg("damaged"), msg("Restore it from a copy.")) from None
    return found


def to_issue(folder: Path, amend: str | None) -> list[Revision]:
    """Return the revisions, ending with the one to write now. It is not recorded yet."""
    earlier, record = issued(folder), record_hash(folder)
    if amend is None and earlier:
        if earlier[-1].record != record:
            cause = msg("has changed since revision {count} was issued", count=len(earlier))
            raise InputError(folder, "", cause, msg("Issue a new one with --amend REASON."))
        return earlier  # another language or form of the same
    if amend is not None and not earlier:
        raise InputError("--amend", "", msg("no report has been issued yet"), msg("Use --issue."))
    if amend is not None and not 0 < len(amend.strip()) <= 2000:
        raise InputError(
            "--amend", "", msg("must have 1 to 2000 characters"), msg("Say what has changed.")
        )
    reason = as_text((amend or "").strip())
    return [
        *earlier,
        Revision(number=len(earlier) + 1, date=str(date.today()), record=record, reason=reason),
    ]


def keep(folder: Path, revision: Revision, report: Path) -> Path:
    """File a report under its revision, and return where."""
    home = revision_folder(folder, revision.number)
    if (home / _NOTE).exists() and (home / report.name).exists():
        cure = msg("It is never overwritten: issue a new revision with --amend REASON.")
        raise InputError(home / report.name, "", msg("is issued already"), cure)
    home.mkdir(parents=True, exist_ok=True)
    for name in (RESULTS, SUMS):
        shutil.copyfile(folder / name, home / name)
    shutil.move(report, home / report.name)
    write_whole(home / _NOTE, revision.model_dump_json(indent=1) + "\n")
    return home / report.name
