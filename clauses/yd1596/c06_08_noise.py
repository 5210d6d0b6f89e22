"""6.8 Noise figure."""

import pytest

from pytest_yd.judging.judge import Judge
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import NoiseSource
from pytest_yd.repeater.measurements import levels, noise
from pytest_yd.units import Quantity

from .plan import cases


@pytest.mark.clause(
    "6.8",
    each=[cases.units, cases.gains],  # g), f)
    limits=cases.noise_limits,
    exempt=cases.noise_exempt,
    setup=Cabling.NOISE,
)
def test_noise_figure(
    link: Link,
    gain: Quantity,
    dut: Dut,
    noise_source: NoiseSource,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """The repeater adds little noise."""
    usual = levels.usual_gain(link, dut)
    alone = noise.calibrate(link, noise_source, analyser)  # b)
    dut.connect(link, Cabling.NOISE)  # a)
    dut.switch_other_link(on=False)  # c)
    dut.set_gain(link, gain)  # d), f)
    judge(
        "noise_figure", noise.noise_figure(link, gain, noise_source, analyser, alone, usual)
    )  # e)
