"""Where the carriers stand for 6.10, 6.12 and 6.13."""

from collections.abc import Iterator
from dataclasses import dataclass

from pytest_yd.judging.clause import Case
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import CHANNEL_HZ, Link
from pytest_yd.units import db, hz, show_hz

from .rows import LIMITS

Carriers = tuple[float, ...]


@dataclass(frozen=True)
class Stimulus:
    carriers: Carriers  # hertz; together they give the maximum output
    overdrive: float = 0.0  # dB beyond that


def carriers(stimulus: Stimulus) -> Carriers:
    return stimulus.carriers


def in_words(carriers: Carriers) -> str:
    return ", ".join(map(show_hz, carriers))


def _pairs(link: Link) -> dict[str, Carriers]:
    """Only an adjacent pair at an edge puts its third-order product into the mask."""
    low, high = link.channels[0], link.channels[-1]
    if not link.multi_carrier:
        return {"two": (low, high)}
    second, last_but_one = link.channels[1], link.channels[-2]
    if not link.selective:
        second, last_but_one = min(second, low + CHANNEL_HZ), max(last_but_one, high - CHANNEL_HZ)
    adjacent = {"low-pair": (low, second), "high-pair": (last_but_one, high)}
    return {"two": (low, high)} | {n: p for n, p in adjacent.items() if p != (low, high)}


def emission_loads(link: Link) -> Iterator[Case]:
    """One carrier mid-band and on each outermost channel, then pairs; each also overdriven."""
    single = {"middle": link.middle, "lowest": link.channels[0], "highest": link.channels[-1]}
    for name, carriers in ({n: (f,) for n, f in single.items()} | _pairs(link)).items():
        if len(carriers) > 1:
            applies = link.multi_carrier
        else:
            applies = name == "middle" or link.channels[0] < link.channels[-1]
        exempt = "" if applies else msg("the repeater has one channel")
        for suffix, more in (("", 0.0), ("-overdriven", db(LIMITS["emissions"]["overdrive"]))):
            conditions = {
                "carriers": in_words(carriers),
                "input": f"L_inmax + {more:g} dB" if more else "L_inmax",
            }
            yield Case(name + suffix, {"stimulus": Stimulus(carriers, more)}, conditions, exempt)


def _adjacent(link: Link) -> dict[str, Carriers]:
    """Return three adjacent carriers, or as many as the link has: mid-band, and at each edge."""
    if link.selective:
        count = min(len(link.channels), 3)
        first = min(max(link.channels.index(link.middle) - 1, 0), len(link.channels) - count)
        starts = {"": first, "low-edge": 0, "high-edge": len(link.channels) - count}
        return {name: link.channels[start : start + count] for name, start in starts.items()}
    spacing = hz(LIMITS["input_intermodulation"]["spacing"])
    low, high = link.channels[0], link.channels[-1]
    count = min(int((link.band[1] - link.band[0] + 1) // spacing), 3)
    width = spacing * (count - 1)
    lowest = {"": link.middle - width / 2}
    if high - low >= width:
        lowest |= {"low-edge": low, "high-edge": high - width}
    return {name: tuple(f + spacing * n for n in range(count)) for name, f in lowest.items()}


def adjacent_carriers(link: Link) -> Iterator[Case]:
    """The places of 6.12, each once."""
    seen: list[Carriers] = []
    for name, carriers in _adjacent(link).items():
        if carriers not in seen:
            seen.append(carriers)
            conditions = {"carriers": in_words(carriers), "number of carriers": str(len(carriers))}
            yield Case(name, {"stimulus": Stimulus(carriers)}, conditions)


def overdrive(stimulus: Stimulus) -> float:
    return stimulus.overdrive
