"""6 Receiver performance, with Annex A.3 and A.4."""

from dataclasses import replace

import pytest

from pytest_yd.config.handset import Mounting
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit, tables
from pytest_yd.planning.handset import cases
from pytest_yd.planning.handset.validity import in_this_range, range_doubt
from pytest_yd.procedures.handset import sensitivity
from pytest_yd.procedures.handset.bands import Band
from pytest_yd.procedures.handset.chamber import Chamber
from pytest_yd.procedures.handset.dut import Dut
from pytest_yd.procedures.handset.ports import CallBox

LIMITS = tables("yd1484")
CDMA, GSM = ([cases.bands_of(name), cases.mountings] for name in ("cdma", "gsm"))


def isotropic(band: Band, mounting: Mounting) -> list[Limit]:
    return [cases.limit_for("tis", band, mounting), LIMITS["nhpis"]]


@pytest.mark.clause("6.1", each=[*CDMA, cases.channels], limits=isotropic, setup=cases.as_mounted)
@pytest.mark.clause("6.2", each=[*GSM, cases.channels], limits=isotropic, setup=cases.as_mounted)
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
    call = dut.call(band, "sensitivity", call_box.instrument, positioner)  # 6.1.1, 6.2.1
    scan = sensitivity.isotropic_sensitivity(dut, call)[channel]
    positioner.rely("downlink", band.downlink(channel), band.downlink(channel))
    judge("tis", in_this_range(scan.tis, dut.site, "tis", band))  # A.3
    judge("nhpis", scan.pattern.near_horizon(LIMITS["nhpis"]["within"]))  # A.4


def relative(band: Band) -> list[Limit]:
    return [LIMITS[f"intermediate.{band.technology.name}"]]


@pytest.mark.clause("6.1", each=CDMA, limits=relative, setup=cases.as_mounted)
@pytest.mark.clause("6.2", each=GSM, limits=relative, setup=cases.as_mounted)
def test_intermediate_channels(
    band: Band, mounting: Mounting, dut: Dut, call_box: CallBox, positioner: Chamber, judge: Judge
) -> None:
    """On the channels between, the error rate is met a little above the best sensitivity."""
    row = judge.limit("intermediate")
    dut.mount(mounting)  # 4.3.2
    call = dut.call(band, "sensitivity", call_box.instrument, positioner)
    scans = sensitivity.isotropic_sensitivity(dut, call)
    call = dut.call(band, "sensitivity", call_box.instrument, positioner, speech_frames=True)
    worst = sensitivity.sweep_channels(dut, call, scans, row["spacing"], row["raised"])
    positioner.rely("downlink", band.downlink(band.channels[0]), band.downlink(band.channels[-1]))
    judge(row, replace(worst, unproven=range_doubt(dut.site, "tis", band)))
