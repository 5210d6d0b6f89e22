"""What a pytest user expects to work, and a lab's own tests."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from pytest_yd.cli import main

X = ("--dut=repeater-x", "--bench=lab2", "--yd-out=run")
MANUAL = (Path(__file__).parents[2] / "docs" / "own-tests.md").read_text("utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", MANUAL, re.S)[1]
HEAD = "import pytest\nfrom pytest_yd import Q\n"


@pytest.fixture
def inline(pytester):
    """Run pytest in this process; give its output, results and the lab's own of them."""

    def run(*options):
        with pytest.MonkeyPatch.context() as patch:  # numpy cannot be imported twice
            patch.setattr("_pytest.pytester.SysModulesSnapshot.restore", lambda self: None)
            done = pytester.runpytest_inprocess("--import-mode=importlib", *options)
        stored = pytester.path / "run" / "results.json"
        done.record = json.loads(stored.read_text("utf-8")) if stored.exists() else None
        done.own = [r for r in done.record["results"] if r["own"]] if done.record else []
        done.text = done.stdout.str() + done.stderr.str()
        return done

    return run


def ids(done):
    return [line for line in done.outlines if "::" in line]


@pytest.mark.slow
def test_arguments_select_as_in_any_project(inline, pytester):
    pytester.makepyfile(**{"own/test_mine": "def test_mine():\n    assert False"})
    pytester.mkdir("empty")

    def listed(*arguments):
        return ids(inline("--dut=repeater-x", "--collect-only", "-q", *arguments))

    whole = listed()
    assert all(line.startswith("YD1596::") for line in whole)
    assert listed("empty") == whole
    assert listed("own") == listed("own/test_mine.py") == ["own/test_mine.py::test_mine"]
    assert listed("own", "YD1596::6.1-max-power") == [
        "own/test_mine.py::test_mine",
        *(f"YD1596::6.1-max-power[{link}]" for link in ("forward", "reverse")),
    ]
    assert listed("--clause=6.1", "--deselect=YD1596::6.1-max-power[f") == [
        "YD1596::6.1-max-power[reverse]"
    ]
    assert {line.split("::")[1][:2] for line in listed("-m", "safety")} == {"9."}
    assert {line.split("::")[1][:2] for line in listed("-m", "climate and conducted")} == {"8."}
    assert inline(*X, "own").ret == 1


@pytest.mark.parametrize("argument", ["no_such.py", "YD1484", "YD1596::6.99-nothing"])
def test_a_wrong_argument_is_a_usage_error_and_leaves_no_run(inline, pytester, argument):
    assert inline(*X, argument).ret == pytest.ExitCode.USAGE_ERROR
    assert not (pytester.path / "run").exists()


@pytest.mark.slow
def test_last_failed_runs_what_failed_of_both_kinds(inline, pytester):
    pytester.makepyfile(test_mine="def test_bad():\n    assert False\ndef test_good():\n    pass")
    chosen = "test_mine.py", "YD1596::6.3.1-max-gain", *X[:2], "--yd-sim=forward.gain=94dB"
    inline(*chosen).assert_outcomes(failed=2, passed=2)
    inline(*chosen, "--lf").assert_outcomes(failed=2)
    inline(*chosen[2:], "--lf").assert_outcomes(failed=1)


@pytest.mark.slow
@pytest.mark.parametrize("folder", [".", "below"])
def test_a_conftest_applies_to_the_standard(inline, pytester, monkeypatch, folder):
    pytester.makeini("[pytest]")
    conftest = """
import pytest
@pytest.fixture(autouse=True)
def logged(request):
    print("ours saw", request.node.name, isinstance(request.node, pytest.Function))
def pytest_runtest_setup(item):
    if "reverse" in item.name:
        pytest.skip("not today")
"""
    pytester.makepyfile(**{f"{folder}/conftest": conftest})
    monkeypatch.chdir(folder)
    done = inline(*X[:2], f"--yd-out={pytester.path}/run", "--clause=6.1", "-s", "--setup-show")
    done.assert_outcomes(passed=1, skipped=1)
    assert "ours saw 6.1-max-power[forward] True" in done.text
    assert "SETUP    F analyser" in done.text
    assert "not run (1): skipped: not today" in done.text


def test_the_fixtures_exist_only_with_a_device(inline):
    assert "generator2 -- " in inline("--dut=repeater-x", "--fixtures").text
    assert "generator2" not in inline("--fixtures").text
    assert inline("--dut=repeater-x", "--setup-plan", "--clause=6.1").ret == 0


@pytest.mark.slow
def test_the_debugger_stops_in_the_clause_with_rf_off(command):
    options = "--pdb", "YD1596::6.3.1-max-gain[forward]", "--yd-sim=forward.gain=94dB"
    process = command(*X, *options, stdin=subprocess.PIPE)
    typed = "p round(at_full.number), dut.bench.clock.lab.radiating()\nc\n"
    text = process.communicate(typed, timeout=120)[0]
    assert "c06_03_gain.py" in text
    assert "(94, [])" in text


@pytest.mark.slow
def test_the_manuals_example_is_evidence_that_stands_apart(inline, pytester):
    pytester.makepyfile(test_lab=EXAMPLE)
    done = inline(*X, "test_lab.py", "--yd-sim=forward.gain=97dB")
    assert [result["verdict"] for result in done.own] == ["fail", "pass"]
    assert done.own[0]["measurements"][0]["value"] == pytest.approx(-76 + 97, abs=0.4)
    assert (done.ret, done.record["verdict"]) == (1, "incomplete")
    assert "LAB.1" in (pytester.path / "run" / "report.html").read_text("utf-8")
    assert main(["verify", str(pytester.path / "run")]) == 0
    log = (pytester.path / "run" / "scpi.log").read_text()
    inline("--yd-resume=run").assert_outcomes(failed=1, passed=1)
    assert "FREQ" not in (pytester.path / "run" / "scpi.log").read_text()[len(log) :]


@pytest.mark.slow
def test_a_labs_tests_are_protected_and_cannot_pass_on_nothing(inline, pytester):
    body = """
pytestmark = pytest.mark.clause("6.1")
F = Q(2137.5, "MHz")
def test_too_much(generator): generator.send(F, Q(0, "dBm"))
def test_too_much_together(generator, generator2):
    generator.send(F, Q(-11, "dBm"))
    generator2.send(F, Q(-11, "dBm"))
def test_too_hot(climate): climate.regulate(Q(90, "degC"), None)
def test_too_many_volts(supply): supply.power_on(Q(380, "V"))
def test_unset(judge): pass
def test_bare_number(judge): judge("x", 3, high=Q(4, "dB"))
def test_not_a_number(judge): judge("x", Q(float("nan"), "dB"), high=Q(4, "dB"))
def test_assertion(): assert 1 > 2
def test_no_such_role(call_box): pass
def test_every_instrument(vna, power_meter, counter, generator, supply, judge):
    supply.power_on(Q(200, "V"))
    judge("volts", supply.voltage(), low=Q(199, "V"), high=Q(201, "V"))
    generator.send(F, Q(-60, "dBm"))
    judge("power", power_meter.power(F), low=Q(30, "dBm"), high=Q(31, "dBm"))
    judge("frequency", counter.frequency(F) - F, low=Q(3, "Hz"), high=Q(5, "Hz"))
    s21 = vna.measure("S21", Q(2137, "MHz"), Q(2138, "MHz"), 11, Q(-60, "dBm")).s
    assert 10 ** (90 / 20) < abs(s21[5]) < 10 ** (91 / 20)
"""
    pytester.makepyfile(test_lab=HEAD + body)
    done = inline(*X, "test_lab.py", "YD1596::6.1-max-power[forward]")
    assert [result["verdict"] for result in done.own] == [
        *["inconclusive"] * 4,
        *("error", "error", "inconclusive", "fail", "not-run", "pass"),
    ]
    done.assert_outcomes(failed=6, errors=2, skipped=1, passed=2)
    assert done.record["verdict"] == "incomplete"
    assert not any("error" in reason for reason in done.record["reasons"])


def test_a_labs_test_in_the_chamber_reads_eirp(inline, pytester):
    body = """
from pytest_yd.roles.chamber import Cell
@pytest.mark.clause("LAB.2")
def test_eirp(band, dut, call_box, positioner, analyser, judge):
    channel = band.channels[1]
    call_box.start_cell(Cell(band.name, channel, Q(-70, "dBm"), Q(36, "dBm"), band.power_level))
    positioner.move(Q(90, "deg"), Q(0, "deg"))
    assert call_box.call()
    width = Q(3, "MHz")
    trace = analyser.zero_span(Q(band.uplink(channel), "Hz"), width, width, "peak", 101, Q(9, "ms"))
    true = dut.bench.clock.lab.scene.handset.eirp(band.name, channel, 3.14159 / 2, 0, 0)
    judge("EIRP", Q(trace.dbm.max(), "dBm"), low=Q(true - 1, "dBm"), high=Q(true + 1, "dBm"))
"""
    pytester.makepyfile(test_lab=HEAD + body)
    done = inline("--dut=handset-x", *X[1:], "test_lab.py", "-k", "gsm")
    assert [(r["conditions"]["band"], r["verdict"]) for r in done.own] == [
        ("gsm900", "pass"),
        ("gsm1800", "pass"),
    ]
