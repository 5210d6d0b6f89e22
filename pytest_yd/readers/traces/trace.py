"""A trace, and the settings in a file's header that decide what it can show."""

import math
import re
from dataclasses import dataclass

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.curves import ascending
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import HERTZ, MILLIWATTS, TO_DBM, likely_hertz, unit_of
from pytest_yd.readers.settings import Settings
from pytest_yd.units import Array, show_hz, to_db

# Ours, and the makers' words for it. "Average" is of voltage or decibels unless it says RMS.
DETECTORS = {
    "negative-peak": r"neg|min|^-",
    "quasi-peak": r"quasi|qp",
    "rms": r"rms|有效值|均方根",
    "average": r"av|平均",
    "sample": r"samp|取样|采样",
    "peak": r"peak|pk|pos|max|norm|峰值",
}
_UNUSED = -400.0  # dBm; analysers fill a blank trace with -893 or -1000


@dataclass(frozen=True)
class Trace:
    """One analyser trace. A setting that the file does not state is None."""

    name: str
    frequency: Array  # Hz, ascending
    level: Array  # dBm, as displayed: `offset` is already in it
    unit: str  # as the file has it
    rbw: float | None
    vbw: float | None
    detector: str | None  # a key of DETECTORS
    offset: float  # dB that the analyser added
    doubts: tuple[str, ...]  # each keeps the trace from a pass


def detector_of(text: str) -> str | None:
    return next((name for name, form in DETECTORS.items() if re.search(form, text, re.I)), None)


def build(
    settings: Settings, hints: Hints, name: str, frequency: Array, level: Array, index: int = 0
) -> Trace | None:
    """Return the trace in these two columns, or None if the analyser left it blank."""
    table = settings.table
    declared = settings.number("points")
    if declared is not None and declared != len(level):
        cause = msg(
            "{declared:.0f} points declared, {count} present", declared=declared, count=len(level)
        )
        raise table.error(None, cause, msg("Export the trace again."))
    if not len(level) or (level < _UNUSED).all() or not level.any():
        table.leave(msg("trace {name}", name=name), msg("blank"))
        return None
    if re.match(r"75(?!\d)", settings.word("impedance")):
        cause = msg("it was measured at 75 Ω, where the standard's system has 50 Ω")
        raise table.error(settings.entries["impedance"], cause, msg("Measure it at 50 Ω."))
    if len(level) < 2:
        raise table.error(None, msg("one point is not a trace"), msg("Export the whole sweep."))
    scale = settings.word("frequency unit") or settings.frequency_unit(frequency)
    scale = scale or hints.frequency_unit
    if unit_of(scale) == "Hz" and settings.spans(frequency):  # so the header's bare numbers are too
        settings.set("bandwidth unit", "Hz")
    if unit_of(scale) not in HERTZ:
        if scale:
            raise table.error(
                None,
                msg("its x axis is in {scale!r}", scale=scale[:20]),
                msg("Export a frequency sweep."),
            )
        cure = add_line("frequency_unit", likely_hertz(frequency.max()))
        raise table.error(None, msg("the frequencies have no unit"), cure)
    spelt = settings.word("unit", index) or hints.unit
    if not spelt:
        # Most of a spectrum is noise, which in dBm is far below zero.
        cure = add_line("unit", "dBm" if np.median(level) < 0 else "dBuV")
        raise table.error(None, msg("the levels have no unit"), cure)
    unit = unit_of(spelt)
    if unit in MILLIWATTS and (level > 0).all():
        level = to_db(level * MILLIWATTS[unit])
    elif unit in TO_DBM:
        level = level + TO_DBM[unit]
    else:
        cause = msg("levels in {unit!r} are not powers at a port", unit=spelt[:20])
        raise table.error(None, cause, msg("Export the trace in dBm."))
    frequency, level = ascending(table, frequency * HERTZ[unit_of(scale)], level, math.inf)
    if (odd := (level < _UNUSED) | (level > 150)).any():
        at = odd.argmax()
        cause = msg(
            "{level:g} dBm at {frequency} is not a reading",
            level=level[at],
            frequency=show_hz(frequency[at]),
        )
        raise table.error(None, cause, msg("Let the sweep finish, then export it again."))
    detector = detector_of(settings.word("detector", index))
    in_power = re.search("rms|^power", settings.word("averaging"), re.I)
    mode, doubts = settings.word("mode", index).lower(), []
    if "min" in mode:
        doubts.append(msg("it is a minimum-hold trace, which reads low"))
    if "av" in mode and not in_power:
        doubts.append(msg("its sweeps may be averaged in decibels, which reads noise low"))
    if re.search(
        "cispr|6 ?db|mil|receiver|emi", settings.word("filter") + settings.word("application"), re.I
    ):
        doubts.append(
            msg("it was taken with an EMI filter, which passes less noise than its RBW says")
        )
    if "math" in settings.entries:
        doubts.append(msg("trace arithmetic was switched on"))
    table.used.append(msg("trace {name}", name=name))
    return Trace(
        name,
        frequency,
        level,
        unit,
        settings.hertz("rbw"),
        settings.hertz("vbw"),
        "rms" if detector == "average" and in_power else detector,
        (settings.number("offset") or 0.0) - (settings.number("external gain") or 0.0),
        tuple(doubts),
    )
