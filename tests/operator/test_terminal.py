"""Prompts on a pseudo-terminal, answered as a tired person would."""

import json
import os
import select
import time

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
ROOM, POWER = "YD1596::4.1-ambient", "YD1596::6.1-max-power[forward]"


class Terminal:
    def __init__(self, command, folder, *options, typed_ahead=""):
        self.keyboard, terminal = os.openpty()
        os.write(self.keyboard, typed_ahead.encode())
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
        self.process = command("--dut=repeater-x", "--yd-out=run", *options, **streams)
        os.close(terminal)
        self.folder, self.screen = folder / "run", b""

    def sees(self, words):
        """Return all that was shown up to the end of the next prompt, or of the run."""
        deadline = time.monotonic() + 120
        while not self.screen.endswith(b"): ") and time.monotonic() < deadline:
            if select.select([self.keyboard], [], [], 1)[0]:
                try:
                    self.screen += os.read(self.keyboard, 65536)
                except OSError:
                    break
        shown, self.screen = self.screen.decode(errors="replace"), b""
        assert words in shown
        return shown

    def answers(self, words, typed, encoding="utf-8"):
        shown = self.sees(words)
        os.write(self.keyboard, f"{typed}\n".encode(encoding))
        return shown

    def results(self):
        self.sees("")
        self.process.wait(60)
        self.record = json.loads((self.folder / "results.json").read_text("utf-8"))
        return {result["id"]: result for result in self.record["results"]}


@pytest.fixture
def terminal(command, tmp_path):
    opened = []

    def start(*options, **more):
        opened.append(Terminal(command, tmp_path, *options, **more))
        return opened[-1]

    yield start
    for each in opened:
        each.process.kill()
        each.process.wait()
        os.close(each.keyboard)


@pytest.mark.slow
def test_only_a_done_typed_after_the_prompt_lets_rf_on(terminal, served):
    options = f"--bench={served.path}", "--yd-train", "--yd-lang=zh", "--clause=6.1"
    run = terminal(*options, typed_ahead="\n\n\n")
    run.answers("功率探头", "等一下")
    assert (served.lab.scene.recablings, served.lab.radiating()) == (0, [])
    run.answers("无法识别", "ＮＯ")
    run.answers("功率探头", "跳过", "gbk")
    results = run.results()
    assert [r["verdict"] for r in results.values() if r["clause"] == "6.1"] == ["not-run"] * 2
    assert "the operator skipped" in results[POWER]["reason"]
    assert "OUTP:STAT ON" not in (run.folder / "scpi.log").read_text()


@pytest.mark.slow
def test_back_asks_for_the_cabling_again_and_stop_makes_the_bench_safe(terminal):
    run = terminal("--bench=lab2-manual", "--yd-train", "--clause=6.1")
    run.answers("the power sensor", "\n")  # a doubled Enter
    run.answers("adapter", "是")
    assert "The SIMULATED bench shows: 219.89 V" in run.answers("forward input", "219.9 V")
    run.answers("switch the forward link on", "返回")
    run.answers("Connect: generators → combiner → forward input", "")
    run.answers("reverse input", "stop")
    run.answers("supply: switch it off", "back")
    run.answers("first make this safe", "")
    results = run.results()
    assert (run.process.returncode, run.record["interrupted"]) == (2, True)
    assert results[POWER]["verdict"] == "pass"
    assert "went back at" in results[POWER]["corrections"][0]


@pytest.mark.slow
def test_a_doubtful_reading_is_shown_back_and_the_record_keeps_its_correction(terminal, tmp_path):
    (tmp_path / "empty.toml").write_text("")
    run = terminal("--bench=empty.toml", "--clause=4.1")
    run.answers("Read the ambient temperature", "23")
    run.answers("has no unit", "233 C")
    run.answers("233 °C is not plausible", "")
    run.answers("answer y or n", "否")
    run.answers("Read the ambient temperature", "32 C")
    run.answers("this FAILS: ambient temperature 32 °C", "n")
    run.answers("Read the ambient temperature", "２３，５ ℃")
    run.answers("humidity", "90 %")
    run.answers("this FAILS", "y")
    room = run.results()[ROOM]
    assert run.record["ambient"] == {"temperature": "23.5 °C", "humidity": "90 %"}
    assert (room["verdict"], run.record["prompts"], len(room["corrections"])) == ("fail", 7, 2)
    assert "corrected 233 °C to 32 °C" in (run.folder / "report.html").read_text("utf-8")
