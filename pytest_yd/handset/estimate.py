"""A quick estimate of TIS, for design work. It is not a standard's method.

A full scan searches for the sensitivity at every point. But EIS is one receiver's sensitivity less
the antenna's gain, so the pattern's shape can come from anything quick that follows that gain, and
only its level needs searches. CTIA's test plan and chamber programs do so with the signal strength
that the handset reports. Here the shape is that report where it can be had (GSM), and otherwise the
transmit pattern, which differs by the duplex spacing.

The searches, or anchors, are drawn in proportion to each point's share of the sum. The mean of
their offsets from the shape is then the offset of the whole sum, even where the shape is wrong, and
their scatter gives the estimate's error. The first few fix the level, and the next check the shape.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_yd import sphere
from pytest_yd.config.range import POLARISATIONS
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding
from pytest_yd.handset.call import Call, OutOfReach
from pytest_yd.handset.chamber import Link, Pose
from pytest_yd.handset.drift import DriftMonitor, Point
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.method import ErrorTarget
from pytest_yd.handset.patterns import Pattern
from pytest_yd.handset.route import order_at_stop, stop_at
from pytest_yd.handset.scan import Scan
from pytest_yd.handset.search import Search
from pytest_yd.handset.sensitivity import learnt_search
from pytest_yd.messages import msg
from pytest_yd.units import Array, quantity, to_db, to_linear

NOT_THE_METHOD = msg('method.tis is "estimate", which is not the standard\'s method')
FIRST_ANCHORS, LEAST_ANCHORS, MOST_ANCHORS = 3, 6, 10  # on each channel
AIM_DB = 0.3  # anchors are added until the error is under this, with 95 % confidence
_SEARCH_DB = 0.1  # what even a perfect shape leaves, from the searches themselves
_REPORT_DBM = -75.0  # at an isotropic antenna, so that the pattern fits RXLEV's -110 to -48 dBm
_GOLDEN = (math.sqrt(5) - 1) / 2  # steps by this share fill a range evenly, however many are taken
Place = tuple[int, ...]  # in a pattern: the polarisation, the ring and the cut


@dataclass(frozen=True)
class Estimate:
    """One channel's estimated EIS pattern.

    error    of its TIS in dB, with 95 % confidence
    misfit   the most dB by which the first anchors' level missed a later one
    anchors  a table of the searches
    """

    pattern: Pattern
    error: float
    misfit: float
    anchors: dict[str, Array]
    shape: str

    @property
    def tis(self) -> Finding:
        found, count = self.pattern.finding, len(self.anchors["EIS (dBm)"])
        note = msg(
            "The shape is from {shape}, and the level from {count} full searches.",
            shape=self.shape,
            count=count,
        )
        recorded = {
            msg("error of the estimate, at 95 %"): quantity(self.error, "dB"),
            msg("largest misfit of the shape at a further anchor"): quantity(self.misfit, "dB"),
            **found.recorded,
        }
        return replace(
            found, doubt=NOT_THE_METHOD, notes=(note,), tables=(self.anchors,), recorded=recorded
        )


class ReportedLevel:
    """The handset's own report, as a meter of the pattern's shape. It reads like an EIS."""

    link: Link = "downlink"
    slack, quick = 1.5, True  # RXLEV comes in steps of 1 dB
    deaf = msg("the handset answers, but reports no level")

    def __init__(self, call: Call) -> None:
        self._call = call

    def order(self, backwards: bool) -> list[tuple[int, int]]:
        return order_at_stop(len(self._call.band.channels), backwards)

    def read(self, pose: Pose, channel: int, expected: Point) -> Point:
        call = self._call
        call.visit(*pose, channel)
        level = min(_REPORT_DBM, call.reach[1])
        try:
            reported = call.reported(level)
        except OutOfReach:
            return []
        return [] if reported is None else [level - reported]


def estimated_patterns(
    dut: Dut, call: Call, target: ErrorTarget, step: float, transmitted: Callable[[], Array]
) -> dict[int, Estimate]:
    """Return the mounted handset's estimates on three channels, which are made once.

    `transmitted` scans its EIRP on the same grid, by channel, in case it reports no level.
    """
    name = msg(
        "TIS estimate {band} {mounting}", band=msg(call.band.name), mounting=dut.mounting.term
    )
    search = learnt_search(dut, call, target)
    return dut.once(name, lambda: estimate(call, search, step, transmitted, name))


def estimate(
    call: Call, search: Search, step: float, transmitted: Callable[[], Array], name: str
) -> dict[int, Estimate]:
    """Scan the shape and anchor it, keeping what is finished under `name`."""
    bench = call.chamber.bench
    if call.reports_level:
        monitor = DriftMonitor(call, ReportedLevel(call), bench.checkpoint(name))
        shapes = np.nan_to_num(Scan(monitor, name, step).run(1).found[..., 0], nan=math.inf)
        source = msg("the level that the handset reports")
    else:
        shapes, source = -transmitted(), msg("the transmit pattern")
        bench.rf_off()  # the cell for sensitivity has other settings
    kept = bench.checkpoint(f"{name} anchors")

    def anchor(channel: int, place: Place, guess: float, spread: float) -> float:
        def searched() -> float:
            stop = stop_at(place[1], place[2], step, call.chamber.described.reaches_far_side)
            call.visit(stop.theta, stop.phi, POLARISATIONS[place[0]], channel)
            try:
                bracket = search.find(call.count, guess, spread, call.reach)
            except OutOfReach:
                bracket = None
            return round(bracket.threshold(search.rule.target), 3) if bracket else call.reach[1]

        return kept.once(f"{channel} {place}", searched)

    anchors = dict(zip(call.band.channels, map(_Anchors, shapes), strict=True))
    chances = np.mean([each.shares for each in anchors.values()], axis=0)
    for number in range(MOST_ANCHORS):
        flat = np.searchsorted(np.cumsum(chances), (0.5 + number * _GOLDEN) % 1)
        place = tuple(map(int, np.unravel_index(flat, chances.shape)))
        for channel, each in anchors.items():
            if each.shares[place] and not each.enough:
                each.add(place, anchor(channel, place, *each.guess(place)), chances[place])
    return {channel: each.estimate(source) for channel, each in anchors.items()}


class _Anchors:
    """One channel's shape, which is its EIS but for an unknown offset, and the searches so far.

    All three channels are searched at the same places, since the moves take longer than the counts.
    A place is drawn by its mean share of the three sums. So in each channel's mean it has the weight
    w = own share / mean share (importance sampling). With r the offset as a linear ratio:

        mean = Σ w·r / Σ w        standard error = √(Σ w²·(r − mean)² · n / (n − 1)) / Σ w
    """

    def __init__(self, shape: Array) -> None:
        shares = to_linear(-shape) * sphere.ring_weights(shape.shape[1] + 1)[:, None]
        if not shares.any():
            raise Inconclusive(ReportedLevel.deaf)
        self._shape, self.shares = shape, shares / shares.sum()
        self._places: list[Place] = []
        self._offsets: list[float] = []
        self._weights: list[float] = []

    def guess(self, place: Place) -> tuple[float, float]:
        """Return the EIS that is expected at a place, and by how many dB that may be off."""
        if not self._offsets:
            return -100.0, 8.0
        return float(self._shape[place] + np.median(self._offsets)), 1.5

    def add(self, place: Place, eis: float, chance: float) -> None:
        self._places.append(place)
        self._offsets.append(eis - self._shape[place])
        self._weights.append(self.shares[place] / chance)

    @property
    def enough(self) -> bool:
        return len(self._offsets) >= LEAST_ANCHORS and self._level()[1] <= AIM_DB

    def _level(self) -> tuple[float, float]:
        """Return the offset of the whole sum, and its error with 95 % confidence, both in dB."""
        from scipy.special import stdtrit  # Student's t; it is slow to load, and few runs need it

        ratios, count = to_linear(-np.array(self._offsets)), len(self._offsets)
        weights = np.array(self._weights) / sum(self._weights)
        mean = weights @ ratios
        scatter = np.linalg.norm(weights * (ratios / mean - 1)) * math.sqrt(count / (count - 1))
        error = float(to_db(1 + stdtrit(count - 1, 0.975) * scatter))
        return -float(to_db(mean)), math.hypot(error, _SEARCH_DB)

    def estimate(self, source: str) -> Estimate:
        if len(self._offsets) <= FIRST_ANCHORS:  # this channel was heard in hardly any direction
            raise Inconclusive(ReportedLevel.deaf)
        (offset, error), offsets = self._level(), np.array(self._offsets)
        misfit = float(np.abs(offsets[FIRST_ANCHORS:] - offsets[:FIRST_ANCHORS].mean()).max())
        polarisation, ring, cut = np.array(self._places, dtype=float).T
        step = 180 / (self._shape.shape[1] + 1)
        table = {
            "theta (deg)": (ring + 1) * step,
            "phi (deg)": cut * step,
            "polarisation (0 theta; 1 phi)": polarisation,
            "EIS (dBm)": np.array([self._shape[place] for place in self._places]) + offsets,
            "EIS less the shape (dB)": offsets,
        }
        pattern = Pattern(self._shape + offset, receiving=True)
        return Estimate(pattern, round(error, 2), round(misfit, 2), table, source)
