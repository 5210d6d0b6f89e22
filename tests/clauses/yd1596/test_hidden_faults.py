"""Faults of the bench or the device that look, at first sight, like a good result."""

import pytest

from pytest_yd.bench.manual import Manual
from pytest_yd.errors import InputError, NoReading
from pytest_yd.units import parse
from yd_sim import vnas
from yd_sim.repeater import facilities
from yd_sim.repeater.port import Port
from yd_sim.repeater.wiring import Wiring


@pytest.mark.slow
@pytest.mark.parametrize("stuck_on", ["output", "forward-reject"])
def test_a_stuck_switch_does_not_hide_a_spur(simulate, monkeypatch, stuck_on):
    select = facilities.Switch.panel_select
    monkeypatch.setattr(
        facilities.Switch,
        "panel_select",
        lambda s, path: select(s, path if path == "output" else stuck_on),
    )
    run = simulate("6.10.2-spurious[forward-880-915-middle]", "forward.spur=900MHz:-70dBm")
    assert (run.verdicts, "check the switch" in run.reason) == ({"inconclusive"}, True)


@pytest.mark.slow
def test_a_carrier_that_its_neighbour_would_hide_has_its_cable_tried(simulate, monkeypatch):
    sent = Wiring.sent
    monkeypatch.setattr(
        Wiring, "sent", lambda s, role, path: None if role == "generator2" else sent(s, role, path)
    )
    close = {"forward.channels": ["2132 MHz", "2133 MHz"]}
    unchecked = {"method.check_paths": False}
    run = simulate(
        "6.12-rho[forward-lowest]", dut="repeater-channel", device=close, bench=unchecked
    )
    assert (run.verdicts, "generator2" in run.reason) == ({"inconclusive"}, True)


@pytest.mark.slow
def test_a_vna_without_its_correction_gives_no_vswr(simulate, monkeypatch):
    monkeypatch.setattr(vnas.Vna, "corrected", False)
    assert simulate("6.7").verdicts == {"inconclusive"}


def test_noise_that_the_vna_would_not_bear_is_refused(simulate):
    with pytest.raises(
        InputError, match=r"instruments\.vna: the repeater's noise can give it -2\.2 dBm"
    ):
        simulate("6.7", bench={"instruments.vna.max_input": "-10 dBm"})


def test_a_drive_level_found_while_the_supply_sagged_is_not_used_again(simulate, monkeypatch):
    readings = iter(["187", "170"])
    read = facilities.Supply.panel_voltage

    def sagging(supply):
        if (reading := next(readings, None)) == "170":
            supply.scene.truth = type(supply.scene.truth)(
                supply.scene.device, ["forward.max_power=39dBm"]
            )
            supply.scene._truths.clear()
        return reading or read(supply)

    monkeypatch.setattr(facilities.Supply, "panel_voltage", sagging)
    run = simulate("10-max-gain[lowest-forward 10-max-power[lowest-forward")
    assert [result.verdict for result in run.results] == ["inconclusive", "fail"]


def test_an_entry_from_an_unset_clock_is_not_three_months_of_records(simulate, monkeypatch):
    record = Port.panel_query_faults
    monkeypatch.setattr(Port, "panel_query_faults", lambda port: f"2000-01-01 boot; {record(port)}")
    assert simulate("7.5-record-is-kept[faults]", "faults_kept=7day").verdicts == {"fail"}


def test_the_supply_stays_off_through_the_tests_of_insulation(simulate, monkeypatch):
    monkeypatch.delattr(facilities.Supply, "panel_on")
    run = simulate("9.1 9.2", "breakdown=enclosure:1400V")
    assert (run.verdicts, run.failed) == ({"pass", "fail"}, {"9.2.1-withstand[enclosure]"})


@pytest.mark.parametrize(("rbw", "taken"), [("100000", True), ("10000", False)])
def test_a_trace_saved_by_hand_must_have_the_bandwidth_asked_for(tmp_path, rbw, taken):
    path = tmp_path / "trace.dat"
    rows = "".join(f"{880e6 + step * 1e6};-100\n" for step in range(3))
    path.write_text(
        f"Type;FSW;\nRBW;{rbw};Hz\nx-Unit;Hz;\ny-Unit;dBm;\nDetector;RMS;\nValues;3;\n{rows}"
    )

    class Operator:
        def file(self, prompt):
            return f'"{path}"'

    analyser = Manual("analyser", Operator(), simulated=False)
    analyser.set_range(parse("0 dBm"), parse("10 dB"))
    sweep = parse("880 MHz"), parse("882 MHz"), parse("100 kHz"), "rms", 3, parse("1 s")
    if taken:
        assert analyser.sweep(*sweep).dbm.tolist() == [-100] * 3
    else:
        with pytest.raises(NoReading, match="RBW"):
            analyser.sweep(*sweep)
