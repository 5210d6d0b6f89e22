"""Measured values follow the simulated truth, and faults fail their own clause."""

import pytest

pytestmark = pytest.mark.slow

CHEAP = "6.1- 6.2 6.3 6.4 6.5 6.6 6.7 6.8 6.11"


@pytest.mark.parametrize(
    ("setting", "test", "truth", "verdict"),
    [
        ("forward.gain=94dB", "6.3.1-max-gain[forward", 94, "fail"),
        ("forward.gain=93.2dB", "6.3.1-max-gain[forward", 93.2, "pass"),
        ("forward.max_power=40dBm", "6.1-max-power[forward", 40, "fail"),
        ("forward.max_power=30dBm", "6.1-max-power[forward", 30, "fail"),
        ("forward.gain=112dB", "6.1-max-power[forward", 43.2, "pass"),
        ("forward.spur=900MHz:-90dBm", "6.10.2-spurious[forward-880-915-middle]", -90, "fail"),
        ("forward.spur=900MHz:-20dBm", "6.10.2-spurious[forward-880-915-middle]", -20, "fail"),
        ("forward.delay=6us", "6.6-delay[forward", 6, "fail"),
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_measured_value_is_within_0_2_of_the_truth(simulate, setting, test, truth, verdict, seed):
    run = simulate(test, setting, seed=seed)
    assert run.verdicts == {verdict}
    assert run.found.value == pytest.approx(truth, abs=0.2)


def test_a_delay_that_aliases_at_the_sweeps_step_still_fails(simulate):
    run = simulate("6.6-delay[forward", "forward.delay=104us")
    assert run.found.value > 95


@pytest.mark.parametrize(
    ("key", "outside", "inside", "clause"),
    [
        ("forward.delay", "6us", "4.9us", "6.6"),
        ("reverse.noise_figure", "5.5dB", "4.9dB", "6.8"),
        ("forward.vswr_in", "1.6", "1.48", "6.7"),
        ("forward.frequency_offset", "150Hz", "117Hz", "6.5"),
        ("forward.ripple", "7dB", "6.6dB", "6.4"),
        ("forward.rho_loss", "0.05", "0.039", "6.11"),
        ("forward.alc_range", "5dB", "8dB", "6.2"),
    ],
)
def test_a_fault_fails_its_own_clause_only(simulate, key, outside, inside, clause):
    assert {name.partition("-")[0] for name in simulate(CHEAP, f"{key}={outside}").failed} == {
        clause
    }
    assert simulate(f"{clause}-", f"{key}={inside}").verdicts <= {"pass", "recorded"}


def test_a_spur_fails_its_row_of_table_6_and_no_other(simulate):
    run = simulate(
        "6.10.2-spurious[forward-8 6.10.2-spurious[forward-93", "forward.spur=900MHz:-90dBm"
    )
    assert len(run.failed) == 12  # six loads, each also overdriven
    assert all("880-915" in name for name in run.failed)
    floors = [
        m.value for r in run.results for m in r.measurements if m.name == "floor of the bench"
    ]
    assert max(floors) <= -116


def test_a_gain_that_drifts_in_the_cold_fails_there_only(simulate):
    run = simulate("6.3.1 8.2-max-gain 8.3-max-gain", "cold.forward.gain=86dB")
    assert run.failed == {"8.2-max-gain[cold-forward]"}


def test_an_output_that_never_levels_stops_5_db_over_the_rating(simulate):
    run = simulate("6.1-max-power[reverse", "reverse.max_power=45dBm")
    assert (run.verdicts, run.found.value) == ({"fail"}, pytest.approx(38.5, abs=0.6))


def test_an_output_still_rising_at_the_input_rating_cannot_pass(simulate):
    run = simulate(
        "6.1-max-power[forward", "forward.max_power=45dBm", device={"forward.max_input": "-47 dBm"}
    )
    assert (run.verdicts, "max_input" in run.reason) == ({"inconclusive"}, True)


@pytest.mark.parametrize("dut", ["wideband", "channel", "fibre", "shifting", "indoor"])
def test_every_example_class_passes(simulate, dut):
    run = simulate(f"{CHEAP} 5 6.12 6.13 7 9 10", dut=f"repeater-{dut}")
    assert run.verdicts <= {"pass", "recorded", "not-applicable"}
