"""A reference direction, read in both polarisations before, during and after a scan.

While it reads as it did at first, the switch, the axes, the cables and the battery are as they
were. Work stands only between two such readings.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple, Protocol

from pytest_yd.config.range import POLARISATIONS
from pytest_yd.errors import Inconclusive
from pytest_yd.handset.call import Call, Silent
from pytest_yd.handset.chamber import Link, Pose
from pytest_yd.messages import msg
from pytest_yd.roles.station import Checkpoint
from pytest_yd.units import db

Point = list[float]  # EIRP or EIS in dBm, then whatever else is kept of it; empty for a null

CONTRAST = 2.0  # dB between two readings, for one not to be taken for the other
# On both grids, and near the start of the cuts.
_CANDIDATES = ((90, 0), (60, 0), (120, 0), (60, 30), (120, 30), (90, 60), (30, 0), (90, 120))
# For an antenna whose polarisations happen to be alike in all of those.
_FURTHER = tuple(product((60, 120, 30, 150), (90, 150, 210, 270)))
_WEAK = 10.0  # dB under the other polarisation, from where a small turn moves a reading more
_CHECKS = 5  # in a scan, at least
_LONGEST = 1200.0  # seconds between two of them
# A warming handset is read every _WAIT seconds, until it falls by under _STEADY dB in that time.
_WAIT, _MOST_WAITS, _STEADY = 180.0, 20, 0.03
_LEAST_DROOP, _MOST_DROOP = 0.12, 1.5  # dB that are worth the wait; that warming can explain
_SLOWING = 0.7  # from the third on, each fall is under this share of the first, but for noise


class Meter(Protocol):
    """What a scan reads at each point: EIRP by the analyser, or EIS by the call box."""

    link: Link
    slack: float  # dB by which two readings of one point may differ by chance
    quick: bool  # a reading takes a moment, and not a search
    deaf: str  # what it means when no direction gives a reading

    def order(self, backwards: bool) -> list[tuple[int, int]]:
        """Return the (channel, polarisation) indices of a stop, in the order to read them."""

    def read(self, pose: Pose, channel: int, expected: Point) -> Point:
        """`expected` is an earlier reading of this very point, if there is one."""


class Reference(NamedTuple):
    """The direction that is read again and again, its first readings, and what they showed since."""

    theta: float
    phi: float
    points: list[Point]  # of the two polarisations
    drift: float = 0.0  # dB; the most that a good check has differed by
    checks: int = 0
    batteries: int = 0
    warmed: float = 0.0  # the dB that the handset had lost by warming before the scan began


class RangeFault(Inconclusive):
    """The range is shown not to work, or not to be as it was."""


class Drifted(RangeFault):
    """The reference direction no longer reads as it did at the start of the scan."""

    def __init__(self, message: str, stronger: bool = False) -> None:
        super().__init__(message)
        self.stronger = stronger  # in both polarisations alike, as after a weak battery


class WarmedUp(Exception):
    """The handset lost power as it warmed, and has now settled. The scan must begin again."""


class DriftMonitor:
    """Reads the reference direction from time to time, and keeps only work that two readings frame."""

    def __init__(self, call: Call, meter: Meter, kept: Checkpoint) -> None:
        self.call, self.meter, self.kept = call, meter, kept
        self.channel = call.band.channels[1]
        self._tolerance = db(call.chamber.method.drift) + meter.slack
        self._unproven: list[str] = []  # the work since the last good check
        self._checked = call.chamber.bench.clock.seconds()
        self._waited, self._warmed = False, 0.0  # for the handset to warm; the dB that it lost
        self._new_battery = False  # and no work has been proven with it yet

    @property
    def reference(self) -> Reference | None:
        found = self.kept.get("reference")
        return Reference(*found) if found else None

    def forget(self, keys: Sequence[str]) -> None:
        for key in keys:
            if self.kept.get(key) is not None:
                self.kept.put(key, None)

    def keep(self, key: str, value: Any) -> None:
        """Keep a piece of work, which the next check will prove or throw away."""
        self.kept.put(key, value)
        self._unproven.append(key)

    def through(self, work: Callable[[], None]) -> None:
        """Do `work` between checks of the reference direction, changing the battery where that helps.

        After a new battery `work` is called again, so it must skip the pieces that are already
        kept.
        """
        while True:
            try:
                self.check()
                work()
                return
            except (Silent, RangeFault) as trouble:
                self.forget(self._unproven)
                self._unproven = []
                curable = isinstance(trouble, Silent | Drifted) and self.call.chamber.on_battery
                if self._new_battery or not curable:
                    if isinstance(trouble, RangeFault):
                        self.forget(["reference"])
                    raise
            self.call.chamber.change_battery()
            self._new_battery = True
            if reference := self.reference:
                self.kept.put("reference", reference._replace(batteries=reference.batteries + 1))

    def check_if_due(self, done: int, total: int, cut: int = 1) -> None:
        """Read the reference direction if a fifth of the work, or 20 minutes, have passed.

        The check waits for a multiple of `cut` pieces of work, after which the positioner is back
        near the reference direction anyway.
        """
        every = cut * math.ceil(total / _CHECKS / cut)
        late = self.call.chamber.bench.clock.seconds() - self._checked > _LONGEST
        if self._unproven and (done % every == 0 or done == total or late):
            self.check()

    def check(self) -> None:
        """Read the reference direction; the first time, choose it."""
        if (reference := self.reference) is None:
            reference = self._choose()._replace(warmed=self._warmed)
        else:
            now = self._read(reference.theta, reference.phi, reference.points)
            if self._drift(reference.points, now) > self._tolerance:  # once may be chance
                now = self._read(reference.theta, reference.phi, reference.points)
            if warmed_up := self._settled(reference, now):
                raise warmed_up
            if (drift := self._drift(reference.points, now)) > self._tolerance:
                raise self._fault(reference, now)
            drift = round(max(drift, reference.drift), 3)
            reference = reference._replace(drift=drift, checks=reference.checks + 1)
        self.kept.put("reference", reference)
        self._new_battery = self._new_battery and not self._unproven
        self._unproven, self._checked = [], self.call.chamber.bench.clock.seconds()

    def _settled(self, reference: Reference, now: list[Point]) -> WarmedUp | None:
        """If the handset has been losing power by warming, wait in the call until it is steady.

        Warming lowers both polarisations alike, and ever more slowly. The wait begins at the first
        sign of it, since a short scan would otherwise be over while the handset is still cold. A
        battery that is running down does not slow. A fall that has already ended may be a cable's
        step instead, so it counts as warming only if it is small and the losses are being checked.
        """
        if self._waited or self.meter.link != "uplink" or not all([*now, *reference.points]):
            return None
        lost = [
            self.strength(a) - self.strength(b) for a, b in zip(reference.points, now, strict=True)
        ]
        if min(lost) < _LEAST_DROOP or abs(lost[0] - lost[1]) > self._tolerance / 2:
            return None
        self._waited, falls = True, list[float]()
        first, last = (max(map(self.strength, pair)) for pair in (reference.points, now))
        while not falls or abs(falls[-1]) >= _STEADY:
            not_slowing = len(falls) > 2 and falls[-1] > _SLOWING * falls[0] + _STEADY
            if not_slowing or len(falls) == _MOST_WAITS:
                return None
            self.call.chamber.bench.clock.sleep(_WAIT)
            if not all(now := self._read(reference.theta, reference.phi, now)):
                return None
            level = max(map(self.strength, now))
            falls.append(last - level)
            last = level
        if len(falls) == 1 and (first - last > _MOST_DROOP or not self.call.chamber.losses_checked):
            return None
        self._warmed, self._unproven = round(first - last, 2), []
        self.forget(["reference"])
        return WarmedUp()

    def strength(self, point: Point) -> float:
        """Return a level that rises with the antenna's gain."""
        if not point:
            return -math.inf
        return point[0] if self.meter.link == "uplink" else -point[0]

    def apart(self, pair: Sequence[Point], channel: int, at: float) -> float:
        """Return the dB between two polarisations at the instrument: none, if the switch sticks."""
        link, chamber = self.meter.link, self.call.chamber
        hz = getattr(self.call.band, link)(channel)
        theta, phi = (
            self.strength(point) - chamber.loss(link, polarisation, hz, at)
            for point, polarisation in zip(pair, POLARISATIONS, strict=True)
        )
        return abs(theta - phi) if any(pair) else 0.0

    def _read(self, theta: float, phi: float, expected: Sequence[Point] = ([], [])) -> list[Point]:
        return [
            self.meter.read((theta, phi, polarisation), self.channel, point)
            for polarisation, point in zip(POLARISATIONS, expected, strict=True)
        ]

    def _choose(self) -> Reference:
        """Return a direction in which the polarisations differ, and if possible neither is weak."""
        tried: list[tuple[float, Reference]] = []
        for theta, phi in (*_CANDIDATES, *_FURTHER):
            pair = self._read(theta, phi)
            tried.append((self.apart(pair, self.channel, theta), Reference(theta, phi, pair)))
            usable = [each for each in tried if each[0] >= CONTRAST + self._tolerance]
            enough = len(usable) == 3 or len(tried) >= len(_CANDIDATES)
            if usable and (min(usable)[0] <= 1.5 * _WEAK or enough):
                break
        if usable:
            return min(usable)[1]
        if not any(any(reference.points) for _, reference in tried):
            raise RangeFault(self.meter.deaf)
        raise RangeFault(
            msg("both polarisations read alike in every direction: check what selects them")
        )

    def _drift(self, before: Sequence[Point], now: Sequence[Point]) -> float:
        """Return the larger change in dB; that of a weak polarisation counts for less."""
        old, new = ([10 ** (self.strength(p) / 20) for p in pair] for pair in (before, now))
        least = max(old) * 10 ** (-_WEAK / 20)
        changes = (abs(a - b) / max(min(a, b), least) for a, b in zip(old, new, strict=True))
        return 20 * math.log10(1 + max(changes))

    def _fault(self, reference: Reference, now: list[Point]) -> RangeFault:
        if not any(now):
            return RangeFault(self.meter.deaf)
        if self.apart(now, self.channel, reference.theta) < self._tolerance:
            return RangeFault(
                msg(
                    "both polarisations now read alike in the reference direction, where they did "
                    "not before: check what selects them"
                )
            )
        theta, phi = (
            self.strength(new) - self.strength(old) if old or new else 0.0
            for old, new in zip(reference.points, now, strict=True)
        )
        return Drifted(
            msg(
                "the reference direction (theta {theta:g}°, phi {phi:g}°) has changed by "
                "{first:+.1f} dB in the theta polarisation and {second:+.1f} dB in phi: check "
                "the axes, the handset's fixing and the cables",
                theta=reference.theta,
                phi=reference.phi,
                first=theta,
                second=phi,
            ),
            stronger=min(theta, phi) > 0 and abs(theta - phi) < self._tolerance,
        )
