"""6.6 Delay."""

import pytest

from pytest_yd.config.repeater import Link, Repeater
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.planning.repeater import cases
from pytest_yd.planning.repeater.rows import LIMITS
from pytest_yd.procedures.repeater import levels, network
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.meters import Vna


def delay_limit(device: Repeater) -> list[Limit]:
    if device.transport == "frequency-shifting":
        return [LIMITS["delay.shifting"]]
    selective = device.kind == "channel-selective" or device.if_filter
    return [LIMITS["delay.selective" if selective else "delay.wideband"]]


@pytest.mark.clause("6.6", each=[cases.links], limits=delay_limit, setup="transmission")
def test_delay(link: Link, dut: Dut, vna: Vna, judge: Judge) -> None:
    """The largest delay in the band is within the limit of the repeater's class."""
    level = levels.max_input(link, dut)  # b)
    cables = network.cable_delay(link, vna)  # b)
    dut.connect(link, "transmission")  # a)
    dut.switch_other_link(on=False)  # c)
    dut.set_gain(link, link.min_gain)  # d)
    judge("delay", network.longest_delay(link, vna, level, cables))  # e)
