"""Read a run folder back. Its content is input: it may have been edited, or come from anyone."""

import csv
import re
from pathlib import Path, PurePosixPath

import numpy as np
from pydantic import BaseModel, ValidationError

from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import RESULTS
from pytest_yd.evidence.model import FORMAT, JobRecord, Run
from pytest_yd.messages import msg
from pytest_yd.readers.table import MAX_BYTES
from pytest_yd.readers.text import MB, read_text
from pytest_yd.units import Array

MAX_RESULTS_BYTES = 128 * MB


def load_run(folder: Path) -> Run:
    path = folder / RESULTS
    if not path.is_file():
        cure = msg("Name the folder of a run or job; an unfinished run goes on with --yd-resume.")
        raise InputError(folder, "", msg("has no results.json"), cure)
    try:
        run = Run.model_validate_json(read_text(path, MAX_RESULTS_BYTES))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(path, place, first["msg"], msg("Restore it from a copy.")) from None
    if run.format != FORMAT:
        cause = msg(
            "is {format}, and this release reads format {known}", format=run.format, known=FORMAT
        )
        raise InputError(path, "format", cause, msg("Use the release that wrote it."))
    return run


class _OfAJob(BaseModel):
    job: JobRecord | None = None


def job_head(folder: Path) -> str | None:
    """Return `job.head` of a folder's results, without the time that reading them all takes."""
    try:
        job = _OfAJob.model_validate_json(read_text(folder / RESULTS, MAX_RESULTS_BYTES)).job
    except ValidationError:
        return None
    return job.head if job else None


def stored_edition(folder: Path) -> int:
    """Return the edition of a folder's results, from their first lines."""
    with (folder / RESULTS).open("rb") as file:
        found = re.search(rb'"edition": *(\d+)', file.read(200))
    return int(found[1]) if found else 1


def inside(folder: Path, name: str) -> Path | None:
    """Return the file that a run names, or None if it is absent or outside the run folder."""
    relative = PurePosixPath(name)
    if relative.is_absolute() or ".." in relative.parts or set(name) & set("\\:\0"):
        return None
    try:
        path = folder / relative
        return path if path.is_file() and path.resolve().is_relative_to(folder.resolve()) else None
    except OSError:
        return None


def read_columns(path: Path) -> tuple[list[str], Array]:
    """Return a figure's headings and rows; an empty cell is NaN. Raises ValueError if damaged."""
    header, _, rows = read_text(path, MAX_BYTES).partition("\n")
    if not rows.strip():
        raise ValueError("no rows")
    filled = re.sub(r"(?<=,)(?=,|$)|^(?=,)", "nan", rows, flags=re.M)
    try:
        return next(csv.reader([header])), np.loadtxt(filled.splitlines(), delimiter=",", ndmin=2)
    except csv.Error as error:
        raise ValueError(error) from None
