"""What only Windows does: a console that is closed, a shutdown, and keys from a real console."""

import ctypes
import json
import subprocess
import sys
import time

import pytest

from pytest_yd.running import windows

pytestmark = [pytest.mark.skipif(sys.platform != "win32", reason="needs Windows"), pytest.mark.slow]
NEW_CONSOLE = 0x10
# Runs in a process of its own, since a process has one console. It joins the run's.
AT_THE_CONSOLE = """
import ctypes, struct, sys
kernel = ctypes.WinDLL("kernel32")
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.CreateFileW.restype = ctypes.c_void_p
keys = ctypes.c_void_p(kernel.CreateFileW("CONIN$", 0xC0000000, 3, None, 3, 0, None))
for key in sys.argv[2].replace("|", "\\r").replace("<", "\\b"):
    record = struct.pack("<HxxiHHHHI", 1, 1, 1, 0, 0, ord(key), 0)
    assert kernel.WriteConsoleInputW(keys, record, 1, ctypes.byref(ctypes.c_ulong()))
"""
A_PROMPT = """
import pathlib
from pytest_yd.bench import keyboard
assert keyboard.present()
keyboard.discard()
pathlib.Path("asking").touch()
polls = 0
while (typed := keyboard.line(0.05, False)) is None:
    polls += 1
    pathlib.Path("polled").write_text(str(polls))
pathlib.Path("answer").write_text(typed, "utf-8")
"""


def until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.02)


def test_a_prompt_takes_chinese_and_a_half_typed_line_blocks_nothing(tmp_path):
    def type_(keys):
        subprocess.run([sys.executable, "-c", AT_THE_CONSOLE, str(run.pid), keys], check=True)

    run = subprocess.Popen(
        [sys.executable, "-c", A_PROMPT], cwd=tmp_path, creationflags=NEW_CONSOLE
    )
    try:
        until((tmp_path / "asking").exists, run)
        type_("是x<")
        time.sleep(0.5)
        polls = (tmp_path / "polled").read_text()
        until(lambda: (tmp_path / "polled").read_text() not in ("", polls), run)
        type_(" 23 °C|")
        assert run.wait(60) == 0
    finally:
        run.kill()
    assert (tmp_path / "answer").read_text("utf-8") == "是 23 °C"


def end_the_session(run):
    user = ctypes.WinDLL("user32")
    user.FindWindowW.restype = ctypes.c_void_p
    window = ctypes.c_void_p(user.FindWindowW(None, windows.WINDOW_TITLE))
    assert window
    user.SendMessageW(window, windows.WM_ENDSESSION, 1, 0)


def close_the_console(run):
    """Start the routine by which Windows tells a process that its console has been closed."""
    kernel, pointer = ctypes.WinDLL("kernel32"), ctypes.c_void_p
    kernel.OpenProcess.restype = pointer
    process = pointer(kernel.OpenProcess(0x1FFFFF, False, run.pid))
    routine = ctypes.cast(ctypes.WinDLL("kernelbase").CtrlRoutine, pointer)
    assert kernel.CreateRemoteThread(process, None, pointer(0), routine, pointer(2), 0, None)


@pytest.mark.parametrize("ending", [end_the_session, close_the_console])
def test_the_bench_is_safe_before_windows_ends_the_process(command, served, tmp_path, ending):
    chosen = "-k", "blocking[forward-far]"
    run = command("--dut=repeater-x", f"--bench={served.path}", "--yd-out=run", *chosen)
    try:
        until(lambda: served.lab.scene.link and "blocker" in served.lab.radiating(), run)
        ending(run)
        run.communicate(timeout=120)
    finally:
        run.kill()
    assert (served.lab.radiating(), served.lab.scene.volts) == ([], 0)
    assert json.loads((tmp_path / "run" / "results.json").read_text("utf-8"))["interrupted"]
