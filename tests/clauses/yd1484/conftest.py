"""Runs clauses through the real drivers on a private copy of lab2."""

import shutil

import numpy as np
import pytest
from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.handset import drift, ripple
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.setup import RunSetup


class Chamber:
    def __init__(self, folder, run_clauses):
        self.folder, self._run_clauses, self.bench = folder, run_clauses, "lab2.toml"
        shutil.copytree(EXAMPLES / "benches", folder, dirs_exist_ok=True)
        shutil.copy(EXAMPLES / "duts" / "handset-x.toml", folder)

    def edit(self, old, new, file="lab2-range/range.toml"):
        text = (self.folder / file).read_text("utf-8")
        assert old in text
        (self.folder / file).write_text(text.replace(old, new), "utf-8")

    def method(self, line):
        with (self.folder / self.bench).open("a", encoding="utf-8") as file:
            file.write(f"\n[method]\n{line}\n")

    def setup(self, sim=(), seed=0):
        device = load_device(str(self.folder / "handset-x.toml"))
        return RunSetup(
            device, load_bench(str(self.folder / self.bench)), seed, ["bench.ideal=true", *sim]
        )

    def __call__(self, *prefixes, sim=(), seed=0, points=None, tamper=lambda lab: None):
        """Return the results of the tests whose IDs start so, in the order of the standard."""
        setup = self.setup(sim, seed)
        tests = [test for test in setup.tests if test.id.partition("::")[2].startswith(prefixes)]
        self._mounted = tests[0].setup
        done = self._run_clauses(setup, tests, points, tamper)
        self.lab, self.station, self.sent = done.lab, done.station, done.sent
        results = {result.id: result for result in done.results}
        return [results[test.id] for test in tests]

    def annex_a(self, band, channel, receiving, n=None):
        """Return A-1 or A-4, written out here, over the simulator's true pattern."""
        self.lab.scene.handset.position = self._mounted or "free-space"
        handset, n = self.lab.scene.handset, n or (6 if receiving else 12)
        level, sign = (handset.eis, -1) if receiving else (handset.eirp, 1)
        total = sum(
            10 ** (sign * level(band, channel, i * np.pi / n, j * np.pi / n, p) / 10)
            * np.sin(i * np.pi / n)
            for i in range(1, n)
            for j in range(2 * n)
            for p in (0, 1)
        )
        return sign * 10 * np.log10(np.pi / (2 * n * 2 * n) * total)


@pytest.fixture
def run(tmp_path, run_clauses):
    return Chamber(tmp_path, run_clauses)


def _grid(monkeypatch, total, step):
    usual = rows.grid_step
    monkeypatch.setattr(rows, "grid_step", lambda of: step if of == total else usual(of))


@pytest.fixture
def coarse(monkeypatch):
    """TRP every 30° and ripple every 20°, for tests that are not of the grid."""
    _grid(monkeypatch, "trp", 30.0)
    every = ripple.Series.angles.fget
    monkeypatch.setattr(ripple.Series, "angles", property(lambda series: every(series)[::10]))


@pytest.fixture
def sparse(monkeypatch):
    """TIS on a 60° grid, at a fifth of the cost, for tests that are not of its accuracy."""
    _grid(monkeypatch, "tis", 60.0)
    monkeypatch.setattr(drift, "_CANDIDATES", [(t, p) for p in (0, 60, 120) for t in (60, 120)])
