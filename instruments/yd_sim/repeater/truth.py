"""How the simulated repeater truly behaves, and the settings that change it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pytest_yd import units
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.repeater.control import ALARMS
from pytest_yd.repeater.declaration import Link, Repeater
from yd_sim.settings import amount, reading

CONDITIONS = ("cold", "hot", "damp", "recovered", "low_supply", "high_supply")


@dataclass(frozen=True)
class LinkTruth:
    """Decibels, dBm, hertz and seconds. A tuple holds one entry for each time its key is given."""

    gain: float
    max_power: float  # where the ALC takes hold
    delay: float
    noise_figure: float
    noise_figure_min_gain: float | None = None
    alc_drift: float = 0.2  # of the output, for 10 dB more input
    alc_range: float = 30.0  # beyond which it lets go
    alc_time: float = 0.0  # its time constant
    gain_range: float | None = None
    gain_error: tuple[tuple[float, float], ...] = ()  # from this attenuation on, this much more
    selectivity: float = 0.0  # beyond the usual filter's, from 2 MHz outside
    ripple: float = 0.8
    channel_ripple: float = 0.0
    vswr_in: float = 1.25
    vswr_out: float = 1.3
    frequency_offset: float = 4.0
    rho_loss: float = 0.004
    multi_carrier_rho_loss: float = 0.006
    headroom: float | None = None  # from the rated output to where the envelope saturates
    foldback: float = 0.0  # while a filter is connected
    mute: float | None = None  # with less than this at its input, it cuts its gain
    alc_peak: float = 0.0  # the share of a signal's crest factor, in dB, that its ALC senses
    warm_up: tuple[tuple[float, float], ...] = ()  # gain lost as it warms, and the time constant
    regrowth: float = 0.0
    harmonics: float = 0.0  # dB above those that the usual output filter leaves
    intermodulation: float = -65.0  # third order, relative to the carriers
    spur: tuple[tuple[float, float], ...] = ()
    duplex_spur: tuple[tuple[float, float], ...] = ()  # only while the other link is on
    burst: tuple[tuple[float, float, float, float], ...] = ()  # a spur, its length and its period
    broken: tuple[str, ...] = ()  # commands that this link alone does not obey
    out_of_band: tuple[tuple[float, float], ...] = ()  # a gain at a frequency
    blocking: tuple[tuple[float, float, float], ...] = ()  # a drop at a frequency and a level


@dataclass
class UnitTruth:
    """What belongs to no link."""

    missing_alarm: list[str] = field(default_factory=list)
    missing_indicator: list[str] = field(default_factory=list)
    broken: list[str] = field(default_factory=list)
    login_accepts: list[str] = field(default_factory=list)
    breakdown: list[tuple[str, float]] = field(default_factory=list)
    operations_kept: float = 120.0
    faults_kept: float = 120.0
    alarm_delay: float = 0.0
    bond_resistance: float = 0.03
    touch_current: float = 1.1e-3
    port_touch_current: float = 0.06e-3
    ambient_temperature: float = 23.0
    ambient_humidity: float = 45.0
    disconnected: bool = False
    new: bool = False  # its record of faults is empty


def _in(unit: str, low: float = -1e15, high: float = 1e15) -> Callable[[str], float]:
    return lambda text: amount(text, unit, low, high)


def _word(*known: str) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text.lower() not in known:
            raise ValueError(
                msg("{name!r} is not known. {hint}", name=text, hint=did_you_mean(text, known))
            )
        return text.lower()

    return read


def _fields(example: str, *readers: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    def read(text: str) -> tuple[Any, ...]:
        parts = units.plain(text).split(":")
        if len(parts) != len(readers):
            raise ValueError(msg("write it as {example}", example=example))
        return tuple(reader(part) for reader, part in zip(readers, parts, strict=True))

    return read


_DB, _DBM, _HZ = _in("dB", -200, 200), _in("dBm", -200, 100), _in("Hz", 1, 1e12)
COMMANDS = ("set_gain", "amplifier_off", "set_threshold", "set_frequency", "login")
QUERIES = ("power", "gain", "threshold", "frequency", "operations", "faults")
_BROKEN = _word(*COMMANDS, *(f"query_{name}" for name in QUERIES))
LINK_KEYS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("gain", "alc_drift", "alc_range", "gain_range", "regrowth", "harmonics"), _DB),
    **dict.fromkeys(("ripple", "channel_ripple"), _in("dB", 0, 100)),
    **dict.fromkeys(("noise_figure", "noise_figure_min_gain"), _in("dB", 0, 60)),
    **dict.fromkeys(("vswr_in", "vswr_out"), _in("", 1, 1000)),
    **dict.fromkeys(("rho_loss", "multi_carrier_rho_loss"), _in("", 0, 0.9)),
    **dict.fromkeys(("max_power", "mute"), _DBM),
    **dict.fromkeys(("headroom", "foldback"), _in("dB", 0, 100)),
    "alc_peak": _in("", 0, 1),
    "warm_up": _fields("2dB:10min", _DB, _in("s", 1, 1e6)),
    "burst": _fields("1952.3MHz:-50dBm:0.577ms:4.615ms", _HZ, _DBM, *[_in("s", 1e-7, 1e4)] * 2),
    "alc_time": _in("s", 0, 600),
    "delay": _in("s", 0, 0.01),
    "frequency_offset": _in("Hz", -1e6, 1e6),
    "intermodulation": _in("dBc", -200, 0),
    "gain_error": _fields("12dB:1.5dB", _DB, _DB),
    **dict.fromkeys(("spur", "duplex_spur"), _fields("900MHz:-90dBm", _HZ, _DBM)),
    "broken": _BROKEN,
    "out_of_band": _fields("2150MHz:50dB", _HZ, _DB),
    "blocking": _fields("940MHz:7dB:16dBm", _HZ, _DB, _DBM),
}
UNIT_KEYS: dict[str, Callable[[str], Any]] = {
    "missing_alarm": _word(*ALARMS),
    "alarm_delay": _in("s", 0),
    "missing_indicator": _word("supply", "power", "fault"),
    "broken": _BROKEN,
    "login_accepts": _word("wrong_password", "wrong_user", "both_wrong"),
    "breakdown": _fields(
        "enclosure:1400V", _word("enclosure", "secondary", "primary", "handled", "other"), _in("V")
    ),
    **dict.fromkeys(("operations_kept", "faults_kept"), _in("day", 0, 10000)),
    "bond_resistance": _in("Ω", 0),
    **dict.fromkeys(("touch_current", "port_touch_current"), _in("A", 0)),
    "ambient_temperature": _in("°C", -50, 60),
    "ambient_humidity": _in("%", 0, 100),
    **dict.fromkeys(("disconnected", "new"), lambda text: _word("true", "false")(text) == "true"),
}


def _as_built(device: Repeater, link: Link) -> LinkTruth:
    """A good unit: near its declaration, but not on it."""
    filtered = device.if_filter or link.selective
    delay = 7.6e-6 if device.transport == "frequency-shifting" else 3.8e-6 if filtered else 0.9e-6
    # Table 9 has 0 dBm from 2.5 MHz under the reverse band, where the usual filter has some 46 dB.
    exposed = link.direction == "reverse" and 1920e6 <= link.band[0] < 1930e6
    lacking = units.db(link.max_gain) - units.dbm(link.max_power) - 48
    # Under 1 GHz the second harmonic falls in Table 6, and Table 5 is stricter beside the carriers.
    # So a good unit there has a low-pass filter, and a more linear amplifier.
    low_band = link.band[1] < 1e9
    return LinkTruth(
        harmonics=-50.0 if low_band else 0.0,
        intermodulation=-75.0 if low_band else LinkTruth.intermodulation,
        selectivity=max(lacking, 0.0) if exposed else 0.0,
        gain=units.db(link.max_gain) + 0.4,
        max_power=units.dbm(link.max_power) + 0.2,
        delay=delay,
        noise_figure=3.9 if link.direction == "forward" else 3.6,
    )


class Truth:
    def __init__(self, device: Repeater, settings: Sequence[str]) -> None:
        self.unit = UnitTruth()
        self._links = {
            link.name: _as_built(device, link) for link in (*device.links, *device.units)
        }
        self._changes: list[tuple[str, str, str, Any]] = []  # condition, link, key, value
        for setting in settings:
            with reading(setting) as (key, text):
                self._take(key, text)

    def _take(self, key: str, text: str) -> None:
        *scopes, name = key.split(".")
        if not scopes and name in UNIT_KEYS:
            value, old = UNIT_KEYS[name](text), getattr(self.unit, name)
            setattr(self.unit, name, [*old, value] if isinstance(old, list) else value)
            return
        conditions = [scope for scope in scopes if scope in CONDITIONS]
        link = "-".join(scope for scope in scopes if scope not in CONDITIONS)
        if link not in self._links or name not in LINK_KEYS or len(conditions) > 1:
            known = [*UNIT_KEYS, *(f"{link}.{name}" for link in self._links for name in LINK_KEYS)]
            raise ValueError(msg("unknown key. {hint}", hint=did_you_mean(key, known)))
        self._changes.append(("".join(conditions), link, name, LINK_KEYS[name](text)))

    def of(self, link: str, conditions: Sequence[str]) -> LinkTruth:
        """Return a link's truth in these conditions. Left alone, its gain drifts a little."""
        truth = self._links[link]
        for condition in ("", *conditions):
            truth = replace(truth, gain=truth.gain + {"cold": 0.2, "hot": -0.2}.get(condition, 0))
            for when, where, name, value in self._changes:
                if (when, where) == (condition, link):
                    old = getattr(truth, name)
                    new: Any = (*old, value) if isinstance(old, tuple) else value
                    truth = replace(truth, **{name: new})
        return truth
