from datetime import date

import numpy as np
import pytest
from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd.config.site_record import Cut
from pytest_yd.handset.ripple import Series

PHI, THETA = (
    Series("phi", 920e6, "theta", 2, 165, 0.15),
    Series("theta", 920e6, "theta", 2, 165, 0.15),
)


def test_the_positions_points_and_probes_are_those_of_annex_c():
    assert {(s.hz, s.axis, s.polarisation, s.probe) for s in rows.ripple_series()} == {
        (hz, *each)
        for hz in (920e6, 1790e6)
        for each in [
            ("phi", "theta", "dipole"),
            ("phi", "phi", "loop"),
            ("theta", "theta", "loop"),
            ("theta", "phi", "dipole"),
        ]
    }
    assert (len(set(PHI.places("none"))), PHI.angles.size) == (6, 180)
    assert (len(set(THETA.places("none"))), THETA.angles.size) == (7, 166)
    assert set(THETA.places("y")) ^ set(THETA.places("none")) == {
        (0, 0, -1),
        (0, 1, -1),
        (0, -1, -1),
    }
    assert set(THETA.places("x")) ^ set(THETA.places("none")) == {
        (0, 0, -1),
        (1, 0, -1),
        (-1, 0, -1),
    }


@pytest.mark.parametrize(("series", "place"), [(PHI, (1, 0, 0)), (THETA, (0, 0, 1))])
def test_the_law_of_cosines_alone_is_no_ripple(series, place):
    squared = 1.2**2 + 0.15**2 - 2 * 1.2 * 0.15 * np.cos(np.radians(series.angles))
    cut = Cut(day=date(2026, 1, 1), floor=-100, dbm=list(-30 - 10 * np.log10(squared / 1.2**2)))
    assert np.ptp(cut.dbm) > 2
    assert series.corrected(cut, place, 1.2) == pytest.approx(-30)


def test_a_sinusoid_has_the_deviation_of_its_amplitude_over_root_two():
    levels = 10 * np.log10(1 + 0.2 * np.sin(np.radians(12 * PHI.angles)))
    expected = 10 * np.log10(1 + 0.2 / np.sqrt(2) * np.sqrt(180 / 179))
    assert PHI.uncertainty(levels) == pytest.approx(expected)


def test_a_theta_cut_is_weighted_by_the_sine():
    levels = 10 * np.log10(1 + 0.2 * np.sin(np.radians(12 * THETA.angles)))
    mean_sine_squared = 0.5 + 0.5 * np.sin(np.radians(28)) / np.radians(332)
    expected = 10 * np.log10(1 + 0.2 * np.sqrt(mean_sine_squared / 2))
    assert THETA.uncertainty(levels) == pytest.approx(expected, rel=0.01)
