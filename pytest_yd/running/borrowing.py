"""Let one unit's run begin from the path checks with which the unit before it ended.

Unit after unit goes through the same tests on the same bench, and the closing check of one is then
the opening check of the next. Each run still makes its own closing check, which withdraws its
results if a path has gone bad since.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.journal import Past, read_journal
from pytest_yd.evidence.model import PathCheck
from pytest_yd.roles.path_checks import TO_LEND

LOOKED_AT = 20  # of the newest folders beside the run
# With these alike, two runs use the same paths at the same frequencies.
_ALIKE = ("edition", "inputs", "clauses", "keyword", "markers", "deselect", "ids", "paths")


def earlier_checks(folder: Path, own: Past) -> tuple[list[PathCheck], dict[str, Any]]:
    """Return the latest check of each path, from the last run beside `folder` on the same bench.

    With them comes what else its opening checks had shown of the bench, for each group of paths.

    There are none unless that run was made today with the same files and tests, came to its end,
    and found every path as stated.
    """
    with suppress(InputError, OSError, KeyError):
        journals = [each for each in folder.parent.glob(f"*/{names.JOURNAL}") if each.is_file()]
        journals.sort(key=lambda each: each.stat().st_mtime_ns, reverse=True)
        for journal in journals[:LOOKED_AT]:
            run = journal.parent.parent
            if (
                run != folder
                and (past := read_journal(journal)).start["bench"] == own.start["bench"]
            ):
                kept = past.points.items()
                learnt = {at[1]: value for at, (_, value) in kept if at[0] == TO_LEND}
                if learnt and _fit(run, past, own):
                    return _latest(past, run.name), learnt
                break
    return [], {}


def _fit(run: Path, past: Past, own: Past) -> bool:
    attempts = [attempt for each in past.attempts.values() for attempt in each]
    return (
        all(past.start.get(name) == own.start.get(name) for name in _ALIKE)
        and past.terms == own.terms
        and past.start["started"][:10] == own.start["started"][:10]
        and (run / names.SUMS).is_file()
        and not past.broken_at
        and not any(check.bad or check.worker for check in past.checks)
        and bool(attempts)
        and len(past.checks) > max(attempt.checks_before for attempt in attempts)  # it was closed
    )


def _latest(past: Past, name: str) -> list[PathCheck]:
    last = {tuple(check.paths): check for check in past.checks}
    kept = [check for check in past.checks if last[tuple(check.paths)] is check]
    return [
        check.model_copy(
            update={"id": f"check-{number}", "borrowed": check.borrowed or f"{name}/{check.id}"}
        )
        for number, check in enumerate(kept, 1)
    ]
