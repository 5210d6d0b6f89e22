"""What is refused before any RF is on."""

from collections.abc import Callable, Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.handset import Handset
from pytest_yd.config.load import Loaded
from pytest_yd.config.range import Losses
from pytest_yd.errors import InputError
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.procedures.handset.bands import BANDS
from pytest_yd.procedures.handset.call import PEAK_GAIN
from pytest_yd.roles.station import Ratings
from pytest_yd.units import dbm

_POWER_TOLERANCE = 3.0  # dB by which a handset may exceed its class


def check(
    tests: Sequence[PlannedTest],
    device: Handset,
    bench: Loaded[BenchFile],
    ratings: Callable[[str], Ratings],
) -> None:
    """Raise InputError if the range cannot select a polarisation, or would harm an instrument."""
    described = bench.content.range
    scans = [test for test in tests if test.needs]
    if described is None or not scans:
        return
    if described.polarisation == "switch" and "switch" not in bench.content.instruments:
        cure = msg('Add [instruments.switch], or write polarisation = "positioner".')
        raise InputError(bench.path, "range.polarisation", msg("the bench has no switch"), cure)

    def bear(role: str, link: str, losses: Losses | None, eirp: float) -> None:
        most = ratings(role).max_input_dbm
        if losses is None or most is None:
            return
        if (level := eirp - min(losses.theta.db.min(), losses.phi.db.min())) > most:
            cause = msg(
                "the {role} could get {level:.1f} dBm, and bears {most:g} dBm",
                role=msg(role),
                level=level,
                most=most,
            )
            cure = msg(
                "Fit a pad of {pad:.0f} dB or more, and add it to the loss.", pad=level - most
            )
            raise InputError(bench.path, f"range.{link}", cause, cure)

    bands = [test.args["band"] for test in scans if "band" in test.args]
    if any(test.own for test in scans):
        bands = [BANDS[name] for name in device.bands]
    sources = [band.usual_dbm + _POWER_TOLERANCE for band in bands]
    if described.ripple and any("generator" in test.needs for test in scans):
        level, (lowest, highest) = dbm(described.ripple.level), ratings("generator").dbm
        if not lowest <= level <= highest:
            cause = msg(
                "the generator gives {lowest:g} to {highest:g} dBm", lowest=lowest, highest=highest
            )
            raise InputError(
                bench.path, "range.ripple.level", cause, msg("Choose a level between.")
            )
        sources.append(level - described.ripple.cable_loss.db.min())
    if sources:
        bear("analyser", "uplink", described.uplink, max(sources) + PEAK_GAIN)
        bear("call_box", "downlink", described.downlink, max(sources) + PEAK_GAIN)
