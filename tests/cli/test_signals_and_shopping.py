import re
from pathlib import Path

import numpy as np
import pytest

from pytest_yd import cdma2000
from pytest_yd.cli import main
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.running.setup import RunSetup

pytestmark = pytest.mark.slow

LAB1 = load_bench("lab1").path.read_text("utf-8")
READERS = {
    ".bin": lambda data: np.frombuffer(data, ">i2").astype(float).view(complex),
    ".wv": lambda data: (
        np.frombuffer(data[data.index(b":#") + 2 : -1], "<i2").astype(float).view(complex)
    ),
    ".iq": lambda data: np.frombuffer(data, "<c8"),
    ".csv": lambda data: np.loadtxt(data.decode().split(), delimiter=",").ravel().view(complex),
}


@pytest.mark.parametrize("ending", READERS)
def test_a_written_waveform_is_the_signal(tmp_path, capsys, ending):
    path = tmp_path / f"signal{ending}"
    assert [main(["waveform", "reverse", str(path)]) for _ in range(2)] == [0, 0]
    rate = float(re.search(r"at (\d+) Hz", capsys.readouterr().out)[1])
    assert cdma2000.rho(READERS[ending](path.read_bytes()), rate, "reverse") > 0.9999


@pytest.mark.parametrize("words", ["own.wv", "x.txt", "x.wv --offsets=1dB", "x.wv --offsets=1GHz"])
def test_a_waveform_overwrites_nothing_and_bad_input_is_one_line(
    tmp_path, monkeypatch, capsys, words
):
    monkeypatch.chdir(tmp_path)
    Path("own.wv").write_text("the lab's")
    assert main(["waveform", "forward", *words.split()]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [
        ("own.wv", "the lab's")
    ]


def checked(tmp_path, capsys, bench, *clauses):
    (path := tmp_path / "bench.toml").write_text(bench, "utf-8")
    main(["check", "--dut=repeater-x", f"--bench={path}", *(f"--clause={c}" for c in clauses)])
    return capsys.readouterr().out


def test_all_missing_paths_are_named_at_once_and_paperwork_comes_last(tmp_path, capsys):
    bare = LAB1.partition("[paths]")[0] + '[paths]\ninput = "7 dB"\noutput = "41 dB"\n'
    text = checked(tmp_path, capsys, bare, "4.3", "6.6", "6.8")
    assert set(re.findall(r"tests, paths\.(\w+)", text)) == {
        *("vna_input", "vna_output", "noise_input", "noise_output")
    }
    assert "vna_output: a pad of 40 dB for 100 W" in text
    assert text.count("[uncertainty]") == 1
    assert text.index("paths.vna_input") < text.index("[uncertainty]")


def test_a_predicted_fail_has_its_cause(tmp_path, capsys):
    poor = LAB1.replace('scale_fidelity = "0.1 dB"', 'scale_fidelity = "3 dB"')
    assert re.search(r"1 would be fail \(A.3\): .* is 3 dB", checked(tmp_path, capsys, poor, "A.3"))


def as_bought(number, line):
    """Return the filter path that only just meets a line of the shopping list."""
    spans = re.findall(r"([\d.]+) MHz to ([\d.]+) MHz", line)
    *passed, stopped = [tuple(map(float, span)) for span in spans]
    loss, rejection = map(float, re.search(r"most (\d+) dB of loss.*?least (\d+)", line).groups())
    amplifier = re.search(r"preamplifier of (\d+) dB.*?most ([\d.]+) dB.*?least (\S+) dBm", line)
    gain, figure, p1db = map(float, amplifier.groups()) if amplifier else (0, 0, 0)
    points = {hz: loss - gain for span in passed for hz in span}
    points |= dict.fromkeys((stopped[0] - 1, stopped[1] + 1), rejection - gain)
    table = [[f"{hz} MHz", f"{db} dB"] for hz, db in sorted(points.items())]
    return (
        f'[[paths.filters]]\nname = "bought-{number}"\nloss = {table}\n'
        f"ranges = {[f'{low}-{high} MHz' for low, high in passed]}\n"
        + (f'noise_figure = "{figure + loss} dB"\np1db = "{p1db} dBm"\n' if amplifier else "")
    )


def test_what_check_says_to_buy_is_enough(tmp_path, capsys):
    start, end = LAB1.index("# Each filter path"), LAB1.index("[uncertainty]")
    text = checked(tmp_path, capsys, LAB1[:start] + LAB1[end:], "6.10.2")
    assert "can pass 372 of" not in text
    lines = [line for line in text.splitlines() if "an isolator" in line]
    bought = "".join(as_bought(*each) for each in enumerate(lines))
    text = checked(tmp_path, capsys, LAB1[:start] + bought + LAB1[end:], "6.10.2")
    assert "can pass 372 of 372" in text


def test_a_modest_bench_gives_the_verdicts_of_a_complete_one(run_clauses):
    chosen = (
        "6.5-frequency-error[forward-m",
        "6.11-",
        "6.12-rho[forward",
        "6.10.1-mask[forward-two-8",
    )
    found = []
    for bench in ("lab1", "lab2"):
        setup = RunSetup(load_device("repeater-x"), load_bench(bench), 0, ["reverse.rho_loss=0.06"])
        tests = [test for test in setup.tests if test.id.partition("::")[2].startswith(chosen)]
        run = run_clauses(setup, tests)
        found.append({result.id: result.verdict for result in run.results})
        loaded = [(role, text) for role, text in run.sent if ":DATA" in text and "YD_" in text]
        assert len(loaded) == len(set(loaded)) > 0
    assert found[0] == found[1]
    assert [key for key, verdict in found[0].items() if verdict != "pass"] == [
        "YD1596::6.11-rho[reverse]"
    ]
