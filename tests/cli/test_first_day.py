import subprocess
import sys

import pytest

from pytest_yd.cli import main
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.running.setup import RunSetup

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_init_writes_files_that_load_and_never_overwrites(tmp_path):
    assert main(["init"]) == 0
    for dut, bench in (("my-repeater", "my-conducted"), ("my-handset", "my-chamber")):
        assert RunSetup(load_device(dut), load_bench(bench)).tests
    (tmp_path / "duts" / "my-repeater.toml").write_text("mine")
    main(["init", "repeater"])
    assert (tmp_path / "duts" / "my-repeater.toml").read_text() == "mine"


def test_check_says_what_a_bench_cannot_run_without_opening_it(capsys):
    main(["init", "repeater"])
    clauses = ["--clause=6.1", "--clause=6.6", "--clause=6.11"]
    assert (
        main(["check", "--dut=my-repeater", "--bench=my-conducted", "--no-connect", *clauses]) == 1
    )
    text = capsys.readouterr().out
    for words in (
        "no calibration_due",
        "the bench has no vna",
        "[uncertainty], or budgets: output_power",
        "2 of 6 tests",
        "(modelled)",
    ):
        assert words in text


def test_check_only_asks_who_is_there_and_finds_the_wrong_one(served, capsys):
    ports = served.server.ports
    swapped = served.path.read_text("utf-8").replace(
        f"::{ports['vna']}::", f"::{ports['counter']}::"
    )
    served.path.write_text(swapped.replace("today + 180 days", "2001-01-01", 1), "utf-8")
    assert main(["check", "--dut=repeater-x", f"--bench={served.path}", "--clause=6.1"]) == 1
    text = capsys.readouterr().out
    assert "FAULT vna: it answers 'Keysight Technologies,53230A" in text
    assert "calibration EXPIRED 2001-01-01" in text
    assert "ok    analyser (rs-fsw): Rohde&Schwarz,FSW" in text
    assert (
        served.lab.radiating(),
        served.lab.scene.recablings,
        served.lab.instruments["generator"].hz,
    ) == ([], 0, 1e9)


def test_sim_serves_sockets_that_give_the_same_verdicts(run_pytest):
    words = ["sim", "--dut=repeater-faulty", "--write-bench=tcp.toml"]
    code = "import sys; from pytest_yd.cli import main; sys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", code, *words], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            assert "SIMULATED" in server.stdout.readline()
            run = run_pytest(
                "--dut=repeater-faulty", "--bench=tcp.toml", "--yd-out=run", "--clause=6.3"
            )
        finally:
            server.terminate()
    failed = [name for name, verdict in run.verdicts.items() if verdict == "fail"]
    assert failed == ["YD1596::6.3.1-max-gain[forward]", "YD1596::6.3.3-gain-steps[reverse]"]
    assert run.record["simulated"]
