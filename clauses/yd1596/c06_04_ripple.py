"""6.4 Ripple."""

import pytest

from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.meters import Vna
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels, network
from pytest_yd.repeater.spans import pass_spans
from pytest_yd.units import Quantity, db

from .plan import cases, rows
from .plan.rows import LIMITS

CHANNEL = LIMITS["ripple.channel"]


def limits(link: Link) -> list[Limit]:
    return [CHANNEL] if link.selective else [CHANNEL, LIMITS["ripple.band"]]


def plain_links(device: Repeater) -> list[Case]:
    return [case for case in cases.units(device) if not case.args["link"].shift]


def shifting_units(device: Repeater) -> list[Case]:
    return [case for case in cases.units(device) if case.args["link"].shift]


@pytest.mark.clause(
    "6.4",
    each=[plain_links, cases.gains],
    limits=limits,
    setup=Cabling.TRANSMISSION,
    other_link_on=True,
)
def test_ripple(link: Link, gain: Quantity, dut: Dut, vna: Vna, judge: Judge) -> None:
    """The gain is flat across every channel, and across the band."""
    level = levels.max_input(link, dut) - db(CHANNEL["back_off"])  # d)
    dut.connect(link, Cabling.TRANSMISSION)  # c); the pads of a) and b) are paths of the bench file
    dut.switch_other_link(on=True)
    dut.set_gain(link, gain)  # d), f)
    for span in pass_spans(link):  # b)
        gains = network.swept_gain(vna, span, level, gain)  # e)
        judge.figure(gains.plot)
        for row in judge.limits:
            judge(row, gains.ripple(rows.ripple_width(row)))


@pytest.mark.clause(
    "6.4",
    name="ripple",
    each=[shifting_units, cases.gains],
    limits=limits,
    setup=Cabling.CONDUCTED,
    other_link_on=True,
)
def test_ripple_of_a_shifting_unit(
    link: Link, gain: Quantity, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The gain is flat across every channel, and across the band.

    g): a VNA listens only where it sends, so a tone is stepped instead.
    """
    dut.connect(link, Cabling.CONDUCTED)  # c)
    dut.switch_other_link(on=True)
    level = levels.full_drive(link, generator, analyser).input - db(CHANNEL["back_off"])  # d)
    dut.set_gain(link, gain)  # d), f)
    name = f"pass band/{link.name}/{db(gain)}"
    swept = [network.stepped_gain(generator, analyser, [s], level, name) for s in pass_spans(link)]
    levels.still_works(link, generator, analyser)
    for gains in swept:  # e)
        judge.figure(gains.plot)
        for row in judge.limits:
            judge(row, gains.ripple(rows.ripple_width(row)))
