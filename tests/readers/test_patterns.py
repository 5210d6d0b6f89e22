import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_yd.errors import InputError
from pytest_yd.readers.any_file import read_any
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.patterns import read_patterns

HEADER = "theta,phi,EIRP theta (dBm),EIRP phi (dBm)"


def annex_a(first, second, sign=1):
    """A-1 (or A-4, with sign -1), written out as the standard prints it."""
    n, m = len(first) - 1, len(first[0])
    total = sum(
        (10 ** (sign * first[i][j] / 10) + 10 ** (sign * second[i][j] / 10))
        * math.sin(i * math.pi / n)
        for i in range(1, n)
        for j in range(m)
    )
    return sign * 10 * math.log10(math.pi / (2 * n * m) * total)


def directions(n, m, convention, poles):
    """Return the two axes as a chamber would write them, and where each pair points."""
    rings = range(n + 1) if poles else range(1, n)
    thetas, phis = list(rings), list(range(m))
    if convention == "seam":
        phis = list(range(m + 1))
    elif convention == "centred":
        phis = list(range(-m // 2, m // 2 + 1))
    elif convention == "great circle":
        thetas, phis = sorted({*thetas, *(-i for i in thetas)}), list(range(m // 2))
    elif convention == "full turn":
        thetas, phis = sorted({*thetas, *(2 * n - i for i in thetas)}), list(range(m // 2))

    def cell(i, j):
        over = i < 0 or i > n
        return (abs(i) if i <= n else 2 * n - i), (j + over * m // 2) % m

    return thetas, phis, cell


layouts = st.fixed_dictionaries(
    {
        "grid": st.sampled_from([(6, 12), (12, 24), (7, 10), (18, 8)]),
        "shape": st.sampled_from(["wide", "long", "theta down", "phi down"]),
        "convention": st.sampled_from(["plain", "seam", "centred", "great circle", "full turn"]),
        "poles": st.booleans(),
        "radians": st.booleans(),
        "elevation": st.booleans(),
        "unit": st.sampled_from(["dBm", "mW", "W", "dBW"]),
        "quantity": st.sampled_from(["EIRP", "EIS"]),
        "frequencies": st.sampled_from([[880.2], [897.6, 1740.0]]),
        "file": st.sampled_from(["comma", "semicolon", "tab", "spaces", "xlsx"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gbk"]),
        "seed": st.integers(0, 2**16),
    }
)


def rows_of(layout, levels, rng):
    n, m = layout["grid"]
    thetas, phis, cell = directions(n, m, layout["convention"], layout["poles"])
    elevation = layout["elevation"] and layout["convention"] in ("plain", "seam", "centred")
    name, unit = "elevation" if elevation else "theta", layout["unit"]
    angle = math.radians if layout["radians"] else float
    column = f"{layout['quantity']} {{}} ({unit})"

    def theta(i):
        return angle(90 - i * 180 / n if elevation else i * 180 / n)

    def level(f, pol, i, j):
        dbm = float(levels[f][pol][cell(i, j)])
        return {"dBm": dbm, "dBW": dbm - 30, "mW": 10 ** (dbm / 10), "W": 10 ** (dbm / 10 - 3)}[
            unit
        ]

    pols = list(enumerate(("theta", "phi")))
    points = [(f, i, j) for f in levels for i in thetas for j in phis]
    if layout["shape"] == "wide":
        head = ["Frequency (MHz)", name, "phi", column.format("theta"), column.format("phi")]
        body = [
            [f, theta(i), angle(j * 360 / m), level(f, 0, i, j), level(f, 1, i, j)]
            for f, i, j in points
        ]
    elif layout["shape"] == "long":
        head = ["Polarisation", "phi", name, "freq_mhz", column.format("")]
        body = [
            [word, angle(j * 360 / m), theta(i), f, level(f, pol, i, j)]
            for f, i, j in points
            for pol, word in pols
        ]
    else:
        rows = []
        for f in levels:
            for pol, word in pols:
                matrix = [[f"{name}\\phi", *(angle(j * 360 / m) for j in phis)]]
                matrix += [[theta(i), *(level(f, pol, i, j) for j in phis)] for i in thetas]
                if layout["shape"] == "phi down":
                    matrix = [list(row) for row in zip(*matrix, strict=True)]
                    matrix[0][0] = f"phi\\{name}"
                rows += [[f"{column.format(word)} at {f} MHz"], *matrix, []]
        return rows
    return [["暗室 3"], [], head, *(body[k] for k in rng.permutation(len(body)))]


def save(rows, layout, folder):
    if layout["file"] == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder / "pattern.xlsx")
        return folder / "pattern.xlsx"
    separator = {"comma": ",", "semicolon": ";", "tab": "\t", "spaces": "   "}[layout["file"]]
    mark = "," if separator == ";" else "."
    lines = [
        separator.join(c if isinstance(c, str) else f"{c:.9g}".replace(".", mark) for c in row)
        for row in rows
    ]
    (folder / "pattern.txt").write_bytes(("\r\n".join(lines) + "\r\n").encode(layout["encoding"]))
    return folder / "pattern.txt"


@pytest.mark.slow
@settings(max_examples=120)
@given(layout=layouts)
def test_every_layout_gives_the_total_of_annex_a(tmp_path_factory, layout):
    rng, (n, m) = np.random.default_rng(layout["seed"]), layout["grid"]
    sign = -1 if layout["quantity"] == "EIS" else 1
    centre = 20 if sign > 0 else -95
    levels = {
        f: rng.uniform(centre - 15, centre + 10, (2, n + 1, m)) for f in layout["frequencies"]
    }
    path = save(rows_of(layout, levels, rng), layout, tmp_path_factory.mktemp("layout"))
    patterns = read_any(path, Hints())
    assert [p.frequency for p in patterns] == pytest.approx([f * 1e6 for f in levels])
    for pattern, truth in zip(patterns, levels.values(), strict=True):
        assert pattern.total == pytest.approx(annex_a(*truth, sign), abs=1e-5)
        assert pattern.phi == pytest.approx(truth[1, 1:-1], abs=1e-5)
        assert (pattern.quantity, pattern.doubts) == (layout["quantity"], ())


def isotropic(header=HEADER, cells="20,20", step=15, last=180):
    rows = [f"{t},{p},{cells}" for t in range(step, last, step) for p in range(0, 360, step)]
    return [header, *rows]


def read(tmp_path, lines, **hints):
    (tmp_path / "p.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return read_patterns(tmp_path / "p.csv", Hints(**hints))


ISOTROPIC = 20 + 10 * math.log10(2) - 0.0249  # the bias of Annex A at N = 12


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("theta_deg,phi_deg,eirp_theta_dbm,eirp_phi_dbm", "20,20"),
        ("θ（°）,φ（°）,垂直极化EIRP（dBm）,水平极化EIRP（dBm）", "20,20"),
        ("ThetaDeg,PhiDeg,EirpThetaDbm,EirpPhiDbm,Remarks", "20,20,ok"),
        ("Theta,Phi,Total EIRP [dBm]", "23.0103"),
        ("Software V2.1\nBattery 3.8 V\nTheta,Phi,EIRP [dBm]", "23.0103"),
        ("Theta,Phi,EIRP V (dBm),EIRP H (dBm),EIRP total (dBm),Phase (deg)", "20,20,99,7"),
        ("Theta,Phi,Raw power V (dBm),Raw power H (dBm),EIRP V (dBm),EIRP H (dBm)", "1,1,20,20"),
        ("theta,phi,EIRP theta,EIRP phi\ndeg,deg,dBm,dBm", "20,20"),
        ("theta,phi,EIRP theta,EIRP phi", "20 dBm,20 dBm"),
        ("theta,phi,EIRP theta (dBm),EIRP phi (dBm)", "23.0103,-inf"),
        ("theta,phi,Frequency,EIRP total (dBm),V (dBm),H (dBm)", "8.976E8,23,20,20"),
    ],
)
def test_column_names_as_people_write_them(tmp_path, header, cells):
    (pattern,) = read(tmp_path, isotropic(header, cells))
    assert pattern.total == pytest.approx(ISOTROPIC, abs=1e-4)
    assert pattern.doubts == ()


@pytest.mark.parametrize(
    ("header", "line", "hints"),
    [
        ("theta,phi,EIRP theta,EIRP phi", 'unit = "dBm"', {"unit": "dBm"}),
        ("theta,phi,V (dBm),H (dBm)", 'quantity = "EIRP"', {"quantity": "eirp"}),
        ("a,b,c,d", "columns = [", {"columns": tuple(HEADER.split(","))}),
    ],
)
def test_what_the_file_leaves_open_is_asked_for(tmp_path, header, line, hints):
    with pytest.raises(InputError) as error:
        read(tmp_path, isotropic(header))
    assert line in str(error.value)
    assert read(tmp_path, isotropic(header), **hints)[0].total == pytest.approx(ISOTROPIC, abs=1e-4)


def test_a_matrix_with_a_blank_corner_must_say_which_way_it_runs(tmp_path):
    lines = ["EIRP total (dBm)", "," + ",".join(map(str, range(0, 360, 15)))]
    lines += [f"{t}" + ",23.0103" * 24 for t in range(0, 181, 15)]
    with pytest.raises(InputError, match='rows = "theta"'):
        read(tmp_path, lines)
    assert read(tmp_path, lines, rows="theta")[0].total == pytest.approx(ISOTROPIC, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [r for r in rows if r != "45,30,20,20"], "no level at theta 45°, phi 30°"),
        (lambda rows: [r.replace("45,30,20,", "45,30,,") for r in rows], "theta 45°, phi 30°"),
        (lambda rows: [r.replace("45,30,20,", "45,30,NaN,") for r in rows], "theta 45°, phi 30°"),
        (
            lambda rows: [r for r in rows if not r.startswith("90,")],
            "theta 90°, phi 0° and 23 more",
        ),
        (lambda rows: [r for r in rows if ",345," not in r], "phi 345°"),
        (lambda rows: rows[:145], "no level at theta 105°"),
        (lambda rows: [*rows, "45,30,25,25"], "two different levels"),
        (lambda rows: [r.replace("45,30,", "48,30,") for r in rows], "off the grid"),
        (lambda rows: [r.replace("45,30,20,", "45,30,9.91E37,") for r in rows], "not a reading"),
        (lambda rows: [r.replace("45,30,20,", "45,30,inf,") for r in rows], "no reading"),
        (lambda rows: [r.replace("45,30,", "x45,30,") for r in rows], "line 52"),
        (lambda rows: [r.rpartition(",")[0] for r in rows], "theta polarisation only"),
    ],
)
def test_a_damaged_grid_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, change(isotropic()))


def test_matrices_of_phase_are_passed_over(tmp_path):
    lines = []
    for title, level in (("Theta", 20), ("Theta Phase", 170), ("Phi", 20), ("Phi Phase", -45)):
        lines += [f"{title},Frequency (MHz)", ",897.6,Theta Angle (deg),0,45,90,135,180"]
        lines += [",,Phi Angle (deg)" + ",Power (dBm)" * 5]
        lines += [f",,{phi}" + f",{level}" * 5 for phi in range(0, 360, 90)]
    (pattern,) = read(tmp_path, lines)
    assert pattern.total == pytest.approx(10 * math.log10(200 * math.pi / 8 * (1 + 2**0.5)))


def test_rings_behind_the_support_may_be_left_out_and_add_nothing(tmp_path):
    (pattern,) = read(tmp_path, isotropic(step=5, last=166))
    weights = sum(math.sin(math.radians(t)) for t in range(5, 166, 5)) * math.pi / 72
    assert pattern.total == pytest.approx(10 * math.log10(200 * weights))
    assert "beyond theta 165°" in pattern.notes[0]


@pytest.mark.parametrize(
    ("header", "cells", "doubt"),
    [
        ("theta,phi,level V (dB),level H (dB)", "-9,-9", "uncalibrated"),
        ("theta,phi,EIRP V (dB),EIRP H (dB)", "30,30", "uncalibrated"),
        ("theta,phi,normalised gain (dB)", "-1", "uncalibrated"),
        ("theta,phi,directivity (dBi)", "0", "directivity"),
        ("theta,phi,gain (dBi)", "3", "more than an antenna can have"),
    ],
)
def test_levels_that_cannot_support_a_pass(tmp_path, header, cells, doubt):
    assert doubt in " ".join(read(tmp_path, isotropic(header, cells))[0].doubts)
