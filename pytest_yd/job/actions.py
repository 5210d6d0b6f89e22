"""What a person does to a job: take in a run, void a result, record a change of the sample."""

from collections.abc import Sequence
from pathlib import Path

from pytest_yd import registry
from pytest_yd.audit.inputs import StoredRun
from pytest_yd.audit.verify import verify_run
from pytest_yd.bench.lock import hold
from pytest_yd.config.load import load_device
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence import folder as names
from pytest_yd.job.folder import Job, is_job
from pytest_yd.job.ledger import Entry, person, statement
from pytest_yd.job.members import RUNS, Member, journal_hash
from pytest_yd.job.results import members
from pytest_yd.job.sample import differences
from pytest_yd.messages import msg
from pytest_yd.running.results import summarise
from pytest_yd.units import plain


def attributed(entry: Entry, reason: str, by: str | None) -> Entry:
    """Return an entry with its reason and name; without `by`, that of the account."""
    entry.reason, entry.by = statement("--reason", reason), person(by)
    return entry


def add(job: Job, folder: Path) -> tuple[str, bool]:
    """Copy a run into a job. Return its name there, and whether it is new."""
    if is_job(folder):
        raise InputError(
            folder, "", msg("is a job"), msg("Name one of the runs under its {runs}/.", runs=RUNS)
        )
    with hold([str(folder.resolve())], str(folder), "yd job add"):
        stored = StoredRun(folder)
        if findings := verify_run(folder, (folder / names.SUMS).exists()).findings:
            cause = msg("does not verify ({finding})", finding=findings[0])
            raise InputError(
                folder, "", cause, msg("A job takes only a run that is as it was written.")
            )
        simulated = summarise(stored.past, stored.device, stored.bench, (), True).simulated
        with job.locked():
            if name := _already_in(job, stored):
                return name, False
            first = not job.ledger.of("close")
            job.found(stored.device, folder / names.DEVICE_COPY, simulated)
            job.refuse_other_kind(simulated, folder)
            changes, name = job.changes_before(stored), job.new_name(folder.resolve().name)
            job.stage(name, folder)
            latest = changes == len(job.ledger.of("change"))
            dut = stored.past.start["dut"] if latest and not job.device_file else ""
            job.ledger.write(Entry(kind="open", run=name, changes_before=changes, dut=dut))
            job.close(name)
            job.specify(job.ledger.terms or stored.past.terms)
            if first:
                job.publish(first=True)
            return name, True


def _already_in(job: Job, run: StoredRun) -> str:
    """A second copy would bring voided results back, so a run is known by its journal."""
    for name, closed in job.ledger.runs("close").items():
        size, copy = min(closed.journal_bytes, run.past.whole), job.path / RUNS / name
        if size and copy.is_dir() and journal_hash(run.path, size) == journal_hash(copy, size):
            if size == run.past.whole:
                return name
            cure = msg('Runs go on inside their job: pytest --yd-resume="{copy}"', copy=copy)
            raise InputError(
                run.path, "", msg("was resumed after the job took it in as {name}", name=name), cure
            )
    return ""


def _attempts(job: Job, runs: dict[str, Member], target: str) -> list[tuple[str, str, int]]:
    """Return the attempts that rest on a test, run or check, and are not void yet."""
    voids = job.ledger.of("void")
    void, gone = {at for entry in voids for at in entry.attempts}, {e.target for e in voids}
    return [
        (name, test, number)
        for name, member in runs.items()
        for test, attempts in member.attempts.items()
        for number, attempt in enumerate(attempts)
        if target in (name, test, *attempt.checks)
        if name not in gone and (name, test, number) not in void
        if attempt.measurements or attempt.verdict in ("error", "inconclusive")
    ]


def _named(job: Job, runs: dict[str, Member], typed: str) -> str:
    tests = [test for member in runs.values() for test in member.attempts]
    checks = [f"{name}/{check.id}" for name, member in runs.items() for check in member.run.checks]
    known = {name.lower(): name for name in (*tests, *checks, *job.ledger.runs("open"))}
    word = plain(typed).replace("\\", "/").rstrip("/").lower()
    spellings = (
        typed.lower(),
        word,
        word.rpartition(f"{RUNS}/")[2],
        *(f"{key}::{word}" for key in registry.installed()),
    )
    if found := next((known[each] for each in spellings if each in known), None):
        return found
    starts = tuple(f"{each}{mark}" for each in spellings for mark in "[-")
    cases = sorted({test for test in tests if test.lower().startswith(starts)})
    cure = (
        msg("Name each case: {cases}", cases=", ".join(cases[:8]))
        if cases
        else did_you_mean(word, known.values())
    )
    raise InputError(job.path, typed, msg("the job has no such result, run or check"), cure)


def void(job: Job, targets: Sequence[str], reason: str, by: str | None) -> list[Entry]:
    """Set results aside. Every target is checked before any is voided."""
    with job.locked():
        runs = members(job.path, job.ledger, may_be_lost=[Path(each).name for each in targets])
        entries = []
        for target in dict.fromkeys(_named(job, runs, typed) for typed in targets):
            attempts = _attempts(job, runs, target)
            voided = target in {entry.target for entry in job.ledger.of("void")}
            if target in job.ledger.open_runs:
                raise InputError(job.path, target, msg("is still going"), msg("Stop it first."))
            if not attempts and (voided or target not in job.ledger.runs("open")):
                cause = msg("is void already") if voided else msg("has no result to void")
                raise InputError(job.path, target, cause)
            entries.append(
                attributed(Entry(kind="void", target=target, attempts=attempts), reason, by)
            )
        for entry in entries:
            job.ledger.write(entry)
        return entries


def change(job: Job, dut: str | None, reason: str, by: str | None) -> Entry:
    """Record a repair; with `dut`, that device file is the sample's declaration from now on."""
    entry = attributed(Entry(kind="change"), reason, by)
    with job.locked():
        if going := job.ledger.open_runs:
            raise InputError(job.path, going[0], msg("is still going"), msg("Stop it first."))
        device, file = job.device, job.path / job.ledger.of("job", "change")[-1].declaration
        if dut is not None:
            loaded = load_device(dut)
            if loaded.content.type != device.type:
                raise InputError(
                    loaded.path, "type", msg("the job is of a {kind}", kind=msg(device.type))
                )
            new = loaded.content.numbered(job.serial)
            entry.differences, entry.dut = differences(device, new), str(loaded.path)
            device, file = new, loaded.path
        job.declare(entry, device, file)
        return entry
