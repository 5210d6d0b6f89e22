"""5 Radiated power, with Annex A.1 and A.2."""

from dataclasses import replace

import pytest

from pytest_yd.finding import Finding
from pytest_yd.handset import radiated
from pytest_yd.handset.bands import Band
from pytest_yd.handset.chamber import Chamber
from pytest_yd.handset.declaration import Mounting
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.ports import Analyser, CallBox
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg

from .plan import cases, rows
from .plan.rows import LIMITS
from .plan.validity import in_this_range

CDMA, GSM = ([cases.bands_of(name), cases.mountings, cases.channels] for name in ("cdma", "gsm"))


@pytest.mark.clause(
    "5.2",
    each=[cases.bands, cases.mountings],
    limits=LIMITS.group("analyser"),
    setup=cases.as_mounted,
    abilities=cases.calls,
)
def test_analyser_levels(
    band: Band,
    mounting: Mounting,
    dut: Dut,
    analyser: Analyser,
    call_box: CallBox,
    positioner: Chamber,
    judge: Judge,
) -> None:
    """The signal is well above the analyser's noise, and under its reference level."""
    dut.mount(mounting)  # 4.3.2
    call = call_box.full_power_call(band, rows.call("power", band))  # 5.3.1, 5.4.1
    scans = radiated.eirp_patterns(dut, call, analyser, rows.analyser(band), rows.grid_step("trp"))
    for channel, scan in scans.items():  # 5.2
        found = Finding(
            scan.above_floor, msg("channel {channel}", channel=channel), source="instrument"
        )
        judge("analyser.above_floor", replace(found, doubt=scan.too_weak))
        judge(
            "analyser.under_reference",
            replace(found, value=scan.under_reference, doubt=scan.too_strong),
        )


def limits(band: Band, mounting: Mounting) -> list[Limit]:
    return [cases.limit_for("trp", band, mounting), *LIMITS.group("nhprp")]


@pytest.mark.clause("5.3", each=CDMA, limits=limits, setup=cases.as_mounted, abilities=cases.calls)
@pytest.mark.clause("5.4", each=GSM, limits=limits, setup=cases.as_mounted, abilities=cases.calls)
def test_trp(
    band: Band,
    mounting: Mounting,
    channel: int,
    dut: Dut,
    analyser: Analyser,
    call_box: CallBox,
    positioner: Chamber,
    judge: Judge,
) -> None:
    """Total radiated power, in a call at full power."""
    dut.mount(mounting)  # 4.3.2
    call = call_box.full_power_call(band, rows.call("power", band))  # 5.3.1, 5.4.1
    settings = rows.analyser(band)  # 5.2: zero span, with the bandwidths of 5.3.1 or 5.4.1
    step = rows.grid_step("trp")  # 4.3.1, 5.1: the whole sphere, in both polarisations
    scan = radiated.eirp_patterns(dut, call, analyser, settings, step)[channel]
    positioner.use_path("uplink", band.uplink(channel), band.uplink(channel))
    judge("trp", in_this_range(scan.trp, dut.site, "trp", band))  # A.1
    for row in LIMITS.group("nhprp"):  # A.2
        judge(row, scan.pattern.near_horizon(row["within"]))
