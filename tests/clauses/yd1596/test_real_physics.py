"""Effects of a real bench, each of which gives a wrong verdict unless the method allows for it."""

from itertools import count

import pytest

from pytest_yd.repeater.measurements import levels

pytestmark = pytest.mark.slow

LOW_ROW, FAR_ROW = "6.10.2-spurious[forward-880-915-middle]", "6.10.2-spurious[forward-far-middle]"
SHOULDER, ERROR = "6.10.1-mask[forward-highest-885k", "6.5-frequency-error[forward-middle"
GSM_TIMING = "0.577ms:4.615ms"  # its mean is 9.03 dB under its peak
PILOT = {
    "instruments.generator.driver": "keysight-mxg",
    "instruments.generator.options": {"forward_waveform": "CDMA2000_PILOT"},
}


@pytest.mark.parametrize(
    ("test", "settings", "cause"),
    [
        (LOW_ROW, "forward.spur=900MHz:-90dBm bench.p1db.forward-preamplifier=-30dBm", "P1dB"),
        (LOW_ROW, "forward.spur=900MHz:-85dBm forward.foldback=20dB", "isolator"),
        (LOW_ROW, "forward.spur=900MHz:-96dBm forward.foldback=2.5dB", "isolator"),
        (LOW_ROW, "bench.ambient=902.4MHz:-90dBm", "link off"),
        (ERROR, "bench.reference=0.1ppm", "10 MHz reference"),
        (ERROR, "bench.reference=0.1ppm forward.frequency_offset=-200Hz", "10 MHz reference"),
        (SHOULDER, "bench.aclr.generator=-40dBc", "generators' own shoulders"),
        ("6.1-max-power[forward", "bench.modulated.generator=4dB", "with modulation"),
        ("6.8-noise-figure[reverse-max", "reverse.mute=-80dBm", "gain"),
    ],
)
def test_a_fault_of_the_bench_decides_nothing_and_is_named(simulate, test, settings, cause):
    run = simulate(test, *settings.split())
    assert (run.verdicts, cause in run.reason) == ({"inconclusive"}, True)


@pytest.mark.parametrize(
    ("tests", "settings"),
    [
        (FAR_ROW, "bench.slope.forward-reject=0.1dB"),
        ("6.14-blocking[forward-far", "bench.slope.blocker=0.09dB"),
        ("6.1- 6.8-noise-figure[rev", "bench.level.generator=0.48dB bench.level.analyser=0.28dB"),
        ("6.13-output-intermodulation[highest-below-1250k", "forward.max_power=43dBm"),
    ],
)
def test_a_healthy_bench_passes_a_good_device(simulate, tests, settings):
    coarse = {"method.blocking_step": "50 MHz", "method.blocking_step_above_3ghz": "500 MHz"}
    assert simulate(tests, *settings.split(), bench=coarse).verdicts == {"pass"}


def test_the_analysers_own_product_does_not_use_up_the_margin(simulate):
    """Two carriers make a product in its mixer that lies just under this row's limit."""
    errors = (
        "bench.level.generator2=0.5dB",
        "bench.level.analyser=0.3dB",
        "bench.loss.input2=-0.1dB",
    )
    run = simulate("6.10.2-spurious[forward-near-two", *errors, dut="repeater-shifting")
    assert run.verdicts == {"pass"}
    assert all(result.measurements[0].margin > 3 for result in run.results)


@pytest.mark.parametrize(("delay", "offset", "verdict"), [(12, 30, "fail"), (7.6, -4, "pass")])
def test_a_frequency_error_is_not_taken_for_delay(simulate, delay, offset, verdict):
    truth = f"forward.delay={delay}us", f"forward.frequency_offset={offset}Hz"
    run = simulate("6.6-delay[forward]", *truth, dut="repeater-shifting")
    assert (run.verdicts, run.found.value) == ({verdict}, pytest.approx(delay, abs=0.1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("peak", "verdict"), [(6, "fail"), (-20, "fail"), (-22, "pass")])
def test_a_burst_is_judged_by_its_mean(simulate, peak, verdict, seed):
    run = simulate(FAR_ROW, f"forward.burst=2652.3MHz:{peak}dBm:{GSM_TIMING}", seed=seed)
    assert (run.verdicts, run.found.value) == ({verdict}, pytest.approx(peak - 9.03, abs=0.2))


def test_a_cold_amplifier_does_not_pass_by_its_higher_gain(simulate):
    run = simulate("6.3.1-max-gain[forward", "forward.gain=85.8dB", "forward.warm_up=2dB:10min")
    assert run.verdicts == {"fail"}
    assert any("settled after" in note for note in run.results[0].notes)


def test_a_level_that_moves_with_modulation_is_corrected(simulate):
    plain, moved = (
        simulate("6.3.1-max-gain[forward", *each)
        for each in ([], ["bench.modulated.generator=2dB"])
    )
    assert moved.found.value == pytest.approx(plain.found.value, abs=0.1)


def test_a_signal_with_few_peaks_cannot_pass_what_the_test_model_fails(simulate):
    assert simulate(SHOULDER, "forward.headroom=5dB").verdicts == {"fail"}
    easy = simulate(SHOULDER, "forward.headroom=5dB", bench=PILOT)
    assert easy.found.value < easy.found.high
    assert (easy.verdicts, "crest factor" in easy.reason) == ({"inconclusive"}, True)
    assert any("CDMA2000_PILOT" in note for note in easy.results[0].notes)


def test_a_steady_error_cancels_in_a_difference_and_a_loose_cable_does_not(simulate):
    test, near = "6.3.2-gain-range[forward", "forward.gain_range=24.9dB"
    assert simulate(test, near, "bench.level.generator=0.5dB").verdicts == {"pass"}
    assert simulate(test, near, "bench.loose.input=0.6dB").verdicts == {"inconclusive"}


@pytest.mark.parametrize("after", [7, 9])
def test_a_step_of_loss_during_the_search_is_not_taken_for_the_knee(simulate, monkeypatch, after):
    readings, output = count(), levels.output

    def slipping(generator, analyser, level, *more, **keywords):
        found = output(generator, analyser, level, *more, **keywords)
        return found - 1.1 * (next(readings) >= after)

    monkeypatch.setattr(levels, "output", slipping)
    assert "pass" not in simulate("6.1-max-power[forward", "forward.max_power=47.3dBm").verdicts
