"""From a zero-span trace to one power reading (5.3.1, 5.4.1)."""

import math

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.roles.rf import Trace
from pytest_yd.units import mean_power

_CHIP_RATE = 1.2288e6
_SAMPLES = 400  # in the averaged part of a burst, at least
_EDGE = 3.0  # dB under the top, where a burst's width is taken


class BadReading(Exception):
    """The trace is not of the kind that the method accepts. It may be taken again."""


def burst_power(
    trace: Trace, width: float, tolerance: float, averaged: float, strict: bool = True
) -> float:
    """Return the linear mean, in dBm, over the central share `averaged` of a GSM burst.

    The burst must be whole, and within the share `tolerance` of `width` seconds. Near the noise
    its edges cannot be found: unless `strict`, it is taken to start at the trigger and be nominal.
    """
    start, end = 0.0, width
    if strict:
        top = np.median(trace.dbm[(trace.x > width / 4) & (trace.x < width / 2)])
        high = np.concatenate(([False], trace.dbm > top - _EDGE, [False]))
        rises, falls = np.flatnonzero(np.diff(high)).reshape(-1, 2).T
        longest = (falls - rises).argmax()
        if rises[longest] == 0 or falls[longest] == trace.x.size:
            raise BadReading(msg("the trace holds no whole burst"))
        start, end = trace.x[rises[longest]], trace.x[falls[longest]]
        if abs(end - start - width) > tolerance * width:
            raise BadReading(
                msg(
                    "the burst is {end:.3f} ms wide, not {width:g} ms ±{tolerance:g} %",
                    end=(end - start) * 1000.0,
                    width=width * 1000.0,
                    tolerance=tolerance * 100,
                )
            )
    central = trace.dbm[np.abs(trace.x - (start + end) / 2) <= averaged * (end - start) / 2]
    if central.size < _SAMPLES:
        raise BadReading(
            msg(
                "the burst's centre has {size} samples, not {samples}",
                size=central.size,
                samples=_SAMPLES,
            )
        )
    return mean_power(central)


def filter_loss(rbw: float) -> float:
    """Return the dB that a Gaussian resolution filter takes off a CDMA carrier.

        loss = −10·log10(√π/2 · erf(x) / x), with x = √(ln 2) · chip rate / RBW

    This is the filter's mean response over a flat spectrum as wide as the chip rate. `rbw` is its 3
    dB bandwidth in hertz; 3 MHz gives 0.17 dB.
    """
    x = math.sqrt(math.log(2)) * _CHIP_RATE / rbw
    return -10 * math.log10(math.sqrt(math.pi) / 2 * math.erf(x) / x)


def steady_power(trace: Trace, stability: float, strict: bool = True) -> float:
    """Return the mean power of a CDMA trace that keeps within `stability` dB of its median."""
    if strict and (worst := np.abs(trace.dbm - np.median(trace.dbm)).max()) > stability:
        raise BadReading(
            msg(
                "the power strays {worst:.2f} dB from its median, over ±{stability:g} dB",
                worst=worst,
                stability=stability,
            )
        )
    return mean_power(trace.dbm)
