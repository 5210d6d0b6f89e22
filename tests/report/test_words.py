"""A Chinese report has no English left in it, whatever the device."""

import re
import string

import pytest

from pytest_yd.cli import main
from pytest_yd.compat import first_release
from pytest_yd.config.load import load_device
from pytest_yd.judging.limits import cited
from pytest_yd.messages import LOCALE
from pytest_yd.report.words import Translator
from pytest_yd.resources import CLAUSES, EXAMPLES
from pytest_yd.running.plan import plan
from pytest_yd.standard import standard_of

MATCH = first_release.Matcher("zh")
DEVICES = sorted(path.stem for path in (EXAMPLES / "duts").glob("*.toml"))


@pytest.mark.parametrize("name", DEVICES)
def test_every_planned_test_has_chinese_and_a_line_in_the_matrix(name):
    device, t = load_device(name).content, Translator("zh")
    tests, (clauses, readings) = (
        plan(device),
        (standard_of(device).clauses, standard_of(device).interpretations),
    )
    for test in tests:
        limits = [text for row in test.limits for text in (row.name, row.reference)]
        for text in (test.title, test.exempt, *test.conditions, *test.conditions.values(), *limits):
            t(text)
    for text in (device.describe(), *(cited(reading.where) for reading in readings)):
        t(text)
    assert t.missing == set()
    assert {test.clause for test in tests} == {entry.clause for entry in clauses}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["repeater-faulty", "small.toml"])
def test_what_a_run_records_has_chinese(pytester, untranslated, name):
    small = 'type = "handset"\nbands = "gsm900"\nuse = "vehicle"\nantenna = "fixed"'
    pytester.makefile(".toml", small=small)
    device = load_device(name).content
    one_of_each = {}
    for test in plan(device):
        if not test.exempt and test.clause not in ("6.14", "D.1", "D.2"):  # these are slow
            one_of_each.setdefault(test.function, test.id.partition("::")[2])
    chosen = " or ".join(one_of_each.values())
    pytester.runpytest_subprocess(f"--dut={name}", "--bench=lab2", "--yd-out=run", "-k", chosen)
    assert main(["report", str(pytester.path / "run"), "--lang", "zh"]) == 0
    assert len(list(pytester.path.glob("run/data/*.csv"))) > 3
    assert untranslated <= {"EXAMPLE-1, Simulated laboratory"}  # the device file's own words


@pytest.mark.parametrize("form", ["html", "xlsx", "pdf"])
def test_the_reports_own_words_have_chinese(make_run, untranslated, form):
    if form == "pdf":
        pytest.importorskip("typst")
    main(["report", str(make_run("样品")), "--lang", "zh", "--format", form])
    assert untranslated == {"coupled to the base station"}  # that run's own reason


def test_each_template_fills_in_every_part_once():
    entries, _ = first_release._catalogue("zh")
    for english, chinese in entries.items():
        fields = [name for _, name, _, _ in string.Formatter().parse(chinese) if name is not None]
        count = english.count("{}")
        assert sorted(fields) in ([""] * count, [str(n) for n in range(count)]), english


@pytest.mark.parametrize(
    ("english", "chinese"),
    [
        ("the bench has no vna, counter", "测试系统没有矢量网络分析仪，频率计"),
        ("6.10.2.2, Table 6", "6.10.2.2，表6"),
        ("supply reads 5 V when set to 48 V", "电源设为 48 V 时读数为 5 V"),
        ("2130.625 MHz", "2130.625 MHz"),
    ],
)
def test_parts_are_translated_in_turn(english, chinese):
    assert MATCH(english)[0] == chinese


def test_an_unknown_message_is_shown_whole_and_not_half_translated():
    message = "the instrument refused to go on because its fan has stopped, forward"
    assert MATCH(message)[0] == message


def test_a_long_list_is_translated_item_by_item():
    assert MATCH(", ".join(["gain"] * 300))[0] == "，".join(["增益"] * 300)


def test_the_terms_are_the_trades():
    repeater = [CLAUSES / "yd1596/catalogue.toml", *LOCALE.rglob("*1596*")]
    for path in (path for path in repeater if path.suffix in (".toml", ".po")):
        assert not re.search("上行|下行", path.read_text("utf-8")), path
    assert Translator("zh")("positioner") == "转台"
