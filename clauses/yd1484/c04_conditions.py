"""4 Conditions of the test."""

import pytest

from pytest_yd.finding import Finding
from pytest_yd.handset.declaration import Mounting
from pytest_yd.handset.dut import Dut
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg

from .plan import cases
from .plan.rows import LIMITS


@pytest.mark.clause("4.2", limits=LIMITS.group("bubble"), exempt=cases.needs_no_head)
def test_phantom_bubbles(dut: Dut, judge: Judge) -> None:
    """The head phantom was checked for air within the week, and is full."""
    site = dut.site
    checked = site.head.bubble_checked
    at, doubt = msg("checked on {checked}", checked=checked), site.in_future(checked)
    judge("bubble.diameter", Finding(site.head.bubble, at, source="declared"))
    judge("bubble.age", Finding(site.age(checked), at, source="declared", doubt=doubt))


@pytest.mark.clause(
    "4.3.2", each=[cases.mountings], limits=[LIMITS["untethered"]], setup=cases.as_mounted
)
@pytest.mark.operator
def test_no_cable(mounting: Mounting, dut: Dut, judge: Judge) -> None:
    """The handset runs on its own battery, with no cable attached."""
    judge("untethered", Finding(dut.untethered(mounting), source="operator"))
