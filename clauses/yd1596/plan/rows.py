"""What a row of a table asks of a procedure: where in frequency it holds, and how."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from pytest_yd import resources
from pytest_yd.cdma2000 import HALF_WIDTH
from pytest_yd.judging.limits import Limit, Tables, cited
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.sources import modulated
from pytest_yd.repeater.regions import RBW, Interferer, Region
from pytest_yd.repeater.spans import Span, without
from pytest_yd.units import db, dbm, hz, quantity, show, value

LIMITS = Tables(resources.LIMITS / "yd1596")
NEAR_ALLOCATION_HZ = 10e6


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
    """Return the band of chapter 5, or the allocation that is declared in its place."""
    if allocation := link.declared.allocation:
        return hz(allocation[0]), hz(allocation[1])
    row = LIMITS[f"band.{link.direction}"]
    return (row.low or 0) * 1e6, (row.high or 0) * 1e6


def band_around(link: Link) -> Span:
    """Return the band within which 6.13 places its interferer, and 7.4 retunes.

    That is chapter 5's. A link outside it gets no bounds, since its own band plan is not known:
    the tests then apply whole, instead of all being called not applicable.
    """
    low, high = allowed_band(link)
    return (low, high) if low <= link.band[0] and link.band[1] <= high else (0.0, 1e12)


def for_another_band_plan(row: Limit, link: Link) -> str:
    """Return why a row of Table 6, 7 or 9 does not apply at a declared allocation, if it does not.

    Those rows protect, or fear, the neighbours of the 2 GHz band. Tables 5 and 8 still hold there.
    """
    if not (link.declared.allocation and row.table in ("Table 6", "Table 7", "Table 9")):
        return ""
    low, high = allowed_band(link)
    if hz(row["start"]) > high + NEAR_ALLOCATION_HZ or hz(row["stop"]) < low - NEAR_ALLOCATION_HZ:
        return ""
    return msg(
        "{table}, {start} – {stop}: written for another band plan, since it is within 10 MHz of "
        "this link's allocation",
        table=cited(row.table),
        start=show(row["start"]),
        stop=show(row["stop"]),
    )


def beside_the_carriers(link: Link) -> Limit:
    """Return the row of Table 5 that holds just beyond the mask, as far out as it does at 2 GHz."""
    near = LIMITS["spurious.general.near"]
    rows = LIMITS.group("spurious.general")
    row = next((r for r in rows if hz(r["start"]) <= link.middle < hz(r["stop"])), near)
    if row is near:
        return near
    # The tag keeps it apart from the whole row, since rows compare without their numbers.
    return replace(row, numbers={**row.numbers, "within": near["within"]}, tags=("near",))


def around(key: str, hertz: float) -> Limit:
    """Return a row that stands at an edge of a declared allocation."""
    return LIMITS[f"allocation.{key}"].around(quantity(hertz / 1e6, "MHz"))


def advice(device: Repeater) -> Iterator[str]:
    for link in device.links:
        low, high = allowed_band(link)
        if not link.declared.allocation and not low <= link.band[0] <= link.band[1] <= high:
            yield msg(
                "the {direction} band is outside chapter 5, so the device will fail. If it is for "
                'another band plan, add that under [{table}], as allocation = "{example}". It is '
                "then tested by reference to the standard.",
                direction=msg(link.direction),
                table=str(link.direction),
                example="870-880 MHz" if link.direction == "forward" else "825-835 MHz",
            )


def filter_declared(row: Limit) -> list[str]:
    """Return what a row rests on beyond its link: Table 7, note a allows an external filter."""
    return ["link.declared.external_filter"] if "external-filter" in row.tags else []


def peak_volts(device: Repeater) -> float:
    volts = abs(value(device.supply.voltage, "V"))
    return volts * math.sqrt(2) if device.supply.kind == "ac" else volts


def spurious_rows(link: Link) -> list[Limit]:
    return LIMITS.group("spurious.general") + LIMITS.group(f"spurious.{link.direction}")
