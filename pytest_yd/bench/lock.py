"""One run at a time on an instrument or a run folder. The lock dies with its process."""

import getpass
import hashlib
import os
import socket
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from pytest_yd.config.bench import BenchFile
from pytest_yd.errors import InputError
from pytest_yd.messages import msg, tr
from pytest_yd.readers.text import as_text


def _folder() -> Path:
    folder = Path(tempfile.gettempdir(), "pytest-yd-locks")
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)  # several accounts share a bench computer
    return folder


def _holder(work: str) -> str:
    try:
        user = getpass.getuser()
    except (OSError, KeyError):
        user = msg("an unknown user")
    since = f"{datetime.now():%Y-%m-%d %H:%M}"
    return msg(
        "{user} on {host}, process {process}, {work}, since {since}",
        user=user,
        host=socket.gethostname(),
        process=os.getpid(),
        work=work,
        since=since,
    )


@contextmanager
def hold(things: Iterable[str], name: str, work: str) -> Iterator[None]:
    """Lock each of `things`, or say who has one of them."""
    with ExitStack() as held:
        for thing in sorted(set(things)):
            stem = _folder() / hashlib.sha256(os.fsencode(thing)).hexdigest()[:24]
            note = stem.with_suffix(".txt")
            try:
                held.enter_context(FileLock(stem.with_suffix(".lock"), timeout=0, mode=0o666))
            except Timeout:
                who = note.read_text("utf-8") if note.exists() else msg("another run")
                raise InputError(
                    name, "", msg("in use by {who}", who=who), msg("Wait for it, or stop it.")
                ) from None
            note.unlink(missing_ok=True)
            with note.open("x", encoding="utf-8") as file:
                file.write(as_text(tr(_holder(work))))
        yield


def instruments_of(bench: BenchFile, path: Path) -> list[str]:
    """Return what a run on this bench must have to itself."""
    if bench.in_process or not bench.instruments:
        return []
    addresses = [entry.address.upper() for entry in bench.instruments.values() if entry.address]
    return [str(path), *(address.replace("TCPIP0:", "TCPIP:") for address in addresses)]
