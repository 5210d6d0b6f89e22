"""A conducted bench's paths, measured without the repeater.

A through from a generator to the analyser gives only the sum of two paths' losses. The power sensor
straight on the combiner gives the first path alone, which separates the two. The closing check
measures only the sums, so a difference that it finds is attributed to both paths.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from pytest_yd.config.allowance import allowance
from pytest_yd.errors import Inconclusive, NoReading, NotRun
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import OUTPUT, Cabling
from pytest_yd.repeater.checks.connections import unexpected
from pytest_yd.repeater.checks.signals import WantedSignals, measure_signals
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import MIN_POINTS, Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.meters import Vna
from pytest_yd.repeater.fixtures.sources import PATHS, Generator, NoiseSource
from pytest_yd.repeater.measurements import noise
from pytest_yd.repeater.measurements.filter_path import LINEAR_DB
from pytest_yd.repeater.response import band_power
from pytest_yd.repeater.spans import Span, merged
from pytest_yd.roles.path_checks import PathChecks
from pytest_yd.roles.station import Checked, Prompt
from pytest_yd.units import dbm, quantity, show_hz, to_db

METER = "power_meter"
# The group of checks that each of these paths belongs to, as in `cablings.Connections.check`.
GROUPS = {
    "input": "conducted",
    "output": "conducted",
    "interferer": "interferer",
    "vna_input": "vna",
    "noise_input": "noise",
}
# Up to which frequency, and the step there. The last is no multiple of a cable's ripple.
STEPS = ((3e9, 25e6), (np.inf, 170e6))
FINE_STEP_HZ, FINE_WITHIN_HZ = 5e6, 50e6  # about the device's own bands
METER_FROM_HZ = 10e6
LEVEL_DBM, AT_RECEIVER_DBM, PROBE_DBM = 0.0, -15.0, -30.0
MISCABLED_DB, NOTHING_DB = 6.0, 200.0
HARMONICS_DB = 15.0  # how much weaker than the tone they are, at the least
# The instruments whose errors are in the check of each path; of a filter, those of the plain path.
INSTRUMENTS = {
    **{path: (role, METER) for role, path in PATHS.items()},
    "interferer": ("generator2", METER),
    OUTPUT: ("analyser", METER),
    METER: (METER,),
    "noise_input": ("noise_source", "analyser"),
    "vna_input": (),
    "vna_output": (),
}


@dataclass(frozen=True)
class Route:
    """From a generator to a path of the analyser or the meter, over a span that a link uses."""

    source: str
    receiver: str
    link: Link
    span: Span


@dataclass
class Wanted:
    """What the selected tests will use, and so what the opening and closing checks measure."""

    routes: list[Route] = field(default_factory=list)
    interferer: list[Span] = field(default_factory=list)
    vna: list[Link] = field(default_factory=list)
    signals: WantedSignals = field(default_factory=WantedSignals)


@dataclass
class Found:
    """The dB of loss beyond the stated, by frequency."""

    excess: dict[float, float] = field(default_factory=dict)
    reach: list[Span] = field(default_factory=list)
    trouble: str = ""  # why a point gave no reading


Round = dict[tuple[str, ...], Found]


def grid(span: Span, bands: Sequence[Span]) -> list[float]:
    points, start = {*span, sum(span) / 2, 1e5, 1e6, METER_FROM_HZ}, 0.0
    for stop, step in STEPS:
        low, high = max(span[0], start), min(span[1], stop)
        points |= set((np.arange(np.ceil(low / step), high / step) * step).tolist())
        start = stop
    for low, high in bands:
        first, last = (
            (low - FINE_WITHIN_HZ) // FINE_STEP_HZ,
            (high + FINE_WITHIN_HZ) // FINE_STEP_HZ,
        )
        points |= set((np.arange(first, last + 1) * FINE_STEP_HZ).tolist())
    return sorted({float(round(point)) for point in points if span[0] <= point <= span[1]})


class Checks(PathChecks):
    """Measures the `wanted` routes, which the run's tests will use."""

    def __init__(self, dut: Dut) -> None:
        super().__init__(dut.bench, dut.config.method.check_paths)
        self._dut, self.wanted = dut, Wanted()
        self._alone: Round = {}  # each source's path, as the sensor found it
        # What the repeater's input can take, in case it has been left in.
        self._harmless = min(dbm(link.ratings.max_input) for link in dut.device.units)

    def groups_of(self, paths: set[str]) -> list[str]:
        return [group for path, group in GROUPS.items() if path in paths]

    def learnt(self, group: str) -> Any:
        return self._dut.alone.plain() if group == "conducted" else {}

    def take_over(self, group: str, learnt: Any) -> None:
        if group == "conducted":
            self._dut.alone.take_over(learnt)

    def measure(self, group: str, opening: bool) -> list[Checked]:
        found: Round = defaultdict(Found)
        steps = {"interferer": self._interferer, "vna": self._vna, "noise": self._noise}
        link = self._dut.link
        try:
            if group == "conducted":
                self._conducted(found, opening)
            else:
                steps[group](found)
            self._bench.rf_off()
        finally:
            self._dut.cables.link = link
        return [self._checked(paths, each) for paths, each in found.items() if each.excess]

    def _checked(self, paths: tuple[str, ...], found: Found) -> Checked:
        roles = {role for path in paths for role in INSTRUMENTS.get(path, INSTRUMENTS[OUTPUT])}
        if len(paths) > 1 and METER not in paths:  # a through, in which the sensor has no part
            roles.discard(METER)
        allowed = {f: allowance(self._dut.config, (*roles,), len(paths), f) for f in found.excess}
        return Checked(paths, found.excess, merged(found.reach), found.trouble, allowed)

    def fixed(self, found: Sequence[Checked]) -> bool:
        """A bad path spoils every result on it, so the operator may fix it first."""
        points = [
            (abs(excess), excess, hz, each.paths)
            for each in found
            for hz, excess in each.excess.items()
            if abs(excess) > each.allowed[hz]
        ]
        if not points:
            return False
        size, excess, hz, paths = max(points)
        fault = msg(
            "The path {paths} loses {size:.1f} dB more than stated at {frequency}."
            if excess > 0
            else "The path {paths} loses {size:.1f} dB less than stated at {frequency}.",
            paths=" + ".join(paths),
            size=size,
            frequency=show_hz(hz),
        )
        text = msg(
            "RF is off. {fault} Results on it will be inconclusive. "
            "Have you fixed it, so that it may be checked again?",
            fault=fault,
        )
        return self._bench.operator.confirm(Prompt("fixed", text))

    def _cable(self, cabling: Cabling, probe: Callable[[], float]) -> float:
        """Have a cabling made, and return the excess loss that a weak signal then shows."""
        trouble = ""
        for _ in range(2):
            self._dut.cables.make(cabling, trouble=trouble)
            try:
                excess = probe()
            except NoReading:  # too much, or none at all
                excess = NOTHING_DB
            self._bench.rf_off()
            if abs(excess) <= MISCABLED_DB:
                break
            trouble = unexpected(-excess)
        return excess

    def _points(self, span: Span, source: Generator, *roles: str) -> list[float]:
        """Return where in a span to measure; by hand, only in the middle of a band."""
        points = grid(span, [link.band for link in self._dut.device.units])
        if any(map(self._bench.by_hand, (source.role, *roles))):
            links = self._dut.device.units
            points = [f for f in sorted({each.middle for each in links}) if span[0] <= f <= span[1]]
        reach = [self._bench.ratings(role).hz for role in (source.role, *roles)]
        reach += [(METER_FROM_HZ, np.inf)] if METER in roles else []
        stated = self._dut.loss(source.path)
        return [f for f in points if stated.covers(f, f) and all(a <= f <= b for a, b in reach)]

    def _sweep(self, found: Found, points: list[float], measure: Callable[[float], float]) -> None:
        for point in points:
            if point not in found.excess:
                try:
                    found.excess[point] = round(measure(point), 3)
                except NoReading as error:
                    found.excess[point], found.trouble = NOTHING_DB, str(error)
        if len(points) == 1:
            link = min(self._dut.device.units, key=lambda each: abs(each.middle - points[0]))
            found.reach.append(link.band if link.middle == points[0] else (points[0], points[0]))
        elif points:
            found.reach.append((points[0], points[-1]))

    def _sensed(self, source: Generator, frequency: float, level: float) -> float:
        sent = source.unguarded(frequency, level)
        return sent - dbm(self._bench.role(METER).power(quantity(frequency, "Hz")))

    def _with_sensor(
        self, cabling: Cabling, role: str, spans: dict[str, list[Span]], found: Round
    ) -> None:
        middle = self._dut.device.links[0].middle
        weak = min(PROBE_DBM, self._harmless)  # in case the repeater is still there
        probed = self._cable(
            cabling, lambda: self._sensed(Generator(self._dut, role), middle, weak)
        )
        level = LEVEL_DBM - 10 if abs(probed) <= MISCABLED_DB else weak
        for name, each in spans.items():
            source = Generator(self._dut, name)
            for span in merged(each):
                self._sweep(
                    found[source.path,],
                    self._points(span, source, METER),
                    partial(self._sensed, source, level=level),
                )
            self._bench.rf_off()

    def _interferer(self, found: Round) -> None:
        if self._bench.has(METER) and self.wanted.interferer and self._dut.config.paths.interferer:
            spans = {"generator2": self.wanted.interferer}
            self._with_sensor(Cabling.CIRCULATOR_SENSOR, "generator2", spans, found)

    def _through(self, source: Generator, receiver: str, frequency: float, level: float) -> float:
        loss = self._dut.loss(receiver).at(frequency)
        if receiver == METER:
            stronger = level + 10 if level == LEVEL_DBM else level  # a sensor has a high floor
            return self._sensed(source, frequency, min(stronger, AT_RECEIVER_DBM + loss)) - loss
        self._dut.cables.route(receiver)
        rbw, (low, high) = 30e3 if frequency >= 1e6 else 1e3, self._bench.ratings("analyser").hz
        frequency = min(max(frequency, low + 2.5 * rbw), high - 2.5 * rbw)
        sent = source.unguarded(frequency, min(level, AT_RECEIVER_DBM + loss))
        span = frequency - 2.5 * rbw, frequency + 2.5 * rbw
        trace = Analyser(self._dut).raw(span, rbw, "rms", MIN_POINTS, 300 / rbw)
        return sent - loss - band_power(trace.x, trace.dbm, rbw)

    def _conducted(self, found: Round, opening: bool) -> None:
        if not (routes := self.wanted.routes):
            return
        if opening and self._bench.has(METER):
            spans: dict[str, list[Span]] = defaultdict(list)
            for route in routes:
                spans[route.source].append(route.span)
            self._with_sensor(Cabling.SENSOR, "generator", spans, found)
            self._alone = dict(found)
        generator, first = Generator(self._dut, "generator"), routes[0].link
        weak = min(PROBE_DBM, self._harmless)
        probed = self._cable(
            Cabling.THROUGH, lambda: self._through(generator, OUTPUT, first.middle, weak)
        )
        level = LEVEL_DBM if abs(probed) <= MISCABLED_DB else weak
        proven = opening and level == LEVEL_DBM
        plain: dict[Link, float] = {}  # the loss of the through, by the plain path
        if proven:
            measure_signals(self._dut, self.wanted.signals)
        for route in sorted(routes, key=lambda r: (r.receiver not in (OUTPUT, METER), r.receiver)):
            self._dut.cables.link = route.link  # the analyser's attenuation is that of its results
            if proven and route.receiver != METER:
                self._carrier_level(route, plain)
            for paths, points, measure in self._parts(route, level, opening):
                self._sweep(found[paths], points, measure)
            self._bench.rf_off()

    def _carrier_level(self, route: Route, plain: dict[Link, float]) -> None:
        """Read a tone where a link's carrier will be, once through each way to the analyser.

        Behind a filter this is the leak by which a test later sees the repeater's output.
        """
        dut, link, path = self._dut, route.link, route.receiver
        done = link in plain if path == OUTPUT else (link.name, path) in dut.alone.rejection
        if done or self._bench.by_hand("generator") or self._bench.by_hand("analyser"):
            return
        with suppress(NoReading):
            dut.cables.route(path)
            if (loss := self._linear_loss(link.middle, path)) is None:
                pass
            elif path == OUTPUT:
                plain[link] = loss
                dut.alone.excess[link.name] = loss - dut.loss(OUTPUT).at(link.middle)
            elif link in plain:
                dut.alone.rejection[link.name, path] = loss - plain[link]
        self._bench.role("generator").rf_off()

    def _linear_loss(self, frequency: float, path: str) -> float | None:
        """Return a path's loss where two levels of a tone agree on it; None if it is too high.

        A filter that stops the tone passes the generator's harmonics, and behind a preamplifier
        those mix in the analyser to make a tone on the same frequency.
        """
        generator, stated, last = Generator(self._dut, "generator"), self._dut.loss(path), np.inf
        level = min(
            LEVEL_DBM,
            AT_RECEIVER_DBM + stated.at(frequency),
            AT_RECEIVER_DBM + HARMONICS_DB + float(stated.db.min()),
        )
        for lower in (0, 8, 16, 24):
            sent = generator.unguarded(frequency, level - lower)
            if (seen := Analyser(self._dut).raw_tone(frequency)) is None:
                return None
            if abs(sent - seen - last) <= LINEAR_DB:
                return float(last)
            last = sent - seen
        return None

    def _parts(
        self, route: Route, level: float, opening: bool
    ) -> Iterator[tuple[tuple[str, ...], list[float], Callable[[float], float]]]:
        """Yield the stretches of a route: where the sensor has separated its two paths, and the rest."""
        source, stated = Generator(self._dut, route.source), self._dut.loss(route.receiver)
        points = self._points(route.span, source, METER if route.receiver == METER else "analyser")
        points = [point for point in points if stated.covers(point, point)]
        alone = self._alone.get((source.path,), Found())
        known = sorted(alone.excess)
        unread = [alone.excess[f] == NOTHING_DB for f in known]
        sensed = [f for f in points if any(low <= f <= high for low, high in alone.reach)]
        separated = [f for f in sensed if not np.interp(f, known, unread)]

        def measure(frequency: float) -> float:
            total = self._through(source, route.receiver, frequency, level)
            if frequency not in separated:
                return total
            return total - float(np.interp(frequency, known, [alone.excess[f] for f in known]))

        both = source.path, route.receiver
        yield (route.receiver,) if opening else both, separated, measure
        if rest := [f for f in points if f not in separated]:
            yield both, sorted([*rest, *separated[:1]]), measure

    def _vna(self, found: Round) -> None:
        paths, vna = self._dut.config.paths, Vna(self._dut, "vna")
        if not (self.wanted.vna and paths.vna_input and paths.vna_output):
            return
        swept: dict[Link, tuple[np.ndarray, np.ndarray]] = {}

        def through(link: Link) -> float:
            before, after = self._dut.loss("vna_input"), self._dut.loss("vna_output")
            setting = self._harmless + float(
                before.over(link.band).min()
            )  # if the repeater is there
            raw = vna.raw("S21", link.band, 801, max(setting, vna.lowest), note=False)
            excess = -to_db(np.abs(raw.s) ** 2) - before.over(raw.hz) - after.over(raw.hz)
            swept[link] = raw.hz, np.minimum(excess, NOTHING_DB)
            return float(np.median(swept[link][1]))

        self._cable(Cabling.VNA_THROUGH, lambda: through(self.wanted.vna[0]))
        pair = found["vna_input", "vna_output"]
        for link in self.wanted.vna:
            if link not in swept:
                through(link)
            # In ten parts, so that the VNA's noise is not taken for the path's.
            hz, excess = (each[1:].reshape(10, -1).mean(axis=1) for each in swept[link])
            pair.excess |= dict(zip(hz.round().tolist(), excess.round(3).tolist(), strict=True))
            pair.reach.append(link.band)

    def _noise(self, found: Round) -> None:
        if not (self._bench.has("analyser") and self._bench.has("noise_source")):
            return
        source, analyser, excess = NoiseSource(self._dut, "noise_source"), Analyser(self._dut), {}

        def measure() -> float:
            excess.update(noise.excess_loss(source, analyser))
            return max(excess.values(), key=abs)

        try:
            noise.can_be_checked(source)
        except (Inconclusive, NotRun):
            return  # the test will say what the bench file lacks
        self._cable(Cabling.NOISE_CHECK, measure)
        found["noise_input",] = Found(excess, [link.band for link in self._dut.device.units])
