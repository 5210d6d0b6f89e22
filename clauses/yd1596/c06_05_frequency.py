"""6.5 Frequency error and frequency step."""

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels
from pytest_yd.repeater.measurements.frequency import frequency_error, has_counter
from pytest_yd.units import Quantity, db, hz

from .plan import cases
from .plan.rows import LIMITS

ERROR = LIMITS["frequency_error"]


@pytest.mark.clause(
    "6.5",
    each=[cases.links, cases.frequencies],  # f)
    limits=lambda frequency: [ERROR.around(frequency)],
    setup=Cabling.CONDUCTED,
    measures="frequency",
    other_link_on=True,
)
def test_frequency_error(
    link: Link,
    frequency: Quantity,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """A tone comes out on the frequency that it went in on."""
    has_counter(dut)  # or else an analyser that can stand in for it
    dut.connect(link, Cabling.CONDUCTED)  # a), c)
    full = levels.full_drive(link, generator, analyser).input
    dut.switch_other_link(on=True)
    generator.tune(hz(frequency), full - db(ERROR["back_off"]), "cw")  # b), d)
    judge("frequency_error", frequency_error(hz(frequency), generator, full))  # e)


@pytest.mark.clause(
    "6.5", each=[cases.links], exempt=cases.not_tuned, reads=["link.declared.frequency_step"]
)
def test_frequency_step(link: Link, judge: Judge) -> None:
    """The step in which the centre frequency is set is recorded."""
    if link.declared.frequency_step is None:
        raise NotRun(
            msg("the device file has no {direction}.frequency_step", direction=link.direction)
        )
    judge.record(msg("frequency step"), Finding(link.declared.frequency_step, source="declared"))
