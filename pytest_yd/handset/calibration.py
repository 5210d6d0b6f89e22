"""The range's losses, measured with a reference antenna of known gain in the handset's place."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from pytest_yd.calibration.grids import Spans
from pytest_yd.calibration.substitution import Calibration, Measured
from pytest_yd.config.loss import Curve
from pytest_yd.config.range import POLARISATIONS, Range
from pytest_yd.handset.chamber import Chamber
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


def calibrate_range(
    calibration: Calibration, described: Range, gain: Curve, spans: Spans
) -> Iterator[Measured]:
    """Yield the range's four losses. Each span may have a reference antenna of its own."""
    chamber = Chamber(calibration.bench, described)
    for link, polarisation in product(_RANGE_PROMPTS, POLARISATIONS):
        chamber.aim(90.0, 0.0, polarisation)
        gains = np.empty_like(calibration.hz)
        for low, high in spans:
            text = msg(
                "Put the reference antenna for {low} to {high} at the centre of rotation, "
                "facing the measurement antenna in the {polarisation} polarisation. "
                "{cabling}",
                low=show_hz(low),
                high=show_hz(high),
                polarisation=msg(polarisation),
                cabling=_RANGE_PROMPTS[link],
            )
            details = {"link": link, "polarisation": polarisation}
            calibration.bench.operator.do(Prompt("calibrate.range", text, details))
            within = (low - 1 < calibration.hz) & (calibration.hz < high + 1)
            gains[within] = calibration.gains(
                msg("the {polarisation} {link}", polarisation=msg(polarisation), link=msg(link)),
                calibration.hz[within],
            )
        loss = calibration.through - gains + gain.over(calibration.hz)
        yield Measured(f"range.{link}.{polarisation}", calibration.hz, loss)
