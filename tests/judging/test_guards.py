"""Single conditions, each of which alone stands between a bad device and a pass."""

import pytest
from pytest_yd.clauses.yd1596.plan.rows import LIMITS

from pytest_yd import Q
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import BenchError, Inconclusive, NotRun
from pytest_yd.evidence.folder import NoFolder
from pytest_yd.evidence.model import Provenance, Result
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.overall import run_verdict
from pytest_yd.plugin.dry_run import quiet_station
from pytest_yd.running.executor import Executor
from pytest_yd.running.plan import plan
from pytest_yd.running.setup import RunSetup
from yd_sim.repeater.scene import CABLE_DELAY

VSWR = LIMITS["vswr.input"]


@pytest.mark.parametrize("error", [BenchError("lost"), Inconclusive("x"), NotRun("x"), KeyError()])
def test_a_fail_stands_after_a_later_error(error):
    setup = RunSetup(load_device("repeater-x"), load_bench("lab2"))
    executor = Executor(setup, quiet_station(setup), NoFolder())
    attempt = executor.begin(next(test for test in setup.tests if test.clause == "6.7"))
    attempt.judge(VSWR, Q(2.0, "VSWR"))
    with pytest.raises(type(error)) as raised:
        raise error
    assert executor.end(attempt, raised.value).verdict == "fail"
    executor.close()


@pytest.mark.parametrize(("first", "verdict", "kept"), [(2.0, "fail", 2), (1.3, "pass", 1)])
def test_going_back_does_not_erase_a_fail(first, verdict, kept):
    judge = Judge("test", [VSWR], Criteria(LIMITS, {}), NoFolder())
    judge(VSWR, Q(first, "VSWR"))
    judge.again()
    judge(VSWR, Q(1.2, "VSWR"))
    assert (judge.verdict()[0], len(judge.measurements)) == (verdict, kept)


@pytest.mark.parametrize(("due", "verdict"), [("2024-03-04", "incomplete"), ("2024-03-05", "pass")])
def test_a_file_from_equipment_out_of_calibration_is_no_pass(due, verdict):
    stated = {"equipment": "VNA", "date": "2024-03-05", "operator": "A", "calibration_due": due}
    behind = [Provenance(file="input.s1p", **stated)]
    result = Result(id="t", nodeid="t", clause="6.7", verdict="pass", provenance=behind)
    assert run_verdict([result], [])[0] == verdict


def test_no_resistance_at_all_is_no_reading(simulate):
    assert simulate("9.1", "bond_resistance=0ohm").verdicts == {"inconclusive"}


def test_the_cables_delay_is_subtracted_once(simulate):
    found = simulate("6.6-delay[forward]", "forward.delay=3us").found
    assert found.value == pytest.approx(3.0, abs=CABLE_DELAY * 1e6 * 0.6)


def test_6_13_applies_to_a_unit_outside_the_band_of_chapter_5():
    edits = {"forward.band": "870-880 MHz", "forward.tuning_range": None}
    tests = plan(load_device("repeater-x", edits).content)
    chosen = [t for t in tests if t.clause == "6.13" or "set-frequency" in t.id]
    assert chosen
    assert [test.id for test in chosen if test.exempt] == []
