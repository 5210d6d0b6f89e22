"""Annex A: the least that the test equipment must do."""

from collections.abc import Iterator
from functools import partial

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Repeater
from pytest_yd.repeater.fixtures.dut import Dut

from .plan import rows
from .plan.equipment import declared
from .plan.rows import LIMITS

GROUPS = {row.key.split(".")[1]: row.clause for row in LIMITS.group("equipment")}


def minima(group: str, device: Repeater) -> Iterator[Limit]:
    """Yield a group's rows. What only has to cover the band is held to a declared allocation."""
    edges = [edge for link in device.links for edge in rows.allowed_band(link)]
    for row in LIMITS.group(f"equipment.{group}"):
        name = row.key.removeprefix("equipment.")
        if device.by_reference and f"allocation.{name}" in LIMITS:
            yield rows.around(name, min(edges) if "lowest" in name else max(edges))
        else:
            yield row


def test_equipment(dut: Dut, judge: Judge) -> None:
    """The equipment, as the bench file declares it, meets each minimum."""
    stated = declared(dut.config)
    keyed = {row.key.replace("allocation.", "equipment."): row for row in judge.limits}
    for key, row in keyed.items():
        if key in stated:
            judge(row, Finding(stated[key], source="declared"))
    if missing := [key for key in keyed if key not in stated]:
        table, names = missing[0].rpartition(".")[0], (key.rpartition(".")[2] for key in missing)
        raise NotRun(
            msg(
                "add under [{table}] in the bench file: {names}",
                table=table,
                names=", ".join(names),
            )
        )


for group, number in GROUPS.items():
    pytest.mark.clause(number, limits=partial(minima, group))(test_equipment)
