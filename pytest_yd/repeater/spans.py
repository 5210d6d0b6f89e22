"""Stretches of frequency, in hertz."""

from pytest_yd.repeater.declaration import CHANNEL_HZ, Link

Span = tuple[float, float]


def without(spans: list[Span], gap: Span) -> list[Span]:
    """Return the spans with a gap cut out of them."""
    parts = (p for low, high in spans for p in ((low, min(high, gap[0])), (max(low, gap[1]), high)))
    return [(low, high) for low, high in parts if high - low > 1]


def pass_spans(link: Link) -> list[Span]:
    """Return what a link passes: its band, or its lowest and its highest channel."""
    if not link.selective:
        return [link.band]
    ends = sorted({link.channels[0], link.channels[-1]})
    return [(centre - CHANNEL_HZ / 2, centre + CHANNEL_HZ / 2) for centre in ends]


def port_span(link: Link, port: str) -> Span:
    """Return the band as it is at the "input" or the "output"."""
    shift = link.shift if port == "output" else 0.0
    return link.band[0] + shift, link.band[1] + shift


def three_frequencies(link: Link) -> list[float]:
    """Return the lowest channel, the middle and the highest, or as many as differ."""
    return sorted({link.channels[0], link.middle, link.channels[-1]})


def merged(spans: list[Span]) -> list[Span]:
    """Return the spans in order, with those that touch made one."""
    found: list[Span] = []
    for low, high in sorted(spans):
        if found and low <= found[-1][1]:
            low, high = found[-1][0], max(high, found.pop()[1])
        found.append((low, high))
    return found
