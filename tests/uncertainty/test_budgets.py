import json
import math
import shutil

import numpy as np
import pytest

from pytest_yd.config.budget import read_budget
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.handset.budget_names import known_as
from pytest_yd.messages import msg, tr
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.budgets import evaluated
from pytest_yd.running.setup import RunSetup
from pytest_yd.standard import standard_of
from pytest_yd.uncertainty import Contribution, propagated, within

GAIN = "YD1596::6.3.1-max-gain[forward]"


def of_lab2(**edits):
    return evaluated(load_device("repeater-x").content, load_bench("lab2", edits).content)


def test_the_end_gauge_of_the_gum():
    """JCGM 100:2008, H.1, in nanometres: u = 32, of which 25, 16.6 and 2.9 are three parts."""

    def length(standard, read, random, systematic, alpha, offset, cycle, d_alpha, d_theta):
        return (
            standard
            + read
            + random
            + systematic
            - standard * (d_alpha * (offset + cycle) + alpha * d_theta)
        )

    inputs = [
        (50_000_623, Contribution("standard", 75, divisor=3)),
        (215, Contribution("repeated", 5.8)),
        (0, Contribution("random", 3.9)),
        (0, Contribution("systematic", 6.7)),
        (11.5e-6, within("expansion", 2e-6, "")),
        (-0.1, Contribution("temperature", 0.2)),
        (0, Contribution("cycle", 0.5, "u-shaped", math.sqrt(2))),
        (0, within("difference of expansion", 1e-6, "")),
        (0, within("difference of temperature", 0.05, "")),
    ]
    budget = propagated(length, inputs, "nm")
    parts = [round(each.standard, 1) for each in budget.contributions]
    assert parts == [25, 5.8, 3.9, 6.7, 0, 0, 0, 2.9, 16.6]
    assert round(budget.expanded / 2) == 32


@pytest.mark.parametrize("key", ["gain", "noise_figure", "vswr"])
def test_a_monte_carlo_run_of_the_physics_agrees(key):
    """The models are written afresh here, with complex reflections and lab2's declared figures."""
    rng, count = np.random.default_rng(1), 200_000

    def flat(half):
        return rng.uniform(-half, half, count)

    def vector(size):
        return size * np.exp(2j * np.pi * rng.random(count))

    def mismatch():  # a pad of VSWR 1.15 against a port of 1.5
        return -20 * np.log10(abs(1 - vector(0.15 / 2.15 * 0.2)))

    def normal(sigma):
        return rng.normal(0, sigma, count)

    if key == "gain":
        errors = flat(0.5) + flat(0.3) + normal(0.05) + normal(0.05) + normal(0.02)
        errors += mismatch() + mismatch() + mismatch()
    elif key == "vswr":
        seen = abs(0.2 * 10 ** (flat(0.05) / 20) + vector(0.01) + 0.04 * vector(10**-1.75))
        seen += normal(5e-4)
        errors = (1 + seen) / (1 - seen) - 1.5
    else:
        stated, factor, cold = 10 ** (14.83 / 10), 10**0.5, 290 + flat(15)
        hot = 290 * (1 + stated * 10 ** ((flat(0.08) + normal(0.05) + mismatch()) / 10))
        own = 290 * (factor - 1)
        y = (hot + own) / (cold + own) * 10 ** ((flat(0.1) + normal(0.0113)) / 10)
        errors = 10 * np.log10(stated / (y - 1) / factor)
    expanded = of_lab2()[key].expanded
    assert 2 * errors.std() == pytest.approx(expanded, rel=0.03)
    assert np.mean(abs(errors) <= expanded) >= 0.945


def test_a_budget_follows_what_the_method_uses():
    def bases(budget):
        return {each.basis for each in budget.contributions}

    assert "equipment.power_meter.level_accuracy" in bases(of_lab2()["output_power"])
    without = of_lab2(**{"instruments.power_meter": None, "paths.output.uncertainty": "1 dB"})
    assert {"equipment.analyser.level_accuracy", "paths.output.uncertainty"} <= bases(
        without["output_power"]
    )
    assert without["output_power"].expanded > 1
    assert "[equipment.noise_source]" in of_lab2(**{"equipment.noise_source": None})["noise_figure"]


@pytest.fixture
def bench(tmp_path):
    """lab2 with another [uncertainty]."""
    shutil.copytree(EXAMPLES / "benches", tmp_path / "benches")
    path = tmp_path / "benches/lab2.toml"
    head, _, rest = path.read_text("utf-8").partition("[uncertainty]")

    def write(lines):
        path.write_text(
            f"{head}[uncertainty]\n{lines}\n\n{rest[rest.index('[equipment.') :]}", "utf-8"
        )
        return "--dut=repeater-x", f"--bench={path}"

    return write


CHINESE = """噪声系数不确定度评定;;;;
不确定度来源;半宽（dB）;概率分布;包含因子;灵敏系数
噪声源超噪比;0,2;正态分布;2;1
失配;0,1;反正弦;√2;
温度;0,3;均匀;;0,5
合成标准不确定度;0,15;;;
"""


@pytest.mark.slow
def test_a_run_goes_by_typed_figures_files_and_evaluations_and_shows_each(
    bench, tmp_path, in_process
):
    (tmp_path / "benches/nf.csv").write_text(CHINESE, "gbk")
    files = bench('Evaluate = true\nalc = "0.5 dB"\nnoise_figure = "nf.csv"')
    found = json.loads(in_process("yd", "budget", *files, "--json").text)
    assert set(found) >= {
        row.key[12:]
        for row in standard_of(load_device("repeater-x").content).limits.group("uncertainty")
    }
    assert [found[key]["origin"] for key in ("alc", "noise_figure", "gain")] == [
        "stated",
        "file",
        "evaluated",
    ]
    assert found["noise_figure"]["expanded"] == 0.3  # 2 × √(0.1² + 0.1² / 2 + 0.15² / 3)
    for each in found.values():
        total = each["k"] * math.hypot(*(line["standard"] for line in each["contributions"]))
        assert total - 1e-9 <= each["expanded"] <= 1.1 * total

    run, tests = tmp_path / "run", (GAIN, "YD1596::6.8-noise-figure[reverse-max-gain]")
    in_process("pytest", *files, f"--yd-out={run}", *tests, "--yd-sim=reverse.noise_figure=4.9dB")
    results = {r["id"]: r for r in json.loads((run / "results.json").read_text("utf-8"))["results"]}
    assert results[GAIN]["measurements"][0]["uncertainty"] == found["gain"]["expanded"]
    assert in_process("yd", "verify", run).code == 0
    in_process("yd", "report", run, "--short", "--format=html")
    page = (run / "exports/report-short-en.html").read_text("utf-8")
    for words in (
        "噪声源超噪比",
        "from nf.csv",
        "stated",
        "‡</span>",
        "within its uncertainty of the criterion: 1.",
    ):
        assert words in page


def test_a_typed_figure_that_the_equipment_contradicts_is_named(bench, in_process):
    files = bench('output_power = "0.001 dB"\nmask = "1.4 dB"')
    text = in_process("yd", "check", *files, "--clause=5", "--no-connect").text
    assert "uncertainty.output_power is 0.001 dB, but the equipment alone gives" in text
    assert "uncertainty.mask" not in text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"evalute": True}, "evalute"),
        ({"evaluate": "perhaps"}, "true or false"),
        ({"gain": "absent.csv"}, "there is no file"),
        ({"gian": "lab2-range/budget-trp.csv"}, "Did you mean 'gain'"),
        ({"delay": "lab2-range/budget-trp.csv"}, "half-width in µs"),
    ],
)
def test_a_wrong_entry_is_named(table, message):
    with pytest.raises(InputError, match=message):
        RunSetup(load_device("repeater-x"), load_bench("lab2", {"uncertainty": table}))


def test_a_chambers_budget_in_chinese_is_the_same_budget(tmp_path):
    english = read_budget(EXAMPLES / "benches/lab2-range/budget-tis.csv")
    rows = [
        f"{tr(msg(c.name), 'zh')},{c.value},{tr(msg(c.distribution), 'zh')},{c.divisor}"
        for c in english.contributions
    ]
    (path := tmp_path / "tis.csv").write_text(
        "\n".join(["不确定度来源,数值/dB,分布,除数", *rows]), "gbk"
    )
    chinese = read_budget(path)
    assert [known_as(c.name) for c in chinese.contributions] == [
        c.name for c in english.contributions
    ]
    assert chinese.expanded == pytest.approx(english.expanded)
    assert known_as("插入损耗：测量天线端衰减器和校准参考天线端衰减器") == "attenuator-loss"


@pytest.mark.slow
def test_a_healthy_benchs_errors_lie_within_the_budget(benchmark_module):
    shares = benchmark_module("budgets").coverage(range(6), ("output_power", "gain"))
    assert all(len(each) == 6 and 0.05 < np.median(each) < 1 for each in shares.values())
