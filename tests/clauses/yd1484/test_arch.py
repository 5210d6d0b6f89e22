"""A multi-probe chamber gives the true TRP, and a fault of one probe passes no bad handset."""

import pytest

from pytest_yd.errors import InputError

pytestmark = pytest.mark.slow

TRP, TIS = "5.4-trp[gsm900-free-space-ch38]", "6.2-tis[gsm900-free-space-ch38]"
BAD = "gsm900.trp=25.7dBm"  # Table 5 asks for 26 dBm


@pytest.fixture
def arch(run):
    run.bench = "lab2-arch.toml"
    return run


def test_trp_is_the_sum_of_the_true_pattern_and_only_the_table_turns(arch):
    (result,) = arch(TRP)
    assert result.verdict == "pass"
    assert result.measurements[0].value == pytest.approx(arch.annex_a("gsm900", 38, False), abs=0.1)
    assert not any("DT1" in text for name, text in arch.sent if name == "positioner")


@pytest.mark.parametrize("droop", ["0.8dB:10min", "0.8dB:1min"])
def test_a_scan_too_short_for_the_handset_to_warm_does_not_pass_it_cold(arch, droop):
    (result,) = arch(TRP, sim=[f"handset.droop={droop}", "gsm900.trp=26.5dBm"])
    assert result.verdict == "fail"
    assert result.measurements[0].value == pytest.approx(26.5 - 0.8, abs=0.2)


def test_the_small_errors_of_all_the_probes_are_not_added_up(arch):
    healthy = ["bench.loss.uplink=0.15dB", "bench.level.generator=0.3dB"]
    (result,) = arch(TRP, sim=[*healthy, "gsm900.trp=27dBm"])
    assert result.verdict == "pass"


def test_tis_is_too(arch):
    (result,) = arch(TIS)
    assert result.measurements[0].value == pytest.approx(arch.annex_a("gsm900", 38, True), abs=0.1)


@pytest.mark.parametrize(
    "fault",
    [
        "dead_probe=90deg",
        "swapped_probes=15deg:90deg",
        "crossed_probe=60deg",
        "drifting_probe=60deg:-2dB:30min",
    ],
)
def test_a_faulty_probe_is_named_and_nothing_is_judged_on_it(arch, fault):
    (result,) = arch(TRP, sim=[f"range.{fault}", BAD])
    assert result.verdict == "inconclusive"
    assert any(f"{angle}-" in result.reason for angle in (15, 60, 90))


def test_the_ripple_test_says_what_the_fixed_probes_change(arch):
    (about_phi,) = arch("C.4.1-ripple[920MHz-theta")
    (about_theta,) = arch("C.4.2-ripple[920MHz-theta")
    assert (about_phi.verdict, about_phi.deviations) == ("pass", [])
    assert "every 15°, not every 2°" in about_theta.deviations[0]


def test_an_arch_with_a_gap_is_refused(arch):
    arch.edit('theta = "30 deg"', 'theta = "35 deg"', "lab2-range/arch.toml")
    with pytest.raises(InputError, match="every 15°"):
        arch.setup()
