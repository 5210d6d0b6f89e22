"""The file in which a bench keeps its dated ripple cuts between runs."""

from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from pytest_yd.errors import InputError
from pytest_yd.messages import msg
from pytest_yd.readers.text import read_text

_MAX_BYTES = 5_000_000


class Cut(BaseModel):
    """One ripple cut as it was read, with the day on which it was measured."""

    model_config = ConfigDict(allow_inf_nan=False)

    day: date
    floor: float  # dBm
    dbm: list[float]  # at the analyser, one for each angle
    angles: list[float] = []  # where they are not the standard's own
    off: float = 0.0  # degrees; the furthest from its angle that the axis was during a reading


class SiteRecord(BaseModel):
    """All the kept cuts of one range, by name."""

    content: Literal["pytest-yd ripple cuts"]
    site: str  # what was measured; the cuts say nothing of another range
    cuts: dict[str, Cut]


def read_site_record(path: Path) -> SiteRecord | None:
    if not path.exists():
        return None
    try:
        return SiteRecord.model_validate_json(read_text(path, _MAX_BYTES))
    except ValidationError:
        cure = msg("Name another file, or delete this one to repeat the ripple test.")
        raise InputError(path, "", msg("this is not a whole record of ripple cuts"), cure) from None


def write_site_record(path: Path, site: str, cuts: dict[str, Cut]) -> None:
    record = SiteRecord(content="pytest-yd ripple cuts", site=site, cuts=cuts)
    draft = path.with_suffix(".part")
    draft.write_text(record.model_dump_json(), encoding="utf-8")
    draft.replace(path)
