"""pytest, started as a user would."""

import hashlib
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from pytest_yd.report import write_html
from pytest_yd.resources import EXAMPLES

pytestmark = pytest.mark.slow

X = ("--dut=repeater-x", "--bench=lab2", "--yd-out=run")
GAIN = "YD1596::6.3.1-max-gain[forward]"


def test_the_whole_type_test_passes_and_leaves_sealed_evidence(run_pytest, tmp_path):
    run = run_pytest(*X)
    assert (run.code, run.record["verdict"], run.record["simulated"]) == (0, "pass", True)
    assert "verdict: pass [SIMULATED]" in run.text
    assert "smallest margins" in run.text
    folder = tmp_path / "run"
    sums = dict(line.split("  ")[::-1] for line in (folder / "SHA256SUMS").read_text().splitlines())
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    assert set(files) - set(sums) == {"SHA256SUMS"}
    assert all(hashlib.sha256(files[name].read_bytes()).hexdigest() == sums[name] for name in sums)
    assert {
        "report.html",
        "scpi.log",
        "data/device.toml",
        "data/bench.toml",
        "data/limits/6.1.toml",
    } < set(sums)
    assert not any(b"simulated-secret" in path.read_bytes() for path in files.values())


def test_a_faulty_repeater_exits_1_and_its_faults_are_named(run_pytest):
    run = run_pytest(
        "--dut=repeater-faulty", *X[1:], "--clause=6.3", "--clause=6.7", "--clause=7.3"
    )
    assert (run.code, run.record["verdict"]) == (1, "fail")
    summary = run.text.partition("repeater-faulty on lab2 =")[2]
    for words in (
        "maximum gain 94.",
        "error of a step",
        "output VSWR 1.",
        "VSWR alarm is raised: no",
    ):
        assert words in summary


@pytest.mark.parametrize("choice", [["--clause=6.1"], ["-k", "6.1-max"], ["YD1596::6.1-max-power"]])
def test_a_selection_exits_0_but_is_incomplete(run_pytest, choice):
    run = run_pytest(*X, *choice)
    assert (run.code, run.record["verdict"]) == (0, "incomplete")
    assert "verdict: incomplete" in run.text
    ran = [name for name, verdict in run.verdicts.items() if verdict != "not-run"]
    assert ran == ["YD1596::6.1-max-power[forward]", "YD1596::6.1-max-power[reverse]"]


def test_verdicts_become_pytest_outcomes_and_junit_properties(run_pytest, tmp_path):
    bench = (
        (EXAMPLES / "benches" / "lab2.toml")
        .read_text("utf-8")
        .replace('range = "lab2-range/range.toml"', "")
    )
    bench = bench.replace('alc = "0.4 dB"', "").replace('vna_input = "30.6 dB"', "")
    bench = bench.replace(
        'off = "SOURCE OFF"', 'off = "SOURCE OFF" }\noptions = { terminator = "?"'
    )
    (tmp_path / "benches").mkdir()
    (tmp_path / "benches" / "mine.toml").write_text(bench, "utf-8")
    clauses = [f"--clause={number}" for number in ("6.1", "6.2", "6.6", "6.8")]
    run = run_pytest(
        X[0], "--bench=mine", X[2], *clauses, "-v", "--junitxml=j.xml", "--html=own.html"
    )
    assert "6.2-alc[forward] INCONCLUSIVE" in run.text
    assert "2 failed, 2 passed, 2 skipped, 4 errors" in run.text
    assert run.record["verdict"] == "incomplete"
    case = ElementTree.parse(tmp_path / "j.xml").find(".//testcase[@name='6.1-max-power[forward]']")
    properties = [(each.get("name"), each.get("value")) for each in case.iter("property")]
    assert ("clause", "6.1") in properties
    assert any(name == "measurement" and '"high": 45.7' in value for name, value in properties)
    assert "SIMULATED" in (tmp_path / "own.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--dut=repeater-y", "--bench=lab2"], "Did you mean 'repeater-x'"),
        (["--dut=repeater-x"], "--bench: missing"),
        (["--bench=lab2"], "name the device"),
        ([*X, "--clause=6.15"], "has no test there"),
        ([*X, "--yd-sim=forward.gian=94dB"], "Did you mean 'forward.gain'"),
        ([*X, "--yd-sim=forward.gain=94"], "has no unit"),
        (
            [
                X[0],
                f"--bench={EXAMPLES}/templates/conducted-bench.toml",
                "--yd-sim=forward.gain=94dB",
            ],
            "not the built-in simulator",
        ),
        (["--yd-resume=nowhere"], "not a run folder"),
    ],
)
def test_bad_usage_is_one_line_and_leaves_nothing(run_pytest, tmp_path, options, words):
    run = run_pytest(*options)
    assert run.code == pytest.ExitCode.USAGE_ERROR
    assert words in run.text
    assert len(run.text.strip().splitlines()) == 1
    assert list(tmp_path.iterdir()) == []


def test_a_run_is_never_overwritten(run_pytest, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "mine.txt").write_text("keep")
    assert "never overwritten" in run_pytest(*X).text


def test_collecting_touches_nothing(run_pytest, tmp_path):
    assert (
        GAIN
        in run_pytest("--dut=repeater-x", "--collect-only", "-q", "-p", "no:cacheprovider").text
    )
    assert list(tmp_path.iterdir()) == []


def test_workers_give_one_merged_report(run_pytest, tmp_path):
    run = run_pytest(*X, "--clause=6.3", "-n", "2", "--yd-sim=forward.gain=94dB")
    assert (run.code, run.verdicts[GAIN], list(run.verdicts.values()).count("pass")) == (
        1,
        "fail",
        5,
    )
    assert "analyser" in {instrument["name"] for instrument in run.record["instruments"]}
    assert [path.name for path in (tmp_path / "run").glob("scpi*")] == ["scpi.log"]


def test_without_a_device_nothing_heavy_is_imported(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_light():\n"
        "    assert 'pytest_yd.plugin' in sys.modules\n"
        "    assert not {'pint', 'numpy', 'pyvisa', 'pydantic'} & set(sys.modules)\n"
    )
    command = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_a_project_with_its_own_dut_option_turns_ours_off(run_pytest, tmp_path):
    (tmp_path / "conftest.py").write_text(
        "def pytest_addoption(parser):\n    parser.addoption('--dut')\n"
    )
    (tmp_path / "test_own.py").write_text(
        "def test_own(request):\n    assert request.config.option.dut == 'x'\n"
    )
    assert run_pytest("-p", "no:yd", "--dut=x").code == 0


def test_a_hot_room_fails_the_run_without_blaming_the_sample(run_pytest, tmp_path):
    assert run_pytest(*X, "--clause=4.1", "--yd-sim=ambient_temperature=33C").code == 1
    page = (tmp_path / "run" / "report.html").read_text("utf-8")
    assert "the bench do not meet" in page
    assert "does not conform" not in page


@pytest.mark.parametrize("language", ["en", "zh"])
def test_a_runs_own_report_is_the_one_that_its_stored_results_give(run_pytest, tmp_path, language):
    clauses = (f"--clause={clause}" for clause in ("6.3.1", "6.4", "7.3", "10"))
    run = run_pytest("--dut=repeater-faulty", *X[1:], *clauses, f"--yd-lang={language}")
    assert run.record["verdict"] == "fail"
    folder = tmp_path / "run"
    write_html(folder, folder / "again.html", language)
    assert (folder / "again.html").read_bytes() == (folder / "report.html").read_bytes()
