"""Quantities, and the one place that answers pint's traps with logarithmic units.

pint holds dB, per cent and bare numbers all to be dimensionless, adds two levels into a power
squared, and averages decibels. So quantities cross the edges (files, roles, limits) and are
checked there by *kind*; arithmetic is done on floats in a named unit, taken with `value`.
"""

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pint
from numpy.typing import ArrayLike, NDArray

from pytest_yd.messages import msg

Array: TypeAlias = NDArray[np.float64]
Quantity: TypeAlias = pint.Quantity[Any]

_registry: pint.UnitRegistry[Any] = pint.UnitRegistry(on_redefinition="ignore")
# Left alone, pint reads "dBi" as a decibiot, which is a current.
_registry.define("dBi = 1 ; logbase: 10; logfactor: 10")
_registry.define("dBc = 1 ; logbase: 10; logfactor: 10")
for _name in ("VSWR", "rho", "eps_r"):
    _registry.define(f"{_name} = [{_name.lower()}]")
_registry.define("dBm_per_Hz = [level_density]")

Q = _registry.Quantity

# kind -> its units, as we write them. The first is the one that messages suggest.
KINDS: dict[str, tuple[str, ...]] = {
    "power": ("dBm", "dBW", "W", "mW", "µW", "nW", "pW", "kW"),
    "ratio": ("dB", "dBi"),
    "ratio to the carrier": ("dBc",),
    "noise density": ("dBm/Hz",),
    "frequency": ("MHz", "Hz", "kHz", "GHz"),
    "time": ("s", "ms", "µs", "ns", "min", "h", "day"),
    "temperature": ("°C", "K"),
    "fraction": ("%", "ppm", "ppb"),
    "voltage": ("V", "mV", "kV"),
    "current": ("A", "mA", "µA"),
    "resistance": ("Ω", "mΩ"),
    "length": ("m", "cm", "mm"),
    "angle": ("deg", "rad"),
    "conductivity": ("S/m",),
    "VSWR": ("VSWR",),
    "waveform quality": ("rho",),
    "permittivity": ("eps_r",),
}
_registry.define("ppb = 1e-9")
_PINT_NAMES = {"°C": "degC", "%": "percent", "Ω": "ohm", "mΩ": "milliohm", "dBm/Hz": "dBm_per_Hz"}
_UNITS = {s: _registry.Unit(_PINT_NAMES.get(s, s)) for units in KINDS.values() for s in units}
_KIND_OF = {symbol: name for name, units in KINDS.items() for symbol in units}
_SYMBOL_OF = {str(unit): symbol for symbol, unit in _UNITS.items()}
_SPELLINGS = {unicodedata.normalize("NFKC", s).lower(): s for s in _UNITS} | {
    **{"us": "µs", "uw": "µW", "ua": "µA", "ohm": "Ω", "ohms": "Ω", "mohm": "mΩ"},
    **{"c": "°C", "degc": "°C", "°": "deg", "degree": "deg", "degrees": "deg", "%rh": "%"},
    **{"sec": "s", "hour": "h", "hours": "h", "d": "day", "days": "day", ":1": "VSWR"},
    **{"vac": "V", "vdc": "V", "percent": "%"},
    **{
        "度": "°C",
        "摄氏度": "°C",
        "伏": "V",
        "伏特": "V",
        "毫伏": "mV",
        "千伏": "kV",
        "分贝": "dB",
    },
    **{"安": "A", "安培": "A", "毫安": "mA", "微安": "µA", "欧": "Ω", "欧姆": "Ω", "毫欧": "mΩ"},
    **{
        "瓦": "W",
        "毫瓦": "mW",
        "赫": "Hz",
        "赫兹": "Hz",
        "千赫": "kHz",
        "兆赫": "MHz",
        "吉赫": "GHz",
    },
    **{"秒": "s", "毫秒": "ms", "微秒": "µs", "分钟": "min", "小时": "h", "天": "day"},
    **{"米": "m", "厘米": "cm", "毫米": "mm"},
}
_QUANTITY = re.compile(r"([+-]?)\s*([\d.,]*\d[\d.,]*(?:e[+-]?\d{1,3})?)\s*(.*)", re.I | re.A)


class UnitError(ValueError):
    """A quantity is missing its unit, or is of the wrong kind."""


def quantity(magnitude: Any, unit: str) -> Quantity:
    """Return a quantity in one of the units of `KINDS`; quicker than `Q`."""
    if type(magnitude) is not float:
        return Q(magnitude, _UNITS[unit])
    # A run makes half a million of these, and pint's constructor has nothing to check in a float.
    made: Quantity = object.__new__(_registry.Quantity)
    made._magnitude, made._units = magnitude, _UNITS[unit]._units
    return made


@lru_cache(maxsize=64)
def evenly_spaced(low: float, high: float, count: int) -> Array:
    """Return `numpy.linspace`, read-only. A run makes the same sweep thousands of times."""
    points = np.linspace(low, high, count)
    points.flags.writeable = False
    return points


@cache
def _symbol(units: Any) -> str | None:
    return _SYMBOL_OF.get(str(_registry.Unit(units)))


def symbol(q: Quantity) -> str:
    """Return the unit of `q` as we write it."""
    if not isinstance(q, pint.Quantity):
        raise UnitError(msg("{q!r} is a bare number where a quantity with its unit is needed", q=q))
    if (found := _symbol(q._units)) is None:
        raise UnitError(msg("'{units}' is not a unit that pytest-yd works in", units=q.units))
    return found


def kind(q: Quantity | str) -> str:
    """Return the kind of a quantity or of a unit: "power", "ratio", "frequency" and so on."""
    return _KIND_OF[q if isinstance(q, str) else symbol(q)]


@cache
def _factor(have: str, unit: str) -> float:
    return float(f"{quantity(1.0, have).m_as(_UNITS[unit]):.15g}")


def _magnitude(q: Quantity, unit: str) -> Any:
    if isinstance(q, pint.Quantity) and unit in _UNITS and q._units is _UNITS[unit]._units:
        return q.magnitude  # as `quantity` made it
    have = symbol(q)
    if have == unit:
        return q.magnitude
    if kind(have) != kind(unit):
        raise UnitError(
            msg(
                "{have} is a {kind}, where a {wanted} ({unit}) is needed",
                have=have,
                kind=msg(kind(have)),
                wanted=msg(kind(unit)),
                unit=unit,
            )
        )
    if kind(unit) == "ratio":
        return q.magnitude
    if kind(unit) not in ("power", "temperature"):
        return q.magnitude * _factor(have, unit)
    with np.errstate(divide="ignore", invalid="ignore"):
        return q.m_as(_UNITS[unit])


def value(q: Quantity, unit: str) -> float:
    """Return the magnitude of `q` in `unit`, refusing a bare number or another kind."""
    return float(_magnitude(q, unit))


def values(q: Quantity, unit: str) -> Array:
    """Return the magnitudes of an array quantity in `unit`, with the checks of `value`."""
    return np.asarray(_magnitude(q, unit), dtype=np.float64)


def dbm(q: Quantity) -> float:
    return value(q, "dBm")


def db(q: Quantity) -> float:
    return value(q, "dB")


def hz(q: Quantity) -> float:
    return value(q, "Hz")


def to_linear(decibels: ArrayLike) -> Array:
    """dB to a ratio, or dBm to mW."""
    return np.asarray(np.exp(np.asarray(decibels, dtype=np.float64) * (math.log(10) / 10)))


def to_db(linear: ArrayLike) -> Array:
    """A ratio to dB, or mW to dBm. Zero gives minus infinity."""
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(np.asarray(linear, dtype=np.float64)))


def mean_power(levels_dbm: ArrayLike) -> float:
    """Return the level of the mean power: 0, 10 and 20 dBm give 15.68 dBm."""
    return float(to_db(to_linear(levels_dbm).mean()))


def plain(text: str) -> str:
    """Return text with full-width characters, odd spaces, dashes and decimal points made ordinary."""
    text = re.sub("[−‒–—]", "-", unicodedata.normalize("NFKC", text)).strip()
    return re.sub(r"(?<=\d)。(?=\d)", ".", text) if "。" in text else text


def number(text: str) -> float:
    """Return a typed number, with a decimal point or a decimal comma."""
    digits = plain(text)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise UnitError(
            msg(
                "{text!r} can be read two ways; write {whole} or {decimal}",
                text=text,
                whole=digits.replace(",", ""),
                decimal=digits.replace(",", "."),
            )
        )
    if re.fullmatch(r"[+-]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})", digits):
        digits = digits.replace(",", "")
    try:
        found = float(digits.replace(",", "."))
    except ValueError:
        found = math.nan
    if not math.isfinite(found) or "_" in digits:
        raise UnitError(msg("{text!r} is not a number", text=text))
    return found


def unit_named(spelling: str) -> str | None:
    """Return our symbol for a unit as people type it ("MHZ", "us", "℃"), if it is one."""
    return _SPELLINGS.get(plain(spelling).replace(" ", "").lower())


def parse(text: object, expected: str | None = None) -> Quantity:
    """Return the quantity that a person typed: "43 dBm", "20W", "1,5 µs", "－９８ｄＢｍ"."""
    example = KINDS[expected][0] if expected else "dB"
    match = _QUANTITY.fullmatch(plain(str(text))[:80])
    if match is None:
        raise UnitError(
            msg(
                '{text!r} is not a quantity; write a number and a unit, as "1 {example}"',
                text=text,
                example=example,
            )
        )
    sign, digits, spelling = match.groups()
    if not spelling:
        raise UnitError(
            msg(
                '{text} has no unit; write it with one, as "{text} {example}"',
                text=text,
                example=example,
            )
        )
    unit = "deg" if (spelling, expected) == ("度", "angle") else unit_named(spelling)
    if unit is None:
        known = ", ".join(KINDS[expected] if expected else _UNITS)
        raise UnitError(
            msg(
                "{spelling!r} is not a known unit; use one of {known}",
                spelling=spelling,
                known=known,
            )
        )
    if expected and kind(unit) != expected:
        raise UnitError(
            msg(
                "{text!r} is a {kind}, where a {expected} ({example}) is needed",
                text=text,
                kind=msg(kind(unit)),
                expected=msg(expected),
                example=example,
            )
        )
    magnitude = number(sign + digits)
    if unit.endswith("W") and unit != "dBW" and magnitude <= 0:
        raise UnitError(msg("{text!r} is not a power above zero", text=text))
    return quantity(magnitude, unit)


def show(q: Quantity, digits: int = 6) -> str:
    """Return a quantity as text that `parse` reads back."""
    return f"{float(q.magnitude):.{digits}g} {symbol(q)}"


def show_hz(frequency: float) -> str:
    """Return a frequency in hertz as people write it: "2137.5 MHz"."""
    for scale, unit in ((1e6, "MHz"), (1e3, "kHz")):
        if abs(frequency) >= scale:
            return f"{frequency / scale:.9g} {unit}"
    return f"{frequency:.9g} Hz"
