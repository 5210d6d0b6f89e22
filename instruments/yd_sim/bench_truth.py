"""How the bench truly is, where that is not as its file says: the `bench.` keys of `--yd-sim`."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pytest_yd import units
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.paths import Paths
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.units import Array
from yd_sim.settings import amount, reading

# One name for several paths that share a part.
GROUPS = {
    "pad": ("output", "power_meter", "counter"),
    "uplink": ("uplink.theta", "uplink.phi"),
    "downlink": ("downlink.theta", "downlink.phi"),
}
# Assumed: each path's loss and each instrument's level is off by up to this much, unasked.
SMALL_ERROR_DB = 0.03
MISMATCH_PERIOD_HZ = 97e6  # of a cable about a metre long
NOTCH_WIDTH = 0.05  # of its frequency, to each side
SHAPES = ("loss", "slope", "drift", "loose", "mismatch", "notch")
MISTAKES = ("skip", "swap-ports", "swap-links", "no-pad")
SOURCES = ("generator", "generator2", "generator3", "blocker")
LEVELLED = (*SOURCES, "analyser", "power_meter")
# key -> its unit, range and default. All the defaults are assumed, and typical of their kind.
FIGURES = {
    "toi": ("dBm", -30.0, 60.0, 15.0),  # the analyser's intercepts, at its mixer
    "shi": ("dBm", 0.0, 120.0, 60.0),
    "compression": ("dBm", -30.0, 60.0, 10.0),  # where it reads 1 dB low
    "attenuator": ("dB", -3.0, 3.0, 0.0),  # its error for each 10 dB that is set
    "vna_noise": ("dBm", -174.0, -60.0, -130.0),  # in 1 Hz
    "dc": ("V", 0.0, 100.0, 0.0),  # on the cable to the analyser
    "isolation": ("dB", 0.0, 300.0, 300.0),  # from the repeater's output back to its input
}
# In dBc; noise in 1 Hz. The blocker's are those behind the filters that a blocking test needs.
HARMONICS_DBC, NOISE_DBC = (-30.0, -85.0), (-150.0, -180.0)

SHOULDERS_DBC = -72.0  # a vector generator's, in 30 kHz at 885 kHz
# key of a generator -> its unit and range
OF_A_SOURCE = {
    **dict.fromkeys(("harmonics", "noise"), ("dBc", -200.0, 0.0)),
    "aclr": ("dBc", -200.0, -25.0),
    "modulated": ("dB", -30.0, 30.0),
}


@dataclass(frozen=True)
class Flaw:
    shape: str
    db: float
    since: float  # modelled seconds
    hz: float = 0.0


@dataclass
class Mistake:
    kind: str
    step: str  # the cabling in which it is made, or "path"
    always: bool  # else it is put right when the operator is asked again


class BenchTruth:
    def __init__(self, bench: BenchFile, seed: int, imperfect: bool) -> None:
        self._seed, self._imperfect = seed, imperfect
        self._rng = np.random.default_rng([seed, 1])
        plain = [name for name in Paths.model_fields if name != "filters"]
        filters = [each.name for each in bench.paths.filters]
        names = (*plain, *filters, "circulator", *GROUPS, *GROUPS["uplink"], *GROUPS["downlink"])
        self._paths = {name.lower(): name for name in names}
        self._flaws: dict[str, list[Flaw]] = defaultdict(list)
        self._small: dict[str, float] = {}
        self._levels: dict[str, float] = {}
        self.mistakes: list[Mistake] = []
        self.figures = {name: default for name, (*_, default) in FIGURES.items()}
        self.harmonics = {role: HARMONICS_DBC[role == "blocker"] for role in SOURCES}
        self.noise = {role: NOISE_DBC[role == "blocker"] for role in SOURCES}
        self.aclr = dict.fromkeys(SOURCES, SHOULDERS_DBC)
        self.modulated = dict.fromkeys(SOURCES, 0.0)  # dB more than in CW
        self.p1db = {
            each.name: units.dbm(each.p1db) for each in bench.paths.filters if each.p1db is not None
        }
        self.ambient: list[tuple[float, float]] = []  # hertz, and dBm at the repeater's port
        self.reference_error = 0.0  # of the analyser and the counter, against the generator

    def take(self, settings: Sequence[str]) -> list[str]:
        """Take the settings that are the bench's, and return the others."""
        others = []
        for setting in settings:
            with reading(setting) as (key, text):
                if key.startswith("bench."):
                    self._take(*key.partition(".")[2].partition(".")[::2], text)
                else:
                    others.append(setting)
        return others

    def _take(self, kind: str, name: str, text: str) -> None:
        if kind in SHAPES:
            self._flaw(kind, self._paths[_one_of(name, list(self._paths))], text)
        elif kind == "level":
            self._levels[_one_of(name, LEVELLED)] = amount(text, "dB", -30, 30)
        elif kind in OF_A_SOURCE:
            getattr(self, kind)[_one_of(name, SOURCES)] = amount(text, *OF_A_SOURCE[kind])
        elif kind == "p1db":
            self.p1db[self._paths[_one_of(name, list(self._paths))]] = amount(text, "dBm", -80, 60)
        elif kind == "reference" and not name:
            self.reference_error = amount(text, "ppm", -10, 10) * 1e-6
        elif kind == "ambient" and not name:
            where, colon, level = units.plain(text).partition(":")
            if not colon:
                raise ValueError(msg("write it as {example}", example="902.4MHz:-90dBm"))
            self.ambient.append((amount(where, "Hz", 1, 1e12), amount(level, "dBm", -200, 30)))
        elif kind in FIGURES and not name:
            self.figures[kind] = amount(text, *FIGURES[kind][:3])
        elif kind == "mistake" and not name:
            what, _, rest = units.plain(text).lower().partition(":")
            step, _, how_often = rest.partition(":")
            if not step or how_often not in ("", "always"):
                raise ValueError(msg("write it as skip:input-match, or no-pad:conducted:always"))
            self.mistakes.append(Mistake(_one_of(what, MISTAKES), step, bool(how_often)))
        elif kind == "ideal" and not name:
            self._imperfect = _one_of(text.lower(), ("true", "false")) == "false"
        else:
            known = [*SHAPES, *FIGURES, *OF_A_SOURCE, "level", "mistake", "ideal"]
            known += ["p1db", "reference", "ambient"]
            raise ValueError(msg("unknown key. {hint}", hint=did_you_mean(kind, known)))

    def _flaw(self, shape: str, path: str, text: str) -> None:
        size, at, when = units.plain(text).partition("@")
        where, _, size = size.rpartition(":")
        if bool(where) != (shape == "notch"):
            raise ValueError(
                msg("write a notch as 940MHz:20dB, and the others as 3dB or 3dB@10min")
            )
        since = amount(when, "s", 0, 1e8) if at else 0.0
        hz = amount(where, "Hz", 1, 1e12) if where else 0.0
        for each in GROUPS.get(path, (path,)):
            self._flaws[each].append(Flaw(shape, amount(size, "dB", -200, 200), since, hz))

    def _small_error(self, name: str) -> float:
        if name not in self._small:
            rng = np.random.default_rng([self._seed, zlib.crc32(name.encode())])
            self._small[name] = rng.uniform(-SMALL_ERROR_DB, SMALL_ERROR_DB)
        return self._small[name] if self._imperfect else 0.0

    def level_error(self, role: str) -> float:
        """Return the dB that a generator gives, or an instrument reads, too much."""
        return self._levels.get(role, self._small_error(f"level of {role}"))

    def varies(self, path: str) -> bool:
        """Return whether a path's loss changes with time."""
        flaws = self._flaws.get(path, ())
        return any(flaw.since or flaw.shape in ("drift", "loose") for flaw in flaws)

    def excess(self, path: str, seconds: float) -> Callable[[Array], Array | float]:
        """Return the dB that a path loses beyond the stated, at this moment, by frequency."""
        flat, shaped = self._small_error(path), []
        for flaw in (each for each in self._flaws.get(path, ()) if seconds >= each.since):
            if flaw.shape == "loss":
                flat += flaw.db
            elif flaw.shape == "drift":
                flat += flaw.db * (seconds - flaw.since) / 3600
            elif flaw.shape == "loose":
                flat += flaw.db * self._rng.random()
            else:
                shaped.append(flaw)
        return lambda hz: flat + sum(_by_frequency(flaw, hz) for flaw in shaped)

    def mistake(self, step: str) -> str:
        """Return the mistake that the operator makes in this step now, if any."""
        for mistake in self.mistakes:
            if mistake.step == step:
                if not mistake.always:
                    self.mistakes.remove(mistake)
                return mistake.kind
        return ""


def _by_frequency(flaw: Flaw, hz: Array) -> Array:
    if flaw.shape == "slope":
        return flaw.db * hz / 1e9
    if flaw.shape == "mismatch":
        return flaw.db * np.sin(2 * np.pi * hz / MISMATCH_PERIOD_HZ)
    return flaw.db * np.exp(-(((hz / flaw.hz - 1) / NOTCH_WIDTH) ** 2))


def _one_of(name: str, known: Sequence[str]) -> str:
    if name not in known:
        raise ValueError(
            msg("{name!r} is not known. {hint}", name=name, hint=did_you_mean(name, known))
        )
    return name
