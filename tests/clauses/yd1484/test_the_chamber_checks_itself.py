"""A range that is not as its file says, or that fails during a scan, passes no bad handset."""

from pathlib import Path

import pytest

from pytest_yd.config.load import load_bench
from pytest_yd.errors import InputError
from pytest_yd.evidence.journal import Points

pytestmark = pytest.mark.usefixtures("coarse", "sparse")

TRP, TIS = "5.4-trp[gsm900-free-space-ch38]", "6.2-tis[gsm900-free-space-ch38]"
WHIP = f"gsm900.pattern={Path(__file__).parents[1] / 'cases' / 'whip-gain.csv'}"


@pytest.fixture
def unchecked(run):
    """With no checks of the losses the scan stands alone, from 2.5 to 7 min."""
    run.method("check_paths = false")
    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("stuck_switch=yes", "alike in every direction"),
        ("stuck_switch=4min", "now read alike"),
        ("stuck_switch=3.2min-3.7min", "now read alike"),  # between two regular checks
        ("slipping=3.3min", "reference direction"),
        ("loose=3.3min", "reference direction"),
        ("slipping=4min", "theta axis really turns"),  # stuck at the reference's own angle
        ("loose=4.5min", "phi axis really turns"),
        ("slipping=yes", "with theta"),
        ("loose=yes", "with phi"),
    ],
)
def test_a_part_that_sticks_is_found(unchecked, setting, reason):
    (result,) = unchecked(TRP, sim=[f"range.{setting}"])
    assert (result.verdict, result.measurements) == ("inconclusive", [])
    assert reason in result.reason


@pytest.mark.parametrize("setting", ["stuck_switch=3.2min-3.7min", "loose=3.3min"])
def test_it_is_found_while_the_axis_turns_too(run, setting):
    run.method('check_paths = false\nturning = "continuous"')
    (result,) = run(TRP, sim=[f"range.{setting}"])
    assert (result.verdict, result.measurements) == ("inconclusive", [])


@pytest.mark.slow
def test_a_handset_loose_on_a_great_circle_range_does_not_pass(unchecked):
    unchecked.edit('system = "conical"', 'system = "great-circle"')
    (result,) = unchecked(TRP, sim=["range.loose=yes"])
    assert (result.verdict, "with phi" in result.reason) == ("inconclusive", True)


@pytest.mark.slow
@pytest.mark.parametrize("test", [TRP, TIS])
def test_a_whip_passes_once_it_is_seen_to_turn(run, test):
    (result,) = run(test, sim=[WHIP])
    assert result.verdict == "pass"
    assert any("operator confirmed" in note for note in result.notes)
    assert {m.source for m in result.measurements} == {"instrument"}


@pytest.mark.slow
def test_what_a_sagging_battery_gave_is_measured_again(unchecked):
    (result,) = unchecked(TRP, sim=["handset.battery=6min", "handset.sag=6dB"])
    assert any("Changes of battery" in note for note in result.notes)
    true = unchecked.annex_a("gsm900", 38, False, 6)
    assert result.measurements[0].value == pytest.approx(true, abs=0.05)


@pytest.mark.slow
def test_a_fault_is_found_once_and_a_resumed_run_begins_anew(unchecked):
    points, tests = Points(), "5.4-trp[gsm900-free-space"
    results = unchecked(tests, sim=["bench.loss.uplink.phi=-6dB@4min"], points=points)
    assert len({result.reason for result in results}) == 1
    assert "+6.0 dB in phi" in results[0].reason
    assert [result.bench_seconds > 10 for result in results] == [True, False, False]
    (result,) = unchecked(TRP, points=points)
    true = unchecked.annex_a("gsm900", 38, False, 6)
    assert result.measurements[0].value == pytest.approx(true, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "device", "fault", "reason"),
    [
        (TRP, "trp=24dBm", "loss.uplink=-3dB", "3.00 dB less"),
        (TRP, "trp=28dBm", "loss.uplink.phi=6dB", "range.uplink.phi loses 6.00 dB more"),
        (TRP, "trp=24dBm", "loss.uplink=-3dB@3min", "3.00 dB less"),  # after the first check
        (TRP, "trp=24dBm", "level.analyser=3dB", "3.00 dB less"),
        (TRP, "trp=25.7dBm", "loss.uplink=-0.6dB", "margin is too small"),
        (TRP, "trp=28dBm", "mistake=skip:reference:always", "more than stated"),
        (TIS, "tis=-100dBm", "loss.downlink=-3dB", "range.downlink"),
    ],
)
def test_a_loss_that_is_not_as_stated_withdraws_the_result(run, test, device, fault, reason):
    (result,) = run(test, sim=[f"gsm900.{device}", f"bench.{fault}"])
    assert result.verdict == "inconclusive"
    assert reason in result.reason


@pytest.mark.slow
def test_a_healthy_range_is_checked_before_and_after(run):
    (result,) = run(TRP, sim=["bench.ideal=false", "bench.mistake=skip:reference"])
    assert (result.verdict, result.stated_paths, result.open_paths) == ("pass", [], [])
    assert len(result.checks) == 4


@pytest.mark.slow
def test_without_a_reference_antenna_the_losses_are_said_to_be_taken_as_stated(run):
    run.edit("[reference]\ngain", "# gain")
    (result,) = run(TRP)
    assert result.verdict == "pass"
    assert result.stated_paths == ["range.uplink.theta", "range.uplink.phi"]


@pytest.mark.parametrize(
    "setting",
    [
        "drift=3 dB",
        "drift=0 dB",
        "agc_settle=0 s",
        "agc_settle=1 h",
        "stopping=never",
        "ber=x",
        "turning=x",
    ],
)
def test_the_settings_are_bounded(setting):
    key, _, given = setting.partition("=")
    with pytest.raises(InputError, match=key):
        load_bench("lab2", {f"method.{key}": given})


@pytest.mark.slow
def test_a_slice_of_the_random_benches(benchmark_module):
    benches = benchmark_module("benches")
    trials = [benches.trial(f"0/{number}", "trp") for number in range(4)]
    assert [how for faulty, verdict, _, how in trials if (verdict == "pass") == faulty] == []


@pytest.mark.slow
@pytest.mark.parametrize(("cold", "verdict"), [("26.5dBm", "fail"), ("28dBm", "pass")])
def test_a_handset_that_droops_as_it_warms_is_measured_warm(run, cold, verdict):
    (result,) = run(TRP, sim=["handset.droop=1dB:4min", f"gsm900.trp={cold}"])
    assert result.verdict == verdict
    warm = run.annex_a("gsm900", 38, False, 6) - 1
    assert result.measurements[0].value == pytest.approx(warm, abs=0.25)


@pytest.mark.slow
def test_the_noise_of_a_cdma_reading_is_not_taken_for_a_fall_that_goes_on(benchmark_module):
    due, given, drawn = benchmark_module("handsets").trial("122522/69")
    assert "droop=0.63dB:3.8min" in drawn
    assert given == due == "pass"
