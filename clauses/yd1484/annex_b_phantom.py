"""Annex B: the head phantom and its liquid."""

import pytest

from pytest_yd.finding import Finding
from pytest_yd.handset.dut import Dut
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.units import quantity

from .plan import cases
from .plan.rows import LIMITS


def properties(megahertz: str) -> list[Limit]:
    return [row.around(row["nominal"]) for row in LIMITS.group(f"liquid.{megahertz}")]


@pytest.mark.clause("B.1", limits=[LIMITS["phantom"]], exempt=cases.needs_no_head)
def test_phantom(dut: Dut, judge: Judge) -> None:
    """The head phantom, and the handset's place on it, are those of IEEE 1528."""
    judge("phantom", Finding(dut.site.head.ieee_1528, source="declared"))


@pytest.mark.clause("B.2", limits=[LIMITS["recipe"]], exempt=cases.needs_no_head)
def test_recipe(dut: Dut, judge: Judge) -> None:
    """The liquid is made to the recipe."""
    judge("recipe", Finding(dut.site.departure_from(LIMITS["recipe"].numbers), source="declared"))


@pytest.mark.clause("B.2", each=[cases.liquids], limits=properties, exempt=cases.needs_no_head)
def test_liquid(megahertz: str, dut: Dut, judge: Judge) -> None:
    """The liquid's dielectric properties were checked, and are near their nominal values."""
    head = dut.site.head
    liquid = head.liquid(megahertz)
    overdue = dut.site.overdue(head.liquid_due, msg("the check of the liquid"))
    found = quantity(liquid.permittivity, "eps_r"), liquid.conductivity
    for row, stated in zip(judge.limits, found, strict=True):
        judge(row, Finding(stated, source="declared", unproven=overdue))
