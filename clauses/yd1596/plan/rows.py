"""What a row of a table asks of a procedure: where in frequency it holds, and how."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from pytest_yd import resources
from pytest_yd.cdma2000 import HALF_WIDTH
from pytest_yd.judging.limits import Limit, Tables
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.sources import modulated
from pytest_yd.repeater.regions import RBW, Interferer, Region
from pytest_yd.repeater.spans import Span, without
from pytest_yd.units import db, dbm, hz, value

LIMITS = Tables(resources.LIMITS / "yd1596")


def offset_spans(row: Limit, link: Link) -> list[Span]:
    """Return a row of Table 4, below the lowest channel and above the highest."""
    start, stop, low, high = hz(row["start"]), hz(row["stop"]), link.channels[0], link.channels[-1]
    return [(low - stop, low - start), (high + start, high + stop)]


def gain_spans(row: Limit, link: Link) -> list[Span]:
    """Return a row of Table 3. On a channel-selective unit offsets count from the nearest channel."""
    spans, start, stop = offset_spans(row, link), hz(row["start"]), hz(row["stop"])
    endless = row == LIMITS.group("out_of_band")[-1]
    for below, above in pairwise(link.channels if link.selective else ()):
        gap = [(below + start, above - start)] if above - below > 2 * start + 1 else []
        spans += (
            gap
            if endless or above - below <= 2 * stop
            else without(gap, (below + stop, above - stop))
        )
    return sorted(spans)


def _around(row: Limit, low: float, high: float) -> list[Span]:
    beyond = hz(row["beyond"])
    within = hz(row["within"]) if "within" in row.numbers else math.inf
    spans = [(max(hz(row["start"]), low - within), min(hz(row["stop"]), high + within))]
    return without(spans, (low - beyond, high + beyond))


def emission_spans(row: Limit, link: Link) -> list[Span]:
    """Return a row of Tables 4 to 7."""
    if row.key.startswith("mask."):
        return offset_spans(row, link)
    return _around(row, link.channels[0], link.channels[-1])


def region(row: Limit, link: Link, interferer: float | None = None) -> Region:
    """Return a row of Tables 4 to 7, less wherever the filter would take in 6.13's interferer."""
    spans, notes = emission_spans(row, link), []
    if interferer is not None:
        # A real carrier is wider than its channel, and the resolution filter widens it further.
        half = max(hz(LIMITS["output_intermodulation"]["ignored"]) / 2, HALF_WIDTH)
        half += RBW if row.key.startswith("mask.") else hz(row["bandwidth"])
        spans = without(spans, (interferer - half, interferer + half))
    if "external-filter" in row.tags and link.declared.external_filter:  # Table 7, note a
        notes.append(
            msg(
                "measured with the declared external filter: {external_filter}",
                external_filter=link.declared.external_filter,
            )
        )
    slope = db(row["slope"]) / 1e6 if "slope" in row.numbers else 0.0
    level = link.channels[0] - hz(row["start"]), link.channels[-1] + hz(row["start"])
    in_mask = row.key.startswith("mask.")
    bandwidth, lowest = hz(row["bandwidth"]), -math.inf if row.high is None else row.high
    return Region(spans, bandwidth, row.unit, in_mask, slope, level, tuple(notes), lowest)


def interferer(row: Limit, link: Link) -> Interferer:
    """Return a row of Table 8 or 9."""
    waveform = modulated(link) if "cdma2000" in row.tags else "cw"
    return Interferer(
        f"{row.key}/{link.name}", _around(row, *link.band), dbm(row["level"]), waveform
    )


def regions(limits: Sequence[Limit], link: Link) -> list[Region]:
    """For a marker's `emissions`: where a test's rows of Tables 4 to 7 hold."""
    return [_region(row, link) for row in limits]


_region = lru_cache(256)(region)  # each row serves a test under every load


def ripple_width(row: Limit) -> float | None:
    """Return the width within which a row of 6.4 holds; None for the whole band."""
    return hz(row["width"]) if "width" in row.numbers else None


def allowed_band(link: Link) -> Span:
    """Return the band of chapter 5."""
    row = LIMITS[f"band.{link.direction}"]
    return (row.low or 0) * 1e6, (row.high or 0) * 1e6


def band_around(link: Link) -> Span:
    """Return the band within which 6.13 places its interferer, and 7.4 retunes.

    That is chapter 5's. A link outside it gets no bounds, since its own band plan is not known:
    the tests then apply whole, instead of all being called not applicable.
    """
    low, high = allowed_band(link)
    return (low, high) if low <= link.band[0] and link.band[1] <= high else (0.0, 1e12)


def filter_declared(row: Limit) -> list[str]:
    """Return what a row rests on beyond its link: Table 7, note a allows an external filter."""
    return ["link.declared.external_filter"] if "external-filter" in row.tags else []


def peak_volts(device: Repeater) -> float:
    volts = abs(value(device.supply.voltage, "V"))
    return volts * math.sqrt(2) if device.supply.kind == "ac" else volts


def spurious_rows(link: Link) -> list[Limit]:
    return LIMITS.group("spurious.general") + LIMITS.group(f"spurious.{link.direction}")
