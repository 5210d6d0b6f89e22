import html
import json
import os
import re
import shutil

import pytest

from pytest_yd.cli import main
from pytest_yd.report import write_html

pytestmark = pytest.mark.slow

RIPPLE = "YD1596::6.4-ripple[forward]"


def build(folder, language="en"):
    assert main(["report", str(folder), "--lang", language]) == 0
    return folder / "exports" / f"report-{language}.html"


def test_it_is_a_pytest_html_report_with_pytests_outcomes(make_run):
    page = build(make_run()).read_text(encoding="utf-8")
    data = json.loads(html.unescape(re.search(r'data-jsonblob="(.*?)"', page)[1]))
    outcomes = [runs[0]["result"] for runs in data["tests"].values()]
    assert outcomes == ["Failed", "Error", "Passed", "Skipped", "Failed"]


def test_it_depends_on_nothing_but_the_folder(make_run, tmp_path):
    first = build(make_run())
    moved = shutil.copytree(first.parent.parent, tmp_path / "$HOME 副本")
    assert build(moved).read_bytes() == first.read_bytes()
    assert "2025-03-04 at 05:06:07" in first.read_text(encoding="utf-8")


def test_only_a_simulated_run_says_so(make_run):
    assert "SIMULATED" not in build(make_run(simulated=False)).read_text(encoding="utf-8")


def test_a_figure_outside_the_folder_is_neither_read_nor_linked(make_run, tmp_path):
    folder = make_run()
    stored = (folder / "results.json").read_text(encoding="utf-8")
    name = json.loads(stored)["results"][0]["figures"][0]["file"]
    shutil.copy(folder / name, tmp_path / "private.csv")
    (folder / "results.json").write_text(stored.replace(name, "../private.csv"), encoding="utf-8")
    write_html(folder, folder / "report.html", "en")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "missing or damaged" in page
    assert "private.csv" not in page


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "has no results.json"), ('{"format": 1', "Invalid JSON"), ("{}", "standard")],
)
def test_a_folder_without_sound_results_gets_one_line(tmp_path, capsys, content, message):
    if content:
        (tmp_path / "results.json").write_text(content, encoding="utf-8")
    assert main(["report", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if found is None:
        pytest.skip("there is no chromium on PATH")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, chromium_sandbox=not as_root)


@pytest.fixture
def visit(browser):
    """Open a report offline; afterwards, it must have logged no error and fetched nothing."""
    context, problems = browser.new_context(offline=True), []

    def open_report(path, fragment=""):
        page = context.new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda r: r.url.startswith(path.as_uri()) or problems.append(r.url))
        page.goto(path.as_uri() + fragment)
        return page

    yield open_report
    context.close()
    assert problems == []


def visible_tests(page):
    return page.locator(".col-testId:visible").all_inner_texts()


def test_raw_data_is_two_clicks_from_the_cover(make_run, visit):
    report = build(make_run())
    page = visit(report)
    assert page.locator(".verdict strong").inner_text() == "FAIL"
    page.locator("#yd-closest a").first.click()
    row = page.locator("tbody.open")
    # 6 dB is required, and Table 2 adds 0.7 dB.
    cells = row.locator(".lines td").all_inner_texts()[1:]
    expected = [
        "7.25 dB",
        "≤ 6 dB",
        "0.7 dB",
        "≤ 6.7 dB",
        "−0.55 dB",
        "0.5 dB",
        "instrument",
        "Fail",
    ]
    assert [" ".join(cell.split()) for cell in cells] == expected
    assert row.locator("svg").is_visible()
    row.get_by_text("Interpretations of the standard").click()
    assert row.locator(".reading b", has_text="6.4").first.is_visible()
    assert (report.parent / row.get_by_text("raw data").get_attribute("href")).is_file()


def test_the_cover_shows_gaps_and_the_matrix_every_clause(make_run, visit):
    page = visit(build(make_run()))
    assert page.locator("dt:text-is('Customer') + dd").inner_text() == "not stated"
    assert "the calibration of vna has expired" in page.locator(".verdict").inner_text()
    rows = {row.split()[0]: row for row in page.locator(".matrix tr.clause").all_inner_texts()}
    assert "coupled to the base station" in rows["6.8"]
    assert "+0.0004" in rows["6.7"]
    assert "Not run" in rows["6.14"]


def test_filter_search_and_links(make_run, visit):
    page = visit(build(make_run(), "zh"), "#YD1596%3A%3A6.7-vswr%5Bforward%5D")
    assert page.locator("tbody.open").get_attribute("id") == "YD1596::6.7-vswr[forward]"
    for verdict in ("error", "pass", "not-applicable", "inconclusive"):
        page.locator(f"#yd-filter [value={verdict}]").uncheck()
    assert visible_tests(page) == [RIPPLE]
    page.locator("#yd-filter [value=pass]").check()
    page.locator("#yd-search input").fill("VSWR")
    assert visible_tests(page) == ["YD1596::6.7-vswr[forward]"]


@pytest.mark.parametrize("name", ["检测报告", "样品 #1 (100%)", "Prüfung?"])
def test_the_table_is_filled_and_sorts_under_any_folder_name(make_run, visit, name):
    if os.name == "nt" and "?" in name:
        pytest.skip("Windows allows no question mark in a name")
    page = visit(build(make_run(name=name)))
    assert len(visible_tests(page)) == 5
    page.locator("th.sortable:visible").last.click()
    assert len(visible_tests(page)) == 5
    page.reload()
    assert len(visible_tests(page)) == 5


def test_users_text_stays_text(make_run, visit, hostile):
    page = visit(build(make_run(hostile)))
    page.locator("#show_all_details").click()
    assert page.locator("header h1").inner_text() == hostile
    assert hostile in page.locator("tbody.open svg").first.text_content()
    assert page.evaluate("window.hit") is None


def test_every_printed_page_says_simulated(make_run, visit, tmp_path):
    pypdf = pytest.importorskip("pypdf")
    visit(build(make_run())).pdf(path=tmp_path / "print.pdf", format="A4")
    pages = pypdf.PdfReader(tmp_path / "print.pdf").pages
    assert len(pages) > 1
    assert all("SIMULATED" in "".join(page.extract_text().split()) for page in pages)


def test_the_page_fits_a_phone(make_run, visit):
    page = visit(build(make_run("W" * 90)))
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#show_all_details").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.fixture(scope="module")
def spurs(tmp_path_factory, in_process):
    """The Chinese report of some rows of Tables 5 and 6, with one spur over its limit."""
    folder = tmp_path_factory.mktemp("spurs") / "run"
    chosen = "spurious and forward and middle and (880-915 or 930-960 or far) and not overdriven"
    options = "--dut=repeater-x", "--bench=lab2", "--yd-sim=forward.spur=900.03MHz:-90dBm"
    in_process("pytest", *options, "-k", chosen, f"--yd-out={folder}", "--yd-lang=zh")
    return folder / "report.html"


SPUR = "YD1596::6.10.2-spurious[forward-880-915-middle]"


@pytest.mark.parametrize("words", ["6.10.2 Table 6", "表6", "６.１０.２表 6"])
def test_a_row_of_a_table_is_found_in_either_language(spurs, visit, words):
    page = visit(spurs)
    page.fill("#yd-search input", words)
    assert visible_tests(page) == [SPUR, SPUR.replace("880-915", "930-960")]
    first, second = page.locator(".matrix .limit:visible").all_inner_texts()
    assert ("−98" in first, "−57" in second) == (True, True)


def test_a_frequency_on_the_cover_finds_its_test_and_a_miss_says_so(spurs, visit):
    page = visit(spurs)
    page.fill("#yd-search input", re.search(r"@ (.*MHz)", page.inner_text("#yd-closest"))[1])
    assert visible_tests(page) == [SPUR]
    page.emulate_media(media="print")
    assert "不是完整报告" in page.locator("#yd-filtered:visible").inner_text()
    page.emulate_media(media="screen")
    page.fill("#yd-search input", "表 66")
    assert "没有匹配" in page.inner_text("#yd-search output")


def test_a_result_opens_by_keyboard_and_leads_to_its_checks_and_set_up(spurs, visit):
    page = visit(spurs)
    assert not page.locator("#yd-check-1").is_visible()  # all are in order, and folded
    row = page.locator("#results-table > tbody", has_text="spurious[forward-930-960-middle]")
    row.locator("tr").first.press("Enter")
    assert "有效期至" in row.inner_text()
    row.locator("a.setup").first.click()
    picture = page.locator("figure.narrow svg:visible").first
    assert 0 < picture.bounding_box()["y"] < page.viewport_size["height"] / 2
    row.get_by_text(re.compile(r"^check-\d+$")).first.click()
    assert re.search("路径.*正常", page.inner_text("tr:target"), re.S)


def test_back_returns_to_where_the_link_was(spurs, visit):
    page = visit(spurs)
    page.locator("#yd-closest a").first.click()
    page.wait_for_function("scrollY > 1000")
    page.go_back()
    page.wait_for_function("scrollY < 300")


def test_on_a_phone_each_value_has_its_label(spurs, visit):
    page = visit(spurs)
    page.set_viewport_size({"width": 390, "height": 800})
    cells = page.locator("#yd-closest td.n")
    labels = cells.evaluate_all("all => all.map(c => getComputedStyle(c, '::before').content)")
    assert len(set(labels[:3]) - {"none"}) == 3
    assert not page.locator(".matrix .limit.pass").first.is_visible()  # folded here too


def test_an_instrument_a_path_check_or_a_verdict_finds_its_tests(spurs, visit):
    page, record = visit(spurs), json.loads(spurs.with_name("results.json").read_text("utf-8"))
    check = record["checks"][0]["id"]
    resting = [r["id"] for r in record["results"] if check in r.get("checks", ())]
    for words in ("SIMULATED-generator", check):
        page.fill("#yd-search input", words)
        assert sorted(visible_tests(page)) == sorted(resting) != []
    page.fill("#yd-search input", "不合格")
    assert (visible_tests(page), page.locator(".limit:visible").count()) == ([SPUR], 1)


@pytest.mark.parametrize("words", ["Annex A", "附录A"])
def test_an_annex_is_found_by_its_name(make_run, visit, words):
    page = visit(build(make_run()))
    page.fill("#yd-search input", words)
    clauses = page.locator(".matrix .clause:visible td:first-child").all_inner_texts()
    assert {each[:2] for each in clauses} == {"A."}


def test_a_printed_test_stays_with_its_plot_and_each_page_says_it_is_filtered(
    spurs, visit, tmp_path
):
    pypdf = pytest.importorskip("pypdf")
    page = visit(build(spurs.parent))
    page.fill("#yd-search input", "6.10.2")
    page.locator("#show_all_details").click()
    page.pdf(path=tmp_path / "print.pdf", format="A4")
    texts = [
        "".join(p.extract_text().split()) for p in pypdf.PdfReader(tmp_path / "print.pdf").pages
    ]
    assert all("filteredview" in text for text in texts)
    # A heading is a verdict and an ID. Each test has one plot, with a link to its raw data.
    headings = [len(re.findall(r"(?:Pass|Fail)YD1596::", text)) for text in texts]
    assert headings == [text.count("rawdata") for text in texts]
    assert sum(headings) == len(visible_tests(page))
    assert all("Whatischecked" in text for text, n in zip(texts, headings, strict=True) if n)


def test_on_a_phone_the_tis_limit_stands_above_the_tis(in_process, visit, tmp_path):
    options = "--dut=handset-x", "--bench=lab2", f"--yd-out={tmp_path}/run"
    in_process("pytest", *options, "YD1484::6.2-tis[gsm900-free-space-ch38]")
    page = visit(tmp_path / "run/report.html")
    page.set_viewport_size({"width": 390, "height": 800})
    limit, value = (row.locator("td") for row in page.locator(".radiated tbody tr").all())
    trp, tis = (limit.nth(n).bounding_box() for n in (2, 5))
    assert "−102" in limit.nth(5).inner_text()
    assert (tis["x"], tis["y"] > trp["y"]) == (value.nth(5).bounding_box()["x"], True)


def test_a_missed_specification_has_a_verdict_of_its_own(in_process, visit, tmp_path):
    (spec := tmp_path / "buyer.toml").write_text('name = "Buyer"\n[vswr.input]\nhigh = "1.01 VSWR"')
    options = "--dut=repeater-800", "--bench=lab2-800", f"--yd-spec={spec}"
    in_process("pytest", *options, f"--yd-out={tmp_path}/run", "YD1596::6.7-vswr[forward-input]")
    page = visit(tmp_path / "run/report.html")
    assert page.locator(".verdict strong").all_inner_texts() == ["INCOMPLETE", "FAIL"]
    assert "by reference to YD/T 1596" in page.inner_text("header p")
