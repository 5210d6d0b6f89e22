"""Each private or provisional part of pytest that plugin/private.py uses. A failure names it."""

import inspect
import re
from pathlib import Path
from types import ModuleType

import pytest

from pytest_yd.plugin import private

SOURCE = Path(private.__file__).parents[1]


def test_a_node_takes_a_string_as_its_id_and_an_object_as_its_module(request):
    module = ModuleType("STD")
    setattr(module, "6.1-power", lambda: None)
    node = private.FixedModule.from_parent(request.session, name="STD", path=Path(), module=module)
    assert [item.nodeid for item in node.collect()] == ["STD::6.1-power"]


def test_a_metafunc_knows_each_definition_of_a_fixture(pytester):
    fixture = "import pytest\n@pytest.fixture\ndef link(): pass\n"
    pytester.makeconftest(
        fixture + "from pytest_yd.plugin import private\n"
        "def pytest_generate_tests(metafunc):\n"
        "    print('SEEN', private.definitions_of(metafunc, 'link'))"
    )
    overridden = fixture.replace("link()", "link(link)")
    pytester.makepyfile(test_a="def test(link): pass", test_b=overridden + "def test(link): pass")
    assert re.findall(r"SEEN (\d)", pytester.runpytest("-s").stdout.str()) == ["1", "2"]


def test_a_test_whose_fixtures_are_dropped_sets_none_up(pytester):
    pytester.makeconftest(
        "import pytest\nfrom pytest_yd.plugin import private\n"
        "@pytest.fixture(autouse=True)\ndef broken(): raise OSError\n"
        "@pytest.hookimpl(tryfirst=True)\n"
        "def pytest_runtest_setup(item): private.drop_fixtures(item)"
    )
    pytester.makepyfile("def test(): pass")
    pytester.runpytest().assert_outcomes(passed=1)


def test_a_skip_can_be_placed_at_the_test():
    assert "_use_item_location" in inspect.signature(pytest.skip.Exception.__init__).parameters
    assert private.skip_at_the_test("why").msg == "why"


def test_the_terminal_is_had_while_pytest_captures(pytester):
    pytester.makepyfile(
        "from pytest_yd.plugin import private\n"
        "def test(pytestconfig):\n"
        "    with private.terminal(pytestconfig):\n        print('SHOWN')\n"
        "    print('CAPTURED')"
    )
    assert re.findall("SHOWN|CAPTURED", pytester.runpytest().stdout.str()) == ["SHOWN"]


def test_no_other_module_uses_them():
    marks = re.compile(r"\b_pytest\b|_arg2fixturedefs|_global_capturing|_use_item_location|_getobj")
    users = {path.name for path in SOURCE.rglob("*.py") if marks.search(path.read_text("utf-8"))}
    assert users == {"private.py"}
