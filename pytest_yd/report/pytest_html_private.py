"""Every use of pytest-html's internals, in one place.

pytest-html has hooks for a report's content, but no way to write one from stored results. So this
drives its report class with a stand-in for pytest's config, and edits its page template.
tests/report/test_private_api.py names each thing that is relied on, and pyproject.toml bounds the version.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import jinja2
import pytest
import pytest_html
from pytest_html import hooks
from pytest_html.report_data import ReportData
from pytest_html.selfcontained_report import SelfContainedReport
from pytest_metadata.plugin import metadata_key

from pytest_yd.report.words import Translator

_THEIRS = Path(pytest_html.__file__).parent / "resources"
_HEAD = '<link rel="icon" href="data:,"><meta name="viewport" content="width=device-width">'
_SETTINGS = {
    "max_asset_filename_length": 255,
    "render_collapsed": "all",
    "initial_sort": "original",
    "generate_report_on_test": False,
}


def replay(
    target: Path,
    pages: object,
    reports: Iterable[pytest.TestReport],
    styles: str,
    t: Translator,
    finished: str,
) -> None:
    """Write a report as if pytest had just given these. `pages` implements pytest-html's hooks."""
    plugins = pytest.PytestPluginManager()
    plugins.add_hookspecs(hooks)
    plugins.register(pages)
    config = SimpleNamespace(
        hook=plugins.hook, getini=_SETTINGS.__getitem__, stash={metadata_key: {}}
    )
    session = SimpleNamespace(config=config)
    styles = (_THEIRS / "style.css").read_text(encoding="utf-8") + styles
    report = _Report(target, config, ReportData(config), _Shell(t, finished), styles)
    report.pytest_sessionstart(session)
    for each in reports:
        report.pytest_runtest_logreport(each)
    report.pytest_sessionfinish(session)


class _Report(SelfContainedReport):  # type: ignore[misc]
    def __init__(self, target: Path, *rest: object) -> None:
        self._target = target
        # pytest-html would expand $NAME and ~ in the path that it is given.
        super().__init__("report.html", *rest)

    def _write_report(self, page: str) -> None:
        # pytest-html unescapes the page's address before it stores a sort order in it. Under a
        # name outside ASCII, or with # or % in it, that throws, and the table is never filled.
        page = page.replace(
            "pushState({}, null, unescape(url.href))", "pushState({}, null, url.href)"
        )
        self._target.write_text(page, encoding="utf-8", errors="replace", newline="\n")


@dataclass
class _Shell:
    """pytest-html's own page, dated by the run instead of by the clock, and in our language."""

    t: Translator
    finished: str

    def render(self, **values: Any) -> str:
        t, loader = self.t, jinja2.FileSystemLoader(_THEIRS)
        source = (_THEIRS / "index.jinja2").read_text(encoding="utf-8")
        source = source.replace("<html>", f'<html lang="{t.language}">')
        source = source.replace("<head>", f"<head>{_HEAD}")
        # An unused player in each of several hundred rows would take seconds to open.
        source = re.sub("<video.*?</video>|<img .*?>", "", source, flags=re.S)
        for phrase in ("Show all details", "Hide all details"):
            source = source.replace(phrase, t(phrase))
        date, _, time = self.finished.partition("T")
        template = jinja2.Environment(loader=loader, autoescape=True).from_string(source)
        return template.render(values | {"date": date, "time": time, "run_count": ""})
