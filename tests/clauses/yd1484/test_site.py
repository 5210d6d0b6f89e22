import json
import math
from datetime import date, timedelta

import pytest

from pytest_yd.errors import InputError
from yd_sim import costs

TRP = "5.4-trp[gsm900-free-space-ch38]"
KEEP = "# results =", "results ="


def traces(run):
    return sum("TRAC:DATA?" in text for _, text in run.sent)


@pytest.mark.slow
def test_ripple_enters_the_budgets_and_is_kept_until_it_expires(run, coarse):
    run.edit(*KEEP)
    *cuts, trp, tis = run("C.4", "D")
    assert {result.verdict for result in [*cuts, trp, tis]} == {"pass"}
    ripples = [m.value for cut in cuts for m in cut.measurements if "ripple" in m.name]
    assert len(ripples) == (6 + 7) * 2 * 2
    # The rows of budget-trp.csv, as sums of squares for each distribution.
    u_shaped = 3 * 0.15**2 + 0.1**2
    rectangular = 0.5**2 + 2 * 0.2**2 + 2 * 0.15**2 + 2 * 0.1**2 + 0.05**2 + 0.4**2
    variance = u_shaped / 2 + rectangular / 3 + 0.25**2 + 0.2**2 + max(ripples) ** 2
    assert trp.measurements[1].value == pytest.approx(2 * math.sqrt(variance))
    variance += (0.6**2 - 0.5**2 + 0.2**2 + 0.25**2 + 0.25**2) / 3
    assert tis.measurements[1].value == pytest.approx(2 * math.sqrt(variance))

    (handset,) = run(TRP)
    assert handset.measurements[0].uncertainty == round(trp.measurements[1].value, 2)
    (again,) = run("D.1")
    assert (traces(run), again.measurements[1].value) == (0, trp.measurements[1].value)

    file = run.folder / "lab2-range" / "ripple.json"
    record = json.loads(file.read_text())
    next(iter(record["cuts"].values()))["day"] = str(date.today() - timedelta(days=366))
    file.write_text(json.dumps(record))
    run("D.1")
    assert traces(run) == 18 + 1  # that one cut, and its floor

    run.edit('length = "1.2 m"', 'length = "1.3 m"')
    run("C.4.1-ripple[920MHz-theta")
    assert traces(run) > 100


@pytest.mark.slow
def test_too_much_ripple_fails_annex_d_and_no_handset_result_passes(run, coarse):
    run.edit(*KEEP)
    handset, *budgets = run(TRP, "D", sim=["range.reflection=-15dB"])
    assert [result.verdict for result in budgets] == ["fail", "fail"]
    (later,) = run(TRP)
    for result in (handset, later):
        assert (result.verdict, result.reason) == (
            "inconclusive",
            "the range does not meet Annex D.1",
        )


@pytest.mark.slow
@pytest.mark.parametrize("system", ["conical", "great-circle"])
def test_a_perfect_room_has_no_ripple_at_any_position(run, system):
    run.edit('system = "conical"', f'system = "{system}"')
    run.edit("[ripple]", '[ripple]\nsubstitute = "x"')
    (result,) = run("C.4.2-ripple[1790MHz-phi", sim=["range.reflection=-150dB"])
    ripples = {m.at: m.value for m in result.measurements if "ripple" in m.name}
    assert len(ripples) == 8
    assert "(- 0 -)" in ripples
    assert max(ripples.values()) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("driver", ["maturo-ncd", "ets-emcenter"])
def test_a_cut_read_while_turning_is_the_cut_read_at_rest(run, coarse, driver):
    def ripples():
        (result,) = run("C.4.2-ripple[1790MHz-phi", sim=["range.reflection=-20dB"])
        (off,) = (m.value for m in result.measurements if "angle" in m.name)
        return [m.value for m in result.measurements if "ripple" in m.name], off

    run.edit('driver = "positioner"', 'driver = "manual"', "lab2.toml")
    at_rest, off = ripples()
    assert off == 0
    run.edit('positioner]\ndriver = "manual"', f'positioner]\ndriver = "{driver}"', "lab2.toml")
    turning, off = ripples()
    # A Maturo takes one message in 0.1 s, so at this speed its axis outruns every reading.
    assert off == 0 if driver == "maturo-ncd" else 0 < off <= 0.75
    assert turning == pytest.approx(at_rest, abs=0.02)


def test_readings_that_the_axis_outruns_are_taken_at_rest(run, coarse, monkeypatch):
    monkeypatch.setattr(costs, "SWEEP", 0.5)  # the axis turns 6° meanwhile
    (result,) = run("C.4.1-ripple[920MHz-theta", sim=["range.reflection=-150dB"])
    found = {m.name: m.value for m in result.measurements}
    assert found["largest error of angle"] <= 0.75
    assert found["standard uncertainty from ripple"] < 0.01


def test_an_axis_that_jams_in_a_cut_is_an_error(run, coarse):
    (result,) = run("C.4.1-ripple[920MHz-theta", sim=["range.stall=155s"])
    assert (result.verdict, "phi axis stalled" in result.reason) == ("error", True)


def test_a_probe_too_near_the_noise_is_inconclusive_and_is_not_kept(run, coarse):
    run.edit(*KEEP)
    run.edit("[ripple]", '[ripple]\nlevel = "-35 dBm"')
    (result,) = run("C.4.1-ripple[920MHz-theta")
    assert result.verdict == "inconclusive"
    assert json.loads((run.folder / "lab2-range" / "ripple.json").read_text())["cuts"] == {}


def test_a_file_that_is_not_a_ripple_record_is_left_alone(run):
    run.edit(*KEEP)
    (run.folder / "lab2-range" / "ripple.json").write_text("{}")
    with pytest.raises(InputError, match="not a whole record"):
        run.setup()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "file", "reason"),
    [
        ("random,0.2,normal,1\n", "", "budget-trp.csv", "Annex D.1"),
        ("random,0.2", "random,0.9", "budget-trp.csv", "Annex D.1"),
        ('"1.2 m"', '"1.02 m"', "range.toml", "Table C.1"),
        ("today + 180 days", "today - 1 day", "range.toml", "calibration was due"),
    ],
)
def test_a_range_known_to_be_invalid_passes_no_handset(run, coarse, old, new, file, reason):
    run.edit(old, new, f"lab2-range/{file}")
    (result,) = run(TRP)
    assert result.verdict == "inconclusive"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("test", "old", "new", "verdict"),
    [
        ("4.2", "today - 2 days", "today - 7 days", "pass"),
        ("4.2", "today - 2 days", "today - 8 days", "fail"),
        ("4.2", "today - 2 days", "today + 2 days", "inconclusive"),
        ("4.2", '"8 mm"', '"20 mm"', "fail"),
        ("B.2-liquid[900", "today + 60 days", "today - 1 day", "inconclusive"),
        ("B.2-liquid[1800", "40.2", "36.8", "fail"),
        ("B.2-recipe", 'sugar = "54.3 %"', 'sugar = "54.2 %"', "fail"),
        ("C.2", '"0.07 dB"', '"0.1 dB"', "fail"),
        ("D.1", 'trp_budget = "budget-trp.csv"', "", "not-run"),
    ],
)
def test_what_the_lab_states_is_judged(run, test, old, new, verdict):
    run.edit(old, new)
    assert run(test)[0].verdict == verdict
