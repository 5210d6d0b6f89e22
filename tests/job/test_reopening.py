"""The rules by which a job's result counts or is reopened, without the cost of real runs."""

from functools import cache
from types import SimpleNamespace

import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.evidence.model import Result, RunProvenance
from pytest_yd.job import standing
from pytest_yd.job.basis import Inputs, reopened
from pytest_yd.job.ledger import Entry, Fields, Ledger
from pytest_yd.job.results import scope_of, to_do, verdict_of
from pytest_yd.judging.limits import YES_NO
from pytest_yd.running.setup import RunSetup

POWER, VSWR = "YD1596::6.1-max-power[forward]", "YD1596::6.7-vswr[forward-input]"
STATED, GENERATOR = "YD1596::4.3-uncertainty[mask]", "YD1596::A.2-equipment"
HOT = ("ambient", (("temperature", "45 °C"), ("humidity", "50 %")))


@cache
def files(*bench, device=()):
    edits = {name: dict(given) if isinstance(given, tuple) else given for name, given in bench}
    return Inputs.of(RunSetup(load_device("repeater-x", dict(device)), load_bench("lab2", edits)))


def passed(test, value=None, by=None, verdict="pass"):
    by = by or files()
    planned = by.tests[test]
    values = [value or by.stated(row) or (row.unit == YES_NO) for row in planned.limits]
    found = [
        by.criteria.assess(row, float(v)) for row, v in zip(planned.limits, values, strict=True)
    ]
    made = {"measurements": found, "instruments": [*planned.needs], "started": "2031"}
    return Result(id=test, nodeid=test, clause=planned.clause, verdict=verdict, **made)


def why(test, value, *later, own=None):
    own = own or files()
    return reopened((later[-1] if later else own).tests[test], passed(test, value, own), own, later)


@pytest.mark.parametrize(
    ("test", "value", "edits", "said"),
    [
        (POWER, 45.6, [("uncertainty.output_power", "0.7 dB")], ""),
        (POWER, 45.6, [("uncertainty.output_power", "0.9 dB")], "uncertainty"),
        (POWER, 45.6, [("uncertainty.output_power", "0.9 dB"), ("name", "another")], ""),
        (POWER, 43.0, [("uncertainty.output_power", None)], "uncertainty"),
        (STATED, None, [("uncertainty.mask", "1.4 dB")], ""),
        (STATED, None, [("uncertainty.mask", "1.6 dB"), ("name", "another")], "another"),
        (STATED, None, [("uncertainty.mask", None)], "uncertainty.mask"),
        (STATED, None, [("uncertainty.mask", None), ("name", "another")], ""),
        (GENERATOR, None, [("equipment.rf_generator.sweeps", False)], "sweeps"),
        (GENERATOR, None, [("equipment.rf_generator.level_accuracy", "2 dB")], "level_accuracy"),
        (GENERATOR, None, [("equipment.rf_generator.level_accuracy", "0.9 dB")], ""),
    ],
)
def test_a_later_bench_file(test, value, edits, said):
    found = why(test, value, files(), files(*edits))
    assert said in found if said else found == ""


@pytest.mark.parametrize(
    ("before", "after", "reopens"),
    [
        ("", "high = 1.4", True),
        ("", "low = 1.1", True),
        ("high = 1.4", "high = 1.3", True),
        ("high = 1.4", "high = 1.4", False),
        ("high = 1.3", "high = 1.4", False),
        ("low = 1.1", "low = 1.1", False),
        ("low = 1.1", "low = 1.15", True),
    ],
)
def test_only_a_tighter_overlay_reopens(tmp_path, before, after, reopens):
    def overlaid(name, line):
        (tmp_path / name).write_text(f"[vswr.input]\n{line}")
        return files(("limit_overlay", str(tmp_path / name))) if line else files()

    assert bool(why(VSWR, 1.2, overlaid("new", after), own=overlaid("old", before))) == reopens


def test_a_hot_room_reopens_what_was_measured_in_it_and_not_what_was_declared():
    assert "4.1" in why(VSWR, 1.2, own=files(HOT))
    assert why(STATED, None, own=files(HOT)) == ""


@pytest.mark.parametrize(
    ("key", "value", "reopens"),
    [
        ("forward.band", "2130-2145.001 MHz", True),
        ("forward.band", "2.13-2.145 GHz", False),
        ("forward.max_gain", "90.01 dB", True),
        ("supply.voltage", "230 V", True),
        ("reverse.max_gain", "84 dB", False),
        ("firmware", "2", False),
    ],
)
def test_a_later_declaration(key, value, reopens):
    assert bool(why(VSWR, 1.2, files(device=((key, value),)))) == reopens


@pytest.fixture
def counts(tmp_path, monkeypatch):
    """Return the result that counts, after runs that each made one attempt at VSWR."""
    monkeypatch.setattr(standing, "declared", lambda job, entry: files().device)
    monkeypatch.setattr(standing, "planned", lambda device: [files().tests[VSWR]])

    def after(*verdicts, void=(), old=(), last=None):
        ledger, runs = Ledger(tmp_path), {}
        ledger.entries = [Entry(kind="job")]
        for number, verdict in enumerate(verdicts):
            name = f"run{number}"
            attempt = passed(VSWR, 1.2, verdict=verdict).model_copy(update={"reason": name})
            attempt.measurements = [] if verdict == "not-run" else attempt.measurements
            attempt.made = RunProvenance(
                run=name, bench="", operator="", date="", before_change=name in old
            )
            inputs = last if last and number == len(verdicts) - 1 else files()
            runs[name] = SimpleNamespace(
                inputs=inputs, attempts={VSWR: [attempt]}, offsets={VSWR: [0]}
            )
            ledger.entries += [
                Entry(kind="open", run=name),
                Entry(kind="close", run=name, journal_bytes=1),
            ]
        for target in void:
            one = [(target[5:], VSWR, 0)] if target.startswith("test:") else []
            ledger.entries.append(Entry(kind="void", target=VSWR if one else target, attempts=one))
        (result,) = standing.Standing(tmp_path, ledger, runs).results()
        return result.verdict, result.reason

    return after


def test_which_attempt_counts(counts):
    assert counts("fail", "pass") == ("fail", "run0")
    assert counts("pass", "error") == ("error", "run1")
    assert counts("pass", "not-run") == ("pass", "run0")
    assert counts("not-run") == ("not-run", "run0")
    assert counts() == ("not-run", standing.NOT_YET)
    assert counts("inconclusive", "pass", old=["run1"]) == ("inconclusive", "run0")  # added late


@pytest.mark.parametrize("prefix", ["", "test:"])
def test_a_void_sets_aside_just_its_own_attempts(counts, prefix):
    assert counts("fail", "pass", void=[f"{prefix}run0"]) == ("pass", "run1")
    assert counts("fail", "pass", void=[f"{prefix}run1"]) == ("fail", "run0")
    assert counts("pass", void=[f"{prefix}run0"]) == ("not-run", standing.VOIDED)


@pytest.mark.parametrize("void", [[], ["run1"]])
def test_the_files_of_a_later_run_reopen_a_pass_and_never_a_fail(counts, tmp_path, void):
    (tmp_path / "tight").write_text("[vswr.input]\nhigh = 1.1")
    later = files(("limit_overlay", str(tmp_path / "tight")))
    for verdict in ("pass", "recorded"):
        assert counts(verdict, "not-run", last=later, void=void)[0] == "not-run"
    assert counts("fail", "not-run", last=later, void=void)[0] == "fail"


def test_what_is_still_to_do():
    left = [
        v
        for v in ("pass", "fail", "error", "inconclusive", "not-run")
        if to_do(passed(VSWR, 1.2, verdict=v))
    ]
    assert left == ["error", "inconclusive", "not-run"]
    unclosed = {
        "open_paths": ["output"],
        "made": RunProvenance(run="", bench="", operator="", date=""),
    }
    assert to_do(passed(VSWR, 1.2).model_copy(update=unclosed))


def test_neither_a_job_nor_its_scope_passes_past_a_hindrance_or_a_fail():
    good, scope = passed(VSWR, 1.2), Fields(scope=["6.7"])
    assert [verdict_of([good], each)[0] for each in ([], ["a run is going"])] == [
        "pass",
        "incomplete",
    ]
    assert scope_of(scope, [good], ["a run is going"]).verdict == "incomplete"
    beside = {
        v: scope_of(scope, [good, passed(POWER, 43, verdict=v)], []) for v in ("fail", "not-run")
    }
    assert (beside["fail"].verdict, beside["not-run"].verdict) == ("fail", "pass")
    assert scope_of(scope, [good, passed(VSWR, 1.2, verdict="error")], []).verdict == "incomplete"
