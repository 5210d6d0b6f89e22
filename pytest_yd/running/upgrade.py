"""What may differ when a run goes on: nothing, but for the limits of an earlier release."""

import re
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import LIMIT_COPIES
from pytest_yd.evidence.journal import Past
from pytest_yd.evidence.model import EDITION
from pytest_yd.judging.again import differences
from pytest_yd.messages import msg
from pytest_yd.running.setup import RunSetup

LIMIT_FILE = "the limit file"


def changed_inputs(now: dict[str, str], before: dict[str, str]) -> list[str]:
    return [name for name in now | before if now.get(name) != before.get(name)]


def input_name(label: str) -> str:
    """Return the journal's label of an input as a message."""
    if found := re.fullmatch(r"named file (\d+) \((.*)\)", label):
        return msg("named file {number} ({name})", number=found[1], name=found[2])
    if label.startswith(LIMIT_FILE):
        return msg("the limit file {name}", name=label.removeprefix(f"{LIMIT_FILE} "))
    return msg(label)


def through_a_job(path: Path) -> str:
    rest = "`pytest --yd-job JOB --dut DEVICE --bench BENCH`"
    if (path.parent.parent / "ledger").is_dir():
        return msg("measure the rest in a new run of its job: {rest}.", rest=rest)
    return msg(
        'go on in a job, which keeps these results: `yd job add JOB "{path}"`, then {rest}.',
        path=path,
        rest=rest,
    )


def check_upgrade(setup: RunSetup, path: Path, past: Past, hashes: dict[str, str]) -> None:
    """Refuse a run of another release, unless today's limits judge its results as they stand."""
    if past.edition > EDITION:
        raise InputError(
            path, "", msg("a later release began this run"), msg("Resume it with that one.")
        )
    for name in changed_inputs(hashes, past.start["inputs"]):
        if not name.startswith(LIMIT_FILE):
            cure = msg(
                "Put it back (the run's copy is under data/), or {otherwise}",
                otherwise=through_a_job(path),
            )
            raise InputError(
                path, "", msg("{name} has changed since the run began", name=input_name(name)), cure
            )
    for attempt in (a for attempts in past.attempts.values() for a in attempts):
        if line := next(differences(setup.criteria, attempt), ""):
            cause = msg("an earlier release began this run, with other limits ({line})", line=line)
            raise InputError(
                path, "", cause, msg("To finish the test, {how}", how=through_a_job(path))
            )


def set_limits_aside(path: Path, edition: int) -> None:
    """Keep the earlier release's limit files, and make room for today's."""
    aside = path / f"{LIMIT_COPIES}-{edition}"
    if not aside.exists():
        (path / LIMIT_COPIES).rename(aside)
