"""One issue of a report, as its cover and the register of issues describe it."""

from pathlib import Path

from pydantic import BaseModel

from pytest_yd.evidence.folder import SUMS, sha256


class Revision(BaseModel):
    """One issued revision: who issued it and when, from which record, and its files' hashes."""

    number: int  # the first issue is 1
    date: str
    record: str  # the hash of SHA256SUMS
    reason: str = ""  # why it replaces the one before
    by: str = ""
    account: str = ""
    files: dict[str, str] = {}  # the hash of each file in its folder; edition 2 kept none


def record_hash(folder: Path) -> str:
    return sha256(folder / SUMS) if (folder / SUMS).is_file() else ""
