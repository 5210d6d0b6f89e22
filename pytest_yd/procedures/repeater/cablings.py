"""Each cabling of the conducted bench: in words, and as a picture drawn from the bench file."""

from itertools import pairwise

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.repeater import Link
from pytest_yd.messages import msg
from pytest_yd.roles.wiring import Box, Cable, Wiring

OUTPUT = "output"
CABLINGS = {
    "conducted": msg(
        "generators → combiner → {link} input; {link} output → pad → analyser, "
        "with the power meter and the counter on its coupler"
    ),
    "interferer": msg(
        "generator → {link} input; generator2 → circulator → {link} output; "
        "the circulator's third port → pad → analyser"
    ),
    "transmission": msg("VNA port 1 → pad → {link} input; {link} output → pad → VNA port 2"),
    "input-match": msg(
        "VNA port 1, calibrated at the cable's end → {link} input; a power load on its output"
    ),
    "output-match": msg(
        "VNA port 1, calibrated at the cable's end → {link} output; a load on its input"
    ),
    "noise": msg("noise source → {link} input; {link} output → noise pad → analyser"),
    "through": msg("the generator's path → adapter → the analyser's path, without the repeater"),
    "vna-through": msg("VNA port 1 → pad → adapter → pad → VNA port 2, without the repeater"),
    "noise-through": msg("noise source straight to the analyser"),
    "noise-check": msg("noise source → its own pad or cable → analyser, without the repeater"),
    "sensor": msg("generators → combiner → the power sensor, without the repeater"),
    "circulator-sensor": msg("generator2 → circulator → the power sensor in the repeater's place"),
}
GENERATORS = ("generator", "generator2", "generator3", "blocker")
REPEATER, ADAPTER = Box("repeater", msg("repeater")), Box("adapter", msg("adapter"))
CIRCULATOR = Box("circulator", msg("circulator"))


def name_of(link: Link) -> str:
    """Return a link as it is said: "forward", or "forward-near" of a unit."""
    return msg(link.name)


def in_words(cabling: str, link: Link | None) -> str:
    return msg(CABLINGS[cabling], link=name_of(link)) if link else CABLINGS[cabling]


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
            way = [Box(path, msg("filter and coupler"), path)]
        elif self._config.paths.filters and "switch" in self._config.instruments:
            way = self._pad(OUTPUT, msg("switch, pad and filters"))
        return [way, self._roles("analyser", "power_meter", "counter")]

    def _rows(self, cabling: str, path: str) -> list[list[Box]]:
        port1, port2 = [Box("vna1", msg("VNA port 1"))], [Box("vna2", msg("VNA port 2"))]
        meter, noise = self._roles("power_meter"), self._roles("noise_source")
        receiver = self._roles("noise_figure_analyser") or self._roles("analyser")
        between = [ADAPTER] if "through" in cabling else [REPEATER]
        match cabling:
            case "conducted" | "through":
                return [*self._sources(*GENERATORS), between, *self._listeners(path)]
            case "interferer":
                return [*self._sources("generator"), between, [CIRCULATOR], *self._listeners(path)]
            case "transmission" | "vna-through":
                return [port1, self._pad("vna_input"), between, self._pad("vna_output"), port2]
            case "input-match":
                return [port1, between, [Box(msg("power load"), msg("power load"))]]
            case "output-match":
                return [[Box("load", msg("load"))], between, port1]
            case "noise":
                pads = self._pad("noise_input", msg("pad or cable")), self._pad("noise_output")
                return [noise, pads[0], between, pads[1], receiver]
            case "noise-through":
                return [noise, receiver]
            case "noise-check":
                return [
                    noise,
                    self._pad("noise_input", msg("pad or cable")),
                    self._roles("analyser"),
                ]
            case "sensor":
                return [*self._sources(*GENERATORS), meter]
        return [self._roles("generator2"), [CIRCULATOR], meter]

    def wiring(self, cabling: str, path: str = OUTPUT) -> Wiring:
        rows, link = [row for row in self._rows(cabling, path) if row], self._link.name
        cables = []
        for above, below in pairwise(rows):
            port = (link, "input") if below == [REPEATER] else ()
            port = (link, "output") if above == [REPEATER] else port
            cables += [Cable(start.key, end.key, port) for start in above for end in below]
        if cabling == "interferer":
            rows[rows.index([CIRCULATOR])] += self._roles("generator2")
            cables.append(Cable("generator2", CIRCULATOR.key))
        name = f"{cabling}/{link}" if [REPEATER] in rows else cabling
        return Wiring(name, tuple(map(tuple, rows)), tuple(cables))
