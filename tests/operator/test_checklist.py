"""What is asked of a person, how seldom, and what becomes of a step that is not done."""

import json

import pytest

from pytest_yd.bench.answers import Question
from pytest_yd.bench.simulation import Simulation
from pytest_yd.cli import main
from pytest_yd.config.load import load_bench
from pytest_yd.errors import GoBack, NotRun
from pytest_yd.roles.station import Prompt
from pytest_yd.units import show
from yd_sim.repeater import facilities

ROLES = ("noise_source", "climate", "supply", "safety_tester", "dut", "dut_remote")
BY_HAND = {"instruments.switch": None, **{f"instruments.{role}.driver": "manual" for role in ROLES}}


@pytest.fixture
def asked(monkeypatch):
    """The keys of the steps of each prompt. `asked.refuse` may raise in a person's place."""

    class Asked(list):
        def refuse(self, keys):
            pass

    found, answer = Asked(), Simulation.answer

    def noting(simulation, question):
        found.append([step.key for step in question.steps])
        found.refuse(found[-1])
        return answer(simulation, question)

    monkeypatch.setattr(Simulation, "answer", noting)
    return found


@pytest.mark.parametrize(
    ("typed", "window"),
    [
        ("-41.2 -38", (-41.2, -38)),
        ("-38～-41 ℃", (-41, -38)),
        ("22-24", (22, 24)),
        ("22,5 23,5", (22.5, 23.5)),
        ("９１％，９４％", (91, 94)),
    ],
)
def test_a_logs_extremes_as_people_type_them(typed, window):
    assert Question((Prompt("", ""),), "extremes", "temperature").understand(typed) == window


@pytest.mark.parametrize("typed", [".", "。", "yy", "wait", "1", "x" * 2000])
def test_nothing_else_means_done(typed):
    with pytest.raises(ValueError, match=r"not understood|characters"):
        Question((Prompt("", ""),)).understand(typed)


def test_the_example_is_lab2_with_these_roles_by_hand():
    shipped, made = load_bench("lab2-manual").content, load_bench("lab2", BY_HAND).content
    assert {role: each.driver for role, each in shipped.instruments.items()} == {
        role: each.driver
        for role, each in made.instruments.items()
        if role not in ("call_box", "positioner")
    }
    assert repr(shipped.paths) == repr(made.paths)


@pytest.mark.slow
def test_a_prompt_for_each_state_that_the_method_needs(simulate, asked):
    tests = "6.3.3-gain-steps[forward 6.8-noise-figure[forward 6.10.2-spurious[forward-8"
    run = simulate(tests, bench=BY_HAND | {"method.check_paths": False})
    assert run.verdicts == {"pass"}
    prompts = {
        clause: sum(r.prompts for r in run.results if r.clause == clause)
        for clause in ("6.3.3", "6.8", "6.10.2")
    }
    assert prompts == {
        "6.3.3": 2 + 30 + 1,  # the cabling and the link; 30 dB in steps of 1 dB, and back
        "6.8": 3 * 2,  # hot and cold: without the repeater, and at two gains
        "6.10.2": 1 + 2 + 2 * 4,  # the other link; two filters; the gain on four more channels
    }


@pytest.mark.slow
def test_a_skipped_list_is_asked_again_whole_and_nothing_is_measured_on_it(simulate, asked):
    def once(keys):
        if "dut.amplifier_on" in keys and "cabling" in keys:
            asked.refuse = lambda keys: None
            raise NotRun("skipped")

    asked.refuse = once
    run = simulate("6.1- 6.2-alc[reverse", "reverse.max_power=20dBm", bench=BY_HAND)
    assert [result.verdict for result in run.results] == ["pass", "not-run", "fail"]
    again = [keys for keys in asked if "dut.amplifier_on" in keys and "cabling" in keys]
    assert len(again) == 2
    assert again[1].count("dut.amplifier_off") == 2  # whatever was left on, before the cables move


def test_going_back_forgets_what_the_test_had_measured(simulate, asked):
    def once(keys):
        if keys == ["dut.set_gain"]:
            asked.refuse = lambda keys: None
            raise GoBack("back")

    asked.refuse = once
    (result,) = simulate("6.3.2-gain-range[forward", bench=BY_HAND).results
    assert (result.verdict, len(result.measurements), len(result.corrections)) == ("pass", 1, 1)
    assert sum("cabling" in keys for keys in asked) == 2 + 2 + 1  # with the checks of the paths


def test_a_soak_by_hand_is_one_wait_and_one_log(simulate, asked):
    (result,) = simulate("8.2-max-power[cold-forward", bench=BY_HAND).results
    steps = [key for keys in asked for key in keys]
    assert [steps.count(f"manual.climate.{name}") for name in ("wait", "log")] == [1, 1]
    logged = [m.value for m in result.measurements if "of the soak at -40 °C" in m.name]
    assert result.verdict == "pass"
    assert -43 <= logged[0] <= logged[1] <= -37
    assert result.bench_seconds > 2 * 3600


@pytest.mark.slow
def test_a_log_with_an_excursion_begins_the_soak_again(simulate, asked, monkeypatch):
    logs = iter(["50.0 55.1", "54.2 55.1"])
    monkeypatch.setattr(facilities.Chamber, "panel_log", lambda *_, **__: next(logs))
    (result,) = simulate("8.3-max-power[heat-forward", bench=BY_HAND).results
    assert (result.verdict, ["shown-back"] in asked) == ("pass", True)
    assert result.bench_seconds > 4 * 3600


@pytest.mark.slow
def test_check_says_how_many_prompts_a_run_asks_and_when_to_walk_away(in_process, tmp_path, capsys):
    selection = "--dut=repeater-x", "--bench=lab2-manual", "--clause=6.7"
    assert main(["check", *selection]) == 0
    in_process("pytest", *selection, f"--yd-out={tmp_path / 'run'}")
    prompts = json.loads((tmp_path / "run" / "results.json").read_text("utf-8"))["prompts"]
    assert f"will get {prompts} prompts" in capsys.readouterr().out
    assert main(["check", *selection[:2], "--clause=8.3"]) == 0
    assert capsys.readouterr().out.count("for 2.1 h (8.3)") == 2  # the heat, and the recovery


@pytest.mark.parametrize(
    ("typed", "kind", "shown"),
    [
        ("23.3度", "temperature", "23.3 °C"),
        ("220伏", "voltage", "220 V"),
        ("23。3 ℃", "temperature", "23.3 °C"),
    ],
)
def test_a_reading_as_a_chinese_keyboard_types_it(typed, kind, shown):
    assert show(Question((Prompt("", ""),), "read", kind).understand(typed)) == shown
