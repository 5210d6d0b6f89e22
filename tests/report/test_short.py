"""The report to issue, for a result of every test in the shipped devices' plans."""

import itertools
import json
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.evidence.model import Measurement, Run
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.limits import YES_NO
from pytest_yd.report import numbers
from pytest_yd.report.content import Content
from pytest_yd.report.cover import LABELS
from pytest_yd.report.pdf import write_pdf, write_short_pdf
from pytest_yd.report.short import short
from pytest_yd.report.tables import LAYOUTS
from pytest_yd.report.words import Translator
from pytest_yd.running.plan import plan, unmeasured
from pytest_yd.standard import standard_of

docx = pytest.importorskip("docx")
pdfplumber = pytest.importorskip("pdfplumber")
from pytest_yd.report.word import write_docx  # noqa: E402

PLACES = {"free": "free-space", "left": "left-ear", "right": "right-ear"}
LONG = "R2030/" + "W" * 70
FOR_PICTURES = 2  # pages left for photographs and figures


@cache
def whole(name):
    """Return a run in which each limit has a value near it, and three in 150 are beyond it."""
    device = load_device(name).content
    standard = standard_of(device)
    criteria = Criteria(standard.limits, load_bench("lab2").content.uncertainty)
    results, numbers = [], itertools.count(1)
    for test in plan(device):
        result = unmeasured(test, "not-applicable", test.exempt)
        for row, number in zip(test.limits, numbers, strict=False):
            bounds = criteria.assess(row, 0.0)
            step = (
                0.0
                if row.unit == YES_NO
                else (number % 7 + 1) * (0.0013 if number % 150 > 2 else -3)
            )
            value = (bounds.low or 0) + step if bounds.high is None else bounds.high - step
            result.measurements.append(criteria.assess(row, value))
            result.measurements[-1].at = (
                "2137.51234 MHz" if test.setup and row.unit != YES_NO else ""
            )
            failed = any(found.verdict == "fail" for found in result.measurements)
            result.verdict = "fail" if failed else "pass"
        results.append(result)
    return Run(
        edition=2,
        standard=standard.name,
        verdict="fail",
        simulated=True,
        started="2025-03-04T05:06:07+08:00",
        lab={"customer": LONG},
        clauses=standard.clauses,
        results=results,
    )


def pages_of(path):
    """Return each page's text, once it is known that none is printed over another or cut off."""
    texts = []
    with pdfplumber.open(path) as pdf:
        for page in pdf.pages:
            marks = sorted(
                (round((c["top"] + c["bottom"]) / 2), c["x0"], c["x1"], c["text"])
                for c in page.chars
                if c["text"].strip() and c["upright"] and c["size"] < 40
            )
            assert min(c["size"] for c in page.chars if c["text"].strip()) >= 5
            assert all(left > 45 and right < page.width - 45 for _, left, right, _ in marks)
            for a, b in itertools.pairwise(marks):
                shared = a[2] - b[1] if a[0] == b[0] else 0
                assert shared < 0.6 * (a[2] - a[1]) + 0.1, (page.page_number, a, b)
            texts.append("".join("".join(c["text"] for c in page.chars).split()))
    return texts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "language", "form", "most"),
    [
        ("repeater-x", "en", "pdf", 20),
        ("handset-x", "zh", "pdf", 10),
        ("handset-x", "en", "docx", 10),
    ],
)
def test_it_is_short_and_every_cell_is_printed_whole(tmp_path, name, language, form, most):
    content, target = Content(tmp_path, whole(name), Translator(language)), tmp_path / f"r.{form}"
    report = short(content)
    if form == "pdf":
        write_short_pdf(content, report, target)
    elif shutil.which("soffice"):
        write_docx(content, report, target)
        profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
        subprocess.run(
            ["soffice", profile, "--headless", "--convert-to", "pdf", target],
            cwd=tmp_path,
            check=True,
        )
    else:
        pytest.skip("there is no LibreOffice on PATH")
    pages = pages_of(target.with_suffix(".pdf"))
    assert len(pages) <= most - FOR_PICTURES
    assert all("SIMULATED" in page for page in pages)
    text = "".join(pages)
    for table in report.tables.values():
        for row, column in itertools.product(table.rows, table.columns):
            assert "".join(row[column.name].split()) in text
    assert LONG in text
    assert "".join(content.t("End of report").split()) in pages[-1]


@pytest.mark.slow
def test_a_long_word_stays_in_its_cell_in_the_full_report(tmp_path):
    run = whole("handset-x").model_copy(deep=True)
    run.results, run.clauses = run.results[:2], []
    run.results[0].measurements[0].name = LONG
    write_pdf(Content(tmp_path, run, Translator("en")), tmp_path / "r.pdf")
    assert LONG in "".join(pages_of(tmp_path / "r.pdf"))


def figures(cell):
    return re.findall(r"-?\d+(?:\.\d+)?", cell.replace("−", "-"))


def shows(text, number):
    return abs(float(text) - number) <= 0.5001 * 10 ** -len(text.partition(".")[2])


@pytest.mark.parametrize("name", ["repeater-x", "handset-x"])
def test_every_number_is_the_one_in_the_results(tmp_path, name):
    run = whole(name)
    stored = {result["id"]: result for result in json.loads(run.model_dump_json())["results"]}
    shown = short(Content(tmp_path, run, Translator("en"))).tables
    covered = set()
    for row in shown["results"].rows:
        if row["code"] == "heading":
            continue
        result = stored[row["test"]]
        found = next(m for m in result["measurements"] if m["limit"] == row["key"])
        alike = [
            (other["id"], m)
            for other in stored.values()
            if other["clause"] == row["clause"]
            if all(
                other["conditions"].get(n) == result["conditions"].get(n) for n in ("link", "band")
            )
            for m in other["measurements"]
            if m["limit"] == row["key"]
        ]
        covered |= {(test, row["key"]) for test, _ in alike}
        assert (row["code"] == "fail") == any(m["verdict"] == "fail" for _, m in alike)
        if found["margin"] is None:
            continue
        assert (
            found["margin"] <= min(m["margin"] for _, m in alike) + 0.0013
        )  # windows differ a little
        assert shows(*figures(row["value"]), found["value"])
        bounds = [
            found[n]
            for n in ("required_low", "required_high", "low", "high")
            if found[n] is not None
        ]
        assert all(any(shows(text, b) for text in figures(row["limit"])) for b in bounds)
        assert [float(text) for text in figures(row["uncertainty"])] in ([found["uncertainty"]], [])
    assert covered == {(test, m["limit"]) for test, r in stored.items() for m in r["measurements"]}
    failed = [test.partition("::")[2] for test, r in stored.items() if r["verdict"] == "fail"]
    assert failed == [row["test"] for row in shown["faults"].rows] != []
    for row in shown["radiated"].rows:
        for total, (column, place) in itertools.product(("trp", "tis"), PLACES.items()):
            ending = f"-{total}[{row['band']}-{place}-ch{row['channel']}]"
            if row["code"] != "limit":
                (result,) = (r for test, r in stored.items() if test.endswith(ending))
                assert shows(*figures(row[f"{total}_{column}"]), result["measurements"][0]["value"])
    assert len(shown["radiated"].rows) == (12 if name == "handset-x" else 0)


def test_a_row_names_its_offset_and_keeps_a_sign_with_its_number(tmp_path):
    rows = short(Content(tmp_path, whole("repeater-x"), Translator("en"))).tables["results"].rows
    items = {(row["clause"], row["key"]): row["item"] for row in rows}
    assert "offset 1980 – 2250\u00a0kHz" in items["6.13", "mask.1980k-2250k"]
    assert any("interferer −40\u00a0dBm" in item for item in items.values())
    assert not [row for row in rows if re.search(r" -\d", f" {row['item']} {row['where']}")]


@pytest.fixture
def fill(make_run, hostile, tmp_path, in_process):
    folder = make_run(f"{hostile} {{_{{ & \x1b")

    def with_template(*paragraphs):
        template = docx.Document()
        for text in paragraphs:
            template.add_paragraph(text)
        template.save(tmp_path / "own.docx")
        done = in_process("yd", "report", folder, "--template", tmp_path / "own.docx")
        done.path = folder / "exports/report-short-en.docx"
        return done

    return with_template


def test_a_labs_template_gets_text_as_text_and_cannot_drop_the_marks(fill, hostile):
    done = fill("{{ serial }}", "{% for row in faults %}{{ row.code | upper }} {% endfor %}")
    written = docx.Document(done.path)
    assert [p.text.strip() for p in written.paragraphs] == [
        f"{hostile} {{_{{ &",
        "FAIL ERROR INCONCLUSIVE",
    ]
    assert written.sections[0].header.paragraphs[-1].text == "NOT VERIFIED · SIMULATED"
    assert "leaves out these tables, which have rows: equipment, results" in done.text
    assert "still empty: lab.address" in done.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{% if voids %}{{ serail }}{% endif %}", "no field 'serail'. Did you mean 'serial'?"),
        ("{% for r in results %}{{ r.valeu }}{% endfor %}", "Did you mean 'value'?"),
        ("{{ serial", "own.docx"),
        ("{{ serial.__class__ }}", "no field '__class__'"),
        ("{{ figures[0].image.tpl }}", "no field 'tpl'"),
        ("{{ serial.upper() }}", "cannot run code"),
        ("{{ serial * 99 }}", "cannot run code"),
        ("{% include 'other' %}", "cannot run code"),
        ("{{ serial | attr('upper') }}", "No filter named 'attr'"),
    ],
)
def test_a_wrong_template_gets_one_line(fill, text, message):
    done = fill(text)
    assert (done.code, done.text.count("\n")) == (2, 2)  # after the line on verifying
    assert message in done.text
    assert not done.path.exists()


def test_every_field_is_documented():
    page = (Path(__file__).parents[2] / "docs/report.md").read_text("utf-8")
    assert all(f"`{name}`" in page for name in LABELS)
    for name, (_, columns) in LAYOUTS.items():
        assert f"| `{name}` | {', '.join(f'`{column[0]}`' for column in columns)} |" in page


def test_a_low_frequency_keeps_its_figures():
    found = Measurement(name="lowest frequency", value=8e-6, unit="GHz", high=1.9)
    assert numbers.value_of(found).split() == ["8", "kHz"]
