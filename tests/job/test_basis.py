"""A pass is reopened when something that it rested on changes, and only then."""

import shutil
from contextlib import ExitStack

import pytest

from pytest_yd.evidence.model import Result
from pytest_yd.job.folder import Job
from pytest_yd.judging.overall import combine
from pytest_yd.running import executor

pytestmark = pytest.mark.slow

VSWR, REVERSE = "YD1596::6.7-vswr[forward-input]", "YD1596::6.7-vswr[reverse-input]"
ROOM, EMC, BOND = "YD1596::4.1-ambient", "YD1596::11-emc", "YD1596::9.1-earth-bond"
STEP, STATED = "YD1596::6.5-frequency-step[forward]", "YD1596::4.3-uncertainty[mask]"
ALL = {VSWR, REVERSE, ROOM, EMC, BOND, STEP, STATED}
MILD = {"temperature": "23 °C", "humidity": "50 %"}


@pytest.fixture(scope="module")
def passed_once(tmp_path_factory, make_lab):
    lab = make_lab(tmp_path_factory.mktemp("passed"))
    lab.bench("lab2", ambient=MILD)
    assert lab.run(*ALL).code == 0
    return lab.job


@pytest.fixture
def passed(lab, passed_once):
    shutil.copytree(passed_once, lab.job)
    lab.bench("lab2", ambient=MILD)
    return lab


def reopened(lab):
    return ALL - set(lab.status()["done"])


@pytest.mark.parametrize(
    ("edits", "due"),
    [
        ({"forward.band": "2125-2150 MHz"}, {VSWR, STEP}),
        ({"reverse.min_gain": "50 dB"}, {REVERSE}),
        ({"forward.frequency_step": "100 kHz"}, {STEP}),
        ({"supply.current": "3 A"}, {BOND}),
        ({"supply.voltage": "110 V"}, {VSWR, REVERSE, BOND}),
        ({"emc.verdict": "fail"}, {EMC}),
        ({"firmware": "2", "site": "outdoor-2", "forward.band": "2.13-2.145 GHz"}, set()),
    ],
)
def test_a_new_declaration_reopens_what_rested_on_the_changed_keys(passed, edits, due):
    passed.device(**edits)
    assert passed.yd("job change", f"--dut={passed.dut}", "--reason=declared anew").code == 0
    assert reopened(passed) == due


def test_a_corrected_emc_verdict_is_judged_and_a_void_does_not_bring_the_old_one_back(passed):
    (passed.job / "job.toml").write_text('[scope]\nclauses = "11"')
    passed.device(**{"emc.verdict": "fail"})
    passed.run()
    assert passed.status()["failed"] == [EMC]
    passed.yd("job void", passed.record["job"]["runs"][-1]["name"], "--reason=no")
    assert passed.record["job"]["scope"]["verdict"] == "incomplete"


def test_an_overlay_added_in_mid_job_reopens_its_rows_and_is_named_as_the_labs(passed):
    (passed.home / "benches/own.toml").write_text('[vswr.input]\nhigh = "1.1 VSWR"')
    passed.bench("lab2", ambient=MILD, limit_overlay="own.toml")
    passed.run(EMC)
    assert reopened(passed) == {VSWR, REVERSE}
    assert "(max 1.1, set by own.toml)" in passed.run(VSWR).text
    page = (passed.job / "report.html").read_text("utf-8")
    assert "does not conform to" not in page
    assert "own limits, from own.toml. No result failed a limit of YD/T 1596-2007 itself." in page
    passed.run(REVERSE, "--yd-sim=reverse.vswr_in=1.6")
    assert "does not conform to YD/T 1596-2007" in (passed.job / "report.html").read_text("utf-8")
    assert passed.yd("verify").code == 0


def test_what_was_measured_in_a_hot_room_does_not_count_even_when_it_has_cooled(passed):
    passed.bench("lab2", ambient={"temperature": "24 °C", "humidity": "60 %"})
    passed.run(VSWR)
    assert reopened(passed) == set()
    passed.bench("lab2", ambient={"temperature": "45 °C", "humidity": "95 %"})
    passed.run(VSWR)
    assert reopened(passed) == {ROOM, VSWR}
    passed.bench("lab2", ambient=MILD)
    passed.run(ROOM)
    assert passed.status()["why"][VSWR] == "it was measured outside the conditions of 4.1"


@pytest.mark.parametrize(
    ("stated", "due"), [("1.1 dB", set()), ("2 dB", {STATED}), (None, {STATED})]
)
def test_a_bench_that_no_longer_meets_table_1_reopens_its_row(passed, stated, due):
    passed.bench("lab2", ambient=MILD, **{"uncertainty.mask": stated})
    passed.run(EMC)
    assert reopened(passed) == due


def test_a_clock_set_back_does_not_bring_an_old_pass_back(passed, monkeypatch):
    monkeypatch.setattr(executor, "timestamp", lambda: "2020-01-01T09:00:00+08:00")
    passed.run(VSWR, "--yd-sim=bench.mistake=skip:input-match:always")
    assert passed.result(VSWR)["verdict"] == "inconclusive"


def test_a_copy_without_the_job_file_keeps_its_scope(passed):
    (passed.job / "job.toml").write_text('[scope]\nclauses = "11"')
    passed.status()
    (passed.job / "job.toml").unlink()
    assert "job.toml is missing" in passed.yd("job status", "--no-time").text
    assert passed.record["job"]["scope"]["clauses"] == ["11"]


@pytest.mark.parametrize(
    ("verdicts", "counts"),
    [
        ("pass error", "error"),
        ("pass not-run", "pass"),
        ("inconclusive not-run", "inconclusive"),
        ("fail pass", "fail"),
        ("error pass", "pass"),
    ],
)
def test_which_attempt_counts(verdicts, counts):
    attempts = [Result(id="t", nodeid="t", clause="1", verdict=v) for v in verdicts.split()]
    assert combine(attempts).verdict == counts


CONFTEST = """
import pytest

@pytest.fixture(scope="session", autouse=True)
def sound():
    yield

@pytest.fixture(scope="{scope}", autouse=True)
def room(request):
    yield
    assert "{scope}" == "function" and "forward" in request.node.name, "the door was open"
"""


@pytest.mark.parametrize(("scope", "first"), [("function", "pass"), ("session", "error")])
def test_a_failed_teardown_withdraws_its_tests_in_the_run_and_the_job(
    lab, run_pytest, scope, first
):
    (lab.home / "conftest.py").write_text(CONFTEST.format(scope=scope))
    assert run_pytest(*lab.words(VSWR, REVERSE)).code == 1
    assert [lab.result(test)["verdict"] for test in (VSWR, REVERSE)] == [first, "error"]
    assert "the door was open" in lab.result(REVERSE)["reason"]
    assert lab.yd("verify").code == 0


def test_a_job_is_no_pass_while_a_run_is_going(passed):

    (passed.job / "job.toml").write_text('[scope]\nclauses = "11"')
    assert passed.status()["scope"]["verdict"] == "pass"
    job = Job(passed.job)
    with ExitStack() as going:
        with job.locked():
            job.open("002-going", passed.dut, going)
        scope = passed.status()["scope"]
    assert (scope["verdict"], scope["reasons"]) == (
        "incomplete",
        ["the run 002-going is still going"],
    )


def test_no_history_passes_where_a_new_job_would_not(tmp_path, benchmark_module):
    jobs = benchmark_module("jobs")
    seen = jobs.history(jobs.Lab(tmp_path), seed=3, steps=4)
    assert seen["passed"] and seen["held back"]
