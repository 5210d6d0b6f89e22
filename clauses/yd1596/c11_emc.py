"""11 Electromagnetic compatibility."""

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.dut import Dut

from .plan.rows import LIMITS


@pytest.mark.clause("11", limits=[LIMITS["emc"]], reads=["device.emc"], declared=True)
def test_emc(dut: Dut, judge: Judge) -> None:
    """Another laboratory's report shows conformance to 3GPP TS 25.113."""
    if (emc := dut.device.emc) is None:
        raise NotRun(msg("the device file has no [emc] report"))
    at = msg("{number}, {issuer}", number=emc.number, issuer=emc.issuer)
    judge("emc", Finding(emc.verdict == "pass", at, source="file", files=(emc.report,)))
