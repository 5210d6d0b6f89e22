"""The layouts that instruments and chamber programs really write, and others of their kinds."""

import json
from pathlib import Path

import numpy as np
import pytest

from pytest_yd.cli import main
from pytest_yd.errors import InputError
from pytest_yd.readers.any_file import content_of
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.patterns import read_patterns
from pytest_yd.readers.table import Table

CASES = Path(__file__).with_name("cases") / "exports"
REAL = Path(__file__).parents[3] / "shared" / "cases" / "real" / "howland_trp_915.txt"
# Annex A's sum of an isotropic source, less its true total, on the 15° and the 30° grid.
BIAS = {15: -0.0249, 30: 0.1008}


@pytest.fixture
def read(tmp_path):
    def content(text, kind="", name="f.txt", **hints):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return content_of(Table(tmp_path / name), Hints(**hints), kind)

    return content


@pytest.mark.parametrize(
    "case", json.loads((CASES / "expected.json").read_text("utf-8")), ids=lambda case: case["file"]
)
def test_cases(case, capsys):
    more = [*(["--as", case["as"]] if "as" in case else []), *case.get("args", ())]
    status, expected = (
        main(["inspect", str(CASES / case["file"]), "--json", *more]),
        case["expected"],
    )
    out, err = capsys.readouterr()
    if expected.get("refused") and not expected.get("or_doubted"):
        assert status == 2 and "network analyser" in err
        return
    facts = json.loads(out)
    facts = facts.get("results", [facts])[0]
    if expected.get("or_doubted"):
        assert facts["doubts"]
        return
    for key, value in expected.items():
        assert np.allclose(facts[key], value, rtol=0, atol=0.01), key


def test_a_real_active_scan_gives_its_programs_own_total():
    if not REAL.exists():
        pytest.skip("../shared/cases/real (a chamber program's file) is absent")
    (pattern,) = read_patterns(REAL)
    assert pattern.total == pytest.approx(16.40, abs=0.005)
    assert (pattern.own_total, pattern.frequency, pattern.doubts) == (16.40, 915.2e6, ())


@pytest.mark.parametrize("gap", [" ", "\t", ";"])
@pytest.mark.parametrize("mark", ["!", "//", "*", "#", "%", "'", "--", "!!", ">"])
def test_a_comment_mark_shifts_no_column(read, mark, gap):
    rows = f"0.45{gap}2.9\n1.0{gap}4.1\n3.0{gap}7.0\n"
    for after in {" ", gap}:
        found = read(f"{mark}{after}Frequency(GHz){gap}Loss(dB)\n{rows}", "loss")
        assert (found.frequency.tolist(), found.db.tolist()) == ([0.45e9, 1e9, 3e9], [2.9, 4.1, 7])


@pytest.mark.parametrize(
    "heading",
    [
        "Test Frequency(GHz) Loss(dB)",
        "Test Frequency (GHz) Cable Loss (dB) Remarks",
        "Cable Frequency_GHz Loss_dB",
        "! Freq in GHz Loss in dB",
        "! Frequency(GHz),Loss(dB)",
        "Frequency(GHz) Loss(dB)\n-------------- --------",
        "! Frequency(GHz) Loss(dB)\n!",
        "// Frequency(GHz) Loss(dB)\n// measured in 2024",
    ],
)
def test_no_shape_of_a_heading_shifts_a_column(read, heading):
    assert read(f"{heading}\n0.45 2.9\n3.0 7.0\n", "loss").db.tolist() == [2.9, 7.0]


@pytest.mark.parametrize(
    "text",
    [
        "Loss(dB) Frequency(GHz)\n2.9\t0.45\n7.0\t3.0\n",
        ",Frequency(GHz),Loss(dB)\n0,0.45,2.9\n1,3.0,7.0\n",
        "#,Frequency(GHz),Loss(dB)\n1,0.45,2.9\n2,3.0,7.0\n",
        "| Frequency(GHz) | Loss(dB) |\n|---|---|\n| 0.45 | 2.9 |\n| 3.0 | 7.0 |\n",
        "Frequency (GHz),Tx Loss (dB),Rx Loss (dB)\n0.45,2.9,2.9\n3.0,7.0,7.0\n",
    ],
)
def test_other_shapes_of_one_loss_table(read, text):
    found = read(text, "loss")
    assert (found.frequency.tolist(), found.db.tolist()) == ([0.45e9, 3e9], [2.9, 7.0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Cable Frequency Loss\n0.45 2.9\n3.0 7.0\n", "2 numbers under 3 names"),
        (",Frequency(GHz),Loss(dB)\n3,0.45,2.9\n9,3.0,7.0\n", "not clear what"),
        ("f (GHz),Tx Loss (dB),Rx Loss (dB)\n0.45,2.9,2.9\n3.0,7.0,7.5\n", "not clear what"),
        ("f (GHz),Cable Loss (dB),Pad Loss (dB)\n0.45,3,3\n3.0,3,3\n", "not clear what"),
    ],
)
def test_columns_whose_meaning_is_open_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "loss")


@pytest.mark.parametrize("rows", ["#DIV/0!,-30\n2,-70\n3,-70\n", "1,-70\n2,-70\n#N/A,-30\n"])
def test_a_spreadsheets_error_is_no_comment(read, rows):
    with pytest.raises(InputError, match="-30' is neither a row of numbers nor a heading"):
        read(f"frequency (MHz),level (dBm)\n{rows}")


@pytest.mark.parametrize(("mark", "gap"), [("", " "), ("! ", " "), ("// ", " "), ("!\t", "\t")])
def test_no_setting_is_lost_behind_a_mark_or_in_several_words(read, mark, gap):
    def trace(setting, value):
        rows = f"Frequency(MHz){gap}Level(dBm)\n900{gap}-70\n901{gap}-40\n"
        return read(f"{mark}{setting}{gap}{value}\n{rows}")[0]

    assert trace("Ref Level Offset", "30 dB").offset == 30
    assert "minimum-hold" in trace("Trace Mode", "MinHold").doubts[0]
    with pytest.raises(InputError, match="not known what the setting"):
        trace("Cable loss", "3 dB")


def isotropic(titles, names="theta (deg),phi (deg),EIRP theta (dBm),EIRP phi (dBm)", **given):
    """Both polarisations at `level`, so that the true total is 3.0103 dB from it."""
    step, level, gap = given.get("step", 15), given.get("level", 17), given.get("gap", ",")
    wander = np.random.default_rng(0).uniform(-1, 1, (360, 360, 2)) * given.get("wander", 0)
    rows = [
        gap.join(f"{n:.2f}" for n in (*(wander[t, p] + (t, p)), level, level))
        for t in range(step, 180, step)
        for p in range(0, 360, step)
    ]
    return "\n".join([*titles, names, *rows, *given.get("below", ())]) + "\n"


def test_a_patterns_names_stay_over_their_columns(read):
    names = "// Theta (deg) Phi (deg) EIRP Theta (dBm) EIRP Phi (dBm)"
    (pattern,) = read(isotropic([], names, gap=" "))
    assert pattern.total == pytest.approx(20.0103 + BIAS[15], abs=1e-3)


def test_reported_angles_are_taken_as_those_of_the_grid(read):
    (pattern,) = read(isotropic([], wander=1.4))
    assert (pattern.steps, round(pattern.total, 3)) == ((15, 15), 19.985)
    past_the_seam = isotropic([]).replace(",0.00,", ",361.30,")
    assert round(read(past_the_seam)[0].total, 3) == 19.985
    with pytest.raises(InputError):
        read(isotropic([], wander=4))


@pytest.mark.parametrize(
    "stated",
    [
        "Calculated TRP = {} dBm",
        "TRP (dBm),{}",
        "Total Radiated Power: {}dBm",
        "Tot. Rad. Pwr. (dBm),{}",
        "总辐射功率（dBm）,{}",
        "TRP,{}",
        "Frequency (MHz),TRP (dBm)\n902.4,{}",
        "TRP = {} dBm, Peak EIRP = 20.0 dBm",
        "Max EIRP (dBm),20.0,TRP (dBm),{}",
        "TRP: {} dBm ± 1.2 dB (limit 18 dBm)",
        "TRP H = 17.0 dBm, TRP V = 17.0 dBm, TRP = {} dBm",
        "TRP (channel 62) at 902.4 MHz = {} dBm at 3.8 V",
        "Total Radiated Power (dBm)\n{}",
        "TRP,Peak\ndBm,dBm\n{},20",
        "Channel,TRP (dBm),Limit (dBm),Result\n62,{},18,PASS",
        "TRP = 20.0 dBm\nTot Rad Pwr = {} dBm",
        "总全向辐射功率{}dBm",
    ],
)
@pytest.mark.parametrize("place", ["above", "below"])
def test_a_files_own_total_is_held_against_ours(read, stated, place):
    def pattern(total):
        rows = [stated.format(total)]
        return read(isotropic(rows) if place == "above" else isotropic([], below=rows))[0]

    assert (pattern(20.0).own_total, pattern(20.0).doubts) == (20.0, ())
    assert "11.00 dBm, and its levels sum to 19.99" in pattern(11.0).doubts[0]


@pytest.mark.parametrize(
    "title",
    [
        *("TRP limit: 26 dBm", "TRP test 3", "NHPRP = 17 dBm", "TRP H-Pol = 17 dBm"),
        *("TRP 2024-03-02", "TRP test, conducted power 33 dBm", "TRP uncertainty: 1.2 dB"),
    ],
)
def test_what_is_not_the_total_raises_no_doubt(read, title):
    assert read(isotropic([title]))[0].doubts == ()


def test_a_polarisations_share_may_stand_beside_the_total_but_not_for_it(read):
    share = "Tot. Rad. Pwr. (dBm),17.0"
    assert read(isotropic([share, share, "Tot. Rad. Pwr. (dBm),20.0"]))[0].doubts == ()
    assert "17.00 dBm" in read(isotropic([share]))[0].doubts[0]


def test_a_headers_losses_are_applied_only_as_the_own_total_shows(read):
    def total(own):
        titles = ["Path loss = 40 dB", *([f"TIS = {own} dBm"] if own else [])]
        names = "theta (deg),phi (deg),EIS theta (dBm),EIS phi (dBm)"
        return read(isotropic(titles, names, step=30, level=-60))[0].total

    assert total(-103.0) == pytest.approx(-103.0103 + BIAS[30], abs=1e-3)
    assert total(-63.0) == pytest.approx(-63.0103 + BIAS[30], abs=1e-3)
    for own in (None, -80.0):
        with pytest.raises(InputError, match="not known whether the levels include"):
            total(own)


@pytest.mark.parametrize(
    "losses",
    [
        "Path Loss H = 41 dB, V = 38 dB",
        "Range Loss H = -41 dB\nRange Loss V = -38 dB",
        "Cal Factor H,41\nCal Factor V,38",
    ],
)
def test_each_polarisation_gets_its_own_loss(read, losses):
    raw = isotropic([losses], "theta,phi,EIRP H (dBm),EIRP V (dBm)")
    raw = raw.replace(",17.00,17.00", ",-24,-21")
    (pattern,) = read(f"TRP = 20.0 dBm\n{raw}")
    assert np.allclose([pattern.theta, pattern.phi], 17)
    with pytest.raises(InputError, match="not known whether the levels include"):
        read(raw)


S2P = "{}\n# MHz S DB R 50\n800 -30 0 -3 10 -3 10 -30 0\n2000 -30 0 -4 20 -4 20 -30 0\n"


@pytest.mark.parametrize(
    "header",
    [
        "!Correction: S11(Off)\n!S21(Off)",
        "! Correction: OFF",
        "!Cal State = off",
        "! Uncalibrated",
        "!校准：关",
        "!Freq\tS11:SOLT2(OFF)\tS21:SOLT2(OFF)",  # as the E5071C's manual gives it
        "!Freq\tS11:NONE(--)\tS21:NONE(--)",
        "! Date: 2024-01-01; Channel 1 Correction is OFF",
        "! correction_enabled: false",
        "! Correction = 0",
        "! Calibration: not applied",
        "! The VNA was not calibrated",
        "! No Cal",
        "! RAW.DATA",
        "! 校准状态：未校准",
    ],
)
def test_an_uncorrected_sweep_is_no_loss(read, header):
    with pytest.raises(InputError, match="correction was off for S21"):
        read(S2P.format(header), "loss", "f.s2p")


def test_a_table_of_an_uncorrected_sweep_is_no_loss(read):
    with pytest.raises(InputError, match="correction was off"):
        read("Correction,Off\nFrequency (MHz),Insertion Loss (dB)\n800,3\n2000,4\n", "loss")


@pytest.mark.parametrize(
    "header",
    [
        "!Correction: S11(Off) S21(Response) S12(Off) S22(Off)",
        "!Freq\tS11:NONE(--)\tS21:RESPT(ON)\tS12:SOLT2(OFF)",
        "!Correction: S11(ON U)\n!S21(ON U)",
        "! Calibration No. 1234\n! Cal Kit: None\n! Cal Offset: 0",
        "! Correction: On, Averaging: Off\n! Source Power Cal: Off",
    ],
)
def test_only_the_parameter_that_is_used_must_be_corrected(read, header):
    assert read(S2P.format(header), "loss", "f.s2p").db.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("kind", "name"), [("trace", "level (dBm)"), ("loss", "loss (dB)"), ("network", "S21 (dB)")]
)
def test_advice_names_the_unit_that_the_numbers_can_have(read, kind, name):
    for low, high, unit in ((9e8, 2e9, "Hz"), (900, 2000, "MHz"), (0.9, 2, "GHz")):
        with pytest.raises(InputError, match=f'["(]{unit}[")]'):
            read(f"frequency,{name}\n{low},3\n{high},4\n", kind)


@pytest.mark.parametrize(
    "span",
    [
        "Start Frequency,9.0E+08\nStop Frequency,2.0E+09",
        "Start,900,MHz\nStop,2000,MHz",
        "Center Freq,1450000000\nSpan,1100000000",
        "起始频率,900000000\n终止频率,2000000000",
    ],
)
def test_the_span_in_a_header_confirms_hertz(read, span):
    rows = "900000000,-3\n2000000000,-4\n"
    assert read(f"{span}\nFreq,S21 (dB)\n{rows}", "loss").frequency.tolist() == [9e8, 2e9]
    assert read(f"{span}\nFreq,Level (dBm)\n{rows}")[0].frequency.tolist() == [9e8, 2e9]


POINTS = "900000000,-70\n900100000,-41.3\n900200000,-69\n"


@pytest.mark.parametrize(
    "markers",
    [
        "Marker Table\nNo.,Frequency (Hz),Level (dBm)\n1,900100000,-41.3\n2,900200000,-69\n",
        "[Markers]\nID,Freq (MHz),Ampl (dBm)\nM1,900.1,-41.3\nM2,900.2,-69\n",
        "Peak List\nFrequency(Hz),Amplitude(dBm)\n900100000,-41.3\n",
        "Marker Number,Mode,X Axis,Amplitude\n1,Normal,900.1 MHz,-41.3dBm\n2,Off\n",
        "M1,900.1 MHz,-41.3 dBm\n",
    ],
)
def test_markers_are_no_trace(read, markers):
    trace = f"Frequency(Hz),Level(dBm)\n{POINTS}"
    for text in (markers + trace, trace + markers):
        assert [each.level.tolist() for each in read(text)] == [[-70, -41.3, -69]]


def test_an_empty_table_of_markers_hides_no_trace(read):
    points = "".join(f"{900 + n},-70\n" for n in range(101))
    assert len(read(f"Marker Table\nFrequency(MHz),Level(dBm)\n{points}")[0].level) == 101


@pytest.mark.parametrize(
    "title", ["Units,dBuV", "Level in dBuV", "Spectrum (dBuV)", "Trace1 / dBuV"]
)
def test_a_title_gives_the_unit(read, title):
    level = read(f"{title}\nFrequency(Hz),Trace1\n{POINTS}")[0].level
    assert level[0] == pytest.approx(-70 - 106.99, abs=0.01)


def test_each_block_of_trace_data_has_its_own_settings(read):
    first = (CASES / "siglent.csv").read_text("utf-8")
    second = first[first.index("Trace Name") :].replace("Pos Peak", "Sample")
    assert [trace.detector for trace in read(first + second)] == ["peak", "sample"]


@pytest.mark.parametrize("names", ["Real,Imag", "Mag,Phase", "Return Loss,VSWR"])
def test_no_stated_unit_makes_a_spectrum_of_a_vnas_columns(read, names):
    with pytest.raises(InputError, match="network analyser's trace"):
        read(f"Frequency (Hz),{names}\n9e8,-0.1,1.2\n1e9,-0.2,1.3\n", "trace", unit="dBm")


def test_a_seam_keeps_the_higher_level_and_two_sweeps_are_still_refused(read):
    rows = "frequency (MHz),level (dBm)\n1,-70\n2,-71\n3,-50\n3,-72\n4,-70\n"
    assert read(rows)[0].level.tolist() == [-70, -71, -50, -70]
    assert read("f (MHz),loss (dB)\n800,1\n900,2\n900,2\n1000,3\n").db.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="given twice"):
        read(rows + "1,-70\n")
    with pytest.raises(InputError, match="do not rise"):
        read("# MHz S MA R 50\n1 0.1 0\n2 0.1 0\n3 0.1 0\n3 0.6 0\n4 0.1 0\n", name="f.s1p")


def test_unequal_tx_and_rx_tables_are_refused(read):
    text = (CASES / "tx-rx-cable.cbl").read_text("utf-8").replace("1.1\n\n[Rx]", "1.4\n\n[Rx]")
    with pytest.raises(InputError, match="holds 2 tables"):
        read(text, "loss")


def test_an_enr_file_may_have_units_commas_and_further_columns(read):
    rows = "10 MHz, 15.3 dB, 0.14, 0.03, 12\n1000000000,15.1,0.13,0.03,-40\n"
    found = read(f"# Made by hand\n[Filetype ENR]\n[Version 1.1]\n[Model 346B]\n{rows}", "enr")
    assert (found.frequency.tolist(), found.db.tolist()) == ([1e7, 1e9], [15.3, 15.1])


def test_an_enr_file_in_bare_megahertz_is_refused(read):
    with pytest.raises(InputError, match="18 kHz, which is not plausible"):
        read("[Filetype ENR]\n! MHz dB\n10 15.3\n18000 15.0\n", "enr")
