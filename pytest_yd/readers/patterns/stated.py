"""What a pattern file's titles state beside its levels: its own totals, and the range's losses."""

import re
from dataclasses import dataclass, replace

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.names import HERTZ, MILLIWATTS, name_of, unit_of
from pytest_yd.readers.patterns.levels import Kind, RangeLoss, is_applied, is_correction, pol_of
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import plain, to_db

_NAMES: dict[Kind, re.Pattern[str]] = {
    "EIRP": re.compile(
        r"(?<![a-z])t\.?r\.?p(?![a-z])|tot(?:al|\.)?[ _]?rad(?:iated|\.)?[ _]?(?:power|pwr)"
        r"|总(?:全向)?辐射功率",
        re.I,
    ),
    "EIS": re.compile(
        r"(?<![a-z])t\.?[ir]\.?s(?![a-z])"
        r"|tot(?:al|\.)?[ _]?(?:iso(?:tropic)?|rad(?:iated)?)\.?[ _]?sens(?:itivity)?"
        r"|总(?:全向|接收|辐射)*灵敏度",
        re.I,
    ),
}
# A limit, or a sum over a part of the sphere, is not the file's own total.
_ANOTHER = re.compile(
    r"limit|\bspec(?:ification|ified)?\b|target|requir|margin|\bm(?:in|ax)|upper|lower|hemi|horizon"
    r"|partial|限|[<>≤≥±]",
    re.I,
)
# After the total's name, these begin the name of something else: "TRP test, power 33 dBm".
_OTHER_LEVELS = {"eirp", "erp", "eis", "power", "level", "peak", "conducted", "pcl", "uncertainty"}
_NUMBER = r"(?<![a-z\d_.])(?<!\d[-/:,])[-+]?\d++(?:[.,]\d++)?(?:e[-+]?\d\d?)?"
_WITH_UNIT = re.compile(rf"({_NUMBER})(?= ?[(\[]?([a-zµ%]*+))", re.I)
_NUMBERS_ANOTHER = re.compile(r"(?:\bch|channel|arfcn|band|\bno|#|信道)\W*$", re.I)


@dataclass(frozen=True)
class Total:
    """The TRP or TIS, in dBm, that the program which wrote the file worked out."""

    kind: Kind
    dbm: float
    frequency: float | None


def totals_in(row: Row, names: Row | None = None) -> list[Total]:
    """Read "Calculated TRP = 16.4 dBm" or "TIS (dBm), -104.2", or numbers under a row of `names`."""
    if names and len(row.cells) == len(names.cells):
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
    return named and not any(map(looks_numeric, row.cells))


def _numbers(text: str, units: tuple[str, ...] = ("", *HERTZ)) -> list[float]:
    found = _WITH_UNIT.findall(plain(text[:400]))
    return [float(n.replace(",", ".")) for n, unit in found if unit_of(unit) in units]


def _totals(text: str, frequency: float | None) -> list[Total]:
    """Read each number by the words before it, as a row may also give a limit or a peak level."""
    text, start, label, totals = plain(text[:400]), 0, "", []
    for number in _WITH_UNIT.finditer(text):
        words = text[start : number.start()]
        label = words if words.strip(" ,;") else label  # "TRP (dBm), 20.1, 20.4" lists several
        kind, unit = _kind_of(label), unit_of(number[2])
        value = float(number[1].replace(",", "."))
        if kind and not unit and number[2] not in ("%", "V"):
            unit = _unit_of_bare(label, kind, value)
        if kind and unit == "dBm":
            totals.append(Total(kind, value, frequency))
        elif kind and unit in MILLIWATTS and value > 0:
            totals.append(Total(kind, float(to_db(value * MILLIWATTS[unit])), frequency))
        elif kind:  # the number is a part of the name: "TRP at 902.4 MHz", "TRP (channel 62)"
            continue
        start = number.end(2 if unit_of(number[2]) else 1)
    return totals


def _kind_of(label: str) -> Kind | None:
    """Return which total the words before a number name, if they name that and nothing else."""
    for kind, pattern in _NAMES.items():
        before, *after = pattern.split(label)
        if after and not _ANOTHER.search(label):
            rest = name_of(" ".join(after))
            one_polarisation = pol_of(name_of(f"{before} {rest.text}")) in ("theta", "phi")
            return None if one_polarisation or rest.words & _OTHER_LEVELS else kind
    return None


def _unit_of_bare(label: str, kind: Kind, value: float) -> str:
    """Return the unit of a number that has none beside it; nothing, if it is no total.

    "TRP (mW): 100" gives its unit and "TRP = 20.1" is in dBm, but "TRP test 3" has no total.
    """
    if _NUMBERS_ANOTHER.search(label):
        return ""
    rest = name_of(_NAMES[kind].split(label)[-1])
    return rest.unit or ("dBm" if rest.words <= {"total", "result"} and abs(value) < 200 else "")


def losses_in(table: Table, row: Row) -> list[RangeLoss]:
    """Read a title such as "Path Loss HPOL = 42 dB", unless it says that the levels include it.

    One row may give both polarisations' losses, each after its own name.
    """
    title = name_of(row.text)
    if not is_correction(title) or is_applied(title):
        return []
    text = plain(row.text[:400])
    amount = re.search(r"[1-9][\d.,]*+ ?\(?dB(?![a-z])|dB\W{1,4}[0.,]*[1-9]", text, re.I)
    bare = title.words & {"loss", "factor", "h", "v"} and re.search(
        r"[\s:=][0.,]*[1-9][\d.,]*+$", text
    )
    if not (amount or bare or re.search(r"\bnot\b|未", text, re.I)):
        return []
    cause = msg("it is not known whether the levels include {what!r}, or need it", what=title.text)
    cure = msg('Apply it to the levels if they need it. Then write "applied" in this row.')
    refusal, figures = table.error(row, cause, cure), _numbers(text, ("", "dB"))
    names = [title] if len(figures) == 1 else map(name_of, re.split(_NUMBER, text, flags=re.I)[:-1])
    # "Range" names the chamber here, and not a range of angles.
    pols = [pol_of(replace(name, words=name.words - {"range"})) for name in names]
    clear = len(figures) == 1 or (len(figures) == 2 and sorted(map(str, pols)) == ["phi", "theta"])
    if not clear or max(map(abs, figures)) > 200 or "gain" in title.words:
        raise refusal
    return [
        RangeLoss(title.words, p, abs(db), refusal) for p, db in zip(pols, figures, strict=True)
    ]
