"""The units typed in the cells of a table of ripple cuts."""

import pytest

from pytest_yd.config.ripple_cuts import HEADING, read_cuts
from pytest_yd.errors import InputError


def cuts(tmp_path, frequency, angle, level):
    (path := tmp_path / "cuts.csv").write_text(
        f"{HEADING}\nphi,{frequency},theta,0,0,150,{angle},{level},-105\n", "utf-8"
    )
    return read_cuts(path).readings


def test_a_cell_may_repeat_its_columns_unit(tmp_path):
    found = cuts(tmp_path, "920 MHz", "2°", "-40.1 dBm")
    assert found == {("phi", 920e6, "theta", (0, 0, 150)): {2: (-40.1, -105)}}


@pytest.mark.parametrize("cells", [("0.92 GHz", 2, -40), (920, "2 rad", -40), (920, 2, "-70 dBW")])
def test_a_cell_in_another_unit_is_refused(tmp_path, cells):
    with pytest.raises(InputError, match=r"line 2: column \d is in \w+, but this is in"):
        cuts(tmp_path, *cells)
