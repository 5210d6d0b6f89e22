"""What the console is given to show: its times, its values and the chamber's pictures."""

import json
import threading
import time
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import pytest

from pytest_yd.bench.simulation import Simulation
from pytest_yd.console.server import listen
from pytest_yd.console.time_estimate import TimeEstimate
from pytest_yd.evidence.model import Measurement
from pytest_yd.messages import tr
from pytest_yd.plugin import console
from pytest_yd.plugin.summary import describe
from pytest_yd.report.plots.wiring import removed

# A minute of cabling, a scan of 1000 s, and a closing check that begins with a prompt.
ESTIMATE = TimeEstimate({"scan": (0, 1060)}, [("5.3", 0, 60), ("", 1060, 1120)], 1200)


@pytest.mark.parametrize(
    ("test", "elapsed", "asked", "resumed_at", "expected"),
    [
        ("scan", 100, 1, 0.0, (1040, 900)),
        ("scan", 100, 1, 0.7, (340, 200)),
        ("", 30, 1, 0.0, (50, None)),
        ("a lab's own", 0, 0, 0.0, None),
    ],
)
def test_the_time_to_the_end_and_to_the_next_prompt(test, elapsed, asked, resumed_at, expected):
    assert ESTIMATE.ahead(test, elapsed, asked, resumed_at) == expected


def test_a_value_with_no_limit_has_no_empty_brackets():
    assert describe(Measurement(name="TIS", value=-98.5, unit="dBm")) == "TIS -98.5 dBm"


@pytest.mark.slow
def test_the_ending_waits_for_a_tab_that_was_asleep(monkeypatch):
    monkeypatch.setattr(console, "SILENT", 0.1)
    state = SimpleNamespace(ending=["over"], dismissed=False, state=lambda: 1, end=lambda *_: None)
    with listen(0) as listening:
        page, opener = console.OperatorsPage(None, state, listening), build_opener(ProxyHandler({}))
        opener.open(page.server.url + "state").close()
        page.end([], [], None)
        (closing := threading.Thread(target=page.close, daemon=True)).start()
        time.sleep(0.4)
        with opener.open(page.server.url + "state", timeout=5) as reply:
            assert json.load(reply) == 1
        closing.join(10)
    assert not closing.is_alive()


@pytest.mark.slow
def test_each_visit_to_the_chamber_has_its_picture_and_says_what_comes_out(simulate, monkeypatch):
    visits, works, answer = [], set(), Simulation.answer

    def noting(simulation, question):
        if question.form == "do":
            gone = removed(question.wiring, question.before)
            visits.append((question.last.key, question.text.startswith("Take"), set(gone)))
        return answer(simulation, question)

    monkeypatch.setattr(Simulation, "answer", noting)
    monkeypatch.setattr(
        "pytest_yd.bench.terminal.Progress.__call__", lambda _, work, *__: works.add(tr(work, "zh"))
    )
    simulate("6.2-tis[gsm900-left-ear-ch38]", dut="handset-x")
    antenna = {"generator", "dipole", "probe cable"}
    assert visits == [
        ("reference", False, set()),
        ("own-cables", True, antenna),
        ("mount", False, set()),
        ("reference", True, {"call_box", "handset", "head phantom, left ear"}),
        ("own-cables", True, antenna),
    ]
    assert works == {"TIS GSM 900 左耳"}
