"""Whole runs of good repeaters on healthy benches. SIMULATED.

    python benchmarks/healthy.py [--runs 100] [--seed 0] [--workers 2]

Each instrument is off by up to the accuracy that the bench file states for it. Each path is off by up
to 0.1 dB, has up to 0.1 dB of mismatch, and up to 1 dB more or less at 12.5 GHz. Blocking takes
coarse steps. At least 95 in 100 must pass whole.
"""

import argparse
import random
import sys
from collections import Counter
from multiprocessing import Pool

from pytest_yd import units
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.config.paths import SignalPath
from pytest_yd.plugin.dry_run import dry_run
from pytest_yd.running.setup import RunSetup

CLASSES = ("x", "wideband", "channel", "fibre", "shifting", "indoor")
PAIRS = (*((f"repeater-{each}", "lab2") for each in CLASSES), *[("repeater-x", "lab1")] * 2)
COARSE = {"method.blocking_step": "50 MHz", "method.blocking_step_above_3ghz": "500 MHz"}
EQUIPMENT = {
    **dict.fromkeys(("generator", "generator2", "generator3"), "cdma_generator"),
    "blocker": "rf_generator",
    "analyser": "analyser",
    "power_meter": "power_meter",
}


def errors(rng: random.Random, bench: BenchFile) -> list[str]:
    found = []
    for role, table in EQUIPMENT.items():
        if role in bench.instruments:
            most = units.db(units.parse(str(bench.equipment[table]["level_accuracy"])))
            found.append(f"bench.level.{role}={rng.uniform(-most, most):.3f}dB")
    paths = [name for name, path in bench.paths if isinstance(path, SignalPath)]
    for name in (*paths, *(each.name for each in bench.paths.filters)):
        found.append(f"bench.loss.{name}={rng.uniform(-0.1, 0.1):.3f}dB")
        found.append(f"bench.mismatch.{name}={rng.uniform(0, 0.1):.3f}dB")
        found.append(f"bench.slope.{name}={rng.uniform(-0.08, 0.08):.3f}dB")
    return [*found, f"bench.attenuator={rng.uniform(-0.05, 0.05):.3f}dB"]


def trial(seed: str) -> tuple[str, list[str]]:
    """Return which device ran on which bench, and what did not pass."""
    rng = random.Random(seed)
    device, name = rng.choice(PAIRS)
    bench = load_bench(name, COARSE)
    setup = RunSetup(load_device(device), bench, rng.randrange(10**6), errors(rng, bench.content))
    wrong = [
        f"{result.id} {result.verdict}: {result.reason}"
        for result in dry_run(setup, setup.tests)
        if result.verdict not in ("pass", "recorded", "not-applicable")
    ]
    return f"{seed}: {device} on {name}", wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    passed: Counter[bool] = Counter()
    with Pool(args.workers) as pool:
        for what, wrong in pool.imap(trial, [f"{args.seed}/{n}" for n in range(args.runs)]):
            passed[not wrong] += 1
            print(what, f"{len(wrong)} did not pass" if wrong else "pass", flush=True)
            print(*(f"  {line}\n" for line in wrong[:6]), sep="", end="", flush=True)
    print(f"SIMULATED: {passed[True]} of {passed.total()} whole runs pass")
    return int(passed[True] < 0.95 * passed.total())


if __name__ == "__main__":
    sys.exit(main())
