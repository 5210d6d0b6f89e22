"""A network analyser's table: columns such as "S21(DB)", "re:Trc1_S21" or "S11 Lin Mag(U)"."""

import re

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.curves import Curves, ascending
from pytest_yd.readers.names import HERTZ, Name, is_aside, likely_hertz, name_of
from pytest_yd.readers.networks.network import (
    SYSTEM_OHMS,
    Complex,
    Network,
    Pair,
    assembled,
    to_complex,
    without_seams,
)
from pytest_yd.readers.settings import unit_by_header
from pytest_yd.readers.table import Table
from pytest_yd.units import Array, plain

HEADER = msg(
    'Name each column with its unit, as "frequency (Hz)" and "S21 (dB)", or export Touchstone.'
)

_PARAMETER = re.compile(
    r"(?<![a-z])s[ _]?(?:[(\[](\d\d?), ?(\d\d?)[)\]]|(\d)[,_]?(\d)(?!\d))", re.A
)
_TRACE = re.compile(r"(?:trc|trace|tr|ch)[ _]?\d+")
_OFFSET = re.compile(
    r"\W*+(?:(?:mag(?:nitude)?|level|amplitude)?[ _]?offset|slope|electrical[ _]delay)\W++[0.,]*+[1-9]",
    re.I,
)
_PARTS = {
    "real": {"real"},
    "imaginary": {"imaginary"},
    "angle": {"phase", "ang", "angle", "arg", "unwrapped"},
    "vswr": {"vswr", "swr"},
    "db": {"log", "logmag", "mlog", "logm"},
    "linear": {"u", "linmag", "mlin", "linm"},
}
_UNIT_PARTS = {"dB": "db", "deg": "angle", "rad": "angle", "linear": "linear"}
_SILENT = {"level", "abs", "part", "data", "gain", "value", "transmission", "measured", "formatted"}
_ONE_SWEEP = msg("Keep one: give each sweep a file of its own.")

Parts = dict[str, tuple[str, Array]]  # a key of _PARTS, or "size": the column's name and values


def parameter_of(name: Name) -> Pair | None:
    found = _PARAMETER.search(plain(name.text).lower())
    if found is None:
        return None
    to, source = (int(port) for port in found.groups() if port)
    return to, source


def names_parameters(sweeps: list[Curves]) -> bool:
    return any(parameter_of(name) for sweep in sweeps for name in sweep.names)


def from_sweeps(table: Table, sweeps: list[Curves]) -> Network:
    """Join the columns of all blocks, which must share their frequencies."""
    first, columns = sweeps[0], dict[Pair, Parts]()
    # Rohde & Schwarz export hertz, and their older firmware does not say so.
    unit = first.frequency_unit or ("Hz" if re.search(r"Trc\d", first.names[0].text) else "")
    unit = unit or unit_by_header(table, first)
    if unit not in HERTZ:
        likely = likely_hertz(first.frequency.max())
        cure = msg('Head it "frequency ({unit})", if that is its unit.', unit=likely)
        raise table.error(None, msg("the frequency column has no unit"), cure)
    for sweep in sweeps:
        same = sweep.frequency_unit == first.frequency_unit
        if not (same and np.array_equal(sweep.frequency, first.frequency)):
            raise table.error(
                None, msg("holds several sweeps, at different frequencies"), _ONE_SWEEP
            )
        _refuse_offsets(table, sweep)
        _collect(table, sweep, columns)
    if not columns:
        cause = msg(
            "no column is named as an S-parameter: {text!r} is not one", text=first.names[0].text
        )
        raise table.error(None, cause, HEADER)
    joined = np.column_stack([_joined(table, parts) for parts in columns.values()])
    frequency, joined = without_seams(first.frequency * HERTZ[unit], joined)
    frequency, order = ascending(table, frequency, np.arange(len(joined) * 1.0))
    found = dict(zip(columns, joined[order.astype(np.int64)].T, strict=True))
    return assembled(table, frequency, found, _reference(sweeps))


def _refuse_offsets(table: Table, sweep: Curves) -> None:
    """Stop at a display setting such as a FieldFox's "! Mag_Offset, 3 dB"."""
    for row in sweep.heading:
        if _OFFSET.match(row.text[:200]):
            cause = msg("the setting {text!r} may have changed the data", text=row.text[:60])
            raise table.error(
                row, cause, msg("Set it to zero and export again, or export Touchstone.")
            )


def _reference(sweeps: list[Curves]) -> float:
    titles = "\n".join(row.text[:200] for sweep in sweeps for row in sweep.heading)
    stated = re.search(r"(?:\bz[0o]|impedance|阻抗)[^\d\n]{0,12}(\d{2,3}(?:\.\d+)?)", titles, re.I)
    return float(stated[1]) if stated else SYSTEM_OHMS


def _collect(table: Table, sweep: Curves, columns: dict[Pair, Parts]) -> None:
    pair = None
    for name, unit, values in zip(sweep.names, sweep.units, sweep.values.T, strict=True):
        text = _TRACE.sub(" ", _PARAMETER.sub(" ", plain(name.text).lower()))
        rest, own = name_of(text), parameter_of(name)
        unit = rest.unit or unit
        part = _part(rest, unit)
        if re.search(r"mem(?:ory|\d|\b)", text) or "delay" in rest.words:
            table.leave(name.text, msg("memory or delay"))
            pair = None
        elif part and (own or (pair and part in ("angle", "imaginary"))):
            pair = own or pair  # "S21 (dB), Phase (deg)": the second goes with the first
            assert pair is not None
            values = np.degrees(values) if unit == "rad" else values
            known = columns.setdefault(pair, {}).setdefault(part, (name.text, values))
            if not np.array_equal(known[1], values):
                cause = msg(
                    "{known!r} and {text!r} are two sweeps of one parameter",
                    known=known[0],
                    text=name.text,
                )
                raise table.error(None, cause, _ONE_SWEEP)
            if part == "vswr" and pair[0] != pair[1]:
                raise table.error(
                    None, msg("{text!r} is a VSWR of a transmission", text=name.text), HEADER
                )
        elif not own and is_aside(name):
            table.leave(name.text)
        else:
            raise table.error(
                None, msg("the column {text!r} is not understood", text=name.text), HEADER
            )


def _part(rest: Name, unit: str) -> str:
    """Return which part of a parameter a column is, or "" if a word or its unit is unknown."""
    parts = [part for part, words in _PARTS.items() if rest.words & words]
    if rest.words - _SILENT.union(*_PARTS.values()) or (unit and unit not in _UNIT_PARTS):
        return ""
    if parts and parts[0] in ("real", "imaginary", "vswr"):
        return parts[0] if unit in ("", "linear") else ""
    if parts[:1] == ["angle"] and unit in ("", "deg", "rad"):
        return "angle"
    said = {*parts, _UNIT_PARTS.get(unit, "")} - {""}
    return "" if len(said) > 1 else next(iter(said), "size")


def _joined(table: Table, parts: Parts) -> Complex:
    if {"real", "imaginary"} <= parts.keys():
        used = ["real", "imaginary"]
        values = to_complex("ri", parts["real"][1], parts["imaginary"][1])
    else:
        size = next((part for part in ("db", "linear", "vswr", "size") if part in parts), None)
        if size is None:
            cause = msg(
                "{values!r} alone does not give a magnitude", values=next(iter(parts.values()))[0]
            )
            raise table.error(None, cause, HEADER)
        used = [size, "angle"]
        form, numbers = _magnitudes(table, size, parts)
        values = to_complex(form, numbers, parts.get("angle", ("", 0 * numbers))[1])
    for part, (name, _) in parts.items():
        if part in used:
            table.used.append(name)
        else:
            table.leave(name)
    return values


def _magnitudes(table: Table, part: str, parts: Parts) -> tuple[str, Array]:
    name, numbers = parts[part]
    if part == "size":
        # Nothing but decibels goes below -1, and beside an angle "(MAG)" and "mag:" are linear.
        makers = re.search(r"\(mag\)|^mag(:|trc)", name, re.I)
        linear = makers and "angle" in parts and numbers.min() >= 0
        if not linear and (numbers.min() >= -1 or numbers.max() > 0):
            cause = msg("{name!r} may be in dB or linear", name=name)
            raise table.error(None, cause, msg('Add "(dB)" or "(linear)" to the column\'s name.'))
        part = "linear" if linear else "db"
    if part == "db":
        return "db", numbers
    if numbers.min() < (1 if part == "vswr" else 0):
        cause = msg(
            "{name!r} goes down to {lowest:g}, so it is not what its name says",
            name=name,
            lowest=numbers.min(),
        )
        raise table.error(None, cause, HEADER)
    return "ma", (numbers - 1) / (numbers + 1) if part == "vswr" else numbers
