"""The instrument's settings that stand above a sweep, under our own names for them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise, takewhile

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.curves import Curves
from pytest_yd.readers.names import HERTZ, MILLIWATTS, TO_DBM, name_of, unit_of
from pytest_yd.readers.table import Row, Table
from pytest_yd.units import Array, plain

_ONLY_HERTZ = 1e8  # in any larger unit this would be beyond 100 GHz
_LONGEST_NAME = 4  # words
# "Trace Data:(Unit:dBm)", "Trace 1 [dBuV]", "单位：dBm", "Level in dBm"
_TITLED_UNIT = re.compile(
    r"(?:\bunits?|单位)[ :=,;]++(\w+)"
    r"|^\W*+(?:trace|data|spectrum|level|amplitude|y.axis)[\w :]*?(?:[(\[/:]| in )"
    r"(?: ?[kmg]?hz\W)? ?(\w+)\W*$",
    re.I,
)
_KEYS = {
    "rbw": ("rbw", "resolutionbandwidth", "resbw", "分辨率带宽"),
    "vbw": ("vbw", "videobandwidth", "videobw", "视频带宽"),
    "start": ("start", "startfrequency", "startfreq", "frequencystart", "起始频率"),
    "stop": ("stop", "stopfrequency", "stopfreq", "frequencystop", "终止频率", "停止频率"),
    "centre": ("center", "centerfrequency", "centerfreq", "centrefrequency", "中心频率"),
    "span": ("span", "spanfrequency", "frequencyspan", "扫宽"),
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


@dataclass
class Settings:
    """A header's entries under our names; the value of each is its cells."""

    table: Table
    entries: dict[str, Row] = field(default_factory=dict)

    def note_all(self, rows: Sequence[Row]) -> None:
        for row in _one_a_row(rows):
            self.note(row)

    def note(self, row: Row) -> None:
        """Take in "RBW;3000;Hz", "# RBW: 100 kHz" or "RBW (kHz),100"; ignore anything else."""
        first, key, cells = _name_and_values(row, spaced=self.table.spelling.separator is None)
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
        if (titled := _TITLED_UNIT.search(plain(row.text[:200]))) and key not in _SETTING:
            unit = unit_of(titled[1] or titled[2])
            if unit in TO_DBM or unit in MILLIWATTS:
                self.set("unit", unit)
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
        unit = found[1] or unit_of(row[1]) or unit_of(row.cells[-1])
        unit = unit or unit_of(self.word("bandwidth unit"))
        return found[0] * HERTZ[unit] if unit in HERTZ else None

    def _bare(self, key: str) -> float | None:
        found = self.table.number(self.entries[key], 0) if key in self.entries else None
        return found[0] if found else None

    def _ends(self, read: Callable[[str], float | None]) -> tuple[float | None, float | None]:
        """Return the header's start and stop, or else those of its centre and span."""
        start, stop, centre, span = map(read, ("start", "stop", "centre", "span"))
        if start is None and stop is None and centre and span:
            return centre - span / 2, centre + span / 2
        return start, stop

    def spans(self, frequency: Array) -> bool:
        """Return whether the header's start and stop are a sweep's two ends, as bare numbers."""
        return bool(len(frequency)) and all(
            end is not None and math.isclose(end, actual, rel_tol=1e-3)
            for end, actual in zip(self._ends(self._bare), frequency[[0, -1]], strict=True)
        )

    def frequency_unit(self, frequency: Array) -> str:
        """Return the unit of a sweep's bare frequencies, as its start and stop confirm it."""
        for end, actual in zip(self._ends(self.hertz), frequency[[0, -1]], strict=True):
            if end:
                fitting = (u for u in HERTZ if math.isclose(actual * HERTZ[u], end, rel_tol=1e-3))
                return next(fitting, "")
        hertz = frequency.max() >= _ONLY_HERTZ or self.word("bandwidth unit") == "Hz"
        return "Hz" if hertz and self.spans(frequency) else ""


def _name_and_values(row: Row, spaced: bool) -> tuple[str, str, list[str]]:
    """Return a setting's name, that name in bare letters, and its values.

    A comment's mark may stand before the name. Where the cells are `spaced`, the name may take up
    several: it is the longest run of them that is known.
    """
    cells = list(dropwhile(lambda cell: not re.search(r"\w", cell), row.cells))
    for count in range(min(len(cells), _LONGEST_NAME) if spaced else 1, 0, -1):
        first, *rest = re.split("[:=,;]", plain(" ".join(cells[:count])), maxsplit=1)
        key = re.sub(r"\(.*|[\W_]", "", first.lower())
        if key not in _SETTING and (valued := re.fullmatch(r"(\D+?) ([-+]?\d.*)", first)):
            key, rest = re.sub(r"\(.*|[\W_]", "", valued[1].lower()), [valued[2]]
        values = [cell.strip() for cell in [*rest, *cells[count:]] if cell.strip()]
        if values and (key in _SETTING or _CORRECTION.fullmatch(key)):
            return first, key, values
    return "", "", []


def _one_a_row(rows: Sequence[Row]) -> list[Row]:
    """Return a header with one setting in each row, as most have it.

    Some put several side by side ("Start Freq,9E8,Stop Freq,1E9"), and some put a row of names over
    rows of values. Where those rows differ, as the ranges of a scan do, no one value holds.
    """
    found: list[Row] = []
    for at, (row, below) in enumerate(pairwise([*rows, Row(0, [])])):
        numbers = [looks_numeric(cell) for cell in row.cells]
        if len(row.cells) > 2 and not any(numbers) and looks_numeric(below[0]):
            values = list(takewhile(lambda each: looks_numeric(each[0]), rows[at + 1 :]))
            for n, name in enumerate(row.cells):
                if len({each[n] for each in values}) == 1:
                    found.append(Row(below.line, [name, below[n]]))
        elif (
            len(row.cells) > 3 and numbers[1] and numbers[3] and not (numbers[2] or unit_of(row[2]))
        ):
            found += [Row(row.line, row.cells[n : n + 2]) for n in range(0, len(row.cells), 2)]
        else:
            found.append(row)
    return found


def unit_by_header(table: Table, curves: Curves) -> str:
    """Return the unit of a sweep's frequencies, if the start and stop above it show that."""
    settings = Settings(table)
    about_the_span = re.compile("st(art|op)|cent(er|re)|span|起始|止频率|中心|扫宽", re.I)
    settings.note_all([row for row in curves.heading if about_the_span.search(row.text)])
    return settings.frequency_unit(curves.frequency)
