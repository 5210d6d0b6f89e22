"""The range's losses, checked with the reference antenna before the first scan and after the last.

The antenna lies along X and is seen from theta 0°, so a quarter turn of phi gives the other
polarisation with nobody in the chamber.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from pytest_yd.config.range import POLARISATIONS, Polarisation
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.evidence.model import GROSS_DB
from pytest_yd.handset.bands import Band
from pytest_yd.handset.chamber import Chamber, Link, path_name
from pytest_yd.messages import msg
from pytest_yd.roles.path_checks import PathChecks
from pytest_yd.roles.station import Checked, Prompt
from pytest_yd.units import mean_power, quantity, show_hz

Wanted = set[tuple[Link, Band]]
Excess = dict[Polarisation, dict[float, float]]  # dB beyond the stated, by hertz

RANGE = "range"  # the one group of checks
_LEVEL = -15.0  # dBm; what a call box puts into the downlink, and harmless to any input
_RBW, _DWELL = quantity(10.0, "kHz"), quantity(20.0, "ms")
_ASKINGS = 3
_ABSENT = (
    10.0  # dB; at the end, only a difference this large means that the antenna is not in place
)
_ONE_ANTENNA = 1.3  # the widest ratio of frequencies
_CABLING = {
    "downlink": msg(
        "Join the generator to the call box's cable, in the call box's place, and the "
        "probe cable to the analyser."
    ),
    "uplink": msg(
        "Join the probe cable to the generator. The analyser and the call box are on "
        "their own cables."
    ),
}


class LossChecks(PathChecks):
    """Measures the `wanted` losses, as far as the bench has the instruments to."""

    def __init__(self, chamber: Chamber, wanted: Wanted) -> None:
        self._chamber, self._bench = chamber, chamber.bench
        wired = all(
            self._bench.has(role) and not self._bench.by_hand(role)
            for role in ("generator", "analyser", "call_box")
        )
        self._stated: dict[Link, dict[float, dict[Polarisation, float]]] = {}
        self._reach: dict[Link, list[tuple[float, float]]] = {}
        if wired and chamber.method.check_paths and self._bench.has("positioner"):
            for link, band in sorted(wanted, key=lambda each: (each[0], each[1].lowest_hz)):
                with suppress(Inconclusive, NotRun):  # what is not known there is taken as stated
                    self._plan(link, band)
        super().__init__(chamber.bench, enabled=bool(self._stated))

    def groups_of(self, paths: set[str]) -> list[str]:
        return [RANGE] if paths and self._stated else []

    def _plan(self, link: Link, band: Band) -> None:
        chamber, described = self._chamber, self._chamber.described
        three = [getattr(band, link)(channel) for channel in band.channels]
        rated = self._bench.ratings("generator")
        able = rated.hz[0] <= three[0] and three[-1] <= rated.hz[1]
        if described.reference and described.ripple and able and rated.dbm[1] >= _LEVEL:
            gain, cable = described.reference.gain, described.ripple.cable_loss
            self._stated[link] = self._stated.get(link, {}) | {
                hz: {
                    p: chamber.loss(link, p, hz) + cable.at(hz) - gain.at(hz) for p in POLARISATIONS
                }
                for hz in (*three, *((a + b) / 2 for a, b in pairwise(three)))
            }
            self._reach.setdefault(link, []).append((three[0], three[-1]))

    def measure(self, group: str, opening: bool) -> list[Checked]:
        """The downlink goes first, so that the analyser's cable is checked as it will be used."""
        found: list[Checked] = []
        asks_over = GROSS_DB if opening else _ABSENT
        for link, stated in self._stated.items():
            excess: Excess = {polarisation: {} for polarisation in POLARISATIONS}
            for frequencies in _by_antenna(sorted(stated, reverse=link == "uplink")):
                for polarisation, more in self._antenna(link, frequencies, asks_over).items():
                    excess[polarisation] |= more
            found += [Checked((path_name(link, p),), excess[p], self._reach[link]) for p in excess]
        if "uplink" not in self._stated:
            text = msg("Put the call box and the analyser back on their own cables.")
            self._chamber.rearrange(Prompt("own-cables", text))
        self._chamber.losses_checked |= opening
        return found

    def _antenna(self, link: Link, frequencies: list[float], asks_over: float) -> Excess:
        text = msg(
            "Fix the reference antenna for {low} to {high} at the centre of rotation, along "
            "X, on the probe cable. {cabling}",
            low=show_hz(min(frequencies)),
            high=show_hz(max(frequencies)),
            cabling=_CABLING[link],
        )
        wrong = ""
        for _ in range(_ASKINGS):
            self._chamber.rearrange(Prompt("reference", wrong + text, {"link": link}))
            excess = {p: self._measure(link, p, frequencies) for p in POLARISATIONS}
            worst = max((each for by_hz in excess.values() for each in by_hz.values()), key=abs)
            if abs(worst) <= asks_over:
                break
            wrong = msg(
                "The {link} differs from its stated loss by {excess:+.1f} dB. Look again. ",
                link=msg(link),
                excess=worst,
            )
        return excess

    def _measure(
        self, link: Link, polarisation: Polarisation, frequencies: list[float]
    ) -> dict[float, float]:
        generator, analyser = self._bench.role("generator"), self._bench.role("analyser")
        self._chamber.aim(0.0, 0.0 if polarisation == "theta" else 90.0, polarisation)
        analyser.set_range(quantity(math.ceil(_LEVEL) + 5.0, "dBm"), quantity(10.0, "dB"))
        excess = {}
        for hz in frequencies:
            generator.send(quantity(hz, "Hz"), quantity(_LEVEL, "dBm"), "cw")
            trace = analyser.zero_span(quantity(hz, "Hz"), _RBW, _RBW, "rms", 101, _DWELL)
            expected = _LEVEL - self._stated[link][hz][polarisation]
            excess[hz] = round(expected - mean_power(trace.dbm), 3)
        generator.rf_off()
        return excess


def _by_antenna(frequencies: Sequence[float]) -> Iterator[list[float]]:
    group: list[float] = []
    for hz in frequencies:
        if group and max(hz / group[0], group[0] / hz) > _ONE_ANTENNA:
            yield group
            group = []
        group.append(hz)
    yield group
