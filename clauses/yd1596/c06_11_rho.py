"""6.11 Waveform quality."""

import pytest

from pytest_yd.judging.judge import Judge
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels, quality
from pytest_yd.repeater.measurements.load import at_full_output

from .plan import cases
from .plan.rows import LIMITS


@pytest.mark.clause(
    "6.11",
    each=[cases.links],
    limits=[LIMITS["rho"]],
    setup=Cabling.CONDUCTED,
    abilities=cases.measures_rho,
    carriers=lambda link: (link.middle,),
    measures="rho",
    needs_reference=True,
)
def test_rho(link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge) -> None:
    """At full drive the repeater takes little from the waveform's quality."""
    reference = quality.rho_of_the_bench(link, dut, (link.middle,))
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    levels.full_drive(link, generator, analyser)
    load = at_full_output(link, (link.middle,), generator, analyser)  # c), e)
    judge("rho", quality.rho_loss(load, analyser, reference))  # f)
