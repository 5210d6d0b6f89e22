"""Files that real instruments wrote, through pytest and into a report."""

import json

import pytest

from pytest_yd.cli import main
from pytest_yd.resources import EXAMPLES

pytestmark = pytest.mark.slow


def run(pytester, device, bench, *options):
    (pytester.path / "bench.toml").write_text(bench, encoding="utf-8")
    arguments = f"--dut={device}", "--bench=bench.toml", "--yd-out=run", *options
    outcome = pytester.runpytest_subprocess(*arguments)
    stored = pytester.path / "run" / "results.json"
    return outcome, json.loads(stored.read_text(encoding="utf-8")) if stored.exists() else None


def test_a_pattern_on_a_bench_without_instruments(pytester, shared_data):
    source = shared_data / "patterns" / "satimo_patch_2450_list.txt"
    entry = f"file = '{source}'\nposition = 'free-space'\nconducted_power = '30 dBm'\n"
    _, stored = run(pytester, "handset-x", "[[files.pattern]]\n" + entry)
    (result,) = [result for result in stored["results"] if result["files"]]
    assert (result["verdict"], stored["verdict"]) == ("inconclusive", "incomplete")
    assert round(result["measurements"][0]["value"], 3) == 29.0  # the file's efficiency is -1 dB
    assert (pytester.path / "run" / result["files"][0]).read_bytes() == source.read_bytes()
    assert "at 2450 MHz, not the channel" in (pytester.path / "run/report.html").read_text("utf-8")
    assert main(["verify", str(pytester.path / "run")]) == 0


def test_one_bench_mixes_instruments_files_and_typed_readings(pytester, shared_data):
    pytester.makefile(".csv", typed="test,value,unit\nYD1596::6.6-delay[reverse],4.2,us")
    files = f"""
[files]
readings = '{pytester.path / "typed.csv"}'
[[files.trace]]
file = '{shared_data / "traces" / "rs_fsva3044_two_tone_1420.DAT"}'
link = "forward"
carriers = "middle"
loss = "0 dB"
[[files.network]]
file = '{shared_data / "networks" / "rs_zvb8_handset_antennas.s2p"}'
link = "forward"
gain = "min"
clauses = "6.7"
"""
    lab2 = (EXAMPLES / "benches" / "lab2.toml").read_text(encoding="utf-8")
    lab2 = "\n".join(line for line in lab2.splitlines() if not line.startswith("range ="))
    chosen = "6.6-delay or 6.7-vswr[forward-input] or 6.10.2-spurious[forward-far-middle]"
    _, stored = run(pytester, "repeater-x", lab2 + files, "-k", chosen)
    found = {
        result["id"].partition("::")[2]: (result["verdict"], result["measurements"][0]["source"])
        for result in stored["results"]
        if result["measurements"]
    }
    assert found == {
        "6.6-delay[forward]": ("pass", "instrument"),
        "6.6-delay[reverse]": ("pass", "operator"),
        "6.7-vswr[forward-input]": ("fail", "file"),
        "6.10.2-spurious[forward-far-middle]": ("fail", "file"),  # two tones of +4 dBm
    }
    sums = (pytester.path / "run" / "SHA256SUMS").read_text(encoding="utf-8")
    assert "884dfbec4e0fadc8330ad32192b7d0da140e952082664792108fbeb5f1f3a4d7" in sums  # manifest


def test_a_damaged_file_stops_the_run_before_it_starts(pytester, shared_data):
    source = shared_data / "traces" / "anritsu_ms2724c_damaged.spa"
    entry = f"[[files.trace]]\nfile = '{source}'\nlink = 'forward'\ncarriers = 'middle'\n"
    outcome, stored = run(pytester, "repeater-x", entry)
    assert (outcome.ret, stored) == (4, None)
    outcome.stderr.fnmatch_lines(["*551 points declared, 547 present*"])
