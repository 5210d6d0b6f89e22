import json
from types import SimpleNamespace

import pytest


@pytest.fixture
def maker(tmp_path, in_process):
    """A maker's working folder: `spec` writes a specification, and `run` makes a run folder there."""

    def spec(text, name="buyer.toml"):
        (path := tmp_path / name).write_text(text, "utf-8")
        return path

    def run(*words, out="run", dut="repeater-x", bench="lab2"):
        place = [f"--yd-out={tmp_path / out}"] if out else []
        done = in_process("pytest", f"--dut={dut}", f"--bench={bench}", *place, *words)
        done.folder = tmp_path / (out or "job")
        if (path := done.folder / "results.json").exists():
            done.record = json.loads(path.read_text("utf-8"))
            done.results = {r["id"].partition("::")[2]: r for r in done.record["results"]}
        return done

    return SimpleNamespace(
        spec=spec, run=run, home=tmp_path, yd=lambda *words: in_process("yd", *words)
    )
