"""Modelled bench time of a whole repeater run, soaks aside, against a plain test executive.

    python benchmarks/repeater.py [--seeds 20]

The baseline goes in clause order, finds the drive level in each test, and sweeps each row of
emissions once with the RMS detector, at the settings of our own second pass. It re-cables only
when the next test needs another cabling, and keeps its reference measurements, as we do.
"""

import argparse
from contextlib import ExitStack
from multiprocessing import Pool
from statistics import mean
from typing import Any
from unittest.mock import patch

import numpy as np

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.plugin.rehearsal import quiet_station, rehearse
from pytest_yd.procedures.repeater import scan
from pytest_yd.procedures.repeater.environment import Environment
from pytest_yd.running.setup import RunSetup

REFERENCES = 3  # through, VNA through, noise source to analyser


def fixed_sweep(
    receiver: Any, span: Any, rbw: float, criterion: float, weight: Any
) -> scan.Scanned:
    trace = scan.sweep(receiver, span, rbw, scan.RMS)
    return scan.Scanned(trace.x, trace.dbm + weight(trace.x), np.ones(len(trace.x), bool))


def fewest_cablings(setup: RunSetup) -> int:
    """Each climate needs each of its cablings once, and can take over one from the last."""
    needs: dict[Any, set[tuple[str, str]]] = {}
    for test in setup.tests:
        if test.setup not in ("", "safety") and not test.exempt:
            condition = test.args.get("condition")
            climate = condition.name if condition and condition.climate else ""
            link = test.args.get("link", test.args["device"].links[0])
            needs.setdefault(climate, set()).add((test.setup, link.name))
    return REFERENCES + sum(map(len, needs.values())) - (len(needs) - 1)


def run(seed: int, baseline: bool) -> tuple[float, int, int]:
    """Return hours without the soaks, the cablings made, and the fewest possible."""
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
        if baseline:
            stack.enter_context(patch.object(scan, "scan", fixed_sweep))
            stack.enter_context(patch.object(RunSetup, "in_bench_order", lambda _, tests: tests))
        kept = station.points.kept

        def after(result: Any) -> None:
            for known in [key for key in kept if baseline and key[0] in ("drive", "channel gain")]:
                del kept[known]

        results = rehearse(setup, setup.tests, station, after)
        assert {result.verdict for result in results} == {"pass", "recorded"}
        return (lab.seconds - sum(soaked)) / 3600, lab.scene.recablings, fewest_cablings(setup)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds, hours = range(parser.parse_args().seeds), {}
    with Pool() as pool:
        for name, baseline in (("pytest-yd", False), ("baseline", True)):
            times, cablings, fewest = zip(
                *pool.starmap(run, [(s, baseline) for s in seeds]), strict=True
            )
            hours[name] = mean(times)
            print(
                f"{name}: {hours[name]:.2f} h modelled ({min(times):.2f} to {max(times):.2f}), "
                f"{max(cablings)} cablings (fewest possible: {fewest[0]})"
            )
    print(
        f"SIMULATED, {len(seeds)} seeds: {hours['baseline'] / hours['pytest-yd']:.2f} times less bench time"
    )


if __name__ == "__main__":
    main()
