"""6.7 Input and output VSWR."""

import pytest

from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.meters import Vna
from pytest_yd.repeater.measurements import levels, network

from .plan import cases
from .plan.rows import LIMITS


def ports() -> list[Case]:
    return [Case(port, {"port": port}, {"port": port}) for port in ("input", "output")]


@pytest.mark.clause(
    "6.7",
    each=[cases.units, ports],  # f), e)
    limits=lambda port: [LIMITS[f"vswr.{port}"]],
    setup=lambda port: Cabling.match(port),
)
def test_vswr(link: Link, port: str, dut: Dut, vna: Vna, judge: Judge) -> None:
    """The port is matched across the band."""
    level = levels.max_input(link, dut)  # c)
    dut.connect(link, Cabling.match(port))  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.min_gain)  # d)
    judge("vswr", network.worst_match(link, port, vna, level))  # e)
