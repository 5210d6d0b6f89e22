import sys

import openpyxl
import pytest

from pytest_yd.cli import main
from pytest_yd.evidence.stored import load_run
from pytest_yd.messages import verbatim
from pytest_yd.report import pdf
from pytest_yd.report.content import Content
from pytest_yd.report.words import Translator
from pytest_yd.report.workbook import write_workbook


def export(folder, kind, language="en"):
    assert main(["report", str(folder), "--format", kind, "--lang", language]) == 0
    return folder / "exports" / f"report-{language}.{kind}"


def pdf_pages(path):
    return pytest.importorskip("pypdf").PdfReader(path).pages


@pytest.fixture
def typst():
    return pytest.importorskip("typst")


@pytest.mark.slow
def test_every_pdf_page_is_a4_numbered_and_labelled(make_run, typst, hostile):
    pages = pdf_pages(export(make_run(hostile), "pdf"))
    texts = ["".join(page.extract_text().split()) for page in pages]
    for number, (page, text) in enumerate(zip(pages, texts, strict=True), 1):
        assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
        assert f"Page{number}of{len(pages)}" in text
        assert "R-17" in text
        assert "SIMULATED" in text
    assert hostile.replace(" ", "") in texts[0]
    assert "Approvedby" in texts[0]
    assert "Contents" in texts[1]


@pytest.mark.slow
def test_a_chinese_pdf(make_run, typst):
    if not set(typst.Fonts().families()) & set(pdf._CHINESE):
        pytest.skip("no Chinese font is installed")
    assert "检测报告" in pdf_pages(export(make_run(), "pdf", "zh"))[0].extract_text()


def test_chinese_text_without_a_font_gets_a_message(make_run, typst, monkeypatch, capsys):
    bundled_only = typst.Fonts(include_system_fonts=False)
    monkeypatch.setattr(typst, "Fonts", lambda font_paths: bundled_only)
    assert main(["report", str(make_run("直放站")), "--format", "pdf"]) == 2
    assert "no Chinese font" in capsys.readouterr().err


def test_a_pdf_without_its_library_names_the_extra(make_run, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert main(["report", str(make_run()), "--format", "pdf"]) == 2
    assert "pip install typst" in capsys.readouterr().err


def test_workbook_numbers_are_numbers_and_text_is_never_a_formula(make_run, hostile):
    book = openpyxl.load_workbook(export(make_run(hostile), "xlsx"))
    _, names, first, *_ = book["Measurements"].values
    row = dict(zip(names, first, strict=True))
    assert [row[n] for n in ("Value", "Required high", "U_TS", "Margin")] == [7.25, 6, 0.7, -0.55]
    cells = [cell for sheet in book for line in sheet.iter_rows() for cell in line]
    assert sum(cell.value == hostile for cell in cells) >= 5
    assert not any(cell.data_type == "f" for cell in cells)
    assert all("SIMULATED" in sheet["A1"].value for sheet in book)


def test_a_control_character_does_not_cost_the_workbook(make_run):
    assert (
        openpyxl.load_workbook(export(make_run("a\x1bb"), "xlsx", "zh")).sheetnames[0] == "检测报告"
    )


def test_a_labs_own_test_stands_apart_and_keeps_its_words(make_run):
    folder = make_run()
    run = load_run(folder)
    run.results[2].own, run.results[2].measurements[0].name = True, verbatim("frequency")
    write_workbook(Content(folder, run, Translator("zh")), folder / "r.xlsx")
    rows = {
        sheet.title: [row for row in sheet.values if run.results[2].id in row]
        for sheet in openpyxl.load_workbook(folder / "r.xlsx")
    }
    assert [title for title in rows if rows[title]] == ["实验室自定项目", "自定项目测量数据"]
    assert rows["自定项目测量数据"][0][2] == "frequency"
