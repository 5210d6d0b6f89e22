"""6.2 Automatic level control."""

import numpy as np
import pytest

from pytest_yd.finding import Finding, Plot
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels
from pytest_yd.units import db, quantity

from .plan import cases
from .plan.rows import LIMITS

ALC = LIMITS["alc"]


@pytest.mark.clause(
    "6.2",
    each=[cases.units],  # g)
    limits=lambda link: [ALC.around(link.max_power)],
    setup=Cabling.CONDUCTED,
    overdrive=db(ALC["overdrive"]),
)
def test_alc(link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge) -> None:
    """The output stays close to the rated power while the input rises beyond L_inmax."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    drive = levels.full_drive(link, generator, analyser)  # c), e)

    step = db(ALC["step"])  # f)
    rises = step * np.arange(1, round(db(ALC["overdrive"]) / step) + 1)
    outputs = np.array([levels.output(generator, analyser, drive.input + rise) for rise in rises])
    levels.still_works(link, generator, analyser)

    for rise, output in zip(rises, quantity(outputs, "dBm"), strict=True):
        judged = judge("alc", Finding(output, f"+{rise:g} dB", source=analyser.source))
    x, y = (msg("input above L_inmax"), quantity(rises, "dB")), ("output", quantity(outputs, "dBm"))
    judge.figure(Plot("ALC", x, y), against=judged)
