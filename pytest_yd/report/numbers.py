"""How measurements are ranked and printed."""

import math
from collections.abc import Iterable

from pytest_yd.evidence.model import Measurement, Verdict
from pytest_yd.judging.limits import YES_NO
from pytest_yd.units import show_hz

# From the verdict that most needs attention to the one that least does.
VERDICTS: tuple[Verdict, ...] = (
    "fail",
    "error",
    "inconclusive",
    "not-run",
    "pass",
    "recorded",
    "not-applicable",
)
_DECIBEL_SCALE = 3.0
_HERTZ = {"kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_SHOWN = {"VSWR": "", "rho": "", "eps_r": "", "deg": "°", "day": "d", YES_NO: ""}


def room(found: Measurement) -> float:
    """Return the scale by which margins and shifts in different units are compared.

    It is half of a two-sided window; else 3 dB; else the bound, or the value, itself.
    """
    if found.low is not None and found.high is not None and found.high > found.low:
        return (found.high - found.low) / 2
    if found.unit.startswith("dB"):
        return _DECIBEL_SCALE
    return abs(found.low or found.high or found.value or 1.0)


def closeness(found: Measurement) -> float:
    if found.margin is None:
        return -math.inf if found.verdict == "fail" else math.inf
    return found.margin / room(found)


def is_near(found: Measurement) -> bool:
    """Return whether a value lies within its uncertainty of its criterion, on either side."""
    decided = found.verdict in ("pass", "fail") and found.source != "declared"
    return decided and found.margin is not None and abs(found.margin) < (found.uncertainty or 0.0)


def urgency(found: Measurement) -> tuple[int, float]:
    return VERDICTS.index(found.verdict), closeness(found)


def worst(measurements: Iterable[Measurement]) -> Measurement | None:
    return min(measurements, key=urgency, default=None)


def difference_unit(unit: str) -> str:
    """Return the unit of a difference between two values: a margin, U_TS, an uncertainty."""
    return "dB" if unit.startswith("dB") else unit


def with_unit(text: str, unit: str) -> str:
    shown = _SHOWN.get(unit, unit)
    return text + ("\u00a0" if shown not in ("", "°") else "") + shown if text else ""


def value_of(found: Measurement) -> str:
    """Return a value with its unit. A frequency far under its limit's unit gets a smaller one."""
    if found.unit in _HERTZ and found.value and abs(found.value) < 0.01:
        return show_hz(found.value * _HERTZ[found.unit]).replace(" ", "\u00a0")
    return with_unit(figures(found.value, found), found.unit)


def figures(number: float | None, found: Measurement, signed: bool = False) -> str:
    """Return a number with enough decimals that a margin other than zero never prints as zero."""
    if number is None:
        return ""
    size = max(abs(x or 0.0) for x in (found.value, found.low, found.high))
    decimals = 2 if found.unit.startswith("dB") or not size else 3 - math.floor(math.log10(size))
    decimals = max(decimals, 3 if found.unit in ("MHz", "GHz") else 0)
    if found.margin:
        decimals = max(decimals, -math.floor(math.log10(abs(found.margin))))
    text = f"{round(number, decimals) + 0.0:{'+' if signed else ''}.{min(decimals, 9)}f}"
    if "." in text and not found.unit.startswith("dB"):
        text = text.rstrip("0").rstrip(".")
    return text.replace("-", "−")


def bounds(low: float | None, high: float | None, found: Measurement) -> str:
    """Return "≥ 24.5 dB", "< 2 dB" or "41 … 45 dBm"."""
    texts = [figures(bound, found) for bound in (low, high)]
    lower, upper = (text.rstrip("0").rstrip(".") if "." in text else text for text in texts)
    if lower and upper:
        return with_unit(lower if lower == upper else f"{lower} … {upper}", found.unit)
    signs = (">", "<") if found.strict else ("≥", "≤")
    text = f"{signs[0]}\u00a0{lower}" if lower else f"{signs[1]}\u00a0{upper}" if upper else ""
    return with_unit(text, found.unit)


def duration(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return (
        f"{hours} h {minutes} min"
        if hours
        else f"{minutes} min"
        if minutes > 1
        else f"{seconds:.0f} s"
    )
