"""Random histories of a job: it must never pass where a new job on its final files would not.

    python benchmarks/jobs.py [HISTORIES] [FIRST SEED]

Each history is a random sequence of runs (whole, or of one clause), edits of the device and bench
files, recorded changes and voids, through the commands that a lab types. The simulated sample
never changes, so the files alone decide what a new job finds. After every step that shows the
files to the job, its verdict is compared with that of a new job.
"""

import io
import json
import os
import random
import shutil
import sys
import tempfile
import tomllib
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
import tomli_w

from pytest_yd.cli import main
from pytest_yd.config.load import edited
from pytest_yd.resources import EXAMPLES

CLAUSES = ("4.1", "6.3.1", "6.7", "9.1", "11")
TRUTH = ("--yd-sim=forward.gain=90dB", "--yd-sim=forward.vswr_in=1.25")
# What may be edited: its first value passes, its second passes too, and its last does not.
KNOBS = {
    "gain": ("90 dB", "89 dB", "84 dB"),
    "emc": ("pass", "pass", "fail"),
    "room": ("23 °C", "25 °C", "45 °C"),
    "overlay": (None, "1.4 VSWR", "1.1 VSWR"),
    "uncertainty": ("0.4 dB", "0.3 dB", "4 dB"),
    "bond": (0.04, 0.05, 0.4),
}


def typed(program, *words):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        if program == "yd":
            return main([*map(str, words)])
        alone = ["--disable-plugin-autoload", "-p", "pytest_yd.plugin", "--assert=plain"]
        quiet = ["-c", os.devnull, "-p", "no:cacheprovider", "--capture=no", "--noconftest"]
        return pytest.main([*quiet, *alone, *map(str, words)])


class Lab:
    def __init__(self, home):
        self.home, self._fresh = home, {}
        for kind in ("benches", "duts"):
            shutil.copytree(EXAMPLES / kind, home / kind)
        self.dut, self.bench = home / "duts/sample.toml", home / "benches/own.toml"

    def write(self, knobs):
        def save(path, example, edits):
            tables = tomllib.loads(path.with_stem(example).read_text("utf-8"))
            path.write_text(tomli_w.dumps(edited(tables, edits)), "utf-8")

        save(
            self.dut, "repeater-x", {"forward.max_gain": knobs["gain"], "emc.verdict": knobs["emc"]}
        )
        self.bench.with_name("overlay.toml").write_text(
            f'[vswr.input]\nhigh = "{knobs["overlay"]}"'
        )
        self.bench.with_name("typed.csv").write_text(
            "test,value,unit,equipment,calibration due,date,operator\n"
            f"YD1596::9.1-earth-bond,{knobs['bond']},ohm,Tester,2099-01-31,2024-03-05,Room 2\n"
        )
        edits = {
            "ambient": {"temperature": knobs["room"], "humidity": "50 %"},
            "limit_overlay": knobs["overlay"] and "overlay.toml",
            "uncertainty.gain": knobs["uncertainty"],
            "files": {"readings": "typed.csv"},
        }
        save(self.bench, "lab2", edits)

    def begin(self, name):
        shutil.rmtree(job := self.home / name, ignore_errors=True)
        job.mkdir()
        (job / "job.toml").write_text(tomli_w.dumps({"scope": {"clauses": CLAUSES}}))
        return job

    def run(self, job, *selection):
        files = f"--dut={self.dut}", f"--bench={self.bench}", f"--yd-job={job}"
        typed("pytest", *files, *TRUTH, *selection)

    def new_job_passes(self, knobs):
        if (key := tuple(knobs.values())) not in self._fresh:
            self.run(job := self.begin("new"))
            self._fresh[key] = passes(job)
        return self._fresh[key]


def record(job):
    return json.loads((job / "results.json").read_text("utf-8"))


def passes(job):
    return record(job)["job"]["scope"]["verdict"] == "pass"


def history(lab, seed, steps=8):
    """Return how often the job passed, and rightly did not. Raise AssertionError on a false pass."""
    draw, seen, story = random.Random(seed), Counter(), []
    knobs = {name: values[0] for name, values in KNOBS.items()}
    lab.write(knobs)
    lab.run(job := lab.begin("job"))
    for _ in range(steps):
        spoilt = [name for name in KNOBS if knobs[name] == KNOBS[name][2]]
        name = draw.choice(spoilt if spoilt and draw.random() < 0.7 else list(KNOBS))
        knobs[name] = draw.choice(KNOBS[name][:2] if name in spoilt else KNOBS[name][1:])
        lab.write(knobs)
        if name == "gain":
            typed("yd", "job", "change", job, f"--dut={lab.dut}", "--reason=declared anew")
        selection = draw.choice([(), (), (f"--clause={draw.choice(CLAUSES)}",)])
        lab.run(job, *selection)
        failed = [r["id"] for r in record(job)["results"] if r["verdict"] == "fail"]
        last = record(job)["job"]["runs"][-1]["name"]
        if voided := draw.choice([[], failed, failed, [last]]):
            typed("yd", "job", "void", job, *voided, "--reason=retest")
        story.append((name, knobs[name], selection, voided))
        if passes(job):
            assert lab.new_job_passes(knobs), f"seed {seed}: a false pass after {story}"
        seen["passed" if passes(job) else "held back"] += 1
    assert typed("yd", "verify", job) == 0, f"seed {seed}: does not verify after {story}"
    return seen


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    with tempfile.TemporaryDirectory() as scratch:
        lab = Lab(Path(scratch))
        total = sum((history(lab, seed) for seed in range(first, first + count)), Counter())
    print(f"{count} histories from seed {first}, simulated: no false pass; {dict(total)}")
