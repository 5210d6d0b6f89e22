"""The console, on a loopback port of its own choosing, in a real browser."""

import json
import re
import shutil
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

pytestmark = pytest.mark.slow

TRAINING = "--dut=repeater-x", "--bench=lab2-manual", "--yd-train", "--yd-console"


@pytest.fixture
def console(command):
    """Start a run, and return its process and the URL that it prints."""
    started = []

    def start(*options):
        started.append(process := command(*options))
        for line in process.stdout:
            if found := re.search(r"http://127\.0\.0\.1:\d+/\S+", line):
                return process, found[0]
        raise AssertionError("no URL was printed")

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def page():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.set_default_timeout(90_000)
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
        browser.close()


def answer(page, words):
    """Wait for a prompt with these words, and answer as the simulated bench shows."""
    page.locator("#prompt:visible #steps", has_text=words).wait_for()
    page.locator("#skip:enabled").wait_for()
    assert not re.search("[a-z]{4}", page.inner_text("#steps") + page.inner_text(".others"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    number = page.evaluate("number")
    if page.is_visible("#typed"):
        page.fill("#typed", re.search(r"[\d.]+", page.inner_text("#shown"))[0])
        page.keyboard.press("Enter")
    else:
        page.get_by_role("button", name="已完成").click()
    while page.evaluate("number") == number:
        page.wait_for_timeout(50)


def test_from_the_first_cabling_to_the_report_with_a_reload_and_a_stop(console, page, tmp_path):
    run, url = console(*TRAINING, "--yd-lang=zh", "--yd-out=run", "--clause=6.1")
    errors = []
    page.on("pageerror", errors.append)
    page.on("request", lambda r: r.url.startswith(("http://127.", "blob:")) or errors.append(r.url))
    page.goto(url)
    answer(page, "功率探头")
    page.locator("#steps", has_text="转接头").wait_for()
    page.reload()
    page.locator("#wiring svg", has_text="转接头").wait_for()
    assert (page.inner_text("#lamp"), page.is_visible("#changes")) == ("射频关闭", True)
    answer(page, "转接头")
    answer(page, "前向输入端")
    page.get_by_role("button", name="暂停").click()
    page.locator("#pending", has_text="暂停").wait_for()
    answer(page, "打开前向链路")
    page.get_by_text("已暂停").wait_for()
    page.locator("#live svg").wait_for()
    assert page.inner_text("#counts") == "合格 1"
    page.get_by_role("button", name="继续").click()
    page.locator("#steps", has_text="反向输入端").wait_for()
    page.locator("#left", has_text="min").wait_for()
    page.get_by_role("button", name="停止").click()
    answer(page, "电源：关闭")
    page.get_by_text(re.compile("--yd-resume=.* --yd-train --yd-console")).wait_for()
    assert page.inner_text("#count") == "1 / 2"  # the interrupted test is not done
    assert re.search(r"6\.1 .*前向\n.* dBm", page.inner_text("#results"))
    page.goto("about:blank")
    assert run.wait(60) == pytest.ExitCode.INTERRUPTED

    run, url = console("--yd-resume=run", "--yd-train", "--yd-console")
    page.goto(url)
    for words in ("功率探头", "转接头", "反向输入端"):
        answer(page, words)
    page.get_by_role("button", name="暂停").click()  # in the last test
    answer(page, "打开反向链路")
    page.get_by_text("已暂停").wait_for()
    page.get_by_role("button", name="继续").click()
    page.get_by_role("button", name="跳过结束核查").wait_for()
    page.locator("#left", has_text=re.compile(r"\d")).wait_for()  # the check has its time too
    assert not page.is_visible("#pause")  # no test is left to pause after
    answer(page, "转接头")
    page.get_by_role("button", name="我无法完成").wait_for()
    answer(page, "电源：关闭")
    page.get_by_text("打开报告").wait_for()
    page.reload()
    assert page.locator("#ending p").first.inner_text() == "所选的 2 项测试：2 合格"
    page.get_by_role("button", name="结束").click()
    assert run.wait(60) == 0  # the page keeps the report
    with page.expect_popup() as opened:
        page.get_by_text("打开报告").click()
    opened.value.locator(".col-testId", has_text="6.1-max-power[reverse]").click()
    opened.value.locator("figure.narrow svg:visible", has_text="直放站").wait_for()
    record = json.loads((tmp_path / "run" / "results.json").read_text("utf-8"))
    assert [r["verdict"] for r in record["results"] if r["clause"] == "6.1"] == ["pass", "pass"]
    assert errors == []


def test_a_cabling_mistake_stands_out_and_is_marked_in_the_picture(console, page):
    mistake = "--yd-sim=bench.mistake=no-pad:conducted"
    options = "--dut=repeater-x", "--bench=lab2", "--yd-train", "--yd-console", "--yd-lang=zh"
    page.goto(console(*options, mistake, "--yd-out=run", "--clause=6.1")[1])
    for _ in range(8):
        page.locator("#skip:enabled").wait_for()
        if page.is_visible("#suspect"):
            break
        answer(page, "")
    assert page.inner_text("#troubles").startswith("发现异常")
    assert page.locator("#wiring path[stroke='#dc2626']").count() == 2  # both of the repeater's


def test_in_a_job_the_ending_is_the_jobs(console, page, in_process, tmp_path):
    options = "--dut=repeater-x", "--bench=lab2", f"--yd-job={tmp_path / 'job'}"
    in_process("pytest", *options, "--yd-sim=forward.delay=40us", "YD1596::6.6-delay[forward]")
    page.goto(console(*options, "--yd-train", "--yd-console", "--yd-lang=zh", "--clause=6.6")[1])
    while page.locator("#skip:enabled:visible").inner_text() != "跳过结束核查":
        answer(page, "")
    retest = page.locator("#results li", has_text="delay[forward]").inner_text()
    assert re.match("合格.*仍按不合格计", retest, re.S)
    page.click("#skip")
    assert "不合格" in page.locator("#ending p").first.inner_text()
    assert re.search("未做结束时的路径核查.*--yd-resume", page.inner_text("#ending"), re.S)
    assert page.inner_text("#report-path") == str(tmp_path / "job" / "report.html")


def test_the_ending_tells_of_a_missed_specification(console, page, tmp_path):
    (spec := tmp_path / "buyer.toml").write_text('name = "Buyer"\n[vswr.input]\nhigh = "1.01 VSWR"')
    options = "--dut=repeater-x", "--bench=lab2", f"--yd-spec={spec}", "--yd-train", "--yd-console"
    page.goto(console("YD1596::6.7-vswr[forward-input]", "--yd-lang=zh", *options)[1])
    while (
        page.locator("#skip:enabled:visible, #report:visible").first.get_attribute("id") == "skip"
    ):
        assert page.inner_text("#lamp") == "射频关闭"
        answer(page, "")
    assert re.search("Buyer.*不合格", page.locator("#ending p").first.inner_text())


def test_while_tuning_the_value_leads_and_the_lamp_stays_red(console, page):
    options = "--dut=repeater-x", "--bench=lab2", "--yd-repeat=0", "--yd-console"
    page.goto(console("YD1596::6.7-vswr[forward-input]", *options)[1])
    for number in (2, 5, 8):
        page.wait_for_function("n => parseInt($('phase').textContent.slice(1)) >= n", arg=number)
        assert page.inner_text("#lamp") == "RF ON"
    assert re.search(r"input VSWR 1\.2.*do not open a connector", page.inner_text("#now"), re.S)
    assert (page.is_visible("#live svg"), page.is_visible("#pause")) == (True, False)


def test_only_its_own_page_may_ask_or_answer_and_only_the_open_prompt(console):
    run, url = console(*TRAINING, "--clause=4.1")
    parts = urlsplit(url)
    own = {"Origin": f"http://{parts.netloc}"}

    def request(name, body=None, path=parts.path, **headers):
        connection = HTTPConnection(parts.hostname, parts.port, timeout=60)
        connection.request("GET" if body is None else "POST", path + name, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.read()

    def prompt(after=0):
        while not (
            (found := json.loads(request("state")[1])["prompt"]) and found["number"] > after
        ):
            assert run.poll() is None
        return found

    number = prompt()["number"]
    typed = json.dumps({"number": number, "text": "<b>23</b>"})
    assert request("state", path="/")[0] == request("state", path="/wrong/")[0] == 403
    assert request("state", Host=f"lab.invalid:{parts.port}")[0] == 403
    assert request("answer", typed)[0] == request("stop", "", Origin="http://lab.invalid")[0] == 403
    assert request("../data/journal.jsonl")[0] == 404
    assert request("answer", "[1]", **own)[0] == 400
    assert request("answer", typed, **own)[0] == 200
    assert "<b>23</b>" in prompt(number)["complaint"]
    assert request("answer", typed.replace("<b>23</b>", "23 C"), **own)[0] == 409
    assert "temperature" in prompt(number)["steps"][0]


def test_what_cannot_work_is_refused_before_the_run(in_process, tmp_path):
    (real := tmp_path / "real.toml").write_text("")
    out = f"--yd-out={tmp_path / 'run'}"
    done = in_process("pytest", *TRAINING[:1], f"--bench={real}", "--yd-train", out)
    assert "this bench is not simulated" in done.text
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = in_process("pytest", *TRAINING, taken.getsockname()[1], out)
    assert "cannot listen on this port" in done.text
    assert not (tmp_path / "run").exists()
