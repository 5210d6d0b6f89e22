"""A job's folder. Whatever changes it holds its lock, and writes a ledger entry before anything else."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from pytest_yd.audit.inputs import StoredRun, stored_device
from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import RunFolder, safe_name, sha256, write_whole
from pytest_yd.evidence.model import EDITION, Run, Terms
from pytest_yd.evidence.replacing import replace_all
from pytest_yd.evidence.stored import MAX_RESULTS_BYTES, job_head, load_run, stored_edition
from pytest_yd.evidence.strays import is_stray, without_strays
from pytest_yd.job.fields import BLANK, JOB_FILE, read_fields
from pytest_yd.job.ledger import LEDGER, Entry, Ledger
from pytest_yd.job.members import RUNS, digest, journal_hash
from pytest_yd.job.results import assemble, in_scope, to_do
from pytest_yd.job.sample import declared, differences
from pytest_yd.messages import joined, msg, tr
from pytest_yd.readers.text import MB
from pytest_yd.running.plan import planned
from pytest_yd.running.setup import RunSetup
from pytest_yd.running.specification import demanded

WORK = "work"  # locks and drafts: no part of the evidence
_WAIT_SECONDS = 300
_KINDS = {True: "simulated", False: "real"}
# Some 25 whole runs of a repeater. It leaves room for one more under the size that can be read.
FULL_BYTES = MAX_RESULTS_BYTES * 3 // 4


def is_job(path: Path) -> bool:
    return (path / LEDGER).is_dir()


def job_of(run: Path) -> Path | None:
    """Return the job that a run folder lies in."""
    runs = run.resolve().parent
    return runs.parent if runs.name == RUNS and is_job(runs.parent) else None


def own_files(job: Path) -> list[str]:
    """Return the evidence that is the job's own. Its ledger has the hashes of its runs."""
    paths = [*job.glob(f"{LEDGER}/*.json"), *job.glob("data/**/*")]
    kept = (path for path in paths if path.is_file() and path.suffix != ".part")
    found = (path.relative_to(job).as_posix() for path in kept)
    return sorted(name for name in found if not is_stray(name))


class Job:
    """One sample's folder of runs, as a command or a pytest session works on it.

    It keeps no verdict of its own. The ledger and the runs' journals are the record, and `publish`
    derives `results.json` and the report from them. A run calls `open` before it measures and
    `close` when it ends. Everything that writes does so within `locked()`, so that several runs can
    share a job.
    """

    def __init__(self, path: Path) -> None:
        if path.exists() and not (is_job(path) or (path / JOB_FILE).is_file()):
            if (path / names.JOURNAL).is_file():
                cure = msg(
                    'Name a new folder for the job, and take the run in: yd job add JOB "{path}"',
                    path=path,
                )
                raise InputError(path, "", msg("is a run, and not a job"), cure)
            if not path.is_dir() or without_strays(path.iterdir()):
                raise InputError(
                    path, "", msg("holds something, and is not a job"), msg("Name a new folder.")
                )
        self.path, self.ledger = path, Ledger(path)

    @classmethod
    def existing(cls, path: Path) -> "Job":
        if not (job := cls(path)).ledger.entries:
            cure = msg("`pytest --yd-job DIR` or `yd job add DIR RUN` begins one.")
            raise InputError(path, "", msg("is not a job"), cure)
        return job

    @property
    def device(self) -> Device:
        return declared(self.path, self.ledger.of("job", "change")[-1])

    @property
    def serial(self) -> str:
        """The sample's serial number, if it was given with --yd-serial."""
        return self.ledger.of("job", "change")[-1].serial if self.ledger.entries else ""

    @property
    def device_file(self) -> str:
        """Where the device file was when the job last used one."""
        return next((entry.dut for entry in reversed(self.ledger.entries) if entry.dut), "")

    @property
    def language(self) -> str:
        with suppress(InputError):
            return load_run(self.path).language
        return "en"

    def _lock(self, name: str, timeout: float) -> FileLock:
        return FileLock(self.path / WORK / f"{name}.lock", timeout=timeout, mode=0o666)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the job's lock, and first enter in the ledger any runs that ended and an edited job.toml."""
        for name in (LEDGER, WORK, RUNS, "data"):
            (self.path / name).mkdir(parents=True, exist_ok=True)
        with ExitStack() as held:
            try:
                held.enter_context(self._lock("job", _WAIT_SECONDS))
            except Timeout:
                raise InputError(
                    self.path, "", msg("another command is using it"), msg("Try again.")
                ) from None
            self.ledger = Ledger(self.path)
            self._refuse_a_shortened_ledger()
            for name in self.ledger.open_runs:
                with suppress(Timeout), self._lock(f"run-{name}", 0):
                    self.close(name)
            if self.ledger.entries:
                self._take_fields()
            yield

    def _written(self) -> str | None:
        """Return the last entry of the ledger that results.json was written from."""
        with suppress(InputError):
            return job_head(self.path)
        return None

    def _refuse_a_shortened_ledger(self) -> None:
        written = self._written()
        if written is not None and written not in self.ledger.hashes:
            cause = msg("its last entries are missing or changed")
            raise InputError(self.path / LEDGER, "", cause, msg("Restore the job from a copy."))

    def _take_fields(self) -> None:
        if not (self.path / JOB_FILE).is_file():  # a copy without it keeps what it last said
            return
        fields = read_fields(self.path, {test.clause for test in planned(self.device)})
        if fields != self.ledger.fields:
            self.ledger.write(Entry(kind="fields", fields=fields))

    def declare(self, entry: Entry, device: Device, file: Path) -> None:
        """Write a `job` or `change` entry, with a copy of the device file."""
        entry.declaration = RunFolder(self.path).copy(file, "data", "device.toml")
        entry.declaration_hash, entry.name = sha256(file), device.name
        if device.serial != stored_device(self.path / entry.declaration, device.name).serial:
            entry.serial = device.serial
        self.ledger.write(entry)

    def specify(self, terms: Terms | None) -> None:
        """Judge the job against this specification too, from now on."""
        if terms and terms != self.ledger.terms:
            self.ledger.write(Entry(kind="terms", terms=terms))

    def agreed(self, device: Device) -> list[str]:
        """Return the scope in job.toml, which may be written before the job begins."""
        return read_fields(self.path, {test.clause for test in planned(device)}, keep=False).scope

    def found(self, device: Device, file: Path, simulated: bool) -> None:
        """Begin the job, unless it has begun."""
        if not self.ledger.entries:
            self.agreed(device)  # a fault in job.toml is named before anything is written
            if not (self.path / JOB_FILE).exists():
                write_whole(self.path / JOB_FILE, tr(BLANK))
            self.declare(Entry(kind="job", simulated=simulated), device, file)
            self._take_fields()

    def refuse_other_kind(self, simulated: bool, what: Path) -> None:
        if self.ledger.entries and simulated != self.ledger.entries[0].simulated:
            cause = msg(
                "is {kind}, and the job's runs are {other}",
                kind=msg(_KINDS[simulated]),
                other=msg(_KINDS[not simulated]),
            )
            raise InputError(what, "", cause, msg("The two are never mixed: name another job."))

    def refuse_other_sample(self, device: Device, file: Path) -> None:
        if self.ledger.entries and (lines := differences(self.device, device)):
            cure = msg(
                "Another sample needs a job of its own. If this one was repaired or declared "
                'anew, record it: yd job change "{path}" --dut "{file}" --reason TEXT',
                path=self.path,
                file=file,
            )
            raise InputError(
                file, "", msg("is not the job's sample ({lines})", lines=joined("; ", lines)), cure
            )

    def lacking(self, offered: RunSetup) -> list[str]:
        """Return the IDs of the tests within the scope that a run with these files has to do.

        That is what is to do already, and whatever those files would reopen.
        """
        scope, planned_now = self.ledger.fields.scope, {test.id for test in offered.tests}
        views = [assemble(self.path, self.ledger, files) for files in (None, offered)]
        found = (r for view in views for r in view.results if r.id in planned_now and to_do(r))
        lacking = [r.id for r in found if in_scope(r.clause, scope)]
        if second := views[-1].specification:
            asked = {test.id for test in demanded(offered.device, second.terms)}
            named = {result.id for result in second.results}
            lacking = [test for test in lacking if scope or test in asked]
            lacking += [test for test in second.to_do if test in named or second.terms.clauses]
        return list(dict.fromkeys(lacking))

    def new_name(self, stem: str) -> str:
        """Return the name of the next run, if the job has room for one."""
        results = self.path / names.RESULTS
        if results.is_file() and results.stat().st_size > FULL_BYTES:
            cause = msg("is full: its results.json is over {most} MB", most=FULL_BYTES // MB)
            raise InputError(self.path, "", cause, msg("Begin a new job for further runs."))
        return f"{len(self.ledger.runs('open')) + 1:03}-{safe_name(stem)[-40:]}"

    def open(self, name: str, dut: Path, held: ExitStack) -> Path:
        """Enter a run that is about to measure. It counts as going until `held` is closed."""
        changes, earlier = len(self.ledger.of("change")), self.ledger.runs("open").get(name)
        path, cure = self.path / RUNS / name, msg("Measure the rest in a new run, with --yd-job.")
        if earlier and earlier.changes_before != changes:
            raise InputError(path, "", msg("the sample has been changed since this run"), cure)
        if name in {entry.target for entry in self.ledger.of("void")}:
            raise InputError(path, "", msg("this run is voided"), cure)
        if not earlier and path.exists():
            raise InputError(
                path,
                "",
                msg("is not in the job's ledger"),
                msg("Move it out, then `yd job add` it."),
            )
        try:
            held.enter_context(self._lock(f"run-{name}", 0))
        except Timeout:
            raise InputError(
                path, "", msg("is still going"), msg("Wait for it, or stop it.")
            ) from None
        self.ledger.write(Entry(kind="open", run=name, dut=str(dut), changes_before=changes))
        return path

    def stage(self, name: str, run: Path) -> None:
        """Copy a run to where `close` will find it."""
        whole, draft = self.path / WORK / name, self.path / WORK / "copy"
        for stale in (whole, draft):
            shutil.rmtree(stale, ignore_errors=True)
        try:
            for file in (*RunFolder(run).hashed_files(), names.SUMS):
                if (run / file).is_file():
                    (draft / file).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(run / file, draft / file)
            draft.rename(whole)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def close(self, name: str) -> None:
        """Take in all that a run has written. It may have been killed before it wrote anything."""
        path, staged = self.path / RUNS / name, self.path / WORK / name
        if staged.is_dir() and not path.exists():
            staged.rename(path)
        before, entry = self.ledger.runs("close").get(name), Entry(kind="close", run=name)
        if before and before.journal_bytes:  # a resumed run may only have added to its journal
            entry = before.model_copy()
        with suppress(InputError, OSError):
            size = StoredRun(path).past.whole
            if (
                not entry.journal_bytes
                or journal_hash(path, entry.journal_bytes) == entry.journal_hash
            ):
                entry.journal_bytes, entry.journal_hash = size, journal_hash(path, size)
                entry.digest, entry.finished = digest(path), (path / names.SUMS).is_file()
                entry.files = [] if entry.finished else RunFolder(path).hashed_files()
                entry.interrupted = True
                if entry.finished:
                    run = load_run(path)
                    entry.interrupted, entry.pictures = run.interrupted, run.pictures
        self.ledger.write(entry)

    def changes_before(self, run: StoredRun) -> int:
        """Return how many changes came before a run, by its declaration and then by its time."""
        entries, began = (
            self.ledger.of("job", "change"),
            datetime.fromisoformat(run.past.start["started"]),
        )
        fitting = [
            n for n, e in enumerate(entries) if not differences(declared(self.path, e), run.device)
        ]
        if not fitting:
            self.refuse_other_sample(run.device, run.path / names.DEVICE_COPY)
        after = [
            n
            for n in fitting
            if datetime.fromisoformat(entries[n].at).timestamp() <= began.timestamp()
        ]
        return after[-1] if after else fitting[0]

    def _reopens(self, run: Run) -> bool:
        """Return whether today's rules undo a result that an earlier release wrote as settled.

        If not, its results.json stays as it is, and can still be issued, until the job goes on.
        """
        with suppress(InputError):
            if stored_edition(self.path) < EDITION:
                now = {result.id: result.verdict for result in run.results}
                return any(
                    result.verdict in ("pass", "recorded", "not-applicable")
                    and now.get(result.id, result.verdict) not in (result.verdict, "not-applicable")
                    for result in load_run(self.path).results
                )
        return False

    @property
    def writable(self) -> bool:
        """False on an archive drive or a disc, where the job can only be looked at."""
        try:
            (self.path / WORK).mkdir(exist_ok=True)
            probe = self.path / WORK / f"probe-{os.getpid()}"
            probe.touch()
            probe.unlink()
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS)
        return True

    def up_to_date(self) -> Run:
        """Take in job.toml and any run that has ended, and return the results.

        A read-only job gives them as its ledger stands.
        """
        if not self.writable:
            self._refuse_a_shortened_ledger()
            return assemble(self.path, self.ledger)
        with self.locked():
            return self.publish()

    def _lost_anchor(self) -> str:
        """Return why the last results cannot show that the ledger is whole, if they cannot.

        Entries taken off the end of the ledger leave no trace in it. They show only because
        results.json names the last one, and SHA256SUMS holds results.json.
        """
        results = self.path / names.RESULTS
        lists = [p for p in (self.path / names.SUMS, self.path / WORK / names.SUMS) if p.is_file()]
        if not (results.is_file() and lists):
            return msg("missing: {name}", name=names.SUMS if results.is_file() else names.RESULTS)
        if not any(sha256(results).encode() in path.read_bytes() for path in lists):
            return msg("changed: {name}", name=names.RESULTS)
        return ""

    def publish(self, first: bool = False) -> Run:
        """Bring results.json, the report and the hashes up to the ledger, all three or none.

        Unless they are the job's `first`, there must be earlier ones, or the ledger says so.
        """
        from pytest_yd.report import write_html  # slow to import

        run, sums = assemble(self.path, self.ledger), self.path / names.SUMS
        unfinished = (self.path / WORK / names.SUMS).exists() or not sums.exists()
        if not (self.ledger.moved_on(self._written()) or unfinished or self._reopens(run)):
            return run
        recorded = first or not self.ledger.of("close") or self.ledger.entries[-1].kind == "rebuild"
        if not recorded and (found := self._lost_anchor()):
            self.ledger.write(Entry(kind="rebuild", found=found))
            run = assemble(self.path, self.ledger)
        drafts = {
            name: self.path / WORK / name for name in (names.RESULTS, names.REPORT, names.SUMS)
        }
        write_whole(drafts[names.RESULTS], run.model_dump_json(indent=1) + "\n")
        write_html(self.path, drafts[names.REPORT], run.language, run=run, base="")
        files = {name: self.path / name for name in own_files(self.path)}
        files |= {name: drafts[name] for name in (names.REPORT, names.RESULTS)}
        write_whole(drafts[names.SUMS], "".join(f"{sha256(p)}  {n}\n" for n, p in files.items()))
        replace_all({draft: self.path / name for name, draft in drafts.items()})
        return run
