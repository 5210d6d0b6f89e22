"""Dry-run tests on a simulated copy of their bench, with a good device.

Run as a module, it reads [device file, bench file, test IDs] and prints the time estimate, as JSON.
"""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace

from pytest_yd.bench.station import Station
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.console.time_estimate import TimeEstimate
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.plugin.dry_run import dry_run, quiet_station, simulated_bench
from pytest_yd.running.plan import named
from pytest_yd.running.setup import RunSetup


def simulated_copy(setup: RunSetup) -> RunSetup:
    device = replace(setup.device_file, content=setup.device.model_copy(update={"simulation": ()}))
    return RunSetup(device, replace(setup.bench_file, content=simulated_bench(setup.bench)))


def estimate_time(
    copy: RunSetup, tests: Sequence[PlannedTest], station: Station | None = None
) -> tuple[list[Result], TimeEstimate]:
    station = station or quiet_station(copy)
    results = dry_run(copy, tests, station)
    return results, TimeEstimate.of(results, station.checklist.asked, station.seconds_here())


if __name__ == "__main__":
    dut, bench, ids = json.load(sys.stdin)
    copy = simulated_copy(RunSetup(load_device(dut), load_bench(bench)))
    print(json.dumps(asdict(estimate_time(copy, named(copy.tests, ids))[1])))
