"""Field types for users' files: quantities of a kind, words, dates and file names."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo

from pytest_yd import units
from pytest_yd.config.toml import Section
from pytest_yd.messages import msg
from pytest_yd.units import Quantity


def of_kind(kind: str, positive: bool = False) -> PlainValidator:
    """Return the validator of a typed quantity."""

    def check(text: object) -> Quantity:
        found = units.parse(text, kind)
        if positive and found.magnitude <= 0:
            raise ValueError(msg("{text!r} must be above zero", text=text))
        return found

    return PlainValidator(check)


Power: TypeAlias = Annotated[Quantity, of_kind("power")]
Ratio: TypeAlias = Annotated[Quantity, of_kind("ratio")]
Frequency: TypeAlias = Annotated[Quantity, of_kind("frequency", positive=True)]
Duration: TypeAlias = Annotated[Quantity, of_kind("time", positive=True)]
Temperature: TypeAlias = Annotated[Quantity, of_kind("temperature")]
Fraction: TypeAlias = Annotated[Quantity, of_kind("fraction")]
Voltage: TypeAlias = Annotated[Quantity, of_kind("voltage")]
Current: TypeAlias = Annotated[Quantity, of_kind("current", positive=True)]
AnyQuantity: TypeAlias = Annotated[Quantity, PlainValidator(lambda text: units.parse(text))]

# The keys of [uncertainty] that are not in decibels, and their units.
_UNCERTAINTY_UNITS = {"frequency_error": "Hz", "delay": "µs", "vswr": "VSWR", "rho": "rho"}


def _with_units(table: Any) -> Any:
    """Name the unit that a bare number lacks, which only its key shows."""
    for name, text in table.items() if isinstance(table, dict) else ():
        if re.fullmatch(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", units.plain(str(text))):
            cure = f'{name} = "{text} {_UNCERTAINTY_UNITS.get(name, "dB")}"'
            raise ValueError(
                msg(
                    "{name} = {text} has no unit; write it with one, as {example}",
                    name=name,
                    text=text,
                    example=cure,
                )
            )
    return table


Uncertainties: TypeAlias = Annotated[dict[str, AnyQuantity], BeforeValidator(_with_units)]


def _word(text: Any) -> Any:
    return (
        re.sub(r"[_\s]+", "-", units.plain(text).lower().rstrip(".。"))
        if isinstance(text, str)
        else text
    )


# Annotated[Literal["free-space"], Word] also takes "Free Space".
Word = BeforeValidator(_word)


def _ends(span: Any) -> Any:
    """Split "2130-2145 MHz" or "9 kHz to 3 GHz" into its two ends."""
    if not isinstance(span, str):
        return span
    ends = re.split(r"(?<=[^eE\s])\s*(?:-|~|\.\.|to)\s*(?=\d)", units.plain(span), flags=re.I)
    if len(ends) != 2:
        raise ValueError(msg('{span!r} is not a range; write it as "2130-2145 MHz"', span=span))
    unit = re.sub(r"^[\d.,\s]+", "", ends[1])
    return [f"{ends[0]} {unit}" if ends[0][-1].isdigit() else ends[0], ends[1]]


def _rising(span: tuple[Quantity, Quantity]) -> tuple[Quantity, Quantity]:
    if units.hz(span[0]) >= units.hz(span[1]):
        raise ValueError(msg("the range must run from the lower frequency to the higher"))
    return span


Span: TypeAlias = Annotated[
    tuple[Frequency, Frequency], BeforeValidator(_ends), AfterValidator(_rising)
]

_NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


def parse_day(text: object) -> date:
    """Return a date in any spelling that can be read only one way."""
    if isinstance(text, date):
        return text.date() if isinstance(text, datetime) else text
    spelt = re.sub(r"[T ]\d\d?:\d\d.*$", "", units.plain(str(text)))
    parts = re.findall(r"[A-Za-z]+|\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", spelt))
    if len(parts) == 3 and all(part.isdigit() for part in parts):
        first, second, third = map(int, parts)
        if len(parts[2]) == 4 and first != second and max(first, second) <= 12:
            raise ValueError(
                msg("{text!r} can be read two ways; write it as year-month-day", text=text)
            )
        with suppress(ValueError, OverflowError):
            if len(parts[0]) == 4:
                return date(first, second, third)
            if len(parts[2]) == 4:
                return date(third, min(first, second), max(first, second))
    for layout in _NAMED_MONTHS:
        try:
            return datetime.strptime(" ".join(parts), layout).date()
        except ValueError:
            continue
    raise ValueError(msg("{text!r} is not a date; write it as year-month-day", text=text))


def _day(text: object, info: ValidationInfo) -> date:
    moving = re.fullmatch(r"today(?:\s*([+-]\s*\d{1,4})\s*days?)?", str(text).strip(), re.I)
    if not moving:
        return parse_day(text)
    if not (info.context and info.context.simulated):
        raise ValueError(msg("only a simulated bench's dates may follow the clock; write the date"))
    return date.today() + timedelta(days=int((moving[1] or "0").replace(" ", "")))


# A date; on a simulated bench also "today + 180 days".
Day: TypeAlias = Annotated[date, PlainValidator(_day)]


def _file(name: object, info: ValidationInfo) -> Path:
    assert info.context is not None
    return Path(info.context.locate(str(name)))


# An existing file, named from the folder of the file that names it. The run copies and hashes it.
File: TypeAlias = Annotated[Path, PlainValidator(_file)]

MAX_IMAGE_BYTES = 30_000_000


def _image(path: Path) -> Path:
    with path.open("rb") as file:
        if not file.read(8).startswith((b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")):
            raise ValueError(
                msg("{path!r} is not a PNG or JPEG picture; save it as one", path=path.name)
            )
    if path.stat().st_size > MAX_IMAGE_BYTES:
        raise ValueError(msg("{path!r} is larger than 30 MB; save it smaller", path=path.name))
    return path


Image: TypeAlias = Annotated[File, AfterValidator(_image)]


class Registered(Section):
    """What a lab's register of equipment says of an instrument, a path or a part of one."""

    asset: str = ""  # the lab's own number for it
    certificate: str = ""  # of its last calibration
    calibration_due: Day | None = None


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


OneOrMore = BeforeValidator(_as_list)


def between(low: str, high: str) -> AfterValidator:
    """Return the check that a quantity lies within two others."""
    least, most = units.parse(low), units.parse(high)

    def check(given: Quantity) -> Quantity:
        unit = units.symbol(most)
        if not units.value(least, unit) <= units.value(given, unit) <= units.value(most, unit):
            raise ValueError(
                msg(
                    "{given} is out of range; it must be from {low} to {high}",
                    given=units.show(given),
                    low=low,
                    high=high,
                )
            )
        return given

    return AfterValidator(check)
