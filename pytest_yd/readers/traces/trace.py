"""A trace, and the settings in a file's header that decide what it can show."""

import re
from dataclasses import dataclass, field

from pytest_yd.messages import msg
from pytest_yd.readers.curves import ascending
from pytest_yd.readers.hints import Hints, add_line
from pytest_yd.readers.names import HERTZ, MILLIWATTS, TO_DBM, name_of, unit_of
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import Array, plain, show_hz, to_db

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
_KEYS = {
    "rbw": ("rbw", "resolutionbandwidth", "resbw", "分辨率带宽"),
    "vbw": ("vbw", "videobandwidth", "videobw", "视频带宽"),
    "start": ("startfrequency", "startfreq"),
    "impedance": ("impedance", "inputimpedance", "inputz", "inputzcorrection", "rfinput"),
    "detector": ("detector", "tracedetector", "detection", "检波", "检波方式", "检波器"),
    "mode": ("tracemode", "tracetype", "function", "traceprocessingfunction"),
    "averaging": ("averagetype",),
    "offset": (
        *("leveloffset", "refleveloffset", "referenceleveloffset", "refoffset", "offset"),
        *("referenceoffset", "amplitudeoffset", "参考电平偏置", "电平偏置", "偏置"),
    ),
    "external gain": ("externalgain", "extgain", "extampgain", "externalpreampgain"),
    "unit": ("yunit", "yaxisunits", "yaxisunit", "dataunit", "unit", "amplitudeunit", "traceunit"),
    "frequency unit": ("xunit", "xunits", "xaxisunits", "xaxisunit", "frequnit", "frequencyunit"),
    "points": ("values", "numberofpoints", "numberpoints", "uidatapoints", "points", "numpoints"),
    "filter": ("rbwwindowtype", "rbwfilterbw", "filtertype"),
    "application": ("mode",),
    "math": ("tracemath", "normalize"),
}
_SETTING = {spelling: key for key, spellings in _KEYS.items() for spelling in spellings}
# Settings that change the levels by an amount, or in a sense, that the file does not give.
_CORRECTION = re.compile(
    r"(primary|secondary)?transducer(table)?|(amplitude|ampl?|user)?cor(rections?)?(state|factor)?\d?"
    r"|(cable|path|insertion)?loss|ext(ernal)?att(enuat(ion|or))?|(antenna|cal)factor|线损|损耗|修正值?"
)
_OFF = re.compile(
    r"off|none|no|false|n/?a|disabled|关闭?|无|[- ]+|[-+]?0([.,]0*)?(e\S+)? ?(db)?|db", re.I
)


@dataclass(frozen=True)
class Trace:
    name: str
    frequency: Array  # Hz, ascending
    level: Array  # dBm, as displayed: `offset` is already in it
    unit: str  # as the file has it
    rbw: float | None
    vbw: float | None
    detector: str | None  # a key of DETECTORS
    offset: float  # dB that the analyser added
    doubts: tuple[str, ...]  # each keeps the trace from a pass


@dataclass
class Settings:
    """A header's entries under our names; the value of each is its cells."""

    table: Table
    entries: dict[str, Row] = field(default_factory=dict)

    def note(self, row: Row) -> None:
        """Take in "RBW;3000;Hz", "# RBW: 100 kHz" or "RBW (kHz),100"; ignore anything else."""
        first, *rest = re.split("[:=]", plain(row[0]).lstrip("#! "), maxsplit=1)
        key = re.sub(r"\(.*|[\W_]", "", first.lower())
        if key not in _SETTING and (spaced := re.fullmatch(r"(\D+?) ([-+]?\d.*)", first)):
            key, rest = re.sub(r"[\W_]", "", spaced[1].lower()), [spaced[2]]
        cells = [cell.strip() for cell in [*rest, *row.cells[1:]] if cell.strip()]
        if key == "tracemath" or key == "normalize":
            cells = [cell for cell in cells if cell.lower() != "off"]
        if _CORRECTION.fullmatch(key) and not all(_OFF.fullmatch(cell) for cell in cells):
            cause = msg(
                "it is not known what the setting {text!r} has done to the levels",
                text=row.text[:60],
            )
            cure = msg(
                "Export the trace without it, or give it as 'Offset' if the levels include it."
            )
            raise self.table.error(row, cause, cure)
        if key in _SETTING and cells:
            self.entries[_SETTING[key]] = Row(row.line, [*cells, name_of(first).unit])

    def set(self, key: str, *cells: str) -> None:
        self.entries[key] = Row(1, [*cells, ""])

    def word(self, key: str, trace: int = 0) -> str:
        """Return a setting; where it has one value for each trace, that trace's."""
        cells = self.entries[key].cells[:-1] if key in self.entries else [""]
        return cells[trace if trace < len(cells) else 0]

    def number(self, key: str) -> float | None:
        if key not in self.entries:
            return None
        row = self.entries[key]
        found = self.table.number(row, 0)
        if found is None or not abs(found[0]) < 1e15:
            raise self.table.error(
                row, msg("the {key} {text!r} is not a number", key=key, text=row[0][:40])
            )
        return found[0] * HERTZ.get(found[1] or unit_of(row[1]), 1.0)

    def hertz(self, key: str) -> float | None:
        """Return a bandwidth, or None where the header has none or leaves out its unit."""
        row = self.entries.get(key)
        found = self.table.number(row, 0) if row else None
        if not (row and found and 0 < found[0] < 1e15):
            return None
        unit = found[1] or unit_of(row[1]) or unit_of(self.word("bandwidth unit"))
        return found[0] * HERTZ[unit] if unit in HERTZ else None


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
    if not len(level) or (level < _UNUSED).all():
        table.leave(msg("trace {name}", name=name), msg("blank"))
        return None
    if re.match(r"75(?!\d)", settings.word("impedance")):
        cause = msg("it was measured at 75 Ω, where the standard's system has 50 Ω")
        raise table.error(settings.entries["impedance"], cause, msg("Measure it at 50 Ω."))
    if len(level) < 2:
        raise table.error(None, msg("one point is not a trace"), msg("Export the whole sweep."))
    scale = settings.word("frequency unit") or hints.frequency_unit
    if unit_of(scale) not in HERTZ:
        if scale:
            raise table.error(
                None,
                msg("its x axis is in {scale!r}", scale=scale[:20]),
                msg("Export a frequency sweep."),
            )
        raise table.error(
            None, msg("the frequencies have no unit"), add_line("frequency_unit", "MHz")
        )
    spelt = settings.word("unit", index) or hints.unit
    if not spelt:
        raise table.error(None, msg("the levels have no unit"), add_line("unit", "dBm"))
    unit = unit_of(spelt)
    if unit in MILLIWATTS and (level > 0).all():
        level = to_db(level * MILLIWATTS[unit])
    elif unit in TO_DBM:
        level = level + TO_DBM[unit]
    else:
        cause = msg("levels in {unit!r} are not powers at a port", unit=spelt[:20])
        raise table.error(None, cause, msg("Export the trace in dBm."))
    frequency, level = ascending(table, frequency * HERTZ[unit_of(scale)], level)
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
        "cispr|6 ?db|mil|receiver", settings.word("filter") + settings.word("application"), re.I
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
