"""The original record (原始记录): for each clause, who measured what, with what, and every reading."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.evidence.model import InstrumentRecord, Measurement, Result
from pytest_yd.evidence.readings import read_log
from pytest_yd.evidence.revision import record_hash
from pytest_yd.evidence.stored import inside
from pytest_yd.finding import Reading
from pytest_yd.judging.clause import clause_order
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg
from pytest_yd.report.approval import person
from pytest_yd.report.content import Content
from pytest_yd.report.cover import cover, equipment_line
from pytest_yd.report.disclosures import short_id, time_of
from pytest_yd.report.html import environment
from pytest_yd.report.pdf import Typesetter
from pytest_yd.report.tables import Column, Row, Table
from pytest_yd.units import show_hz

RECORD = msg("This record is drawn from the folder whose file SHA256SUMS has this SHA-256 hash:")
LEGEND = msg(
    "Each test has two tables. The first gives its values and the readings that they come from. The "
    "second lists every setting and reading in order, including those that checked the cabling or "
    "searched for a level. A correction, such as a path's loss, is added to the value as read."
)
MOST_ROWS = 150  # of one test's log; a longer one is cut, and names its file
_VALUES = (
    ("name", msg("Measurement"), 25),
    ("from", msg("Worked out from"), 39),
    ("value", msg("Value"), 12),
    ("criterion", msg("Criterion"), 14),
    ("verdict", msg("Verdict"), 10),
)
_LOG = (
    ("number", msg("No."), 5),
    ("name", msg("What was read"), 23),
    ("role", msg("Instrument"), 16),
    ("hz", msg("Frequency"), 13),
    ("value", msg("As read"), 13),
    ("corrections", msg("Corrections"), 20),
    ("corrected", msg("Corrected"), 12),
)
_EQUIPMENT = (
    ("name", msg("Used as"), 18),
    ("identification", msg("Identification"), 38),
    ("register", msg("Asset number and certificate"), 28),
    ("due", msg("Calibration due"), 16),
)


@dataclass(frozen=True)
class Sheet:
    """One attempt at one test."""

    title: str
    facts: str
    tables: list[Table]
    notes: list[str]


@dataclass(frozen=True)
class Chapter:
    """One clause's part of the original record, with a sheet of readings for each test."""

    title: str
    requirement: str
    fields: list[tuple[str, str]]
    equipment: Table
    sheets: list[Sheet]


def original_record(content: Content) -> list[Chapter]:
    """Return every attempt that measured, the voided and the superseded ones too."""
    attempts = [
        attempt
        for result in content.run.results
        for attempt in sorted((*result.attempts, result), key=lambda each: each.started)
        if attempt.measurements or attempt.log
    ]
    attempts.sort(key=lambda each: (each.own, clause_order(each.clause)))
    by_clause = groupby(attempts, lambda each: (each.own, each.clause))
    return [_chapter(content, [*each]) for _, each in by_clause]


def write_original(content: Content, target: Path, font_folders: Sequence[Path] = ()) -> None:
    """Write it as a page or as a PDF, by the target's suffix."""
    front, chapters = cover(content), original_record(content)
    record, legend = (content.t(RECORD), record_hash(content.folder)), content.t(LEGEND)
    if target.suffix == ".pdf":
        data: dict[str, object] = {"cover": asdict(front), "chapters": [*map(asdict, chapters)]}
        data |= {"record": record, "legend": legend}
        Typesetter(target, font_folders).write(content, "original.typ", data)
    else:
        template = environment().get_template("original.html")
        page = template.render(
            t=content.t, cover=front, chapters=chapters, record=record, legend=legend
        )
        target.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _table(content: Content, layout: Sequence[tuple[str, str, int]], rows: Iterator[Row]) -> Table:
    columns = [Column(name, content.t(heading), width) for name, heading, width in layout]
    return Table("", "", columns, list(rows))


def _used(content: Content, result: Result) -> list[InstrumentRecord]:
    if result.made:
        return result.made.equipment
    return [each for each in content.run.instruments if each.name in result.instruments]


def _chapter(content: Content, results: list[Result]) -> Chapter:
    run, t, first = content.run, content.t, results[0]
    entry = next((e for e in run.clauses if e.clause == first.clause and not first.own), None)
    runs = {each.name: each for each in run.job.runs} if run.job else {}
    facts: dict[str, dict[str, None]] = {"Date": {}, "Operator": {}, "Ambient conditions": {}}
    for result in results:
        made, of_run = result.made, runs.get(result.made.run) if result.made else None
        operator = made.operator if made else run.lab.get("operator", "")
        operator = ", ".join(each.operator for each in result.provenance) or operator
        account = "" if result.provenance else (of_run or run).account
        facts["Date"][made.date if made else result.started[:10]] = None
        facts["Operator"][person(content, operator or t("not stated"), account)] = None
        facts["Ambient conditions"][", ".join((of_run or run).ambient.values())] = None
    used = {each.model_dump_json(): each for result in results for each in _used(content, result)}
    rows = [equipment_line(content, each).row for each in used.values()]
    stated = {(p.file, p.equipment, p.calibration_due) for r in results for p in r.provenance}
    rows += [
        {"name": file, "identification": equipment, "register": "", "due": due}
        for file, equipment, due in sorted(stated)
    ]
    return Chapter(
        f"{first.clause}  {content.words(entry.title) if entry else ''}",
        content.words(entry.requirement) if entry else "",
        [(t(label), "; ".join(filter(None, values))) for label, values in facts.items()],
        _table(content, _EQUIPMENT, iter(rows)),
        [_sheet(content, result) for result in results],
    )


def _sheet(content: Content, result: Result) -> Sheet:
    t, test, log = content.t, content.test(result.model_copy(update={"attempts": []})), []
    notes = [test.reason, *test.notes]
    if result.log:
        with suppress(ValueError, InputError):
            log = read_log(path) if (path := inside(content.folder, result.log)) else []
        if not log:
            notes.append(t(msg("the file {n} is missing", n=result.log)))
    if len(log) > MOST_ROWS:
        notes.append(
            t(
                "These are the first {shown} of {count} readings. All are in {file}.",
                shown=MOST_ROWS,
                count=len(log),
                file=result.log,
            )
        )
    values = (
        {
            "name": " @ ".join(filter(None, (line.name, line.at))),
            "from": _derivation(content, result, found),
            "value": line.value,
            "criterion": line.criterion,
            "verdict": line.word,
            "code": line.verdict,
        }
        for found, line in zip(result.measurements, test.lines, strict=True)
    )
    rows = (_row(content, number, each) for number, each in enumerate(log[:MOST_ROWS], 1))
    facts = [": ".join(each) for each in test.conditions]
    voided = t("voided") if result.void else ""
    facts += [time_of(result.started), result.made.run if result.made else ""]
    return Sheet(
        " · ".join(filter(None, (short_id(result), test.title, test.word, voided))),
        " · ".join(filter(None, facts)),
        [_table(content, _VALUES, values), _table(content, _LOG, rows)],
        list(filter(None, notes)),
    )


def _amount(content: Content, value: float | None, unit: str) -> str:
    if value is None:
        return ""
    if unit == YES_NO:
        return content.t("yes" if value else "no")
    number = (
        f"{value:.2f}"
        if unit.startswith("dB")
        else f"{value:.12g}"
        if unit == "Hz"
        else f"{value:.6g}"
    )
    return f"{number.replace('-', '−')}\u00a0{unit}"


def _corrections(content: Content, reading: Reading) -> list[str]:
    def source(name: str) -> str:
        return content.t(name) if name in ("circulator", "modulation") else content.path(name)

    return [
        f"{db:+.2f}".replace("-", "−") + f"\u00a0dB ({source(name)})"
        for name, db in reading.corrections.items()
    ]


def _row(content: Content, number: int, reading: Reading) -> Row:
    return {
        "number": str(number),
        "name": content.t(reading.name),
        "role": content.t(reading.role),
        "hz": "" if reading.hz is None else show_hz(round(reading.hz)),
        "value": reading.reply or _amount(content, reading.value, reading.unit),
        "corrections": "\n".join(_corrections(content, reading)),
        "corrected": _amount(content, reading.corrected, reading.unit)
        if reading.corrections
        else "",
    }


def _derivation(content: Content, result: Result, found: Measurement) -> str:
    """Return the readings whose signed sum a value is, or else where its curve or file is."""
    t = content.t
    lines: list[str] = []
    for each in found.readings:
        amount = " ".join([_amount(content, each.value, each.unit), *_corrections(content, each)])
        sign = "− " if each.sign < 0 else "+ " if lines else ""
        lines.append(f"{sign}{t(each.name)} [{amount}]")
    if lines:
        return "\n".join(lines)
    if found.source == "declared":
        return t("declaration")
    curves = [f.file for f in result.figures if f.worst and f.worst[1] == found.value]
    files = curves or [each.file for each in result.provenance]
    return "\n".join(files) or (t("the readings below") if result.log else "")
