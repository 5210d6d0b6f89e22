"""6.14 Blocking."""

from collections.abc import Iterator

import pytest

from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import blocking, levels
from pytest_yd.units import db, show, show_hz

from .plan import cases, rows
from .plan.rows import LIMITS

BACK_OFF = LIMITS["blocked_signal"]["back_off"]


def interferers(link: Link) -> Iterator[Case]:
    for row in LIMITS.group("blocking"):
        spans = rows.interferer(row, link).spans
        conditions = {
            "range": ", ".join(f"{show_hz(low)} – {show_hz(high)}" for low, high in spans),
            "interferer": show(row["level"]),
        }
        exempt = "" if spans else msg("all of this row lies in the operating band")
        exempt = rows.for_another_band_plan(row, link) or exempt
        yield Case(row.key.partition(".")[2], {"row": row}, conditions, exempt)


@pytest.mark.clause(
    "6.14",
    each=[cases.links, interferers],
    limits=lambda row: [row],
    setup=Cabling.CONDUCTED,
    blockers=lambda row, link: [rows.interferer(row, link)],
    other_link_on=True,
)
def test_blocking(
    link: Link, row: Limit, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """A strong signal outside the band takes little from the gain."""
    dut.connect(link, Cabling.CONDUCTED)  # a)
    wanted = levels.full_drive(link, generator, analyser).input - db(BACK_OFF)  # b)
    dut.switch_other_link(on=True)
    interferer = rows.interferer(row, link)  # c)
    source = blocking.source_for(interferer, generator)
    judge(row, blocking.largest_drop(interferer, source, generator, analyser, wanted))  # d)
