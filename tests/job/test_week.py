"""A type test as a lab does it, through the commands, within a scope that keeps it quick."""

import html
import json
import signal
import sys

import pytest

from pytest_yd.job.signing import _ssh

GAIN, ROOM = "YD1596::6.3.1-max-gain[forward]", "YD1596::4.1-ambient"
DELAY, BOND = "YD1596::6.6-delay[forward]", "YD1596::9.1-earth-bond"
SIGNERS = {"tester": "主检甲", "reviewer": "审核乙", "approver": "批准丙"}
KILLER = """
import os, signal
def pytest_runtest_setup(item):
    if "reverse" in item.name:
        os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
def test_a_week(lab, run_pytest):
    lab.job.mkdir()
    (lab.job / "job.toml").write_text('[scope]\nclauses = "4.1, 6.3.1, 6.6, 9.1"\n')
    loss, typed = lab.home / "benches/output.csv", lab.home / "benches/typed.csv"

    # Monday: the room's temperature is mistyped, and the gain is truly too high.
    loss.write_text("frequency (MHz),loss (dB)\n0.009,40.1\n13000,43.6\n")
    ambient = {"temperature": "233 °C", "humidity": "50 %"}
    lab.bench("rf", ambient=ambient, **{"paths.output.loss": loss.name})
    lab.run("--clause=4.1", "--clause=6.3.1", "--yd-sim=forward.gain=95dB", bench="rf")
    assert lab.status()["failed"] == [ROOM, GAIN]

    # Overnight, on another bench: the computer dies after the first test.
    lab.bench("night", **{"lab.operator": "Night shift", "uncertainty.evaluate": True})
    (lab.home / "conftest.py").write_text(KILLER)
    assert run_pytest(*lab.words("--clause=6.6", bench="night")).code == -signal.SIGKILL
    (lab.home / "conftest.py").unlink()
    assert lab.yd("verify").code == 0
    status = json.loads(lab.yd("job status", "--json").text)
    assert status["to_do"] == [DELAY, "YD1596::6.6-delay[reverse]", BOND]
    assert "not checked again afterwards" in status["why"][DELAY]
    assert [run["state"] for run in status["runs"]] == ["finished", "killed"]
    assert (
        next(each for each in status["setups"] if each["setup"] == "safety")["seconds_left"] >= 60
    )

    # Tuesday: safety is typed from another room, at first with nothing behind it.
    typed.write_text(f"test,value,unit\n{BOND},0.04,ohm\n")
    lab.bench("safety", instruments={}, files={"readings": typed.name})
    done = lab.run(bench="safety")
    assert lab.result(BOND)["verdict"] == "pass"
    assert "state equipment, calibration_due, date, operator for typed.csv" in done.text
    assert BOND in lab.status()["to_do"]
    header = "test,value,unit,equipment,calibration due,date,operator"
    typed.write_text(f"{header}\n{BOND},0.04,ohm,Bond tester 7,2099/1/31,2024-03-05,Room 2\n")
    lab.run(bench="safety")

    # Wednesday: the maker repairs it and loads new firmware. The loss file is corrected.
    lab.device(firmware="1.1")
    loss.write_text("frequency (MHz),loss (dB)\n0.009,40.0\n13000,43.6\n")
    lab.bench("rf", ambient=ambient | {"temperature": "23 °C"}, **{"paths.output.loss": loss.name})
    assert "firmware: – → 1.1" in lab.run(bench="rf").text
    lab.yd("job change", f"--dut={lab.dut}", "--reason=Attenuator replaced", "--by=QA")
    assert "has also passed, but its fail stands" in lab.run(GAIN, bench="rf").text
    assert lab.record["verdict"] == "fail"
    lab.yd("job void", GAIN, "--reason=Repaired by the maker", "--by=QA")
    lab.yd("job void", "4.1-AMBIENT", "--reason=233 typed for 23.3", "--by=QA")
    assert lab.run(bench="night").code == 0
    assert "Nothing is left to run" in lab.run(bench="rf").text

    record = lab.record
    assert (record["verdict"], record["job"]["scope"]["verdict"]) == ("incomplete", "pass")
    assert [(a["verdict"], bool(a["void"])) for a in lab.result(GAIN)["attempts"]] == [
        ("fail", True),
        ("pass", True),
    ]
    made = lab.result(DELAY)["made"]
    assert (made["bench"], made["operator"], made["before_change"]) == ("night", "Night shift", 0)
    assert lab.result("YD1596::6.3.1-max-gain[reverse]")["made"]["before_change"] == 1
    assert "vna" in [each["name"] for each in made["equipment"]]
    assert lab.result(BOND)["made"]["date"] == "2024-03-05"
    assert lab.yd("verify").code == 0
    lab.yd("report", "--short", "--format=html")
    for name in ("report.html", "exports/report-short-en.html"):
        page = html.unescape((lab.job / name).read_text("utf-8"))
        for words in (
            "Results voided: 3, of which fails: 2.",
            *("233\u00a0°C", "233 typed for 23.3", "Repaired by the maker", "QA"),
            *("Attenuator replaced", "firmware: – → 1.1", "Bond tester 7", "killed"),
            *("Items tested conform", "does not show conformity", "outside the agreed scope"),
        ):
            assert words in page
        assert "meets every applicable" not in page

    # Friday: the cover is filled in, three people sign, and the report is issued in Chinese.
    with (lab.job / "job.toml").open("a", encoding="utf-8") as file:
        file.write('[lab]\nreport_number = "检字第 17 号"\ncustomer = "某通信公司"\n')
    allowed = []
    for role, name in SIGNERS.items():
        key = _ssh().generate_private_key("ssh-ed25519")
        key.write_private_key(lab.home / role)
        allowed.append(f"{role} {key.export_public_key().decode()}")
        assert (
            lab.yd("job sign", f"--as={role}", f"--key={lab.home / role}", f"--by={name}").code == 0
        )
    (lab.home / "allowed").write_text("".join(allowed))
    assert lab.yd("report", "--issue", "--format=html", "--lang=zh").code == 0
    assert lab.yd("verify", f"--signers={lab.home / 'allowed'}").code == 0
    issued = next(lab.job.glob("exports/issued/revision-1/*zh.html")).read_text("utf-8")
    for words in (*SIGNERS.values(), "检字第 17 号", "所检项目合格", "测量不确定度评定", "矩形"):
        assert words in issued
    assert lab.yd("report", "--raw", "--lang=zh").code == 0
    original = (lab.job / "exports/original-record-zh.html").read_text("utf-8")
    for words in (
        "原始记录",
        "6.3.1-max-gain[forward]",
        "(输出路径)",
        "合格 · 已作废",
        *SIGNERS.values(),
    ):
        assert words in original
