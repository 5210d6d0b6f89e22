"""5 Radiated power, with Annex A.1 and A.2."""

from dataclasses import replace

import pytest

from pytest_yd.config.handset import Mounting
from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit, tables
from pytest_yd.messages import msg
from pytest_yd.planning.handset import cases
from pytest_yd.planning.handset.validity import in_this_range
from pytest_yd.procedures.handset import radiated
from pytest_yd.procedures.handset.bands import Band
from pytest_yd.procedures.handset.chamber import Chamber
from pytest_yd.procedures.handset.dut import Dut
from pytest_yd.procedures.handset.ports import Analyser, CallBox

LIMITS = tables("yd1484")
CDMA, GSM = ([cases.bands_of(name), cases.mountings, cases.channels] for name in ("cdma", "gsm"))


@pytest.mark.clause(
    "5.2",
    each=[cases.bands, cases.mountings],
    limits=LIMITS.group("analyser"),
    setup=cases.as_mounted,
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
    dut.mount(mounting)
    call = dut.call(band, "power", call_box.instrument, positioner)
    for channel, scan in radiated.radiated_power(dut, call, analyser.instrument).items():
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


@pytest.mark.clause("5.3", each=CDMA, limits=limits, setup=cases.as_mounted)
@pytest.mark.clause("5.4", each=GSM, limits=limits, setup=cases.as_mounted)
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
    call = dut.call(band, "power", call_box.instrument, positioner)  # 5.3.1, 5.4.1
    scan = radiated.radiated_power(dut, call, analyser.instrument)[channel]  # 5.1, 5.2
    positioner.rely("uplink", band.uplink(channel), band.uplink(channel))
    judge("trp", in_this_range(scan.trp, dut.site, "trp", band))  # A.1
    for row in LIMITS.group("nhprp"):  # A.2
        judge(row, scan.pattern.near_horizon(row["within"]))
