"""What a pattern file's titles state beside its levels: its own totals, and the range's losses."""

import re
from dataclasses import dataclass

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.names import HERTZ, MILLIWATTS, name_of, unit_of
from pytest_yd.readers.patterns.levels import Kind, RangeLoss, is_applied, is_correction, pol_of
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import plain, to_db

_NAMES: dict[Kind, re.Pattern[str]] = {
    "EIRP": re.compile(
        r"(?<![a-z])trp(?![a-z])|tot(?:al|\.) ?rad(?:iated|\.) ?(?:power|pwr)|总辐射功率", re.I
    ),
    "EIS": re.compile(
        r"(?<![a-z])t[ir]s(?![a-z])|total (?:isotropic|radiated) sensitivity|总全向灵敏度", re.I
    ),
}
# A limit, or a sum over a part of the sphere, is not the file's own total.
_ANOTHER = re.compile(
    r"limit|spec|target|requir|margin|\bm(?:in|ax)|upper|lower|hemi|horizon|partial|限|[<>≤≥±]",
    re.I,
)
_NUMBER = r"(?<![\w.,])[-+]?\d++(?:[.,]\d++)?(?:e[-+]?\d\d?)?"
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?[(\[]?([a-zµ]*+)", re.I)


@dataclass(frozen=True)
class Total:
    """The TRP or TIS, in dBm, that the program which wrote the file worked out."""

    kind: Kind
    dbm: float
    frequency: float | None


def totals_in(row: Row, names: Row | None = None) -> list[Total]:
    """Read "Calculated TRP = 16.4 dBm" or "TIS (dBm), -104.2", or numbers under a row of `names`."""
    if names and looks_numeric(row.cells[-1]) and len(row.cells) == len(names.cells):
        cells = [f"{name} = {cell}" for name, cell in zip(names.cells, row.cells, strict=True)]
        hertz = [
            _numbers(cell)[0] * HERTZ[name_of(name).unit]
            for name, cell in zip(names.cells, row.cells, strict=True)
            if name_of(name).unit in HERTZ and _numbers(cell)
        ]
        return [total for cell in cells for total in _totals(cell, next(iter(hertz), None))]
    return _totals(row.text, name_of(row.text).frequency)


def names_totals(row: Row) -> bool:
    """Return whether a row is the heading of a summary, with a column of TRP or TIS."""
    named = any(pattern.search(row.text[:400]) for pattern in _NAMES.values())
    return named and len(row.cells) > 1 and not any(map(looks_numeric, row.cells))


def _numbers(text: str, units: tuple[str, ...] = ("", *HERTZ)) -> list[float]:
    found = _WITH_UNIT.findall(plain(text[:400]))
    return [float(n.replace(",", ".")) for n, unit in found if unit_of(unit) in units]


def _totals(text: str, frequency: float | None) -> list[Total]:
    text, title = plain(text[:400]), name_of(text)
    if _ANOTHER.search(text) or pol_of(title) in ("theta", "phi"):
        return []
    for kind, pattern in _NAMES.items():
        if found := pattern.search(text):
            values = _numbers(text[found.end() :], ("", title.unit))
            # Without a unit, "TRP test 3" has a number too; only "TRP = 20.1" is a total then.
            if title.unit == "dBm" or re.fullmatch(rf"\W*?{_NUMBER}\W*", text[found.end() :]):
                return [Total(kind, value, frequency) for value in values]
            if title.unit in MILLIWATTS:
                scale = MILLIWATTS[title.unit]
                return [Total(kind, float(to_db(v * scale)), frequency) for v in values if v > 0]
    return []


def loss_in(table: Table, row: Row) -> RangeLoss | None:
    """Read a title such as "Path Loss HPOL = 42 dB", unless it says that the levels include it."""
    title = name_of(row.text)
    if not is_correction(title) or is_applied(title):
        return None
    text = plain(title.text)
    amount = re.search(r"[1-9][\d.,]*+ ?\(?dB(?![a-z])|dB\W{1,4}[0.,]*[1-9]", text, re.I)
    bare = "loss" in title.words and re.search(r"[\s:=][0.,]*[1-9][\d.,]*+$", text)
    if not (amount or bare or re.search(r"\bnot\b|未", text, re.I)):
        return None
    cause = msg("it is not known whether the levels include {what!r}, or need it", what=title.text)
    cure = msg('Apply it to the levels if they need it. Then write "applied" in this row.')
    refusal, figures = table.error(row, cause, cure), _numbers(text, ("", "dB"))
    if len(figures) != 1 or abs(figures[0]) > 200 or "gain" in title.words:
        raise refusal
    return RangeLoss(title.words, pol_of(title), abs(figures[0]), refusal)
