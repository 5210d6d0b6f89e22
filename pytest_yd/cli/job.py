"""`yd job`: see how far a job has come, take in runs, void results, record changes, and sign."""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pytest_yd.bench.terminal import duration
from pytest_yd.cli.specification import add_specification, judge_later
from pytest_yd.config.load import Loaded, find, load_bench
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import sha256
from pytest_yd.evidence.model import Role, Run
from pytest_yd.job import actions, signing
from pytest_yd.job.fields import JOB_FILE
from pytest_yd.job.folder import Job
from pytest_yd.job.issuing import outdated_line
from pytest_yd.job.status import Timer, remembered, status
from pytest_yd.job.verify import verify
from pytest_yd.messages import msg, padded, tell, tr
from pytest_yd.plugin import summary
from pytest_yd.plugin.dry_run import dry_run, simulated_bench
from pytest_yd.running.plan import named
from pytest_yd.running.setup import RunSetup

MOST_LINES = 12


def configure(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, text: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=text, description=text)
        own.add_argument("folder", type=Path, metavar="DIR")
        return own

    add_specification(shown := action("status", tr("show what is done, failed and still to do")))
    add = shown.add_argument
    add("--json", action="store_true")
    add(
        "--bench",
        default="lab2",
        metavar="NAME",
        help=tr("on whose simulated copy time is modelled"),
    )
    add("--no-time", action="store_true", help=tr("do not model the time that is left"))
    add = action("add", tr("take in run folders")).add_argument
    add("runs", type=Path, nargs="+", metavar="RUN")
    void = action("void", tr("set results aside, so that they may be measured again"))
    void.add_argument("targets", nargs="+", metavar="TEST-ID", help=tr("or a run, or RUN/check-3"))
    change = action("change", tr("record a repair of the sample, or a new declaration"))
    change.add_argument("--dut", metavar="NAME", help=tr("the device file from now on"))
    sign = action("sign", tr("sign the job as it stands, with an OpenSSH key"))
    sign.add_argument("--as", dest="role", required=True, type=str.lower, choices=get_args(Role))
    sign.add_argument("--key", required=True, type=Path, metavar="FILE", help=tr("the private key"))
    for each in (void, change):
        each.add_argument("--reason", required=True, metavar="TEXT")
    for each in (void, change, sign):
        each.add_argument("--by", metavar="NAME", help=tr("default: the name of this account"))


def run(args: argparse.Namespace) -> int:
    job = Job(args.folder) if args.action == "add" else Job.existing(args.folder)
    if args.action == "add":
        _add(job, args.runs)
    elif args.action == "void":
        for entry in actions.void(job, args.targets, args.reason, args.by):
            tell(
                msg(
                    "{target}: {count} result(s) voided by {by}",
                    target=entry.target,
                    count=len(entry.attempts),
                    by=entry.by,
                )
            )
    elif args.action == "change":
        entry = actions.change(job, args.dut, args.reason, args.by)
        tell(
            msg("Change {count} recorded by {by}", count=len(job.ledger.of("change")), by=entry.by),
            *("  " + line for line in entry.differences),
        )
        tell(
            msg("Earlier results stand, marked as before it. Void those that it may have altered.")
        )
    elif args.action == "sign":
        _sign(job, args)
    results = job.up_to_date()
    if args.action != "status":
        tell(*summary.job_lines(results, job.path))
        return 0
    if args.spec:
        judge_later(job.path, results, args.spec)
    if not (job.path / JOB_FILE).is_file():
        tell(msg("job.toml is missing; what it last said still holds."), file=sys.stderr)
    found = status(job, results, (lambda ids: None) if args.no_time else _timer(job, args.bench))
    if args.json:
        print(json.dumps(found, indent=1))
    else:
        tell(*_lines(found, results, job.path))
    return 0


def _sign(job: Job, args: argparse.Namespace) -> None:
    key = signing.read_key(args.key)  # before the lock, since a passphrase takes its time
    with job.locked():
        job.publish()
        if going := job.ledger.open_runs:
            raise InputError(job.path, going[0], msg("is still going"), msg("Stop it first."))
        if findings := verify(job.path, amending=True).findings:
            cause = msg("does not verify ({finding})", finding=findings[0])
            raise InputError(job.path, "", cause, msg("It cannot be signed."))
        tell(signing.who(signing.sign(job, args.role, key, args.by)))


def _add(job: Job, folders: Sequence[Path]) -> None:
    for number, folder in enumerate(folders):
        try:
            name, new = actions.add(job, folder)
        except InputError:
            if number:
                job.up_to_date()
            raise
        tell(
            msg(
                "{folder}: taken in as {name}" if new else "{folder}: already in the job as {name}",
                folder=folder,
                name=name,
            )
        )


def _timer(job: Job, bench: str) -> Timer:
    """Make a dry run on a simulated copy of a bench, with a good device."""
    device, file = job.device.model_copy(update={"simulation": ()}), find(bench, "benches")
    loaded = load_bench(bench)

    def seconds(ids: Sequence[str]) -> float | None:
        if sys.stderr.isatty():
            tell(msg("Modelling the time of {count} tests...", count=len(ids)), file=sys.stderr)
        try:
            copy = replace(loaded, content=simulated_bench(loaded.content))
            setup = RunSetup(Loaded(device, job.path, ()), copy)
            results = dry_run(setup, named(setup.tests, ids))
        except InputError as error:
            tell(
                msg("yd job: no time is modelled: {error} Name another --bench.", error=error),
                file=sys.stderr,
            )
            return None
        return round(float(sum(result.bench_seconds for result in results)), 1)

    return remembered(job, sha256(file), seconds)


def _columns(setup: str, done: object, failed: object, to_do: object, time: str) -> str:
    counts = padded(done, 7, True) + padded(failed, 8, True) + padded(to_do, 7, True)
    return f"{padded(setup, 23)}{counts}  {tr(time)}"


def _lines(found: dict[str, Any], run: Run, folder: Path) -> Iterator[str]:
    def time(seconds: float | None) -> str:
        return duration(seconds) if seconds else "-"

    yield " ".join(filter(None, (f"{run.standard}:", found["device"], found["serial"])))
    yield ""
    yield _columns(
        msg("set-up"), msg("done"), msg("failed"), msg("to do"), msg("time left (modelled)")
    )
    total = {state: len(found[state]) for state in ("done", "failed", "to_do")}
    for row in (
        *found["setups"],
        {"setup": msg("all"), "seconds_left": found["seconds_left"], **total},
    ):
        counts = row["done"], row["failed"], row["to_do"]
        yield _columns(msg(row["setup"]), *counts, time(row["seconds_left"]))
    yield ""
    for each in found["runs"]:
        yield msg(
            "run {name}: {started}, {state}{void}",
            name=each["name"],
            started=each["started"][:10],
            state=msg(each["state"]),
            void=msg(", VOID") if each["void"] else "",
        )
    for each in found["changes"]:
        yield msg(
            "change of {at}, by {by}: {reason}",
            at=each["at"][:10],
            by=each["by"],
            reason=each["reason"],
        )
    for each in found["voids"]:
        yield msg(
            "void {target}, by {by}: {reason}",
            target=each["target"],
            by=each["by"],
            reason=each["reason"],
        )
    for each in found["signatures"]:
        yield msg(
            "signed as {role} by {by} on {date}: {state}",
            role=msg(each["role"]),
            by=each["by"],
            date=each["at"][:10],
            state=msg("holds" if each["current"] else "outdated"),
        )
    for each in found["issued"]:
        yield msg("revision {number} issued on {date}", number=each["number"], date=each["date"])
    if found["issued"] and found["issued"][-1]["outdated"]:
        yield outdated_line(found["issued"][-1]["number"])
    failed = [result for result in run.results if result.id in found["failed"]]
    for result in failed[:MOST_LINES]:
        yield msg("{id}  {explain}", id=result.id, explain=summary.explain(result))
    if len(failed) > MOST_LINES:
        yield msg("... and {count} more in the report", count=len(failed) - MOST_LINES)
    for why, count in Counter(found["why"].values()).most_common(MOST_LINES):
        yield msg("to do ({count}): {why}", count=count, why=why)
    yield from summary.job_lines(run, folder)
