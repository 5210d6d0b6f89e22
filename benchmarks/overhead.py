"""What the software itself costs: whole runs, one judged test, growth, and pytest's start-up.

    python benchmarks/overhead.py [whole] [test] [growth] [start]

`test` needs `pip install openhtf` for its second baseline. `start` makes a virtual environment.
Peak memory comes from wait4, so this runs on Linux only.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from statistics import median

HERE = Path(__file__).resolve().parent
PYTEST = [
    sys.executable,
    "-m",
    "pytest",
    "-q",
    "-p",
    "no:hypothesispytest",
    "-p",
    "no:cacheprovider",
]
BARE = """
import os, pytest
@pytest.mark.parametrize("number", range(int(os.environ["TESTS"])))
def test_number(number):
    assert 1.0 <= 6
"""
OPENHTF = """
import os, openhtf as htf
from openhtf.output.callbacks.json_factory import OutputToJSON
def phase(number):
    @htf.PhaseOptions(name=f"number{number}")
    @htf.measures(htf.Measurement("drop").in_range(maximum=6))
    def measure(test):
        test.measurements.drop = 1.0
    return measure
test = htf.Test(*map(phase, range(int(os.environ["TESTS"]))))
test.add_output_callbacks(OutputToJSON("out.json"))
assert test.execute(test_start=lambda: "dut")
"""
_runs = count()


def timed(command: list[str], folder: Path, tests: int = 0) -> tuple[float, float]:
    """Return a command's seconds and peak megabytes.

    With CPU=1 they are processor seconds, for a machine that is busy. Those leave out disk waits.
    """
    env = os.environ | {"TESTS": str(tests), "PYTHONPATH": str(HERE)}
    began = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    passed, used = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    return used if os.environ.get("CPU") else passed, usage.ru_maxrss / 1024


def ours(folder: Path, *options: str, tests: int = 0) -> tuple[float, float, float]:
    """Return a run's seconds, peak megabytes, and the megabytes of its report."""
    out = folder / f"run{next(_runs)}"
    seconds, memory = timed([*PYTEST, *options, f"--yd-out={out}"], folder, tests)
    return seconds, memory, (out / "report.html").stat().st_size / 1e6


def many(folder: Path, tests: int, bench: str = "lab2") -> tuple[float, float, float]:
    return ours(folder, "-p", "many_tests", "--dut=repeater-x", f"--bench={bench}", tests=tests)


def whole(folder: Path) -> None:
    for dut in ("repeater-x", "handset-x"):
        seconds, memory, size = ours(folder, f"--dut={dut}", "--bench=lab2")
        print(f"{dut} on lab2: {seconds:.0f} s, {memory:.0f} MB, report {size:.1f} MB")


def test(folder: Path) -> None:
    (folder / "test_bare.py").write_text(BARE)
    (folder / "phases.py").write_text(OPENHTF)
    (folder / "durable.toml").write_text("")
    html = [*PYTEST, "test_bare.py", "--html=bare.html", "--self-contained-html"]
    contenders = {
        "pytest-yd": lambda n: many(folder, n)[0],
        "pytest-yd, flushed to disk as on a real bench": lambda n: many(folder, n, "durable.toml")[
            0
        ],
        "pytest with pytest-html": lambda n: timed(html, folder, n)[0],
    }
    if importlib.util.find_spec("openhtf"):
        contenders["OpenHTF"] = lambda n: timed([sys.executable, "phases.py"], folder, n)[0]
    # In turn, so that the machine's drift falls on all.
    turns = [[(seconds(3300), seconds(300)) for seconds in contenders.values()] for _ in range(3)]
    for name, own in zip(contenders, zip(*turns, strict=True), strict=True):
        long, short = map(min, zip(*own, strict=True))
        print(f"{name}: {(long - short) / 3:.2f} ms a test")


def growth(folder: Path) -> None:
    for tests in (100, 1000, 10_000):
        seconds, memory, size = many(folder, tests)
        print(f"{tests} tests: {seconds:.1f} s, {memory:.0f} MB, report {size:.2f} MB")


def start(folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    python = str(folder / "venv" / "bin" / "python")
    subprocess.run(
        [python, "-m", "pip", "install", "-q", HERE.parent], check=True, capture_output=True
    )
    (folder / "test_one.py").write_text("def test_one(): pass")
    listed = next(folder.glob("venv/lib/*/site-packages/pytest_yd-*.dist-info"))
    command, times = [python, "-m", "pytest", "-q", "test_one.py"], []
    for _ in range(60):  # in turn, so that the machine's drift falls on both
        installed = timed(command, folder)[0]
        hidden = listed.rename(folder / listed.name)
        times.append((installed, timed(command, folder)[0]))
        hidden.rename(listed)
    with_it, without = (median(each) for each in zip(*times, strict=True))
    print(
        f"start-up: {with_it * 1e3:.0f} ms, {without * 1e3:.0f} ms without: {with_it / without - 1:+.1%}"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (whole, test, growth, start)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
