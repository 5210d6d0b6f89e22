"""The most that the chamber's receivers can get, from the handset or from the ripple test's probe.

It is checked before a run from the tests' markers, and again whenever a source is about to go on.
"""

from collections.abc import Callable, Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.load import Loaded
from pytest_yd.config.range import Range
from pytest_yd.errors import InputError, OverRating
from pytest_yd.handset.bands import BANDS, Band
from pytest_yd.handset.call import PEAK_GAIN
from pytest_yd.handset.declaration import Handset
from pytest_yd.handset.plan import plan_of
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.roles.station import Ratings
from pytest_yd.units import dbm

_POWER_TOLERANCE = 3.0  # dB by which a handset may exceed its class


def check_source(described: Range, ratings: Callable[[str], Ratings], band: Band | None) -> None:
    """Raise OverRating if the handset on a band could harm a receiver; with no band, the probe."""
    if band:
        conducted = band.usual_dbm + _POWER_TOLERANCE
    elif described.ripple:
        level, (lowest, highest) = dbm(described.ripple.level), ratings("generator").dbm
        if not lowest <= level <= highest:
            cause = msg(
                "the generator gives {lowest:g} to {highest:g} dBm", lowest=lowest, highest=highest
            )
            raise OverRating("range.ripple.level", cause, msg("Choose a level between."))
        conducted = level - described.ripple.cable_loss.db.min()
    else:
        return
    for role, link in (("analyser", "uplink"), ("call_box", "downlink")):
        curves, most = (
            (described.loss(link, port) for port in described.ports),
            ratings(role).max_input_dbm,
        )
        losses = [float(curve.db.min()) for curve in curves if curve]
        if not losses or most is None:
            continue
        if (level := conducted + PEAK_GAIN - min(losses)) > most:
            cause = msg(
                "the {role} could get {level:.1f} dBm, and is rated for {most:g} dBm",
                role=msg(role),
                level=level,
                most=most,
            )
            cure = msg(
                "Fit a pad of {pad:.0f} dB or more, and add it to the loss.", pad=level - most
            )
            raise OverRating(f"range.{link}", cause, cure)


def check_plan(
    tests: Sequence[PlannedTest],
    device: Handset,
    bench: Loaded[BenchFile],
    ratings: Callable[[str], Ratings],
) -> None:
    """Raise InputError if the range cannot select a polarisation, or would harm an instrument."""
    described = bench.content.range
    probing = [
        test for test in tests if plan_of(test).probe and "generator" in bench.content.instruments
    ]
    scans = [*(test for test in tests if test.needs), *probing]
    if described is None or not scans:
        return
    if described.polarisation == "switch" and "switch" not in bench.content.instruments:
        cure = msg('Add [instruments.switch], or write polarisation = "positioner".')
        raise InputError(bench.path, "range.polarisation", msg("the bench has no switch"), cure)
    bands = [test.args["band"] for test in scans if "band" in test.args]
    if any(test.own for test in scans):
        bands = [BANDS[name] for name in device.bands]
    sources: list[Band | None] = [max(bands, key=lambda band: band.usual_dbm)] if bands else []
    sources += [None] if probing or any("generator" in test.needs for test in scans) else []
    try:
        for source in sources:
            check_source(described, ratings, source)
    except OverRating as over:
        raise InputError(bench.path, over.place, over.cause, over.cure) from None
