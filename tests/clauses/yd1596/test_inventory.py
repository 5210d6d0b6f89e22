"""The list of tests against the standard, clause by clause, and each class's limits."""

import re
from collections import Counter

import pytest

from pytest_yd.cli import main
from pytest_yd.config.load import load_device
from pytest_yd.running.plan import plan

LINKS, LOADS = 2, 6 * 2  # middle, lowest, highest and three pairs; each also overdriven
PLACES = 3  # mid-band, and at each edge
FIVE_ITEMS = LINKS * (1 + 1 + 3 + 2 + 1)  # gain, power, frequency error, noise figure, rho
INVENTORY = {
    "4.1": 1,
    "4.3": 4 + 5 + 2,  # Table 1: four single rows, five of spurious, two of intermodulation
    "5": LINKS,
    "6.1": LINKS,
    "6.2": LINKS,
    "6.3.1": LINKS,
    "6.3.2": LINKS,
    "6.3.3": LINKS,
    "6.4": LINKS * 2,  # maximum and minimum gain
    "6.5": LINKS * (3 + 1),  # three frequencies, and the step
    "6.6": LINKS,
    "6.7": LINKS * 2,
    "6.8": LINKS * 2,
    "6.9": LINKS * (4 + 1),  # Table 3, and 2.5 to 2.7 MHz
    "6.10.1": LINKS * (6 * 6 + 6 * 4),  # Table 4 has six rows for one carrier, four for several
    "6.10.2": LOADS * (6 + 9 + 6 + 10),  # Tables 5 and 6, and 5 and 7
    "6.11": LINKS,
    "6.12": PLACES * (LINKS * 2 + (6 + 9 + 6 + 10)),
    "6.13": PLACES * 6,
    "6.14": LINKS * (2 + 9),
    "7.1": 3 + 1,
    "7.2": LINKS * 3 + 2,
    "7.3": 9,
    "7.4": LINKS * 4 * 2,
    "7.5": 4 + 2,
    "8.2": 2 * FIVE_ITEMS,
    "8.3": 2 * FIVE_ITEMS,
    "8.4": 2 * FIVE_ITEMS,
    "9.1": 1,
    "9.2.1": 3,
    "9.2.2": 2,
    "9.3.1": 1,
    "9.3.2": 1,
    "10": 2 * (FIVE_ITEMS - LINKS),  # without rho
    "11": 1,
    **dict.fromkeys(
        ["A.1", "A.2", "A.3", "A.4", "A.5", "A.6", "A.7", "A.8.1", "A.8.2", "A.8.3"], 1
    ),
}


def test_yd_list_holds_every_requirement(capsys):
    assert main(["list", "--dut", "repeater-x"]) == 0
    listed = re.findall(r"^  YD1596::([\w.]+)-", capsys.readouterr().out, re.M)
    assert Counter(listed) == INVENTORY


def planned(dut, **edits):
    return {test.id.partition("::")[2]: test for test in plan(load_device(dut, edits).content)}


def exempt(tests):
    return Counter(test.clause for test in tests.values() if test.exempt)


@pytest.mark.parametrize(
    ("dut", "edits", "microseconds"),
    [
        ("repeater-wideband", {}, 1.5),
        ("repeater-wideband", {"if_filter": True}, 5),
        ("repeater-wideband", {"transport": "fibre"}, 1.5),
        ("repeater-x", {}, 5),
        ("repeater-channel", {}, 5),
        ("repeater-fibre", {}, 5),
        ("repeater-shifting", {}, 10),
    ],
)
def test_the_delay_limit_goes_by_class(dut, edits, microseconds):
    assert [row.high for row in planned(dut, **edits)["6.6-delay[forward]"].limits] == [
        microseconds
    ]


@pytest.mark.parametrize(
    ("site", "limits"), [("outdoor-1", [5, 10, 5, 5]), ("indoor", [6, 10, 6, 6])]
)
def test_the_noise_figure_limit_goes_by_site(site, limits):
    tests = planned("repeater-x", site=site).values()
    assert [test.limits[0].high for test in tests if test.clause == "6.8"] == limits


@pytest.mark.parametrize(
    ("site", "climates"), [("outdoor-1", (-40, 55)), ("outdoor-2", (-25, 55)), ("indoor", (5, 40))]
)
def test_the_climates_go_by_site(site, climates):
    tests = planned("repeater-x", site=site)
    found = [
        tests[name].conditions["climate"]
        for name in ("8.2-rho[cold-forward]", "8.3-rho[heat-forward]")
    ]
    assert found == [f"{celsius} °C" for celsius in climates]
    assert tests["8.2-max-power[cold-forward]"].limits[0].high == 45.5
    assert tests["8.2-max-power[after-cold-forward]"].limits[0].high == 45


@pytest.mark.parametrize(
    ("dut", "volts"), [("repeater-x", {187, 242}), ("repeater-wideband", {40.8, 52.8, 43.2, 55.2})]
)
def test_supply_voltages(dut, volts):
    assert {t.args["condition"].volts for t in planned(dut).values() if t.clause == "10"} == volts


@pytest.mark.slow
def test_each_class_has_exactly_its_exemptions():
    assert exempt(planned("repeater-x")) == {}
    assert exempt(planned("repeater-channel")) == {"7.3": 1}
    assert exempt(planned("repeater-wideband")) == {"6.5": 2, "6.13": 6, "7.3": 1, "7.4": 4}
    noise = {"6.8": 2, "8.2": 4, "8.3": 4, "8.4": 4, "10": 4}
    assert exempt(planned("repeater-fibre")) == noise | {"7.3": 1}
    fixed_gain = noise | {"6.3.2": 2, "6.3.3": 2, "6.4": 2}
    unmanaged = {"7.2": 8, "7.3": 9, "7.4": 16, "7.5": 6}
    assert exempt(planned("repeater-indoor")) == fixed_gain | unmanaged | {
        "6.5": 2,
        "9.1": 1,
        "9.2.2": 2,
        "9.3.2": 1,
    }


def test_an_unmanaged_repeater_above_300_mw_has_no_exemption_from_chapter_7():
    found = exempt(planned("repeater-indoor", **{"forward.max_power": "301 mW"}))
    assert (found["7.2"], found["7.5"]) == (0, 0)


def test_a_shifting_repeaters_units_are_measured_separately_where_the_clause_says_so():
    tests = planned("repeater-shifting").values()
    separate = {
        test.clause for test in tests if "unit" in test.conditions and test.clause[0] == "6"
    }
    assert separate == {"6.1", "6.2", "6.3.1", "6.3.2", "6.3.3", "6.4", "6.7", "6.8"}


def test_ripple_and_gain_range_go_by_class():
    assert [row.high for row in planned("repeater-x")["6.4-ripple[forward-max-gain]"].limits] == [
        2,
        6,
    ]
    assert [
        row.high for row in planned("repeater-channel")["6.4-ripple[forward-max-gain]"].limits
    ] == [2]
    ranges = [
        planned("repeater-x", site=site)["6.3.2-gain-range[forward]"]
        for site in ("outdoor-2", "indoor")
    ]
    assert [test.limits[0].low for test in ranges] == [25, 30]
