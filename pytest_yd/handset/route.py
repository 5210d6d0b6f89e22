"""The order in which the directions of a grid are visited."""

from typing import NamedTuple


class Stop(NamedTuple):
    """A direction, by its place in the pattern and by the angles of the positioner's axes."""

    ring: int
    cut: int
    theta: float
    phi: float


def stop_at(ring: int, cut: int, step: float, system: str) -> Stop:
    """A great-circle positioner reaches the far half of the sphere by a negative theta."""
    theta, phi = (ring + 1) * step, cut * step
    if system == "great-circle" and phi >= 180:
        theta, phi = -theta, phi - 180
    return Stop(ring, cut, theta, phi)


def route(step: float, system: str) -> list[Stop]:
    """Return every direction of the grid, cut by cut (4.2), each cut back along the one before."""
    rings, cuts = shape(step)
    stops = [stop_at(ring, cut, step, system) for ring in range(rings) for cut in range(cuts)]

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
