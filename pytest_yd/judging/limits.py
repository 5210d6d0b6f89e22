"""The standards' tables, loaded from TOML and checked for units."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pytest_yd import units
from pytest_yd.config.toml import read_toml
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence.strays import without_strays
from pytest_yd.messages import joined, msg
from pytest_yd.units import Quantity

YES_NO = "yes/no"
_TEXTS = ("clause", "table", "name", "unit", "tolerance", "relative")
_PLACES = {
    "Table": msg("Table {number}"),
    "Figure": msg("Figure {number}"),
    "Annex": msg("Annex {number}"),
}
_RELATIVE = ("", "offset", "percent", "share")


@dataclass(frozen=True)
class Limit:
    """A row of a table: bounds in `unit`, and the method's other numbers as `row["name"]`.

    A row with a unit and no bound is recorded. A relative row is set `around` a declared value:
    "offset" adds its bounds to it, "percent" scales it by 1 + bound, "share" by the bound.
    """

    key: str
    clause: str
    table: str = ""
    name: str = ""
    unit: str = ""
    low: float | None = None
    high: float | None = None
    strict: bool = False
    relative: str = ""
    nominal: float | None = None
    tolerance: str = ""  # its row of Table 2
    uncertainty: tuple[str, ...] = ()  # its rows of Table 1, where not those of its tolerance
    tags: tuple[str, ...] = ()
    numbers: Mapping[str, Quantity] = field(default_factory=dict, compare=False)

    def __getitem__(self, name: str) -> Quantity:
        return self.numbers[name]

    @property
    def reference(self) -> str:
        return cited(f"{self.clause}, {self.table}" if self.table else self.clause)

    def around(self, nominal: Quantity) -> "Limit":
        """Return a relative row with absolute bounds."""
        if not self.relative or self.nominal is not None:
            raise units.UnitError(msg("the limit {key} is not relative", key=self.key))
        unit = "dBm" if units.kind(nominal) == "power" else units.symbol(nominal)
        if self.relative == "share":
            unit = "Hz" if units.kind(nominal) == "frequency" else unit
        centre = units.value(nominal, unit)

        def bound(given: float | None) -> float | None:
            if given is None:
                return None
            if self.relative == "offset":
                step = {"dBm": "dB", "°C": "K"}.get(unit, unit)
                return centre + units.value(units.quantity(given, self.unit), step)
            share = units.value(units.quantity(given, self.unit), "%") / 100
            return centre * (share + (self.relative == "percent"))

        return replace(self, unit=unit, low=bound(self.low), high=bound(self.high), nominal=centre)

    def named(self, name: str) -> "Limit":
        return replace(self, name=name)

    def under(self, tolerance: str) -> "Limit":
        """Return the row as another clause borrows it, with that clause's row of Table 2."""
        return replace(self, tolerance=tolerance, uncertainty=())


def cited(text: str) -> str:
    """Return a place in a standard, such as "6.10.2, Table 6", as a message."""
    if text.startswith("Tables "):
        return msg("Tables {numbers}", numbers=joined(" and ", text[7:].split(" and ")))
    parts = []
    for part in text.split(", "):
        word, _, number = part.partition(" ")
        if word in _PLACES and " " not in number:
            part = msg(_PLACES[word], number=number)
        parts.append(msg(part) if re.search("[a-z]{2}", part) else part)
    return joined(", ", parts)


def _row(path: Path, key: str, table: dict[str, Any]) -> Limit:
    fields: dict[str, Any] = {name: str(table.pop(name)) for name in _TEXTS if name in table}
    fields |= {name: tuple(table.pop(name)) for name in ("uncertainty", "tags") if name in table}
    fields["strict"] = table.pop("strict", False) is True
    place = key
    try:
        numbers = {}
        for name, text in table.items():
            place = f"{key}.{name}"
            numbers[name] = units.parse(text)
        for side in ("low", "high"):
            if side in numbers:
                place, given = f"{key}.{side}", numbers.pop(side)
                unit = fields.setdefault("unit", units.symbol(given))
                fields[side] = units.value(given, unit)
    except (units.UnitError, KeyError) as error:
        raise InputError(path, place, str(error)) from None
    unit = fields.get("unit", "")
    if unit == YES_NO:
        fields["low"] = 1.0
    elif unit and units.unit_named(unit) != unit:
        raise InputError(path, f"{key}.unit", msg("{unit!r} is not a known unit", unit=unit))
    if fields.get("relative", "") not in _RELATIVE:
        raise InputError(
            path, f"{key}.relative", msg("not one of {choices}", choices=", ".join(_RELATIVE[1:]))
        )
    if fields.get("low", -float("inf")) > fields.get("high", float("inf")):
        raise InputError(path, key, msg("low is above high"), msg("Swap them."))
    return Limit(key=key, numbers=numbers, **fields)


def rows(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the innermost tables of a file under their dotted keys."""
    own = {name: value for name, value in table.items() if not isinstance(value, dict)}
    if own:
        yield prefix, own
    for name, value in table.items():
        if isinstance(value, dict):
            yield from rows(value, f"{prefix}.{name}" if prefix else name)


class Tables(Mapping[str, Limit]):
    """All the rows of one standard, by dotted key."""

    def __init__(self, folder: Path) -> None:
        self.files = without_strays(folder.glob("*.toml"))
        self._rows: dict[str, Limit] = {}
        for path in self.files:
            for key, table in rows(read_toml(path)):
                if "clause" not in table or key in self._rows:
                    raise InputError(path, key, msg("a row needs a clause, and a key of its own"))
                self._rows[key] = _row(path, key, table)

    def __getitem__(self, key: str) -> Limit:
        if key not in self._rows:
            raise KeyError(
                msg("no limit {key!r}. {hint}", key=key, hint=did_you_mean(key, self._rows))
            )
        return self._rows[key]

    def __contains__(self, key: object) -> bool:
        return key in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @contextmanager
    def extended(self, more: Sequence[Limit]) -> Iterator[None]:
        """Have further rows for a while, so that a plan made meanwhile has their tests."""
        own = self._rows
        self._rows = own | {row.key: row for row in more}
        try:
            yield
        finally:
            self._rows = own

    def group(self, prefix: str) -> list[Limit]:
        """Return the rows under a key, in the order of the file."""
        return [row for key, row in self._rows.items() if key.startswith(f"{prefix}.")]
