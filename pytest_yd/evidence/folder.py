"""The files of a run folder."""

import filecmp
import hashlib
import io
import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np

from pytest_yd.errors import InputError
from pytest_yd.evidence.readings import as_csv
from pytest_yd.evidence.replacing import replace_all
from pytest_yd.evidence.strays import is_stray, without_strays
from pytest_yd.finding import Reading
from pytest_yd.messages import msg
from pytest_yd.units import Array

RESULTS = "results.json"
REPORT = "report.html"
LOG = "scpi.log"
SUMS = "SHA256SUMS"
JOURNAL = "data/journal.jsonl"
LIMIT_COPIES = "data/limits"
EXPORTS = "exports"
ISSUES = "issued.json"  # a run's register of issued reports; a job has them in its ledger
DEVICE_COPY = "data/device.toml"
BENCH_COPY = "data/bench.toml"
SIGNATURE = re.compile(rf"{SUMS}\.(asc|sig|minisig|p7s)")


def safe_name(text: str) -> str:
    """Return text as a file name that every system takes."""
    name = re.sub(r"[^\w.+-]+", "_", text).strip("._-")[-100:] or "unnamed"
    reserved = re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.I)
    return f"_{name}" if reserved or is_stray(name) else name


def new_folder(name: str) -> Path:
    """Return reports/<name>-<time>, made and empty, so that two runs never take the same."""
    stem = f"{safe_name(name)}-{datetime.now():%Y%m%d-%H%M%S}"
    for number in count(1):
        path = Path("reports", stem if number == 1 else f"{stem}-{number}")
        with suppress(FileExistsError):
            path.mkdir(parents=True)
            break
    return path


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_whole(path: Path, text: str) -> None:
    """Write a file so that it is never seen half written."""
    draft = path.with_name(f"{path.name}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        replace_all({draft: path})
    finally:
        draft.unlink(missing_ok=True)


def _csv(columns: Mapping[str, Array]) -> str:
    table = np.column_stack(list(columns.values()))
    row = ",".join(["%.11g", *["%.7g"] * (len(columns) - 1)]) + "\n"
    body = (row * len(table)) % tuple(table.ravel().tolist())
    if not np.isfinite(table).all():
        body = body.replace("nan", "").replace("-inf", "").replace("inf", "")
    return ",".join(name.replace(",", ";") for name in columns) + "\n" + body


class RunFolder:
    """Implements `judging.figures.DataStore`. Nothing under data/ is ever overwritten."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def create(cls, path: Path) -> "RunFolder":
        if path.exists() and (not path.is_dir() or without_strays(path.iterdir())):
            cure = msg("Name a new folder, or go on with it by --yd-resume.")
            raise InputError(
                path, "", msg("already holds something, and is never overwritten"), cure
            )
        try:
            (path / "data").mkdir(parents=True)
        except OSError as error:
            raise InputError(
                path, "", msg("cannot be made ({cause})", cause=msg(error.strerror))
            ) from None
        return cls(path)

    def _names(self, folder: str, name: str) -> Iterator[Path]:
        first = self.path / folder / name
        first.parent.mkdir(exist_ok=True)
        yield first
        for number in count(2):
            yield first.with_stem(f"{first.stem}-{number}")

    def table(self, name: str, columns: Mapping[str, Array]) -> str:
        path = next(p for p in self._names("data", f"{safe_name(name)}.csv") if not p.exists())
        path.write_text(_csv(columns), "utf-8", newline="\n")
        return f"data/{path.name}"

    def log(self, name: str, readings: Sequence[Reading]) -> str:
        names = self._names("data/readings", f"{safe_name(name)}.csv")
        path = next(p for p in names if not p.exists())
        path.write_text(as_csv(readings), "utf-8-sig", "replace", newline="\n")
        return f"data/readings/{path.name}"

    def copy(self, path: Path, folder: str = "data/files", name: str = "") -> str:
        names = self._names(folder, safe_name(name or path.name))
        copy = next(p for p in names if not p.exists() or filecmp.cmp(path, p, shallow=False))
        if not copy.exists():
            draft = copy.with_name(f"{copy.name}.part")
            try:
                shutil.copyfile(path, draft)
                draft.replace(copy)
            finally:
                draft.unlink(missing_ok=True)
        return f"{folder}/{copy.name}"

    def hashed_files(self) -> list[str]:
        """Return the files that SHA256SUMS must list."""
        names = (p.relative_to(self.path).as_posix() for p in self.path.rglob("*") if p.is_file())
        apart = SUMS, ISSUES
        return sorted(
            n for n in names if not (n in apart or n.startswith(f"{EXPORTS}/") or is_stray(n))
        )

    def sums(self) -> str:
        return "".join(f"{sha256(self.path / name)}  {name}\n" for name in self.hashed_files())

    def seal(self) -> None:
        write_whole(self.path / SUMS, self.sums())


class NoFolder:
    """A `DataStore` that keeps nothing, for dry runs."""

    def table(self, name: str, columns: Mapping[str, Array]) -> str:
        return ""

    def log(self, name: str, readings: Sequence[Reading]) -> str:
        return ""

    def copy(self, path: Path) -> str:
        return path.name


class ScpiLog:
    """One line a message: seconds, instrument, direction, text."""

    _ESCAPES = {code: f"\\x{code:02x}" for code in (*range(32), 0x7F, 0x85, 0x2028, 0x2029)}  # noqa: RUF012

    def __init__(self, path: Path, offset: float = 0.0, line_by_line: bool = True) -> None:
        if path.exists():  # a kill may have torn the last line
            with path.open("rb+") as file:
                start = file.seek(max(file.seek(0, os.SEEK_END) - 1_000_000, 0))
                file.truncate(start + file.read().rfind(b"\n") + 1)
        buffering = 1 if line_by_line else io.DEFAULT_BUFFER_SIZE
        self._file = path.open("a", buffering, encoding="utf-8", newline="\n")
        self._offset = offset
        self.failure: OSError | None = None

    def __call__(self, seconds: float, name: str, direction: str, text: str) -> None:
        text = text if text.isprintable() else text.translate(self._ESCAPES)
        try:
            self._file.write(f"{seconds + self._offset:.3f}\t{name}\t{direction}\t{text}\n")
        except OSError as error:  # a full disk must not keep RF from being switched off
            self.failure = error

    def flush(self) -> None:
        if self.failure:
            raise self.failure
        self._file.flush()

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            self.failure = error
