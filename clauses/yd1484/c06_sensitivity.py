"""6 Receiver performance, with Annex A.3 and A.4."""

from dataclasses import replace
from functools import partial

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.handset import estimate, radiated, sensitivity
from pytest_yd.handset.bands import Band
from pytest_yd.handset.chamber import Chamber
from pytest_yd.handset.declaration import Mounting
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.ports import CallBox
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit

from .plan import cases, rows
from .plan.rows import LIMITS
from .plan.validity import in_this_range, range_doubt

CDMA, GSM = ([cases.bands_of(name), cases.mountings] for name in ("cdma", "gsm"))


def isotropic(band: Band, mounting: Mounting) -> list[Limit]:
    return [cases.limit_for("tis", band, mounting), LIMITS["nhpis"]]


@pytest.mark.clause(
    "6.1",
    each=[*CDMA, cases.channels],
    limits=isotropic,
    setup=cases.as_mounted,
    abilities=cases.counts_errors,
)
@pytest.mark.clause(
    "6.2",
    each=[*GSM, cases.channels],
    limits=isotropic,
    setup=cases.as_mounted,
    abilities=cases.counts_errors,
)
def test_tis(
    band: Band,
    mounting: Mounting,
    channel: int,
    dut: Dut,
    call_box: CallBox,
    positioner: Chamber,
    judge: Judge,
) -> None:
    """Total isotropic sensitivity, while the handset sends at full power."""
    dut.mount(mounting)  # 4.3.2
    call = call_box.full_power_call(band, rows.call("sensitivity", band), counted=True)
    target = rows.error_target(band.technology)  # 6.1.1, 6.2.1: the level at which this is met
    step = rows.grid_step("tis")  # 4.3.2: the whole sphere, in both polarisations
    scan: sensitivity.SensitivityScan | estimate.Estimate
    if dut.config.method.tis == "estimate":
        sending = call_box.full_power_call(band, rows.call("power", band))
        transmitted = partial(radiated.coarse_eirp, dut, sending, rows.analyser(band), step)
        scan = estimate.estimated_patterns(dut, call, target, step, transmitted)[channel]
    else:
        scan = sensitivity.eis_patterns(dut, call, target, step)[channel]
    positioner.use_path("downlink", band.downlink(channel), band.downlink(channel))
    judge("tis", in_this_range(scan.tis, dut.site, "tis", band))  # A.3
    judge("nhpis", scan.pattern.near_horizon(LIMITS["nhpis"]["within"]))  # A.4


def relative(band: Band) -> list[Limit]:
    return [LIMITS[f"intermediate.{band.technology.name}"]]


@pytest.mark.clause(
    "6.1", each=CDMA, limits=relative, setup=cases.as_mounted, abilities=cases.counts_errors
)
@pytest.mark.clause(
    "6.2", each=GSM, limits=relative, setup=cases.as_mounted, abilities=cases.counts_errors
)
def test_intermediate_channels(
    band: Band, mounting: Mounting, dut: Dut, call_box: CallBox, positioner: Chamber, judge: Judge
) -> None:
    """On the channels between, the error rate is met a little above the best sensitivity."""
    if dut.config.method.tis == "estimate":
        raise NotRun(estimate.NOT_THE_METHOD)
    row = judge.limit("intermediate")
    dut.mount(mounting)  # 4.3.2
    cell, target = rows.call("sensitivity", band), rows.error_target(band.technology)
    call = call_box.full_power_call(band, cell, counted=True)
    # 6.1.1, 6.2.1: the best direction and polarisation of each fully measured channel
    scans = sensitivity.eis_patterns(dut, call, target, rows.grid_step("tis"))
    # With speech frames, whatever method.ber says: their longer count sees more interference.
    call = call_box.full_power_call(band, cell)
    worst = sensitivity.sweep_channels(dut, call, target, scans, row["spacing"], row["raised"])
    positioner.use_path(
        "downlink", band.downlink(band.channels[0]), band.downlink(band.channels[-1])
    )
    judge(row, replace(worst, unproven=range_doubt(dut.site, "tis", band)))
