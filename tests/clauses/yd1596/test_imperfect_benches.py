"""A bench that lacks something, or a device that is not there, never gives a pass."""

import pytest

from pytest_yd.errors import InputError
from yd_sim.repeater import facilities
from yd_sim.repeater.scene import Scene
from yd_sim.repeater.wiring import Wiring

pytestmark = pytest.mark.slow

ROW = "6.10.2-spurious[forward-880-915-middle]"


def test_a_dead_device_passes_nothing(simulate):
    run = simulate("6.", "disconnected=true")
    assert {r.verdict for r in run.results if "frequency-step" not in r.id} == {"inconclusive"}


def test_a_device_that_dies_during_a_sweep_does_not_pass_by_its_silence(simulate, monkeypatch):
    arriving = Scene.arriving

    def dying(scene, role):
        scene.truth.unit.disconnected |= scene.path != "output"
        return arriving(scene, role)

    monkeypatch.setattr(Scene, "arriving", dying)
    assert simulate(ROW, "forward.spur=900MHz:-90dBm").verdicts == {"inconclusive"}


def test_a_missing_role_is_named_and_the_rest_run(simulate):
    run = simulate("6.6 6.1-", bench={"instruments.vna": None})
    assert {(r.clause, r.verdict, r.reason) for r in run.results} == {
        ("6.1", "pass", ""),
        ("6.6", "not-run", "the bench has no vna"),
    }


def test_a_plain_pad_cannot_decide_minus_98_dbm_but_can_fail_a_strong_spur(simulate):
    plain = {"paths.filters": []}
    run = simulate(ROW, bench=plain)
    assert (run.verdicts, "floor" in run.reason) == ({"inconclusive"}, True)
    assert simulate(ROW, "forward.spur=900MHz:-30dBm", bench=plain).verdicts == {"fail"}


@pytest.mark.parametrize(
    ("test", "edits", "words"),
    [
        (
            "6.10.2-spurious[forward-far-middle]",
            {"instruments.analyser.frequency_range": "9 kHz - 8 GHz"},
            "8000 MHz to 12500 MHz",
        ),
        (
            "6.14-blocking[forward-854-880]",
            {"instruments.blocker.max_level": "20 dBm"},
            "cannot put out",
        ),
        (
            "6.14-blocking[forward-2300-2400]",
            {"instruments.blocker.frequency_range": "9 kHz - 2350 MHz"},
            "50 frequencies",
        ),
    ],
)
def test_what_the_bench_cannot_reach_is_inconclusive(simulate, test, edits, words):
    run = simulate(test, bench=edits)
    assert (run.verdicts, words in run.reason) == ({"inconclusive"}, True)


def test_a_measured_path_serves_and_is_never_extrapolated(simulate, shared_data):
    bench = {"paths.output": str(shared_data / "networks" / "keysight_n5232b_output_path.s2p")}
    run = simulate("6.1- 6.3", "forward.max_power=42dBm", bench=bench)
    assert (run.verdicts, run.found.value) == ({"pass"}, pytest.approx(42, abs=0.2))
    run = simulate(ROW, bench=bench | {"paths.filters": []})
    assert (run.verdicts, "880 MHz to 915 MHz" in run.reason) == ({"inconclusive"}, True)


@pytest.mark.parametrize(
    ("test", "edits", "words"),
    [
        ("6.1-", {"paths.output": "15 dB"}, r"paths.output: .*analyser 35.0 dBm.*at least 5.0 dB"),
        ("6.1-", {"paths.power_meter": "20 dB"}, r"paths.power_meter: .*at least 7.0 dB"),
        ("6.1-", {"paths.output.max_input": "2 W"}, "higher rating"),
        ("6.6", {"paths.vna_output": "10 dB"}, r"paths.vna_output: .*at least 20.0 dB"),
        (
            "6.6",
            {"paths.vna_input": "0 dB", "instruments.vna.min_level": "-5 dBm"},
            "paths.vna_input",
        ),
        ("6.1-", {"instruments.analyser.driver": "manual"}, "max_input"),
    ],
)
def test_a_missing_pad_is_named_before_any_rf(simulate, test, edits, words):
    with pytest.raises(InputError, match=words):
        simulate(test, bench=edits)


def test_an_overdrive_beyond_the_input_rating_is_refused(simulate):
    with pytest.raises(InputError, match=r"clause 6\.2 needs -37\.0 dBm"):
        simulate("6.2", device={"forward.max_input": "-40 dBm"})


@pytest.mark.parametrize("test", ["6.14-blocking[forward-854-880]", "9.2.1-withstand[enclosure]"])
def test_nothing_harmful_is_applied_without_the_operators_yes(simulate, monkeypatch, test):
    operate = Scene.operate
    monkeypatch.setattr(
        Scene, "operate", lambda s, key, d: key not in ("blocker", "safety") and operate(s, key, d)
    )
    monkeypatch.delattr(facilities.SafetyTester, "panel_withstand")
    run = simulate(
        test, device={"forward.max_input_out_of_band": "0 dBm"}, bench={"method.check_paths": False}
    )
    assert run.verdicts == {"not-run"}
    assert run.lab.instruments["blocker"].dbm == -30


def test_every_role_can_be_worked_by_hand(simulate):
    roles = "generator generator2 generator3 blocker analyser power_meter counter vna noise_source"
    roles += " climate supply switch safety_tester dut dut_remote"
    bench = {f"instruments.{role}.driver": "manual" for role in roles.split()}
    bench |= {
        f"instruments.{role}.max_input": "30 dBm"
        for role in ("analyser", "power_meter", "counter", "vna")
    }
    bench["paths.noise_output"] = "20.5 dB"
    tests = f"6.1- 6.3.2 6.5 6.6 6.7 6.8 {ROW} 6.12-rho 6.14-blocking[forward-854 7 8.4-rho 9 10-max-gain"
    run = simulate(tests, "forward.spur=900MHz:-90dBm", "missing_alarm=door", bench=bench)
    assert run.failed == {ROW, "7.3-alarm[door]"}
    assert run.verdicts == {"pass", "fail", "recorded"}
    assert {m.source for r in run.results if r.clause == "6.6" for m in r.measurements} == {
        "operator"
    }


def test_the_keysight_bench_gives_the_same_values(simulate):
    bench = {
        "instruments.generator.driver": "keysight-mxg",
        "instruments.generator.options": {"forward_waveform": "CDMA2000_FORWARD"},
        "instruments.analyser.driver": "keysight-x-series",
        "instruments.vna.driver": "keysight-pna",
    }
    run = simulate(
        f"6.3.1-max-gain[forward {ROW} 6.6-delay[forward",
        "forward.gain=91dB",
        "forward.spur=900MHz:-90dBm",
        "forward.delay=4us",
        bench=bench,
    )
    assert [r.measurements[0].value for r in run.results] == pytest.approx([91, -90, 4], abs=0.2)


@pytest.mark.parametrize(
    ("test", "role"),
    [
        ("6.10.2-spurious[forward-880-915-two]", "generator2"),
        ("6.12-rho[forward-lowest]", "generator2"),
        ("6.12-spurious[forward-near]", "generator3"),
        ("6.13-output-intermodulation[above-2500k]", "generator2"),
        ("6.14-blocking[forward-854-880]", "blocker"),
    ],
)
def test_a_generator_whose_cable_is_off_gives_no_easy_pass(simulate, monkeypatch, test, role):
    sent = Wiring.sent

    def off_once_checked(wiring, name, path):
        return None if name == role and wiring.link else sent(wiring, name, path)

    monkeypatch.setattr(Wiring, "sent", off_once_checked)
    run = simulate(test)
    assert (run.verdicts, role in run.reason) == ({"inconclusive"}, True)


def test_the_operator_chooses_paths_without_a_switch_and_unplugs_only_a_link_that_is_off(
    simulate, monkeypatch
):
    operate, live = Scene.operate, []

    def watched(scene, key, details):
        if key == "cabling" and scene.link:
            live.append(scene.settings[scene.link].on)
        return operate(scene, key, details)

    monkeypatch.setattr(Scene, "operate", watched)
    run = simulate(f"{ROW} 6.7", "forward.spur=900MHz:-90dBm", bench={"instruments.switch": None})
    assert (run.failed, run.verdicts) == ({ROW}, {"pass", "fail"})
    assert live == [False] * 6
