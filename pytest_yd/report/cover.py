"""What comes before the results: the verdict, the particulars, the equipment, the decision rule."""

import re
from collections import Counter
from dataclasses import dataclass

from pytest_yd import registry
from pytest_yd.evidence.dates import days_of_test, received_late
from pytest_yd.evidence.model import InstrumentRecord, Measurement, Result, Run
from pytest_yd.judging.clause import clause_order, within
from pytest_yd.messages import joined, msg
from pytest_yd.report import numbers
from pytest_yd.report.approval import NO_SEAL, Signer, signers
from pytest_yd.report.content import Content, Line
from pytest_yd.report.disclosures import cautions, disclosures
from pytest_yd.report.specification import SecondVerdict, second_verdict
from pytest_yd.report.tables import Table, table
from pytest_yd.roles.table import UNCALIBRATED

_STATEMENTS = {
    "pass": msg("The sample meets every applicable requirement of {standard}."),
    "fail": msg("The sample does not conform to {standard}."),
    "incomplete": msg(
        "Conformity with {standard} is not shown. No result failed, but the evidence has gaps."
    ),
}
# A standard cannot be conformed to outside its scope.
_BY_REFERENCE = {
    "pass": msg(
        "Tested by reference to {standard}, the sample meets every applicable requirement."
    ),
    "fail": msg("Tested by reference to {standard}, the sample fails a requirement."),
    "incomplete": msg(
        "The sample was tested by reference to {standard}. No result failed, but the evidence has gaps."
    ),
    "partial": msg("This is a partial test by reference to {standard}. The items tested pass."),
}
_BENCH_AT_FAULT = msg(
    "The test conditions or the bench do not meet {standard}. No result of the sample failed."
)
_RULE = (
    "A margin is the distance to the nearer criterion, and is negative outside it. A result that "
    "the bench cannot decide is inconclusive, never a pass. The sample conforms only if every "
    "applicable requirement was tested and none failed, was inconclusive or ended in an error."
)
_SIMULATED = (
    "The instruments and the device were simulated. This is not evidence about any real device."
)
_UNVERIFIED = "The folder of this report does not pass yd verify. Do not rely on it."
_PARTIAL = msg(
    "The items tested conform. This is a partial test: it does not show conformity with {standard} as a "
    "whole."
)
_COUNT = re.compile(r"\d+ (error|inconclusive|not-run)")  # a reason that the counts show anyway
LABELS = {
    "report_number": "Report number",
    "standard": "Standard",
    "laboratory": "Laboratory",
    "address": "Address",
    "accreditation": "Accreditation",
    "place": "Place of test",
    "customer": "Customer",
    "customer_address": "Customer's address",
    "device": "Device",
    "description": "Description",
    "maker": "Manufacturer",
    "model": "Model",
    "serial": "Serial number",
    "firmware": "Firmware",
    "condition": "Condition of the sample",
    "received": "Date of receipt",
    "tested": "Dates of test",
    "operator": "Operator",
    "temperature": "Ambient temperature",
    "humidity": "Relative humidity",
    "coverage_factor": "Coverage factor k",
    "bench": "Bench",
    "software": "Software",
    "issued": "Date of issue",
    "issued_by": "Issued by",
    "revision": "Revision",
}
_SCOPE = "The results relate only to the sample tested. Reproduce this report only in full."
# Requirements on the bench and on the declaration; a small margin there says nothing of the device.
_ABOUT_THE_BENCH = ("4", "A", "B", "C", "D")
_CLOSEST = 6


@dataclass(frozen=True)
class Equipment:
    """One line of the list of equipment. `flag` says if its calibration is expired or not stated."""

    name: str
    driver: str
    idn: str
    serial: str
    due: str
    flag: str
    register: str = ""  # its asset number and certificate

    @property
    def row(self) -> dict[str, str]:
        """As a row of a table of equipment."""
        return {
            "name": self.name,
            "identification": self.idn,
            "serial": self.serial,
            "register": self.register,
            "due": " ".join(filter(None, (self.due, self.flag))),
        }


@dataclass(frozen=True)
class Close:
    """One of the values that lie nearest to their limits, which the cover lists."""

    id: str
    clause: str
    title: str
    line: Line


@dataclass(frozen=True)
class Cover:
    """All that a report says before its results, as translated text."""

    title: str
    standard: str
    device: str
    number: str
    simulated: str  # the warning; empty for a real run
    unverified: str  # the warning; empty for a folder that verifies
    marks: str  # both in a word, for every page
    verdict: str
    word: str
    statement: str
    reasons: list[str]
    cautions: list[str]
    specification: SecondVerdict | None
    counts: list[tuple[str, str, int]]  # verdict, its word, how many
    closest: list[Close]
    fields: list[tuple[str, str]]  # an empty value was not filled in
    rule: list[str]
    equipment: list[Equipment]
    tables: list[Table]
    signers: list[Signer]

    @property
    def remarks(self) -> list[str]:
        """All that qualifies the conclusion, for a form that has one list for it."""
        second = self.specification.sentences if self.specification else []
        return [*second, *self.reasons, *self.cautions]


def cover(content: Content) -> Cover:
    run, t = content.run, content.t
    standard = [result for result in run.results if not result.own]
    counts = Counter(result.verdict for result in standard)
    known = registry.named(run.standard)
    rules = [known.decision_rule] if known and known.decision_rule else []
    word, statement, reasons = _conclusion(content)
    tables = [each for each in disclosures(content) if each.rows]
    marks = [t("NOT VERIFIED")] if content.unverified else []
    marks += [t("SIMULATED")] if run.simulated else []
    signed = signers(content)
    seal = [NO_SEAL] if any(each.name for each in signed) else []
    return Cover(
        t("Test report"),
        particulars(content)["standard"][1],
        run.device.get("name", ""),
        run.lab.get("report_number", ""),
        t(_SIMULATED) if run.simulated else "",
        t(_UNVERIFIED) if content.unverified else "",
        " · ".join(marks),
        run.verdict,
        word,
        statement,
        [t(reason) for reason in reasons if not _COUNT.fullmatch(reason)],
        [*map(t, filter(None, [received_late(run)])), *cautions(content, tables)],
        second_verdict(content),
        [(v, content.word(v), counts[v]) for v in numbers.VERDICTS if counts[v]],
        [
            Close(result.id, result.clause, t(result.title), content.line(found))
            for found, result in closest(standard)
        ],
        _fields(content),
        [t(text) for text in (*rules, _RULE, _SCOPE, *seal)],
        equipment_of(content),
        [each for each in (*standards_tables(content), *tables) if each.rows],
        signed,
    )


def standards_tables(content: Content) -> list[Table]:
    """Return the standard's own tables. A Word template may name "radiated", whatever the standard."""
    standard = registry.named(content.run.standard)
    own = {"radiated": lambda _: (), **(standard.report_tables if standard else {})}
    return [table(name, rows(content), content.t) for name, rows in own.items()]


def _conclusion(content: Content) -> tuple[str, str, list[str]]:
    """Return the verdict's word, its sentence and its reasons; within a scope, those of the scope."""
    run, t = content.run, content.t
    scope = run.job.scope if run.job else None
    word, statement = content.word(run.verdict), t(_statement(run))
    if scope is None or run.verdict == "pass":
        return word, statement, run.reasons
    if scope.verdict == "pass":
        word, statement = t("Items tested conform"), t(_PARTIAL, standard=run.standard)
        if run.by_reference:
            word, statement = (
                t("Items tested pass"),
                t(_BY_REFERENCE["partial"], standard=run.standard),
            )
    clauses = ", ".join(scope.clauses) + (f" ({scope.agreed})" if scope.agreed else "")
    agreed = t("Agreed scope: clauses {clauses}.", clauses=clauses)
    return word, f"{statement} {agreed}", scope.reasons


def closest(results: list[Result]) -> list[tuple[Measurement, Result]]:
    """Return the worst measurement of every failed clause, then of those nearest to failing."""
    ranked = sorted(
        ((found, result) for result in results for found in result.measurements),
        key=lambda pair: (pair[0].verdict != "fail", numbers.closeness(pair[0])),
    )
    chosen: dict[str, tuple[Measurement, Result]] = {}
    for found, result in ranked:
        about_bench = any(within(result.clause, number) for number in _ABOUT_THE_BENCH)
        telling = found.margin and found.source != "declared" and not about_bench
        if found.verdict == "fail":
            chosen.setdefault(result.clause, (found, result))
        elif telling and len(chosen) < _CLOSEST:  # chapters 8 and 10 repeat chapter 6's quantities
            repeated = any(found.limit == other.limit for other, _ in chosen.values())
            if not repeated and found.unit != "day":
                chosen.setdefault(result.clause, (found, result))
    failed = [pair for pair in chosen.values() if pair[0].verdict == "fail"]
    in_order = sorted(failed, key=lambda pair: clause_order(pair[1].clause))
    return in_order + list(chosen.values())[len(failed) :]


def _dates(run: Run) -> str:
    """Return the first and last day of measurement."""
    days = days_of_test(run) or [run.started[:10]]
    return days[0] if days[0] == days[-1] else f"{days[0]} – {days[-1]}"


def particulars(content: Content) -> dict[str, tuple[str, str]]:
    """Return the label and value of each field that ISO/IEC 17025, 7.8 asks for, by its name."""
    run, t = content.run, content.t
    known = run.lab | run.device | run.ambient
    known |= {
        "standard": t("by reference to {standard}", standard=run.standard)
        if run.by_reference
        else run.standard,
        "laboratory": run.lab.get("name", ""),
        "device": run.device.get("name", ""),
        "description": t(run.device.get("description", "")),
        "tested": _dates(run),
        "bench": run.bench,
        "software": run.software,
    }
    return {
        name: (t(label), known.get(name, ""))
        for name, label in LABELS.items()
        if name not in ("issued", "issued_by", "revision")
    }


def still_empty(content: Content) -> list[str]:
    """Return the keys, as users' files spell them, of the fields that are not filled in."""
    run = content.run
    kinds = {picture.kind for picture in run.pictures}
    keys = {
        "laboratory": "lab.name",
        "received": "sample.received",
        "condition": "sample.condition",
    }
    keys |= {name: name for name in ("maker", "model", "serial", "firmware")}
    keys |= {name: f"ambient.{name}" for name in ("temperature", "humidity")}
    empty = [keys.get(n, f"lab.{n}") for n, (_, value) in particulars(content).items() if not value]
    pictures = {"photograph": "sample.photographs", "logo": "lab.logo", "seal": "lab.seal"}
    return empty + [key for kind, key in pictures.items() if kind not in kinds]


def _fields(content: Content) -> list[tuple[str, str]]:
    run, t = content.run, content.t
    time = numbers.duration(run.bench_seconds)
    fields = [
        *particulars(content).values(),
        (t("Started"), run.started.replace("T", " ")),
        (t("Finished"), run.finished.replace("T", " ")),
        (t("Bench time"), t(msg("{time} (modelled)", time=time)) if run.simulated else time),
    ]
    seed = [] if run.job else [t(msg("seed {seed}", seed=run.seed or 0))]
    if run.simulated and (settings := [*seed, *run.simulation]):
        fields.append((t("Simulator settings"), ", ".join(settings)))
    return fields


def equipment_of(content: Content) -> list[Equipment]:
    return [equipment_line(content, instrument) for instrument in content.run.instruments]


def equipment_line(content: Content, instrument: InstrumentRecord) -> Equipment:
    t, flag, due = content.t, "", instrument.calibration_due
    if instrument.expired:
        flag = t("expired")
    elif not due and instrument.name in UNCALIBRATED:
        due = t("not needed")
    elif not (due or instrument.passive):
        flag = t("not stated")
    register = " / ".join(filter(None, (instrument.asset, instrument.certificate)))
    name = instrument.name.removeprefix("items.") if instrument.passive else t(instrument.name)
    return Equipment(
        name, instrument.driver, instrument.idn, instrument.serial, due, flag, register
    )


def _misses_only_the_overlay(result: Result) -> bool:
    failed = [found for found in result.measurements if found.verdict == "fail"]
    return bool(failed) and all(m.overlay and m.meets_standard is not False for m in failed)


def _statement(run: Run) -> str:
    fails = [result for result in run.results if result.verdict == "fail" and not result.own]
    if fails and all(map(_misses_only_the_overlay, fails)):
        missed = [m for result in fails for m in result.measurements if m.verdict == "fail"]
        files = ", ".join(sorted({found.overlay for found in missed}))
        sentences = [
            msg("The sample misses the laboratory's own limits, from {files}.", files=files)
        ]
        if all(found.meets_standard for found in missed):  # edition 2 did not record it
            sentences.append(
                msg("No result failed a limit of {standard} itself.", standard=run.standard)
            )
        return joined(" ", sentences)
    failed = {r.clause.partition(".")[0] for r in fails if not _misses_only_the_overlay(r)}
    standard = registry.named(run.standard)
    at_fault = failed and standard and failed <= set(standard.bench_clauses)
    statement = (_BY_REFERENCE if run.by_reference else _STATEMENTS)[run.verdict]
    return msg(_BENCH_AT_FAULT if at_fault else statement, standard=run.standard)
