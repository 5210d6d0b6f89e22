"""Every column and header that could change a level is understood, or named in a refusal."""

import json
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pytest_yd.cli import main
from pytest_yd.errors import InputError
from pytest_yd.readers.any_file import content_of
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.losses import read_loss
from pytest_yd.readers.table import Table

CASES = Path(__file__).with_name("cases")
ISOTROPIC = 20 + 10 * math.log10(2) - 0.0249  # the bias of Annex A at N = 12
REFUSED = {
    "loss-s21-linear.csv": "'S21 MAG' may be in dB or linear",
    "loss-s11.csv": "only reflection",
    "loss-return-loss.csv": "is a reflection",
    "loss-per-100m.csv": "per length",
    "pattern-raw-and-loss.csv": "'path loss (dB)'",
}


@pytest.fixture
def read(tmp_path):
    def content(text, kind="", name="f.csv", **hints):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return content_of(Table(tmp_path / name), Hints(**hints), kind)

    return content


@pytest.mark.parametrize(
    "case", json.loads((CASES / "expected.json").read_text("utf-8")), ids=lambda case: case["file"]
)
def test_cases(case, capsys):
    kind = ["--as", case["as"]] if "as" in case else []
    status = main(["inspect", str(CASES / case["file"]), "--json", *kind])
    out, err = capsys.readouterr()
    expected = dict(case["expected"])
    may_refuse = expected.pop("or_refused", False) or expected.pop("refused", False)
    if case["file"] in REFUSED:
        assert (status, may_refuse) == (2, True) and REFUSED[case["file"]] in err
        return
    facts = json.loads(out)
    facts = facts.get("results", [facts])[0]
    assert expected
    for key, value in expected.items():
        assert np.allclose(facts[key], value, rtol=0, atol=0.01), key


def table(head, cells):
    return f"{head}\n800,{cells}\n2000,{cells}\n"


FIELDFOX = "! FILETYPE CSV\n! DATA Freq,{}\n! FREQ UNIT MHz\n! DATA UNIT {}\nBEGIN"
FIELDFOX_COMPLEX = (
    "! FILETYPE CSV\n! VERSION 3.0,1\n! Mag_Offset, 0 dB\n! Slope, 0 dB/GHz\n! DATA Freq,S21\n"
    "! FREQ UNIT MHz\n! XDATA UNIT Real\n! YDATA UNIT Imaginary\nBEGIN"
)
BLOCK = "BEGIN CH1_DATA\nFreq(MHz),{}\n800,{}\n2000,{}\nEND\n"
CITI = "CITIFILE A.01.01\n#NA HP8753\nNAME DATA\nVAR FREQ MAG 2\nDATA S[2,1] {}\n{}BEGIN\n{}\n{}\nEND\n"
SEGMENT = "SEG_LIST_BEGIN\nSEG 800000000 2000000000 2\nSEG_LIST_END\n"


@pytest.mark.parametrize(
    "text",
    [
        table(
            "Freq (MHz),Insertion Loss (dB),Return Loss (dB),VSWR,Uncertainty (dB)", "20,30,1.1,.1"
        ),
        table("频率(MHz),回波损耗(dB),线损(dB)", "30,20"),
        table("Freq (MHz),gain (dB)", "-20"),
        table("Freq (MHz),S21", "-20"),
        table("Freq (MHz),S21 loss (dB)", "20"),
        table("Freq (MHz),S21 Lin Mag(U)", "0.1"),
        table("Freq (MHz),S21(MAG),S21(DEG)", "0.1,45"),
        table("Freq (MHz),S11 Log Mag(dB),S21 Log Mag(dB),Phase (deg)", "-30,-20,9"),
        table("freq[MHz],mag:Trc1_S21,ang:Trc1_S21", "0.1,45"),
        table(FIELDFOX_COMPLEX, "0.06,0.08") + "END\n",
        table("Freq (MHz),S43 (dB)", "-20"),
        table("! COPPER MOUNTAIN\n! Stimulus(MHz),S21 [dB]", "-20"),
        table(FIELDFOX.format("S21", "dB"), "-20") + "END\n",
        table(FIELDFOX.format("S21 Magnitude,S21 Phase", "dB,deg"), "-20,5") + "END\n",
        BLOCK.format("S11(DB)", -9, -9) + "\n" + BLOCK.format("S21(DB)", -20, -20),
        "# Version 1.00\n#\nfreq[Hz];db:Trc1_S21;ang:Trc1_S21;\n8E8;-2.0E1;3.0E1;\n2E9;-2.0E1;5;\n",
        "freq[Hz] re:Trc1_S21 im:Trc1_S21\n8E8 0.06 0.08\n2E9 0 -0.1\n",
        "freq;reTrc1_S21;imTrc1_S21;reMem2[Trc1]_S21;imMem2[Trc1]_S21;\n8E8;0.1;0;1;0;\n2E9;0;0.1;1;0;\n",
        CITI.format("RI", SEGMENT, "0.06,0.08", "0,0.1"),
        CITI.format("DBANGLE", SEGMENT, "-20,10", "-20,70"),
        CITI.format("MAGANGLE", "VAR_LIST_BEGIN\n8E8\n2E9\nVAR_LIST_END\n", ".1,10", ".1,70"),
    ],
)
def test_a_20_db_pad_in_every_format(read, text):
    found = read(text, "loss")
    assert found.frequency == pytest.approx([800e6, 2000e6])
    assert found.db == pytest.approx([20, 20])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (table(f"f (MHz),{head}", cells), message)
            for head, cells, message in [
                ("loss (dB/m)", "0.2", "per length"),
                ("attenuation (dB per 100 ft)", "9", "per length"),
                ("衰减(dB/百米)", "9", "per length"),
                ("VSWR", "1.2", "reflection"),
                ("S22 (dB)", "-20", "reflection"),
                ("回波损耗(dB)", "20", "reflection"),
                ("mismatch loss (dB)", "0.1", "reflection"),
                ("Cal Factor (%)", "98", "calibration factor"),
                ("correction (dB)", "2", "calibration factor"),
                ("校准因子(dB)", "2", "calibration factor"),
                ("antenna gain (dB)", "7", "another quantity"),
                ("noise figure (dB)", "3", "another quantity"),
                ("ENR (dB)", "15", "noise source"),
                ("level (dBm)", "-20", "not understood"),
                ("loss (%)", "20", "does not say dB"),
                ("loss (linear)", "100", "not dB"),
                ("loss (-dB)", "20", "not dB"),
                ("gain", "0.1", "does not say dB"),
                ("gain/loss (dB)", "3", "gain or a loss"),
                ("loss (dB),pad (dB)", "1,20", "'pad (dB)'"),
                ("loss (dB),length (m)", "1,20", "'length (m)'"),
                ("loss A (dB),loss B (dB)", "1,2", "'loss B (dB)'"),
                ("S21 (dB)", "20", "passive path"),
                ("S21 (real)", "0.1", "alone"),
                ("S21 (deg)", "20", "alone"),
                ("S21 (dB),offset (dB)", "-20,3", "'offset (dB)'"),
                ("Trc1_S21[dB],Trc2_S21[dB]", "-20,-30", "two sweeps"),
                ("loss (dB)", "2000", "not a plausible loss"),
            ]
        ),
        (table("Return loss of cable 4\nMHz,dB", "20"), "reflection"),
        ("f (MHz),loss (dB),pad\n800,1,n/a\n900,1,20\n", "'n/a' is not a reading"),
        (table(FIELDFOX_COMPLEX.replace("t, 0", "t, -3"), "0.1,0") + "END\n", "Mag_Offset"),
        (table("Horn antenna 3\nf (MHz),gain (dB)", "7"), "antenna's gain"),
        (table("f (Hz),loss (dB)", "20"), "Check the unit"),
        ("f (MHz),loss (dB)\n800000000,1\n900000000,1\n", "Check the unit"),
        (table("f (MHz),loss (dB)", "1") + table("f (MHz),loss (dB)", "2"), "2 tables"),
        (BLOCK.format("S21(DB)", -9, -9) + BLOCK.format("S21(DB)", -20, -20), "two sweeps"),
        (BLOCK.format("S21(DB)", -9, -9).removesuffix("END\n"), "cut off"),
        (table('Freq [MHz],"dB(S(2,1)) []"', "-20"), "not a measurement"),
        (CITI.format("RI", SEGMENT, "1,0", "1,0") * 2, "given twice"),
        (CITI.format("RI", "", "1,0", "1,0"), "does not list"),
        (CITI.format("RI", SEGMENT, "1,0", "1,0").replace("FREQ", "TIME"), "swept over 'TIME'"),
        (
            CITI.format("RI", SEGMENT, "1,0", "1,0").replace("NAME DATA", "NAME RAW_DATA"),
            "RAW_DATA",
        ),
    ],
)
def test_what_is_not_a_loss_is_named(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, "loss")


def test_a_noise_sources_table(read):
    assert read(table("f (MHz),ENR (dB),uncertainty (dB)", "15.2,0.1"), "enr").db[0] == 15.2


# A series 50 Ω and then a shunt 50 Ω, between 50 Ω ports: S11 = 0.2, S21 = 0.4, S22 = -0.2.
L_PAD = {"Z": (2, 1, 1, 1), "Y": (1, -1, -1, 2), "H": (1, -1, 1, 1), "G": (0.5, 0.5, -0.5, 0.5)}
OHMS_POWER = {"Z": (1, 1, 1, 1), "Y": (-1, -1, -1, -1), "H": (1, 0, 0, -1), "G": (-1, 0, 0, 1)}


@pytest.mark.parametrize("kind", L_PAD)
@pytest.mark.parametrize("version", [1, 2])
def test_other_parameters_than_s(read, kind, version):
    scales = 50.0 ** (np.array(OHMS_POWER[kind]) * (version - 1))
    row = "1 " + " ".join(f"{value} 0" for value in L_PAD[kind] * scales)
    head = (
        "[Version] 2.0\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n" if version == 2 else ""
    )
    network = read(f"{head}# GHz {kind} RI R 50\n{row}\n", name="n.s2p")
    assert network.s[0] == pytest.approx(np.array([[0.2, 0.4], [0.4, -0.2]]))


@pytest.mark.parametrize("shape", ["Lower", "Upper"])
@pytest.mark.parametrize("order", ["21_12", "12_21"])
def test_triangles(read, shape, order):
    text = (CASES / "lower-triangle.ts").read_text("utf-8")
    network = read(text.replace("Lower", shape).replace("21_12", order), name="n.ts")
    assert 20 * np.log10(abs(network.s[0])) == pytest.approx(np.array([[-30, -20.4], [-20.4, -28]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# s S RI R 50\n1 0.1 0\n", "second 's'"),
        ("# ns S RI R 50\n1 0.1 0\n", "'ns'"),
        ("# dBm S RI R 50\n# GHz S RI R 50\n1 0.1 0\n", "'dbm'"),
        ("# GHz S RI R 50\n1 0.1 0\n# MHz S DB R 50\n2 -9 0\n", "second option line"),
        ("# GHz S MA R 50\n1 -20 0\n", "negative"),
        ("# GHz S RI R 50\n1 -20 45\n", "not plausible"),
        ("# GHz S RI\n1 0.1 0\n! Port Impedance 75 0\n2 0.1 0\n", "Port Impedance"),
        ("[Version] 2.0\n# GHz S RI\n[Mixed-Mode Order] D1,2\n1 0 0\n", "Mixed-Mode Order"),
        ("[Version] 2.0\n# GHz S RI\n1 0.1 0\n[End]\n2 0.9 0\n", "more follows"),
    ],
)
def test_touchstone_that_is_not_understood(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name="n.s1p")


def pattern(head, cells, title=""):
    rows = [f"{t},{p},{cells}" for t in range(15, 180, 15) for p in range(0, 360, 15)]
    return "\n".join([title, f"theta,phi,{head}", *rows, ""])


BOTH = "EIRP theta (dBm),EIRP phi (dBm)"


@pytest.mark.parametrize(
    "text",
    [
        pattern("E.R.P. V (dBm),E.R.P. H (dBm)", "17.85,17.85"),
        pattern("power V (dBm),power H (dBm)", "17.85,17.85", "TRP test: ERP"),
        pattern(f"ERP theta (dBm),ERP phi (dBm),{BOTH}", "17.85,17.85,20,20"),
        pattern("EIRP co-pol (dBm),EIRP X-pol (dBm)", "20,20"),
        pattern("EIRP co (dBm),EIRP cross (dBm)", "20,20"),
        pattern("主极化EIRP(dBm),交叉极化EIRP(dBm)", "20,20"),
        pattern(f"{BOTH},EIRP co-pol (dBm),EIRP cross-pol (dBm)", "20,20,23,-9"),
        pattern(f"raw V (dBm),raw H (dBm),path loss (dB),{BOTH}", "-22,-22,42,20,20"),
        pattern(f"{BOTH},correction (dB),No.,Time (s),BER (%)", "20,20,0,7,3.5,1"),
        pattern(BOTH, "20,20", "Path loss: 42 dB (applied)"),
    ],
)
def test_patterns_that_are_understood(read, text):
    (found,) = read(text)
    assert (found.total, found.doubts) == (pytest.approx(ISOTROPIC, abs=1e-3), ())


@pytest.mark.parametrize(
    "column",
    ["correction (dB)", "Cable Loss", "路损(dB)", "probe gain (dBi)", "K (dB)", "gain (dB)", "foo"],
)
def test_a_column_that_may_belong_in_the_levels_and_its_cure(read, column):
    text = pattern(f"power theta (dBm),power phi (dBm),{column}", "20,20,42")
    with pytest.raises(InputError, match=re.escape(column)) as error:
        read(text)
    columns = json.loads(re.search(r"columns = (\[.*?\]) ", str(error.value))[1])
    assert read(text, columns=tuple(columns))[0].total == pytest.approx(ISOTROPIC, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pattern(BOTH, "20,20", "Path loss (dB),42"), "Path loss"),
        (pattern(BOTH, "20,20", "Range correction: not applied"), "not applied"),
        (pattern("EIS theta (dBm),EIS phi (dBm)", "95,95"), "cannot be a handset's EIS"),
        (pattern("EIS theta (-dBm),EIS phi (-dBm)", "-95,-95"), "cannot be a handset's EIS"),
        (pattern(BOTH, "90,90"), "cannot be a handset's EIRP"),
        (pattern("EIRP (dBm/MHz)", "20"), "dBm/MHz"),
        (pattern("gain co (dBi),gain cross (dB)", "-1,-20"), "may be relative"),
        (pattern("EIRP Ludwig3 X (dBm)", "20"), "one component"),
        (pattern(f"{BOTH},EIRP offset (dB)", "20,20,3"), "EIRP offset"),
        (pattern("EIRP co-pol (dBm)", "20"), "polarisation only"),
        (pattern("EIRP co-pol (dBm),EIRP phi (dBm)", "20,20"), "not a pair"),
        ("##File Type: Far field\n##File Format: 4\n", "Feko"),
        ("// CST Farfield Source File\n3.0\n", "CST"),
        ("0 180 37\n0 360 73\nFrequencies 1\nFrequency 1e9\n1 0 1 0\n", "HFSS"),
    ],
)
def test_patterns_that_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        pattern("dB(RealizedGainTheta) [],dB(RealizedGainPhi) []", "-4,-4"),
        pattern("gain (dBi)", "-1", "Exported from Altair Feko"),
        pattern(BOTH, "20,20", "仿真结果"),
    ],
)
def test_a_solvers_table_cannot_pass(read, text):
    assert "solver" in read(text)[0].doubts[0]


def test_a_satenv_matrix_of_a_short_dipole(read):
    thetas, phis = np.radians(np.arange(-180, 181, 15)), np.radians(np.arange(0, 180, 15))
    field = math.sqrt(1.5) * np.sin(thetas)
    layers = {"E(Phi). Real part": 0 * field, "E(Phi). Imaginary part": 0 * field}
    layers |= {"E(Theta). Real part": 0.6 * field, "E(Theta). Imaginary part": 0.8 * field}
    head = "\t".join(f"{name}=" + "\t".join(map(str, thetas)) for name in layers)
    cells = "\t".join(str(value) for layer in layers.values() for value in layer)
    rows = "".join(f"{phi}\t{cells}\n" for phi in phis)
    (found,) = read(f"2\nFrequency=2450(MHz)\n\nPhi\t{head}\n{rows}")
    assert (found.frequency, found.total, found.peak) == pytest.approx((2450e6, 0, 1.761), abs=1e-3)


TRACE = "f (MHz),level (dBm)\n900,-50\n901,-60\n"


def test_every_sweep_of_a_file_is_a_trace(read):
    text = f"RBW,100,kHz\n{TRACE}\nRBW,1,MHz\n{TRACE.replace('-60', '-10')}"
    assert [(t.rbw, t.level.max()) for t in read(text)] == [(1e5, -50), (1e6, -10)]


def test_traces_side_by_side_keep_their_own_settings(read):
    text = (
        "LATITUDE,48,7,12.5,LATITUDE,48,7,12.5\nRBW,100,kHz,,RBW,1,MHz\nRef Offset,0,dB,,Ref Offset,30,dB\n"
        "Primary Transducer,---,,,Primary Transducer,---\n"
        "Frequency [Hz],Magnitude [dBm],,,Frequency [Hz],Magnitude [dBm]\n1e9,-5,,,1e9,-7\n2e9,-6,,,2e9,-8\n"
    )
    assert [(t.rbw, t.offset, t.level[0]) for t in read(text)] == [(1e5, 0, -5), (1e6, 30, -7)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("f (MHz),level (dBm),correction (dB)", "-50,30"), "'correction (dB)'"),
        (table("f (MHz),Trace1 (dBm),Trace2", "-50,-10"), "'Trace2'"),
        ("f (MHz),A (dBm),B (dBm)\n900,-50,\n901,-50,-10\n", "column 3"),
        (table("f (MHz),level (dBm/MHz)", "-50"), "dBm/MHz"),
        ("Transducer,HL050\n" + TRACE, "Transducer HL050"),
        ("Cable loss: 30 dB\n" + TRACE, "Cable loss"),
        ("Impedance,75 Ohm\n" + TRACE, "75 Ω"),
        (TRACE + "second run\n900,-10\n901,-10\n", "after a break"),
        (TRACE.replace("-60", "-6\0\0" + "0"), "NUL"),
    ],
)
def test_traces_that_are_refused(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_a_last_row_without_a_sign_or_a_line_end_is_whole(read):
    text = "f (Hz);level (dBm)\n" + "".join(f"{n}.0E6;-5.0E0\n" for n in range(1, 30))
    assert read(text + "30.0E6;5.0E0")[0].level[-1] == 5
    with pytest.raises(InputError, match="cut off"):
        read(text + "30.0E6;-5.0")


@pytest.mark.parametrize("empty", ["\n", ",,,\n"])
def test_long_runs_of_empty_rows(read, empty):
    (trace,) = read((empty * 50_000).join(["", *TRACE.splitlines(keepends=True), ""]))
    assert trace.level.tolist() == [-50, -60]


def test_inspect_says_what_it_used_and_left_and_draws_a_loss(tmp_path, capsys):
    book = openpyxl.Workbook()
    for row in (["f (MHz)", "loss (dB)", "VSWR"], [800, 1, 1.1], [900, 2, 1.2]):
        book.active.append(row)
    book.active.cell(60_000, 1, "checked")
    book.create_sheet("old").sheet_state = "hidden"
    book.save(path := tmp_path / "loss.xlsx")
    assert main(["inspect", str(path), "--plot", str(tmp_path / "loss.svg")]) == 0
    out = capsys.readouterr().out
    assert "highest: 2.00 dB at 900 MHz\nused: loss (dB)\nleft: the hidden sheet old; VSWR" in out
    assert "loss" in (tmp_path / "loss.svg").read_text("utf-8")
    assert read_loss(path)[1].tolist() == [1, 2]


def test_a_refusal_quotes_little(read):
    with pytest.raises(InputError) as error:
        read(pattern("EIRP " + "x" * 5000, "20"))
    assert len(error.value.cause + error.value.cure) < 300
