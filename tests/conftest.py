import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest

from pytest_yd.bench.station import Station
from pytest_yd.cli import main
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.plugin.dry_run import dry_run
from pytest_yd.report.words import Translator
from pytest_yd.running.served import write_bench
from pytest_yd.running.setup import RunSetup
from yd_sim.lab import Lab
from yd_sim.server import Server

# For the workers and the runs that tests start. numpy's idle threads would take the other's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # else each of those runs compiles the source again


@pytest.fixture(scope="session")
def run_clauses():
    """The one harness for clauses: a dry run that must leave RF off and nothing damaged.

    `tamper` gets the simulated lab first; `points` are those of an earlier, broken run.
    """

    def run(setup, tests, points=None, tamper=lambda lab: None):
        assert tests
        simulation, sent, left_on = setup.simulation(), [], []
        lab = simulation and simulation.lab
        tamper(lab)
        if points:  # a resumed run has only what the journal holds
            points.scan("scans").clear()

        def log(seconds, name, direction, text):
            if direction == ">":
                sent.append((name, text))

        def after(result):
            left_on.extend(lab.radiating() if lab else ())

        station = Station(setup.bench, setup.device, simulation, points, log)
        results = dry_run(setup, tests, station, after)
        assert left_on == []
        assert not (lab and lab.damaged)
        return SimpleNamespace(results=results, lab=lab, station=station, sent=sent)

    return run


@pytest.fixture
def simulate(run_clauses):
    """Run the tests whose IDs start with any of `chosen` on lab2, in process."""

    def run(chosen, *settings, dut="repeater-x", device=None, bench=None, seed=0):
        setup = RunSetup(load_device(dut, device), load_bench("lab2", bench), seed, settings)
        prefixes = tuple(f"{setup.standard.root}::{name}" for name in chosen.split())
        done = run_clauses(setup, [test for test in setup.tests if test.id.startswith(prefixes)])
        results, lab = done.results, done.lab
        first = results[0]
        return SimpleNamespace(
            results=results,
            lab=lab,
            verdicts={result.verdict for result in results},
            failed={r.id.partition("::")[2] for r in results if r.verdict == "fail"},
            reason=first.reason,
            found=first.measurements[0] if first.measurements else None,
        )

    return run


@pytest.fixture
def command(tmp_path):
    """Start pytest as a user would, in an empty folder."""

    def start(*options, **more):
        words = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *map(str, options)]
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        return subprocess.Popen(
            words, cwd=tmp_path, encoding="utf-8", errors="replace", **streams | more
        )

    return start


@pytest.fixture
def run_pytest(command, tmp_path):
    def run(*options, **more):
        process = command(*options, **more)
        text = process.communicate(timeout=600)[0]
        path = tmp_path / "run" / "results.json"
        record = json.loads(path.read_text("utf-8")) if path.exists() else None
        verdicts = {r["id"]: r["verdict"] for r in record["results"]} if record else {}
        return SimpleNamespace(code=process.returncode, text=text, record=record, verdicts=verdicts)

    return run


@pytest.fixture
def served(tmp_path):
    """lab2 with repeater-x on loopback sockets, and its bench file."""
    bench = load_bench("lab2")
    server = Server(Lab(bench.content, load_device("repeater-x").content))
    path = tmp_path / "served.toml"
    write_bench(bench, {name: server.address(name) for name in server.ports}, path, timeout="2 s")
    yield SimpleNamespace(lab=server.lab, server=server, path=path)
    server.close()


@pytest.fixture(scope="session")
def in_process():
    """Call `pytest` or `yd` with a user's words, without the cost of a new process."""

    def call(program, *words):
        words, text = [*map(str, words)], io.StringIO()
        with redirect_stdout(text), redirect_stderr(text):
            if program == "yd":
                code = main(words)
            else:
                quiet = ["-c", os.devnull, "-p", "no:cacheprovider", "--capture=no", "--noconftest"]
                alone = ["--disable-plugin-autoload", "-p", "pytest_yd.plugin", "--assert=plain"]
                code = pytest.main([*quiet, *alone, "-q", *words])
        return SimpleNamespace(code=int(code), text=text.getvalue())

    return call


@pytest.fixture
def untranslated(monkeypatch):
    """What every Translator made during the test could not translate."""
    found, start = set(), Translator.__init__

    def share(self, *given):
        start(self, *given)
        self.missing = found

    monkeypatch.setattr(Translator, "__init__", share)
    return found
