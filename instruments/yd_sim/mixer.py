"""What an analyser's own mixer adds to a signal, and takes from it."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from yd_sim.signals import Line, Signal

ONE_DB = 10**0.1 - 1
NEGLIGIBLE = 1e-12  # of the carriers' power


def distorted(
    signal: Signal, attenuation: float, error: float, figures: Mapping[str, float]
) -> Signal:
    """Return a signal as the analyser shows it: `error` dB off, compressed, and with products."""
    toi, shi, compression = (
        10 ** ((figures[n] + attenuation) / 10) for n in ("toi", "shi", "compression")
    )
    total = signal.total_mw
    strong = [line for line in signal.lines if line.mw > total / 100 and not line.burst]
    own = [Line(2 * a.hz, a.mw**2 / shi, 2 * a.width, steady=a.steady) for a in strong]
    for a, b in product(strong, strong):
        if a is not b or not a.steady:  # a carrier that is like noise mixes with itself
            mw = a.mw**2 * b.mw / toi**2
            own.append(
                Line(2 * a.hz - b.hz, mw, 2 * a.width + b.width, steady=a.steady and b.steady)
            )
    own = [line for line in own if line.hz > 0 and line.mw > total * NEGLIGIBLE]
    share = 10 ** (error / 10) / (1 + ONE_DB * total / compression)
    return replace(signal, lines=(*signal.lines, *own)).times(share)
