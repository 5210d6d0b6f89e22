"""The range's losses, measured with a reference antenna of known gain in the handset's place."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from pytest_yd.calibration.grids import Spans
from pytest_yd.calibration.substitution import Calibration, Measured
from pytest_yd.config.range import Range, Reference
from pytest_yd.handset.chamber import Chamber
from pytest_yd.handset.reference import Placing, placings
from pytest_yd.messages import msg
from pytest_yd.roles.station import Prompt
from pytest_yd.units import show_hz

_RANGE_PROMPTS = {
    "uplink": msg(
        "Join the generator by the reference cable to the reference antenna, and the analyser to "
        "its own cable from the measurement antenna."
    ),
    "downlink": msg(
        "Join the generator to the call box's cable, in the call box's place, and the reference "
        "antenna by the reference cable to the analyser."
    ),
}


def _placings(described: Range, reference: Reference) -> Iterator[tuple[Placing, str]]:
    """Yield each placing with its words. One antenna that moves faces the dipole from the horizon."""
    if described.is_arch:
        for placing in placings(described, reference):
            words = msg(
                "as a {antenna} with its axis along {axis}",
                antenna=msg(placing.antenna),
                axis=placing.axis,
            )
            yield placing, words
    for port in () if described.is_arch else described.ports:
        words = msg(
            "facing the measurement antenna in the {polarisation} polarisation",
            polarisation=msg(port.polarisation),
        )
        yield Placing("dipole", "", reference.gain, {port: (90.0, 0.0, port.polarisation)}), words


def calibrate_range(
    calibration: Calibration, described: Range, reference: Reference, spans: Spans
) -> Iterator[Measured]:
    """Yield both links' losses through each port. Each span may have an antenna of its own."""
    chamber, hz = Chamber(calibration.bench, described), calibration.hz
    for link, (placing, words) in product(_RANGE_PROMPTS, _placings(described, reference)):
        gains = {port: np.empty_like(hz) for port in placing.poses}
        for low, high in spans:
            chamber.aim(*(first := next(iter(placing.poses.values()))))
            text = msg(
                "Put the reference antenna for {low} to {high} at the centre of rotation, {how}. {cabling}",
                low=show_hz(low),
                high=show_hz(high),
                how=words,
                cabling=_RANGE_PROMPTS[link],
            )
            details = {"link": link, "polarisation": first[2], "antenna": placing.antenna}
            calibration.bench.operator.do(Prompt("calibrate.range", text, details))
            within = (low - 1 < hz) & (hz < high + 1)
            for port, pose in placing.poses.items():
                chamber.aim(*pose)
                what = msg("the {polarisation} {link}", polarisation=msg(port.name), link=msg(link))
                gains[port][within] = calibration.gains(what, hz[within])
        for port, found in gains.items():
            yield Measured(
                f"range.{link}.{port.name}", hz, calibration.through - found + placing.gain.over(hz)
            )
