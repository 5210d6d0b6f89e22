"""A repeater for 800 MHz, which is tested by reference."""

import pytest

from pytest_yd.config.load import load_device
from pytest_yd.running.plan import plan
from pytest_yd.standard import standard_of

WITHOUT = {"forward.allocation": None, "reverse.allocation": None}


def set_aside(edits=None):
    tests = plan(load_device("repeater-800", edits).content)
    return {
        (test.conditions["link"], test.args["row"].key)
        for test in tests
        if "another band plan" in test.exempt
    }


def test_only_the_rows_within_10_mhz_of_a_links_own_allocation_are_set_aside():
    assert set_aside() == {
        ("forward", "spurious.forward.854-880"),
        ("forward", "spurious.forward.880-915"),
        ("forward", "blocking.854-880"),
        ("forward", "blocking.885-915"),
        ("reverse", "spurious.reverse.806-835"),
        ("reverse", "blocking.806-835"),
    }
    assert ("reverse", "blocking.854-880") in set_aside({"reverse.allocation": "825-844 MHz"})
    assert ("reverse", "blocking.854-880") not in set_aside({"reverse.allocation": "825-843 MHz"})
    assert set_aside(WITHOUT) == set()


@pytest.mark.parametrize(
    ("edits", "failed"),
    [
        ({}, set()),
        ({"forward.allocation": "873-880 MHz"}, {"5-band[forward]"}),
        ({"reverse.allocation": "825-832 MHz"}, {"5-band[reverse]"}),
        (WITHOUT, {"5-band[forward]", "5-band[reverse]"}),
    ],
)
def test_the_band_must_lie_in_the_allocation(simulate, edits, failed):
    assert simulate("5-", dut="repeater-800", device=edits).failed == failed


def test_a_2_ghz_circulator_does_not_serve(simulate):
    assert simulate("A.8.2", dut="repeater-800").verdicts == {"fail"}


def test_without_an_allocation_the_check_says_what_to_add():
    device = load_device("repeater-800", WITHOUT).content
    assert 'allocation = "870-880 MHz"' in next(iter(standard_of(device).advice(device)))


def test_output_intermodulation_is_judged_beyond_the_mask_too():
    tests = [t for t in plan(load_device("repeater-800").content) if t.clause == "6.13"]
    assert all(t.limits[-1].key == "spurious.general.30m-1g" for t in tests if not t.exempt)


@pytest.mark.slow
def test_the_report_lists_the_rows_and_claims_no_conformity(maker):
    done = maker.run(
        "--clause=5", "--clause=6.14", "-k", "band or 854", dut="repeater-800", bench="lab2-800"
    )
    assert done.code == 0
    maker.yd("report", done.folder, "--short", "--format=html")
    page = (done.folder / "exports" / "report-short-en.html").read_text("utf-8")
    assert "by reference to YD/T 1596-2007" in page
    assert "Table 9, 854 MHz – 880 MHz: written for another band plan" in page
