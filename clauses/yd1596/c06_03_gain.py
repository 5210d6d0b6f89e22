"""6.3 Gain: its maximum, its range and its steps."""

import numpy as np
import pytest

from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import levels
from pytest_yd.units import db, quantity

from .plan import cases
from .plan.rows import LIMITS

MAXIMUM = LIMITS["gain.max"]
TOTALS = LIMITS.group("gain.total_error")


@pytest.mark.clause(
    "6.3.1",
    each=[cases.units],  # h)
    limits=lambda link: [MAXIMUM.around(link.max_gain)],
    setup=Cabling.CONDUCTED,
)
def test_max_gain(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The maximum gain is close to the declared one, at full drive and below it."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    level = levels.full_drive(link, generator, analyser).input  # c), e)
    at_full = levels.gain(generator, analyser, level, "L_inmax")  # f)
    back_off = db(MAXIMUM["back_off"])
    below = levels.gain(generator, analyser, level - back_off, f"L_inmax - {back_off:g} dB")  # g)
    levels.still_works(link, generator, analyser)
    judge("gain.max", at_full)
    judge("gain.max", below)


def range_limit(device: Repeater, link: Link) -> list[Limit]:
    if device.indoor:
        stated = quantity(db(link.max_gain) - db(link.min_gain), "dB")
        return [LIMITS["gain.range.indoor"].around(stated)]
    return [LIMITS["gain.range.outdoor"]]


@pytest.mark.clause(
    "6.3.2",
    each=[cases.units],  # j)
    limits=range_limit,
    exempt=lambda device, link: cases.fixed_gain(link) if device.indoor else "",
    setup=Cabling.CONDUCTED,
)
def test_gain_range(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The gain can be turned down by at least the required range."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.switch_other_link(on=False)  # b)
    dut.set_gain(link, link.max_gain)  # d)
    level = levels.full_drive(link, generator, analyser).input  # c), e)
    highest = levels.output(generator, analyser, level)  # f)
    at_max = analyser.last
    dut.set_gain(link, link.min_gain)  # g)
    lowest = levels.output(generator, analyser, level)  # h)
    found = Finding(
        quantity(highest - lowest, "dB"), source=analyser.source, readings=(at_max, -analyser.last)
    )
    levels.still_works(link, generator, analyser)
    judge("gain.range", found)  # i)


def total_row(attenuation: float) -> Limit:
    return next(r for r in TOTALS if "up_to" not in r.numbers or attenuation <= db(r["up_to"]))


def step_limits(link: Link) -> list[Limit]:
    reached = dict.fromkeys(map(total_row, levels.nominal_steps(link)[1:]))
    return [LIMITS["gain.step"], LIMITS["gain.step_error"], *reached]


@pytest.mark.clause(
    "6.3.3",
    each=[cases.units],  # j)
    limits=step_limits,
    exempt=cases.fixed_gain,
    setup=Cabling.CONDUCTED,
)
def test_gain_steps(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """Each step is small and true, and the error does not pile up."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.switch_other_link(on=False)  # b)
    nominal = levels.nominal_steps(link)  # d)
    dut.set_gain(link, link.max_gain)  # e)
    # c), f): 1 dB lower, so that the ALC, which begins at L_inmax, takes nothing from a step.
    level = levels.full_drive(link, generator, analyser).input - 1
    outputs = []
    for attenuation in nominal:  # g), h)
        dut.set_gain(link, quantity(db(link.max_gain) - attenuation, "dB"))
        outputs.append(levels.output(generator, analyser, level))
    levels.still_works(link, generator, analyser)

    total, settings = outputs[0] - np.array(outputs) - nominal, nominal[1:]  # i)
    judge("gain.step", Finding(quantity(float(nominal[1]), "dB"), source="declared"))
    judge("gain.step_error", levels.largest_error(settings, np.diff(total), analyser.source))
    for row in judge.limits[2:]:
        own = np.array([total_row(attenuation) == row for attenuation in settings])
        judge(row, levels.largest_error(settings[own], total[1:][own], analyser.source))
