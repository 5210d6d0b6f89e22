"""Each cabling of the conducted bench: in words, and as a picture drawn from the bench file."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from pytest_yd.config.bench import BenchFile
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link
from pytest_yd.roles.wiring import Box, Cable, Wiring

OUTPUT = "output"  # the plain path from the repeater to the analyser


class Cabling(StrEnum):
    """The ways in which the bench is connected. `CABLINGS` says what each is."""

    CONDUCTED = "conducted"
    INTERFERER = "interferer"
    TRANSMISSION = "transmission"
    INPUT_MATCH = "input-match"
    OUTPUT_MATCH = "output-match"
    NOISE = "noise"
    THROUGH = "through"
    VNA_THROUGH = "vna-through"
    NOISE_THROUGH = "noise-through"
    NOISE_CHECK = "noise-check"
    SENSOR = "sensor"
    CIRCULATOR_SENSOR = "circulator-sensor"

    @classmethod
    def match(cls, port: str) -> "Cabling":
        """Return the cabling for the VSWR of the "input" or the "output"."""
        return cls(f"{port}-match")


class End(NamedTuple):
    """An instrument, and the key of [paths] that joins it to the repeater."""

    path: str
    role: str


@dataclass(frozen=True)
class Connections:
    """What a cabling joins.

    words      the operator's instruction
    repeater   whether the repeater is in it; if not, it is for a check or a reference
    source     what drives the repeater's input
    receivers  what the repeater's output reaches, the main one first
    check      the group of path checks that must come before it
    """

    words: str
    repeater: bool = False
    source: End | None = None
    receivers: tuple[End, ...] = ()
    check: str = ""


_GENERATOR, _ANALYSER = End("input", "generator"), End(OUTPUT, "analyser")
CABLINGS = {
    Cabling.CONDUCTED: Connections(
        msg(
            "generators → combiner → {link} input; {link} output → pad → analyser, "
            "with the power meter and the counter on its coupler"
        ),
        repeater=True,
        source=_GENERATOR,
        receivers=(_ANALYSER, End("power_meter", "power_meter"), End("counter", "counter")),
        check="conducted",
    ),
    Cabling.INTERFERER: Connections(
        msg(
            "generator → {link} input; generator2 → circulator → {link} output; "
            "the circulator's third port → pad → analyser"
        ),
        repeater=True,
        source=_GENERATOR,
        receivers=(_ANALYSER, End("power_meter", "power_meter"), End("counter", "counter")),
        check="interferer",
    ),
    Cabling.TRANSMISSION: Connections(
        msg("VNA port 1 → pad → {link} input; {link} output → pad → VNA port 2"),
        repeater=True,
        source=End("vna_input", "vna"),
        receivers=(End("vna_output", "vna"),),
        check="vna",
    ),
    Cabling.INPUT_MATCH: Connections(
        msg("VNA port 1, calibrated at the cable's end → {link} input; a power load on its output"),
        repeater=True,
    ),
    Cabling.OUTPUT_MATCH: Connections(
        msg("VNA port 1, calibrated at the cable's end → {link} output; a load on its input"),
        repeater=True,
    ),
    Cabling.NOISE: Connections(
        msg("noise source → {link} input; {link} output → noise pad → analyser"),
        repeater=True,
        receivers=(End("noise_output", "analyser"), End("noise_output", "noise_figure_analyser")),
        check="noise",
    ),
    Cabling.THROUGH: Connections(
        msg("the generator's path → adapter → the analyser's path, without the repeater"),
        check="conducted",
    ),
    Cabling.VNA_THROUGH: Connections(
        msg("VNA port 1 → pad → adapter → pad → VNA port 2, without the repeater"), check="vna"
    ),
    Cabling.NOISE_THROUGH: Connections(msg("noise source straight to the analyser")),
    Cabling.NOISE_CHECK: Connections(
        msg("noise source → its own pad or cable → analyser, without the repeater"), check="noise"
    ),
    Cabling.SENSOR: Connections(
        msg("generators → combiner → the power sensor, without the repeater")
    ),
    Cabling.CIRCULATOR_SENSOR: Connections(
        msg("generator2 → circulator → the power sensor in the repeater's place")
    ),
}
WITH_REPEATER = tuple(cabling for cabling, joins in CABLINGS.items() if joins.repeater)
MATCHES = (Cabling.INPUT_MATCH, Cabling.OUTPUT_MATCH)
GENERATORS = ("generator", "generator2", "generator3", "blocker")
REPEATER, ADAPTER = Box("repeater", msg("repeater")), Box("adapter", msg("adapter"))
CIRCULATOR = Box("circulator", msg("circulator"))


def in_words(cabling: Cabling, link: Link | None) -> str:
    words = CABLINGS[cabling].words
    return msg(words, link=msg(link.name)) if link else words


class Drawing:
    """Pads show their stated loss in the middle of the link's band."""

    def __init__(self, config: BenchFile, link: Link) -> None:
        self._config, self._link = config, link

    def _roles(self, *roles: str) -> list[Box]:
        known = self._config.instruments
        return [
            Box(role, role, known[role].model or known[role].driver)
            for role in roles
            if role in known
        ]

    def _pad(self, name: str, label: str = msg("pad")) -> list[Box]:
        paths, middle = self._config.paths, self._link.middle
        path = getattr(paths, name)
        stated = path and path.loss.covers(middle, middle)
        return [Box(name, label, f"{path.loss.at(middle):.1f} dB" if stated else "")]

    def _sources(self, *roles: str) -> list[list[Box]]:
        several = len(self._roles(*GENERATORS)) > 1
        return [self._roles(*roles), self._pad("input", msg("combiner" if several else "cable"))]

    def _listeners(self, path: str) -> list[list[Box]]:
        way = self._pad(OUTPUT, msg("pad and coupler"))
        if path != OUTPUT:
            way = [Box(path, msg("isolator, filter and coupler"), path)]
        elif self._config.paths.filters and "switch" in self._config.instruments:
            way = self._pad(OUTPUT, msg("switch, pad and filters"))
        return [way, self._roles("analyser", "power_meter", "counter")]

    def _rows(self, cabling: Cabling, path: str) -> list[list[Box]]:
        port1, port2 = [Box("vna1", msg("VNA port 1"))], [Box("vna2", msg("VNA port 2"))]
        meter, noise = self._roles("power_meter"), self._roles("noise_source")
        receiver = self._roles("noise_figure_analyser") or self._roles("analyser")
        between = [ADAPTER] if "through" in cabling else [REPEATER]
        match cabling:
            case Cabling.CONDUCTED | Cabling.THROUGH:
                return [*self._sources(*GENERATORS), between, *self._listeners(path)]
            case Cabling.INTERFERER:
                return [*self._sources("generator"), between, [CIRCULATOR], *self._listeners(path)]
            case Cabling.TRANSMISSION | Cabling.VNA_THROUGH:
                return [port1, self._pad("vna_input"), between, self._pad("vna_output"), port2]
            case Cabling.INPUT_MATCH:
                return [port1, between, [Box(msg("power load"), msg("power load"))]]
            case Cabling.OUTPUT_MATCH:
                return [[Box("load", msg("load"))], between, port1]
            case Cabling.NOISE:
                pads = self._pad("noise_input", msg("pad or cable")), self._pad("noise_output")
                return [noise, pads[0], between, pads[1], receiver]
            case Cabling.NOISE_THROUGH:
                return [noise, receiver]
            case Cabling.NOISE_CHECK:
                return [
                    noise,
                    self._pad("noise_input", msg("pad or cable")),
                    self._roles("analyser"),
                ]
            case Cabling.SENSOR:
                return [*self._sources(*GENERATORS), meter]
        return [self._roles("generator2"), [CIRCULATOR], meter]

    def wiring(self, cabling: Cabling, path: str = OUTPUT) -> Wiring:
        rows, link = [row for row in self._rows(cabling, path) if row], self._link.name
        cables = []
        for above, below in pairwise(rows):
            port = (link, "input") if below == [REPEATER] else ()
            port = (link, "output") if above == [REPEATER] else port
            cables += [Cable(start.key, end.key, port) for start in above for end in below]
        if cabling == Cabling.INTERFERER:
            rows[rows.index([CIRCULATOR])] += self._roles("generator2")
            cables.append(Cable("generator2", CIRCULATOR.key))
        name = f"{cabling}/{link}" if [REPEATER] in rows else cabling.value
        return Wiring(name, tuple(map(tuple, rows)), tuple(cables))
