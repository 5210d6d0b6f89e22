"""What only Windows does: a console that is closed, a shutdown, its keys, and files held open.

Under Wine these need a display, such as Xvfb, since a console is a window.
"""

import ctypes
import json
import re
import subprocess
import sys
import time
from http.client import HTTPConnection

import pytest

from pytest_yd.running import windows

pytestmark = [pytest.mark.skipif(sys.platform != "win32", reason="needs Windows"), pytest.mark.slow]
NEW_CONSOLE = 0x10
# Runs in a process of its own, since a process has one console. It joins the run's.
AT_THE_CONSOLE = """
import ctypes, struct, sys, time
kernel = ctypes.WinDLL("kernel32")
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.CreateFileW.restype = ctypes.c_void_p
keys = ctypes.c_void_p(kernel.CreateFileW("CONIN$", 0xC0000000, 3, None, 3, 0, None))
screen = ctypes.c_void_p(kernel.CreateFileW("CONOUT$", 0xC0000000, 3, None, 3, 0, None))
shown, awaited = ctypes.create_unicode_buffer(12_000), sys.argv[3]
while awaited.replace(" ", "") not in "".join(shown[:].split()):
    time.sleep(0.2)
    count = ctypes.byref(ctypes.c_ulong())
    assert kernel.ReadConsoleOutputCharacterW(screen, shown, len(shown), 0, count)
time.sleep(1.0 if awaited else 0)  # a prompt drops what is typed as it appears
if sys.argv[2] == "^C":
    kernel.SetConsoleCtrlHandler(None, True)  # not for this process
    sys.exit(not kernel.GenerateConsoleCtrlEvent(0, 0))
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


def type_at(run, keys, once_it_shows=""):
    """In `keys`, | is Enter and < is Backspace."""
    words = [sys.executable, "-c", AT_THE_CONSOLE, str(run.pid), keys, once_it_shows]
    subprocess.run(words, check=True, timeout=300)


@pytest.fixture
def at_a_console(command):
    """Start a run in a console of its own, as a lab's shortcut does."""
    started = []

    def start(*options):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"))
        options = "--dut=repeater-x", "--yd-out=run", *options
        started.append(command(*options, creationflags=NEW_CONSOLE, **streams))
        return started[-1]

    yield start
    for run in started:
        run.kill()


def record_in(folder):
    return json.loads((folder / "run" / "results.json").read_text("utf-8"))


def test_a_run_takes_its_readings_at_the_console(at_a_console, tmp_path):
    (tmp_path / "empty.toml").write_text("")
    run = at_a_console("--bench=empty.toml", "--clause=4.1")
    type_at(run, "23|", "Read the ambient temperature")
    type_at(run, "２３，５ ℃|", "has no unit")
    type_at(run, "45 %|", "humidity")
    run.wait(300)
    assert record_in(tmp_path)["ambient"] == {"temperature": "23.5 °C", "humidity": "45 %"}


def press_stop(run):
    """Press Stop on the operator's page, whose address the run has printed."""
    found = filter(
        None, (re.search(r"http://(127\.0\.0\.1:\d+)(\S+)", line) for line in run.stdout)
    )
    host, path = next(found).groups()
    page = HTTPConnection(host, timeout=60)
    page.request("POST", f"{path}stop", "", {"Origin": f"http://{host}"})
    assert page.getresponse().status == 200


@pytest.mark.parametrize("by", ["Ctrl-C", "Stop"])
def test_stopping_does_not_wait_for_a_sweep(at_a_console, command, served, tmp_path, by):
    analyser, silent = served.lab.instruments["analyser"], []

    def never_ends_a_sweep(message, receive=analyser.receive):
        if served.lab.radiating() and b"*WAI" in message:
            silent.append(message)
            return b""
        return receive(message)

    analyser.receive = never_ends_a_sweep
    bench = served.path.read_text("utf-8")
    assert '"2 s"' in bench  # the timeout
    served.path.write_text(bench.replace('"2 s"', '"200 s"'), "utf-8")
    options = f"--bench={served.path}", "-k", "blocking[forward-far]"
    if by == "Stop":
        run = command("--dut=repeater-x", "--yd-out=run", "--yd-console", *options)
    else:
        run = at_a_console(*options)
    try:
        until(lambda: silent, run)
        began = time.monotonic()
        press_stop(run) if by == "Stop" else type_at(run, "^C")
        until(lambda: not served.lab.radiating(), run)
        assert time.monotonic() - began < 100
        until((tmp_path / "run" / "SHA256SUMS").exists, run)
    finally:
        run.kill()
        run.communicate()
    assert (served.lab.scene.volts, record_in(tmp_path)["interrupted"]) == (0, True)


def test_a_job_whose_report_is_open_stays_whole(in_process, tmp_path):
    job, test = tmp_path / "型式试验 甲", "YD1596::6.7-vswr[forward-input]"
    in_process("pytest", "--dut=repeater-x", "--bench=lab2", f"--yd-job={job}", test)
    before = (job / "results.json").read_bytes()
    with (job / "report.html").open("rb"):
        refused = in_process("yd", "job", "void", job, test, "--reason=接错线")
    assert refused.code == 2 and "open in another program" in refused.text
    assert (job / "results.json").read_bytes() == before
    assert in_process("yd", "job", "status", job, "--no-time").code in (0, 1)
    assert in_process("yd", "verify", job).code == 0
    assert len(json.loads((job / "results.json").read_text("utf-8"))["job"]["voids"]) == 1


def test_a_prompt_takes_chinese_and_a_half_typed_line_blocks_nothing(tmp_path):
    run = subprocess.Popen(
        [sys.executable, "-c", A_PROMPT], cwd=tmp_path, creationflags=NEW_CONSOLE
    )
    try:
        until((tmp_path / "asking").exists, run)
        type_at(run, "是x<")
        time.sleep(0.5)
        polls = (tmp_path / "polled").read_text()
        until(lambda: (tmp_path / "polled").read_text() not in ("", polls), run)
        type_at(run, " 23 °C|")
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
    assert record_in(tmp_path)["interrupted"]
