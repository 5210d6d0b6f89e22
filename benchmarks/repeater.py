"""Modelled bench time of a whole repeater run, soaks aside, against a rival. SIMULATED.

    python benchmarks/repeater.py [--seeds 3]

The rival has our order of tests and cablings, our checks of the bench, and keeps the drive levels
that it has found. It sweeps each row of emissions once with the RMS detector, at the settings of
our own second pass, where we first scan with the peak detector.
"""

import argparse
from contextlib import ExitStack
from statistics import mean
from typing import Any
from unittest.mock import patch

import numpy as np

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.plugin.dry_run import dry_run, quiet_station
from pytest_yd.repeater.fixtures.environment import Environment
from pytest_yd.repeater.measurements import scan
from pytest_yd.running.setup import RunSetup


def fixed_sweep(
    receiver: Any, span: Any, rbw: float, criterion: float, weight: Any
) -> scan.Scanned:
    trace = scan.sweep(receiver, span, rbw, scan.RMS)
    return scan.Scanned(trace.x, trace.dbm + weight(trace.x), np.ones(len(trace.x), bool))


def run(seed: int, rival: bool) -> tuple[float, int]:
    """Return hours without the soaks, and the cablings made."""
    setup = RunSetup(load_device("repeater-x"), load_bench("lab2"), seed)
    soak, soaked = Environment._soak, []
    with ExitStack() as stack:
        station = quiet_station(setup)
        lab: Any = station.clock.lab  # type: ignore[attr-defined]

        def timed_soak(*args: Any) -> None:
            began = lab.seconds
            soak(*args)
            soaked.append(lab.seconds - began)

        stack.enter_context(patch.object(Environment, "_soak", timed_soak))
        if rival:
            stack.enter_context(patch.object(scan, "scan", fixed_sweep))
        results = dry_run(setup, setup.tests, station)
        assert {result.verdict for result in results} == {"pass", "recorded"}
        return (lab.seconds - sum(soaked)) / 3600, lab.scene.recablings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds, hours = range(parser.parse_args().seeds), {}
    for name, rival in (("pytest-yd", False), ("rival", True)):
        times, cablings = zip(*(run(seed, rival) for seed in seeds), strict=True)
        hours[name] = mean(times)
        print(
            f"{name}: {hours[name]:.2f} h modelled ({min(times):.2f} to {max(times):.2f}), "
            f"{max(cablings)} cablings"
        )
    print(
        f"SIMULATED, {len(seeds)} seeds: {hours['rival'] / hours['pytest-yd']:.2f} times less bench time"
    )


if __name__ == "__main__":
    main()
