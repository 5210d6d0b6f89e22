"""6.1 Maximum output power."""

import pytest

from pytest_yd.judging.judge import Judge
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels

from .plan import cases
from .plan.rows import LIMITS


@pytest.mark.clause(
    "6.1",
    each=[cases.units],  # g)
    limits=lambda link: [LIMITS["power.normal"].around(link.max_power)],
    setup=Cabling.CONDUCTED,
)
def test_max_power(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The maximum linear output is close to the rated power."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    drive = levels.full_drive(link, generator, analyser)  # c), e)
    judge("power", drive.power)  # f)
