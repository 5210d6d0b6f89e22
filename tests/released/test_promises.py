"""What labs stored and scripted against with commit aed7ca6. Nothing in format-1/ may change."""

import json
from pathlib import Path

import pytest

from pytest_yd.cli import main
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.running.plan import plan

FILES = Path(__file__).with_name("format-1") / "files"
IDS = sorted((FILES.parent / "ids").glob("*.txt"))
RUNS = ("passed", "failed", "interrupted", "from-files", "handset")


@pytest.mark.parametrize("listed", IDS, ids=lambda path: path.stem)
def test_every_released_test_id_is_still_there(listed):
    released = set(listed.read_text("ascii").split())
    assert len(released) > 90
    for name in (listed.stem, str(FILES / f"{listed.stem}.toml")):
        assert released - {test.id for test in plan(load_device(name).content)} == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["repeater-shifting", "handset-x"])
def test_pytest_collects_the_released_ids(run_pytest, name):
    run = run_pytest(f"--dut={FILES / name}.toml", "--collect-only", "-q")
    released = (FILES.parent / "ids" / f"{name}.txt").read_text("ascii").split()
    assert set(released) - set(run.text.split()) == set()


@pytest.mark.parametrize("name", ["lab2", "conducted-bench", "chamber-bench", "from-files"])
def test_a_released_bench_file_opens(name):
    bench = load_bench(str(FILES / f"{name}.toml")).content
    assert bench.instruments or bench.files.readings


@pytest.mark.slow
def test_the_released_files_still_run(run_pytest):
    files = f"--dut={FILES}/repeater-x.toml", f"--bench={FILES}/lab2.toml"
    run = run_pytest(*files, "--yd-out=run", "--clause=6.1", "--clause=6.7", "--clause=6.8")
    assert (run.code, list(run.verdicts.values()).count("pass")) == (0, 10)


@pytest.mark.parametrize("name", RUNS)
def test_a_released_run_verifies_and_reports(format_1, name, untranslated):
    folder = format_1 / name
    assert main(["verify", str(folder)]) == 0
    assert main(["report", str(folder), "--lang", "zh"]) == 0
    assert untranslated <= {"EXAMPLE-1, Simulated laboratory"}  # the device file's own words
    (page,) = folder.glob("exports/*.html")
    stored = json.loads((folder / "results.json").read_text("utf-8"))
    judged = [result["id"] for result in stored["results"] if result["measurements"]]
    assert judged
    assert all(test in page.read_text("utf-8") for test in judged)


def test_two_released_runs_are_compared(format_1, capsys):
    main(["diff", str(format_1 / "passed"), str(format_1 / "failed")])
    assert "6.3.1-max-gain[forward]" in capsys.readouterr().out
