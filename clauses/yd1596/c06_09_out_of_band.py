"""6.9 Out-of-band gain."""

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
from pytest_yd.repeater.measurements import levels, network
from pytest_yd.units import db, hz, show

from .plan import cases, rows
from .plan.rows import LIMITS

BACK_OFF = LIMITS["out_of_band.unlimited"]["back_off"]


def offsets() -> Iterator[Case]:
    for row in LIMITS.group("out_of_band"):
        offset = f"{show(row['start'])} – {show(row['stop'])}"
        yield Case(row.key.partition(".")[2], {"row": row}, {"offset": offset})


@pytest.mark.clause(
    "6.9",
    each=[cases.links, offsets],
    limits=lambda row: [row],
    setup=Cabling.CONDUCTED,
    beyond_band=hz(LIMITS.group("out_of_band")[-1]["stop"]),
    other_link_on=True,
)
def test_out_of_band_gain(
    link: Link, row: Limit, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The gain has fallen away at this offset from the carriers."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    dut.set_gain(link, link.max_gain)  # b)
    level = levels.full_drive(link, generator, analyser).input - db(BACK_OFF)  # c)
    dut.switch_other_link(on=True)
    spans = rows.gain_spans(row, link)  # d)
    gains = network.stepped_gain(generator, analyser, spans, level, f"{row.key}/{link.name}")
    found = network.highest_gain(gains, analyser, level)
    levels.still_works(link, generator, analyser)
    judge(row, found)
