"""The range's losses, checked with reference antennas before the first scan and after the last."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise, product

from pytest_yd.config.allowance import allowance
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.range import Port
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.handset import picture
from pytest_yd.handset.bands import Band
from pytest_yd.handset.chamber import Chamber, Link, path_name
from pytest_yd.handset.reference import Placing, placings
from pytest_yd.messages import msg
from pytest_yd.roles.path_checks import PathChecks
from pytest_yd.roles.station import Checked, Prompt
from pytest_yd.units import mean_power, quantity, show_hz

Wanted = set[tuple[Link, Band]]
Excess = dict[Port, dict[float, float]]  # dB beyond the stated, by hertz

RANGE = "range"  # the one group of checks
_LEVEL = -15.0  # dBm; what a call box puts into the downlink, and harmless to any input
_RBW, _DWELL = quantity(10.0, "kHz"), quantity(20.0, "ms")
_ASKINGS = 3
# An upright antenna's pattern is known to so many dB, and its attitude to so many degrees.
_PATTERN_DB, _ATTITUDE = 0.6, 1.5
# At the end, only a difference of so many dB means that the antenna is not in place.
_ABSENT = 10.0
_ONE_ANTENNA = 1.3  # the widest ratio of frequencies
_MISPLACED = msg(
    "this probe does not see the reference antenna from its own theta; check the switch's cables"
)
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

    def __init__(self, chamber: Chamber, wanted: Wanted, config: BenchFile) -> None:
        self._chamber, self._bench = chamber, chamber.bench
        self._allowed = partial(allowance, config, ("generator", "analyser"), 1)  # dB, by hertz
        wired = all(
            self._bench.has(role) and not self._bench.by_hand(role)
            for role in ("generator", "analyser", "call_box")
        )
        self._stated: dict[Link, list[float]] = {}  # the hertz at which each link is checked
        self._reach: dict[Link, list[tuple[float, float]]] = {}
        if wired and chamber.method.check_paths and self._bench.has("positioner"):
            for link, band in sorted(wanted, key=lambda each: (each[0], each[1].lowest_hz)):
                with suppress(Inconclusive, NotRun):  # what is not known there is taken as stated
                    self._plan(link, band)
        super().__init__(chamber.bench, enabled=bool(self._stated))

    def groups_of(self, paths: set[str]) -> list[str]:
        return [RANGE] if paths and self._stated else []

    def _plan(self, link: Link, band: Band) -> None:
        """Five frequencies of a band, if all that the check needs is known there."""
        described, rated = self._chamber.described, self._bench.ratings("generator")
        three = [getattr(band, link)(channel) for channel in band.channels]
        able = rated.hz[0] <= three[0] and three[-1] <= rated.hz[1] and rated.dbm[1] >= _LEVEL
        if described.reference and described.ripple and able:
            five = [*three, *((a + b) / 2 for a, b in pairwise(three))]
            for placing in placings(described, described.reference):
                for port, hz in product(placing.poses, five):
                    self._expected(link, placing, port, hz)
            self._stated.setdefault(link, []).extend(five)
            self._reach.setdefault(link, []).append((three[0], three[-1]))

    def _expected(self, link: Link, placing: Placing, port: Port, hz: float) -> float:
        """Return the dBm that the analyser should read."""
        ripple = self._chamber.described.ripple
        assert ripple is not None
        loss = self._chamber.port_loss(link, port, hz) + ripple.cable_loss.at(hz)
        return _LEVEL - loss + placing.gain.at(hz) - placing.pattern(port)

    def measure(self, group: str, opening: bool) -> list[Checked]:
        """The downlink goes first, so that the analyser's cable is checked as it will be used."""
        described = self._chamber.described
        assert described.reference is not None
        found: dict[Link, Excess] = {link: defaultdict(dict) for link in self._stated}
        for link, stated in self._stated.items():
            for frequencies in _by_antenna(sorted(stated, reverse=link == "uplink")):
                asks_over = self._allowed(max(frequencies)) if opening else _ABSENT
                for placing in placings(described, described.reference):
                    for port, more in self._antenna(link, placing, frequencies, asks_over).items():
                        found[link][port] |= more
        misplaced = self._misplaced(link, frequencies, found[link]) if described.is_arch else {}
        if "uplink" not in self._stated:
            text = msg("Put the call box and the analyser back on their own cables.")
            wiring = picture.mounted(self._bench, described, None)
            self._chamber.rearrange(Prompt("own-cables", text, wiring=wiring))
        self._chamber.losses_checked |= opening
        return [
            Checked(
                (path_name(link, port),),
                dict.fromkeys(excess, misplaced[port]) if port in misplaced else excess,
                self._reach[link],
                _MISPLACED if port in misplaced else "",
                allowed={hz: self._allowed(hz) for hz in excess},
                beside=link,
            )
            for link, by_port in found.items()
            for port, excess in by_port.items()
        ]

    def _misplaced(self, link: Link, frequencies: list[float], known: Excess) -> dict[Port, float]:
        """Return the ports that do not see an upright antenna as their theta should, with the dB.

        Two probes whose cables are swapped have nearly the right losses, but give their readings
        each other's weight in the sum.
        """
        described, hz, wrong = self._chamber.described, frequencies[0], {}
        assert described.reference is not None
        for placing in placings(described, described.reference, upright=True):
            for port, excess in self._antenna(link, placing, [hz], math.inf, frequencies).items():
                tilt = math.radians(_ATTITUDE) / math.tan(math.radians(placing.poses[port][0]))
                if abs(off := excess[hz] - known[port][hz]) > _PATTERN_DB + 20 * math.log10(
                    1 + abs(tilt)
                ):
                    wrong[port] = math.copysign(max(abs(off), 2 * self._allowed(hz)), off)
        return wrong

    def _antenna(
        self,
        link: Link,
        placing: Placing,
        frequencies: list[float],
        asks_over: float,
        named: Sequence[float] = (),
    ) -> Excess:
        """Have an antenna placed, and measure its ports. Ask again while one of them is far out."""
        text = msg(
            "Fix the reference {antenna} for {low} to {high} at the centre of rotation, with its "
            "axis along {axis}, on the probe cable. {cabling}",
            antenna=msg(placing.antenna),
            low=show_hz(min(named or frequencies)),
            high=show_hz(max(named or frequencies)),
            axis=placing.axis,
            cabling=_CABLING[link],
        )
        details = {"link": link, "antenna": placing.antenna, "along": placing.axis}
        wiring = picture.with_antenna(
            self._chamber.described, placing.antenna, f"∥ {placing.axis}", link
        )
        wrong = ""
        for _ in range(_ASKINGS):
            prompt = Prompt(
                "reference", text, details, wiring, trouble=wrong, suspect=placing.antenna
            )
            self._chamber.rearrange(prompt)
            excess = {
                port: self._measure(link, placing, port, frequencies) for port in placing.poses
            }
            worst = max((each for by_hz in excess.values() for each in by_hz.values()), key=abs)
            if abs(worst) <= asks_over:
                break
            wrong = msg(
                "the {link} differs from its stated loss by {excess:+.1f} dB",
                link=msg(link),
                excess=worst,
            )
        return excess

    def _measure(
        self, link: Link, placing: Placing, port: Port, frequencies: list[float]
    ) -> dict[float, float]:
        generator, analyser = self._bench.role("generator"), self._bench.role("analyser")
        self._chamber.aim(*placing.poses[port])
        analyser.set_range(quantity(math.ceil(_LEVEL) + 5.0, "dBm"), quantity(10.0, "dB"))
        excess = {}
        for hz in frequencies:
            generator.send(quantity(hz, "Hz"), quantity(_LEVEL, "dBm"), "cw")
            trace = analyser.zero_span(quantity(hz, "Hz"), _RBW, _RBW, "rms", 101, _DWELL)
            excess[hz] = round(self._expected(link, placing, port, hz) - mean_power(trace.dbm), 3)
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
