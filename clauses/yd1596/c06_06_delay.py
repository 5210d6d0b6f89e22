"""6.6 Delay."""

import pytest

from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.meters import Vna
from pytest_yd.repeater.measurements import levels, network

from .plan import cases
from .plan.rows import LIMITS


def delay_limit(device: Repeater) -> list[Limit]:
    if device.transport == "frequency-shifting":
        return [LIMITS["delay.shifting"]]
    selective = device.kind == "channel-selective" or device.if_filter
    return [LIMITS["delay.selective" if selective else "delay.wideband"]]


@pytest.mark.clause(
    "6.6", each=[cases.links], limits=delay_limit, setup=Cabling.TRANSMISSION, needs_reference=True
)
def test_delay(link: Link, dut: Dut, vna: Vna, judge: Judge) -> None:
    """The largest delay in the band is within the limit of the repeater's class."""
    level = levels.max_input(link, dut)  # b)
    cables = network.cable_delay(link, vna)  # b)
    dut.connect(link, Cabling.TRANSMISSION)  # a)
    dut.switch_other_link(on=False)  # c)
    dut.set_gain(link, link.min_gain)  # d)
    judge("delay", network.longest_delay(link, vna, level, cables))  # e)
