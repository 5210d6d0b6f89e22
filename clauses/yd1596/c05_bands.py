"""5 Operating bands."""

import pytest

from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link

from .plan import cases, rows
from .plan.rows import LIMITS


def edges(link: Link) -> list[Limit]:
    """Return the limit for both edges, or with a declared allocation one for each."""
    if not link.declared.allocation:
        return [LIMITS[f"band.{link.direction}"]]
    low, high = rows.allowed_band(link)
    return [rows.around("low", low), rows.around("high", high)]


@pytest.mark.clause("5", each=[cases.links], limits=edges, declared=True)
def test_band(link: Link, judge: Judge) -> None:
    """The declared band lies within the band of its link."""
    lower, upper = link.declared.band
    judge(judge.limits[0], Finding(lower, name=msg("lower band edge"), source="declared"))
    judge(judge.limits[-1], Finding(upper, name=msg("upper band edge"), source="declared"))
