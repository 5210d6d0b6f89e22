"""What labs stored and scripted against with commit ac9b86c. Nothing in edition-2/ may change."""

import json
from pathlib import Path

import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.evidence.folder import RunFolder
from pytest_yd.running.plan import plan

pytestmark = pytest.mark.slow

FILES = Path(__file__).with_name("edition-2") / "files"
IDS = sorted((FILES.parent / "ids").glob("*.txt"))
GIVEN = f"--dut={FILES}/repeater-x.toml", f"--bench={FILES}/lab2.toml"
FOLDERS = ("passed", "failed", "interrupted", "own", "from-files", "handset", "job", "bad-paths")
POWER, GAIN = "YD1596::6.1-max-power[forward]", "YD1596::6.3.1-max-gain[forward]"


def record(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))


def results(folder):
    return {result["id"]: result for result in record(folder)["results"]}


@pytest.mark.parametrize("listed", IDS, ids=lambda path: path.stem)
def test_every_released_test_id_is_still_there(listed):
    released = set(listed.read_text("ascii").split())
    assert len(released) > 90
    for name in (listed.stem, str(FILES / f"{listed.stem}.toml")):
        assert released - {test.id for test in plan(load_device(name).content)} == set()


@pytest.mark.parametrize(
    "name", ["lab2", "lab2-manual", "conducted-bench", "chamber-bench", "from-files"]
)
def test_a_released_bench_file_opens(name):
    bench = load_bench(str(FILES / f"{name}.toml")).content
    assert bench.instruments or bench.files.readings


def test_the_released_files_and_a_labs_own_test_still_run(run_pytest):
    chosen = "YD1596::6.1-max-power", "YD1596::6.7-vswr", "YD1596::6.8-noise-figure"
    run = run_pytest(
        *GIVEN, "--yd-out=run", "-p", "no:cacheprovider", FILES / "lab_tests.py", *chosen
    )
    assert (run.code, list(run.verdicts.values()).count("pass")) == (0, 12), run.text


@pytest.mark.parametrize("name", FOLDERS)
def test_a_released_folder_verifies_and_reports(edition_2, name, in_process, untranslated):
    folder = edition_2 / name
    before = {test: result["verdict"] for test, result in results(folder).items()}
    done = in_process("yd", "verify", folder)
    assert done.code == 0, done.text
    done = in_process("yd", "report", folder, "--lang", "zh")
    assert (done.code, "does not verify" in done.text) == (0, False), done.text
    assert untranslated == set()
    page = (folder / "exports" / "report-zh.html").read_text("utf-8")
    judged = [test for test, verdict in before.items() if verdict in ("pass", "fail")]
    assert judged
    assert all(test in page for test in judged)
    assert all(results(folder)[test]["verdict"] == before[test] for test in judged)


def test_a_released_run_cannot_lose_a_test(edition_2, in_process):
    folder = edition_2 / "passed"
    run = record(folder)
    run["results"] = [result for result in run["results"] if result["verdict"] == "pass"]
    (folder / "results.json").write_text(json.dumps(run | {"verdict": "pass", "reasons": []}))
    RunFolder(folder).seal()
    assert "of the device's 881 tests are missing" in in_process("yd", "verify", folder).text


def test_an_interrupted_released_run_resumes(edition_2, in_process):
    folder = edition_2 / "interrupted"
    before = results(folder)[POWER]
    done = in_process("pytest", f"--yd-resume={folder}", *GIVEN)
    assert done.code == 0, done.text
    after = results(folder)
    assert after[POWER]["measurements"][0]["value"] == before["measurements"][0]["value"]
    assert after["YD1596::6.6-delay[forward]"]["verdict"] == "pass"
    done = in_process("yd", "verify", folder)
    assert done.code == 0, done.text


def test_released_runs_are_taken_into_a_job(edition_2, in_process, tmp_path):
    job = tmp_path / "new"
    done = in_process("yd", "job", "add", job, edition_2 / "passed", edition_2 / "failed")
    assert done.code == 0, done.text
    assert (results(job)[POWER]["verdict"], results(job)[GAIN]["verdict"]) == ("pass", "fail")
    assert in_process("yd", "verify", job).code == 0


def test_a_released_job_keeps_its_void_its_change_and_its_issue_and_goes_on(edition_2, in_process):
    job = edition_2 / "job"
    issued = job / "exports/issued/revision-1/report-short-en.html"
    kept = issued.read_bytes()
    status = json.loads(in_process("yd", "job", "status", job, "--json", "--no-time").text)
    assert status["scope"]["verdict"] == "pass"
    assert [each["reason"] for each in (*status["voids"], *status["changes"])] == [
        "Repaired by the maker",
        "Attenuator replaced",
    ]
    done = in_process("yd", "report", job, "--issue", "--format=html", "--lang=zh")
    assert "revision-1" in done.text, done.text
    dut = f"--dut={FILES}/repeater-x-repaired.toml"
    assert in_process("pytest", f"--yd-job={job}", dut, GIVEN[1], POWER).code == 0
    assert "since revision 1" in in_process("yd", "report", job, "--issue", "--format=html").text
    assert in_process("yd", "report", job, "--amend=Power added", "--format=html").code == 0
    assert "replaces revision 1" in next(job.glob("exports/issued/revision-2/*.html")).read_text(
        "utf-8"
    )
    assert issued.read_bytes() == kept
    done = in_process("yd", "verify", job)
    assert done.code == 0, done.text
