"""The part of a pytest session that belongs to a job."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pytest_yd.evidence.model import Run, Terms
from pytest_yd.job.folder import Job
from pytest_yd.plugin.options import Options, Selection
from pytest_yd.running.setup import RunSetup


class InJob:
    """Chooses the tests that a job still lacks, enters the run in its ledger, and closes it there."""

    def __init__(self, path: Path) -> None:
        self.job, self._going = Job(path), ExitStack()
        self.complete = False  # it lacks nothing, and nothing was selected

    def _admit(self, setup: RunSetup) -> None:
        self.job.refuse_other_kind(setup.bench.simulated, setup.bench_file.path)
        self.job.refuse_other_sample(setup.device, setup.device_file.path)

    def select(self, setup: RunSetup, options: Options) -> Options:
        """Refuse a run that does not belong; without a selection, choose what the job lacks."""
        job = self.job
        if not job.ledger.entries:
            return replace(
                options, selection=options.selection or Selection(job.agreed(setup.device))
            )
        with job.locked():
            self._admit(setup)
            lacking = job.lacking(setup)
        if options.selection:
            return options
        self.complete = not lacking
        return replace(options, selection=Selection(ids=lacking))

    def open(self, setup: RunSetup, resumed: Path | None) -> Path:
        """Enter the run in the ledger, and return its folder."""
        job, file = self.job, setup.device_file.path
        with job.locked():
            job.found(setup.device, file, setup.bench.simulated)
            self._admit(setup)
            job.specify(setup.terms)
            name = job.new_name(f"{setup.bench.name}-{datetime.now():%Y%m%d}")
            path = job.open(resumed.resolve().name if resumed else name, file, self._going)
            if len(job.ledger.runs("open")) == 1 and not resumed:
                job.publish()  # so that even a first run's kill leaves a whole job
        return path

    def release(self) -> None:
        self._going.close()

    def finish(self, terms: Terms | None) -> Run:
        self.release()
        with self.job.locked():
            self.job.specify(terms)  # even if nothing was left to measure for it
            return self.job.publish()
