import shutil

import numpy as np
import pytest

from pytest_yd.cli import main
from pytest_yd.config.load import load_bench
from pytest_yd.readers.losses import read_loss
from pytest_yd.resources import EXAMPLES

BENCH = """simulated = true
[instruments]
generator.driver = "rs-smbv100b"
analyser.driver = "rs-fsw"
positioner.driver = "positioner"
[range]
length = "2 m"
system = "conical"
polarisation = "positioner"
reference.gain = [["800 MHz", "1 dBi"], ["2 GHz", "7 dBi"]]
"""


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "new.toml").write_text(BENCH)
    return tmp_path


def test_a_new_range_gets_the_free_space_loss_and_the_bench_takes_the_files(lab, capsys):
    assert main(["calibrate", "range", "--bench", "new.toml", "--step", "50 MHz"]) == 0
    names = [f"{link}.{axis}" for link in ("uplink", "downlink") for axis in ("theta", "phi")]
    lines = [f'{name} = "new-losses/{name.replace(".", "-")}.csv"' for name in names]
    (lab / "new.toml").write_text(BENCH + "\n".join(lines))
    described = load_bench("new.toml").content.range
    hz = np.array([824e6, 960e6, 1710e6, 1880e6])
    friis = 20 * np.log10(4 * np.pi * 2 * hz / 299_792_458)
    for losses in (described.uplink, described.downlink):
        for curve in (losses.theta, losses.phi):
            assert curve.over(hz) == pytest.approx(friis + 3, abs=0.03)  # and 3 dB of cable

    assert main(["calibrate", "range", "--bench", "new.toml", "--step", "50 MHz"]) == 0
    assert capsys.readouterr().out.count("(in use)") == 4
    files = list((lab / "new-losses").iterdir())
    assert len(files) == 8  # the earlier ones are kept
    assert all(file.read_text().startswith("# SIMULATED") for file in files)


def test_each_polarisation_and_link_has_its_own_loss(lab):
    assert (
        main(
            ["calibrate", "range", "--bench", "lab2", "--span", "800-1000 MHz", "--step", "200MHz"]
        )
        == 0
    )
    true = {"uplink-theta": 36.4, "uplink-phi": 37.3, "downlink-theta": 38.1, "downlink-phi": 39.0}
    found = {name: read_loss(lab / "lab2-losses" / f"{name}.csv")[1][0] for name in true}
    assert found == pytest.approx(true, abs=0.03)


def test_pads_notches_and_preamplifiers(lab):
    shutil.copytree(EXAMPLES / "benches", lab / "benches")
    paths = load_bench("lab2").content.paths
    true = {"output": paths.output.loss, **{each.name: each.loss for each in paths.filters}}
    span = ["--span", "1800-2400 MHz", "--step", "50 MHz"]
    assert main(["calibrate", *true, "--bench", "lab2", "--out", "new", *span]) == 0
    for name, curve in true.items():
        hz, loss = read_loss(lab / "new" / f"{name}.csv")
        passed = curve.over(hz) < 50
        assert loss[passed] == pytest.approx(curve.over(hz)[passed], abs=0.05)
        assert (loss[~passed] > np.minimum(curve.over(hz)[~passed] - 0.5, 70)).all()


def test_a_path_that_is_not_connected_gets_no_file(lab, capsys):
    (lab / "new.toml").write_text(BENCH + '[paths]\noutput = "120 dB"')
    assert main(["calibrate", "output", "--bench", "new.toml", "--span", "1-1.01 GHz"]) == 1
    assert "check the connections" in capsys.readouterr().err
    assert not list(lab.rglob("*.csv"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["outptu"], "Did you mean 'output'"),
        (["range", "output"], "alone"),
        (["range", "--span", "700-900 MHz"], "not extrapolated"),
        (["output", "--span", "1-20 GHz"], "share"),
        (["output", "--span", "wide"], "not a range"),
        (["output", "--step", "1 Hz"], "points"),
        (["output", "--step", "1 dB"], "frequency"),
    ],
)
def test_bad_input_is_one_line(words, message, capsys):
    assert main(["calibrate", *words, "--bench", "new.toml"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_the_vna_measures_a_pad_and_a_preamplifier_and_stamps_them(lab):
    shutil.copytree(EXAMPLES / "benches", lab / "benches")
    bench = lab / "benches/lab2.toml"
    registered = '[instruments.vna]\nasset = "YQ-017"\ncertificate = "校准2030-5"\n'
    bench.write_text(bench.read_text("utf-8").replace("[instruments.vna]\n", registered), "utf-8")
    paths = load_bench("lab2").content.paths
    true = {"output": paths.output.loss, **{each.name: each.loss for each in paths.filters}}
    names = ["output", "forward-preamplifier"]
    assert (
        main(["calibrate", *names, "--bench=lab2", "--vna", "--out=new", "--span=810-2000MHz"]) == 0
    )
    for name in names:
        hz, loss = read_loss(lab / "new" / f"{name}.csv")
        assert loss == pytest.approx(true[name].over(hz), abs=0.1)
    assert "asset YQ-017; certificate 校准2030-5; due 20" in (lab / "new/output.csv").read_text(
        "utf-8"
    )
    stamped = load_bench("lab2", {"paths.output.loss": "../new/output.csv"}).content
    assert stamped.paths.output.loss.stamp.startswith("measured on 20")


@pytest.mark.parametrize(
    ("flag", "second", "expected"),
    [
        ("--join", "3000,41.1\n8000,42\n", {1e9: 40, 3e9: 41, 8e9: 42}),
        ("--series", "2000,1\n4000,3\n", {2e9: 41.5, 3e9: 43}),
        ("--join", "3000,44\n8000,45\n", "differs from low.csv by 3.00 dB at 3000 MHz"),
        ("--join", "8000,42\n9000,43\n", "leaves a gap from 3000 MHz to 8000 MHz"),
        ("--series", "8000,1\n9000,3\n", "share no frequencies"),
    ],
)
def test_files_are_joined_into_one_path(lab, capsys, flag, second, expected):
    for name, rows in (("low.csv", "1000,40\n3000,41\n"), ("high.csv", second)):
        (lab / name).write_text("frequency (MHz),loss (dB)\n" + rows)
    code = main(["calibrate", "output", "--bench=new.toml", flag, "high.csv", "low.csv"])
    if isinstance(expected, str):
        assert (code, expected in capsys.readouterr().err) == (2, True)
    else:
        assert dict(zip(*read_loss(lab / "new-losses/output.csv"), strict=True)) == expected
