"""Column names and titles, taken apart into words and a unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from pytest_yd.messages import Message, each_part
from pytest_yd.units import plain

HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
MILLIWATTS = {"W": 1e3, "mW": 1.0, "µW": 1e-3, "nW": 1e-6, "pW": 1e-9}
# dB to add for dBm. The voltages are across 50 Ω: 1 µV gives -106.99 dBm.
TO_DBM = {"dBm": 0.0, "dBW": 30.0, "dBµV": -106.98970004, "dBmV": -46.98970004, "dBV": 13.01029996}

_UNITS = {
    unit.lower().replace("µ", "u"): unit
    for unit in (*HERTZ, *MILLIWATTS, *TO_DBM, "dB", "dBi", "dBd", "dBc", "deg", "rad", "linear")
} | {
    **{"degree": "deg", "degrees": "deg", "°": "deg", "度": "deg", "radian": "rad"},
    **{"radians": "rad", "弧度": "rad", "lin": "linear", "dbic": "dBi", "watt": "W"},
    **{"dbm/hz": "dBm/Hz", "dbuv/m": "dBµV/m", "v/m": "V/m", "dbv/m": "dBV/m"},
    **{"-dbm": "-dBm", "分贝": "dB"},
}
_TRANSLATED = {
    **{"全向辐射功率": "eirp", "有效辐射功率": "erp", "等效辐射功率": "erp", "回波": "return"},
    **{"回损": "return loss", "反射": "reflection", "驻波": "vswr", "线损": "cable loss"},
    **{"交叉极化": "crosspol", "主极化": "copol", "同极化": "copol", "共极化": "copol"},
    **{"因子": "factor", "系数": "factor", "修正": "correction", "补偿": "correction"},
    **{"校准值": "correction", "校正": "correction", "偏置": "offset", "路损": "path loss"},
    **{"不确定度": "uncertainty", "限值": "limit", "余量": "margin", "备注": "remarks"},
    **{"序号": "index", "时间": "time", "温度": "temperature", "信道": "channel", "分贝": "db"},
    **{"实部": "real", "虚部": "imaginary", "天线": "antenna", "电缆": "cable", "轴比": "axial"},
    **{"θ": "theta", "φ": "phi", "频率": "frequency", "频点": "frequency", "俯仰": "elevation"},
    **{"仰角": "elevation", "方位": "azimuth", "极化": "pol", "水平": "h", "垂直": "v"},
    **{"增益": "gain", "灵敏度": "eis", "功率": "power", "电平": "level", "幅度": "level"},
    **{"损耗": "loss", "插损": "loss", "衰减": "loss", "相位": "phase", "总": "total"},
    **{"超噪比": "enr", "角度": "angle", "角": "angle", "°": "deg"},
}
_SYNONYMS = {
    **{"freq": "frequency", "f": "frequency", "stimulus": "frequency", "az": "azimuth"},
    **{"el": "elevation", "elev": "elevation", "polarization": "pol", "polarisation": "pol"},
    **{"polar": "pol", "horizontal": "h", "hor": "h", "vertical": "v", "ver": "v", "vert": "v"},
    **{"tot": "total", "re": "real", "im": "imaginary", "imag": "imaginary", "dir": "directivity"},
    **{"amp": "level", "ampl": "level", "amplitude": "level", "magnitude": "level", "mag": "level"},
    **{"sensitivity": "eis", "tis": "eis", "trp": "eirp", "pwr": "power", "grlz": "gain"},
    **{"attenuation": "loss", "il": "loss", "att": "loss", "atten": "loss", "losses": "loss"},
    **{"pathloss": "loss", "cableloss": "loss", "insertionloss": "loss", "returnloss": "return"},
}
_GLUED = re.compile(r"\b(e|eirp|erp|eis|gain|realized|pol|h|v)(theta|phi|total|pol|gain)")
_UNIT_WORD = re.compile(r"(?<![a-z])(?:dbm/hz|db[u]?v/m|v/m)(?![a-z])|[a-z]+")
_FREQUENCY = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)[\s(\[_]*([kmg]?hz)", re.I)
# A level per something, or with its sign turned, is another unit than the level's own.
_ODD_UNIT = re.compile(
    r"(?<![a-z])(?:db[a-z]{0,2}|[mun]?w) ?(?:/|per ) ?[\d.]* ?[a-z]+\d?|(?<=[(\[ ])-db[a-z]{0,2}\b",
    re.I,
)
_SPELT_OUT = {
    r"\be\.i\.r\.p\b": "eirp",
    r"\be\.r\.p\b": "erp",
    r"\bco[- ]?pol[a-z]*": "copol",
    r"\b(?:cross|x|cx)[- ]?pol[a-z]*": "crosspol",
}
# Words of columns that cannot change a level, and so may be passed over.
_ASIDE = {"phase", "delay", "uncertainty", "unc", "tolerance", "limit", "margin", "temperature"}
_ASIDE |= {"temp", "humidity", "date", "timestamp", "remarks", "remark", "comment", "ignore"}
_COUNTERS = {"no", "n", "nr", "index", "idx", "id", "point", "number", "time", "s", "channel", "ch"}


@dataclass(frozen=True)
class Name:
    """One column's name or one title, as written and in its parts."""

    text: str
    words: frozenset[str]
    unit: str
    frequency: float | None  # in Hz, where the name holds one: "EIRP 897.6 MHz"


def clipped(text: str, most: int = 80) -> str:
    """Return text short enough to quote, without its middle if need be."""
    if len(text) > most and isinstance(text, Message):
        text = each_part(text, lambda part: clipped(part, most // 3))
    return text if len(text) <= most else f"{text[: most // 2]}...{text[3 - most // 2 :]}"


def is_counter(name: Name) -> bool:
    return bool(name.words - {"s"}) and name.words <= _COUNTERS and not name.unit


def is_aside(name: Name) -> bool:
    """Say whether a column is known to have no bearing on the levels beside it."""
    return bool(name.words & _ASIDE) or is_counter(name)


def likely_hertz(highest: float) -> str:
    """Return the unit to show in advice about frequencies that go up to this bare number."""
    return "Hz" if highest >= 1e5 else "MHz" if highest >= 30 else "GHz"


def unit_of(text: str) -> str:
    """Return the unit that a cell spells ("[dBuV ]", "MHZ"), or "" if it is not one."""
    return _UNITS.get(plain(text).strip("()[]. #!").lower().replace("μ", "u").replace(" ", ""), "")


@lru_cache(maxsize=4096)
def name_of(text: str) -> Name:
    """Return the parts of a name such as "Abs(Theta)[dBi ]", "freq_mhz" or "频率（MHz）"."""
    spelt = plain(text[:200]).replace("μ", "u")
    frequency, odd_unit = None, ""
    if odd := _ODD_UNIT.search(spelt.replace("_", " ")):
        odd_unit, spelt = unit_of(odd[0]) or odd[0], f"{spelt[: odd.start()]} {spelt[odd.end() :]}"
    if found := _FREQUENCY.search(spelt):
        frequency = float(found[1].replace(",", ".")) * HERTZ[unit_of(found[2])]
        spelt = spelt.replace(found[0], " ")
    spelt = re.sub(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z]|dB)", " ", spelt).lower().replace("_", " ")
    spelt = re.sub(r"\b(d(?= b)|[kmg](?= hz)|m(?= w\b)) ", r"\1", spelt)
    spelt = re.sub(r"[(\[]\s*(弧度|度)\s*[)\]]", lambda m: f" {unit_of(m[1])} ", spelt)
    for form, word in _SPELT_OUT.items():
        spelt = re.sub(form, word, spelt)
    for foreign, word in _TRANSLATED.items():
        spelt = spelt.replace(foreign, f" {word} ")
    words = _UNIT_WORD.findall(_GLUED.sub(r"\1 \2 ", spelt))
    units = [_UNITS[word] for word in words if word in _UNITS]
    kept = frozenset(_SYNONYMS.get(word, word) for word in words if word not in _UNITS)
    return Name(clipped(text), kept, odd_unit or (units[-1] if units else ""), frequency)
