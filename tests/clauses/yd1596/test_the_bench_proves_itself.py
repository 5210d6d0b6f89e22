"""No bad device passes, and nothing is harmed, because the bench is not what its file says."""

import re

import pytest

from pytest_yd.config.load import load_bench
from pytest_yd.errors import InputError, NoReading
from pytest_yd.repeater.checks.paths import Checks

pytestmark = pytest.mark.slow

GAIN, POWER = "6.3.1-max-gain[forward", "6.1-max-power[forward"
SPUR_500, SPUR_900 = (f"6.10.2-spurious[forward-{row}-middle]" for row in ("30m-1g", "880-915"))
NOISE, BLOCKING = "6.8-noise-figure[reverse-max", "6.14-blocking[forward-930-960"
UNCHECKED = {"method.check_paths": False}
HIDDEN = [
    (SPUR_500, "forward.spur=500MHz:-18dBm", "bench.loss.forward-reject=20dB", "forward-reject"),
    (SPUR_900, "forward.spur=900MHz:-90dBm", "bench.loss.forward-preamplifier=10dB", "forward-preamplifier"),
    (GAIN, "forward.gain=95dB", "bench.loss.input=3dB", "the path input loses"),
    (POWER, "forward.max_power=47dBm", "bench.loss.pad=3dB", "3.0"),
    (BLOCKING, "forward.blocking=940MHz:20dB:16dBm", "bench.notch.blocker=940MHz:30dB", "blocker"),
]  # fmt: skip


@pytest.mark.parametrize(("test", "device", "bench", "named"), HIDDEN)
def test_a_lossy_path_hides_a_bad_device_unless_it_is_checked(simulate, test, device, bench, named):
    (trusting,) = simulate(test, device, bench, bench=UNCHECKED).results
    assert (trusting.verdict, bool(trusting.stated_paths)) == ("pass", True)
    run = simulate(test, device, bench)
    assert run.verdicts == {"inconclusive"}
    assert named in run.reason


def test_errors_that_cancel_in_a_through_are_parted_by_the_sensor(simulate):
    run = simulate(POWER, "forward.max_power=47dBm", "bench.loss.pad=3dB", "bench.loss.input=-3dB")
    assert run.verdicts == {"inconclusive"}


def test_a_point_that_the_sensor_could_not_read_is_not_laid_on_the_other_path(
    simulate, monkeypatch
):
    sensed = Checks._sensed

    def unlevelled(self, source, frequency, level):
        if source.role == "generator2":
            raise NoReading("generator2 is unlevelled")
        return sensed(self, source, frequency, level)

    monkeypatch.setattr(Checks, "_sensed", unlevelled)
    mask = "6.10.1-mask[forward-two-1250k-1450k"
    assert simulate(mask).verdicts == {"pass"}  # the through shows both paths to be as stated
    run = simulate(mask, "bench.loss.input2=2dB")
    assert run.verdicts == {"inconclusive"}
    assert re.search(r"input2 \+ output loses (1\.9|2\.0)\d dB more", run.reason)


def test_a_small_difference_withdraws_only_a_close_result(simulate):
    assert simulate(GAIN, "bench.loss.input=0.7dB").verdicts == {"pass"}
    run = simulate(GAIN, "bench.loss.input=0.7dB", "forward.gain=94dB")
    assert (run.verdicts, "margin is too small" in run.reason) == ({"inconclusive"}, True)


def test_a_missing_pad_behind_the_noise_source_is_found(simulate):
    padded, bad = {"paths.noise_input": "3.2 dB"}, "reverse.noise_figure=6.5dB"
    assert simulate(NOISE, bad, bench=padded).verdicts == {"fail"}
    assert simulate(NOISE, bad, "bench.loss.noise_input=-3dB", bench=padded).verdicts == {
        "inconclusive"
    }
    assert simulate(NOISE, bad, "bench.mistake=no-pad:noise", bench=padded).verdicts == {"fail"}


def test_a_loss_that_comes_after_the_results_withdraws_them_everywhere(run_pytest, tmp_path):
    options = "--dut=repeater-x", "--bench=lab2", "--yd-out=run", "--clause=6.1", "--junitxml=j.xml"
    run = run_pytest(*options, "--yd-sim=bench.loss.output=1.8dB@12min")
    assert run.code == 1
    assert run.verdicts["YD1596::6.1-max-power[forward]"] == "inconclusive"
    assert "input + output loses 1." in (tmp_path / "j.xml").read_text("utf-8")
    assert [check["round"] for check in run.record["checks"]] == [1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("tests", "device", "mistake"),
    [
        (
            "6.4-ripple[forward-min 6.7-vswr[forward-input",
            "forward.vswr_in=2.5",
            "skip:input-match",
        ),
        ("6.7-vswr[forward", "forward.vswr_out=2.5", "skip:output-match"),
        ("6.7-vswr[forward-output", "forward.vswr_out=2.5", "swap-ports:output-match"),
        (
            "6.13-output-intermodulation[highest-below-1250k",
            "forward.intermodulation=-45dBc",
            "skip:interferer",
        ),
        (POWER, "forward.max_power=47dBm", "no-pad:conducted"),
        ("6.4-ripple[forward-max", "forward.ripple=8dB", "no-pad:transmission"),
    ],
)
def test_a_mistake_is_asked_about_again_and_harms_nothing(simulate, tests, device, mistake):
    assert simulate(tests, device, f"bench.mistake={mistake}").results[-1].verdict == "fail"
    assert (
        simulate(tests, device, f"bench.mistake={mistake}:always").results[-1].verdict
        == "inconclusive"
    )


def test_a_filter_left_out_by_hand_is_found_before_power(simulate):
    run = simulate(
        SPUR_500,
        "bench.mistake=no-pad:path:always",
        bench={"instruments.switch": None, **UNCHECKED},
    )
    assert (run.verdicts, "does not come as the path" in run.reason) == ({"inconclusive"}, True)


def test_the_analysers_own_products_are_not_the_devices(simulate):
    (result,) = simulate("6.10.1-mask[forward-low-pair-2250k", "bench.toi=0dBm").results
    assert (result.verdict, any("own products" in note for note in result.notes)) == ("pass", True)


WIDE_PAIR = {
    "kind": "channel-selective",
    "if_filter": False,
    "forward.band": "2110-2170 MHz",
    "forward.tuning_range": None,
    "forward.channels": ["2146.875 MHz", "2165.625 MHz"],
    "reverse.tuning_range": None,
    "reverse.band": "1920-1980 MHz",
    "reverse.channels": ["1956.875 MHz", "1975.625 MHz"],
}


# The carriers' product holds the rated power plus `dbc` in 3.7 MHz, so about 6 dB less in 1 MHz.
# The row's limit is -30 dBm in 1 MHz.
@pytest.mark.parametrize(
    ("power", "dbc", "toi", "verdict"),
    [
        (43, -55, 15, "fail"),  # truly -18 dBm
        (43, -70, 15, "inconclusive"),  # truly -33 dBm, on the noise of 10 dB more attenuation
        (43, -100, 0, "inconclusive"),  # only the noise of 20 dB more
        (46, -100, 19, "inconclusive"),  # the analyser's product, whose fall the noise hides
    ],
)
def test_the_noise_of_more_attenuation_is_not_the_devices(simulate, power, dbc, toi, verdict):
    run = simulate(
        "6.10.2-spurious[forward-far-two]",
        f"forward.intermodulation={dbc}dBc",
        f"bench.toi={toi}dBm",
        device={**WIDE_PAIR, "forward.max_power": f"{power} dBm"},
    )
    assert (run.verdicts, "floor" in run.reason) == ({verdict}, verdict == "inconclusive")


def test_an_analyser_that_compresses_is_not_taken_for_the_knee(simulate):
    run = simulate(POWER, "forward.max_power=47dBm", "bench.compression=-10dBm")
    assert run.found.value == pytest.approx(46.92, abs=0.2)  # the peaks are compressed a little


def test_a_blockers_harmonic_in_the_band_is_no_fail(simulate):
    device = {"reverse.band": "1920-1935 MHz"}
    run = simulate("6.14-blocking[reverse-930-960", "bench.harmonics.blocker=-40dBc", device=device)
    assert (run.verdicts, "harmonics" in run.reason) == ({"inconclusive"}, True)


def test_a_noisy_vna_does_not_fail_a_good_device(simulate):
    run = simulate(
        "6.6-delay[forward 6.7-vswr[forward-in", "bench.vna_noise=-85dBm", dut="repeater-fibre"
    )
    assert "fail" not in run.verdicts


def test_noise_on_the_through_takes_nothing_from_the_delay(simulate):
    noisy = "forward.delay=5.1us", "bench.vna_noise=-105dBm"
    run = simulate("6.6-delay[forward", *noisy, dut="repeater-fibre")
    assert "pass" not in run.verdicts
    assert 5.09 < run.found.value < 5.2  # the highest point of a noisy trace


def test_meter_and_analyser_may_disagree_a_little(simulate):
    run = simulate("6.3", "bench.level.power_meter=0.9dB")
    assert run.verdicts <= {"pass", "inconclusive"}
    assert run.found.value == pytest.approx(90.4, abs=0.2)


def test_a_slow_alc_is_named_and_passes_with_time_to_settle(simulate):
    assert "the ALC is slow" in simulate("6.2-alc[forward", "forward.alc_time=2s").reason
    assert simulate(
        "6.2-alc[forward", "forward.alc_time=2s", bench={"method.settle": "15 s"}
    ).verdicts == {"pass"}


@pytest.mark.parametrize(
    "setting",
    [
        "blocking_step=10 GHz",
        "blocking_step=1 Hz",
        "blocking_step_above_3ghz=1 kHz",
        "settle=2 h",
        "warm_up=9 day",
        "climate_timeout=1 s",
    ],
)
def test_every_choice_of_method_is_bounded(setting):
    key, given = setting.split("=")
    with pytest.raises(InputError, match=f"method.{key}.*must be from"):
        load_bench("lab2", {f"method.{key}": given})


def test_a_slice_of_the_random_benches(benchmark_module):
    benches = benchmark_module("benches")
    trials = [benches.trial(f"0/{number}", "repeaters") for number in range(8)]
    assert [
        how for faulty, verdict, damaged, how in trials if damaged or (verdict == "pass") == faulty
    ] == []
    assert {faulty for faulty, *_ in trials} == {True, False}
