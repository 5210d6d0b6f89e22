"""Mostly the row of Table 6 that allows -57 dBm in 100 kHz from 930 to 960 MHz."""

import numpy as np
import pytest

from pytest_yd.errors import InputError


def entry(more='loss = "30 dB"', name="t.csv", carriers="middle"):
    return f'[[files.trace]]\nfile = "{name}"\nlink = "forward"\ncarriers = "{carriers}"\n{more}\n'


@pytest.fixture
def trace(tmp_path):
    """Write what an analyser with a Gaussian filter shows behind 30 dB, from levels at the port."""

    def write(
        spur=None,
        noise=-130,
        span=(930, 960),
        rbw=0.1,
        step=None,
        detector="RMS",
        name="t.csv",
        head="",
    ):
        f = np.arange(span[0], span[1] + 1e-6, step or rbw / 2)
        density = noise(f) if callable(noise) else np.full(len(f), float(noise))
        milliwatts = 10 ** (density / 10) * rbw * 1e6 * 1.0645
        if spur is not None:
            milliwatts += 10 ** (spur / 10) * 0.5 ** (2 * (f - 945) / rbw) ** 2
        header = f"{head}RBW,{rbw},MHz\nDetector,{detector}\nf (MHz),level (dBm)"
        rows = np.column_stack([f, 10 * np.log10(milliwatts) - 30])
        np.savetxt(tmp_path / name, rows, "%.6f", ",", header=header, comments="")

    return write


@pytest.mark.parametrize("rbw", [0.1, 0.01])
@pytest.mark.parametrize(("spur", "verdict"), [(-57.1, "pass"), (-56.9, "fail")])
def test_a_spur_on_either_side_of_the_limit(judged, trace, rbw, spur, verdict):
    trace(spur, rbw=rbw, step=0.005)
    found = judged("repeater-x", entry()).one("930-960")
    assert (found.outcome, found.value) == (verdict, pytest.approx(spur, abs=0.03))
    assert found.measurements[0].source == "file"


def test_noise_in_a_narrow_rbw_is_summed_to_the_rows_bandwidth(judged, trace):
    trace(noise=lambda f: np.where(abs(f - 945) < 2, -105, -130), rbw=0.01)
    found = judged("repeater-x", entry()).one("930-960")
    assert (found.outcome, found.value) == ("fail", pytest.approx(-55, abs=0.01))


@pytest.mark.parametrize(
    ("change", "verdict", "reason"),
    [
        ({"rbw": 1}, "pass", ""),
        ({"rbw": 1, "spur": -50}, "inconclusive", "wider than the row's 100 kHz"),
        ({"detector": "Peak", "step": 1}, "pass", ""),
        ({"detector": "Peak", "spur": -50}, "inconclusive", "only an RMS detector"),
        ({"detector": "Peak", "spur": -40}, "fail", ""),
        ({"detector": "Sample", "step": 1}, "inconclusive", "1 MHz apart"),
        ({"spur": -57.5}, "inconclusive", "may hide 0.9 dB"),
        ({"detector": "Sample", "spur": -57.5}, "inconclusive", "may hide 0.8 dB"),
        ({"step": 0.5}, "inconclusive", "500 kHz apart"),
        ({"detector": "Average"}, "inconclusive", "reads low"),
        ({"detector": "Min Peak"}, "inconclusive", "reads low"),
        ({"detector": ""}, "inconclusive", "add detector ="),
        ({"head": "Trace Mode,MIN HOLD\n"}, "inconclusive", "minimum-hold"),
        ({"head": "VBW,1,kHz\n", "spur": -58}, "inconclusive", "VBW"),
        ({"span": (930, 950)}, "inconclusive", "no trace covers 950.025 MHz to 960 MHz"),
        ({"span": (930, 950), "spur": -50}, "fail", ""),
        ({"noise": -104}, "inconclusive", "the analyser's own noise"),
    ],
)
def test_what_a_trace_can_decide(judged, trace, change, verdict, reason):
    trace(**change)
    found = judged("repeater-x", entry()).one("930-960")
    assert found.outcome == verdict
    assert reason in found.reason


@pytest.mark.parametrize(("floor", "verdict"), [(-109, "inconclusive"), (-111, "fail")])
def test_a_floor_file_tells_the_devices_noise_from_the_benchs(judged, trace, floor, verdict):
    trace(noise=-104)
    trace(noise=floor, name="off.csv")
    found = judged("repeater-x", entry('loss = "30 dB"\nfloor = "off.csv"')).one("930-960")
    assert found.outcome == verdict


def test_traces_join_up_but_only_under_the_same_conditions(judged, trace):
    trace(span=(930, 950))
    trace(span=(950, 960), name="rest.csv")
    assert judged("repeater-x", entry() + entry(name="rest.csv")).one("930-960").outcome == "pass"
    outcomes = judged("repeater-x", entry() + entry(name="rest.csv", carriers="two"))
    assert outcomes.one("930-960-middle").outcome == "inconclusive"
    assert not any("overdriven" in test or "reverse" in test for test in outcomes)


def test_summed_traces_must_overlap_so_that_no_window_is_cut_in_two(judged, trace):
    def hump(f):  # -55 dBm in 100 kHz, and half of that on each side of 950 MHz
        return np.where(abs(f - 950) < 0.05, -105, -130)

    both = entry() + entry(name="rest.csv")
    trace(noise=hump, span=(950.0025, 961), rbw=0.01, name="rest.csv")
    trace(noise=hump, span=(929.9975, 950), rbw=0.01)
    assert (
        "no trace covers 949.95 MHz to 950.05" in judged("repeater-x", both).one("930-960").reason
    )
    trace(noise=hump, span=(929.9975, 950.2), rbw=0.01)
    assert judged("repeater-x", both).one("930-960").outcome == "fail"


def test_rows_missing_from_the_middle_of_a_peak_trace_are_a_gap(judged, trace, tmp_path):
    trace(detector="Peak")
    lines = (tmp_path / "t.csv").read_text("ascii").splitlines()
    (tmp_path / "t.csv").write_text("\n".join(lines[:200] + lines[260:]), "ascii")
    assert "no trace covers 939.8" in judged("repeater-x", entry()).one("930-960").reason


@pytest.mark.slow
def test_the_loss_is_counted_once_and_never_assumed(judged, trace):
    trace(-30, head="Ref Level Offset,30\n")  # displayed as -60 dBm, which is the port's level
    for more in ("", 'loss = "30 dB"'):
        assert judged("repeater-x", entry(more)).one("930-960").value == pytest.approx(-60, abs=0.1)
    trace(-30)
    with pytest.raises(InputError, match="loss = "):
        judged("repeater-x", entry(""))


@pytest.mark.parametrize(("dbc", "verdict"), [(-43.6, "pass"), (-43.4, "fail")])
def test_the_mask_refers_to_the_carrier_in_the_trace(judged, trace, dbc, verdict):
    def density(f):  # 43 dBm in 1.23 MHz on the highest channel, with a shoulder above it
        shoulder = np.where((f > 2145.3) & (f < 2145.6), 43 + dbc - 44.771, -90)
        return np.where(abs(f - 2144.375) < 0.615, 43 - 60.899, shoulder)

    trace(noise=density, span=(2125.0025, 2150), rbw=0.01)
    outcomes = judged("repeater-x", entry(carriers="highest"))
    found = outcomes.one("885k-1250k")
    assert found.outcome == verdict
    assert [m.value for m in found.measurements] == pytest.approx([dbc, 43], abs=0.02)
    assert outcomes.one("2250k-4000k").value == pytest.approx(-30, abs=0.02)
    forgotten = judged("repeater-x", entry('loss = "0 dB"', carriers="highest"))
    assert "carrier of 13.0 dBm where 43 dBm is rated" in forgotten.one("2250k-4000k").reason


def test_the_analysers_oscillator_is_neither_a_spur_nor_coverage(judged, trace):
    trace(noise=lambda f: np.where(f < 0.02, -20, -130), span=(0, 31), rbw=0.01)
    outcomes = judged("repeater-x", entry())
    assert outcomes.one("150k-30m").outcome == "pass"
    assert "no trace covers 9 kHz to" in outcomes.one("9k-150k").reason


def test_a_stated_setting_may_not_contradict_the_header(judged, trace):
    trace(rbw=0.01)
    with pytest.raises(InputError, match="its header gives"):
        judged("repeater-x", entry('loss = "0 dB"\nrbw = "100 kHz"'))


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("fieldfox_n9912a_50-1600mhz.csv", "RBW is not known"),
        ("rigol_dsa815_harmonics.CSV", "RBW is not known"),
        ("anritsu_ms2724c_0-1000mhz.spa", "detector is not known"),
        ("keysight_n9010a_10m-6ghz.csv", "wider than the row's"),
        ("rs_esrp7_dbuv_three_traces.DAT", "EMI filter"),
        ("rs_fsva3044_two_tone_1420.DAT", ""),
        ("tektronix_rsa_200k-30m_dbuv.csv", ""),
    ],
)
def test_no_real_trace_of_something_else_passes(judged, shared_data, name, reason):
    path = (shared_data / "traces" / name).as_posix()
    outcomes = judged("repeater-x", entry('loss = "0 dB"', path)).values()
    assert {found.outcome for found in outcomes} <= {"fail", "inconclusive"}
    assert any(reason in found.reason for found in outcomes)
