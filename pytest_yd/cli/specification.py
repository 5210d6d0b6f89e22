"""The option `--spec` of the commands that read stored runs and jobs."""

import argparse
from pathlib import Path

from pytest_yd.audit.inputs import StoredRun
from pytest_yd.evidence.model import Run, Specification
from pytest_yd.job.folder import Job
from pytest_yd.job.results import verdict_of
from pytest_yd.messages import tr
from pytest_yd.running.specification import by_specification, read_terms


def add_specification(parser: argparse.ArgumentParser) -> None:
    told = tr("judge against this specification too; nothing stored is changed")
    parser.add_argument("--spec", "--yd-spec", type=Path, metavar="FILE", help=told)


def judge_later(folder: Path, run: Run, file: Path) -> Specification:
    """Give a loaded run or job its verdict by a specification, in place of any that it has."""
    device = Job.existing(folder).device if run.job else StoredRun(folder).device
    of_results = verdict_of(run.results, [])[1]
    hindrances = [each for each in run.reasons if each not in of_results] if run.job else []
    run.specification = by_specification(run, device, read_terms(file, device), hindrances)
    return run.specification
