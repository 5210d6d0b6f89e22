"""6.12 Input intermodulation."""

from collections.abc import Iterator

import pytest

from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import emissions, levels, quality
from pytest_yd.repeater.measurements.load import at_full_output
from pytest_yd.units import show_hz

from .plan import cases, loads, rows
from .plan.loads import Stimulus
from .plan.rows import LIMITS


def wanted(stimulus: Stimulus) -> Iterator[Case]:
    """The wanted carrier, which comes first in a stimulus, is the lowest or the highest."""
    for name, carriers in (("lowest", stimulus.carriers), ("highest", stimulus.carriers[::-1])):
        yield Case(name, {"stimulus": Stimulus(carriers)}, {"wanted carrier": show_hz(carriers[0])})


@pytest.mark.clause(
    "6.12",
    each=[cases.links, loads.adjacent_carriers, wanted],
    limits=[LIMITS["input_intermodulation"]],
    setup=Cabling.CONDUCTED,
    abilities=cases.measures_rho,
    measures="rho",
    carriers=loads.carriers,
)
def test_rho(
    link: Link, stimulus: Stimulus, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """Of three adjacent carriers at full output, the outer one keeps its waveform quality."""
    reference = quality.rho_of_the_bench(link, dut, stimulus.carriers)
    dut.connect(link, Cabling.CONDUCTED)  # a), d)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # c)
    levels.full_drive(link, generator, analyser)
    load = at_full_output(link, stimulus.carriers, generator, analyser)  # e)
    judge("input_intermodulation", quality.rho_loss(load, analyser, reference))  # f)


@pytest.mark.clause(
    "6.12",
    each=[cases.links, cases.spurious, loads.adjacent_carriers],
    limits=lambda row: [row.under("input_intermodulation")],
    reads=rows.filter_declared,
    setup=Cabling.CONDUCTED,
    emissions=rows.regions,
    carriers=loads.carriers,
)
def test_spurious(
    link: Link, stimulus: Stimulus, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """With three adjacent carriers at full output, spurious emissions stay under their limit."""
    dut.connect(link, Cabling.CONDUCTED)  # a), d)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # c)
    load = at_full_output(link, stimulus.carriers, generator, analyser)  # e)
    row = judge.limit("spurious")  # g)
    judge(
        row, emissions.highest_emission(load, analyser, rows.region(row, link), judge.ceiling(row))
    )
