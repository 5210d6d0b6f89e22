"""The order in which the directions of a grid are visited."""

from typing import NamedTuple


class Stop(NamedTuple):
    """A direction, by its place in the pattern and by the angles of the positioner's axes."""

    ring: int
    cut: int
    theta: float
    phi: float


def stop_at(ring: int, cut: int, step: float, far_side: bool) -> Stop:
    """With `far_side`, the far half of the sphere is reached by a negative theta."""
    theta, phi = (ring + 1) * step, cut * step
    if far_side and phi >= 180:
        theta, phi = -theta, phi - 180
    return Stop(ring, cut, theta, phi)


def route(step: float, system: str, far_side: bool = False) -> list[Stop]:
    """Return every direction of the grid, cut by cut, each cut back along the one before.

    A conical range turns phi at each theta. The others go through theta at each phi: a great-circle
    positioner by turning, and an arch by switching.
    """
    rings, cuts = shape(step)
    far_side |= system == "great-circle"
    stops = [stop_at(ring, cut, step, far_side) for ring in range(rings) for cut in range(cuts)]

    def serpentine(stop: Stop) -> tuple[float, float]:
        slow, fast = (stop.theta, stop.phi) if system == "conical" else (stop.phi, stop.theta)
        return slow, -fast if round(slow / step) % 2 == (system != "conical") else fast

    return sorted(stops, key=serpentine)


def shape(step: float) -> tuple[int, int]:
    """Return (N-1, M) of Annex A for a step in degrees."""
    return round(180 / step) - 1, round(360 / step)


def order_at_stop(channels: int, backwards: bool) -> list[tuple[int, int]]:
    """Return (channel, polarisation) indices, such that each step changes only one of them."""
    pairs = [(c, p ^ c % 2) for c in range(channels) for p in range(2)]
    return pairs[::-1] if backwards else pairs
