import numpy as np
import pytest

from pytest_yd import registry
from pytest_yd.evidence.folder import JOURNAL, RunFolder
from pytest_yd.evidence.journal import Journal
from pytest_yd.evidence.model import InstrumentRecord, Result, Run
from pytest_yd.finding import Plot, Sphere
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.overall import run_verdict
from pytest_yd.units import quantity

STATED = {"ripple": "0.5 dB", "output_power": "0.9 dB"}


def _results(folder, text):
    limits = registry.standard("yd1596").limits
    criteria = Criteria(limits, {k: quantity(float(v[:3]), "dB") for k, v in STATED.items()})

    def result(clause, name, judge=None, **fields):
        test = f"YD1596::{clause}-{name}[forward]"
        if judge:
            kept = Judge(test, [], criteria, folder)
            judge(kept)
            verdict = {"verdict": kept.verdict()[0], "figures": kept.figures, "notes": [text]}
            fields |= verdict | {"measurements": kept.measurements}
        return Result(id=test, nodeid=test, clause=clause, conditions={"link": text}, **fields)

    def ripple(judge):
        found = judge(limits["ripple.band"], quantity(7.25, "dB"), at=text)
        x, y = (
            quantity(np.linspace(2130e6, 2145e6, 50), "Hz"),
            quantity(np.linspace(0, 7.25, 50), "dB"),
        )
        judge.figure(Plot(text, ("frequency", x), (text, y)), against=found)

    def vswr(judge):
        judge(limits["vswr.input"], quantity(1.4996, "VSWR"))
        level = quantity(np.full((5, 12), 20.0), "dBm")
        judge.figure(Sphere("EIRP", level, level))

    return [
        result("6.4", "ripple", ripple),
        result("6.6", "delay", verdict="error", reason=text),
        result("6.7", "vswr", vswr),
        result("6.8", "noise", verdict="not-applicable", reason="coupled to the base station"),
        result("6.9", "gain", verdict="inconclusive", reason=text),
    ]


@pytest.fixture
def make_run(tmp_path):
    """Write a small sealed run folder with `text` wherever a user's words can appear."""

    def make(text="sample", simulated=True, name="run"):
        folder = RunFolder.create(tmp_path / name)
        for path in registry.standard("yd1596").limits.files:
            folder.copy(path, "data/limits")
        results = _results(folder, text)
        due = {"calibration_due": "2020-01-01", "expired": True}
        instruments = [InstrumentRecord(name="vna", driver="rs-zna", idn=text, **due)]
        verdict, reasons = run_verdict(results, instruments)
        clauses, readings = (
            registry.standard("yd1596").clauses,
            registry.standard("yd1596").interpretations,
        )
        run = Run(
            standard="YD/T 1596-2007",
            verdict=verdict,
            reasons=reasons,
            simulated=simulated,
            finished="2025-03-04T05:06:07+08:00",
            uncertainty=STATED,
            lab={"name": text, "report_number": "R-17"},
            device={"name": text, "serial": text},
            instruments=instruments,
            clauses=clauses,
            readings=readings,
            results=results,
        )
        (folder.path / "results.json").write_text(run.model_dump_json(), encoding="utf-8")
        journal = Journal(folder.path / JOURNAL, durable=False)
        for result in results:
            journal.write(
                {"result": result.model_dump(), "instruments": [instruments[0].model_dump()]}
            )
        journal.close()
        folder.seal()
        return folder.path

    return make


@pytest.fixture
def hostile():
    return (
        '=1+1 <script>window.hit=1</script><img src=x onerror="window.hit=1"> #panic() {{7*7}} $x$'
    )
