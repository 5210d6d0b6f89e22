"""8 Cold, heat and damp heat, and 10 Supply voltage: items of chapter 6, measured again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pytest

from pytest_yd.config.repeater import Link
from pytest_yd.judging.clause import Axis
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.planning.repeater import cases
from pytest_yd.planning.repeater.rows import LIMITS
from pytest_yd.procedures.repeater import levels, noise, quality
from pytest_yd.procedures.repeater.analyser import Analyser
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.environment import Condition
from pytest_yd.procedures.repeater.load import at_full_output
from pytest_yd.procedures.repeater.meters import Counter
from pytest_yd.procedures.repeater.soak import Proof
from pytest_yd.procedures.repeater.sources import Generator, NoiseSource
from pytest_yd.units import Quantity, db, hz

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
    EXTREMES, [cases.units], limits=lambda link: [MAXIMUM.around(link.max_gain)], setup="conducted"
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
        dut.connect(link, "conducted")
        dut.switch_other_link(on=False)
        level = levels.full_drive(link, generator, analyser).input
        back_off = db(MAXIMUM["back_off"])
        at_full = levels.gain(generator, analyser, level, "L_inmax")
        below = levels.gain(generator, analyser, level - back_off, f"L_inmax - {back_off:g} dB")
        levels.still_works(link, generator, analyser)
        judge("gain.max", at_full)
        judge("gain.max", below)


def power_limit(condition: Condition, link: Link) -> list[Limit]:
    return [LIMITS["power.extreme" if condition.extreme else "power.normal"].around(link.max_power)]


@repeated(EXTREMES, [cases.units], limits=power_limit, setup="conducted")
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
        dut.connect(link, "conducted")
        dut.switch_other_link(on=False)
        judge("power", levels.full_drive(link, generator, analyser).power)


@repeated(
    EXTREMES,
    [cases.links, cases.frequencies],
    limits=lambda frequency: [ERROR.around(frequency)],
    setup="conducted",
)
def test_frequency_error(
    condition: Condition,
    link: Link,
    frequency: Quantity,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    counter: Counter,
    judge: Judge,
) -> None:
    """The frequency error is still as 6.5 asks."""
    with under(condition, dut, judge):
        full = levels.full_drive(link, generator, analyser).input
        dut.switch_other_link(on=True)
        generator.tune(hz(frequency), full - db(ERROR["back_off"]), "cw")
        judge("frequency_error", quality.frequency_error(counter, frequency, generator, full))


@repeated(
    EXTREMES,
    [cases.units, cases.gains],
    limits=cases.noise_limits,
    exempt=cases.noise_exempt,
    setup="noise",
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
    # Of every link now, so that none needs the chamber opened later.
    usual = {each: levels.usual_gain(each, dut) for each in dut.device.units}[link]
    with under(condition, dut, judge):
        alone = noise.calibrate(link, noise_source, analyser)
        dut.connect(link, "noise")
        dut.switch_other_link(on=False)
        dut.set_gain(link, gain)
        judge("noise_figure", noise.noise_figure(link, gain, noise_source, analyser, alone, usual))


@repeated(CLIMATES, [cases.links], limits=[LIMITS["rho"]], setup="conducted")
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
        reference = quality.rho_of_the_bench(link, generator, analyser)
        dut.connect(link, "conducted")
        dut.switch_other_link(on=False)
        levels.full_drive(link, generator, analyser)
        load = at_full_output(link, (link.middle,), generator, analyser)
        judge("rho", quality.rho_loss(load, analyser, reference))
