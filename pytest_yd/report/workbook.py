"""The report as a workbook: numbers are numbers, and text is never a formula."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from pytest_yd.evidence.model import Result
from pytest_yd.judging.limits import cited
from pytest_yd.report.content import SOURCES, Clause, Content
from pytest_yd.report.cover import cover
from pytest_yd.report.tables import LAYOUTS

# Each sheet's columns, with their widths.
_MATRIX = {"Clause": 8, "Title": 30, "Requirement": 60, "Verdict": 14, "Tests": 26}
_MATRIX |= {"Closest test": 40, "Reason": 60}
_RESULTS = {"Test ID": 42, "Clause": 8, "Title": 34, "Conditions": 40, "Verdict": 14}
_RESULTS |= {"Reason": 50, "Notes": 50, "Source files": 40, "Run": 60}
_NUMBERS = ("Required low", "Required high", "U_TS", "Criterion low", "Criterion high", "Margin")
_MEASUREMENTS = {"Test ID": 42, "Clause": 8, "Measurement": 36, "At": 18, "Value": 12, "Unit": 8}
_MEASUREMENTS |= dict.fromkeys((*_NUMBERS, "Uncertainty", "Verdict", "Source"), 14)
_MEASUREMENTS |= {"Reference": 18, "Limit overlay": 16, "Reason": 40}
_EQUIPMENT = {"Used as": 18, "Identification": 60, "Driver": 20, "Serial number": 18}
_EQUIPMENT |= {"Calibration due": 18, "Notes": 14, "Asset number and certificate": 30}


def write_workbook(content: Content, target: Path) -> None:
    run, t = content.run, content.t
    front, clauses = cover(content), content.clauses()
    book = Workbook()
    book.remove(book.active)

    def sheet(title: str, columns: dict[str, int], rows: Iterable[Sequence[object]]) -> None:
        page = book.create_sheet(t(title)[:31])
        banner = [f"{front.marks}: {front.unverified or front.simulated}"] if front.marks else []
        _fill(page, banner, {t(name): width for name, width in columns.items()}, rows)
        page.oddHeader.center.text = front.marks or None

    summary = [
        (t("Verdict"), front.word),
        *(("", line) for line in (front.statement, *front.remarks)),
        *((word, count) for _, word, count in front.counts),
        *((label, value or t("not stated")) for label, value in front.fields),
        (t("Decision rule"), " ".join(front.rule)),
    ]
    sheet("Test report", {"Item": 24, "Value": 100}, summary)
    matrix = (
        (c.number, c.title, c.requirement, c.word, c.tally, c.worst_id, "\n".join(c.reasons))
        for c in clauses
        if not c.own
    )
    sheet("Traceability matrix", _MATRIX, matrix)
    sheet("Results", _RESULTS, _results(c for c in clauses if not c.own))
    sheet(
        "Measurements", _MEASUREMENTS, _measurements(content, (r for r in run.results if not r.own))
    )
    if own := [result for result in run.results if result.own]:
        sheet("The laboratory's own tests", _RESULTS, _results(c for c in clauses if c.own))
        sheet("Measurements of its own tests", _MEASUREMENTS, _measurements(content, own))
    equipment = (
        (e.name, e.idn, e.driver, e.serial, e.due, e.flag, e.register) for e in front.equipment
    )
    sheet("Equipment", _EQUIPMENT, equipment)
    readings = (
        (t(cited(r.where)), ", ".join(r.clauses), content.words(r.text)) for r in run.readings
    )
    sheet("Interpretations of the standard", {"Reference": 18, "Clause": 24, "Text": 110}, readings)
    for table in front.tables:
        cells = (
            [row["clause"], row["item"]]
            if row.get("code") == "heading"
            else [row[c.name] for c in table.columns]
            for row in table.rows
        )
        name, layout = LAYOUTS[table.name]
        sheet(name, {heading: max(width, 12) for _, heading, width in layout}, cells)
    book.save(target)


def _results(clauses: Iterable[Clause]) -> Iterator[Sequence[object]]:
    for test in (test for clause in clauses for test in clause.tests):
        yield (
            *(test.id, test.clause, test.title, "; ".join(map(": ".join, test.conditions))),
            *(test.word, test.reason, "\n".join(test.notes)),
            "\n".join(test.files + [picture.file for picture in test.pictures]),
            "\n".join(map(": ".join, test.made)),
        )


def _measurements(content: Content, results: Iterable[Result]) -> Iterator[Sequence[object]]:
    t = content.t
    for result in results:
        for m in result.measurements:
            yield (
                *(result.id, result.clause, t(m.name), t(m.at), m.value, m.unit),
                *(m.required_low, m.required_high, m.tolerance, m.low, m.high, m.margin),
                *(m.uncertainty, content.word(m.verdict), t(SOURCES[m.source])),
                *(t(m.reference), m.overlay, t(m.doubt)),
            )


def _fill(
    page: Any, banner: list[str], columns: dict[str, int], rows: Iterable[Sequence[object]]
) -> None:
    wrapped, heading = Alignment(vertical="top", wrap_text=True), len(banner) + 1
    for r, row in enumerate([*([banner] if banner else []), list(columns), *rows], 1):
        for c, value in enumerate(row, 1):
            cell = page.cell(r, c)
            if not isinstance(value, str):
                cell.value = value
            elif value:
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                # openpyxl takes "=1+1" for a formula, and so would Excel once the cell is edited.
                cell.data_type, cell.quotePrefix = "s", value[0] in "=+-@"
            if r > heading:
                cell.alignment = wrapped
            else:
                cell.font = Font(bold=True, color="6D28D9" if r < heading else "000000")
                cell.fill = PatternFill("solid", fgColor="E2E8F0")
    for c, width in enumerate(columns.values(), 1):
        page.column_dimensions[get_column_letter(c)].width = width
    page.freeze_panes = f"A{heading + 1}"
    if len(columns) > 3:
        page.auto_filter.ref = f"A{heading}:{get_column_letter(len(columns))}{page.max_row}"
