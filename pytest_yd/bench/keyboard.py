"""Lines from a terminal, without blocking, and without what was typed before the question."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

QUIET = 0.25  # seconds without a key; a held or doubled Enter ends within them


def present() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and _is_console()


if sys.platform == "win32":
    import ctypes
    import msvcrt
    from unicodedata import east_asian_width

    _typed: list[str] = []  # the line so far

    def _is_console() -> bool:
        """Windows calls NUL a terminal too, and no key ever comes from that."""
        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno())), ctypes.c_ulong()
        return bool(ctypes.WinDLL("kernel32").GetConsoleMode(handle, ctypes.byref(mode)))

    def _pressed(wait: float) -> bool:
        time.sleep(0 if msvcrt.kbhit() else wait)
        return bool(msvcrt.kbhit())

    def discard() -> None:
        _typed.clear()
        while _pressed(QUIET):
            msvcrt.getwch()

    @contextmanager
    def hidden(secret: bool) -> Iterator[None]:
        yield

    def line(wait: float, secret: bool) -> str | None:
        """Return a line, or None if none is ended within `wait` seconds.

        The keys are read singly, because `input` would block Stop and the operator's page from the
        first key until Enter.
        """
        while _pressed(wait):
            key, echo = msvcrt.getwch(), ""
            if key in "\r\n":
                print(flush=True)
                text = "".join(_typed).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
                _typed.clear()
                return text
            if key == "\x03":
                raise KeyboardInterrupt
            if key in "\x1a\uffff":  # Ctrl-Z, or the console is gone
                raise EOFError
            if key in "\0\xe0":  # the first half of an arrow or function key
                msvcrt.getwch()
            elif key == "\b" and _typed:
                echo = "\b \b" * (2 if east_asian_width(_typed.pop()) in "WF" else 1)
            elif key >= " ":
                _typed.append(key)
                echo = key
            if not secret:
                for character in echo:
                    msvcrt.putwch(character)
        return None

else:
    import select
    import termios

    def _is_console() -> bool:
        return True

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
