"""EIS over the sphere, and the error rate on the channels between (6.1.1, 6.2.1)."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pytest_yd.config.range import POLARISATIONS
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, Plot
from pytest_yd.judging.limits import tables
from pytest_yd.procedures.handset.bands import Technology
from pytest_yd.procedures.handset.call import Call, OutOfReach
from pytest_yd.procedures.handset.dut import Dut
from pytest_yd.procedures.handset.error_curve import ErrorCurve
from pytest_yd.procedures.handset.patterns import Pattern
from pytest_yd.procedures.handset.route import order_at_stop, route, shape, stop_at
from pytest_yd.procedures.handset.search import Bracket, Search, try_level
from pytest_yd.procedures.handset.stopping import StoppingRule
from pytest_yd.units import Array, Quantity, db, dbm, hz, quantity, value

# What is kept of each point: enough to work its EIS out again.
_KEPT = (
    "EIS (dBm)",
    *("failing level (dBm)", "errors at failing", "trials at failing"),
    *("passing level (dBm)", "errors at passing", "trials at passing"),
    "decided at the cap",
)


@dataclass(frozen=True)
class SensitivityScan:
    pattern: Pattern
    counts: Mapping[str, Array]  # a table with one row a point
    at_cap: int  # points with a level that the cap left to the point estimate

    @property
    def tis(self) -> Finding:
        notes = []
        if nulls := self.pattern.nulls:
            notes.append(f"Points where no call holds, which add nothing to the sum: {nulls}.")
        if self.at_cap:
            notes.append(f"Points with a level decided by its rate at the cap: {self.at_cap}.")
        return replace(self.pattern.finding, tables=(self.counts,), notes=tuple(notes))


@cache
def stopping_rule(technology: Technology) -> StoppingRule:
    method = tables("yd1484")[f"sensitivity.{technology.name}"]
    rate, low, high, confidence = (
        value(method[name], "%") / 100 for name in ("rate", "zone_low", "zone_high", "confidence")
    )
    return StoppingRule(rate, (low, high), technology.cap, confidence, technology.per_frame)


def new_search(technology: Technology) -> Search:
    rule = stopping_rule(technology)
    step = db(tables("yd1484")[f"sensitivity.{technology.name}"]["step"])
    return Search(rule, step, ErrorCurve(rule.target, technology.ceiling, technology.usual_slope))


class Forecast:
    """Guesses a point from the last one in its polarisation: the channel or the stop before."""

    def __init__(self) -> None:
        self._last: dict[int, tuple[int, float]] = {}
        self._changes: dict[tuple[int, int], list[float]] = defaultdict(list)

    def guess(self, channel: int, polarisation: int) -> tuple[float, float]:
        """Return the EIS to expect and its spread."""
        if polarisation not in self._last:
            return -95.0, 8.0
        before, eis = self._last[polarisation]
        changes = self._changes[before, channel]
        if len(changes) < 4:
            return eis, 5.0 if before == channel else 1.5
        low, median, high = np.quantile(changes[-40:], [0.2, 0.5, 0.8])
        return eis + float(median), max(float(high - low) / 1.7, 0.2)

    def learn(self, channel: int, polarisation: int, eis: float) -> None:
        if polarisation in self._last:
            before, last = self._last[polarisation]
            self._changes[before, channel].append(eis - last)
        self._last[polarisation] = channel, eis


def isotropic_sensitivity(dut: Dut, call: Call) -> dict[int, SensitivityScan]:
    """Return the scans of the mounted handset, which are made once."""
    name = f"TIS {call.band.name} {dut.mounting.name}"
    if name not in dut.scans:
        search = dut.scans.setdefault(f"search {call.band.name}", new_search(call.band.technology))
        dut.scans[name] = scan_sensitivity(call, search, name)
    return dict(dut.scans[name])


def scan_sensitivity(call: Call, search: Search, name: str) -> dict[int, SensitivityScan]:
    """Return the scan of each of the band's three channels. Finished points are not repeated."""
    bench, band = call.chamber.bench, call.band
    step = _step()
    stops = route(step, call.chamber.described.system)
    finished, forecast = bench.checkpoint(name), Forecast()
    found = np.full((len(band.channels), 2, *shape(step), len(_KEPT)), np.nan)
    for number, stop in enumerate(stops):
        for c, p in order_at_stop(len(band.channels), backwards=number % 2 == 1):
            point = f"{stop.ring} {stop.cut} {c} {p}"
            if (kept := finished.get(point)) is None:
                call.visit(stop.theta, stop.phi, POLARISATIONS[p], band.channels[c])
                try:
                    bracket = search.find(call.count, *forecast.guess(c, p), call.reach)
                except OutOfReach:
                    bracket = None
                finished.put(point, kept := _kept(bracket, search.rule.target))
                bench.progress(name, number + 1, len(stops))
            if kept:
                found[c, p, stop.ring, stop.cut] = kept
                forecast.learn(c, p, kept[0])
    return {
        channel: _summary(found[n], step, call.sure_reach(channel))
        for n, channel in enumerate(band.channels)
    }


def sweep_channels(
    dut: Dut, call: Call, scans: Mapping[int, SensitivityScan], spacing: Quantity, raised: Quantity
) -> Finding:
    """Return the worst error rate of the channels between, each above the nearest best EIS."""
    chamber, band = call.chamber, call.band
    name = f"channels {band.name} {dut.mounting.name}"
    channels = band.intermediate(0 if chamber.described.every_channel else hz(spacing))
    finished, rule = chamber.bench.checkpoint(name), stopping_rule(band.technology)
    rows = []
    for number, channel in enumerate(channels):
        if (row := finished.get(str(channel))) is None:
            pattern = scans[band.nearest_of_three(channel)].pattern
            p, ring, cut = pattern.best_point
            stop = stop_at(ring, cut, _step(), chamber.described.system)
            call.visit(stop.theta, stop.phi, POLARISATIONS[p], channel)
            level = round(dbm(pattern.best) + db(raised), 2)
            if level > call.reach[1]:
                raise Inconclusive(f"the call box cannot reach {level} dBm at the handset")
            try:
                _, counted, passed, at_cap = try_level(call.count, rule, level)
                row = [level, *counted, passed, at_cap]
            except OutOfReach:
                row = [level, 0, 0, False, False]
            finished.put(str(channel), row)
            chamber.bench.progress(name, number + 1, len(channels))
        rows.append(row)
    levels, errors, trials, passes, capped = np.array(rows, dtype=float).T
    # Where no call holds, every frame is lost.
    rates = 100 * np.where(trials > 0, errors / np.maximum(trials, 1), 1)
    numbers = np.array(channels, dtype=float)
    listed = {
        "Channels over the limit": passes == 0,
        "Channels decided by their rate at the cap": capped > 0,
    }
    notes = [
        f"{words}: {', '.join(f'{n:.0f}' for n in numbers[which])}."
        for words, which in listed.items()
        if which.any()
    ]
    downlinks = quantity(np.array([band.downlink(channel) / 1e6 for channel in channels]), "MHz")
    return Finding(
        quantity(float(rates.max()), "%"),
        band.describe(channels[rates.argmax()]),
        source="instrument",
        unproven=max(scan.pattern.unproven for scan in scans.values()),
        figures=(
            Plot("Intermediate channels", ("downlink", downlinks), ("", quantity(rates, "%"))),
        ),
        tables=({"channel": numbers, "level (dBm)": levels, "errors": errors, "trials": trials},),
        notes=tuple(notes),
    )


def _step() -> float:
    return value(tables("yd1484")["grid.tis"]["step"], "deg")


def _kept(bracket: Bracket | None, target: float) -> list[float]:
    if bracket is None:
        return []
    levels = [number for trial in bracket for number in (trial.level, *trial.counted)]
    return [round(bracket.threshold(target), 3), *levels, any(trial.at_cap for trial in bracket)]


def _summary(found: Array, step: float, reach: float) -> SensitivityScan:
    polarisation, ring, cut = np.indices(found.shape[:3], dtype=np.float64).reshape(3, -1)
    counts = {
        "theta (deg)": (ring + 1) * step,
        "phi (deg)": cut * step,
        "polarisation (0 theta; 1 phi)": polarisation,
        **dict(zip(_KEPT, found.reshape(-1, len(_KEPT)).T, strict=True)),
    }
    pattern = Pattern(np.nan_to_num(found[..., 0], nan=math.inf), receiving=True, reach=reach)
    return SensitivityScan(pattern, counts, int(np.nansum(found[..., -1])))
