import pytest

from pytest_yd.errors import InputError
from pytest_yd.evidence.journal import Points

pytestmark = pytest.mark.slow

GSM = "5.4-trp[gsm900-free-space"
CDMA = "5.3-trp[cdma800-free-space"


def totals(results):
    return [result.measurements[0].value for result in results]


def truths(run, results):
    """On the coarse grid."""
    return [
        run.annex_a(r.conditions["band"], int(r.conditions["channel"]), False, 6) for r in results
    ]


def verdicts(results):
    return {result.verdict for result in results}


@pytest.mark.parametrize(
    ("prefix", "band", "verdict"),
    [(CDMA, "cdma800", "pass"), ("5.4-trp[gsm1800-left-ear", "gsm1800", "recorded")],
)
def test_trp_is_the_annex_a_sum_of_the_true_pattern(run, prefix, band, verdict):
    results = run(prefix)
    assert verdicts(results) == {verdict}
    truth = [run.annex_a(band, int(r.conditions["channel"]), receiving=False) for r in results]
    assert totals(results) == pytest.approx(truth, abs=0.05)


@pytest.mark.parametrize(
    ("prefix", "setting", "true"), [(GSM, "gsm900.trp", 25.5), (CDMA, "cdma800.trp", 19.5)]
)
def test_a_weak_handset_fails(run, coarse, prefix, setting, true):
    results = run(prefix, sim=[f"{setting}={true}dBm"])
    assert verdicts(results) == {"fail"}
    assert totals(results) == pytest.approx([true] * 3, abs=0.15)  # 0.1 of it the grid's


@pytest.mark.parametrize(("true", "verdict"), [(20.2, "inconclusive"), (20.4, "pass")])
def test_the_filters_loss_alone_never_makes_a_cdma_pass(run, coarse, true, verdict):
    (result,) = run(CDMA + "-ch384]", sim=[f"cdma800.trp={true}dBm"])
    assert (result.verdict, "added back" in result.reason) == (verdict, verdict != "pass")
    (true,) = truths(run, [result])  # 0.1 dB less, on this grid
    corrected, as_read = (found.value for found in result.measurements[:2])
    assert [corrected, as_read] == pytest.approx([true, true - 0.17], abs=0.05)


def test_a_call_box_cannot_be_worked_by_hand(run):
    run.edit('driver = "rs-cmw500"', 'driver = "manual"', "lab2.toml")
    results = run("5.", "6.")
    assert verdicts(results) == {"not-run"}
    assert all("needs a call box with a driver" in result.reason for result in results)


def test_a_chambers_own_pattern_gives_the_efficiency_that_its_software_reports(run, shared_data):
    results = run(GSM, sim=[f"gsm900.pattern={shared_data}/patterns/satimo_patch_2450_list.txt"])
    assert totals(results) == pytest.approx([33 - 0.9998] * 3, abs=0.1)


def test_a_great_circle_range_with_a_turned_antenna_gives_the_same_pattern(run, coarse):
    ear = "5.4-trp[gsm900-right-ear-ch38"
    (conical,) = run(ear)
    run.edit('system = "conical"', 'system = "great-circle"')
    run.edit('polarisation = "switch"', 'polarisation = "positioner"')
    (circle,) = run(ear)
    assert ("positioner", "LD -150.0 DG NP") in run.sent
    for one, other in zip(conical.measurements, circle.measurements, strict=True):
        assert other.value == pytest.approx(one.value, abs=0.02)
    peak = next(m for m in circle.measurements if m.name == "peak EIRP")
    assert 180 < float(peak.at.split()[3].strip("°,")) < 360  # out of the right ear
    assert "conical" in conical.notes[0] and "great-circle" in circle.notes[0]


@pytest.mark.parametrize(("prefix", "band"), [(GSM, "gsm900"), (CDMA, "cdma800")])
def test_cut_bursts_and_dropped_calls_are_measured_again(run, coarse, prefix, band):
    sim = [f"{band}.trp=27dBm", f"{band}.glitches=5%", "handset.call_life=40s"]
    results = run(prefix, sim=sim)
    assert totals(results) == pytest.approx(truths(run, results), abs=0.05)
    assert all("taken again" in result.notes[0] for result in results)


@pytest.mark.parametrize(
    ("prefix", "setting", "verdict", "reason"),
    [
        (GSM, "gsm900.burst_width=0.65ms", "inconclusive", "0.650 ms wide"),
        (GSM, "gsm900.burst_width=0.5ms", "inconclusive", "ms wide"),
        (CDMA, "cdma800.wander=0.7dB", "inconclusive", "from its median"),
        (GSM, "handset.cable=yes", "inconclusive", "4.3.2"),
        (GSM, "handset.battery=100s", "inconclusive", "does not answer"),
        (CDMA, "handset.battery=0s", "inconclusive", "does not answer"),
        (GSM, "range.unplugged=450s", "inconclusive", "hears nothing"),
        (CDMA, "range.unplugged=0s", "inconclusive", "hears nothing"),
        (GSM, "range.stall=400s", "error", "axis stalled"),
        (GSM, "range.noise=70dB", "inconclusive", "over the analyser's noise"),
    ],
)
def test_a_broken_bench_or_a_bad_signal_is_never_judged(
    run, coarse, prefix, setting, verdict, reason
):
    (result,) = run(prefix + ("-ch38]" if prefix == GSM else "-ch384]"), sim=[setting])
    assert result.verdict == verdict
    assert reason in result.reason
    assert not run.lab.scene.range.positioner.moving


def test_a_strong_handset_moves_the_reference_level(run, coarse):
    levels, *results = run("5.2-analyser-levels[gsm900-free", GSM, sim=["gsm900.trp=45dBm"])
    assert levels.verdict == "pass"
    assert min(m.value for m in levels.measurements if "reference" in m.name) >= 5
    assert totals(results) == pytest.approx(truths(run, results), abs=0.05)


def test_points_under_the_trigger_add_nothing_and_are_flagged(run):
    results = run(GSM, sim=["gsm900.trp=27dBm", "range.noise=60dB", "handset.shape=2"])
    assert verdicts(results) == {"pass"}
    assert all(26.9 < total <= 27.05 for total in totals(results))
    assert any("too weak" in note for result in results for note in result.notes)


def test_a_resumed_scan_repeats_no_finished_stop(run, coarse):
    run.method("check_paths = false")
    points, middle = Points(), GSM + "-ch38]"
    assert verdicts(run(middle, sim=["range.stall=300s"], points=points)) == {"error"}
    finished = len(points.kept) - 1  # the reference
    assert 20 < finished < 50
    results = run(middle, points=points)
    traces = sum("TRAC:DATA?" in text for _, text in run.sent)
    assert 0 < traces - 6 * (60 - finished) <= 1 + 2 * 3 + 2  # the floor, the checks, the axes
    assert totals(results) == pytest.approx(truths(run, results), abs=0.05)


@pytest.mark.parametrize(("prefix", "system"), [(GSM, "great-circle"), (CDMA, "conical")])
def test_reading_while_turning_is_a_deviation_and_gives_the_same_sum(run, prefix, system):
    run.method('turning = "continuous"')
    run.edit('system = "conical"', f'system = "{system}"')
    results = run(prefix, sim=["handset.call_life=200s"])
    truth = [
        run.annex_a(r.conditions["band"], int(r.conditions["channel"]), False) for r in results
    ]
    assert totals(results) == pytest.approx(truth, abs=0.05)
    assert all("within 7.5°" in result.deviations[0] for result in results)
    assert not run.lab.scene.range.positioner.moving


def test_cdma_power_is_read_with_a_weak_forward_link(run, coarse):
    """At -53 dBm the open loop asks for -20 dBm, and 24 dB of power control would give 4 dBm."""
    results = run(CDMA, sim=["cdma800.closed_loop=24dB"])
    assert totals(results) == pytest.approx(truths(run, results), abs=0.05)
    found = {m.name: m.value for m in results[0].measurements}
    assert found["median forward link at the handset"] == pytest.approx(-104, abs=1)
    assert found["highest forward link at the handset"] <= -98
    assert results[0].conditions["radio configuration"] == "3"


def test_a_deaf_cdma_handset_gets_the_forward_link_that_keeps_it_sending(run, coarse):
    results = run(CDMA, sim=["cdma800.sensitivity=-85dBm"])
    assert totals(results) == pytest.approx(truths(run, results), abs=0.05)
    found = {m.name: m.value for m in results[0].measurements}
    assert -96 < found["median forward link at the handset"] < -84


def test_a_positioner_may_be_turned_by_hand(run, coarse):
    run.edit('driver = "positioner"', 'driver = "manual"', "lab2.toml")
    results = run(GSM + "-ch38]")
    assert totals(results) == pytest.approx(truths(run, results), abs=0.05)


def test_a_loss_is_not_extrapolated_and_no_cell_is_started(run):
    run.edit('[["800 MHz", "39.0 dB"], ', "[")
    (result,) = run(GSM + "-ch38]")
    assert result.verdict == "inconclusive"
    assert "not extrapolated" in result.reason
    assert not any("STAT ON" in text for name, text in run.sent if name == "call_box")


def test_a_range_that_would_overload_the_analyser_is_refused(run):
    run.edit('"36.4 dB"', '"5 dB"')
    with pytest.raises(InputError, match=r"range\.uplink.*analyser could get 37\.0 dBm.*pad"):
        run(GSM)
