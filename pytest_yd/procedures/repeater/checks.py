"""The paths, measured without the repeater: before their first use, and again at the end.

A through gives only the sum of two paths. The power sensor straight on the combiner gives the
first alone, which parts them. The closing check measures sums only, and names both paths.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pytest_yd.config.repeater import Link
from pytest_yd.errors import Inconclusive, NoReading, NotRun
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater import noise
from pytest_yd.procedures.repeater.analyser import MIN_POINTS, Analyser
from pytest_yd.procedures.repeater.dut import OUTPUT, Dut
from pytest_yd.procedures.repeater.meters import Vna
from pytest_yd.procedures.repeater.probes import unexpected
from pytest_yd.procedures.repeater.response import band_power
from pytest_yd.procedures.repeater.sources import Generator, NoiseSource
from pytest_yd.procedures.repeater.spans import Span, merged
from pytest_yd.roles.station import Checked, Prompt
from pytest_yd.units import dbm, quantity, show_hz, to_db

METER = "power_meter"
# The cablings and the paths that each check is for.
GROUPS = {
    "conducted": ("conducted", "through", "input", "output"),
    "interferer": ("interferer",),
    "vna": ("transmission", "vna-through", "vna_input"),
    "noise": ("noise", "noise-check", "noise_input"),
}
# Up to which frequency, and the step there. The last is no multiple of a cable's ripple.
STEPS = ((1.9e9, 25e6), (2.2e9, 5e6), (3e9, 25e6), (np.inf, 170e6))
METER_FROM_HZ = 10e6
LEVEL_DBM, AT_RECEIVER_DBM, PROBE_DBM = 0.0, -15.0, -30.0
MISCABLED_DB, MEND_DB, NOTHING_DB = 6.0, 1.0, 200.0


@dataclass(frozen=True)
class Way:
    """From a generator to a path of the analyser or the meter, over a span that a link uses."""

    source: str
    listener: str
    link: Link
    span: Span


@dataclass
class Wanted:
    ways: list[Way] = field(default_factory=list)
    interferer: list[Span] = field(default_factory=list)
    vna: list[Link] = field(default_factory=list)


@dataclass
class Found:
    """The dB of loss beyond the stated, by frequency."""

    excess: dict[float, float] = field(default_factory=dict)
    reach: list[Span] = field(default_factory=list)
    trouble: str = ""  # why a point gave no reading


Round = dict[tuple[str, ...], Found]


def grid(span: Span) -> list[float]:
    points, start = {*span, sum(span) / 2, 1e5, 1e6, METER_FROM_HZ}, 0.0
    for stop, step in STEPS:
        low, high = max(span[0], start), min(span[1], stop)
        points |= set((np.arange(np.ceil(low / step), high / step) * step).tolist())
        start = stop
    return sorted({float(round(point)) for point in points if span[0] <= point <= span[1]})


class Checks:
    def __init__(self, dut: Dut) -> None:
        self._dut, self._bench, self.wanted = dut, dut.bench, Wanted()
        self._opened: dict[str, None] = {}
        self._busy = False
        self._alone: Round = {}  # each source's path, as the sensor found it
        self._bears = min(dbm(link.ratings.max_input) for link in dut.device.units)

    def before(self, cabling: str) -> None:
        """Check the paths of a cabling, unless that is done."""
        group = next((name for name, members in GROUPS.items() if cabling in members), "")
        if (
            self._busy
            or not group
            or group in self._opened
            or not self._dut.config.method.check_paths
        ):
            return
        while not self._acceptable(found := self._measure(group, opening=True)):
            self._keep(found)
        self._keep(found)
        self._opened[group] = None

    def close(self, paths: set[str]) -> None:
        """Check again all that was checked, and these paths, which an interrupted run left open."""
        left = [name for name, members in GROUPS.items() if paths & set(members)]
        for group in dict.fromkeys([*self._opened, *left]):
            self._keep(self._measure(group, opening=False))
        self._opened.clear()

    def _measure(self, group: str, opening: bool) -> Round:
        found: Round = defaultdict(Found)
        steps = {"interferer": self._interferer, "vna": self._vna, "noise": self._noise}
        link, self._busy = self._dut.link, True
        try:
            if group == "conducted":
                self._conducted(found, opening)
            else:
                steps[group](found)
            self._bench.rf_off()
        finally:
            self._dut.link, self._busy = link, False
        return {paths: each for paths, each in found.items() if each.excess}

    def _keep(self, found: Round) -> None:
        self._bench.checked(
            [Checked(p, each.excess, merged(each.reach), each.trouble) for p, each in found.items()]
        )

    def _acceptable(self, found: Round) -> bool:
        """A bad path spoils every result on it, so the operator may mend it first."""
        points = [(abs(e), e, f, p) for p, each in found.items() for f, e in each.excess.items()]
        size, excess, hz, paths = max(points, default=(0.0, 0.0, 0.0, ()))
        if size <= MEND_DB:
            return True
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
            "Have you mended it, so that it may be checked again?",
            fault=fault,
        )
        return not self._bench.operator.confirm(Prompt("mended", text))

    def _cable(self, cabling: str, probe: Callable[[], float]) -> float:
        """Have a cabling made, and return the excess loss that a weak signal then shows."""
        trouble = ""
        for _ in range(2):
            self._dut.cable(cabling, trouble=trouble)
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
        points = grid(span)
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
        self, cabling: str, role: str, spans: dict[str, list[Span]], found: Round
    ) -> None:
        middle = self._dut.device.links[0].middle
        weak = min(PROBE_DBM, self._bears)  # in case the repeater is still there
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
            self._with_sensor("circulator-sensor", "generator2", spans, found)

    def _through(self, source: Generator, listener: str, frequency: float, level: float) -> float:
        loss = self._dut.loss(listener).at(frequency)
        if listener == METER:
            stronger = level + 10 if level == LEVEL_DBM else level  # a sensor has a high floor
            return self._sensed(source, frequency, min(stronger, AT_RECEIVER_DBM + loss)) - loss
        self._dut.route(listener)
        rbw, (low, high) = 30e3 if frequency >= 1e6 else 1e3, self._bench.ratings("analyser").hz
        frequency = min(max(frequency, low + 2.5 * rbw), high - 2.5 * rbw)
        sent = source.unguarded(frequency, min(level, AT_RECEIVER_DBM + loss))
        span = frequency - 2.5 * rbw, frequency + 2.5 * rbw
        trace = Analyser(self._dut).raw(span, rbw, "rms", MIN_POINTS, 300 / rbw)
        return sent - loss - band_power(trace.x, trace.dbm, rbw)

    def _conducted(self, found: Round, opening: bool) -> None:
        if not (ways := self.wanted.ways):
            return
        if opening and self._bench.has(METER):
            spans: dict[str, list[Span]] = defaultdict(list)
            for way in ways:
                spans[way.source].append(way.span)
            self._with_sensor("sensor", "generator", spans, found)
            self._alone = dict(found)
        generator, first = Generator(self._dut, "generator"), ways[0].link
        weak = min(PROBE_DBM, self._bears)
        probed = self._cable(
            "through", lambda: self._through(generator, OUTPUT, first.middle, weak)
        )
        level = LEVEL_DBM if abs(probed) <= MISCABLED_DB else weak
        for way in sorted(
            ways, key=lambda way: (way.listener not in (OUTPUT, METER), way.listener)
        ):
            self._dut.link = way.link  # so that the analyser's attenuation is that of the results
            for paths, points, measure in self._parts(way, level, opening):
                self._sweep(found[paths], points, measure)
            self._bench.rf_off()

    def _parts(
        self, way: Way, level: float, opening: bool
    ) -> Iterator[tuple[tuple[str, ...], list[float], Callable[[float], float]]]:
        """Yield the stretches of a way: where the sensor has parted its two paths, and the rest."""
        source, stated = Generator(self._dut, way.source), self._dut.loss(way.listener)
        points = self._points(way.span, source, METER if way.listener == METER else "analyser")
        points = [point for point in points if stated.covers(point, point)]
        alone = self._alone.get((source.path,), Found())
        known = sorted(alone.excess)
        unread = [alone.excess[f] == NOTHING_DB for f in known]
        sensed = [f for f in points if any(low <= f <= high for low, high in alone.reach)]
        parted = [f for f in sensed if not np.interp(f, known, unread)]

        def measure(frequency: float) -> float:
            total = self._through(source, way.listener, frequency, level)
            if frequency not in parted:
                return total
            return total - float(np.interp(frequency, known, [alone.excess[f] for f in known]))

        both = source.path, way.listener
        yield (way.listener,) if opening else both, parted, measure
        if rest := [f for f in points if f not in parted]:
            yield both, sorted([*rest, *parted[:1]]), measure

    def _vna(self, found: Round) -> None:
        paths, vna = self._dut.config.paths, Vna(self._dut, "vna")
        if not (self.wanted.vna and paths.vna_input and paths.vna_output):
            return
        swept: dict[Link, tuple[np.ndarray, np.ndarray]] = {}

        def through(link: Link) -> float:
            before, after = self._dut.loss("vna_input"), self._dut.loss("vna_output")
            setting = self._bears + float(before.over(link.band).min())  # if the repeater is there
            raw = vna.raw("S21", link.band, 101, max(setting, vna.lowest), note=False)
            excess = -to_db(np.abs(raw.s) ** 2) - before.over(raw.hz) - after.over(raw.hz)
            swept[link] = raw.hz, np.minimum(excess, NOTHING_DB)
            return float(np.median(swept[link][1]))

        self._cable("vna-through", lambda: through(self.wanted.vna[0]))
        pair = found["vna_input", "vna_output"]
        for link in self.wanted.vna:
            if link not in swept:
                through(link)
            # In tens, so that the VNA's noise is not taken for the path's.
            hz, excess = (each[1:].reshape(10, 10).mean(axis=1) for each in swept[link])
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
        self._cable("noise-check", measure)
        found["noise_input",] = Found(excess, [link.band for link in self._dut.device.units])
