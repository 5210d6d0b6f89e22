"""A scan of the sphere, with the proof that the switch and both axes took part in it."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pytest_yd.config.range import POLARISATIONS
from pytest_yd.finding import Finding
from pytest_yd.handset.drift import (
    CONTRAST,
    Drifted,
    DriftMonitor,
    Point,
    RangeFault,
    Reference,
    WarmedUp,
)
from pytest_yd.handset.route import Stop, route, shape
from pytest_yd.messages import msg
from pytest_yd.roles.station import Live
from pytest_yd.units import Array, quantity

_SAME = 0.1  # dB between two readings of one thing, besides the meter's slack
_SLOPE = 0.02  # dB more for each degree that the axis may have turned
_DEPTH = 15.0  # dB under the peak, from where a reading is too steep in angle to prove anything
_SYSTEMS = {
    "conical": msg("Scanned in conical cuts, on distributed axes."),
    "great-circle": msg("Scanned in great-circle cuts, on combined axes."),
    "multi-probe": msg("Scanned in conical cuts, with a switched arch of probes."),
}

Readings = list[list[Point]]  # of a stop, by channel and polarisation


@dataclass(frozen=True)
class Scanned:
    """A finished scan of all three channels, with the checks that held while it was made."""

    found: Array  # by channel, polarisation, ring, cut and what is kept of a point; NaN in a null
    reference: Reference
    system: str
    seen_to_turn: bool  # by the operator, since the pattern does not show it
    turned_within: float  # degrees of each stop, where readings were taken while turning

    def describe(self, found: Finding) -> Finding:
        """Return a result with how it was scanned and checked."""
        theta, phi, _, drift, checks, batteries, warmed = self.reference
        notes = [
            _SYSTEMS[self.system],
            msg("Checks of the reference direction: {count}.", count=checks),
        ]
        if batteries:
            notes.append(msg("Changes of battery: {count}.", count=batteries))
        if warmed:
            notes.append(
                msg(
                    "The handset lost {db:.1f} dB as it warmed, and was scanned once it had settled.",
                    db=warmed,
                )
            )
        if self.seen_to_turn:
            notes.append(msg("The pattern is round, so the operator confirmed that the axes turn."))
        largest = Finding(quantity(drift, "dB"), f"θ {theta:g}°, φ {phi:g}°")
        turning = msg(
            'method.turning is "continuous": readings were taken while the axis turned, '
            "each within {degrees:g}° of its grid point",
            degrees=self.turned_within,
        )
        return replace(
            found,
            deviations=(*found.deviations, turning) if self.turned_within else found.deviations,
            notes=(*found.notes, *notes),
            recorded={msg("drift in the reference direction"): largest, **found.recorded},
        )


class Scan:
    """All three channels and both polarisations at each stop. What is finished is not repeated."""

    def __init__(
        self, monitor: DriftMonitor, name: str, step: float, turning: bool = False
    ) -> None:
        self._monitor, self._name, self._step = monitor, name, step
        self._chamber, self._channels = monitor.call.chamber, monitor.call.band.channels
        described = self._chamber.described
        self._stops = route(step, described.system, described.reaches_far_side)
        # The stops that are measured together: on an arch, all those at one angle of the turntable.
        together = groupby(self._stops, lambda stop: stop.phi if described.is_arch else stop)
        self._batches = [list(stops) for _, stops in together]
        self._within = step / 2 if turning else 0.0
        self._shown: dict[Stop, tuple[float, float, float]] = {}

    def run(self, width: int) -> Scanned:
        """`width` is how many numbers the meter gives for a point."""
        monitor = self._monitor
        resumed = monitor.reference is not None
        if not (resumed and monitor.kept.get("proof")):
            try:
                self._attempt()
            except WarmedUp:
                self._attempt()
            except Drifted as drifted:
                # It was put back otherwise, or the first battery was weak from the start. A loss
                # that has fallen looks like the second, but the last check of the losses finds it.
                if not (resumed or drifted.stronger) or not self._chamber.losses_checked:
                    raise
                self._attempt()
        found = np.full((len(self._channels), 2, *shape(self._step), width), np.nan)
        for stop in self._stops:
            for c, pair in enumerate(self._kept(stop)):
                for p, point in enumerate(pair):
                    found[c, p, stop.ring, stop.cut] = point or np.nan
        assert monitor.reference
        seen = monitor.kept.get("proof") == "seen"
        return Scanned(found, monitor.reference, self._chamber.described.system, seen, self._within)

    def _attempt(self) -> None:
        if self._monitor.reference is None:
            self._monitor.forget([*map(_key, self._stops), "proof"])
        self._monitor.through(self._all_stops)

    def _kept(self, stop: Stop) -> Readings:
        readings: Readings = self._monitor.kept.get(_key(stop))
        return readings

    def _all_stops(self) -> None:
        monitor, stops = self._monitor, self._stops
        last: Readings = []
        doubted = False
        done, between_checks = 0, 2 * shape(self._step)[1]  # two cuts, there and back
        if self._chamber.described.is_arch:
            # A check turns the table back to the start. A whole scan of quick readings takes about
            # as long as two cuts do on another range, so it is checked only at its ends.
            between_checks = len(stops) if monitor.meter.quick else len(self._batches[0])
        for number, batch in enumerate(self._batches):
            done += len(batch)
            if self._measure(number):
                # The first of a run of stops that a stuck switch or axis would explain.
                now = [pair for stop in batch for pair in self._kept(stop)]
                was_doubted, doubted = doubted, self._looks_stuck(batch, now, last)
                if doubted and not was_doubted:
                    monitor.check()
                    monitor.forget([_key(stop) for stop in batch])
                    self._measure(number)
                self._chamber.bench.progress(self._name, done, len(stops))
                monitor.check_if_due(done, len(stops), between_checks)
            self._show(batch)
            last = [pair for stop in batch for pair in self._kept(stop)]
        monitor.check_if_due(len(stops), len(stops))
        shown = [self._turns(axis) for axis in ("theta", "phi")]
        if not all(shown) and not self._chamber.seen_to_turn():
            raise RangeFault(
                msg(
                    "the readings do not change with {axis}, and the handset does not turn as it "
                    "should: check that axis, and the handset's fixing",
                    axis="phi" if shown[0] else "theta",
                )
            )
        monitor.kept.put("proof", "measured" if all(shown) else "seen")

    def _show(self, batch: list[Stop]) -> None:
        """Let the operator watch the middle channel's stronger polarisation."""
        monitor, sign = self._monitor, -1 if self._monitor.meter.link == "downlink" else 1
        for stop in batch:
            level = sign * max(map(monitor.strength, self._kept(stop)[1]))
            self._shown[stop] = stop.cut * self._step, (stop.ring + 1) * self._step, level
        label = "EIS" if sign < 0 else "EIRP"
        phi, theta, levels = zip(*self._shown.values(), strict=True)
        self._chamber.bench.show(Live(label, "dBm", phi, theta, levels))

    def _measure(self, number: int) -> bool:
        """Finish a batch of stops; return whether anything was left to do."""
        monitor, batch = self._monitor, self._batches[number]
        found = {
            stop: monitor.kept.get(_key(stop)) or [[None, None] for _ in self._channels]
            for stop in batch
        }
        order = monitor.meter.order(backwards=number % 2 == 1)
        steps = [(stop, c, p) for stop in batch for c, p in order]
        # A handover, or the new level that another polarisation needs, then takes longer than a
        # reading. So all of an arch's probes are read before either changes.
        if monitor.meter.quick:
            steps.sort(key=lambda step: order.index(step[1:]))
        left = [(stop, c, p) for stop, c, p in steps if found[stop][c][p] is None]
        if not left:
            return False
        with self._passing(number, self._channels[left[0][1]]):
            for stop, c, p in left:
                pose = stop.theta, stop.phi, POLARISATIONS[p]
                found[stop][c][p] = monitor.meter.read(pose, self._channels[c], [])
                if not monitor.meter.quick:
                    monitor.keep(_key(stop), found[stop])
        for stop in batch if monitor.meter.quick else ():
            monitor.keep(_key(stop), found[stop])
        return True

    def _passing(self, number: int, channel: int) -> AbstractContextManager[None]:
        """If the axis is to turn, it goes from midway to the stop before to midway to the next."""
        if not self._within:
            return nullcontext()
        stop, conical = self._stops[number], self._chamber.described.system == "conical"

        def midway(other: Stop) -> tuple[float, float]:
            # Along a cut only, and not across the pole.
            along = other.theta == stop.theta if conical else other.phi == stop.phi
            other = other if along and other.theta * stop.theta > 0 else stop
            return (stop.theta + other.theta) / 2, (stop.phi + other.phi) / 2

        before, after = (
            self._stops[max(number - 1, 0)],
            self._stops[min(number + 1, len(self._stops) - 1)],
        )
        if not self._chamber.rests_at(midway(before)):
            self._monitor.call.visit(*midway(before), self._chamber.polarisation, channel)
        return self._chamber.turning((stop.theta, stop.phi), midway(after))

    def _looks_stuck(self, batch: list[Stop], readings: Readings, last: Readings) -> bool:
        """Return whether both polarisations read alike, or everything reads as at the last angle."""
        monitor = self._monitor
        same = _SAME + monitor.meter.slack / 3  # one stop may be missed; a false alarm costs time
        alike = same + _SLOPE * self._within
        places = [(channel, stop.theta) for stop in batch for channel in self._channels]
        if all(monitor.apart(pair, *at) < alike for pair, at in zip(readings, places, strict=True)):
            return True
        return bool(last) and all(
            abs(new[0] - old[0]) < same if new and old else new == old
            for pairs in zip(readings, last, strict=True)
            for new, old in zip(*pairs, strict=True)
        )

    def _turns(self, axis: str) -> bool:
        """Show that an axis really turns the handset; return False if the pattern cannot show it.

        An axis that is stuck at the reference direction's own angle passes every check of that
        direction. So a point is read again whose level differed clearly from the one at that angle.
        If it now reads like the latter, the axis has not moved. A round pattern has no such point.
        """
        monitor, reference = self._monitor, self._monitor.reference
        assert reference
        pairs = {(stop.theta, stop.phi): self._kept(stop)[1] for stop in self._stops}
        weakest = max(monitor.strength(p) for pair in pairs.values() for p in pair) - _DEPTH

        def level(point: Point) -> float:
            return max(monitor.strength(point), weakest)

        here = self._chamber.pose
        for theta, phi in sorted(
            pairs, key=lambda at: max(abs(at[0] - here[0]), abs(at[1] - here[1]))
        ):
            stuck = pairs[(reference.theta, phi) if axis == "theta" else (theta, reference.phi)]
            for own, other, side in zip(pairs[theta, phi], stuck, POLARISATIONS, strict=True):
                if abs(level(own) - level(other)) >= CONTRAST + 2 * monitor.meter.slack:
                    now = level(monitor.meter.read((theta, phi, side), monitor.channel, own))
                    if abs(now - level(own)) < abs(now - level(other)):
                        return True
                    raise RangeFault(
                        msg(
                            "at theta {theta:g}°, phi {phi:g}° the handset no longer reads as it did: check "
                            "that the {axis} axis really turns it",
                            theta=theta,
                            phi=phi,
                            axis=axis,
                        )
                    )
        return False


def _key(stop: Stop) -> str:
    return f"{stop.ring} {stop.cut}"
