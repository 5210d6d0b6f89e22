"""A lab with no instruments here, only what its chamber's own program exported, can finish."""

import math
import re
import shutil
from datetime import date, timedelta

import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.setup import RunSetup

HEADING = (
    "axis,frequency (MHz),polarisation,x (mm),y (mm),z (mm),angle (deg),level (dBm),floor (dBm)"
)
# C.4.1 and C.4.2: the probe's places in millimetres, and the angles of a cut.
PLACES = {
    "phi": [(x, 0, z) for x in (0, 150) for z in (0, 150, -150)],
    "theta": [
        (0, 0, 0),
        (150, 0, 0),
        (-150, 0, 0),
        (0, 150, 0),
        (0, -150, 0),
        (0, 0, 150),
        (0, 0, -150),
    ],
}
ANGLES = {"phi": range(0, 360, 2), "theta": range(-165, 166, 2)}


def day(from_today):
    return str(date.today() + timedelta(from_today))


def cuts(swing_db=0.0):
    """Every cut of a range of 1.2 m in free space, with a ripple of this amplitude on it."""
    rows = [HEADING]
    for axis, places in PLACES.items():
        for megahertz in (920, 1790):
            for polarisation in ("theta", "phi"):
                for place in places:
                    for angle in ANGLES[axis]:
                        sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
                        antenna = (cos, sin, 0) if axis == "phi" else (sin, 0, cos)
                        distance = math.dist([1200 * each for each in antenna], place)
                        level = -40 - 20 * math.log10(distance / 1200)
                        level += swing_db * math.sin(math.radians(6 * angle))
                        cells = axis, megahertz, polarisation, *place, angle, f"{level:.4f}", -110
                        rows.append(",".join(map(str, cells)))
    return rows


@pytest.fixture
def site(tmp_path, run_clauses):
    shutil.copytree(EXAMPLES / "benches" / "lab2-range", tmp_path, dirs_exist_ok=True)
    stated = (tmp_path / "range.toml").read_text("utf-8")
    dated = re.sub(r'"today ([+-]) (\d+) days"', lambda m: day(int(m[1] + m[2])), stated)
    (tmp_path / "range.toml").write_text(dated, "utf-8")
    (tmp_path / "bench.toml").write_text('range = "range.toml"', "utf-8")

    def run(rows=None, ripple="", prefixes=("C.4", "D.")):
        if rows:
            (tmp_path / "cuts.csv").write_text("\n".join(rows), "utf-8")
            with (tmp_path / "range.toml").open("a", encoding="utf-8") as file:
                file.write(f'cuts = "cuts.csv"\nmeasured = {day(-9)}\nequipment = "a VNA"\n')
        for name in ("budget-trp.csv", "budget-tis.csv") if ripple else ():
            with (tmp_path / name).open("a", encoding="utf-8") as file:
                file.write(f"ripple,{ripple},normal,1\n")
        setup = RunSetup(load_device("handset-x"), load_bench(str(tmp_path / "bench.toml")))
        tests = [test for test in setup.tests if test.id.partition("::")[2].startswith(prefixes)]
        return run_clauses(setup, tests).results

    return run


def test_imported_cuts_are_corrected_for_distance_and_judged(site):
    results = site(cuts())
    assert {result.verdict for result in results} == {"pass"}
    ripples = [m for r in results for m in r.measurements if "from ripple" in m.name]
    assert len(ripples) == 52
    assert {m.source for m in ripples} == {"file"}
    assert max(m.value for m in ripples) < 0.001


def test_a_bad_quiet_zone_fails_annex_d(site):
    assert {result.verdict for result in site(cuts(2.0), prefixes=("D.",))} == {"fail"}


def test_a_cut_with_a_gap_is_not_believed(site):
    rows = cuts()
    del rows[20:30]
    results = site(rows, prefixes=("D.",))
    assert {result.verdict for result in results} == {"inconclusive"}
    assert "does not go every 2°" in results[0].reason


@pytest.mark.parametrize(("ripple", "verdict"), [("", "not-run"), ("0.3", "pass"), ("1.1", "fail")])
def test_the_budget_may_state_the_ripple(site, ripple, verdict):
    assert {result.verdict for result in site(ripple=ripple, prefixes=("D.",))} == {verdict}


def test_a_second_level_at_one_angle_is_refused(site):
    with pytest.raises(InputError, match="second one at 0°"):
        site([*cuts()[:9], "phi,920,theta,0,0,0,0,-3,-110"])
