"""8 Cold, heat and damp heat, and 10 Supply voltage: items of chapter 6, measured again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pytest

from pytest_yd.judging.clause import Axis
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.environment import Condition
from pytest_yd.repeater.fixtures.soak import Proof
from pytest_yd.repeater.fixtures.sources import Generator, NoiseSource
from pytest_yd.repeater.measurements import levels
from pytest_yd.units import Quantity

from . import c06_01_power, c06_03_gain, c06_05_frequency, c06_08_noise, c06_11_rho
from .plan import cases
from .plan.rows import LIMITS

CLIMATES = {
    "8.2": cases.climates("cold"),
    "8.3": cases.climates("heat"),
    "8.4": cases.climates("damp"),
}
EXTREMES = {**CLIMATES, "10": cases.supplies}
MAXIMUM, ERROR = LIMITS["gain.max"], LIMITS["frequency_error"]
Test = Callable[..., None]


def repeated(clauses: dict[str, Axis], each: Sequence[Axis], **rest: Any) -> Callable[[Test], Test]:
    """Make a function a test of each of these clauses."""

    def mark(function: Test) -> Test:
        for number, conditions in clauses.items():
            needs = ["supply" if number == "10" else "climate"]
            pytest.mark.clause(number, each=[conditions, *each], needs=needs, **rest)(function)
        return function

    return mark


@contextmanager
def under(condition: Condition, dut: Dut, judge: Judge) -> Iterator[None]:
    """Steps a) to d) of chapter 8, or the voltage of 10.2, with the proof that it held."""
    proof = Proof()
    try:
        with dut.environment.under(condition, proof):
            yield
    finally:
        for log in proof.logs:
            judge.figure(log)
        for name, reading in proof.readings.items():
            judge.record(name, reading)


@repeated(
    EXTREMES,
    [cases.units],
    limits=lambda link: [MAXIMUM.around(link.max_gain)],
    setup=Cabling.CONDUCTED,
)
def test_max_gain(
    condition: Condition,
    link: Link,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """The maximum gain is still as 6.3.1 asks."""
    with under(condition, dut, judge):
        c06_03_gain.test_max_gain(link, dut, generator, analyser, judge)


def power_limit(condition: Condition, link: Link) -> list[Limit]:
    return [LIMITS["power.extreme" if condition.extreme else "power.normal"].around(link.max_power)]


@repeated(EXTREMES, [cases.units], limits=power_limit, setup=Cabling.CONDUCTED)
def test_max_power(
    condition: Condition,
    link: Link,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """The maximum output power is still as 6.1 asks."""
    with under(condition, dut, judge):
        c06_01_power.test_max_power(link, dut, generator, analyser, judge)


@repeated(
    EXTREMES,
    [cases.links, cases.frequencies],
    limits=lambda frequency: [ERROR.around(frequency)],
    setup=Cabling.CONDUCTED,
    measures="frequency",
    other_link_on=True,
)
def test_frequency_error(
    condition: Condition,
    link: Link,
    frequency: Quantity,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """The frequency error is still as 6.5 asks."""
    with under(condition, dut, judge):
        c06_05_frequency.test_frequency_error(link, frequency, dut, generator, analyser, judge)


@repeated(
    EXTREMES,
    [cases.units, cases.gains],
    limits=cases.noise_limits,
    exempt=cases.noise_exempt,
    setup=Cabling.NOISE,
)
def test_noise_figure(
    condition: Condition,
    link: Link,
    gain: Quantity,
    dut: Dut,
    noise_source: NoiseSource,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """The noise figure is still as 6.8 asks."""
    # The gain at room conditions is found for every link now, so that none needs it later.
    for each in dut.device.units:
        levels.usual_gain(each, dut)
    with under(condition, dut, judge):
        c06_08_noise.test_noise_figure(link, gain, dut, noise_source, analyser, judge)


@repeated(
    CLIMATES,
    [cases.links],
    limits=[LIMITS["rho"]],
    setup=Cabling.CONDUCTED,
    abilities=cases.measures_rho,
    carriers=lambda link: (link.middle,),
    measures="rho",
)
def test_rho(
    condition: Condition,
    link: Link,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """The waveform quality is still as 6.11 asks."""
    with under(condition, dut, judge):
        c06_11_rho.test_rho(link, dut, generator, analyser, judge)
