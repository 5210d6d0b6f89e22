"""Annex D: the uncertainty of the whole system."""

import pytest

from pytest_yd.finding import Finding
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.site import Kind
from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import joined, msg

from .plan.rows import LIMITS


def limits(total: Kind) -> list[Limit]:
    return LIMITS.group(f"budget.{total}")


@pytest.mark.clause(
    "D.1", each=[lambda: [Case("trp", {"total": "trp"})]], limits=limits, probe=True
)
@pytest.mark.clause(
    "D.2", each=[lambda: [Case("tis", {"total": "tis"})]], limits=limits, probe=True
)
@pytest.mark.operator
def test_budget(
    total: Kind,
    dut: Dut,
    judge: Judge,
) -> None:
    """The budget holds every contribution, and its expanded uncertainty is small enough."""
    found = dut.site.uncertainty(total)
    missing = joined(", ", map(msg, found.missing))
    judge(f"budget.{total}.complete", Finding(not missing, missing, source="file"))
    unproven = msg("the budget lacks {missing}", missing=missing) if missing else found.unproven
    judge(f"budget.{total}.expanded", Finding(found.expanded, source="file", unproven=unproven))
    for name, standard in found.standard.items():
        judge.record(msg("standard uncertainty"), Finding(standard, name, source="file"))
    assert found.budget.path is not None
    judge.attach(found.budget.path)
