"""`yd check`"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, redirect_stdout
from dataclasses import replace
from pathlib import Path

from pytest_yd.bench.exercise import session
from pytest_yd.bench.lock import hold, instruments_of
from pytest_yd.bench.station import Station
from pytest_yd.bench.terminal import duration
from pytest_yd.cli.path_losses import print_losses
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import BenchError, InputError
from pytest_yd.judging.overall import UNCALIBRATED
from pytest_yd.plugin.rehearsal import rehearse, twin
from pytest_yd.running.plan import select
from pytest_yd.running.setup import RunSetup


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--dut", required=True, metavar="NAME")
    add("--bench", required=True, metavar="NAME")
    add("--clause", action="append", default=[], help="only this clause; repeatable")
    choice = parser.add_mutually_exclusive_group().add_argument
    choice(
        "--exercise",
        nargs="?",
        const=Path("exercise.json"),
        type=Path,
        metavar="FILE",
        help="with RF off, send each instrument every kind of command that the run will",
    )
    choice(
        "--no-connect", action="store_true", help="check the files alone, and open no instrument"
    )


def _instruments(setup: RunSetup, connect: bool) -> Iterator[tuple[bool, str]]:
    """Yield whether each instrument is in order, and its line. Each is only asked who it is."""
    station = Station(setup.bench, setup.device, setup.simulation() if connect else None)
    try:
        for role in filter(station.has, setup.standard.roles):
            entry = setup.bench.instruments[role]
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
                needless = role in UNCALIBRATED
                yield needless, line if needless else f"{line}; no calibration_due"
            else:
                valid = due >= station.clock.now().date()
                yield valid, f"{line}; calibration {'due' if valid else 'EXPIRED'} {due}"
    finally:
        station.close()


def _exercise(setup: RunSetup, rehearsed: session.RecordingStation, path: Path) -> bool:
    """Return whether the instruments took everything."""
    print("Exercising the instruments, with RF off and nothing moving...", flush=True)
    parts = []
    with (
        hold(instruments_of(setup.bench, setup.bench_file.path), setup.bench.name, "yd check"),
        closing(Station(setup.bench, setup.device, setup.simulation())) as station,
    ):
        for part in session.exercise(station, rehearsed.scripts):
            parts.append(part)
            print(session.describe(part), flush=True)
    session.write(path, parts, setup.bench, setup.device)
    print(f"Wrote {path}: every command and reply, and no password.")
    return not any(part["refused"] for part in parts)


def run(args: argparse.Namespace) -> int:
    setup = RunSetup(load_device(args.dut), load_bench(args.bench))
    tests = select(setup.tests, args.clause)
    setup.protect(tests)
    label = " (SIMULATED)" if setup.bench.simulated else ""
    print(
        f"{setup.device.name} on {setup.bench.name}{label}: the files are valid, and no rating is exceeded"
    )
    print_losses(setup.device, setup.bench)
    if args.exercise and (args.exercise.is_dir() or not args.exercise.parent.is_dir()):
        raise InputError(
            args.exercise, "", "cannot be written", "Name a file in an existing folder."
        )
    sound = True
    needed = [] if args.no_connect else instruments_of(setup.bench, setup.bench_file.path)
    with hold(needed, setup.bench.name, "yd check"):
        for in_order, line in _instruments(setup, not args.no_connect):
            print(f"  {'ok   ' if in_order else 'FAULT'} {line}")
            sound &= in_order
    print("Rehearsing on a simulated copy of this bench, with a good device...", flush=True)
    device = replace(setup.device_file, content=setup.device.model_copy(update={"simulation": ()}))
    copy = RunSetup(device, replace(setup.bench_file, content=twin(setup.bench)))
    station = session.RecordingStation(
        copy.bench, copy.device, copy.simulation(), console=lambda: redirect_stdout(None)
    )
    results = rehearse(copy, tests, station if args.exercise else None)
    hindered = defaultdict(list)
    for result in results:
        if result.verdict in ("not-run", "inconclusive", "error", "fail"):
            hindered[result.verdict, result.reason].append(result.clause)
    for (verdict, reason), clauses in hindered.items():
        numbers = ", ".join(dict.fromkeys(clauses))
        print(
            f"  {len(clauses)} would be {verdict} ({numbers})" + (f": {reason}" if reason else "")
        )
    due = [result for result in results if result.verdict != "not-applicable"]
    able = sum(result.verdict in ("pass", "recorded") for result in due)
    seconds = sum(result.bench_seconds for result in results)
    print(
        f"This bench can pass {able} of {len(due)} tests, in about {duration(seconds)} (modelled)."
    )
    if args.exercise:
        sound &= _exercise(setup, station, args.exercise)
    return 0 if sound else 1
