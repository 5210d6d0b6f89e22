"""6.1 Maximum output power."""

import pytest

from pytest_yd.config.repeater import Link
from pytest_yd.judging.judge import Judge
from pytest_yd.planning.repeater import cases
from pytest_yd.planning.repeater.rows import LIMITS
from pytest_yd.procedures.repeater import levels
from pytest_yd.procedures.repeater.analyser import Analyser
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.sources import Generator


@pytest.mark.clause(
    "6.1",
    each=[cases.units],  # g)
    limits=lambda link: [LIMITS["power.normal"].around(link.max_power)],
    setup="conducted",
)
def test_max_power(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The maximum linear output is close to the rated power."""
    dut.connect(link, "conducted")  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    drive = levels.full_drive(link, generator, analyser)  # c), e)
    judge("power", drive.power)  # f)
