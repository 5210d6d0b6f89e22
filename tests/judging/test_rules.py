"""The rules that turn values, attempts and path checks into verdicts, each at its boundary."""

import math

import pytest
from pytest_yd.clauses.yd1596.plan.rows import LIMITS

from pytest_yd import Q
from pytest_yd.evidence.folder import NoFolder
from pytest_yd.evidence.model import (
    InstrumentRecord,
    Measurement,
    PathCheck,
    Provenance,
    Result,
    RunProvenance,
)
from pytest_yd.finding import Finding
from pytest_yd.judging.again import differences
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.judging.overall import combine, gaps, run_verdict
from pytest_yd.judging.paths import after_checks

CRITERIA = Criteria(LIMITS, {"output_power": Q(0.3, "dB"), "mask": Q(1, "dB")})
POWER = LIMITS["power.normal"].around(Q(43, "dBm"))  # 40.3 to 45.7 dBm, with U_TS


def result(verdict="pass", **more):
    return Result(id="t", nodeid="t", clause="6", verdict=verdict, **more)


def on_a_path(value=43.0, spans=((2e9, 2e9),), **changes):
    found = CRITERIA.assess(POWER, value).model_copy(update=changes)
    return result(found.verdict, measurements=[found], paths={"output": spans}, checks_before=1)


def check(number, excess=0.0, **more):
    sweep = {"hz": [1e9, 2e9, 3e9], "excess": [0, excess, 0], "reach": [(1e9, 3e9)]}
    return PathCheck(
        **{"id": f"check-{number}", "round": number, "paths": ["output"], **sweep, **more}
    )


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    ("value", "excess", "verdict"),
    [
        (43.0, 1.0, "pass"),
        (43.0, 1.01, "inconclusive"),
        (43.0, -1.01, "inconclusive"),
        (50.0, 1.01, "inconclusive"),
        (50.0, 0.5, "fail"),
        (45.3, 0.39, "pass"),  # the margin is 0.4 dB
        (45.3, 0.41, "inconclusive"),
        (46.1, -0.41, "inconclusive"),
        (45.6, 0.19, "pass"),  # two thirds of the uncertainty allow for it
        (45.6, 0.21, "inconclusive"),
    ],
)
def test_a_check_on_either_side_withdraws_a_result(side, value, excess, verdict):
    checks = [check(n + 1, excess * (n == side)) for n in (0, 1)]
    after = after_checks(on_a_path(value), checks)
    assert (after.verdict, after.measurements[0].verdict) == (verdict, verdict)
    assert (after.checks, after.open_paths, after.stated_paths) == (["check-1", "check-2"], [], [])
    assert bool(after.reason) == bool(after.measurements[0].doubt) == (verdict == "inconclusive")


def test_only_the_nearest_checks_of_its_own_bench_count():
    measured = on_a_path().model_copy(update={"checks_before": 2})
    bad_ones = [check(1, 5), check(2), check(9, 5, worker="gw1"), check(3), check(4, 5)]
    assert after_checks(measured, bad_ones).verdict == "pass"
    assert after_checks(measured, [check(1), check(2, 5), check(3)]).verdict == "inconclusive"


def test_a_check_counts_between_its_points_and_not_beyond_its_reach():
    checks = [check(1, 5), check(2, 5)]
    for span in ((1.4e9, 1.5e9), (2.5e9, 2.6e9)):
        assert after_checks(on_a_path(spans=[span]), checks).verdict == "inconclusive"
    beyond = after_checks(on_a_path(spans=[(3.002e9, 4e9)]), checks)
    assert (beyond.verdict, beyond.stated_paths, beyond.checks) == ("pass", ["output"], [])
    for span in ((0.998e9, 2e9), (2e9, 3.002e9)):
        assert after_checks(on_a_path(spans=[span]), [check(1), check(2)]).stated_paths == [
            "output"
        ]


def test_a_slope_counts_from_peak_to_peak_and_two_paths_add_up():
    sloped = [check(n).model_copy(update={"excess": [-0.25, 0, 0.25]}) for n in (1, 2)]
    assert after_checks(on_a_path(45.3, [(1e9, 3e9)]), sloped).verdict == "inconclusive"
    measured = on_a_path(45.3)
    measured.paths["input"], measured.checks_before = [(2e9, 2e9)], 2
    both = [check(1, 0.25), check(2, 0.25, paths=["input"], round=1)]
    assert after_checks(measured, both).verdict == "inconclusive"


def test_a_path_that_is_not_checked_again_keeps_the_run_from_passing():
    after = after_checks(on_a_path(), [check(1)])
    assert (after.open_paths, run_verdict([after], [])[0]) == (["output"], "incomplete")
    after.made = RunProvenance(run="1", bench="", operator="", date="")
    assert gaps(after)


def test_a_declared_value_rests_on_no_path():
    assert after_checks(on_a_path(source="declared"), [check(1, 5), check(2, 5)]).verdict == "pass"


@pytest.mark.parametrize(
    ("attempts", "counts"),
    [
        (["fail", "pass"], 0),
        (["fail", "fail", "error"], 1),
        (["pass", "error"], 1),
        (["pass", "inconclusive", "not-run"], 1),
        (["inconclusive", "pass", "not-run"], 1),
        (["not-run", "not-run"], 1),
    ],
)
def test_which_attempt_counts(attempts, counts):
    shown = combine([result(verdict, reason=str(n)) for n, verdict in enumerate(attempts)])
    assert (shown.reason, len(shown.attempts)) == (str(counts), len(attempts) - 1)


def test_an_attempt_that_was_broken_off_after_a_value_displaces_a_pass():
    begun = result("not-run", measurements=[Measurement(name="", value=1, unit="dB")])
    assert combine([result(), begun]).verdict == "not-run"


@pytest.mark.parametrize(
    ("verdicts", "due"),
    [
        (["pass", "recorded", "not-applicable"], "pass"),
        *((["pass", other], "incomplete") for other in ("error", "inconclusive", "not-run")),
        (["recorded"], "incomplete"),
        (["fail", "error"], "fail"),
    ],
)
def test_a_runs_verdict(verdicts, due):
    assert run_verdict([*map(result, verdicts), result("fail", own=True)], [])[0] == due


@pytest.mark.parametrize("calibration", [{}, {"calibration_due": "2020-01-01", "expired": True}])
def test_an_instrument_without_a_valid_calibration_is_no_pass(calibration):
    vna = InstrumentRecord(name="vna", driver="manual", **calibration)
    used, own = result(instruments=["vna"]), result(instruments=["vna"], own=True)
    assert run_verdict([used, own], [vna])[0] == "incomplete"
    assert run_verdict([result(), own], [vna])[0] == "pass"
    made = RunProvenance(run="1", bench="", operator="", date="", equipment=[vna])
    assert all(gaps(result(verdict, made=made)) for verdict in ("pass", "recorded", "fail"))


@pytest.mark.parametrize("name", ["equipment", "calibration_due", "date", "operator"])
def test_a_file_must_say_where_it_came_from(name):
    stated = {
        "equipment": "VNA",
        "calibration_due": "2030-01-01",
        "date": "2024-03-05",
        "operator": "A",
    }
    behind = [Provenance(file="input.s1p", **stated | {name: ""})]
    assert name in run_verdict([result(provenance=behind)], [])[1][0]


def test_an_interrupted_run_is_no_pass():
    assert run_verdict([result()], [], interrupted=True)[0] == "incomplete"


@pytest.mark.parametrize(
    "edit",
    [
        *({name: 99.0} for name in ("required_low", "required_high", "tolerance", "low", "high")),
        *({name: None} for name in ("high", "margin", "nominal")),
        {"margin": 2.70001},
        {"value": 46.0},
        {"value": None},
        {"verdict": "recorded"},
        {"doubt": "a gap"},
        {"unit": "W"},
        {"limit": "power.none"},
        {"tolerance_row": "mask"},
        {"meets_standard": True},
    ],
)
def test_judging_again_finds_an_edited_measurement(edit):
    assert not list(differences(CRITERIA, on_a_path()))
    edited = on_a_path().model_copy(update={"measurements": on_a_path(**edit).measurements})
    assert list(differences(CRITERIA, edited))
    assert list(differences(CRITERIA, on_a_path().model_copy(update={"attempts": [edited]})))


@pytest.mark.parametrize(
    ("values", "verdict", "follows"),
    [
        (["pass", "fail"], "pass", False),
        (["pass", "fail"], "error", False),
        (["pass", "inconclusive"], "pass", False),
        (["recorded"], "pass", False),
        (["inconclusive"], "recorded", False),
        ([], "pass", False),
        (["pass"], "fail", False),
        (["pass", "recorded"], "pass", True),
        (["pass"], "error", True),
    ],
)
def test_a_test_may_end_worse_than_its_values_but_never_better(values, verdict, follows):
    made = {
        "pass": CRITERIA.assess(POWER, 43),
        "fail": CRITERIA.assess(POWER, 50),
        "inconclusive": CRITERIA.assess(POWER, 43, "a gap"),
        "recorded": Measurement(name="", value=1, unit="dB"),
    }
    stored = result(verdict, measurements=[made[each] for each in values])
    assert (not list(differences(CRITERIA, stored))) == follows


def test_a_pass_may_not_hide_a_failed_attempt():
    assert list(differences(CRITERIA, on_a_path().model_copy(update={"attempts": [on_a_path(50)]})))


@pytest.mark.parametrize(
    ("value", "other", "verdict"),
    [
        (43, 45, "pass"),
        (43, 46, "inconclusive"),
        (43, -math.inf, "inconclusive"),
        (46, 45, "inconclusive"),
        (46, math.inf, "fail"),
        (46, -math.inf, "fail"),
    ],
)
def test_a_value_stands_only_if_its_alternative_has_the_same_verdict(value, other, verdict):
    judge = Judge("t", [POWER], CRITERIA, NoFolder())
    found = Finding(Q(value, "dBm"), alternatives=((Q(other, "dBm"), "the floor"),))
    assert judge(POWER, found).verdict == verdict


@pytest.mark.parametrize("bound", ["low", "high"])
@pytest.mark.parametrize("added", ["", "start = 1 GHz"])
def test_a_limit_that_is_in_no_table_is_judged_again_by_its_own_bounds(bound, added):
    found = CRITERIA.assess(Limit("new.row" * bool(added), "", unit="dB", **{bound: 1}), 1)
    assert not list(differences(CRITERIA, result(measurements=[found], added=added)))
    found.value = 0 if bound == "low" else 2
    assert list(differences(CRITERIA, result(measurements=[found], added=added)))


def test_a_check_is_held_to_its_own_allowance():
    def verdict(excess, allowed):
        return after_checks(on_a_path(), [check(n, excess, allowed=[allowed] * 3) for n in (1, 2)])

    assert [verdict(0.8, most).verdict for most in (0.7, 0.9)] == ["inconclusive", "pass"]
    assert [verdict(1.5, most).verdict for most in (1.4, 1.6)] == ["inconclusive", "pass"]
    assert "0.80 dB more than stated" in verdict(0.8, 0.7).reason
    assert "0.80 dB less than stated" in verdict(-0.8, 0.7).reason


def test_a_path_beyond_its_allowance_is_not_hidden_by_a_larger_difference_within_one():
    measured = on_a_path()
    measured.paths["input"], measured.checks_before = [(2e9, 2e9)], 2
    wide = check(1, 1.2, allowed=[2] * 3)
    narrow = check(2, 0.8, allowed=[0.5] * 3, paths=["input"], round=1)
    assert "input" in after_checks(measured, [wide, narrow]).reason


def test_a_sweep_may_reach_a_little_beyond_a_check():
    for span in ((3.001e9, 3.001e9), (0.999e9, 0.999e9)):
        edges = [check(n).model_copy(update={"excess": [5, 0, 5]}) for n in (1, 2)]
        after = after_checks(on_a_path(spans=[span]), edges)
        assert (after.verdict, after.stated_paths) == ("inconclusive", [])


def test_a_path_may_go_without_a_calibration_date():
    assert run_verdict([result()], [InstrumentRecord(name="paths.output", driver="")])[0] == "pass"
