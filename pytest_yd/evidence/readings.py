"""A test's log of readings, as a CSV file that a spreadsheet opens: the original record's source."""

import csv
import io
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pytest_yd.finding import Reading
from pytest_yd.messages import Message, pack, unpack
from pytest_yd.readers.text import MB, read_text

# The last column lets a question to the operator be shown in another language.
_COLUMNS = (
    "what",
    "instrument",
    "frequency (Hz)",
    "reading",
    "unit",
    "corrections (dB)",
    "corrected",
    "reply",
    "message",
)


def as_cell(text: str) -> str:
    """Return a user's or an instrument's text so that a spreadsheet cannot take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.12g}"


def as_csv(readings: Iterable[Reading]) -> str:
    rows = io.StringIO()
    writer = csv.writer(rows, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for each in readings:
        corrections = "; ".join(f"{name}: {db:+.4f}" for name, db in each.corrections.items())
        made = isinstance(each.name, Message) and each.name.parts is not None
        writer.writerow(
            (
                *(as_cell(each.name), each.role, _number(each.hz), _number(each.value), each.unit),
                *(corrections, _number(each.corrected), as_cell(each.reply)),
                json.dumps(pack(each.name)) if made else "",
            )
        )
    return rows.getvalue()


def read_log(path: Path) -> list[Reading]:
    """Raises ValueError if the file is damaged."""
    try:
        rows = list(csv.reader(io.StringIO(read_text(path, 64 * MB))))[1:]
    except csv.Error as error:
        raise ValueError(error) from None
    found = []
    for name, role, hz, value, unit, corrections, _, reply, message in rows:
        name = name.removeprefix("'")
        with suppress(json.JSONDecodeError):
            name = unpack(json.loads(message), name)
        parts = (each.rpartition(": ") for each in corrections.split("; ") if each)
        found.append(
            Reading(
                name,
                float(value) if value else None,
                unit,
                role,
                float(hz) if hz else None,
                {path: float(db) for path, _, db in parts},
                reply.removeprefix("'"),
            )
        )
    return found
