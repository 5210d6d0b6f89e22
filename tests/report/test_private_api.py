"""Each internal of pytest-html that the report relies on. A failure names the one that has changed."""

import inspect
from pathlib import Path

import pytest
import pytest_html
from pytest_html.basereport import BaseReport
from pytest_html.selfcontained_report import SelfContainedReport

THEIRS = Path(pytest_html.__file__).parent / "resources"


def test_its_report_class_takes_what_we_give_it():
    taken = list(inspect.signature(SelfContainedReport).parameters)
    assert taken == ["report_path", "config", "report_data", "template", "css"]
    assert list(inspect.signature(BaseReport._write_report).parameters) == [
        "self",
        "rendered_report",
    ]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        *(("index.jinja2", each) for each in ("<html>", "<head>", "Show all details")),
        *(("index.jinja2", each) for each in ("results-table-row", "extraHTML", "collapsible")),
        ("app.js", "pushState({}, null, unescape(url.href))"),
    ],
)
def test_its_page_has_what_we_edit_or_look_for(file, text):
    assert text in (THEIRS / file).read_text("utf-8")
