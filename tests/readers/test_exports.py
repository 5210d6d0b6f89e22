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
    "heading", ["Test Frequency(GHz) Loss(dB)", "Test Frequency (GHz) Cable Loss (dB) Remarks"]
)
def test_a_name_of_several_words_shifts_no_column(read, heading):
    assert read(f"{heading}\n0.45 2.9\n3.0 7.0\n", "loss").db.tolist() == [2.9, 7.0]


@pytest.mark.parametrize("text", ["Cable Frequency_GHz Loss_dB\n0.45 2.9\n3.0 7.0\n"])
def test_names_that_cannot_be_lined_up_are_refused(read, text):
    with pytest.raises(InputError, match="2 numbers under 3 names"):
        read(text, "loss")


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
    "title", ["TRP limit: 26 dBm", "TRP test 3", "NHPRP = 17 dBm", "TRP H-Pol = 17 dBm"]
)
def test_what_is_not_the_total_raises_no_doubt(read, title):
    assert read(isotropic([title]))[0].doubts == ()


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


S2P = "{}\n# MHz S DB R 50\n800 -30 0 -3 10 -3 10 -30 0\n2000 -30 0 -4 20 -4 20 -30 0\n"


@pytest.mark.parametrize(
    "header",
    [
        "!Correction: S11(Off)\n!S21(Off)",
        "! Correction: OFF",
        "!Cal State = off",
        "! Uncalibrated",
        "!校准：关",
    ],
)
def test_an_uncorrected_sweep_is_no_loss(read, header):
    with pytest.raises(InputError, match="correction was off for S21"):
        read(S2P.format(header), "loss", "f.s2p")


def test_only_the_parameter_that_is_used_must_be_corrected(read):
    header = "!Correction: S11(Off) S21(Response) S12(Off) S22(Off)"
    assert read(S2P.format(header), "loss", "f.s2p").db.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("kind", "name"), [("trace", "level (dBm)"), ("loss", "loss (dB)"), ("network", "S21 (dB)")]
)
def test_advice_names_the_unit_that_the_numbers_can_have(read, kind, name):
    for low, high, unit in ((9e8, 2e9, "Hz"), (900, 2000, "MHz"), (0.9, 2, "GHz")):
        with pytest.raises(InputError, match=f'["(]{unit}[")]'):
            read(f"frequency,{name}\n{low},3\n{high},4\n", kind)


def test_start_and_stop_confirm_hertz_for_a_network_too(read):
    header = "Start Frequency,9.0E+08\nStop Frequency,2.0E+09\nTrace Data\nFreq,S21 (dB)\n"
    assert read(f"{header}900000000,-3\n2000000000,-4\n", "loss").frequency.tolist() == [9e8, 2e9]


def test_a_seam_keeps_the_higher_level_and_two_sweeps_are_still_refused(read):
    rows = "frequency (MHz),level (dBm)\n1,-70\n2,-71\n3,-50\n3,-72\n4,-70\n"
    assert read(rows)[0].level.tolist() == [-70, -71, -50, -70]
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
