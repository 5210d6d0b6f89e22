"""Keep a run's folder: begin or resume it, journal each result, and close it with the report."""

import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.account import account
from pytest_yd.evidence.folder import RunFolder, sha256, write_whole
from pytest_yd.evidence.journal import Journal, Past, read_journal
from pytest_yd.evidence.model import EDITION, InstrumentRecord, PathCheck, Result, Run
from pytest_yd.evidence.replacing import remove_all
from pytest_yd.evidence.strays import is_stray, without_strays
from pytest_yd.judging.overall import combine
from pytest_yd.messages import msg
from pytest_yd.running.executor import INTERRUPTED, timestamp
from pytest_yd.running.results import as_checked, outdated, pictures, summarise
from pytest_yd.running.setup import RunSetup
from pytest_yd.running.specification import by_specification
from pytest_yd.running.upgrade import (
    changed_inputs,
    check_upgrade,
    input_name,
    set_limits_aside,
    through_a_job,
)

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
        raise InputError(path, "", msg("this run stopped before it began"), msg("Start a new one."))
    sums = path / names.SUMS
    if sums.exists():
        listed = {each for each in sums.read_text("utf-8").splitlines() if not is_stray(each[66:])}
        changed = listed - set(RunFolder(path).sums().splitlines())
        journal_torn = past.whole < (path / names.JOURNAL).stat().st_size
        if any(not (journal_torn and line.endswith(names.JOURNAL)) for line in changed):
            cause = msg("its files have changed since the run")
            raise InputError(path, "", cause, msg("`yd verify` names them. Start a new run."))
    return past


class RunWriter:
    """Writes one run's folder, from the copies of its inputs to its hashes.

    It lives as long as the pytest session. Each result and path check goes into the journal at
    once, so that a kill loses nothing. `finish` derives `results.json` and the report from that.
    """

    def __init__(
        self, setup: RunSetup, path: Path, options: dict[str, Any], past: Past | None = None
    ) -> None:
        self.setup, self._tests = setup, {test.id: test for test in setup.tests}
        hashes = {name: sha256(file) for name, file in _inputs(setup).items()}
        if past is None:
            self.folder, self.past = RunFolder.create(path), Past()
        else:
            self.folder, self.past = RunFolder(path), past
            if past.edition != EDITION:
                check_upgrade(setup, path, past, hashes)
            elif changed := changed_inputs(hashes, past.start["inputs"]):
                cure = msg(
                    "Put it back (the run's copy is under data/), or {otherwise}",
                    otherwise=through_a_job(path),
                )
                raise InputError(
                    path,
                    "",
                    msg("{name} has changed since the run began", name=input_name(changed[0])),
                    cure,
                )
            remove_all([path / stale for stale in (names.SUMS, names.RESULTS, names.REPORT)])
        self.journal = Journal(path / names.JOURNAL, self.past.whole, not setup.bench.simulated)
        first = self.past.start.get("started")
        if first and self.past.edition != EDITION:
            set_limits_aside(path, self.past.edition)
        self._keep_inputs()
        if not first or self.past.edition != EDITION:
            release = {"edition": EDITION, "software": f"pytest-yd {version('pytest-yd')}"}
            more = {"account": account(), "budgets": [each.model_dump() for each in setup.budgets]}
            self.past.begin(
                {**options, **release, **more, "inputs": hashes, "started": first or timestamp()}
            )
            self.journal.write({"start": self.past.start})
        if setup.terms and setup.terms != self.past.terms:
            self.past.terms = setup.terms
            self.journal.write({"terms": setup.terms.model_dump()})

    def _keep_inputs(self) -> None:
        self.folder.copy(self.setup.device_file.path, "data", "device.toml")
        self.folder.copy(self.setup.bench_file.path, "data", "bench.toml")
        for path in self.setup.criteria.tables.files:
            self.folder.copy(path, names.LIMIT_COPIES)
        for path in (*self.setup.device_file.files, *self.setup.bench_file.files):
            self.folder.copy(path)
        overlay = self.setup.bench.limit_overlay
        self._overlay = self.folder.copy(overlay) if overlay else ""
        self._pictures = pictures(self.setup.device.sample, self.setup.bench.lab, self.folder.copy)

    @property
    def bench_seconds(self) -> float:
        tests = sum(a.bench_seconds for attempts in self.past.attempts.values() for a in attempts)
        return tests + sum(seconds for _, seconds in self.past.closing)

    def settled(self, test_id: str) -> Result | None:
        """Return a test's earlier result, unless it is to be tried again."""
        attempts = as_checked(self.past, test_id)
        if attempts and attempts[-1].verdict in SETTLED and attempts[-1].reason != INTERRUPTED:
            test = self._tests.get(test_id)
            return None if test and outdated(test, combine(attempts)) else combine(attempts)
        return None

    def add(self, result: dict[str, Any], instruments: list[dict[str, Any]]) -> None:
        """Keep a result. It comes as plain data, since it may have crossed from a worker."""
        used = [InstrumentRecord.model_validate(instrument) for instrument in instruments]
        self.past.add(Result.model_validate(result), used)
        self.journal.write({"result": result, "instruments": instruments})

    def add_check(self, check: PathCheck) -> None:
        self.past.add_check(check)
        self.journal.write({"check": check.model_dump(exclude_defaults=True)})

    def add_closing(self, prompts: int, seconds: float) -> None:
        """Keep what the last checks, and making the bench safe, have cost."""
        self.past.closing.append((prompts, seconds))
        self.journal.write({"closing": [prompts, seconds]})

    def standing(self, test_id: str) -> Result:
        return combine(as_checked(self.past, test_id))

    def summary(self, interrupted: bool, language: str) -> Run:
        setup = self.setup
        run = summarise(self.past, setup.device, setup.bench, setup.tests, interrupted)
        run.finished, run.language, run.overlay = timestamp(), language, self._overlay
        run.pictures = self._pictures
        if setup.terms:
            run.specification = by_specification(run, setup.device, setup.terms)
        return run

    def finish(self, run: Run) -> None:
        """Write the results, then the report, and last the hashes."""
        from pytest_yd.report import write_html  # slow to import, and of no use to a worker

        path = self.folder.path
        self.journal.close()
        with (path / names.LOG).open("ab") as log:
            for part in without_strays(path.glob(f"{names.LOG}.*")):  # those of xdist's workers
                with part.open("rb") as file:
                    shutil.copyfileobj(file, log)
                part.unlink()
        write_whole(path / names.RESULTS, run.model_dump_json(indent=1) + "\n")
        write_html(path, path / names.REPORT, run.language, run=run)
        self.folder.seal()
