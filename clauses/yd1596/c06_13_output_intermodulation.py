"""6.13 Output intermodulation."""

from collections.abc import Iterator

import pytest

from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import emissions
from pytest_yd.repeater.measurements.load import at_rated_output, circulator_loss
from pytest_yd.units import db, dbm, hz, show_hz

from .plan import rows
from .plan.rows import LIMITS

METHOD = LIMITS["output_intermodulation"]
# Third- and fifth-order products lie at most 11.25 MHz from the carrier, so within these rows and
# the nearest one of Table 5.
MASK = [row.under("output_intermodulation") for row in LIMITS.group("mask") if "one" in row.tags]


def carriers(device: Repeater) -> Iterator[Case]:
    """Mid-band, as printed. There a wide unit's products reach no limit, so at each edge too."""
    link = device.links[0]
    for name, place in (
        ("", link.middle),
        ("lowest", link.channels[0]),
        ("highest", link.channels[-1]),
    ):
        if not name or place != link.middle:
            conditions = {"link": "forward", "carriers": show_hz(place)}
            yield Case(name, {"link": link, "carrier": place}, conditions)


def interferers(link: Link, carrier: float) -> Iterator[Case]:
    spacing, (low, high) = hz(METHOD["spacing"]), rows.band_around(link)
    steps = round(hz(METHOD["farthest"]) / spacing)
    for offset in (spacing * step for step in range(-steps, steps + 1) if step):
        inside = low <= carrier + offset <= high
        yield Case(
            f"{'above' if offset > 0 else 'below'}-{abs(offset) / 1e3:.0f}k",
            {"interferer": carrier + offset},
            {"interferer": show_hz(carrier + offset)},
            "" if inside else msg("this interferer would lie outside the forward band"),
        )


def limits(link: Link, interferer: float) -> list[Limit]:
    """Those that the interferer's own channel does not cover whole."""
    near = [*MASK, rows.beside_the_carriers(link)]
    return [row for row in near if rows.region(row, link, interferer).spans]


@pytest.mark.clause(
    "6.13",
    each=[carriers, interferers],
    limits=limits,
    setup=Cabling.INTERFERER,
    beyond_band=12e6,
    emissions=rows.regions,
    needs=["generator2"],
)
def test_output_intermodulation(
    link: Link,
    carrier: float,
    interferer: float,
    dut: Dut,
    generator: Generator,
    analyser: Analyser,
    judge: Judge,
) -> None:
    """With a signal fed into its output, the repeater's products stay under the limits of 6.10."""
    load = at_rated_output(link, carrier, generator, analyser)  # d), e)
    load = load.with_interferer(interferer, dbm(link.max_power) - db(METHOD["below"]))  # d), f)
    dut.connect(link, Cabling.INTERFERER)  # a), b)
    dut.set_gain(link, link.max_gain)  # c)
    dut.switch_other_link(on=True)
    judge.record(msg("loss of the circulator"), circulator_loss(link, generator, analyser))
    for name, product in emissions.products(load, analyser):  # h)
        judge.record(name, product)
    for row in judge.limits:  # g), h)
        region = rows.region(row, link, interferer)
        judge(row, emissions.highest_emission(load, analyser, region, judge.ceiling(row)))
    emissions.check_interferer(load, analyser)
