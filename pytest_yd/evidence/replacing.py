"""Put finished files in place, on a system where a file that is open cannot be replaced."""

import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.messages import msg

TRIES, PAUSE = 20, 0.1  # a virus scanner or an indexer lets go within moments


def _move(source: Path, target: Path) -> None:
    for _ in range(TRIES):
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(PAUSE)
        else:
            return
    raise InputError(
        target,
        "",
        msg("cannot be replaced: it is open in another program, or read-only"),
        msg("Close it and try again. Nothing that was measured is lost."),
    )


def _require_free(files: Iterable[Path]) -> None:
    for file in files:
        if file.exists():
            _move(file, file)  # changes nothing, but needs the same access


def remove_all(files: Sequence[Path]) -> None:
    """Delete those of the files that exist. If Windows holds any of them open, none is deleted."""
    _require_free(files)
    for file in files:
        file.unlink(missing_ok=True)


def replace_all(drafts: Mapping[Path, Path]) -> None:
    """Move each draft onto its target. If Windows holds any target open, none is replaced."""
    if len(drafts) > 1:
        _require_free(drafts.values())
    for draft, target in drafts.items():
        _move(draft, target)
