"""Kill runs at random moments, resume them, and compare their verdicts with an unbroken run's.

    python benchmarks/kills.py [--kills 100] [--seed 0] [pytest options]

With no options, short runs of both standards take turns on the benches of other_benches.py.
"""

import argparse
import json
import multiprocessing
import os
import random
import sys
import tempfile
import time
from functools import cache
from multiprocessing.process import BaseProcess
from pathlib import Path

import other_benches
import pytest

from pytest_yd.evidence.folder import JOURNAL, RESULTS

REPEATER = ("--dut=repeater-faulty", "--clause=6.1", "--clause=6.3", "--clause=6.7", "--clause=7.4")
HANDSET = ("--dut=handset-x", "-k", "5.4-trp and gsm900-free-space")
HANG = 600
# A process that is forked from one with the libraries loaded starts in a tenth of the time.
FORKS = "forkserver" in multiprocessing.get_all_start_methods()
CONTEXT = multiprocessing.get_context("forkserver" if FORKS else "spawn")


def _pytest(options: list[str], cwd: Path) -> None:
    os.chdir(cwd)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    unused = ("cacheprovider", "hypothesispytest", "xdist")
    pytest.main(["--assert=plain", *(f"-pno:{name}" for name in unused), *options])


def start(*options: str, cwd: Path) -> BaseProcess:
    process = CONTEXT.Process(target=_pytest, args=(list(options), cwd))
    process.start()
    return process


def finish(process: BaseProcess, folder: Path) -> dict[str, str]:
    """Return the verdicts of a run, once it has ended."""
    process.join(HANG)
    if process.is_alive():
        process.kill()
        return {"run": "hung"}
    run = json.loads((folder / RESULTS).read_text("utf-8"))
    return {"run": run["verdict"]} | {result["id"]: result["verdict"] for result in run["results"]}


@cache
def unbroken(options: tuple[str, ...], root: Path) -> tuple[dict[str, str], int]:
    """Return a run's verdicts, and the size of its journal."""
    folder = Path(tempfile.mkdtemp(dir=root)) / "whole"
    verdicts = finish(start(*options, f"--yd-out={folder}", cwd=root), folder)
    return verdicts, (folder / JOURNAL).stat().st_size


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args, given = parser.parse_known_args()
    CONTEXT.set_forkserver_preload(["pytest", "pytest_yd.bench.station", "pytest_html.plugin"])
    rng, different = random.Random(args.seed), 0
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        benches = list(other_benches.write(root / "benches").values())
        for number in range(args.kills):
            bench = f"--bench={benches[number % len(benches)]}"
            options = tuple(given) or (bench, *(HANDSET if number % 5 == 4 else REPEATER))
            expected, size = unbroken(options, root)
            folder, share = root / f"run{number}", rng.uniform(0.05, 0.95)
            journal, run = folder / JOURNAL, start(*options, f"--yd-out={folder}", cwd=root)
            while run.is_alive() and not (
                journal.exists() and journal.stat().st_size > share * size
            ):
                time.sleep(0.002)
            time.sleep(rng.uniform(0, 0.01))
            run.kill()
            run.join()
            if rng.random() < 0.5:  # as if the kill had come in the middle of a line
                with journal.open("ab") as file:
                    file.write(b'{"result":{"id":"YD')
            found = finish(start(f"--yd-resume={folder}", cwd=root), folder)
            if changed := [key for key in expected | found if expected.get(key) != found.get(key)]:
                different += 1
                print(f"{number}: killed at {share:.0%} of the journal: {changed}", flush=True)
            print(f"{number + 1}\r", end="", file=sys.stderr)
    print(f"SIMULATED: {args.kills} runs killed and resumed; {different} gave other verdicts")
    return int(different > 0)


if __name__ == "__main__":
    sys.exit(main())
