"""`yd job`: see how far a job has come, take in runs, void results, and record changes."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytest_yd.bench.terminal import duration
from pytest_yd.config.load import Loaded, find, load_bench
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import sha256
from pytest_yd.evidence.model import Run
from pytest_yd.job import actions
from pytest_yd.job.folder import Job
from pytest_yd.job.status import Timer, remembered, status
from pytest_yd.plugin import summary
from pytest_yd.plugin.rehearsal import rehearse, twin
from pytest_yd.running.plan import named
from pytest_yd.running.setup import RunSetup

MOST_LINES = 12


def configure(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, text: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=text, description=text)
        own.add_argument("folder", type=Path, metavar="DIR")
        return own

    add = action("status", "show what is done, failed and still to do").add_argument
    add("--json", action="store_true")
    add("--bench", default="lab2", metavar="NAME", help="on whose simulated copy time is modelled")
    add("--no-time", action="store_true", help="do not model the time that is left")
    add = action("add", "take in run folders").add_argument
    add("runs", type=Path, nargs="+", metavar="RUN")
    void = action("void", "set results aside, so that they may be measured again")
    void.add_argument("targets", nargs="+", metavar="TEST-ID", help="or a run, or RUN/check-3")
    change = action("change", "record a repair of the sample, or a new declaration")
    change.add_argument("--dut", metavar="NAME", help="the device file from now on")
    for each in (void, change):
        each.add_argument("--reason", required=True, metavar="TEXT")
        each.add_argument("--by", metavar="NAME", help="default: the name of this account")


def run(args: argparse.Namespace) -> int:
    job = Job(args.folder) if args.action == "add" else Job.existing(args.folder)
    if args.action == "add":
        _add(job, args.runs)
    elif args.action == "void":
        for entry in actions.void(job, args.targets, args.reason, args.by):
            print(f"{entry.target}: {len(entry.attempts)} result(s) voided by {entry.by}")
    elif args.action == "change":
        entry = actions.change(job, args.dut, args.reason, args.by)
        print(
            f"Change {len(job.ledger.of('change'))} recorded by {entry.by}",
            *entry.differences,
            sep="\n  ",
        )
        print("Earlier results stand, marked as before it. Void those that it may have altered.")
    results = _publish(job)
    if args.action != "status":
        print(*summary.job_lines(results, job.path), sep="\n")
        return 0
    found = status(job, results, (lambda ids: None) if args.no_time else _timer(job, args.bench))
    print(json.dumps(found, indent=1) if args.json else "\n".join(_lines(found, results, job.path)))
    return 0


def _publish(job: Job) -> Run:
    with job.locked():
        return job.publish()


def _add(job: Job, folders: Sequence[Path]) -> None:
    for number, folder in enumerate(folders):
        try:
            name, new = actions.add(job, folder)
        except InputError:
            if number:
                _publish(job)
            raise
        print(f"{folder}: {'taken in' if new else 'already in the job'} as {name}")


def _timer(job: Job, bench: str) -> Timer:
    """Rehearse on a simulated copy of a bench, with a good device."""
    device, file = job.device.model_copy(update={"simulation": ()}), find(bench, "benches")
    loaded = load_bench(bench)

    def seconds(ids: Sequence[str]) -> float | None:
        if sys.stderr.isatty():
            print(f"Modelling the time of {len(ids)} tests...", file=sys.stderr)
        try:
            copy = replace(loaded, content=twin(loaded.content))
            setup = RunSetup(Loaded(device, job.path, ()), copy)
            results = rehearse(setup, named(setup.tests, ids))
        except InputError as error:
            print(f"yd job: no time is modelled: {error} Name another --bench.", file=sys.stderr)
            return None
        return round(float(sum(result.bench_seconds for result in results)), 1)

    return remembered(job, sha256(file), seconds)


def _lines(found: dict[str, Any], run: Run, folder: Path) -> Iterator[str]:
    def time(seconds: float | None) -> str:
        return duration(seconds) if seconds else "-"

    yield " ".join(filter(None, (f"{run.standard}:", found["device"], found["serial"])))
    yield f"\n{'set-up':<24}{'done':>6}{'failed':>8}{'to do':>7}  time left (modelled)"
    total = {state: len(found[state]) for state in ("done", "failed", "to_do")}
    for row in (*found["setups"], {"setup": "all", "seconds_left": found["seconds_left"], **total}):
        counts = f"{row['done']:>6}{row['failed']:>8}{row['to_do']:>7}"
        yield f"{row['setup']:<24}{counts}  {time(row['seconds_left'])}"
    yield ""
    for each in found["runs"]:
        yield f"run {each['name']}: {each['started'][:10]}, {each['state']}{', VOID' if each['void'] else ''}"
    for each in found["changes"]:
        yield f"change of {each['at'][:10]}, by {each['by']}: {each['reason']}"
    for each in found["voids"]:
        yield f"void {each['target']}, by {each['by']}: {each['reason']}"
    failed = [result for result in run.results if result.id in found["failed"]]
    for result in failed[:MOST_LINES]:
        yield f"{result.id}  {summary.explain(result)}"
    if len(failed) > MOST_LINES:
        yield f"... and {len(failed) - MOST_LINES} more in the report"
    for why, count in Counter(found["why"].values()).most_common(MOST_LINES):
        yield f"to do ({count}): {why}"
    yield from summary.job_lines(run, folder)
