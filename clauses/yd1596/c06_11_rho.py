"""6.11 Waveform quality."""

import pytest

from pytest_yd.config.repeater import Link
from pytest_yd.judging.judge import Judge
from pytest_yd.planning.repeater import cases
from pytest_yd.planning.repeater.rows import LIMITS
from pytest_yd.procedures.repeater import levels, quality
from pytest_yd.procedures.repeater.analyser import Analyser
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.load import at_full_output
from pytest_yd.procedures.repeater.sources import Generator


@pytest.mark.clause("6.11", each=[cases.links], limits=[LIMITS["rho"]], setup="conducted")
def test_rho(link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge) -> None:
    """At full drive the repeater takes little from the waveform's quality."""
    reference = quality.rho_of_the_bench(link, generator, analyser)
    dut.connect(link, "conducted")  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    levels.full_drive(link, generator, analyser)
    load = at_full_output(link, (link.middle,), generator, analyser)  # c), e)
    judge("rho", quality.rho_loss(load, analyser, reference))  # f)
