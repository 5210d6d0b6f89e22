"""The quick TIS is near the truth, says how near, and never passes."""

import pytest

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("clause", "band", "channel", "shape"),
    [("6.2", "gsm900", 38, "the handset reports"), ("6.1", "cdma800", 384, "transmit pattern")],
)
def test_the_estimate_is_inconclusive_and_near_the_truth(run, clause, band, channel, shape):
    run.method('tis = "estimate"')
    (result,) = run(f"{clause}-tis[{band}-free-space-ch{channel}]")
    assert result.verdict == "inconclusive"
    assert "not the standard's method" in result.reason
    assert result.measurements[0].value == pytest.approx(run.annex_a(band, channel, True), abs=0.5)
    assert any(shape in note for note in result.notes)
    assert any("error of the estimate" in each.name for each in result.measurements)


def test_nor_does_it_fail_a_handset(run):
    run.method('tis = "estimate"')
    (result,) = run("6.2-tis[gsm900-free-space-ch38]", sim=["gsm900.tis=-101.9dBm"])
    assert result.verdict == "inconclusive"


def test_an_antenna_whose_polarisations_are_alike_at_first_is_not_a_stuck_switch(benchmark_module):
    _, error, _ = benchmark_module("tis_estimate").estimated("gsm900", 5038)
    assert error < 0.5
