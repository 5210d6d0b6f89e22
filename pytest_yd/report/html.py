"""The HTML report: stored results replayed through pytest-html, with our pages in its hooks."""

import base64
import os
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

import jinja2
import pytest
import pytest_html

from pytest_yd.evidence.model import Run
from pytest_yd.evidence.stored import load_run
from pytest_yd.report.content import Content, Test
from pytest_yd.report.cover import cover
from pytest_yd.report.numbers import VERDICTS
from pytest_yd.report.pytest_html_private import replay
from pytest_yd.report.requirements import matrix_rows
from pytest_yd.report.short import Image, Short
from pytest_yd.report.words import Translator

TEMPLATES = Path(__file__).parent / "templates"
_OUTCOMES: dict[str, Literal["passed", "failed", "skipped"]] = {
    "pass": "passed",
    "recorded": "passed",
    "not-applicable": "skipped",
    "not-run": "skipped",
}


def write_html(
    folder: Path,
    target: Path,
    language: str,
    unverified: Sequence[str] = (),
    run: Run | None = None,
    base: str | None = None,
) -> None:
    """Write the self-contained report of the run or job in `folder`.

    `run` stands in for the folder's results. `base` is for a draft, which is not yet in its place.
    """
    run = run or load_run(folder)
    content = Content(folder, run, Translator(language, run), unverified=unverified)
    pages = _Pages(content, _base(folder, target) if base is None else base)
    rows = (_phases(test, pages.macros.details(test)) for test in pages.tests)
    styles = (TEMPLATES / "report.css").read_text(encoding="utf-8")
    replay(target, pages, chain.from_iterable(rows), styles, content.t, run.finished)


def write_short_html(content: Content, report: Short, target: Path) -> None:
    def source(image: Image) -> str:
        kind = "png" if image.data.startswith(b"\x89PNG") else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(image.data).decode()}"

    page = (
        environment().get_template("short.html").render(t=content.t, report=report, source=source)
    )
    target.write_text(page, encoding="utf-8", errors="replace", newline="\n")


class _Compiled(jinja2.BytecodeCache):
    """A run in a job writes two reports, and compiling the templates is most of a small one."""

    def __init__(self) -> None:
        self._code: dict[str, Any] = {}

    def load_bytecode(self, bucket: Any) -> None:
        bucket.code = self._code.get(bucket.checksum)

    def dump_bytecode(self, bucket: Any) -> None:
        self._code[bucket.checksum] = bucket.code


_COMPILED = _Compiled()


def environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        bytecode_cache=_COMPILED,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )


def _base(folder: Path, target: Path) -> str:
    """Return the way from the report to the run folder, for the links to raw data."""
    try:
        way = Path(os.path.relpath(folder, target.parent)).as_posix()
    except ValueError:  # on another drive
        return folder.resolve().as_uri() + "/"
    return "" if way == "." else quote(way) + "/"


def _phases(test: Test, details: str) -> list[pytest.TestReport]:
    """Return what pytest would have reported; to pytest-html a failed set-up is an error."""
    place, outcome = (test.nodeid, None, test.id), _OUTCOMES.get(test.verdict, "failed")
    when: Literal["setup", "call"] = "setup" if test.verdict == "error" else "call"
    extras = [pytest_html.extras.html(str(details))]
    return [
        pytest.TestReport(test.nodeid, place, {}, outcome, None, when, extras=extras, yd=test),
        pytest.TestReport(test.nodeid, place, {}, "passed", None, "teardown", yd=None),
    ]


class _Pages:
    """Our side of pytest-html's hooks."""

    def __init__(self, content: Content, base: str) -> None:
        self.cover, self.clauses = cover(content), content.clauses(fold=True)
        self.tests = [test for clause in self.clauses for test in clause.tests]
        templates = environment()
        shared = {"t": content.t, "base": base, "cover": self.cover, "clauses": self.clauses}
        shared["rows"] = matrix_rows(content)
        counts = Counter(test.verdict for test in self.tests)
        filters = [(v, content.word(v), counts[v]) for v in VERDICTS if counts[v]]
        templates.globals.update(shared, filters=filters, version=pytest_html.__version__)
        self.front = templates.get_template("front.html")
        self.macros: Any = templates.get_template("result.html").module

    def pytest_html_report_title(self, report: Any) -> None:
        title = self.cover.title, self.cover.standard, self.cover.device
        report.title = " · ".join(filter(None, (self.cover.marks, *title)))

    def pytest_html_results_summary(self, prefix: list[str]) -> None:
        prefix.append(self.front.render())

    def pytest_html_results_table_header(self, cells: list[str]) -> None:
        cells[1:] = str(self.macros.header()).strip().splitlines()

    def pytest_html_results_table_row(self, report: Any, cells: list[str]) -> None:
        if report.yd:
            cells[1:] = [
                f"<td{cell}".strip() for cell in str(self.macros.row(report.yd)).split("<td")[1:]
            ]
        else:  # a teardown has no row
            cells.clear()

    def pytest_html_results_table_html(self, data: list[str]) -> None:
        data.clear()
