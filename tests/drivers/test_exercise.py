"""`yd check --exercise`, and the options that are asked for before a run."""

import json

import pytest

from pytest_yd.bench.exercise.record import Diverged, replay
from pytest_yd.bench.exercise.script import Call, Script
from pytest_yd.cli import main
from pytest_yd.units import parse
from yd_drivers.rs_fsw import Fsw

pytestmark = pytest.mark.slow

OWN_RHO = '\n[method]\nrho = "analyser"\n'


@pytest.fixture
def exercised(tmp_path, capsys):
    def run(bench, *clauses, dut="repeater-x"):
        path = tmp_path / "exercise.json"
        chosen = [f"--clause={clause}" for clause in clauses]
        code = main(["check", f"--dut={dut}", f"--bench={bench}", f"--exercise={path}", *chosen])
        return code, capsys.readouterr().out, path

    return run


def test_all_that_is_refused_is_listed_at_once_with_rf_off(served, exercised, monkeypatch):
    monkeypatch.setenv("YD_DUT_PASSWORD", "hunter2")
    lab, seen = served.lab, set()
    for instrument in lab.instruments.values():

        def watched(message, answer=instrument.answer):
            reply = answer(message.replace("INP:COUP", "NO:SUCH").replace("DET RMS", "DET XYZ"))
            seen.update(lab.radiating(), ["supply"] if lab.scene.volts else [])
            return reply

        monkeypatch.setattr(instrument, "answer", watched)
    lab.instruments["analyser"].options = ("K82",)
    lab.instruments["vna"].lowest_dbm = 0.0
    served.path.write_text(served.path.read_text("utf-8") + OWN_RHO, "utf-8")
    code, text, path = exercised(served.path, "6.7", "6.11", "7.5")
    assert (code, seen) == (1, set())
    refusals = ["INP:COUP AC: error -113", "SENS:DET RMS: error -224", "K83", "made SOUR1:POW 0"]
    assert [each for each in refusals if each not in text] == []
    assert "hunter2" not in path.read_text("utf-8")
    recorded = {part["role"]: part for part in json.loads(path.read_text("utf-8"))["instruments"]}
    assert "OUTP:STAT ON" in recorded["generator"]["withheld"]
    replayed = replay(path)
    for role in ("generator", "analyser", "vna"):
        assert replayed[role].refused == recorded[role]["refused"]
    monkeypatch.setattr(Fsw, "attenuator", "INP:OTHER")
    with pytest.raises(Diverged, match="INP:OTHER"):
        replay(path)


def test_a_range_is_exercised_without_a_cell_or_a_move(exercised, tmp_path):
    small = 'type = "handset"\nbands = "gsm900"\nuse = "vehicle"\nantenna = "fixed"'
    (tmp_path / "small.toml").write_text(small)
    code, _, path = exercised("lab2", "5.4", dut=tmp_path / "small.toml")
    parts = {part["role"]: part for part in json.loads(path.read_text("utf-8"))["instruments"]}
    sent = "".join(parts["call_box"]["wire"] + parts["positioner"]["wire"])
    assert code == 0
    assert "CONN:CSW:LREC ON" in sent and "STATUS DT1 ?" in sent
    assert [each for each in ("CELL:STAT ON", "ACT CONN", "> GO") if each in sent] == []


def test_a_script_keeps_each_choice_and_the_ends_of_each_range():
    script = Script()
    for n in [*range(50, 100), *range(50)]:
        script.add(Call("send", (parse(f"{n + 1} MHz"), parse(f"{n % 3} dBm"), "cw")))
    script.add(Call("send", (parse("7 MHz"), parse("0 dBm"), "cdma2000-forward")))
    kept = [step.call.args for step in script.steps()]
    assert len(kept) == 6
    assert {1, 100} < {frequency.m_as("MHz") for frequency, _, _ in kept}
    assert {level.magnitude for _, level, _ in kept} == {0, 1, 2}


def test_a_missing_option_is_said_before_the_run_and_its_tests_are_not_begun(served, run_pytest):
    served.lab.instruments["generator"].has_baseband = False
    run = run_pytest("--dut=repeater-x", f"--bench={served.path}", "--clause=6.11", "--yd-out=run")
    assert run.verdicts["YD1596::6.11-rho[forward]"] == "not-run"
    assert run.text.index("generator has no baseband generator") < run.text.index("100%")


def test_check_promises_nothing_that_the_real_instruments_lack(served, capsys):
    served.lab.instruments["generator"].has_baseband = False
    words = ["check", "--dut=repeater-x", f"--bench={served.path}", "--clause=6.1"]
    main(words)
    assert "can pass 0 of 2 tests" in capsys.readouterr().out
    main([*words, "--no-connect"])
    assert "taken to have its options and waveforms" in capsys.readouterr().out
