"""Every reading of the running test, in order: what instruments, the sample and the operator said.

Plain answers are entered here as they pass, so no measurement can forget them. A fixture that
corrects a reading for a path's loss enters it itself, with that correction.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pytest_yd import units
from pytest_yd.finding import Reading
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg

# What these calls return is a reading. The others set something, or return a trace.
ANSWERS = {
    "frequency": msg("frequency"),
    "rho": msg("waveform quality"),
    "temperature": msg("temperature"),
    "humidity": msg("humidity"),
    "voltage": msg("voltage"),
    "bond": msg("resistance"),
    "withstand": msg("the insulation held"),
    "touch_current": msg("touch current"),
    "noise_figure": msg("noise figure, then gain"),
}
_COMMANDS = ("ask", "act")  # to the sample's management port; the first argument is its name
_SETTINGS = ("link", "alarm", "gain", "threshold", "frequency")  # never a user or a password
_LONGEST = 500


def entry(name: str, role: str, answer: object) -> list[Reading]:
    """Return an answer as readings; none, if it is not a number, a yes or no, or a text."""
    if isinstance(answer, tuple):
        return [each for part in answer for each in entry(name, role, part)]
    if isinstance(answer, bool):
        return [Reading(name, float(answer), YES_NO, role)]
    if isinstance(answer, str):
        return [Reading(name, None, "", role, reply=answer[:_LONGEST])]
    if isinstance(magnitude := getattr(answer, "magnitude", None), int | float):
        value = float(magnitude) if math.isfinite(magnitude) else None
        return [Reading(name, value, units.symbol(answer), role)]  # type: ignore[arg-type]
    return []


def of_call(
    role: str, method: str, args: Sequence[Any], keywords: Mapping[str, Any], answer: object
) -> list[Reading]:
    """Return the readings in an instrument's answer to one call."""
    if method in _COMMANDS and args:
        given = [f"{name}={keywords[name]}" for name in _SETTINGS if name in keywords]
        return entry(msg("{command}", command=" ".join([str(args[0]), *given])), role, answer)
    return entry(ANSWERS[method], role, answer) if method in ANSWERS else []
