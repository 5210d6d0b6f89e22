"""The report's body as translated plain text and SVG, which the HTML and the PDF both lay out."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_yd.evidence.model import ClauseEntry, Figure, Measurement, Result, Run, Words
from pytest_yd.evidence.stored import inside
from pytest_yd.judging.clause import clause_order, within
from pytest_yd.judging.limits import YES_NO, cited
from pytest_yd.judging.overall import gaps
from pytest_yd.messages import msg
from pytest_yd.report import numbers
from pytest_yd.report.plots import draw
from pytest_yd.report.plots.mounting import on_the_head, pattern_legend
from pytest_yd.report.plots.wiring import wiring_svg
from pytest_yd.report.words import Translator

VERDICT_WORDS = {
    "pass": "Pass",
    "fail": "Fail",
    "recorded": "Recorded",
    "inconclusive": "Inconclusive",
    "not-applicable": "Not applicable",
    "not-run": "Not run",
    "error": "Error",
    "incomplete": "Incomplete",
}
OWN_CONTROLS = ("dut", "dut_remote")  # roles that are the sample itself, and no test equipment
SOURCES = {
    "instrument": "instrument",
    "file": "file",
    "operator": "operator",
    "declared": "declaration",
}
PATH_NAMES = {
    "input": msg("input path"),
    "input2": msg("input path 2"),
    "input3": msg("input path 3"),
    "blocker": msg("blocker's path"),
    "interferer": msg("interferer's path"),
    "output": msg("output path"),
    "power_meter": msg("power meter's path"),
    "counter": msg("counter's path"),
    "vna_input": msg("VNA's input path"),
    "vna_output": msg("VNA's output path"),
    "noise_input": msg("noise input path"),
    "noise_output": msg("noise output path"),
    "uplink": msg("uplink path"),
    "downlink": msg("downlink path"),
}


@dataclass(frozen=True)
class Line:
    """One measurement."""

    name: str
    at: str
    value: str
    requirement: str
    tolerance: str
    criterion: str
    margin: str
    uncertainty: str
    source: str
    reference: str
    verdict: str
    word: str
    remarks: list[str]


@dataclass(frozen=True)
class Picture:
    """A figure of a result, drawn from its stored data file."""

    title: str
    svg: str  # empty where the data file cannot be drawn
    file: str
    wide: bool
    narrow: bool = False
    legend: str = ""


@dataclass(frozen=True)
class Test:
    """One result, with every value and sentence already in the report's language."""

    id: str
    nodeid: str
    clause: str
    title: str
    verdict: str
    word: str
    reason: str
    conditions: list[tuple[str, str]]
    case: str  # the conditions in a line
    started: str
    made: list[tuple[str, str]]  # in a job: its run, bench, date, operator and equipment
    lines: list[Line]
    worst: Line | None
    pictures: list[Picture]
    setups: list[str]  # the IDs of other tests, which have the pictures of its set-ups
    checks: list[str]  # the IDs of the path checks that it rests on
    files: list[str]
    notes: list[str]
    attempts: list["Test"]


@dataclass(frozen=True)
class Clause:
    """A line of the traceability matrix, with its tests."""

    number: str
    title: str
    requirement: str
    verdict: str
    word: str
    tally: str
    margin: str
    worst_id: str
    reasons: list[str]
    readings: list[tuple[str, str]]
    tests: list[Test]
    own: bool = False


def open_ended(text: str) -> str:
    """Return a range that has no upper end, "19.2 MHz –", as "≥ 19.2 MHz"."""
    return f"≥\u00a0{text.removesuffix(' –')}" if text.endswith("Hz –") else text


def case_in_words(conditions: Mapping[str, str], t: Callable[[str], str]) -> str:
    """Return a test's conditions in a line. A bare number, such as a channel's, gets its name."""
    return " · ".join(
        f"{t(msg(name))} {value}" if value.isdigit() else open_ended(t(msg(value)))
        for name, value in conditions.items()
    )


class Content:
    """Turns one folder's stored results into the text and pictures of a report.

    One is made for each report that is written. Every format draws on it, so that HTML, PDF, Word
    and the workbook cannot disagree.
    """

    def __init__(
        self,
        folder: Path,
        run: Run,
        t: Translator,
        pictures: bool = True,
        unverified: Sequence[str] = (),
    ) -> None:
        self.unverified = list(unverified)  # what `yd verify` finds wrong with the folder
        self.folder, self.run, self.t, self._pictures = folder, run, t, pictures
        self._with_pictures = [result for result in run.results if result.wirings]

    def words(self, words: Words) -> str:
        return words.zh if self.t.language == "zh" else words.en

    def word(self, verdict: str) -> str:
        return self.t(VERDICT_WORDS[verdict])

    def in_scope(self, clause: str) -> bool:
        scope = self.run.job.scope if self.run.job else None
        return scope is None or any(within(clause, chosen) for chosen in scope.clauses)

    def clauses(self, fold: bool = False) -> list[Clause]:
        """With `fold`, leave out what was never measured; the table "not_tested" has it."""
        clauses = self._clauses()
        if not fold:
            return clauses
        folded = []
        for clause in clauses:
            tests = [t for t in clause.tests if t.verdict != "not-run" or t.lines or t.attempts]
            if tests == clause.tests or any(t.verdict != "not-applicable" for t in tests):
                folded.append(replace(clause, tests=tests))
        return folded

    def _clauses(self) -> list[Clause]:
        entries = {entry.clause: entry for entry in self.run.clauses}
        results: dict[str, list[Result]] = {number: [] for number in entries}
        own: dict[str, list[Result]] = {}
        for result in self.run.results:
            (own if result.own else results).setdefault(result.clause, []).append(result)
        return [
            self._clause(number, entries.get(number), results[number])
            for number in sorted(results, key=clause_order)
        ] + [self._own(label, own[label]) for label in sorted(own, key=clause_order)]

    def _own(self, label: str, results: list[Result]) -> Clause:
        added = all(result.added for result in results)
        return replace(
            self._clause(label, None, results),
            title=self.t("Added by the specification" if added else "The laboratory's own test"),
            requirement=self.t("It is no part of the standard, or of the verdict."),
            readings=[],
            own=True,
        )

    def _clause(self, number: str, entry: ClauseEntry | None, results: list[Result]) -> Clause:
        counts = Counter(result.verdict for result in results)
        verdict = next((v for v in numbers.VERDICTS if counts[v]), "not-run")
        partly_run = verdict == "not-run" and counts["pass"] + counts["recorded"]
        judged = [(m, r) for r in results for m in r.measurements if m.margin is not None]
        worst = min(judged, key=lambda pair: numbers.closeness(pair[0]), default=None)
        reasons = Counter((r.verdict, r.reason) for r in results if r.reason)
        return Clause(
            number,
            self.words(entry.title) if entry else "",
            self.words(entry.requirement) if entry else "",
            verdict,
            self.word("incomplete" if partly_run else verdict),
            " · ".join(f"{self.word(v)} {counts[v]}" for v in numbers.VERDICTS if counts[v]),
            self.line(worst[0]).margin if worst else "",
            worst[1].id if worst else "",
            [f"{self.word(v)} ({n}): {self.t(reason)}" for (v, reason), n in reasons.items()]
            if results
            else [self.t("the run has no test of this clause")],
            [
                (self.t(cited(reading.where)), self.words(reading.text))
                for reading in self.run.readings
                if any(within(number, chosen) for chosen in reading.clauses)
            ],
            [self.test(result) for result in results],
        )

    def test(self, result: Result) -> Test:
        t, worst = self.t, numbers.worst(result.measurements)
        lines = [self.line(found, result.reason) for found in result.measurements]
        pictures = [
            Picture(
                t(figure.title),
                self.drawn(result, figure) if self._pictures else "",
                figure.file if inside(self.folder, figure.file) else "",
                figure.kind == "pattern",
                legend=pattern_legend(figure, result, t),
            )
            for figure in result.figures
            # Of a repeated test, the worst round and the last.
            if figure.round in (worst.round if worst else 0, result.figures[-1].round)
        ]
        pictures += [
            Picture(t("Set-up"), wiring_svg(wiring, t), "", False, narrow=True)
            for wiring in (result.wirings if self._pictures else ())
        ]
        return Test(
            result.id,
            result.nodeid,
            result.clause,
            t(result.title),
            result.verdict,
            self.word(result.verdict),
            t(result.reason),
            [(t(name), open_ended(t(value))) for name, value in result.conditions.items()],
            case_in_words(result.conditions, t),
            result.started.replace("T", " "),
            self._made(result),
            lines,
            lines[result.measurements.index(worst)] if worst else None,
            pictures,
            self._setups(result),
            [check.id for check in self.run.checks if check.id in result.checks],
            [name for name in (*result.files, result.log) if name and inside(self.folder, name)],
            self._remarks(result)
            + [
                t(msg("the file {n} is missing", n=n))
                for n in result.files
                if not inside(self.folder, n)
            ],
            [self.test(attempt) for attempt in result.attempts],
        )

    def drawn(self, result: Result, figure: Figure) -> str:
        return draw(inside(self.folder, figure.file), figure, self.t, on_the_head(result))

    def path(self, name: str) -> str:
        """Return a path's name in the report's language. The lab's own names stay as they are."""
        way, _, port = name.removeprefix("range.").partition(".")
        if way not in PATH_NAMES or self.t.language == "en":
            return name
        return f"{self.t(PATH_NAMES[way])} {port.replace('theta', 'θ').replace('phi', 'φ')}".strip()

    def _setups(self, result: Result) -> list[str]:
        """A picture is stored once in a clause. A test that names no set-up takes its link's."""
        if not any(found.source == "instrument" for found in result.measurements):
            return []
        holders = [each for each in self._with_pictures if each.clause == result.clause]
        wanted = set(result.setups) - {wiring.name for wiring in result.wirings}
        if result.setups or result.wirings:
            return [each.id for each in holders if wanted & {w.name for w in each.wirings}]
        same = [
            each
            for each in holders
            if all(each.conditions.get(n) == result.conditions.get(n) for n in ("link", "position"))
        ]
        return [each.id for each in (same or holders)[:1]]

    def _made(self, result: Result) -> list[tuple[str, str]]:
        t, made = self.t, result.made
        own = [each for each in self.run.instruments if each.name in result.instruments]
        equipment = [
            " ".join(
                filter(
                    None,
                    (
                        each.name if each.passive else t(each.name),
                        each.asset or each.serial or each.idn,
                        each.calibration_due and t("(due {date})", date=each.calibration_due),
                    ),
                )
            )
            for each in (made.equipment if made else own)
            if each.name not in OWN_CONTROLS
        ]
        if made is None:
            return [(t("Equipment"), ", ".join(equipment))] if equipment else []
        equipment += [
            each.equipment for each in result.provenance if each.equipment != "not needed"
        ]
        facts = {
            "Run": made.run,
            "Bench": made.bench,
            "Date": made.date or t("not stated"),
            "Operator": made.operator or t("not stated"),
            "Equipment": ", ".join(dict.fromkeys(filter(None, equipment))),
        }
        return [(t(label), value) for label, value in facts.items() if value]

    def _remarks(self, result: Result) -> list[str]:
        t, remarks = self.t, []
        if void := result.void:
            remarks.append(
                t(
                    "Voided by {by} on {date}: {reason}",
                    by=void.by,
                    date=void.at[:10],
                    reason=void.reason,
                )
            )
        if result.made and result.made.before_change:
            remarks.append(
                t("Measured before change {number} of the sample", number=result.made.before_change)
            )
        if result.stated_paths:
            remarks.append(
                f"{t('Losses taken as stated')}: {', '.join(map(self.path, result.stated_paths))}"
            )
        remarks += [f"{t('Deviation')}: {t(text)}" for text in result.deviations]
        return remarks + [t(text) for text in (*gaps(result), *result.corrections, *result.notes)]

    def line(self, found: Measurement, already_said: str = "") -> Line:
        t, step = self.t, numbers.difference_unit(found.unit)

        def difference(number: float | None) -> str:
            return numbers.with_unit(
                "" if number is None else f"{number:g}".replace("-", "−"), step
            )

        value = numbers.value_of(found)
        requirement = numbers.bounds(found.required_low, found.required_high, found)
        criterion = numbers.bounds(found.low, found.high, found)
        if found.unit == YES_NO:
            value = "" if found.value is None else t("yes" if found.value else "no")
            requirement = criterion = "" if found.low is None else t("yes")
        remarks = [t(found.doubt)] if found.doubt and found.doubt != already_said else []
        if numbers.is_near(found):
            remarks.append(t("The value lies within its uncertainty of the criterion."))
        if found.overlay:
            remarks.append(t("This limit is the laboratory's own, from {file}", file=found.overlay))
        return Line(
            t(found.name) + (f" #{found.round}" if found.round else ""),
            t(found.at),
            value or t("no reading"),
            requirement,
            difference(found.tolerance),
            criterion,
            numbers.with_unit(numbers.figures(found.margin, found, signed=True), step),
            difference(found.uncertainty),
            t(SOURCES[found.source]),
            t(found.reference),
            found.verdict,
            self.word(found.verdict),
            remarks,
        )
