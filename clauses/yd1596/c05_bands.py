"""5 Operating bands."""

import pytest

from pytest_yd.finding import Finding
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link

from .plan import cases
from .plan.rows import LIMITS


@pytest.mark.clause(
    "5", each=[cases.links], limits=lambda link: [LIMITS[f"band.{link.direction}"]], declared=True
)
def test_band(link: Link, judge: Judge) -> None:
    """The declared band lies within the band of its link."""
    for name, edge in zip(
        (msg("lower band edge"), msg("upper band edge")), link.declared.band, strict=True
    ):
        judge("band", Finding(edge, name=name, source="declared"))
