import json
import shutil
import tomllib

import pytest
import tomli_w

from pytest_yd.config.load import edited
from pytest_yd.resources import EXAMPLES


class Lab:
    """A lab's working folder, with a job in it, and the commands that a person would type there."""

    def __init__(self, home, call):
        self.home, self.job, self._call = home, home / "job", call
        for kind in ("benches", "duts"):
            shutil.copytree(EXAMPLES / kind, home / kind)
        self.device()

    def _write(self, kind, example, name, edits):
        tables = tomllib.loads((EXAMPLES / kind / f"{example}.toml").read_text("utf-8"))
        path = self.home / kind / f"{name}.toml"
        path.write_text(tomli_w.dumps(edited(tables, edits)), "utf-8")
        return path

    def device(self, **edits):
        self.dut = self._write("duts", "repeater-x", "sample", {"serial": "0017", **edits})

    def bench(self, name, **edits):
        return self._write("benches", "lab2", name, {"name": name, **edits})

    def words(self, *options, bench="lab2"):
        files = f"--dut={self.dut}", f"--bench={self.home}/benches/{bench}.toml"
        return *files, f"--yd-job={self.job}", *options

    def run(self, *options, bench="lab2"):
        return self._call("pytest", *self.words(*options, bench=bench))

    def yd(self, command, *words):
        return self._call("yd", *command.split(), self.job, *words)

    def status(self):
        return json.loads(self.yd("job status", "--json", "--no-time").text)

    @property
    def record(self):
        return json.loads((self.job / "results.json").read_text("utf-8"))

    def result(self, test):
        return next(result for result in self.record["results"] if result["id"] == test)


@pytest.fixture
def lab(tmp_path, in_process):
    return Lab(tmp_path, in_process)


@pytest.fixture(scope="session")
def failed_once(tmp_path_factory, in_process):
    lab = Lab(tmp_path_factory.mktemp("failed"), in_process)
    lab.run("YD1596::6.7-vswr[forward-input]", "--yd-sim=forward.vswr_in=2")
    return lab.job


@pytest.fixture
def begun(lab, failed_once):
    """A job whose one run failed the input VSWR."""
    shutil.copytree(failed_once, lab.job)
    return lab


@pytest.fixture(scope="session")
def make_lab(in_process):
    """For a fixture that outlasts one test."""
    return lambda home: Lab(home, in_process)
