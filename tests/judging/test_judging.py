import math

import pytest

from pytest_yd import Q, registry
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import NoFolder
from pytest_yd.evidence.model import InstrumentRecord, Result
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Tables
from pytest_yd.judging.overall import combine, run_verdict
from pytest_yd.units import UnitError, parse

LIMITS = registry.standard("yd1596").limits
POWER = LIMITS["power.normal"].around(parse("43 dBm"))


def criteria(overlay=None, **stated):
    return Criteria(LIMITS, {name: parse(text) for name, text in stated.items()}, overlay)


def judge(*limits):
    return Judge("test", limits, criteria(output_power="0.5 dB"), NoFolder())


@pytest.mark.parametrize(
    ("row", "stated", "low", "high"),
    [
        (POWER, {"output_power": "0.7 dB"}, 40.3, 45.7),
        (POWER, {"output_power": "1.0 dB"}, 40.6, 45.4),
        (POWER, {"output_power": "1.9 dB"}, 41.5, 44.5),
        (LIMITS["gain.range.outdoor"], {"gain": "0.5 dB"}, 24.5, None),
        (LIMITS["gain.range.outdoor"], {"gain": "0.8 dB"}, 24.8, None),
        (LIMITS["frequency_error"].around(parse("2 GHz")), {"frequency_error": "2 Hz"}, -112, 112),
        (LIMITS["spurious.forward.880-915"], {"spurious_coexistence_low": "4 dB"}, None, -99),
        (LIMITS["blocking.far"], {}, None, 6),
        (LIMITS["noise_figure.outdoor.reverse"], {"noise_figure": "0.3 dB"}, None, 5),
    ],
)
def test_tolerance_widens_every_bound_less_the_benchs_excess(row, stated, low, high):
    found = criteria(**stated).assess(row, 0.0)
    assert (found.low, found.high) == (low, high)


def test_without_a_stated_uncertainty_a_pass_is_inconclusive_and_a_fail_stays():
    found = criteria().assess(POWER, 43)
    assert found.verdict == "inconclusive"
    assert 'output_power = "... dB"' in found.doubt
    assert criteria().assess(POWER, 30).verdict == "fail"


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 9.91e37, -9.9e37])
@pytest.mark.parametrize("key", ["blocking.far", "gain.range.outdoor"])
def test_no_reading_never_passes(key, value):
    found = criteria(gain="0.1 dB").assess(LIMITS[key], value)
    assert (found.verdict, found.value) == ("inconclusive", None)


@pytest.mark.parametrize("value", [Q(43, "dB"), 43.0])
def test_a_ratio_or_a_bare_number_against_a_power_is_an_error(value):
    with pytest.raises(UnitError):
        judge(POWER)("power", value)


def test_a_test_that_judges_nothing_or_not_all_it_declared_is_an_error():
    assert judge().verdict()[0] == "error"
    partial = judge(POWER, LIMITS["rho"])
    partial("power", parse("20 W"))
    assert partial.verdict() == ("error", "the clause did not judge rho")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("high = 3", "no unit"),
        ('low = "1 dB"\nhigh = "3 dBm"', "is a power"),
        ('low = "3 dB"\nhigh = "1 dB"', "above"),
    ],
)
def test_a_limit_file_is_checked_when_loaded(row, words, tmp_path):
    (tmp_path / "x.toml").write_text(f'[row]\nclause = "1"\n{row}\n')
    with pytest.raises(InputError, match=words):
        Tables(tmp_path)


def test_an_overlay_tightens_and_says_so_but_never_loosens(tmp_path):
    (path := tmp_path / "ours.toml").write_text('[blocking.far]\nhigh = "3 dB"\n')
    found = criteria(path).assess(LIMITS["blocking.far"], 4)
    assert (found.verdict, found.overlay) == ("fail", "ours.toml")
    path.write_text('[blocking.far]\nhigh = "7 dB"\n')
    with pytest.raises(InputError, match="looser"):
        criteria(path)


def results(*verdicts):
    return [Result(id="t", nodeid="t", clause="1", verdict=verdict) for verdict in verdicts]


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        (("pass", "recorded", "not-applicable"), "pass"),
        (("pass", "fail", "error"), "fail"),
        (("pass", "not-run"), "incomplete"),
        (("pass", "inconclusive"), "incomplete"),
        (("pass", "error"), "incomplete"),
        (("not-applicable",), "incomplete"),
    ],
)
def test_the_verdict_of_a_run(verdicts, expected):
    assert run_verdict(results(*verdicts), [])[0] == expected


@pytest.mark.parametrize("calibration", [{"calibration_due": "2001-01-01", "expired": True}, {}])
def test_an_expired_or_unstated_calibration_keeps_a_run_from_pass(calibration):
    analyser = InstrumentRecord(name="analyser", driver="rs-fsw", **calibration)
    assert run_verdict(results("pass"), [analyser])[0] == "incomplete"


def test_a_retest_never_hides_a_fail():
    shown = combine(results("error", "fail", "pass"))
    assert (shown.verdict, [a.verdict for a in shown.attempts]) == ("fail", ["error", "pass"])
