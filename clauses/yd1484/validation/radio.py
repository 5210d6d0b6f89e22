"""Cases for chapters 5 and 6: a handset whose true power, sensitivity or noise is set."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from pytest_yd.roles.rf import NOISE_BANDWIDTH
from pytest_yd.validation.case import JUST_DB, Case, World, bounded
from yd_sim.handset.radio import Handset
from yd_sim.handset.truth import Truth

from .figures import figure
from .worlds import DUT, FLAT_UPLINK, LOSS, NO_WALLS, THERMAL, ranged

# A channel at a band's edge where there is a choice, since a wrong frequency shows most there.
_TESTED = {
    "cdma800": ("5.3", "6.1", 777),
    "gsm900": ("5.4", "6.2", 975),
    "gsm1800": ("5.4", "6.2", 885),
}
_CHANNELS = {"cdma800": (1013, 384, 777), "gsm900": (975, 38, 124)}
_TOP_REFERENCE = 30.0  # dBm; under it the procedure makes its own headroom


def totals() -> Iterator[Case]:
    def true(key: str, dbm: float) -> World:
        return World([f"{key}={dbm}dBm"])

    for band, (power, sensitivity, channel) in _TESTED.items():
        for clause, total, side in ((power, "trp", "low"), (sensitivity, "tis", "high")):
            key, test = (
                f"{total}.{band}.free_space",
                f"{clause}-{total}[{band}-free-space-ch{channel}]",
            )
            world, bound = partial(true, f"{band}.{total}"), {side: figure(key, side, "dBm")}
            yield from bounded(key, f"YD1484::{test}", DUT, "dBm", world, **bound)


@cache
def _peak_gains(band: str) -> list[float]:
    """Return, for each channel, the dB by which the highest EIRP on the grid exceeds the TRP."""
    handset, step = Handset(Truth([f"{band}.trp=0dBm"], [band])), math.radians(15)
    points = [(i * step, j * step, p) for i in range(1, 12) for j in range(24) for p in (0, 1)]
    return [max(handset.eirp(band, n, *point) for point in points) for n in _CHANNELS[band]]


def analyser() -> Iterator[Case]:
    """5.2 is a condition on the bench: beyond it, the result must be inconclusive."""

    def noisy(above: float) -> World:
        peak = 22 + min(_peak_gains("cdma800")) - LOSS - 0.17  # the RBW's loss
        floor = THERMAL + 10 * math.log10(3e6 * NOISE_BANDWIDTH)
        noise = f"range.noise={peak - above - floor}dB"
        return ranged(FLAT_UPLINK, NO_WALLS, "cdma800.trp=22dBm", noise)

    def strong(under: float) -> World:
        trp = _TOP_REFERENCE - under + LOSS - max(_peak_gains("gsm900"))
        return ranged(FLAT_UPLINK, NO_WALLS, f"gsm900.trp={trp}dBm")

    for name, band, world in (
        ("above_floor", "cdma800", noisy),
        ("under_reference", "gsm900", strong),
    ):
        key, test = f"analyser.{name}", f"YD1484::5.2-analyser-levels[{band}-free-space]"
        for case in bounded(key, test, DUT, "dB", world, low=figure(key, "low", "dB")):
            yield replace(case, refusal="inconclusive")


def intermediate() -> Iterator[Case]:
    """One channel is deafened to 0.3 dB either side of the raised level.

    The cap on frames and bits cannot resolve 3 % of an error rate, so "just" is in level here.
    The GSM curve is made as steep as CDMA's: on a usual one, 0.3 dB is at the cap's resolution.
    """
    for technology, clause, band, channel in (
        ("cdma", "6.1", "cdma800", 416),
        ("gsm", "6.2", "gsm900", 40),
    ):
        key = f"intermediate.{technology}"
        settings = [f"{band}.tis=-104dBm", f"{band}.slope=0.9dB"]
        handset, raised = Handset(Truth(settings, [band])), figure(key, "raised", "dB")
        worlds = {
            round(100 * handset.error_rate(band, margin), 2): World(
                [*settings, f"{band}.desense={channel}:{raised - margin}dB"]
            )
            for margin in (JUST_DB, -JUST_DB)
        }
        test = f"YD1484::{clause}-intermediate-channels[{band}-free-space]"
        yield Case(key, test, DUT, "high", min(worlds), max(worlds), "%", worlds.__getitem__)
