import pytest

from pytest_yd.evidence.journal import Points

pytestmark = pytest.mark.slow

GSM = "6.2-tis[gsm900-free-space"
CDMA = "6.1-tis[cdma800-free-space"


def totals(results):
    return [result.measurements[0].value for result in results]


def truths(run, results, n=6):
    return [
        run.annex_a(r.conditions["band"], int(r.conditions["channel"]), True, n) for r in results
    ]


@pytest.mark.parametrize(
    ("prefix", "sim"),
    [
        (GSM, ["gsm900.slope=7dB"]),
        (GSM, ["gsm900.slope=2dB", "handset.shape=4"]),
        (CDMA, ["cdma800.slope=0.3dB"]),
        (CDMA, ["cdma800.slope=2dB", "handset.shape=5"]),
        (CDMA, ["handset.fade_timer=0s", "handset.call_life=200s"]),
        (GSM, ["handset.fade_timer=0s", "handset.call_life=30s"]),
    ],
)
def test_tis_is_the_annex_a_sum_of_the_true_pattern(run, prefix, sim):
    results = run(prefix, sim=sim)
    assert {result.verdict for result in results} == {"pass"}
    assert totals(results) == pytest.approx(truths(run, results), abs=0.1)


@pytest.mark.parametrize(
    ("clause", "band", "true"),
    [("6.2", "gsm900", -101), ("6.2", "gsm1800", -99), ("6.1", "cdma800", -97)],
)
def test_a_deaf_handset_fails_its_tis_and_not_its_intermediate_channels(
    run, sparse, clause, band, true
):
    tests = (f"{clause}-{name}[{band}-free-space" for name in ("tis", "intermediate-channels"))
    *results, between = run(*tests, sim=[f"{band}.tis={true}dBm"])
    assert {result.verdict for result in results} == {"fail"}
    assert totals(results) == pytest.approx(truths(run, results, 3), abs=0.15)
    assert between.verdict == "pass"


@pytest.mark.parametrize(("prefix", "target", "cap"), [(CDMA, 0.02, 2000), (GSM, 0.0244, 9984)])
def test_every_point_has_a_fail_and_a_pass_within_half_a_db_and_within_the_cap(
    run, sparse, prefix, target, cap
):
    points = Points()
    results = run(prefix, points=points)
    assert [result.deviations for result in results] == [[]] * 3
    stops = [stop for (_, key), stop in points.kept.items() if key[0].isdigit()]
    found = [point for stop in stops for pair in stop for point in pair]
    assert len(found) == 3 * 24
    for eis, low, bad, tried_low, high, good, tried_high, at_cap in found:
        assert low - 1e-3 <= eis <= high + 1e-3 <= low + 0.502
        assert good / tried_high <= target < bad / tried_low
        assert max(tried_low, tried_high) <= cap
        assert not at_cap or max(tried_low, tried_high) == cap
        assert prefix == CDMA or tried_low == tried_high == cap


def test_the_quick_rule_is_a_deviation_and_a_bursty_channel_needs_the_whole_count(run, sparse):
    """One burst in ten is wiped out: a BER of 5 %, though many a short count has no error."""
    test, channels = "6.2-intermediate-channels[gsm900-free-space", range(1, 38, 2)
    sim = [f"gsm900.hits={channel}:10%" for channel in channels]
    (whole,) = run(test, sim=sim)
    assert whole.notes[0] == f"Channels over the limit: {', '.join(map(str, channels))}."
    assert whole.measurements[0].source == "instrument"  # though the operator was asked first
    run.method('stopping = "quick"')
    (short,) = run(test, sim=sim)
    assert len(short.notes[0]) < len(whole.notes[0])
    assert "quick" in short.deviations[0]


def test_burst_by_burst_counts_are_a_deviation_and_leave_the_channels_their_speech_frames(run):
    run.method('ber = "burst-by-burst"')
    points, channels = Points(), "6.2-intermediate-channels[gsm900-free"
    *results, between = run(GSM, channels, points=points, sim=["gsm900.hits=62:10%"])
    assert totals(results) == pytest.approx(truths(run, results), abs=0.1)
    assert all("burst-by-burst" in result.deviations[0] for result in (*results, between))
    assert points.kept["TIS gsm900 free-space", "2 0"][1][0][3] == 84 * 114
    assert between.notes[:2] == [
        "Channels over the limit: 62.",
        "Each channel was counted to the cap, 9984 bits.",
    ]


def test_a_call_box_without_such_counts_says_so(run):
    run.method('ber = "burst-by-burst"')
    run.edit('driver = "rs-cmw500"', 'driver = "rs-cmu200"', "lab2.toml")
    (result,) = run(GSM + "-ch38]")
    assert (result.verdict, "remove method.ber" in result.reason) == ("not-run", True)


def test_a_slow_agc_is_waited_for(run, sparse):
    *results, between = run(GSM, "6.2-intermediate-channels[gsm900-free", sim=["handset.agc=3s"])
    assert totals(results) == pytest.approx(truths(run, results, 3), abs=0.15)
    assert between.verdict == "pass"


def test_a_scan_that_outlasts_two_batteries(run):
    *results, between = run(
        CDMA, "6.1-intermediate-channels[cdma800-free", sim=["handset.battery=2h"]
    )
    assert {result.verdict for result in (*results, between)} == {"pass"}
    assert totals(results) == pytest.approx(truths(run, results), abs=0.1)
    assert "Changes of battery: 2." in results[0].notes


@pytest.mark.parametrize(
    ("clause", "band", "channel", "over"),
    [("6.2", "gsm900", 62, "62."), ("6.1", "cdma800", 200, "182, 198, 214.")],
)
def test_one_desensitised_channel_is_caught(run, sparse, clause, band, channel, over):
    tests = (f"{clause}-{name}[{band}-free-space" for name in ("tis", "intermediate-channels"))
    *results, between = run(*tests, sim=[f"{band}.desense={channel}:7dB"])
    assert {result.verdict for result in results} == {"pass"}
    assert between.verdict == "fail"
    assert between.notes[0] == f"Channels over the limit: {over}"


def test_a_channel_that_is_left_out_is_caught_only_when_every_channel_is_asked_for(run, sparse):
    test, sim = "6.2-intermediate-channels[gsm900-free-space", ["gsm900.desense=63:7dB"]
    assert run(test, sim=sim)[0].verdict == "pass"
    run.edit("length =", "every_channel = true\nlength =")
    assert run(test, sim=sim)[0].verdict == "fail"


def test_nulls_beyond_the_call_box_add_nothing_and_are_flagged(run):
    run.edit('driver = "rs-cmw500"', 'driver = "rs-cmw500"\nmax_level = "-52 dBm"', "lab2.toml")
    results = run(GSM)
    assert all("no call holds" in result.notes[0] for result in results)
    for found, true in zip(totals(results), truths(run, results), strict=True):
        assert true - 0.07 < found < true + 0.15


def test_a_call_box_too_weak_to_reach_most_points_gives_no_fail(run):
    run.edit('driver = "rs-cmw500"', 'driver = "rs-cmw500"\nmax_level = "-64 dBm"', "lab2.toml")
    (result,) = run(GSM + "-ch38]", sim=["gsm900.tis=-103dBm"])
    assert result.verdict == "inconclusive"
    assert "highest level" in result.reason


@pytest.mark.parametrize(
    ("setting", "verdict", "reason"),
    [
        ("handset.battery=200s", "inconclusive", "does not answer"),
        ("range.stall=700s", "error", "axis stalled"),
        ("range.stuck_switch=12min-15min", "inconclusive", "read alike"),
        ("range.slipping=12min", "inconclusive", "reference direction"),
        ("range.loose=12min", "inconclusive", "reference direction"),
        ("gsm900.tis=-190dBm", "inconclusive", "leak"),
    ],
)
def test_a_broken_bench_is_never_judged(run, setting, verdict, reason):
    (result,) = run(GSM + "-ch38]", sim=[setting])
    assert result.verdict == verdict
    assert reason in result.reason


def test_a_resumed_scan_keeps_its_finished_points(run):
    points = Points()
    run(GSM + "-ch38]", sim=["range.stall=2000s"], points=points)
    finished = {at: stop for at, stop in points.kept.items() if at[1][0].isdigit()}
    assert 20 < len(finished) < 50
    results = run(GSM, points=points)
    assert finished.items() <= points.kept.items()
    assert totals(results) == pytest.approx(truths(run, results), abs=0.1)
