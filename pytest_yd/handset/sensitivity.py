"""EIS over the sphere, and the error rate on the channels between."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pytest_yd.config.range import POLARISATIONS
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, Plot
from pytest_yd.handset.bands import CDMA, GSM_BURSTS, Technology
from pytest_yd.handset.call import Call, OutOfReach
from pytest_yd.handset.chamber import Link, Pose
from pytest_yd.handset.drift import DriftMonitor, Point
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.error_curve import ErrorCurve
from pytest_yd.handset.method import ErrorTarget
from pytest_yd.handset.patterns import Pattern
from pytest_yd.handset.route import stop_at
from pytest_yd.handset.scan import Scan, Scanned
from pytest_yd.handset.search import Bracket, Search, try_level
from pytest_yd.handset.stopping import StoppingRule, confident, quick
from pytest_yd.messages import joined, msg
from pytest_yd.units import Array, Quantity, db, dbm, hz, quantity

# What is kept of each point: enough to work its EIS out again.
_KEPT = (
    "EIS (dBm)",
    *("failing level (dBm)", "errors at failing", "trials at failing"),
    *("passing level (dBm)", "errors at passing", "trials at passing"),
    "decided at the cap",
)
_CLEAR = 8.0  # dB over the sensitivity, where a settled receiver makes next to no errors
_SLOWEST_AGC = 10.0  # seconds
_QUICK = msg('method.stopping is "quick": near the target, a count lacks the 95 % confidence')
_BY_BURST = msg(
    'method.ber is "burst-by-burst": TIS rests on all the bits of 84 bursts, not on class II bits'
)


@dataclass(frozen=True)
class SensitivityScan:
    """One channel's EIS pattern, with the error counts behind each point."""

    pattern: Pattern
    scanned: Scanned
    counts: Mapping[str, Array]  # a table with one row a point
    at_cap: int  # points with a level that the cap left to the point estimate
    deviations: tuple[str, ...]

    @property
    def tis(self) -> Finding:
        notes = []
        if nulls := self.pattern.nulls:
            notes.append(
                msg(
                    "Points where no call holds, which add nothing to the sum: {nulls}.",
                    nulls=nulls,
                )
            )
        if self.at_cap:
            notes.append(
                msg(
                    "Points with a level decided by its rate at the cap: {at_cap}.",
                    at_cap=self.at_cap,
                )
            )
        found = replace(self.pattern.finding, tables=(self.counts,), notes=tuple(notes))
        return self.scanned.describe(replace(found, deviations=self.deviations))


@cache
def stopping_rule(
    technology: Technology, target: ErrorTarget, stopping: str = "confident"
) -> StoppingRule:
    """Return when a count of errors at one level may end."""
    rule = StoppingRule(target.rate, technology.cap, technology.per_frame)
    if stopping == "quick":
        return quick(rule, target.zone, target.confidence)
    # Bit errors come in bursts, so no binomial bound holds for them.
    return rule if technology.name == "gsm" else confident(rule, target.confidence)


def new_search(call: Call, target: ErrorTarget) -> Search:
    technology = GSM_BURSTS if call.burst_by_burst else call.band.technology
    rule = stopping_rule(technology, target, call.chamber.method.stopping)
    curve = ErrorCurve(rule.target, technology.ceiling, technology.usual_slope)
    return Search(rule, target.step, curve)


class Guesser:
    """Guesses a point from the channels already measured there, or else from the point before."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[Pose, dict[int, float]]] = {}  # by polarisation
        self._misses: dict[tuple[int, ...], list[float]] = defaultdict(list)

    def _basis(self, pose: Pose, channel: int) -> tuple[float, tuple[int, ...]]:
        """Return a first guess, and the channels from which it is made."""
        at, known = self._last[pose[2]]
        return sum(known.values()) / len(known), (channel, *known) if at == pose else ()

    def guess(self, pose: Pose, channel: int) -> tuple[float, float]:
        """Return the EIS to expect and its spread."""
        if pose[2] not in self._last:
            return -95.0, 8.0
        eis, kind = self._basis(pose, channel)
        if len(misses := self._misses[kind]) < 4:
            return eis, 1.5 if kind else 5.0
        low, median, high = np.quantile(misses[-40:], [0.2, 0.5, 0.8])
        return eis + float(median), max(float(high - low) / 1.7, 0.05)

    def learn(self, pose: Pose, channel: int, eis: float) -> None:
        known = {}
        if pose[2] in self._last:
            basis, kind = self._basis(pose, channel)
            self._misses[kind].append(eis - basis)
            known = self._last[pose[2]][1] if kind else {}
        self._last[pose[2]] = pose, known | {channel: eis}


class Sensitivity:
    """The call box, as a meter of EIS."""

    link: Link = "downlink"
    quick = False
    deaf = msg("the handset answers, but no count succeeds even at the call box's highest level")

    def __init__(self, call: Call, search: Search, target: ErrorTarget) -> None:
        self.call, self._search, self._guesser = call, search, Guesser()
        self.slack = search.step
        self._agc_known = False
        # A point that is only read again, as a check, decides nothing and needs no confidence.
        rule = stopping_rule(CDMA, target, "quick") if call.band.technology is CDMA else search.rule
        self._again = Search(rule, search.step, search.curve)

    def order(self, backwards: bool) -> list[tuple[int, int]]:
        """The middle channel comes last, when the two either side tell where its threshold is."""
        return [(0, 0), (0, 1), (2, 1), (2, 0), (1, 0), (1, 1)]

    def read(self, pose: Pose, channel: int, expected: Point) -> Point:
        call = self.call
        call.visit(*pose, channel)
        search = self._again if expected else self._search
        guess = (expected[0], 0.1) if expected else self._guesser.guess(pose, channel)
        try:
            bracket = search.find(call.count, *guess, call.reach)
            if bracket and not self._agc_known and self._waits_longer(bracket.passing.level):
                return self.read(pose, channel, expected)
        except OutOfReach:
            bracket = None
        point = _kept(bracket, self._search.rule.target)
        if point and not expected:
            self._guesser.learn(pose, channel, point[0])
        return point

    def _waits_longer(self, passing: float) -> bool:
        """Lengthen the wait until a count right after the largest drop is clean."""
        call, before = self.call, self.call.settling
        if call.reach[1] - passing < 3 * _CLEAR:
            return False
        while call.settling <= _SLOWEST_AGC:
            call.offer(call.reach[1])
            count = call.count(passing + _CLEAR, 20)
            if count and count.rate <= self._search.rule.target / 2:
                self._agc_known = True
                return call.settling > before
            call.settling *= 2
        raise Inconclusive(
            msg(
                "errors go on {seconds:g} s after a drop of the level to {clear:g} dB over the "
                "sensitivity: look for interference",
                seconds=_SLOWEST_AGC,
                clear=_CLEAR,
            )
        )


def eis_patterns(
    dut: Dut, call: Call, target: ErrorTarget, step: float
) -> dict[int, SensitivityScan]:
    """Return the mounted handset's pattern on each of three channels, every `step` degrees.

    One scan gives all three, and is made only once.
    """
    name, meter = _name(dut, call), Sensitivity(call, learnt_search(dut, call, target), target)
    return dut.once(name, lambda: scan_sensitivity(meter, step, name))


def scan_sensitivity(meter: Sensitivity, step: float, name: str) -> dict[int, SensitivityScan]:
    """Scan the sphere, keeping the finished points under `name`."""
    call = meter.call
    monitor = DriftMonitor(call, meter, call.chamber.bench.checkpoint(name))
    scanned = Scan(monitor, name, step).run(len(_KEPT))
    scans = {}
    for found, channel in zip(scanned.found, call.band.channels, strict=True):
        eis = np.nan_to_num(found[..., 0], nan=math.inf)
        pattern = Pattern(eis, receiving=True, reach=call.sure_reach(channel))
        counts = pattern.places | dict(zip(_KEPT, found.reshape(-1, len(_KEPT)).T, strict=True))
        at_cap = int(np.nansum(found[..., -1]))
        scans[channel] = SensitivityScan(pattern, scanned, counts, at_cap, _deviations(call))
    return scans


def sweep_channels(
    dut: Dut,
    call: Call,
    target: ErrorTarget,
    scans: Mapping[int, SensitivityScan],
    spacing: Quantity,
    raised: Quantity,
) -> Finding:
    """Return the worst error rate of the channels between, each above the nearest best EIS."""
    chamber, band, search = call.chamber, call.band, learnt_search(dut, call, target)
    channels = band.intermediate(0 if chamber.described.every_channel else hz(spacing))
    # With the scan's own reference, since every level here comes from that scan.
    monitor = DriftMonitor(
        call, Sensitivity(call, search, target), chamber.bench.checkpoint(_name(dut, call))
    )
    patterns = [scans[band.nearest_of_three(channel)].pattern for channel in channels]
    keys = [f"channel {n} over {dbm(p.best)}" for n, p in zip(channels, patterns, strict=True)]

    def count(channel: int, pattern: Pattern) -> list[float]:
        p, ring, cut = pattern.best_point
        stop = stop_at(ring, cut, pattern.step, chamber.described.reaches_far_side)
        call.visit(stop.theta, stop.phi, POLARISATIONS[p], channel)
        level = round(dbm(pattern.best) + db(raised), 2)
        if level > call.reach[1]:
            raise Inconclusive(
                msg("the call box cannot reach {level} dBm at the handset", level=level)
            )
        try:
            _, counted, passed, at_cap = try_level(call.count, search.rule, level)
        except OutOfReach:
            return [level, 0, 0, False, False]
        return [level, *counted, passed, at_cap]

    def count_all() -> None:
        for done, (key, channel, pattern) in enumerate(zip(keys, channels, patterns, strict=True)):
            if monitor.kept.get(key) is None:
                monitor.keep(key, count(channel, pattern))
                chamber.bench.progress(
                    msg("channels {band}", band=msg(band.name)), done + 1, len(keys)
                )
            monitor.check_if_due(done + 1, len(keys), len(keys))

    monitor.through(count_all)
    assert monitor.reference
    batteries = monitor.reference.batteries - scans[monitor.channel].scanned.reference.batteries
    rows = [monitor.kept.get(key) for key in keys]
    levels, errors, trials, passes, capped = np.array(rows, dtype=float).T
    # Where no call holds, every frame is lost.
    rates = 100 * np.where(trials > 0, errors / np.maximum(trials, 1), 1)
    numbers = np.array(channels, dtype=float)
    listed = {
        msg("Channels over the limit"): passes == 0,
        msg("Channels decided by their rate at the cap"): (capped > 0) & search.rule.sequential,
    }
    notes = [
        msg(
            "{what}: {numbers}.",
            what=words,
            numbers=", ".join(f"{n:.0f}" for n in numbers[which]),
        )
        for words, which in listed.items()
        if which.any()
    ]
    if not search.rule.sequential:
        notes.append(
            msg("Each channel was counted to the cap, {bits:.0f} bits.", bits=trials.max())
        )
    if batteries:
        notes.append(msg("Changes of battery: {count}.", count=batteries))
    downlinks = quantity(np.array([band.downlink(channel) / 1e6 for channel in channels]), "MHz")
    return Finding(
        quantity(float(rates.max()), "%"),
        band.describe(channels[rates.argmax()]),
        source="instrument",
        deviations=scans[monitor.channel].deviations,
        figures=(
            Plot(
                msg("Intermediate channels"),
                (msg("downlink"), downlinks),
                ("", quantity(rates, "%")),
            ),
        ),
        tables=({"channel": numbers, "level (dBm)": levels, "errors": errors, "trials": trials},),
        notes=tuple(notes),
    )


def _name(dut: Dut, call: Call) -> str:
    return joined(" ", ("TIS", msg(call.band.name), dut.mounting.term))


def learnt_search(dut: Dut, call: Call, target: ErrorTarget) -> Search:
    """What it learns of a band's receiver holds in every mounting."""
    return dut.once(
        f"search {call.band.name} {call.burst_by_burst}", lambda: new_search(call, target)
    )


def _deviations(call: Call) -> tuple[str, ...]:
    made = {_QUICK: call.chamber.method.stopping == "quick", _BY_BURST: call.burst_by_burst}
    return tuple(text for text, applies in made.items() if applies)


def _kept(bracket: Bracket | None, target: float) -> list[float]:
    if bracket is None:
        return []
    levels = [number for trial in bracket for number in (trial.level, *trial.counted)]
    return [round(bracket.threshold(target), 3), *levels, any(trial.at_cap for trial in bracket)]
