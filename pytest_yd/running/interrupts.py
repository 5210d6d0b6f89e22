"""Ctrl-C and SIGTERM: the first stops the run, and none may stop the way to safety."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pytest_yd.running import windows

SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK", "SIGQUIT")
    if hasattr(signal, name)
]
# These end a process too, unless another plugin has a use for them.
_IF_UNUSED = [
    getattr(signal, name)
    for name in ("SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU", "SIGPWR")
    if hasattr(signal, name)
]


class Interrupts:
    """Turns the first signal into a stop, and holds later ones back while the bench is made safe."""

    def __init__(self) -> None:
        self.seen = False
        self._shielded = False

    def _handle(self, number: int, frame: Any) -> None:
        first, self.seen = not self.seen, True
        if first and not self._shielded:
            raise KeyboardInterrupt

    def request(self) -> None:
        """Stop the run from another thread, as a signal would, even in the middle of a wait."""
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        elif main := threading.main_thread().ident:
            ours = [number for number in SIGNALS if signal.getsignal(number) == self._handle]
            for number in ours[:1]:
                signal.pthread_kill(main, number)

    @contextmanager
    def handled(self) -> Iterator[None]:
        """Turn the first of these signals into KeyboardInterrupt, and ignore the rest."""
        main = threading.current_thread() is threading.main_thread()
        wanted = [n for n in SIGNALS if main and signal.getsignal(n) is not signal.SIG_IGN]
        wanted += [n for n in _IF_UNUSED if main and signal.getsignal(n) is signal.SIG_DFL]
        before = {number: signal.signal(number, self._handle) for number in wanted}
        try:
            with windows.on_ending(self.request):
                yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)

    @contextmanager
    def shield(self) -> Iterator[None]:
        """Hold signals back; whoever called must look at `seen` afterwards."""
        before, self._shielded = self._shielded, True
        try:
            yield
        finally:
            self._shielded = before
