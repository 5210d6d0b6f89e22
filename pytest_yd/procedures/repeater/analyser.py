"""The analyser as seen from the repeater's output: the choice of path, ranging, and path loss."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

from pytest_yd.config.paths import Filter, Paths
from pytest_yd.config.repeater import Link
from pytest_yd.errors import Inconclusive, NoReading, NotRun
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater.dut import OUTPUT, Dut
from pytest_yd.procedures.repeater.port import Port
from pytest_yd.procedures.repeater.response import band_power
from pytest_yd.procedures.repeater.spans import Span
from pytest_yd.roles import rf
from pytest_yd.roles.rf import Detector, Trace, Waveform
from pytest_yd.roles.station import Live, Ratings
from pytest_yd.units import Quantity, db, dbm, hz, quantity, show_hz, value

MIXER_DBM = -5.0  # the most of the rated power that is let through the attenuator
REFERENCE_AT_MIXER_DBM = -10.0  # older analysers take no higher reference level
MIN_POINTS = 101
CARRIER_WIDTH = 1.23e6
# Seconds for the power of a carrier, which is noise-like: it scatters by 0.02 dB and by 0.1 dB.
PRECISE, QUICK = 0.5, 0.02
CABLINGS = ("conducted", "interferer", "through", "noise")
Reading = TypeVar("Reading")


def attenuation_for(level: float) -> float:
    return max(5 * math.ceil((level - MIXER_DBM) / 5), 0)


def is_safe(path: Filter, link: Link, rating: float | None) -> bool:
    """Return whether a path, and the analyser behind it, bear the link's saturated power."""
    if not path.loss.covers(*link.band):
        return False
    worst = dbm(link.ratings.saturated_power)
    if path.max_input is not None and worst > dbm(path.max_input):
        return False
    return rating is not None and worst - path.loss.over(link.channels).min() <= rating


def split(
    span: Span, link: Link, paths: Paths, ratings: Ratings, enough: float = -math.inf
) -> tuple[list[tuple[Span, str]], list[Span]]:
    """Split a span among the paths with the lowest floor; also return what none can reach.

    So that few paths are used, the widest filter that stops the carrier, or else the plain path, is
    taken wherever it loses no more than `enough` dB.
    """
    if paths.output is None:
        raise NotRun(msg("the bench file has no paths.output"))
    losses = {OUTPUT: paths.output.loss}
    ways = [((losses[OUTPUT].hz[0], losses[OUTPUT].hz[-1]), OUTPUT)]
    for path in paths.filters:
        if is_safe(path, link, ratings.max_input_dbm):
            losses[path.name], known = path.loss, path.loss.hz
            ways += [
                ((max(hz(a), known[0]), min(hz(b), known[-1])), path.name) for a, b in path.ranges
            ]
    ways = [((max(a, ratings.hz[0]), min(b, ratings.hz[1])), name) for (a, b), name in ways]
    edges = {edge for reach, _ in ways for edge in reach if span[0] < edge < span[1]}

    def floor(name: str, frequency: float) -> float:
        carrier = dbm(link.max_power) - losses[name].at(link.middle + link.shift)
        return losses[name].at(frequency) + attenuation_for(carrier)

    def width(name: str) -> float:
        return sum(reach[1] - reach[0] for reach, its in ways if its == name)

    passing = {name for (low, high), name in ways if low <= link.middle + link.shift <= high}
    usual = [*sorted(sorted(set(losses) - passing), key=width)[-1:], OUTPUT]
    pieces: list[tuple[Span, str]] = []
    missing = []
    for low, high in pairwise(sorted({*span, *edges})):
        usable = [name for reach, name in ways if reach[0] <= low and high <= reach[1]]
        if not usable:
            missing.append((low, high))
            continue
        floors = {name: floor(name, (low + high) / 2) for name in usable}
        good = [name for name in usual if floors.get(name, math.inf) <= enough]
        best = good[0] if good else min(sorted(floors), key=floors.__getitem__)
        if pieces and pieces[-1][1] == best and pieces[-1][0][1] == low:
            low = pieces.pop()[0][0]
        pieces.append(((low, high), best))
    return pieces, missing


class Analyser(Port):
    def __init__(self, dut: Dut, role: str = "analyser") -> None:
        super().__init__(dut, role)
        self._least_attenuation = self._more = 0.0
        self._passed = {
            path.name: [(hz(low), hz(high)) for low, high in path.ranges]
            for path in dut.config.paths.filters
        }

    def set_range(
        self, reference: Quantity, attenuation: Quantity, preamplifier: bool = False
    ) -> None:
        """Ask for at least this attenuation. The range follows from the rated power otherwise."""
        if preamplifier:
            raise ValueError("a preamplifier is a path of the bench file, behind a filter")
        self.dut.ready(*CABLINGS)
        level = dbm(reference) - self.dut.loss(self._path).at(self._carrier)
        self._least_attenuation = max(db(attenuation), attenuation_for(level))

    def sweep(
        self,
        start: Quantity,
        stop: Quantity,
        rbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
    ) -> Trace:
        self.dut.ready(*CABLINGS)
        return self.trace((hz(start), hz(stop)), hz(rbw), detector, points, value(time, "s"))

    def zero_span(
        self,
        frequency: Quantity,
        rbw: Quantity,
        vbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
        trigger: Quantity | None = None,
        delay: Quantity | None = None,
    ) -> Trace:
        self.dut.ready(*CABLINGS)
        loss = self.dut.loss(self._path).at(hz(frequency)) + self.dut.circulator
        level = None if trigger is None else quantity(dbm(trigger) - loss, "dBm")
        analyser = self.ranged(self.attenuation)
        trace = analyser.zero_span(frequency, rbw, vbw, detector, points, time, level, delay)
        self._rely((hz(frequency), hz(frequency)))
        return Trace(trace.x, trace.dbm + loss)

    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        self.dut.ready(*CABLINGS)
        return self.ranged(self.attenuation).rho(frequency, waveform)

    def channel_power(self, frequency: Quantity, width: Quantity | None = None) -> Quantity:
        """Return the power within a width around a frequency; by default, one carrier's."""
        self.dut.ready(*CABLINGS)
        wide = CARRIER_WIDTH if width is None else hz(width)
        return quantity(self.power(hz(frequency), PRECISE, wide), "dBm")

    @property
    def _path(self) -> str:
        return "noise_output" if self.dut.cabling == "noise" else self.dut.path

    @property
    def _carrier(self) -> float:
        return self.dut.link.middle + self.dut.link.shift

    @property
    def attenuation(self) -> float:
        """What the rated power needs through the path in use."""
        level = dbm(self.dut.link.max_power) - self.dut.loss(self._path).at(self._carrier)
        needed = attenuation_for(level + self.dut.more_attenuation)
        return max(needed, self._least_attenuation) + self._more

    def ranged(self, attenuation: float) -> rf.Analyser:
        analyser: rf.Analyser = self.instrument
        analyser.set_range(
            quantity(min(attenuation + REFERENCE_AT_MIXER_DBM, 30), "dBm"),
            quantity(attenuation, "dB"),
        )
        return analyser

    def _unless_overloaded(self, read: Callable[[rf.Analyser], Reading]) -> Reading:
        attenuation = self.attenuation
        while True:
            try:
                return read(self.ranged(attenuation))
            except NoReading:
                if attenuation >= 40:
                    raise
                attenuation += 20

    def raw(self, span: Span, rbw: float, detector: Detector, points: int, time: float) -> Trace:
        """Sweep, with levels at the analyser. An overload is tried again with more attenuation."""
        reach = self.dut.bench.ratings(self.role).hz
        if span[0] < reach[0] or span[1] > reach[1]:
            raise Inconclusive(
                msg(
                    "analyser does not reach {span}; see its frequency_range", span=show_hz(span[1])
                )
            )
        start, stop, width = (quantity(each, "Hz") for each in (*span, rbw))
        seconds = quantity(time, "s")
        return self._unless_overloaded(
            lambda analyser: analyser.sweep(start, stop, width, detector, points, seconds)
        )

    def trace(self, span: Span, rbw: float, detector: Detector, points: int, time: float) -> Trace:
        """Sweep through the path in use, with levels at the repeater."""
        loss, trace = self.dut.loss(self._path), self.raw(span, rbw, detector, points, time)
        self._rely(span)
        trace = Trace(trace.x, trace.dbm + loss.over(trace.x) + self.dut.circulator)
        self.dut.bench.show(Live(msg("level"), "dBm", trace.x, trace.dbm))
        return trace

    def _rely(self, span: Span) -> None:
        """A look at the carrier in a filter's stop band is only a sign of life."""
        passed = self._passed.get(self._path)
        if passed is None or any(low <= sum(span) / 2 <= high for low, high in passed):
            self.dut.bench.rely(self._path, *span)

    @contextmanager
    def attenuated(self, by: float) -> Iterator[None]:
        """Use so many dB more attenuation in the block."""
        self._more += by
        try:
            yield
        finally:
            self._more -= by

    def _band(self, frequency: float, width: float, rbw: float, time: float) -> float:
        half = width / 2 + 1.5 * rbw  # with what the filter smears of its edges
        points = max(MIN_POINTS, math.ceil(2 * half / rbw) + 1)
        trace = self.trace((frequency - half, frequency + half), rbw, "rms", points, time)
        return band_power(trace.x, trace.dbm, rbw)

    def power(self, frequency: float, time: float = PRECISE, width: float = CARRIER_WIDTH) -> float:
        """Return the power of the carriers within a width around an output frequency."""
        return self._band(frequency, width, 100e3, time)

    def tone(self, frequency: float) -> float:
        return self._band(frequency, 60e3, 30e3, 0.01)
