"""Faults that only the right stimulus provokes, and good devices that must be able to pass."""

from pathlib import Path

import pytest

from pytest_yd import units
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.judging.limits import YES_NO
from pytest_yd.judging.plausible import implausible
from pytest_yd.running.plan import plan
from pytest_yd.running.setup import RunSetup

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases"
ADJACENT = "6.10.1-mask[forward-low-pair-2250k"


@pytest.mark.parametrize(
    ("dut", "tests", "settings", "verdict"),
    [
        ("repeater-wideband", ADJACENT, ["forward.intermodulation=-20dBc"], "fail"),
        (
            "repeater-wideband",
            "6.12-spurious[forward-near-low",
            ["forward.intermodulation=-20dBc"],
            "fail",
        ),
        (
            "repeater-x",
            "6.13-output-intermodulation[highest-below-1250k",
            ["forward.intermodulation=-45dBc"],
            "fail",
        ),
        ("fixed-uplink.toml", "6.3.2-gain-range[reverse", [], "fail"),
        (
            "channels-apart.toml",
            "6.9-out-of-band-gain[forward-second",
            ["forward.out_of_band=2117.5MHz:88dB"],
            "fail",
        ),
        ("channels-apart.toml", "6.9-out-of-band-gain[forward-second", [], "pass"),
        ("channels-1230k.toml", "6.10.1-mask[forward-two-2250k", [], "pass"),
        ("channels-whole-band.toml", "7.4-set-frequency[local", [], "pass"),
        ("channels-whole-band.toml", "7.4-set-frequency[local]", ["broken=set_frequency"], "fail"),
        (
            "two-db-steps.toml",
            "6.3.3-gain-steps[forward",
            ["forward.gain_error=12dB:0.6dB"],
            "pass",
        ),
        ("repeater-x", "7.2-query-power[reverse", ["reverse.broken=query_power"], "fail"),
        ("repeater-x", "7.3-alarm[vswr", [], "pass"),
        ("repeater-x", "7.2-query-record[faults", ["new=true"], "pass"),
        ("repeater-x", "7.2-query-record[faults", ["new=true", "broken=query_faults"], "fail"),
        (
            "repeater-x",
            "6.10.2-spurious[forward-880-915-middle]",
            ["forward.duplex_spur=900MHz:-90dBm"],
            "fail",
        ),
    ],
)
def test_each_case_gives_its_right_result(simulate, dut, tests, settings, verdict):
    name = str(CASES / dut) if dut.endswith(".toml") else dut
    assert simulate(tests, *settings, dut=name).verdicts == {verdict}


def test_the_circulators_loss_is_measured_and_taken_out(simulate):
    test, spur = "6.13-output-intermodulation[above-1250k", "forward.spur=2152MHz:-29.5dBm"
    (result,) = simulate(test, spur, "bench.loss.circulator=1dB").results
    values = {found.name: found.value for found in result.measurements}
    assert values["loss of the circulator"] == pytest.approx(1.5, abs=0.15)
    assert result.verdict == "fail"
    assert [found.name for found in result.measurements].count("fifth-order product") == 2


def test_a_selective_units_carriers_stand_on_its_own_channels():
    device = load_device(str(CASES / "channels-apart.toml")).content
    for test in plan(device):
        if test.clause == "6.12":
            assert set(test.args["stimulus"].carriers) == set(test.args["link"].channels)
            assert test.conditions["number of carriers"] == "2"


@pytest.mark.parametrize(
    ("declared", "verdict"),
    [
        ({"forward.tuning_range": "2128-2146 MHz"}, "pass"),
        ({"forward.tuning_range": None, "forward.fixed_filter": True}, "not-applicable"),
    ],
)
def test_a_retune_stays_within_what_is_declared(simulate, declared, verdict):
    assert simulate("7.4-set-frequency[remote]", device=declared).verdicts == {verdict}


def test_an_undeclared_range_that_does_not_tune_is_no_fail(simulate):
    run = simulate(
        "7.4-set-frequency[remote]", "broken=set_frequency", device={"forward.tuning_range": None}
    )
    assert run.verdicts == {"inconclusive"}
    assert "forward.fixed_filter" in run.reason


def test_the_result_says_whether_the_other_link_was_on(simulate):
    notes = {
        r.clause: r.notes
        for r in simulate("6.1-max-power[forward 6.9-out-of-band-gain[forward-first").results
    }
    assert notes["6.1"][0] == "The other link was off."
    assert "The other link was on, with its input terminated." in notes["6.9"]


def test_a_tone_too_weak_for_the_counter_is_raised_and_that_is_said(simulate):
    weak = {"reverse.max_power": "10 dBm", "reverse.saturated_power": "16 dBm"}
    test = "6.5-frequency-error[reverse-low"
    (result,) = simulate(test, "reverse.frequency_offset=150Hz", device=weak).results
    assert (result.verdict, len(result.deviations)) == ("fail", 1)


def test_the_ports_of_one_channel_in_a_wide_band_are_told_apart(simulate):
    wide = {"forward.band": "2110-2170 MHz", "forward.channels": ["2132.5 MHz"]}
    assert simulate("6.7", dut="repeater-channel", device=wide).verdicts == {"pass"}


def test_a_links_own_noise_is_not_taken_for_its_gain(simulate):
    """In a channel this link's noise is -174 + 4 + 61 + 92 = -17 dBm, 7 dB under the small signal."""
    noisy = {"max_gain": "92 dB", "min_gain": "62 dB", "max_power": "10 dBm"}
    device = {f"reverse.{key}": value for key, value in noisy.items()}
    run = simulate("6.3.1-max-gain[reverse", "reverse.gain=92dB", device=device)
    assert run.verdicts == {"pass"}
    assert run.found.value == pytest.approx(92, abs=0.5)


def test_a_trace_must_show_the_power_of_6_1(run_pytest):
    run = run_pytest(
        "--dut=repeater-x", f"--bench={CASES}/weak-carrier.toml", "--clause=6.10.1", "--yd-out=run"
    )
    assert set(run.verdicts.values()) == {"inconclusive", "not-run"}
    assert "shows a carrier of 37.0 dBm" in run.text


def test_a_typed_drop_with_its_sign_is_refused():
    with pytest.raises(InputError, match="-12 dB is not plausible"):
        RunSetup(load_device("repeater-x"), load_bench(str(CASES / "negative-drop.toml")))


@pytest.mark.parametrize("dut", ["repeater-x", "repeater-indoor", "handset-x"])
def test_every_criterion_is_plausible_and_no_range_is_endless(dut):
    rows = {row.key: row for test in plan(load_device(dut).content) for row in test.limits}
    for row in (row for row in rows.values() if row.unit != YES_NO):
        for bound in (each for each in (row.low, row.high) if each is not None):
            assert implausible(units.quantity(bound, row.unit), row) == "", row.key
        assert all(implausible(units.quantity(far, row.unit), row) for far in (-1e16, 1e16)), (
            row.key
        )


def test_a_slice_of_the_random_devices(benchmark_module):
    devices = benchmark_module("devices")
    assert [devices.trial((f"0/{n}", False)) for n in (2, 3, 4, 5)] == [("fail", [], False)] * 4


def noisy(gain, power):
    """Its own noise in 60 MHz is -96 dBm + gain + noise figure: more than the weaker carrier."""
    reverse = {"band": "1920-1980 MHz", "max_gain": f"{gain} dB", "max_power": f"{power} dBm"}
    reverse |= {"min_gain": "60 dB", "gain_step": "1 dB", "frequency_step": "50 kHz"}
    reverse |= {"saturated_power": "18 dBm", "max_input": "-10 dBm"}
    reverse |= {"max_input_out_of_band": "20 dBm"}
    return {"dut": "repeater-wideband", "device": {"site": "outdoor-1", "reverse": reverse}}


@pytest.mark.parametrize("test", ["7.2-query-power[reverse", "7.4-switch-amplifier[local-reverse"])
def test_a_reported_power_may_hold_the_repeaters_own_noise(simulate, test):
    assert simulate(test, "reverse.noise_figure=5dB", **noisy(95, 10)).verdicts == {"pass"}


def test_a_fixed_answer_fails_though_noise_brings_both_levels_near_it(simulate):
    run = simulate("7.2-query-power[reverse", "reverse.broken=query_power", **noisy(88, 6))
    assert run.verdicts == {"fail"}
