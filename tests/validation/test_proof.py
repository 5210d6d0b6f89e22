import json
from dataclasses import replace

import pytest

from pytest_yd import registry, units
from pytest_yd.cli import main
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import YES_NO
from pytest_yd.validation import proof
from pytest_yd.validation.figures import disagreements

pytestmark = pytest.mark.slow


def test_every_bound_has_a_case_and_every_number_is_the_standards():
    assert list(proof.faults_in_tables()) == []


def test_each_case_that_edits_the_device_file_still_plans_its_test():
    edited = [
        (case, truth)
        for standard_key in ("yd1596", "yd1484")
        for case in proof.cases(standard_key)
        for truth in (case.inside, case.outside)
        if case.world(truth).device
    ]
    assert edited
    for case, truth in edited:
        assert case.test in {test.id for test in proof.setup_of(case, truth).tests}


def mistyped(row):
    """Yield the row with one of its numbers changed, for each of them."""
    for side in ("low", "high"):
        if getattr(row, side) is not None and row.unit != YES_NO:
            yield replace(row, **{side: getattr(row, side) + 0.31})
    for name, number in row.numbers.items():
        wrong = units.quantity(number.magnitude * 1.031 + 0.01, units.symbol(number))
        yield replace(row, numbers={**row.numbers, name: wrong})


@pytest.mark.parametrize("standard_key", ("yd1596", "yd1484"))
def test_any_one_mistyped_number_is_caught(standard_key):
    figures, count = proof.figures(standard_key), 0
    for key, row in registry.standard(standard_key).limits.items():
        for wrong in mistyped(row):
            count += 1
            assert len(list(disagreements({key: wrong}, {key: figures[key]}))) == 1
    assert count > 50


def test_validate_reports_truth_error_and_both_verdicts(tmp_path):
    assert main(["validate", "--clause=1596:6.7", f"--out={tmp_path}"]) == 0
    case = json.loads((tmp_path / "validation.json").read_text())["cases"][0]
    assert (case["inside"]["truth"], case["outside"]["truth"]) == (1.455, 1.545)
    assert (case["inside"]["verdict"], case["outside"]["verdict"]) == ("pass", "fail")
    assert abs(case["outside"]["error"]) < 0.01
    assert "SIMULATED" in (tmp_path / "validation.html").read_text("utf-8")


def test_a_procedure_that_reads_low_fails_the_validation(tmp_path, monkeypatch, capsys):
    judged = Judge.__call__
    monkeypatch.setattr(
        Judge,
        "__call__",
        lambda self, key, found: judged(self, key, replace(found, value=found.value * 0.95)),
    )
    assert main(["validate", "--clause=1596:6.7", f"--out={tmp_path}"]) == 1
    assert "0 of 2 requirements" in capsys.readouterr().out
