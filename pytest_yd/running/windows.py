"""Stop a run in good order when Windows closes its console, logs off or shuts down.

Python turns none of these into a signal that it can handle in time: the process ends as soon as the
notification returns. So the notification is taken here, and held until the run has made the bench
safe. Windows allows about five seconds for that.

A console program hears of the closing of its console through `SetConsoleCtrlHandler`. Once it has
loaded user32.dll it hears of a log-off or a shutdown only as a message to a window, so it gets a
hidden one.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LONGEST_WAIT = 20.0  # seconds; Windows usually ends the process sooner
CONSOLE_ENDINGS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT
WM_CLOSE, WM_ENDSESSION = 0x10, 0x16
WINDOW_TITLE = "pytest-yd run"

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _Handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
    _MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
    _WindowProcedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)
    _GWLP_WNDPROC = -4

    def _listen_in_a_window(ending: Callable[[], None], done: threading.Event) -> None:
        user = ctypes.WinDLL("user32")
        user.CreateWindowExW.restype = wintypes.HWND
        user.DefWindowProcW.argtypes, user.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM

        def on_message(window: int, message: int, wparam: int, lparam: int) -> int:
            if message == WM_CLOSE or (message == WM_ENDSESSION and wparam):
                ending()
                return 0
            return int(user.DefWindowProcW(window, message, wparam, lparam))

        handle = user.CreateWindowExW(0, "STATIC", WINDOW_TITLE, *[0] * 5, *[None] * 4)
        if not handle:  # a service has no desktop
            return
        window, procedure = wintypes.HWND(handle), _WindowProcedure(on_message)
        wide = ctypes.sizeof(wintypes.LPARAM) == 8
        (user.SetWindowLongPtrW if wide else user.SetWindowLongW)(window, _GWLP_WNDPROC, procedure)
        message = wintypes.MSG()
        while not done.wait(0.1):
            while user.PeekMessageW(ctypes.byref(message), None, 0, 0, 1):  # 1: remove it
                user.DispatchMessageW(ctypes.byref(message))
        user.DestroyWindow(window)

    @contextmanager
    def on_ending(stop: Callable[[], None]) -> Iterator[None]:
        """Call `stop` when Windows is about to end the process, and wait for the block's end."""
        done = threading.Event()

        def ending() -> None:
            stop()
            done.wait(LONGEST_WAIT)

        def on_console_event(event: int) -> bool:
            if event in CONSOLE_ENDINGS:
                ending()
            return event in CONSOLE_ENDINGS  # Ctrl-C and Ctrl-Break are Python's

        kernel, handler = ctypes.WinDLL("kernel32"), _Handler(on_console_event)
        kernel.SetConsoleCtrlHandler(handler, True)
        threading.Thread(target=_listen_in_a_window, args=(ending, done), daemon=True).start()
        try:
            yield
        finally:
            done.set()
            kernel.SetConsoleCtrlHandler(handler, False)

else:

    @contextmanager
    def on_ending(stop: Callable[[], None]) -> Iterator[None]:
        """Other systems send SIGHUP or SIGTERM."""
        yield
