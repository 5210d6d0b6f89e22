"""`yd check`"""

import argparse
from collections.abc import Iterator
from contextlib import closing, redirect_stdout
from pathlib import Path

from pytest_yd.bench.exercise import session
from pytest_yd.bench.lock import hold, instruments_of
from pytest_yd.bench.station import Station
from pytest_yd.bench.terminal import duration
from pytest_yd.cli import hindrances
from pytest_yd.cli.path_losses import print_losses
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.console.time_estimate import AWAY_SECONDS, TimeEstimate
from pytest_yd.errors import BenchError, InputError
from pytest_yd.judging.clause import clause_order
from pytest_yd.messages import joined, msg, tr
from pytest_yd.plugin.dry_run import quiet_station
from pytest_yd.plugin.time_estimate import estimate_time, simulated_copy
from pytest_yd.roles import abilities
from pytest_yd.roles.table import UNCALIBRATED
from pytest_yd.running.budgets import contradictions
from pytest_yd.running.plan import select
from pytest_yd.running.setup import RunSetup


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--dut", required=True, metavar="NAME")
    add("--bench", required=True, metavar="NAME")
    add("--clause", action="append", default=[], help=tr("only this clause; repeatable"))
    choice = parser.add_mutually_exclusive_group().add_argument
    choice(
        "--exercise",
        nargs="?",
        const=Path("exercise.json"),
        type=Path,
        metavar="FILE",
        help=tr("with RF off, send each instrument every kind of command that the run will"),
    )
    choice(
        "--no-connect",
        action="store_true",
        help=tr("check the files alone, and open no instrument"),
    )


def _instruments(
    setup: RunSetup, connect: bool, lacking: dict[str, dict[str, str]]
) -> Iterator[tuple[bool, str]]:
    """Yield whether each instrument is in order, and its line.

    Each is only asked who it is, and for its options and files. What it lacks goes into `lacking`.
    """
    station = Station(setup.bench, setup.device, setup.simulation() if connect else None)
    try:
        for role in filter(station.has, setup.standard.device.roles):
            entry = setup.bench.instruments[role]
            try:
                idn = station.rack.record(role).idn if connect else msg("not opened")
            except BenchError as error:
                yield False, str(error)
                continue
            lacking[role] = {each: station.rack.lacks(role, each) for each in abilities.ALL}
            idn, due = idn or msg("no identification"), entry.calibration_due
            name = role if tr(role) == role else f"{tr(role)} {role}"
            line = msg("{role} ({driver}): {idn}", role=name, driver=entry.driver, idn=idn)
            if due is None:
                needless = role in UNCALIBRATED
                yield needless, line if needless else line + msg("; no calibration_due")
            elif due >= station.clock.now().date():
                yield True, line + msg("; calibration due {due}", due=due)
            else:
                yield False, line + msg("; calibration EXPIRED {due}", due=due)
    finally:
        station.close()


def _say(text: str, indent: str = "") -> None:
    print(indent + tr(text), flush=True)


def _exercise(setup: RunSetup, simulated: session.RecordingStation, path: Path) -> bool:
    """Return whether the instruments took everything."""
    _say(msg("Exercising the instruments, with RF off and nothing moving..."))
    parts = []
    with (
        hold(instruments_of(setup.bench, setup.bench_file.path), setup.bench.name, "yd check"),
        closing(Station(setup.bench, setup.device, setup.simulation())) as station,
    ):
        for part in session.exercise(station, simulated.scripts):
            parts.append(part)
            _say(session.describe(part))
    session.write(path, parts, setup.bench, setup.device)
    _say(msg("Wrote {path}: every command and reply, and no password.", path=path))
    return not any(part["refused"] for part in parts)


def _print_operators_day(estimate: TimeEstimate) -> None:
    counts = estimate.by_clause()
    _say(msg("The operator will get {count} prompts.", count=counts.total()))
    clauses = sorted(filter(None, counts), key=clause_order)
    each = [f"{clause}: {counts[clause]}" for clause in clauses]
    each += [msg("at the end: {count}", count=counts[""])] if counts[""] else []
    if each:
        _say(msg("by clause: {counts}", counts=joined(", ", each)), "  ")
    breaks = estimate.breaks()
    if not breaks:
        _say(msg("The operator cannot walk away for {time} or more.", time=duration(AWAY_SECONDS)))
        return
    total = duration(sum(each.seconds for each in breaks))
    _say(msg("The operator can walk away for {time} in all (modelled):", time=total))
    for away in breaks:
        line = msg(
            "{start} after the start, for {time} ({clause})",
            start=f"{away.start // 3600:.0f}:{away.start % 3600 // 60:02.0f}",
            time=duration(away.seconds),
            clause=away.clause,
        )
        _say(line, "  ")


def run(args: argparse.Namespace) -> int:
    setup = RunSetup(load_device(args.dut), load_bench(args.bench))
    tests = select(setup.tests, args.clause)
    setup.check_particulars()
    cautions = [*setup.protect(tests), *contradictions(setup.device, setup.bench, setup.budgets)]
    cautions += setup.standard.advice(setup.device)
    _say(
        msg(
            "{device} on {bench}{label}: the files are valid, and no rating is exceeded",
            device=setup.device.name,
            bench=setup.bench.name,
            label=msg(" (SIMULATED)") if setup.bench.simulated else "",
        )
    )
    for caution in cautions:
        _say(msg("Caution: {caution}", caution=caution), "  ")
    print_losses(setup.device, setup.bench)
    if args.exercise and (args.exercise.is_dir() or not args.exercise.parent.is_dir()):
        cure = msg("Name a file in an existing folder.")
        raise InputError(args.exercise, "", msg("cannot be written"), cure)
    sound, lacking = True, dict[str, dict[str, str]]()
    needed = [] if args.no_connect else instruments_of(setup.bench, setup.bench_file.path)
    with hold(needed, setup.bench.name, "yd check"):
        for in_order, line in _instruments(setup, not args.no_connect, lacking):
            _say((msg("ok    ") if in_order else msg("FAULT ")) + line, "  ")
            sound &= in_order
    _say(msg("Dry run on a simulated copy of this bench, with a good device..."))
    if args.no_connect:
        _say(msg("Each instrument is taken to have its options and waveforms."), "  ")
    copy = simulated_copy(setup)
    station = session.RecordingStation(
        copy.bench, copy.device, copy.simulation(), console=lambda: redirect_stdout(None)
    )
    simulated = station if args.exercise else quiet_station(copy)
    simulated.rack.told = lacking
    results, estimate = estimate_time(copy, tests, simulated)
    for line in hindrances.lines(copy, tests, results):
        _say(line)
    _print_operators_day(estimate)
    due = [result for result in results if result.verdict != "not-applicable"]
    _say(
        msg(
            "This bench can pass {able} of {due} tests, in about {time} (modelled).",
            able=sum(result.verdict in ("pass", "recorded") for result in due),
            due=len(due),
            time=duration(estimate.seconds),
        )
    )
    if args.exercise:
        sound &= _exercise(setup, station, args.exercise)
    return 0 if sound else 1
