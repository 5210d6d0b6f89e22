"""Annex A: the least that the test equipment must do."""

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.dut import Dut

from .plan.equipment import declared
from .plan.rows import LIMITS

GROUPS = {row.key.split(".")[1]: row.clause for row in LIMITS.group("equipment")}


def test_equipment(dut: Dut, judge: Judge) -> None:
    """The equipment, as the bench file declares it, meets each minimum."""
    stated = declared(dut.config)
    for row in judge.limits:
        if row.key in stated:
            judge(row, Finding(stated[row.key], source="declared"))
    if missing := [row.key for row in judge.limits if row.key not in stated]:
        table, names = missing[0].rpartition(".")[0], (key.rpartition(".")[2] for key in missing)
        raise NotRun(
            msg(
                "add under [{table}] in the bench file: {names}",
                table=table,
                names=", ".join(names),
            )
        )


for group, number in GROUPS.items():
    pytest.mark.clause(number, limits=LIMITS.group(f"equipment.{group}"))(test_equipment)
