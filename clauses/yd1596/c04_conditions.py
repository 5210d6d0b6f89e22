"""4 Test conditions, and the uncertainty of the bench."""

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.roles.station import Prompt
from pytest_yd.units import kind

from .plan import cases
from .plan.rows import LIMITS


@pytest.mark.clause("4.1", limits=LIMITS.group("ambient"))
@pytest.mark.operator
def test_ambient(dut: Dut, judge: Judge) -> None:
    """The room's temperature and humidity are within the test conditions."""
    for row in judge.limits:
        if stated := dut.config.ambient:
            judge(row, Finding(getattr(stated, row.key.partition(".")[2]), source="declared"))
        else:
            prompt = Prompt(row.key, msg("Read the {name}.", name=msg(row.name)))
            judge(row, dut.bench.operator.read(prompt, kind(row.unit)))


@pytest.mark.clause(
    "4.3", each=[cases.rows_of("uncertainty")], limits=lambda row: [row], declared=True
)
def test_uncertainty(row: Limit, dut: Dut, judge: Judge) -> None:
    """The bench's uncertainty is within Table 1."""
    name = row.key.removeprefix("uncertainty.")
    if name not in dut.config.uncertainty:
        raise NotRun(
            msg(
                'add under [uncertainty] in the bench file: {name} = "... {unit}"',
                name=name,
                unit=row.unit,
            )
        )
    judge(row, Finding(dut.config.uncertainty[name], source="declared"))
