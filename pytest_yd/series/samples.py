"""Find the runs and jobs under some folders, and keep of each only what a table needs."""

import glob
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import sha256
from pytest_yd.evidence.model import FORMAT, Measurement, Run
from pytest_yd.evidence.stored import MAX_RESULTS_BYTES
from pytest_yd.evidence.strays import without_strays
from pytest_yd.messages import msg
from pytest_yd.readers.text import MB, as_text, read_text


class Judged(NamedTuple):
    """A value's criteria, and how it fared against them."""

    low: float | None
    high: float | None
    margin: float | None
    verdict: str


class Value(NamedTuple):
    """One measurement of one unit, as judged by the standard and by a specification."""

    test: str
    name: str
    at: str
    round: int
    value: float | None
    unit: str
    standard: Judged | None  # None for a test that only the specification has
    specified: Judged | None  # None unless the specification names its limit


@dataclass(frozen=True)
class Unit:
    """One run or job. A sample that was tested twice is two of these."""

    folder: str
    model: str
    serial: str
    started: str
    simulated: bool
    verdict: str
    specification: str
    specification_verdict: str
    values: list[Value]


def folders(given: Sequence[Path]) -> list[Path]:
    """Return each run or job once. A folder that is neither stands for those that are in it."""
    found: dict[Path, Path] = {}
    for path in given:
        # The command prompt of Windows leaves wildcards to the program.
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        for each in [Path(match) for match in matches] or [path]:
            inner = [] if _is_one(each) or not each.is_dir() else without_strays(each.iterdir())
            for folder in [one for one in inner if _is_one(one)] or [each]:
                found.setdefault(folder.resolve(), folder)
    return list(found.values())


def _is_one(path: Path) -> bool:
    return any((path / name).exists() for name in (names.RESULTS, names.SUMS, names.JOURNAL))


def measured_part(folder: Path) -> Run:
    """Return a folder's results without the tests that were never begun, which are most of a short run.

    It checks that results.json is as it was sealed. `yd verify` checks the rest.
    """
    path, sums = folder / names.RESULTS, folder / names.SUMS
    if not (path.is_file() and sums.is_file()):
        raise InputError(folder, "", msg("is not a finished run or a job"))
    if f"{sha256(path)}  {names.RESULTS}" not in read_text(sums, 64 * MB):
        raise InputError(folder, "", msg("changed: {name}", name=names.RESULTS))
    try:
        stored = json.loads(read_text(path, MAX_RESULTS_BYTES))
        stored["results"] = [r for r in stored["results"] if r.get("started") or r.get("attempts")]
        run = Run.model_validate(stored | {"clauses": [], "readings": []})
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, ValidationError):
        raise InputError(path, "", msg("damaged")) from None
    if run.format != FORMAT:
        raise InputError(folder, "", msg("a later release wrote this run"))
    return run


def unit_of(folder: Path, run: Run) -> Unit:
    second = run.specification
    return Unit(
        as_text(str(folder)),
        run.device.get("model", ""),
        run.device.get("serial", ""),
        run.started,
        run.simulated,
        run.verdict,
        second.name if second else "",
        second.verdict if second else "",
        list(_values(run)),
    )


def _values(run: Run) -> Iterator[Value]:
    second = run.specification
    named = {term.key for term in second.terms.rows} if second else set()
    again = {result.id: result.measurements for result in second.results} if second else {}
    for result in run.results:
        others = [each for each in again.get(result.id, ()) if each.limit in named]
        for found in result.measurements:
            by_terms = next((each for each in others if _same(each, found)), None)
            others = [each for each in others if each is not by_terms]
            yield _value(result.id, found, None if result.added else found, by_terms)
        # An earlier attempt may be the one that counts by the specification.
        yield from (_value(result.id, each, None, each) for each in others)


def _same(one: Measurement, other: Measurement) -> bool:
    return (one.name, one.at, one.value) == (other.name, other.at, other.value)


def _value(
    test: str, found: Measurement, standard: Measurement | None, specified: Measurement | None
) -> Value:
    first, second = (
        Judged(each.low, each.high, each.margin, each.verdict) if each else None
        for each in (standard, specified)
    )
    return Value(test, found.name, found.at, found.round, found.value, found.unit, first, second)


def in_order(units: Sequence[Unit], by: str) -> list[Unit]:
    """Return them by date, or by serial number with SN9 before SN10."""

    def serial(unit: Unit) -> list[tuple[int, str]]:
        parts = re.findall(r"(\d{1,30})|(\D+)", unit.serial)
        return [(int(digits), "") if digits else (-1, text) for digits, text in parts]

    return sorted(units, key=lambda unit: (serial(unit) if by == "serial" else [], unit.started))
