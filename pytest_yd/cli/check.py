"""`yd check`"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pytest_yd.bench.lock import hold, instruments_of
from pytest_yd.bench.station import Station
from pytest_yd.bench.terminal import duration
from pytest_yd.cli.path_losses import print_losses
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import BenchError
from pytest_yd.judging.overall import UNCALIBRATED
from pytest_yd.running.job import Job
from pytest_yd.running.plan import select
from pytest_yd.running.rehearsal import rehearse, twin


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--dut", required=True, metavar="NAME")
    add("--bench", required=True, metavar="NAME")
    add("--clause", action="append", default=[], help="only this clause; repeatable")
    add("--no-connect", action="store_true", help="check the files alone, and open no instrument")


def _instruments(job: Job, connect: bool) -> Iterator[tuple[bool, str]]:
    """Yield whether each instrument is in order, and its line. Each is only asked who it is."""
    station = Station(job.bench, job.device, job.simulation() if connect else None)
    try:
        for role in filter(station.has, job.standard.roles):
            entry = job.bench.instruments[role]
            try:
                idn = station.record(role).idn if connect else "not opened"
            except BenchError as error:
                yield False, str(error)
                continue
            line, due = (
                f"{role} ({entry.driver}): {idn or 'no identification'}",
                entry.calibration_due,
            )
            if due is None:
                yield (
                    role in UNCALIBRATED,
                    line + "; no calibration_due" * (role not in UNCALIBRATED),
                )
            else:
                valid = due >= station.clock.now().date()
                yield valid, f"{line}; calibration {'due' if valid else 'EXPIRED'} {due}"
    finally:
        station.close()


def run(args: argparse.Namespace) -> int:
    job = Job(load_device(args.dut), load_bench(args.bench))
    tests = select(job.tests, args.clause)
    job.protect(tests)
    label = " (SIMULATED)" * job.bench.simulated
    print(
        f"{job.device.name} on {job.bench.name}{label}: the files are valid, and no rating is exceeded"
    )
    print_losses(job.device, job.bench)
    sound = True
    needed = [] if args.no_connect else instruments_of(job.bench, job.bench_file.path)
    with hold(needed, job.bench.name, "yd check"):
        for in_order, line in _instruments(job, not args.no_connect):
            print(f"  {'ok   ' if in_order else 'FAULT'} {line}")
            sound &= in_order
    print("Rehearsing on a simulated copy of this bench, with a good device...", flush=True)
    device = replace(job.device_file, content=job.device.model_copy(update={"simulation": ()}))
    results = rehearse(Job(device, replace(job.bench_file, content=twin(job.bench))), tests)
    hindered = defaultdict(list)
    for result in results:
        if result.verdict in ("not-run", "inconclusive", "error", "fail"):
            hindered[result.verdict, result.reason].append(result.clause)
    for (verdict, reason), clauses in hindered.items():
        numbers = ", ".join(dict.fromkeys(clauses))
        print(f"  {len(clauses)} would be {verdict} ({numbers})" + f": {reason}" * bool(reason))
    due = [result for result in results if result.verdict != "not-applicable"]
    able = sum(result.verdict in ("pass", "recorded") for result in due)
    seconds = sum(result.bench_seconds for result in results)
    print(
        f"This bench can pass {able} of {len(due)} tests, in about {duration(seconds)} (modelled)."
    )
    return 0 if sound else 1
