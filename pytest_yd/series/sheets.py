"""The rows of `yd table`, and its CSV files and workbook. Numbers are numbers, and text is text."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pytest_yd.errors import InputError
from pytest_yd.evidence.readings import as_cell
from pytest_yd.messages import msg, verbatim
from pytest_yd.report.words import Translator
from pytest_yd.series.samples import Unit
from pytest_yd.series.statistics import Spread

Cells = Sequence[str | float | None]
# A column's name in a CSV file, which programs rely on, and its heading for people.
VALUES = {
    "serial": msg("Serial number"),
    "date": msg("Date"),
    "test": msg("Test ID"),
    "name": msg("Measurement"),
    "value": msg("Value"),
    "unit": msg("Unit"),
    "low": msg("Criterion low"),
    "high": msg("Criterion high"),
    "margin": msg("Margin"),
    "verdict": msg("Verdict"),
    "spec_low": msg("Specified low"),
    "spec_high": msg("Specified high"),
    "spec_margin": msg("Margin to the specification"),
    "spec_verdict": msg("By the specification"),
    "specification": msg("Specification"),
    "at": msg("At"),
    "round": msg("Round"),
    "simulated": msg("Simulated"),
    "model": msg("Model"),
    "folder": msg("Folder"),
}
SUMMARY = {
    "test": msg("Test ID"),
    "name": msg("Measurement"),
    "unit": msg("Unit"),
    "limits": msg("Limits of"),
    "low": msg("Criterion low"),
    "high": msg("Criterion high"),
    "count": msg("Count"),
    "mean": msg("Mean"),
    "standard_deviation": msg("Standard deviation"),
    "worst_margin": msg("Worst margin"),
    "yield_percent": msg("Yield (%)"),
    "cpk": verbatim("Cpk"),
    "simulated": msg("Simulated"),
}
UNITS = [
    *(msg("Serial number"), msg("Date"), msg("Model"), msg("By the standard")),
    *(msg("Specification"), msg("By the specification"), msg("Simulated"), msg("Folder")),
]
MOST_ROWS, MOST_COLUMNS, MOST_CHARTS = (
    1_048_000,
    16_000,
    40,
)  # Excel has a few more of the first two


def _yes(answer: bool) -> str:
    return msg("yes" if answer else "no")


def value_rows(units: Sequence[Unit], t: Translator, words: Translator) -> Iterator[Cells]:
    """`words` translates the verdicts and the like, which a CSV file keeps in English."""
    for unit in units:
        for each in unit.values:
            judged = [
                (*found[:3], words(found.verdict)) if found else (None, None, None, "")
                for found in (each.standard, each.specified)
            ]
            yield (
                *(unit.serial, unit.started[:10], each.test, t(each.name), each.value, each.unit),
                *(*judged[0], *judged[1], unit.specification, t(each.at), each.round or None),
                *(words(_yes(unit.simulated)), unit.model, unit.folder),
            )


def summary_rows(found: Sequence[Spread], t: Translator, words: Translator) -> Iterator[Cells]:
    for each in found:
        yield (
            *(each.test, t(each.name), each.unit, each.specification or words(msg("the standard"))),
            *(each.low, each.high, len(each.points), each.mean, each.deviation),
            *(each.worst_margin, each.passed, each.cpk, words(_yes(each.simulated))),
        )


def unit_rows(units: Sequence[Unit], t: Translator) -> Iterator[Cells]:
    for unit in units:
        yield (
            *(unit.serial, unit.started[:16].replace("T", " "), unit.model, t(unit.verdict)),
            *(unit.specification, t(unit.specification_verdict), t(_yes(unit.simulated))),
            unit.folder,
        )


def write_csv(target: Path, names: Iterable[str], rows: Iterable[Cells]) -> None:
    """Without the byte-order mark, a Chinese Excel would read the file as GBK."""
    with target.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        writer.writerows([as_cell(c) if isinstance(c, str) else c for c in row] for row in rows)


def write_workbook(
    target: Path,
    units: Sequence[Unit],
    found: Sequence[Spread],
    notes: Sequence[str],
    t: Translator,
) -> None:
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if sum(len(unit.values) for unit in units) > MOST_ROWS or len(found) > MOST_COLUMNS:
        raise InputError(
            target, "", msg("a worksheet cannot hold so much"), msg("Use a .csv file.")
        )
    book, bold = Workbook(write_only=True), Font(bold=True)

    def sheet(
        title: str, headings: Sequence[str], rows: Iterable[Cells], above: Sequence[str] = ()
    ) -> Any:
        page = book.create_sheet(t(title))

        def cell(value: str | float | None, heading: bool = False) -> Any:
            if not isinstance(value, str):
                return value
            text = ILLEGAL_CHARACTERS_RE.sub(" ", value)
            if not (heading or text.startswith(("=", "+", "-", "@", "#"))):
                return str(text) or None
            made = WriteOnlyCell(page, str(text))
            made.data_type, made.quotePrefix = "s", not heading  # never a formula or an error
            if heading:
                made.font = bold
            return made

        for number, heading in enumerate(headings, 1):
            wide = heading in (VALUES["test"], VALUES["name"], VALUES["folder"])
            page.column_dimensions[get_column_letter(number)].width = 38 if wide else 17
        page.freeze_panes = f"A{len(above) + 2}"
        for note in above:
            page.append([cell(note, heading=True)])
        page.append([cell(t(each), heading=True) for each in headings])
        for row in rows:
            page.append([cell(value) for value in row])
        return page

    sheet(msg("Summary"), [*SUMMARY.values()], summary_rows(found, t, t), notes)
    sheet(msg("Units tested"), UNITS, unit_rows(units, t))
    sheet(msg("Measurements"), [*VALUES.values()], value_rows(units, t, t))
    drawn = [each for each in found if each.mean is not None and not _repeats(each, found)]
    values = [{point.place: point.value for point in each.points} for each in drawn]
    rows = (
        [unit.serial or unit.started[:16], *(each.get(place) for each in values)]
        for place, unit in enumerate(units)
    )
    page = sheet(
        msg("Side by side"), [VALUES["serial"], *(verbatim(title(e, t)) for e in drawn)], rows
    )
    _charts(book.create_sheet(t("Figures")), page, drawn, len(units), t)
    book.save(target)


def _repeats(spread: Spread, found: Sequence[Spread]) -> bool:
    """Return whether the same values are there against the standard's criteria too."""
    return bool(spread.specification) and any(
        (e.test, e.name, e.simulated, e.specification)
        == (spread.test, spread.name, spread.simulated, "")
        for e in found
    )


def title(spread: Spread, t: Translator) -> str:
    label = t(msg(" [SIMULATED]")) if spread.simulated else ""
    return f"{spread.test.rpartition('::')[2]} {t(spread.name)} ({spread.unit}){label}"


def _charts(page: Any, data: Any, drawn: Sequence[Spread], count: int, t: Translator) -> None:
    from openpyxl.chart import LineChart, Reference

    for number, spread in enumerate(drawn[:MOST_CHARTS]):
        chart = LineChart()
        chart.add_data(Reference(data, min_col=number + 2, min_row=2, max_row=count + 1))
        chart.set_categories(Reference(data, min_col=1, min_row=2, max_row=count + 1))
        chart.title, chart.legend, chart.width = title(spread, t), None, 24
        chart.x_axis.delete = chart.y_axis.delete = False
        chart.series[0].smooth, chart.series[0].marker.symbol = False, "circle"
        page.add_chart(chart, f"A{16 * number + 1}")
