"""Many units: --yd-serial, shared path checks, and yd table."""

import csv
import json
import shutil

import openpyxl
import pytest

from pytest_yd.evidence.folder import RunFolder
from pytest_yd.resources import EXAMPLES
from pytest_yd.series.statistics import Point, Spread

pytestmark = pytest.mark.slow

POWER = "YD1596::6.1-max-power[forward]"


def rows_of(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_statistics_are_the_textbooks():
    values = [2, 4, 4, 4, 5, 5, 7, 9]  # a mean of 5, and a sum of squares of 32
    points = [
        Point(n, v, min(v, 8 - v), "pass" if v <= 8 else "fail") for n, v in enumerate(values)
    ]
    spread = Spread(False, "t", "n", "dB", "", 0, 8, points)
    deviation = (32 / 7) ** 0.5
    assert (spread.mean, spread.worst_margin, spread.passed) == (5, -1, 87.5)
    assert (spread.deviation, spread.cpk) == pytest.approx((deviation, 3 / (3 * deviation)))
    assert Spread(False, "t", "n", "dB", "", 0, 8, points[:1]).cpk is None


def test_ten_800_mhz_units_go_through_a_specification_to_the_table(maker):
    spec = EXAMPLES / "specifications" / "buyer-800.toml"
    powers = [43.0, 43.2, 42.9, 43.4, 41.6, 43.1, 42.7, 43.3, 43.0, 42.8]
    runs = [
        maker.run(
            *("--yd-spec", spec, f"--yd-serial=直放站{n}", f"--yd-seed={n}"),
            f"--yd-sim=forward.max_power={power}dBm",
            out=f"reports/unit-{n}",
            dut="repeater-800",
            bench="lab2-800",
        )
        for n, power in enumerate(powers, 1)
    ]
    assert [run.code for run in runs] == [0, 0, 0, 0, 1, 0, 0, 0, 0, 0]
    assert {run.record["verdict"] for run in runs} == {"incomplete"}
    assert all(run.record["bench_seconds"] < runs[0].record["bench_seconds"] for run in runs[1:])
    assert "earlier runs of that day" in (runs[-1].folder / "report.html").read_text("utf-8")
    assert maker.yd("verify", runs[-1].folder).code == 0

    for form in ("csv", "xlsx", "html"):
        done = maker.yd("table", maker.home / "reports", "--out", maker.home / f"units.{form}")
        assert (done.code, "9 pass, 1 fail" in done.text, "SIMULATED" in done.text) == (
            0,
            True,
            True,
        )
    rows = [
        r for r in rows_of(maker.home / "units.csv") if r["test"] == POWER and r["spec_verdict"]
    ]
    assert [row["serial"] for row in rows] == [f"直放站{n}" for n in range(1, 11)]
    assert [float(row["value"]) for row in rows] == pytest.approx(powers, abs=0.35)
    summary = rows_of(maker.home / "units-summary.csv")
    standard, buyer = (r for r in summary if r["test"] == POWER and r["low"])
    assert (standard["yield_percent"], buyer["yield_percent"]) == ("100.0", "90.0")
    assert float(buyer["cpk"]) == pytest.approx(0.6, abs=0.2)  # (42.9 - 42) / (3 × 0.51)
    assert (maker.home / "units.html").read_text("utf-8").count("<svg") >= len(summary) - 2


def test_a_path_that_goes_bad_withdraws_the_unit_and_ends_the_sharing(maker):
    def unit(name, *more):
        return maker.run(POWER, f"--yd-serial={name}", *more, out=f"reports/{name}")

    def borrowed(run):
        return any(check["borrowed"] for check in run.record["checks"])

    assert not borrowed(unit("1"))
    bad = unit("2", "--yd-sim=bench.loss.output=3dB")
    assert borrowed(bad)
    assert (bad.code, bad.results["6.1-max-power[forward]"]["verdict"]) == (1, "inconclusive")
    assert not borrowed(unit("3"))
    assert not borrowed(unit("4", "YD1596::6.1-max-power[reverse]"))  # other frequencies


def test_what_the_opening_check_showed_of_a_generator_is_shared_too(maker):
    """A generator whose modulated level is off would otherwise put its error into the gain."""
    words = "YD1596::6.3.1-max-gain[forward]", "--yd-sim=bench.modulated.generator=1dB"
    runs = [maker.run(*words, f"--yd-serial={n}", out=f"reports/{n}") for n in (1, 2, 3)]
    gains = [run.results["6.3.1-max-gain[forward]"]["measurements"][0]["value"] for run in runs]
    assert all(any(check["borrowed"] for check in run.record["checks"]) for run in runs[1:])
    assert gains == pytest.approx([90.4] * 3, abs=0.2)


def test_text_stays_text_and_odd_folders_are_named(maker, untranslated):
    serial = '=HYPERLINK("x")<b>'
    run = maker.run(POWER, f"--yd-serial={serial}", out="reports/a").folder
    real, damaged = (shutil.copytree(run, run.with_name(name)) for name in ("real", "damaged"))
    record = json.loads((real / "results.json").read_text("utf-8")) | {"simulated": False}
    (real / "results.json").write_text(json.dumps(record), "utf-8")
    RunFolder(real).seal()
    (damaged / "results.json").write_text("{", "utf-8")

    for form in ("csv", "xlsx", "html"):
        target = maker.home / f"t.{form}"
        done = maker.yd("table", run.parent, run, "--out", target, "--lang=zh")
        assert (done.code, str(damaged) in done.text, "分开统计" in done.text) == (1, True, True)
    assert {row["serial"] for row in rows_of(maker.home / "t.csv")} == {f"'{serial}"}
    assert {row["count"] for row in rows_of(maker.home / "t-summary.csv")} == {"1"}
    cell = openpyxl.load_workbook(maker.home / "t.xlsx").worksheets[1]["A2"]
    assert (cell.value, cell.data_type) == (serial, "s")
    assert ")<b>" not in (maker.home / "t.html").read_text("utf-8")
    assert untranslated == set()
    assert maker.yd("table", run, "--out", run / "t.csv").code == 2
