"""A customer's specification: each result is measured once, and judged twice."""

import json
from dataclasses import replace

import pytest
from pytest_yd.clauses.yd1596.plan.rows import LIMITS

from pytest_yd import Q
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import NoFolder
from pytest_yd.evidence.model import PathCheck, Result, Run, Term, Terms
from pytest_yd.finding import Finding, Plot
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.specified import under_terms
from pytest_yd.running.specification import added_tests, read_terms

STATED = {name: Q(0.2, "dB") for name in ("ripple", "output_power", "spurious_above_4ghz")}
RIPPLE, VSWR = LIMITS["ripple.channel"], LIMITS["vswr.input"]  # 2 dB with a U_TS of 0.7, and 1.5
POWER = LIMITS["power.normal"].around(Q(43, "dBm"))
INPUT = "YD1596::6.7-vswr[forward-input]"


def measured(row, found, searched=False):
    judge = Judge("t", [row], Criteria(LIMITS, STATED), NoFolder())
    if searched:
        judge.ceiling(row)
    judge(row, found)
    verdict, reason = judge.verdict()
    made = {"verdict": verdict, "reason": reason, "measurements": judge.measurements}
    return Result(id="t", nodeid="t", clause="6", **made)


def second(result, tolerances=False, edition=3, checks=(), **bounds):
    key = (
        next(each for each in (result, *result.attempts) if each.measurements).measurements[0].limit
    )
    term = Term(key=key, unit=LIMITS[key].unit, **bounds)
    terms = Terms(name="", file="", sha256="", tolerances=tolerances, rows=[term])
    run = Run(standard="", verdict="pass", simulated=True, edition=edition, checks=[*checks])
    return under_terms(result, terms, LIMITS, run)


@pytest.mark.parametrize(
    ("row", "value", "terms", "verdicts"),
    [
        (RIPPLE, Q(3.5, "dB"), {"high": 3}, ("fail", "fail")),
        (RIPPLE, Q(3.5, "dB"), {"high": 3, "tolerances": True}, ("fail", "pass")),
        (RIPPLE, Q(3.0, "dB"), {"high": 3}, ("fail", "pass")),
        (RIPPLE, Q(2.5, "dB"), {"high": 2}, ("pass", "fail")),
        (POWER, Q(42.4, "dBm"), {"low": -0.5}, ("pass", "fail")),
        (VSWR, Q(1.4, "VSWR"), {"high": 1.3, "tolerances": True}, ("pass", "fail")),
        (LIMITS["delay.wideband"], Q(1.0, "µs"), {"high": 1}, ("pass", "pass")),
        (replace(VSWR, strict=True), Q(1.3, "VSWR"), {"high": 1.3}, ("pass", "fail")),
        (POWER, Q(44.1, "dBm"), {"high": 1}, ("pass", "fail")),
        (POWER, Q(41.9, "dBm"), {"low": -1}, ("pass", "fail")),
        (POWER, Q(41.5, "dBm"), {"low": -1, "tolerances": True}, ("pass", "pass")),
        (POWER, Q(40.4, "dBm"), {"high": 1}, ("pass", "pass")),  # the low side is the standard's
        (POWER, Q(40.2, "dBm"), {"high": 1}, ("fail", "fail")),
    ],
)
def test_a_bound_is_what_the_customer_wrote(row, value, terms, verdicts):
    result = measured(row, value)
    assert (second(result, **terms).verdict, result.verdict) == verdicts[::-1]


@pytest.mark.parametrize(
    ("doubts", "value", "high", "verdict"),
    [
        ({"unproven": "a gap"}, 1.7, 2, "inconclusive"),  # the standard's fail hid it
        ({"unproven": "a gap"}, 1.4, 1.3, "fail"),
        ({"doubt": "no signal"}, 1.4, 1.3, "inconclusive"),
        ({"doubt": "a gap", "unproven": "a gap"}, 1.4, 1.3, "inconclusive"),
        ({"alternatives": ((Q(1.4, "VSWR"), "near"),)}, 1.2, 1.3, "inconclusive"),
        ({"alternatives": ((Q(1.2, "VSWR"), "near"),)}, 1.4, 1.3, "inconclusive"),
        ({"alternatives": ((Q(1.6, "VSWR"), "near"),)}, 1.4, 2, "pass"),
    ],
)
def test_a_doubt_is_weighed_against_the_new_limit(doubts, value, high, verdict):
    assert second(measured(VSWR, Finding(Q(value, "VSWR"), **doubts)), high=high).verdict == verdict


@pytest.mark.parametrize(("high", "verdict"), [(-45, "pass"), (-55, "inconclusive"), (-65, "fail")])
def test_a_scan_proves_nothing_under_the_peaks_that_it_left_alone(high, verdict):
    row = LIMITS["spurious.general.far"].under("")
    curve = Plot("", ("f", Q([1.0, 2.0], "GHz")), ("", Q([-60.0, -50.0], "dBm")))
    result = measured(row, Finding(Q(-60, "dBm"), figures=(curve,)), searched=True)
    assert second(result, high=high).verdict == verdict


def test_a_looser_limit_does_not_finish_a_test_that_broke_off():
    result = measured(VSWR, Q(1.7, "VSWR")).model_copy(update={"reason": "the VNA was lost"})
    assert second(result, high=2).verdict == "inconclusive"


def test_an_earlier_release_kept_too_little_to_turn_a_fail_into_a_pass():
    assert second(measured(VSWR, Q(1.7, "VSWR")), edition=2, high=2).verdict == "inconclusive"
    assert second(measured(VSWR, Q(1.2, "VSWR")), edition=2, high=1.3).verdict == "pass"


def test_an_earlier_release_did_not_search_below_its_own_limit():
    result = measured(LIMITS["spurious.general.far"].under(""), Q(-60, "dBm"))
    verdicts = [second(result, edition=2, high=high).verdict for high in (-20, -30, -40)]
    assert verdicts == ["pass", "pass", "inconclusive"]


def test_an_alternative_under_a_new_lower_bound_is_a_doubt():
    found = Finding(Q(43, "dBm"), alternatives=((Q(41.5, "dBm"), "nulls"),))
    assert second(measured(POWER, found), low=-1).reason == "nulls"


@pytest.mark.parametrize("verdict", ["error", "not-run"])
def test_a_test_that_did_not_end_passes_no_specification(verdict):
    result = measured(VSWR, Q(1.2, "VSWR")).model_copy(update={"verdict": verdict})
    assert second(result, high=1.3).verdict == verdict


def test_an_earlier_attempts_fail_stands():
    result = measured(VSWR, Q(1.2, "VSWR"))
    result.attempts = [measured(VSWR, Q(1.4, "VSWR"))]
    assert second(result, high=1.3).verdict == "fail"


def test_a_path_that_was_off_matters_once_the_margin_is_small():
    result = measured(POWER, Q(43.8, "dBm"))
    result.paths, result.checks_before = {"output": [(2e9, 2e9)]}, 1
    off = {"paths": ["output"], "hz": [2e9], "excess": [0.5], "reach": [(1e9, 3e9)]}
    checks = [PathCheck(id=f"check-{n}", round=n, **off) for n in (1, 2)]
    assert second(result, checks=checks, high=1).verdict == "inconclusive"
    assert second(result, checks=checks, high=1.5).verdict == "pass"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[vswr.inptu]\nhigh = 1.3", "vswr.input"),
        ('[ripple.channel]\nhigh = "3 MHz"', "ripple.channel.high"),
        ("[ripple.channel]\nhigh = 3", "ripple.channel.high"),
        ('[ripple.channel]\nmax = "3 dB"', "Use low or high"),
        ('[power.normal]\nlow = "42 dBm"', "Give the difference"),
        ('[gain.max]\nlow = "88 dB"', "Give the difference"),
        ('[power.normal]\nlow = "3 dB"', "low is above high"),
        ("[emc]\nlow = 0", "only a limit on a number"),
        ('name = "Buyer"', "sets no limit"),
        ('tolerances = "no"\n[vswr.input]\nhigh = 1.3', "tolerances = true"),
        ('clauses = ["6.77"]\n[vswr.input]\nhigh = 1.3', "no test there"),
        ("[vswr.input]\nhigh = 1.3\n[VSWR.input]\nhigh = 1.9", "twice"),
        ('[spurious.forward.gps]\nhigh = "-70 dBm"\nstart = "1570 MHz"', "gps.stop: missing"),
        ('[touch.case]\nhigh = "1 mA"\nwidth = "1 MHz"', "touch.case"),
        ('[spurious.forward.x]\nlike = "spurious.forward.2300"', "spurious.forward.2300-2400"),
        ('[spurious.forward.x]\nlike = "blocking.far"', "x.like"),
        ('[lte]\nlike = "spurious.forward.2300-2400"', "[spurious.forward.NAME]"),
        ('[vswr.input]\nlike = "vswr.output"\nhigh = 1.3', "Use low or high"),
    ],
)
def test_a_fault_in_the_file_is_named(maker, text, said):
    with pytest.raises(InputError) as raised:
        read_terms(maker.spec(text), load_device("repeater-x").content)
    assert said in str(raised.value)


def test_a_fault_in_the_file_stops_the_run_before_it_begins(maker):
    done = maker.run("--yd-spec", maker.spec("[vswr.inptu]\nhigh = 1.3"))
    assert done.code == 4
    assert not done.folder.exists()


def test_an_overlay_may_tighten_a_relative_limit_and_keeps_its_tolerance(maker):
    criteria = Criteria(LIMITS, STATED, maker.spec('[power.normal]\nhigh = "1 dB"'))
    assert (criteria.assess(POWER, 43).low, criteria.assess(POWER, 43).high) == (40.3, 44.7)
    with pytest.raises(InputError, match="looser"):
        Criteria(LIMITS, STATED, maker.spec('[power.normal]\nlow = "-3 dB"'))


def test_list_prints_the_keys(maker):
    assert "[vswr.input]" in maker.yd("list", "--dut=repeater-x", "--clause=6.7").text


@pytest.mark.slow
def test_a_miss_gives_exit_code_1_and_leaves_the_standards_verdict(maker):
    spec = maker.spec('name = "<b>甲方</b>"\n[vswr.input]\nhigh = 1.2')
    done = maker.run(INPUT, "--yd-spec", spec)
    assert (done.code, done.record["verdict"]) == (1, "incomplete")
    assert done.results["6.7-vswr[forward-input]"]["verdict"] == "pass"
    assert done.record["specification"]["verdict"] == "fail"
    page = (done.folder / "report.html").read_text("utf-8")
    assert "does not meet the specification &lt;b&gt;甲方" in page
    assert maker.yd("verify", done.folder).code == 0

    looser = maker.spec('clauses = ["6.7"]\n[vswr.input]\nhigh = 1.3', "looser.toml")
    later = maker.yd("report", done.folder, "--spec", looser, "--lang=zh")
    assert "技术规范 looser：未完成" in later.text
    assert maker.yd("report", done.folder, "--spec", looser, "--issue").code == 2

    done.record["specification"]["verdict"] = "pass"
    (done.folder / "results.json").write_text(json.dumps(done.record), "utf-8")
    assert "by the specification is not what" in maker.yd("verify", done.folder).text


LTE = """name = "Purchase specification 2026"
tolerances = true
[power.normal]
low = "-1 dB"
high = "1 dB"
[spurious.forward.2500-2690]
like = "spurious.forward.2300-2400"
start = "2500 MHz"
stop = "2690 MHz"
high = "-80 dBm"
"""


def added(maker, text):
    device = load_device("repeater-x").content
    return added_tests(device, read_terms(maker.spec(text), device))[0].limits[0]


def test_a_new_row_takes_what_it_does_not_state_from_its_like(maker):
    row = added(maker, LTE.replace("forward.2300-2400", "general.far"))
    assert (row["bandwidth"], row["beyond"], row.high) == (Q("1 MHz"), Q("19.2 MHz"), -80)
    near = added(maker, '[blocking.own]\nlike = "Blocking.Near"\nlevel = "-30 dBm"')
    assert ("cdma2000" in near.tags, near.high) == (True, 6)


@pytest.mark.parametrize(("heading", "high"), [("", 40), ("tolerances = true", 40.5)])
def test_a_new_row_has_the_test_tolerance_only_if_asked(maker, heading, high):
    row = added(maker, f'{heading}\n[out_of_band.own]\nlike = "out_of_band.first"\nhigh = "40 dB"')
    assert Criteria(LIMITS, load_bench("lab2").content.uncertainty).assess(row, 0).high == high


@pytest.mark.slow
def test_a_spur_in_a_new_row_fails_only_the_specification(maker):
    chosen = "-k", "forward-2500-2690-middle] or forward-far-middle]"
    done = maker.run(*chosen, "--yd-spec", maker.spec(LTE), "--yd-sim=forward.spur=2600MHz:-70dBm")
    verdicts = done.record["verdict"], done.record["specification"]["verdict"]
    assert (done.code, verdicts) == (1, ("incomplete", "fail"))
    (found, *_) = done.results["6.10.2-spurious[forward-2500-2690-middle]"]["measurements"]
    assert (found["value"], found["high"]) == (pytest.approx(-70, abs=0.5), -80)
    assert maker.yd("verify", done.folder).code == 0


GPS = """clauses = ["6.7"]
[spurious.forward.gps]
start = "1570 MHz"
stop = "{stop} MHz"
bandwidth = "1 MHz"
high = "-70 dBm"
"""


@pytest.mark.slow
def test_a_job_measures_what_a_later_specification_adds(maker):
    job, spec = f"--yd-job={maker.home / 'job'}", maker.spec(GPS.format(stop=1580))
    first = maker.run(job, "--clause=6.7", "--yd-serial=A-1", out="")
    shown = maker.yd("job", "status", first.folder, "--json", "--no-time", "--spec", spec)
    to_do = json.loads(shown.text)["specification"]["to_do"]
    assert to_do
    assert all("forward-gps" in test for test in to_do)

    done = maker.run(job, "--yd-spec", spec, out="")
    assert (done.code, done.record["specification"]["verdict"]) == (0, "pass")
    assert done.record["device"]["serial"] == "A-1"
    assert maker.yd("verify", done.folder).code == 0

    wider = maker.spec(GPS.format(stop=1610))  # the same name, and no longer the same row
    done = maker.run(job, "--yd-spec", wider, "--yd-sim=forward.spur=1600MHz:-50dBm", out="")
    assert (done.code, done.record["specification"]["verdict"]) == (1, "fail")
    assert done.record["verdict"] == "incomplete"
