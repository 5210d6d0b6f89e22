"""--yd-repeat."""

import numpy as np
import pytest

from pytest_yd.console.live import live_svg
from pytest_yd.running import rounds
from yd_sim.repeater.truth import LinkTruth

pytestmark = pytest.mark.slow

INPUT = "6.7-vswr[forward-input]"


@pytest.fixture
def between_rounds(monkeypatch):
    """Call a function after each round is shown, with its number and the station."""

    def hook(act):
        show = rounds.Rounds._show

        def shown(self, made):
            show(self, made)
            act(made[0].round, self._executor.station)

        monkeypatch.setattr(rounds.Rounds, "_show", shown)

    return hook


def test_every_value_is_shown_and_kept_and_the_worst_counts(maker, between_rounds, monkeypatch):
    made, drawn, start = [], [], LinkTruth.__init__

    def remember(self, *given, **named):
        start(self, *given, **named)
        made.append(self)

    def tune(number, station):
        drawn.append((live_svg(station.tuning, "zh"), len(station.checklist.asked)))
        for truth in made:
            object.__setattr__(truth, "vswr_in", 1.8 if number == 1 else 1.1)

    monkeypatch.setattr(LinkTruth, "__init__", remember)
    between_rounds(tune)
    done = maker.run(f"YD1596::{INPUT}", "--yd-repeat=3")
    assert done.results[INPUT]["reason"] == ""
    found = done.results[INPUT]["measurements"]
    assert [each["value"] for each in found] == pytest.approx([1.25, 1.8, 1.1], abs=0.05)
    assert (done.code, done.results[INPUT]["verdict"]) == (1, "fail")
    assert all(f"#{number}  input VSWR" in done.text for number in (1, 2, 3))
    assert "判决标准" in drawn[0][0]
    assert len({prompts for _, prompts in drawn}) == 1
    assert maker.yd("verify", done.folder).code == 0


def test_a_round_takes_nothing_of_the_sample_from_the_one_before(maker):
    done = maker.run("YD1596::6.1-max-power[forward]", "--yd-repeat=3")
    found = done.results["6.1-max-power[forward]"]["measurements"]
    assert len({each["value"] for each in found if each["limit"]}) == 3


def test_ctrl_c_ends_an_endless_repeat_with_its_verdict(maker, between_rounds, monkeypatch):
    def stop(number, station):
        if number == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(rounds, "_ENDLESS_PAUSE", 0)
    between_rounds(stop)
    result = maker.run(f"YD1596::{INPUT}", "--yd-repeat=0").results[INPUT]
    assert (result["verdict"], len(result["measurements"])) == ("pass", 4)


def test_the_insulation_is_stressed_only_once(maker):
    done = maker.run("--clause=9", "--yd-repeat=3")
    assert {m["round"] for r in done.results.values() for m in r["measurements"]} == {0}


def test_a_sparkline_keeps_a_narrow_peak():
    assert rounds.sparkline(np.eye(1000)[500]) == "▁" * 20 + "█" + "▁" * 19
