"""How single values, conditions and findings are worded."""

import pytest

from pytest_yd.evidence.model import Measurement, Result, Run
from pytest_yd.report.content import Content
from pytest_yd.report.disclosures import finding
from pytest_yd.report.words import Translator


@pytest.fixture
def content(tmp_path):
    run = Run(standard="YD/T 1596-2007", verdict="fail", simulated=True, results=[])
    return Content(tmp_path, run, Translator("en"))


def failed(*measurements, **fields):
    found = [Measurement(verdict="fail", **each) for each in measurements]
    return Result(id="x", nodeid="x", clause="6.3.3", verdict="fail", measurements=found, **fields)


def test_a_low_frequency_gets_a_unit_that_shows_it(content):
    found = Measurement(name="lowest frequency", value=8e-6, unit="GHz", high=1.9)
    assert content.line(found).value.split() == ["8", "kHz"]


def test_a_finding_has_every_failed_value(content):
    result = failed(*({"name": "error", "value": v, "unit": "dB", "high": 1} for v in (2, 3, 4)))
    assert all(f"{v}.00" in finding(content, result) for v in (2, 3, 4))


def test_a_failed_answer_is_not_followed_by_its_opposite(content):
    result = failed({"name": "door alarm", "value": 0, "unit": "yes/no", "low": 1})
    assert finding(content, result) == "door alarm: no"


def test_a_bare_number_is_named_and_an_open_range_is_whole(content):
    result = failed(conditions={"channel": "975", "offset": "19.2 MHz –"})
    assert " ".join(content.test(result).case.split()) == "channel 975 · ≥ 19.2 MHz"
