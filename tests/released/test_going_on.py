"""Runs of format 1 under today's verify, resume and jobs."""

import json
from pathlib import Path

import pytest

from pytest_yd.evidence.folder import RunFolder

pytestmark = pytest.mark.slow

FILES = Path(__file__).with_name("format-1") / "files"
GIVEN = f"--dut={FILES}/repeater-x.toml", f"--bench={FILES}/lab2.toml"
POWER = "YD1596::6.1-max-power[forward]"


def results(folder):
    return {r["id"]: r for r in json.loads((folder / "results.json").read_text("utf-8"))["results"]}


def test_a_released_run_cannot_lose_a_test(format_1, in_process):
    folder = format_1 / "passed"
    run = json.loads((folder / "results.json").read_text("utf-8"))
    run["results"] = [result for result in run["results"] if result["verdict"] == "pass"]
    (folder / "results.json").write_text(json.dumps(run | {"verdict": "pass", "reasons": []}))
    RunFolder(folder).seal()
    assert "of the device's 632 tests are missing" in in_process("yd", "verify", folder).text


def test_an_interrupted_released_run_resumes(format_1, in_process):
    folder = format_1 / "interrupted"
    before = results(folder)[POWER]
    done = in_process("pytest", f"--yd-resume={folder}", *GIVEN, "--clause=6.1", "--clause=6.6")
    assert done.code == 0, done.text
    after = results(folder)
    assert after[POWER]["earlier_release"]
    assert after[POWER]["measurements"][0]["value"] == before["measurements"][0]["value"]
    assert after["YD1596::6.6-delay[forward]"]["verdict"] == "pass"
    assert in_process("yd", "verify", folder).code == 0


def test_a_released_run_that_cannot_resume_goes_on_in_a_job(format_1, in_process, tmp_path):
    folder, job = format_1 / "interrupted", tmp_path / "job"
    (other := tmp_path / "other.toml").write_text("simulated = true")
    refused = in_process("pytest", f"--yd-resume={folder}", GIVEN[0], f"--bench={other}")
    assert refused.code == pytest.ExitCode.USAGE_ERROR
    assert f'yd job add JOB "{folder}"' in refused.text
    for name in ("results.json", "report.html", "SHA256SUMS"):  # as a kill leaves it
        (folder / name).unlink()
    assert in_process("yd", "job", "add", job, folder, format_1 / "failed").code == 0
    assert "already in the job" in in_process("yd", "job", "add", job, folder).text
    assert in_process("pytest", f"--yd-job={job}", *GIVEN, "--clause=6.6").code == 0
    found = results(job)
    assert found["YD1596::6.2-alc[forward]"]["made"]["run"] == "001-interrupted"
    assert found["YD1596::6.3.1-max-gain[forward]"]["verdict"] == "fail"
    assert in_process("yd", "verify", job).code == 0


def test_a_released_run_of_files_lacks_its_equipment_in_a_job(format_1, in_process, tmp_path):
    done = in_process("yd", "job", "add", tmp_path / "job", format_1 / "from-files")
    assert "state equipment, calibration_due, date, operator for input.s1p" in done.text
