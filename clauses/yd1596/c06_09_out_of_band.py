"""6.9 Out-of-band gain."""

from collections.abc import Iterator

import pytest

from pytest_yd.config.repeater import Link
from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.planning.repeater import cases, rows
from pytest_yd.planning.repeater.rows import LIMITS
from pytest_yd.procedures.repeater import levels, network
from pytest_yd.procedures.repeater.analyser import Analyser
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.procedures.repeater.sources import Generator
from pytest_yd.units import db, show

BACK_OFF = LIMITS["out_of_band.unlimited"]["back_off"]


def offsets() -> Iterator[Case]:
    for row in LIMITS.group("out_of_band"):
        offset = f"{show(row['start'])} – {show(row['stop'])}"
        yield Case(row.key.partition(".")[2], {"row": row}, {"offset": offset})


@pytest.mark.clause("6.9", each=[cases.links, offsets], limits=lambda row: [row], setup="conducted")
def test_out_of_band_gain(
    link: Link, row: Limit, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The gain has fallen away at this offset from the carriers."""
    dut.connect(link, "conducted")  # a)
    dut.set_gain(link, link.max_gain)  # b)
    level = levels.full_drive(link, generator, analyser).input - db(BACK_OFF)  # c)
    dut.switch_other_link(on=True)
    spans = rows.gain_spans(row, link)  # d)
    gains = network.stepped_gain(generator, analyser, spans, level, f"{row.key}/{link.name}")
    found = network.highest_gain(gains, analyser, level)
    levels.still_works(link, generator, analyser)
    judge(row, found)
