"""A message is English to programs, and stays translatable on its way to the report."""

import copy
import json

import pytest

from pytest_yd.errors import InputError, NotRun, did_you_mean
from pytest_yd.evidence.model import Result
from pytest_yd.messages import joined, msg, speaking, tr, unpack


def test_a_message_is_its_english():
    made = msg("{a} is {b:.1f} dB, not {c!r}", a=msg("vna"), b=1.26, c="x")
    assert made == tr(made) == "vna is 1.3 dB, not 'x'"
    assert tr(copy.deepcopy(joined(", ", [msg("vna"), "vna"])), "zh") == "矢量网络分析仪，vna"


def test_users_text_stays_text():
    made = msg("Known: {names}", names="{names} {0} %s fail")
    assert tr(made, "zh") == "可用的有：{names} {0} %s fail"
    assert tr(msg("{not a field"), "zh") == "{not a field"


def test_it_survives_exceptions():
    error = InputError(
        "a.toml", "fail", msg("{why}", why=NotRun(msg("fail"))), did_you_mean("x\n", ["a\nb"])
    )
    assert str(error) == "a.toml: fail: fail. Known: a b"
    with speaking("zh"):
        assert tr(error) == "a.toml：fail：不合格。可用的有：a b"
    assert tr(error) == str(error)


def test_a_record_is_english_and_can_be_told_in_chinese():
    reason = msg("Known: {names}", names=joined(", ", [msg("vna"), "vna"]))
    made = Result(id="a", nodeid="a", clause="1", verdict="fail", reason=reason, notes=[reason])
    stored = made.model_dump_json()
    assert json.loads(stored)["reason"] == "Known: vna, vna"
    for read in (Result.model_validate_json(stored), Result.model_validate(made.model_dump())):
        assert read == made
        assert tr(read.reason, "zh") == tr(read.notes[0], "zh") == "可用的有：矢量网络分析仪，vna"


@pytest.mark.parametrize(
    "stored", [["pass"], ["{a}", {}], ["{", {}], ["", [["pass"]]], 3, [], None]
)
def test_stored_parts_cannot_say_other_than_the_english(stored):
    assert tr(unpack(stored, "fail"), "zh") == "不合格"
