"""Lines from a terminal, without blocking, and without what was typed before the question."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

QUIET = 0.25  # seconds without a key; a held or doubled Enter ends within them


def present() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


if sys.platform == "win32":
    import getpass
    import msvcrt

    def _pressed(wait: float) -> bool:
        time.sleep(0 if msvcrt.kbhit() else wait)
        return bool(msvcrt.kbhit())

    def discard() -> None:
        while _pressed(QUIET):
            msvcrt.getwch()

    @contextmanager
    def hidden(secret: bool) -> Iterator[None]:
        yield

    def line(wait: float, secret: bool) -> str | None:
        """Return a line, or None if none is begun within `wait` seconds."""
        if not _pressed(wait):
            return None
        return getpass.getpass("") if secret else input()

else:
    import select
    import termios

    def _read(wait: float) -> bytes | None:
        if not select.select([sys.stdin], [], [], wait)[0]:
            return None
        try:
            return os.read(sys.stdin.fileno(), 4096)
        except OSError:  # the terminal is gone
            return b""

    def discard() -> None:
        while _read(QUIET):
            pass
        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)

    @contextmanager
    def hidden(secret: bool) -> Iterator[None]:
        if not secret:
            yield
            return
        before, quiet = termios.tcgetattr(sys.stdin), termios.tcgetattr(sys.stdin)
        quiet[3] &= ~termios.ECHO
        termios.tcsetattr(sys.stdin, termios.TCSANOW, quiet)
        try:
            yield
        finally:
            termios.tcsetattr(sys.stdin, termios.TCSANOW, before)

    def line(wait: float, secret: bool) -> str | None:
        """Return a line, or None if none is ended within `wait` seconds."""
        if (typed := _read(wait)) is None:
            return None
        if not typed.endswith((b"\n", b"\r")):
            raise EOFError
        try:
            return typed.decode().rstrip("\r\n")
        except UnicodeDecodeError:
            return typed.decode("gb18030", "replace").rstrip("\r\n")
