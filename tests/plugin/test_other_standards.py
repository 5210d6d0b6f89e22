"""A standard in another package: the shipped example, and copies of it with a wrong marker."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pytest_yd import registry
from pytest_yd.config.load import load_device
from pytest_yd.errors import InputError
from pytest_yd.judging.clause import Case
from pytest_yd.running import plan
from pytest_yd.units import quantity

EXAMPLE = Path(__file__).parents[2] / "examples" / "gsm-repeater" / "yd_gsm_repeater"
GSM = ("--dut=gsm-repeater", "--bench=gsm-bench")


@pytest.fixture
def installed(tmp_path):
    """An environment in which a copy of the example is installed, as pip would leave it."""
    site = tmp_path / "site"
    shutil.copytree(EXAMPLE, site / EXAMPLE.name)
    (info := site / "yd_gsm_repeater-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: yd-gsm-repeater\nVersion: 0.1.0\n")
    (info / "entry_points.txt").write_text(
        "[pytest_yd.standards]\nts0505 = yd_gsm_repeater:STANDARD"
    )
    return os.environ | {"PYTHONPATH": str(site)}


@pytest.mark.slow
def test_the_example_passes_fails_and_has_jobs(installed, run_pytest, tmp_path):
    def yd(*words):
        code = "import sys; from pytest_yd.cli import main; sys.exit(main(sys.argv[1:]))"
        return subprocess.run([sys.executable, "-c", code, *words], env=installed, cwd=tmp_path)

    bad = run_pytest(*GSM, "--yd-out=run", "--yd-sim=forward.intermodulation=-20dBc", env=installed)
    assert {test for test, verdict in bad.verdicts.items() if verdict != "pass"} == {
        "TS0505::E.3-intermodulation[forward-rated]",
        "TS0505::E.3-intermodulation[forward-overdriven]",
    }
    assert (bad.code, bad.record["verdict"]) == (1, "fail")
    assert run_pytest(*GSM, "--yd-job=job", "TS0505", env=installed).code == 0
    job = json.loads((tmp_path / "job" / "results.json").read_text("utf-8"))
    assert (job["verdict"], len(job["results"])) == ("pass", 6)
    assert yd("verify", "job").returncode == 0
    assert yd("report", "job", "--short", "--format=html").returncode == 0


def test_a_device_file_that_names_an_absent_standard_is_refused():
    with pytest.raises(InputError, match="standard: no such standard is installed"):
        load_device("repeater-x", {"standard": "yd1569"})
    with pytest.raises(InputError, match='Write type = "handset"'):
        load_device("repeater-x", {"standard": "YD1484"})
    assert load_device("repeater-x").content.standard == "yd1596"


@pytest.fixture
def plan_of(monkeypatch):
    def planned(function):
        monkeypatch.setattr(plan, "_functions", lambda standard: [function])
        return plan.plan(load_device("repeater-x").content)

    return planned


ROW = registry.standard("yd1596").limits["vswr.input"]


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        ({"limit": [ROW]}, "unknown keyword 'limit'. Did you mean 'limits'"),
        ({"setup": "conduted"}, "Did you mean 'conducted'"),
        ({"setup": ""}, "names no setup"),
        ({"limits": ROW}, "limits must be a list of rows"),
        ({"limits": ["vswr.input"]}, "limits must be a list of rows"),
        ({"limits": lambda lnk: [ROW]}, "asks for 'lnk'"),
        ({"needs": "generator2"}, "needs must be a list of roles"),
        ({"needs": ["generator_2"]}, "Did you mean 'generator2'"),
        ({"exempt": True}, "exempt must be text"),
        ({"each": lambda: [Case("a")]}, "each must be a list"),
        ({"each": [lambda: [Case("a"), Case("a")]]}, "two tests have the ID"),
        ({"each": [lambda: [Case("25°C")]]}, "is not a plain ID"),
    ],
)
def test_a_wrong_marker_is_refused_with_its_place(plan_of, keywords, said):
    @pytest.mark.clause("6.7", **{"setup": "conducted"} | keywords)
    def test_wrong(generator): ...

    with pytest.raises(InputError, match=rf"test_other_standards.py:\d+: test_wrong.*{said}"):
        plan_of(test_wrong)


def test_parametrize_gives_the_ids_that_pytest_would(plan_of):
    @pytest.mark.clause("6.7", each=[lambda: [Case("x")]])
    @pytest.mark.parametrize("a", [1, pytest.param(2, id="two")])
    @pytest.mark.parametrize(("b", "c"), [("p", 0.5), ("q", object())])
    def test_each(a, b, c): ...

    assert {test.id.partition("[")[2]: test.args["a"] for test in plan_of(test_each)} == {
        "x-p-0.5-1]": 1,
        "x-p-0.5-two]": 2,
        "x-q-c1-1]": 1,
        "x-q-c1-two]": 2,
    }


def test_every_parameter_of_a_clause_is_run(plan_of, simulate):
    skipped = pytest.param(1.2, marks=pytest.mark.skip(reason="not today"))

    @pytest.mark.clause("6.7", limits=[ROW])
    @pytest.mark.parametrize("ratio", [1.1, 3.0, skipped])
    def test_each(ratio, judge):
        judge("vswr", quantity(ratio, "VSWR"))

    plan_of(test_each)
    assert [result.verdict for result in simulate("6.7").results] == ["pass", "fail", "not-run"]
