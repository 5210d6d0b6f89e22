"""What may differ when a run goes on: nothing, but for the limits of an earlier release."""

from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import LIMIT_COPIES
from pytest_yd.evidence.journal import Past
from pytest_yd.evidence.model import EDITION
from pytest_yd.judging.again import differences
from pytest_yd.running.setup import RunSetup

LIMIT_FILE = "the limit file"


def changed_inputs(now: dict[str, str], before: dict[str, str]) -> list[str]:
    return [name for name in now | before if now.get(name) != before.get(name)]


def through_a_job(path: Path) -> str:
    rest = "`pytest --yd-job JOB --dut DEVICE --bench BENCH`"
    if (path.parent.parent / "ledger").is_dir():
        return f"measure the rest in a new run of its job: {rest}."
    return f'go on in a job, which keeps these results: `yd job add JOB "{path}"`, then {rest}.'


def check_upgrade(setup: RunSetup, path: Path, past: Past, hashes: dict[str, str]) -> None:
    """Refuse a run of another release, unless today's limits judge its results as they stand."""
    if past.edition > EDITION:
        raise InputError(path, "", "a later release began this run", "Resume it with that one.")
    for name in changed_inputs(hashes, past.start["inputs"]):
        if not name.startswith(LIMIT_FILE):
            cure = f"Put it back (the run's copy is under data/), or {through_a_job(path)}"
            raise InputError(path, "", f"{name} has changed since the run began", cure)
    for attempt in (a for attempts in past.attempts.values() for a in attempts):
        if line := next(differences(setup.criteria, attempt), ""):
            cause = f"an earlier release began this run, with other limits ({line})"
            raise InputError(path, "", cause, f"To finish the test, {through_a_job(path)}")


def set_limits_aside(path: Path) -> None:
    """Keep the earlier release's limit files, and make room for today's."""
    aside = path / f"{LIMIT_COPIES}-1"
    if not aside.exists():
        (path / LIMIT_COPIES).rename(aside)
