"""6.10 The emission mask, and spurious emissions. Their methods have the same steps."""

from collections.abc import Iterator

import pytest

from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import emissions
from pytest_yd.repeater.measurements.load import at_full_output
from pytest_yd.units import show

from .plan import cases, loads, rows
from .plan.loads import Stimulus
from .plan.rows import LIMITS


def mask_rows(stimulus: Stimulus) -> Iterator[Case]:
    """The rows of Table 4 for this many carriers; one of them has two limits."""
    carriers = "one" if len(stimulus.carriers) == 1 else "several"
    fitting = [row for row in LIMITS.group("mask") if carriers in row.tags]
    for name in dict.fromkeys(row.key.split(".")[1] for row in fitting):
        limits = [row for row in fitting if row.key.split(".")[1] == name]
        conditions = {
            "offset": f"{show(limits[0]['start'])} – {show(limits[0]['stop'])}",
            "bandwidth": show(limits[0]["bandwidth"]),
        }
        yield Case(name, {"limits": limits}, conditions)


@pytest.mark.clause(
    "6.10.1",
    each=[cases.links, loads.emission_loads, mask_rows],
    limits=lambda limits: limits,
    setup=Cabling.CONDUCTED,
    overdrive=loads.overdrive,
    emissions=rows.regions,
    other_link_on=True,
    carriers=loads.carriers,
)
def test_mask(
    link: Link, stimulus: Stimulus, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """Emissions beside the outermost channels stay under the mask."""
    dut.connect(link, Cabling.CONDUCTED)  # a), b)
    dut.set_gain(link, link.max_gain)  # c)
    load = at_full_output(link, stimulus.carriers, generator, analyser)  # d), g)
    load = load.raised(stimulus.overdrive)  # f)
    dut.switch_other_link(on=True)
    for row in judge.limits:  # e)
        region = rows.region(row, link)
        judge(row, emissions.highest_emission(load, analyser, region, judge.ceiling(row)))


@pytest.mark.clause(
    "6.10.2",
    each=[cases.links, cases.spurious, loads.emission_loads],
    limits=lambda row: [row],
    reads=rows.filter_declared,
    setup=Cabling.CONDUCTED,
    overdrive=loads.overdrive,
    emissions=rows.regions,
    other_link_on=True,
    carriers=loads.carriers,
)
def test_spurious(
    link: Link,
    row: Limit,
    stimulus: Stimulus,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """Spurious emissions in this range stay under its limit."""
    dut.connect(link, Cabling.CONDUCTED)  # a), b)
    dut.set_gain(link, link.max_gain)  # c)
    load = at_full_output(link, stimulus.carriers, generator, analyser)  # d), g)
    load = load.raised(stimulus.overdrive)  # f)
    dut.switch_other_link(on=True)
    region = rows.region(row, link)  # e)
    judge(row, emissions.highest_emission(load, analyser, region, judge.ceiling(row)))
