import csv
from dataclasses import replace

import pytest

from pytest_yd import registry, units
from pytest_yd.config.load import load_device
from pytest_yd.errors import InputError
from pytest_yd.judging.plausible import plausible
from pytest_yd.offline.readings import write_blank
from pytest_yd.running.plan import plan

FILES = '[files]\nreadings = "r.csv"\n'
POWER = "YD1596::6.1-max-power[forward]"
RIPPLE = "YD1596::6.4-ripple[forward-max-gain]"
VSWR = "YD1596::6.7-vswr[forward-input]"
DOOR = "YD1596::7.3-alarm[door]"


@pytest.fixture
def typed(judged, tmp_path):
    def run(*rows, header="test,limit,value,unit"):
        (tmp_path / "r.csv").write_text("\n".join([header, *rows]) + "\n", encoding="gbk")
        return judged("repeater-x", FILES)

    return run


def _possible(row):
    limits = registry.standard(row["test"].partition("::")[0].lower()).limits
    limit = limits[row["limit"]]
    unit, _, most = plausible(units.kind(row["unit"]), replace(limit, unit=row["unit"]))
    return f"{units.value(units.quantity(most, unit), row['unit']) * (0.5 if most > 0 else 1.5):f}"


@pytest.mark.slow
@pytest.mark.parametrize("device", ["repeater-x", "handset-x"])
def test_the_blank_table_judges_nothing_until_it_is_filled_in(judged, tmp_path, device):
    write_blank(plan(load_device(device).content), tmp_path / "r.csv")
    assert judged(device, FILES) == {}
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(cell[:1] in "=+-@" for row in rows for cell in row.values() if cell)
    for row in rows:
        row["value"] = "no" if row["unit"] == "yes/no" else _possible(row)
    with (tmp_path / "r.csv").open("w", encoding="utf-16", newline="") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    outcomes = judged(device, FILES)
    assert set(outcomes) == {row["test"] for row in rows}
    assert sum(len(found.measurements) for found in outcomes.values()) == len(rows) > 100
    assert "error" not in {found.outcome for found in outcomes.values()}


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (f"{POWER},power.normal,45.7,dBm", "pass"),  # 43 + 2 + 0.7
        (f"{POWER},power.normal,45.71,dBm", "fail"),
        (f"{POWER},,20,W", "pass"),
        (f"{POWER.upper()},,10 W,dBm", "fail"),
        (f'{POWER},,"４３,５",ＤＢＭ', "pass"),
        (f"{VSWR},,1.5,", "pass"),
        (f"{DOOR},,是,", "pass"),
        (f"{DOOR},,No.,yes/no", "fail"),
        (f"{RIPPLE},ripple.band,3,dB", "inconclusive"),
    ],
)
def test_readings(typed, row, verdict):
    found = typed(row).one("")
    assert (found.outcome, found.measurements[0].source) == (verdict, "operator")


def test_every_one_of_several_readings_counts(typed):
    assert typed(f"{POWER},,47,dBm", f"{POWER},,43,dBm").one("").outcome == "fail"


def test_a_remark_with_a_line_break(typed):
    rows = f'{POWER},"at noon\nand again",43,dBm', f"{VSWR},,2,"
    assert len(typed(*rows, header="test,remarks,value,unit")) == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{POWER},,43,", "has no unit"),
        (f"{POWER},,43,dB", "where a power"),
        (f"{POWER},,NaN,dBm", "line 2"),
        (f"{POWER},,43,5,dBm", "more cells"),
        (f"{POWER},gain.max,43,dBm", "no limit 'gain.max'"),
        (f"{RIPPLE},,1,dB", "no limit"),
        (f"{RIPPLE},ripple.band,-7,dB", "not plausible"),
        (f"{VSWR},,0.2,", "not plausible"),
        ("YD1596::6.8-noise-figure[forward-max-gain],,-7,dB", "not plausible"),
        (f"{DOOR},,maybe,", "yes or no"),
        ("YD1596::5-band[forward],,2130,MHz", "not a test of this device that takes"),
        (",,43,dBm", "not a test"),
    ],
)
def test_a_bad_row_is_refused(typed, row, message):
    with pytest.raises(InputError, match=message):
        typed(row)


def test_a_test_has_one_source(judged, tmp_path):
    (tmp_path / "r.csv").write_text(f"test,value\n{VSWR},1.2\n", encoding="ascii")
    (tmp_path / "n.s1p").write_text("# MHz S MA R 50\n2130 0.9 0\n", encoding="ascii")
    sweep = '[[files.network]]\nfile = "n.s1p"\nlink = "forward"\ngain = "min"\nport = "input"\n'
    with pytest.raises(InputError, match=r"also judged from n\.s1p"):
        judged("repeater-x", FILES + sweep)
