"""Runs over loopback sockets that are stopped, killed, crowded or starved."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pytest_yd.resources import EXAMPLES

pytestmark = pytest.mark.slow

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def until(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.005)


@pytest.fixture
def blocking(command, served):
    """A run that is in the middle of its blocking sweep, with two generators on."""
    # Started in the background, these tests ignore Ctrl-C and quit, and the run would inherit that.
    ignored = [getattr(signal, name) for name in ("SIGINT", "SIGQUIT") if hasattr(signal, name)]
    before = {each: signal.signal(each, signal.default_int_handler) for each in ignored}
    run = command(
        "--dut=repeater-x",
        f"--bench={served.path}",
        "--yd-out=run",
        "-k",
        "6.1-max or blocking[forward-far]",
    )
    for each, handler in before.items():
        signal.signal(each, handler)
    until(
        lambda: (
            served.lab.scene.link
            and served.lab.instruments["blocker"].hz > 1.1e9
            and "blocker" in served.lab.radiating()
        ),
        run,
    )
    yield run
    run.kill()
    run.communicate()


@posix
@pytest.mark.parametrize(
    "signals",
    [["SIGTERM"], ["SIGQUIT"], ["SIGINT"] * 30],
    ids=["terminated", "quit", "ctrl-c again and again"],
)
def test_a_stopped_run_makes_the_bench_safe_and_still_reports(blocking, served, tmp_path, signals):
    for name in signals:
        blocking.send_signal(getattr(signal, name))
        time.sleep(0.005)
    text = blocking.communicate(timeout=120)[0]
    assert (served.lab.radiating(), served.lab.scene.volts) == ([], 0)
    record = json.loads((tmp_path / "run" / "results.json").read_text("utf-8"))
    assert (record["verdict"], record["interrupted"], blocking.returncode) == (
        "incomplete",
        True,
        2,
    )
    assert (tmp_path / "run" / "SHA256SUMS").exists()
    assert "--yd-resume" in text


def test_after_a_kill_the_next_start_makes_safe_and_goes_on_from_the_last_point(
    blocking, served, run_pytest, tmp_path
):
    blocking.kill()
    blocking.wait()
    assert served.lab.radiating()
    before = len((tmp_path / "run" / "scpi.log").read_text().splitlines())
    run = run_pytest("--yd-resume=run")
    assert (run.code, list(run.verdicts.values()).count("pass"), served.lab.radiating()) == (
        0,
        3,
        [],
    )
    lines = (tmp_path / "run" / "scpi.log").read_text().splitlines()[before:]
    sent = [line for line in lines if "\tblocker\t>" in line]
    assert "OUTP:STAT OFF" in sent[1]
    journal = (tmp_path / "run" / "data" / "journal.jsonl").read_text().splitlines()
    points = [json.loads(line)["point"] for line in journal if '"scan":"blocking.' in line]
    assert len(points) == len(set(points)) > 1000  # none was measured twice


@posix
def test_a_second_run_is_told_who_holds_the_bench(blocking, served, run_pytest):
    blocking.send_signal(signal.SIGSTOP)
    run = run_pytest("--dut=repeater-x", f"--bench={served.path}")
    assert run.code == pytest.ExitCode.USAGE_ERROR
    assert f"process {blocking.pid}, testing repeater-x" in run.text


def test_one_instrument_that_hangs_does_not_keep_the_others_on(blocking, served, monkeypatch):
    monkeypatch.setattr(
        served.lab.instruments["generator"], "_handler", lambda header: lambda *_: None
    )
    monkeypatch.setattr(
        served.lab.instruments["analyser"], "_handler", lambda header: lambda *_: None
    )
    while served.lab.scene.volts or "blocker" in served.lab.radiating():
        assert blocking.poll() is None
        time.sleep(0.05)
    assert served.lab.radiating() == ["generator"]


def test_workers_are_refused_on_shared_instruments(run_pytest, served):
    assert (
        "cannot share instruments"
        in run_pytest("--dut=repeater-x", f"--bench={served.path}", "-n2").text
    )


def test_a_resume_refuses_changed_files_and_keeps_a_fail(run_pytest, tmp_path):
    device = tmp_path / "d.toml"
    device.write_text(
        text := (EXAMPLES / "templates" / "repeater.toml").read_text("utf-8"), "utf-8"
    )
    options = (
        "--dut=d.toml",
        "--bench=lab2",
        "--yd-out=run",
        "--clause=6.3.1",
        "--yd-sim=forward.gain=94dB",
    )
    assert run_pytest(*options, "-x").record["interrupted"]
    device.write_text(text.replace('"90 dB"', '"93 dB"'), "utf-8")
    assert "the device file has changed" in run_pytest("--yd-resume=run").text
    device.write_text(text, "utf-8")
    run = run_pytest("--yd-resume=run")
    assert (run.code, [v for v in run.verdicts.values() if not v.startswith("not")]) == (
        1,
        ["fail", "pass"],
    )


@posix
def test_a_run_goes_on_after_a_full_disk(run_pytest):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    options = "--dut=repeater-x", "--bench=lab2", "--yd-out=run", "--clause=6.3", "--clause=6.9"
    first = run_pytest(*options, preexec_fn=small_disk)
    assert (first.code, first.record) == (2, None)
    assert "cannot write" in first.text
    assert "Traceback" not in first.text
    second = run_pytest("--yd-resume=run")
    assert (second.code, list(second.verdicts.values()).count("pass")) == (0, 14)


@pytest.fixture
def empty_bench(tmp_path):
    (tmp_path / "empty.toml").write_text("")
    return "--dut=repeater-x", "--bench=empty.toml", "--yd-out=run", "--clause=4.1"


def test_with_no_terminal_a_prompt_is_not_run(run_pytest, empty_bench):
    run = run_pytest(*empty_bench)
    assert (run.code, run.verdicts["YD1596::4.1-ambient"]) == (0, "not-run")
    assert "no terminal" in run.text


@pytest.mark.parametrize(
    "campaign",
    [
        ["faults.py", "--faults=8", "--driver=rs-fsw", "--driver=rs-smbv100b"],
        [
            "kills.py",
            "--kills=2",
            "--dut=repeater-faulty",
            "--bench=lab2",
            "--clause=6.9",
            "--clause=8.2",
        ],
    ],
    ids=["faults", "kills"],
)
def test_a_slice_of_each_campaign(campaign):
    done = subprocess.run(
        [sys.executable, BENCHMARKS / campaign[0], *campaign[1:]], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
