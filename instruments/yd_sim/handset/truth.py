"""How the simulated handset and its range truly behave, and the settings that change that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pytest_yd import units
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.readers.patterns import read_patterns
from yd_sim.handset.antenna import Measured
from yd_sim.settings import amount, reading


class Spell(NamedTuple):
    """The bench time for which a fault lasts."""

    start: float = math.inf
    end: float = math.inf


NEVER = Spell()


@dataclass
class Radio:
    """One band of the handset. Levels are in dBm, ratios in dB, times in seconds."""

    power: float  # at the antenna's feed
    sensitivity: float
    efficiency: float  # of its own antenna, mid-band
    head_loss: float
    slope: float  # dB for a tenfold change of the error rate, at the sensitivity
    trp: float | None = None
    tis: float | None = None
    pattern: Measured | None = None
    desense: list[tuple[int, float]] = field(default_factory=list)
    burst_width: float = 0.565e-3
    wander: float = 0.0  # peak, of a CDMA signal
    glitches: float = 0.0  # per cent of readings that are cut short
    # GSM: on a channel, the per cent of radio bursts that interference wipes out.
    hits: list[tuple[int, float]] = field(default_factory=list)
    scatter: float = 50.0  # GSM: per cent by which the error rate differs from burst to burst
    closed_loop: float = 32.0  # CDMA: how far power control can lift it over the open loop


@dataclass
class Body:
    shape: int = 1
    call_life: float = 4 * 3600.0  # mean time to a drop with no cause
    fade_timer: float = 5.0
    battery: float = math.inf  # from its fitting until the handset falls silent
    sag: float = 0.0  # of power and sensitivity, through the second half of that
    agc: float = 0.4  # to follow a drop of 50 dB
    droop: tuple[float, float] = (0.0, 600.0)  # of its power as it warms in a call, and how slowly
    cable: bool = False
    auto_answer: bool = True  # else a GSM call only rings; cdma2000 loopback needs no answer


@dataclass
class Room:
    reflection: float = -32.0  # of the walls, against the direct ray
    loss_error: float = 0.0  # true loss less what the bench file says
    noise: float = 0.0  # over thermal, at the analyser
    stall: float = math.inf  # bench time from which the axes jam
    unplugged: float = math.inf  # bench time at which the analyser loses its cable
    slipping: Spell = NEVER  # the theta encoder turns, but not the arm
    loose: Spell = NEVER  # the phi axis turns, but not the handset on it
    stuck_switch: Spell = NEVER
    # Of an arch, each by a probe's theta in degrees.
    dead_probe: tuple[float, ...] = ()
    swapped_probes: tuple[float, ...] = ()  # two, whose cables are in each other's place
    crossed_probe: tuple[float, ...] = ()  # the cables of its two polarisations are
    drifting_probe: tuple[float, ...] = ()  # with the dB that its loss grows by, and in what time


_UNITS = {
    **dict.fromkeys(("power", "sensitivity", "trp", "tis"), "dBm"),
    **dict.fromkeys(("efficiency", "head_loss", "slope", "wander", "sag", "closed_loop"), "dB"),
    **dict.fromkeys(("reflection", "loss_error", "noise"), "dB"),
    **dict.fromkeys(
        ("burst_width", "call_life", "fade_timer", "battery", "stall", "unplugged", "agc"), "s"
    ),
    **dict.fromkeys(("glitches", "scatter"), "%"),
}
# Keys of several fields: an example, and the unit of each field.
_FIELDS = {
    "droop": ("0.8dB:10min", ("dB", "s")),
    **dict.fromkeys(("dead_probe", "crossed_probe"), ("45deg", ("deg",))),
    "swapped_probes": ("15deg:90deg", ("deg", "deg")),
    "drifting_probe": ("90deg:-2dB:30min", ("deg", "dB", "s")),
}
_POSITIVE = ("slope", "burst_width", "call_life", "agc", "scatter")


class Truth:
    def __init__(self, settings: Sequence[str], bands: Sequence[str]) -> None:
        self.radios = {
            "gsm900": Radio(33.0, -108.5, efficiency=-3.8, head_loss=5.5, slope=4.3),
            "gsm1800": Radio(30.0, -107.0, efficiency=-2.6, head_loss=3.0, slope=4.3),
            "cdma800": Radio(24.5, -106.0, efficiency=-2.6, head_loss=5.0, slope=0.9),
        }
        self.body, self.room = Body(), Room()
        parts = {"handset": self.body, "range": self.room, **{b: self.radios[b] for b in bands}}
        known = {f"{name}.{key}": part for name, part in parts.items() for key in vars(part)}
        for setting in settings:
            with reading(setting) as (key, text):
                if key not in known:
                    raise ValueError(msg("unknown key. {hint}", hint=did_you_mean(key, known)))
                name = key.partition(".")[2]
                setattr(known[key], name, _parse(name, text, getattr(known[key], name)))


def _parse(name: str, text: str, old: object) -> object:
    if name in _UNITS:
        value = units.value(units.parse(text, units.kind(_UNITS[name])), _UNITS[name])
        if name in _POSITIVE and value <= 0:
            raise ValueError(msg("it must be above zero"))
        if _UNITS[name].startswith("dB") and abs(value) > 200:
            raise ValueError(msg("it must be within ±200 dB"))
        return value
    if name in _FIELDS:
        (example, each), parts = _FIELDS[name], units.plain(text).split(":")
        if len(parts) != len(each):
            raise ValueError(msg("write it as {example}", example=example))
        limits = {"s": (1, 1e8), "dB": (-200, 200), "deg": (-180, 180)}
        return tuple(
            amount(part, unit, *limits[unit]) for part, unit in zip(parts, each, strict=True)
        )
    if name == "pattern":
        return _measured(Path(text))
    if isinstance(old, Spell):
        return _spell(units.plain(text).lower())
    word, _, size = units.plain(text).lower().partition(":")
    if isinstance(old, bool):
        if word not in ("yes", "no", "true", "false"):
            raise ValueError(msg("write yes or no"))
        return word in ("yes", "true")
    if not word.isdigit() or bool(size) != isinstance(old, list):
        forms = {"desense": msg("CHANNEL:dB, as 62:8dB"), "hits": msg("CHANNEL:%, as 62:10%")}
        raise ValueError(msg("write {form}", form=forms.get(name, msg("a whole number"))))
    if isinstance(old, list) and name == "hits":
        return [*old, (int(word), amount(size, "%", 0, 100))]
    if isinstance(old, list):
        decibels = units.db(units.parse(size, "ratio"))
        if not 0 <= decibels <= 200:
            raise ValueError(msg("a receiver is desensitised by 0 to 200 dB"))
        return [*old, (int(word), decibels)]
    return int(word)


def _spell(text: str) -> Spell:
    if text in ("yes", "true", "no", "false"):
        return Spell(0.0) if text in ("yes", "true") else NEVER
    if not text[0].isdigit():
        raise ValueError(msg("write yes, no, a time such as 5min, or two such as 5min-8min"))
    return Spell(*(amount(time, "s", 0, 1e8) for time in text.split("-", 1)))


def _measured(path: Path) -> Measured:
    patterns = read_patterns(path)
    if len(patterns) != 1 or patterns[0].quantity != "gain":
        raise ValueError(msg("the file must hold one pattern of gain, in dBi"))
    return Measured(np.stack([patterns[0].theta, patterns[0].phi]))
