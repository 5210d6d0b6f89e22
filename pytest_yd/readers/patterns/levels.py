"""What a pattern's columns mean, and their numbers as decibels."""

import re
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import HERTZ, MILLIWATTS, Name, is_aside, unit_of
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import Array, to_db

Kind: TypeAlias = Literal["EIRP", "EIS", "gain"]
Pol: TypeAlias = Literal["theta", "phi", "total"]

DIRECTIVITY = msg("it is directivity, which leaves out the antenna's losses")
UNCALIBRATED = msg("the levels are uncalibrated")
AXES = {"theta": "theta", "elevation": "theta", "phi": "phi", "azimuth": "phi"}
_ANGLE_WORDS = {*AXES, "angle", "axis", "position"}
_KINDS: dict[str, Kind] = {"eirp": "EIRP", "erp": "EIRP", "eis": "EIS"}
_KINDS |= {"gain": "gain", "directivity": "gain"}
_POLS: dict[str, Pol] = {"theta": "theta", "v": "theta", "phi": "phi", "h": "phi", "total": "total"}
_POLS |= {"copol": "theta", "crosspol": "phi"}  # any two at right angles add up to the total
_LEVEL_UNITS = {"dBm", "-dBm", "dBW", "dB", "dBi", "dBd", "linear", *MILLIWATTS}
_LEVEL_WORDS = {*_KINDS, "power", "level", "real", "imaginary", "value", "pol", "e"}
_OTHER = {"phase", "ratio", "lhcp", "rhcp"}
_DERIVED = {*_OTHER, "ar", "axial", "left", "right", "lc", "rc", "xpd", "tilt", "efficiency"}
_DERIVED |= {"conducted", "ber", "rber", "fer", "bler", "per", "arfcn", "vswr", "rxlev"}
_CORRECTIONS = {"loss", "correction", "corr", "offset", "factor", "cal", "compensation", "af"}
_OF_THE_RANGE = {"probe", "horn", "cable", "path", "lna", "preamp", "amplifier", "range", "system"}
_OF_THE_RANGE |= {"reference", "ref", "rx", "site", "chamber"}
_APPLIED = re.compile(r"(?<!not )(?<!not yet )\b(?:applied|included|corrected|compensated)\b|已")
_DIPOLE = 2.15  # dBi
CO_AND_CROSS = msg("the co- and cross-polar levels are shown as theta and phi")
SOLVER = msg("it is a field solver's result, not a measurement")
_RELATIVE = {"raw", "uncalibrated", "uncorrected", "normalised", "normalized", "relative"}
_RECEIVER_LEVELS = -60.0  # dBm; "power" that is all below this may be a sensitivity


@dataclass(frozen=True)
class RangeLoss:
    """A loss of the range that a title gives, without saying whether the levels include it."""

    words: frozenset[str]  # of its name; a later title with the same ones takes its place
    pol: Pol | None
    db: float
    refusal: Exception  # for a file that has no total of its own to show which


@dataclass(frozen=True)
class Layer:
    """One polarisation at one frequency, as the file lists it."""

    kind: Kind
    pol: Pol
    frequency: float | None
    theta: Array  # degrees
    phi: Array
    level: Array  # dBm or dBi; NaN where the file has a gap
    source: str  # the column or block that it came from
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    losses: tuple[RangeLoss, ...] = ()
    channel: int | None = None  # where the file names that, and no frequency


@dataclass(frozen=True)
class Context:
    """What the titles above a table say about it."""

    pol: Pol | None = None
    frequency: float | None = None
    kind: str = ""  # a key of _KINDS
    unit: str = ""
    relative: bool = False
    other: bool = False  # the table holds phase, axial ratio or the like
    channel: int | None = None
    crossed: bool = False  # `pol` stands for the co- or cross-polar level

    def after(self, title: Name) -> "Context":
        kinds = title.words & _KINDS.keys()
        if "erp" in kinds and "eirp" not in title.text.lower():  # "TRP test, levels in ERP"
            kinds -= {"eirp"}
        if not title.words & {"pol", *_KINDS} and re.search(
            r"\d ?[VH]\b|\b[VH]\.? ?\d", title.text
        ):
            title = replace(title, words=title.words - {"v", "h"})  # "3.8 V" or "V2", not vertical
        return replace(
            self,
            pol=pol_of(title) or self.pol,
            frequency=title.frequency or self.frequency,
            kind=min(kinds) if len(kinds) == 1 else self.kind,
            unit=title.unit if title.unit in _LEVEL_UNITS else self.unit,
            other=bool(title.words & _OTHER) or (self.other and not pol_of(title)),
            crossed=is_crossed(title) if pol_of(title) else self.crossed,
            relative=self.relative or bool(title.words & _RELATIVE),
        )


def axis_of(name: Name) -> str | None:
    """Return "theta" or "phi" if the name is that of an angle."""
    axes = {AXES[word] for word in name.words & AXES.keys()}
    plain = name.words <= _ANGLE_WORDS and name.unit in ("", "deg", "rad")
    return axes.pop() if len(axes) == 1 and plain else None


def pol_of(name: Name) -> Pol | None:
    """Return the polarisation that a name or title speaks of, if it is exactly one."""
    found = {_POLS[word] for word in name.words & _POLS.keys()}
    if len(found) == 2 and "total" in found:  # "Total radiated power, theta"
        found.remove("total")
    about_angles = name.words & {"step", "axis", "angle", "start", "stop", "range", "points"}
    return found.pop() if len(found) == 1 and not about_angles else None


def is_crossed(name: Name) -> bool:
    return bool(name.words & {"copol", "crosspol"})


def is_correction(name: Name) -> bool:
    """Say whether a name is that of a loss or gain on the way to the receiver."""
    if name.words & {"return", "ignore"} or (
        name.words & {"eirp", "erp", "eis"} and name.unit != "dB"
    ):
        return False
    of_the_range = name.words & _OF_THE_RANGE and (name.unit == "dB" or "gain" in name.words)
    return bool(name.words & _CORRECTIONS or of_the_range) and name.unit not in ("deg", *HERTZ)


def is_applied(name: Name) -> bool:
    return bool(_APPLIED.search(name.text.lower().replace("_", " ")))


def is_harmless(name: Name) -> bool:
    return bool(name.words & _DERIVED) or is_aside(name)


def is_level(name: Name) -> bool:
    if is_harmless(name) or is_correction(name):
        return False
    if name.unit not in {"", "V/m", "dBV/m", *_LEVEL_UNITS}:
        return bool(name.words & _KINDS.keys())  # so that its unit is refused by name
    return bool(name.unit or name.words & _LEVEL_WORDS or pol_of(name))


def is_named_level(name: Name) -> bool:
    return bool(name.words & {*_LEVEL_WORDS, "abs"} or pol_of(name))


def is_raw(name: Name) -> bool:
    return bool(name.words & {*_RELATIVE, "reading", "receiver", "received", "measured"})


def rank(name: Name) -> int:
    """Order columns that compete for one polarisation: the lowest is the most explicit."""
    order = ({"eirp", "erp", "eis"}, {"realized", "realised"}, {"gain"}, {"real"}, {"directivity"})
    best = next((n for n, words in enumerate(order) if name.words & words), len(order))
    return best + 10 if name.words & _RELATIVE else best


def unstated_gain(hints: Hints) -> tuple[str, ...]:
    """Return the doubt about a program's format that holds gain but does not say so."""
    return () if hints.quantity else (msg("the file states no unit, and is taken as gain in dBi"),)


def decibels(
    table: Table, row: Row, name: Name, numbers: Array, context: Context, hints: Hints
) -> tuple[Kind, Array, tuple[str, ...]]:
    """Return a column's quantity, its levels in dBm or dBi, and what keeps it from a pass."""
    unit = name.unit or unit_of(hints.unit) or context.unit
    word = min(name.words & _KINDS.keys(), default="")
    stated = hints.quantity.lower()
    if word and stated and _KINDS[word] != _KINDS[stated]:
        raise table.error(
            row,
            msg(
                "holds {word}, not the {quantity} that was stated",
                word=word,
                quantity=msg(hints.quantity),
            ),
            "",
        )
    from_dipole = (word or context.kind) == "erp"
    word = word or stated or context.kind or ("gain" if unit in ("dBi", "dBd") else "")
    if unit not in _LEVEL_UNITS:
        example = "dBi" if _KINDS.get(word) == "gain" else "dBm"
        what = repr(name.text) if name.text else msg("the table")
        cause = msg("{what} has no unit", what=what)
        if unit:
            cause = msg("{what} is in {unit}", what=what, unit=unit)
        cure = msg("Export EIRP, EIS or gain.") if unit else add_line("unit", example)
        raise table.error(row, cause, cure)
    if unit in MILLIWATTS or unit == "linear":
        if (numbers < 0).any():
            cause = msg(
                "{text!r} has negative numbers, so it is not in {unit}", text=name.text, unit=unit
            )
            raise table.error(row, cause, msg("Correct the column's unit."))
        numbers = to_db(numbers * MILLIWATTS.get(unit, 1.0))
    level = -numbers if unit == "-dBm" else numbers + {"dBW": 30.0, "dBd": _DIPOLE}.get(unit, 0.0)
    absolute = unit in ("dBm", "-dBm", "dBW", *MILLIWATTS)
    if from_dipole and _KINDS[word] == "EIRP":
        level = level + _DIPOLE
        table.used.append(msg("ERP, raised by {dipole} dB to EIRP", dipole=_DIPOLE))
    if not word and absolute and "power" in name.words and (level > _RECEIVER_LEVELS).any():
        word = "eirp"
    if not word and absolute:
        cause = msg("{text!r} may be EIRP or EIS", text=name.text or msg("the table"))
        raise table.error(row, cause, add_line("quantity", "EIRP"))
    kind = _KINDS[word or "gain"]
    if word and (absolute if kind == "gain" else unit in ("dBi", "dBd")):
        raise table.error(
            row,
            msg("{kind} cannot be in {unit}", kind=msg(kind), unit=unit),
            msg("Correct the column's name."),
        )
    doubts = []
    if not word or (kind != "gain" and not absolute) or context.relative or name.words & _RELATIVE:
        doubts.append(UNCALIBRATED)
    if word == "directivity" or (context.kind == "directivity" and "gain" not in name.words):
        doubts.append(DIRECTIVITY)
    if (level == (-np.inf if kind == "EIS" else np.inf)).any():
        raise table.error(
            row,
            msg(
                "{text!r} has an infinitely good {kind}, which is no reading",
                text=name.text,
                kind=msg(kind),
            ),
        )
    return kind, level, tuple(doubts)


def degrees(table: Table, row: Row, names: tuple[Name, Name], *angles: Array) -> list[Array]:
    """Return theta and phi in degrees. Angles that all lie within 2π can only be radians."""
    small = all(np.abs(a).max(initial=0) < 6.3 for a in angles)
    theta, phi = (
        np.degrees(a) if name.unit == "rad" or (small and not name.unit) else a
        for name, a in zip(names, angles, strict=True)
    )
    if "theta" in names[0].words or "elevation" not in names[0].words:
        return [theta, phi]
    if np.abs(theta).max() < 90.1:
        return [90 - theta, phi]
    if theta.min() < -0.1:
        cause = msg("an elevation beyond ±90° may count from the horizon or from the pole")
        cure = msg("Name the column theta if it counts from the pole, or else convert it.")
        raise table.error(row, cause, cure)
    return [theta, phi]
