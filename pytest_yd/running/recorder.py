"""Keep a run's folder: begin or resume it, journal each result, and close it with the report."""

import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pytest_yd import units
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import RunFolder, sha256, write_whole
from pytest_yd.evidence.journal import Journal, Past, read_journal
from pytest_yd.evidence.model import InstrumentRecord, Result, Run
from pytest_yd.judging.overall import combine, run_verdict
from pytest_yd.running.executor import INTERRUPTED, timestamp, unmeasured
from pytest_yd.running.setup import RunSetup

SETTLED = ("pass", "fail", "recorded", "not-applicable")


def _inputs(setup: RunSetup) -> dict[str, Path]:
    """Return the files on which the results rest, under the names that a message gives them."""
    named = (*setup.device_file.files, *setup.bench_file.files)
    return {
        "the device file": setup.device_file.path,
        "the bench file": setup.bench_file.path,
        **{f"the limit file {path.name}": path for path in setup.criteria.tables.files},
        **{f"named file {number} ({path.name})": path for number, path in enumerate(named, 1)},
    }


def past_run(path: Path) -> Past:
    """Return what a run folder's journal holds, if the folder is as its run left it."""
    past = read_journal(path / names.JOURNAL)
    if not past.start:
        raise InputError(path, "", "this run stopped before it began", "Start a new one.")
    sums = path / names.SUMS
    if sums.exists():
        listed = set(sums.read_text("utf-8").splitlines())
        changed = listed - set(RunFolder(path).sums().splitlines())
        journal_torn = past.whole < (path / names.JOURNAL).stat().st_size
        if any(not (journal_torn and line.endswith(names.JOURNAL)) for line in changed):
            cause = "its files have changed since the run"
            raise InputError(path, "", cause, "`yd verify` names them. Start a new run.")
    return past


class Recorder:
    def __init__(
        self, setup: RunSetup, path: Path, options: dict[str, Any], past: Past | None = None
    ) -> None:
        self.setup = setup
        hashes = {name: sha256(file) for name, file in _inputs(setup).items()}
        if past is None:
            self.folder, self.past = RunFolder.create(path), Past()
        else:
            self.folder, self.past = RunFolder(path), past
            for name in {**hashes, **past.start["inputs"]}:
                if hashes.get(name) != past.start["inputs"].get(name):
                    cure = "Put it back (the run's copy is under data/), or start a new run."
                    raise InputError(path, "", f"{name} has changed since the run began", cure)
            for stale in (names.SUMS, names.RESULTS, names.REPORT):
                (path / stale).unlink(missing_ok=True)
        self.journal = Journal(path / names.JOURNAL, self.past.whole, not setup.bench.simulated)
        if past is None:
            self.past.start = {**options, "inputs": hashes, "started": timestamp()}
            self.journal.write({"start": self.past.start})
        self._keep_inputs()

    def _keep_inputs(self) -> None:
        self.folder.copy(self.setup.device_file.path, "data", "device.toml")
        self.folder.copy(self.setup.bench_file.path, "data", "bench.toml")
        for path in self.setup.criteria.tables.files:
            self.folder.copy(path, names.LIMIT_COPIES)
        for path in (*self.setup.device_file.files, *self.setup.bench_file.files):
            self.folder.copy(path)
        overlay = self.setup.bench.limit_overlay
        self._overlay = self.folder.copy(overlay) if overlay else ""

    @property
    def bench_seconds(self) -> float:
        return sum(a.bench_seconds for attempts in self.past.attempts.values() for a in attempts)

    def settled(self, test_id: str) -> Result | None:
        """Return a test's earlier result, unless it is to be tried again."""
        attempts = self.past.attempts.get(test_id)
        if attempts and attempts[-1].verdict in SETTLED and attempts[-1].reason != INTERRUPTED:
            return combine(attempts)
        return None

    def add(self, result: dict[str, Any], instruments: list[dict[str, Any]]) -> None:
        """Keep a result. It comes as plain data, since it may have crossed from a worker."""
        used = [InstrumentRecord.model_validate(instrument) for instrument in instruments]
        self.past.add(Result.model_validate(result), used)
        self.journal.write({"result": result, "instruments": instruments})

    def summary(self, interrupted: bool, language: str) -> Run:
        setup, device = self.setup, self.setup.device
        missed = "the run stopped before it" if interrupted else "not selected"
        results = [
            combine(attempts)
            if (attempts := self.past.attempts.get(test.id))
            else unmeasured(
                test, "not-applicable" if test.exempt else "not-run", test.exempt or missed
            )
            for test in setup.tests
        ]
        results += [combine(each) for each in self.past.attempts.values() if each[-1].own]
        instruments = list(self.past.instruments.values())
        verdict, reasons = run_verdict(results, instruments, interrupted)
        clauses, readings = setup.standard.catalogue()
        ambient = {name: units.show(stated) for name, stated in setup.bench.ambient or ()}
        for found in (found for result in results for found in result.measurements):
            if found.limit.startswith("ambient.") and found.value is not None:
                ambient[found.limit.partition(".")[2]] = f"{found.value:g} {found.unit}"
        identity = device.model_dump(include={"name", "maker", "model", "serial"})
        return Run(
            standard=setup.standard.name,
            verdict=verdict,
            reasons=reasons,
            simulated=setup.bench.simulated or any(i.simulated for i in instruments),
            interrupted=interrupted,
            bench_seconds=round(self.bench_seconds, 1),
            started=self.past.start["started"],
            finished=timestamp(),
            software=f"pytest-yd {version('pytest-yd')}",
            language=language,
            seed=(setup.seed or 0) if setup.bench.in_process else None,
            simulation=[*device.simulation, *setup.settings] if setup.bench.in_process else [],
            bench=setup.bench.name,
            uncertainty={name: units.show(q) for name, q in setup.bench.uncertainty.items()},
            overlay=self._overlay,
            lab=setup.bench.lab.model_dump(),
            device={**identity, "description": device.describe()},
            ambient=ambient,
            instruments=instruments,
            clauses=clauses,
            readings=readings,
            results=results,
        )

    def finish(self, run: Run) -> None:
        """Write the results, then the report, and last the hashes."""
        from pytest_yd.report import write_html  # slow to import, and of no use to a worker

        path = self.folder.path
        self.journal.close()
        with (path / names.LOG).open("ab") as log:
            for part in sorted(path.glob(f"{names.LOG}.*")):  # those of xdist's workers
                with part.open("rb") as file:
                    shutil.copyfileobj(file, log)
                part.unlink()
        write_whole(path / names.RESULTS, run.model_dump_json(indent=1) + "\n")
        write_html(path, path / names.REPORT, run.language)
        self.folder.seal()
