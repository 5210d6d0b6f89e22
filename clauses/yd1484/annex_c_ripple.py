"""Annex C: the length of the range, and the ripple in its quiet zone."""

import pytest

from pytest_yd.finding import Finding
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.ripple import Series
from pytest_yd.judging.judge import Judge
from pytest_yd.messages import msg

from .plan import cases
from .plan.rows import LIMITS

ABOVE_FLOOR = LIMITS["ripple.above_floor"]


@pytest.mark.clause("C.1", each=[cases.bands], limits=lambda band: [LIMITS[f"length.{band.name}"]])
def test_range_length(dut: Dut, judge: Judge) -> None:
    """The measurement antenna is far enough from the centre of rotation."""
    judge("length", Finding(dut.site.described.length, source="declared"))


@pytest.mark.clause("C.2", limits=[LIMITS["probe"]])
def test_probe_symmetry(dut: Dut, judge: Judge) -> None:
    """The dipoles and loops that probe the quiet zone have round patterns."""
    judge("probe", Finding(dut.site.probes.probe_asymmetry, source="declared"))


@pytest.mark.clause("C.4.1", each=[cases.ripple_about("phi")], limits=[ABOVE_FLOOR], probe=True)
@pytest.mark.clause("C.4.2", each=[cases.ripple_about("theta")], limits=[ABOVE_FLOOR], probe=True)
@pytest.mark.operator
def test_ripple(
    series: Series,
    dut: Dut,
    judge: Judge,
) -> None:
    """The ripple as a probe turns at each position; Annex D judges the worst."""
    ripple = dut.site.ripple(series)  # C.4.1, C.4.2
    judge(ABOVE_FLOOR, ripple.above_floor)
    for position, uncertainty in ripple.uncertainties.items():
        found = Finding(uncertainty, position, source=ripple.above_floor.source)
        judge.record(msg("standard uncertainty from ripple"), found)
    judge.figure(ripple.plot)
