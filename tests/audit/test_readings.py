"""The readings behind each value, the original record, and the register of equipment."""

import csv
import json
import shutil
import tomllib

import pytest
import tomli_w

from pytest_yd.config.load import edited, load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import JOURNAL, RunFolder
from pytest_yd.evidence.readings import as_csv, read_log
from pytest_yd.finding import Reading
from pytest_yd.messages import msg, tr
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.setup import RunSetup

GAIN, STEPS = "YD1596::6.3.1-max-gain[forward]", "YD1596::6.3.3-gain-steps[forward]"
NOISE, QUERY = "YD1596::6.8-noise-figure[reverse-max-gain]", "YD1596::7.2-query-gain"
VSWR, STATED = "YD1596::6.7-vswr[forward-input]", "YD1596::4.3-uncertainty[mask]"
REGISTER = {
    "instruments.analyser.asset": "YQ-001",
    "instruments.analyser.certificate": "J2030-1",
    "paths.output.asset": "LJ-004",
    "items.衰减器": {"paths": ["Output"], "asset": "SJ-021", "calibration_due": "2020/1/31"},
    "items.unused": {"paths": "blocker", "asset": "SJ-099"},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory, in_process):
    home = shutil.copytree(EXAMPLES / "benches", tmp_path_factory.mktemp("readings") / "benches")
    tables = tomllib.loads((home / "lab2.toml").read_text("utf-8"))
    (home / "lab2.toml").write_text(tomli_w.dumps(edited(tables, REGISTER)), "utf-8")
    options = "--dut=repeater-x", f"--bench={home}/lab2.toml", "--yd-sim=broken=query_gain"
    in_process("pytest", *options, f"--yd-out={home}/run", GAIN, STEPS, NOISE, QUERY, VSWR, STATED)
    return home / "run"


@pytest.mark.slow
def test_every_judged_number_has_readings_or_a_curve_to_be_worked_out_from(simulate):
    chosen = "6.1- 6.2- 6.3. 6.4- 6.5- 6.6- 6.7- 6.8- 6.11- 6.12-rho 9."
    for each in simulate(chosen).results:
        numbers = [m for m in each.measurements if m.limit and m.unit != "yes/no"]
        measured = [found for found in numbers if found.source == "instrument"]
        assert each.figures or all(found.readings for found in measured), each.id


def result(run, test):
    results = json.loads((run / "results.json").read_text("utf-8"))["results"]
    return next(each for each in results if each["id"] == test)


def log(run, test):
    with (run / result(run, test)["log"]).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_gain_keeps_both_levels_and_their_corrections(run):
    output, sent = result(run, GAIN)["measurements"][0]["readings"]
    paths = load_bench("lab2").content.paths
    assert output["corrections"] == {"output": pytest.approx(paths.output.loss.at(2137.5e6))}
    assert sent["corrections"] == {"input": pytest.approx(-paths.input.loss.at(2137.5e6))}
    assert f"{sent['value']:.2f}" in (run / "scpi.log").read_text("utf-8")


def test_every_step_hot_and_cold_and_both_sides_of_a_query_are_kept(run):
    assert sum(row["what"] == "output power" for row in log(run, STEPS)) > 31  # 0 to 30 dB
    names = [row["what"] for row in log(run, NOISE)]
    assert (names.count("noise, source on"), names.count("noise, source off")) == (3, 3)
    query = result(run, QUERY)
    assert query["verdict"] == "fail"
    assert any(
        "The repeater reported" in note and "measured 60." in note for note in query["notes"]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "source"), [(GAIN, "its readings give"), (STATED, "files declare 1.0")]
)
def test_a_value_that_is_changed_everywhere_is_found(run, tmp_path, in_process, test, source):
    folder = shutil.copytree(run, tmp_path / "run")
    assert in_process("yd", "verify", folder).code == 0
    value = result(run, test)["measurements"][0]["value"]
    for name in ("results.json", JOURNAL):
        text = (folder / name).read_text("utf-8")
        for key in ('"value": ', '"value":'):
            text = text.replace(f"{key}{value!r},", f"{key}{value - 0.25!r},")
        (folder / name).write_text(text, "utf-8")
    RunFolder(folder).seal()
    assert source in in_process("yd", "verify", folder).text


def test_each_result_lists_what_it_used_and_an_expired_pad_is_no_pass(run):
    assert {"paths.output", "items.衰减器"} <= set(result(run, GAIN)["instruments"])
    assert "items.衰减器" not in result(run, NOISE)["instruments"]
    record = json.loads((run / "results.json").read_text("utf-8"))
    assert "the calibration of items.衰减器 has expired" in record["reasons"]
    assert not any("paths.output" in reason for reason in record["reasons"])
    page = (run / "report.html").read_text("utf-8")
    assert "YQ-001 / J2030-1" in page
    assert "SJ-099" not in page


def test_an_item_in_no_known_path_is_refused():
    bench = load_bench("lab2", {"items.pad": {"paths": "ouput"}})
    with pytest.raises(InputError, match="Did you mean 'output'"):
        RunSetup(load_device("repeater-x"), bench)


@pytest.mark.slow
def test_the_original_record_has_it_all_in_chinese(run, in_process, untranslated):
    assert in_process("yd", "report", run, "--raw", "--lang=zh").code == 0
    page = (run / "exports/original-record-zh.html").read_text("utf-8")
    shown = result(run, GAIN)["measurements"][0]["readings"][0]["value"]
    for words in ("原始记录", "Simulated operator", "SJ-021", "噪声源开", f"{shown:.2f}\u00a0dBm"):
        assert words in page
    assert untranslated == set()
    assert in_process("yd", "report", run, "--raw", "--short").code == 2


def test_a_reply_stays_text_and_a_question_keeps_its_chinese(tmp_path):
    asked = msg("Read the {name}.", name=msg("temperature"))
    written = [Reading("query", None, "", "dut", reply='=1+1,"x"'), Reading(asked, 23.0, "°C")]
    (path := tmp_path / "log.csv").write_text(as_csv(written), "utf-8")
    assert "'=1+1" in path.read_text("utf-8")
    assert read_log(path) == written
    assert "温度" in tr(read_log(path)[1].name, "zh")
