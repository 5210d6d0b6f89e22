"""What comes before the results: the verdict, the particulars, the equipment, the decision rule."""

from collections import Counter
from dataclasses import dataclass

from pytest_yd.evidence.model import InstrumentRecord, Measurement, Result, Run
from pytest_yd.judging.clause import clause_order, within
from pytest_yd.judging.overall import UNCALIBRATED
from pytest_yd.report import numbers
from pytest_yd.report.content import Content, Line

_STATEMENTS = {
    "pass": "The sample meets every applicable requirement of {}.",
    "fail": "The sample does not conform to {}.",
    "incomplete": "Conformity with {} is not shown. No result failed, but the evidence has gaps.",
}
_BENCH_AT_FAULT = "The test conditions or the bench do not meet {}. No result of the sample failed."
_OF_THE_BENCH = ("4", "A", "B", "C", "D")
_RULES = {
    "YD/T 1596": "Each value is compared with a criterion, which is the requirement relaxed by the "
    "test tolerance U_TS of clause 4.4, Table 2. Where the bench's uncertainty exceeds Table 1, "
    "U_TS is reduced by the excess.",
    "YD/T 1484": "Each value is compared directly with the requirement (simple acceptance). The "
    "expanded uncertainty of the test system must be below 2 dB (clause 4.2, Annex D).",
}
_RULE = (
    "A margin is the distance to the nearer criterion, and is negative outside it. A result that "
    "the bench cannot decide is inconclusive, never a pass. The sample conforms only if every "
    "applicable requirement was tested and none failed, was inconclusive or ended in an error."
)
_SIMULATED = (
    "The instruments and the device were simulated. This is not evidence about any real device."
)
_SCOPE = "The results relate only to the sample tested. Reproduce this report only in full."
# Requirements on the bench and on the declaration; a small margin there says nothing of the device.
_ABOUT_THE_BENCH = ("4", "A", "B", "C", "D")
_CLOSEST = 6


@dataclass(frozen=True)
class Equipment:
    name: str
    driver: str
    idn: str
    serial: str
    due: str
    flag: str


@dataclass(frozen=True)
class Close:
    id: str
    clause: str
    title: str
    line: Line


@dataclass(frozen=True)
class Cover:
    title: str
    standard: str
    device: str
    number: str
    simulated: str  # the warning; empty for a real run
    verdict: str
    word: str
    statement: str
    reasons: list[str]
    counts: list[tuple[str, str, int]]  # verdict, its word, how many
    closest: list[Close]
    fields: list[tuple[str, str]]  # an empty value was not filled in
    rule: list[str]
    equipment: list[Equipment]


def cover(content: Content) -> Cover:
    run, t = content.run, content.t
    standard = [result for result in run.results if not result.own]
    counts = Counter(result.verdict for result in standard)
    shown_as_counts = {f"{count} {verdict}" for verdict, count in counts.items()}
    rules = [rule for name, rule in _RULES.items() if run.standard.startswith(name)]
    return Cover(
        t("Test report"),
        run.standard,
        run.device.get("name", ""),
        run.lab.get("report_number", ""),
        t(_SIMULATED) if run.simulated else "",
        run.verdict,
        content.word(run.verdict),
        t(_statement(run)).format(run.standard),
        [t(reason) for reason in run.reasons if reason not in shown_as_counts],
        [(v, content.word(v), counts[v]) for v in numbers.VERDICTS if counts[v]],
        [
            Close(result.id, result.clause, t(result.title), content.line(found))
            for found, result in _closest(standard)
        ],
        [(t(label), value) for label, value in _fields(content)],
        [t(text) for text in (*rules, _RULE, _SCOPE)],
        [_equipment(content, instrument) for instrument in run.instruments],
    )


def _closest(results: list[Result]) -> list[tuple[Measurement, Result]]:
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


def _fields(content: Content) -> list[tuple[str, str]]:
    run, t = content.run, content.t
    time = numbers.duration(run.bench_seconds)
    fields = [
        ("Report number", run.lab.get("report_number", "")),
        ("Standard", run.standard),
        ("Laboratory", run.lab.get("name", "")),
        ("Address", run.lab.get("address", "")),
        ("Accreditation", run.lab.get("accreditation", "")),
        ("Customer", run.lab.get("customer", "")),
        ("Device", run.device.get("name", "")),
        ("Description", t(run.device.get("description", ""))),
        ("Manufacturer", run.device.get("maker", "")),
        ("Model", run.device.get("model", "")),
        ("Serial number", run.device.get("serial", "")),
        ("Operator", run.lab.get("operator", "")),
        ("Started", run.started.replace("T", " ")),
        ("Finished", run.finished.replace("T", " ")),
        ("Ambient temperature", run.ambient.get("temperature", "")),
        ("Relative humidity", run.ambient.get("humidity", "")),
        ("Bench", run.bench),
        ("Bench time", t(f"{time} (modelled)") if run.simulated else time),
        ("Software", run.software),
    ]
    if run.simulated:
        fields.append(
            ("Simulator settings", ", ".join([t(f"seed {run.seed or 0}"), *run.simulation]))
        )
    return fields


def _equipment(content: Content, instrument: InstrumentRecord) -> Equipment:
    t, flag, due = content.t, "", instrument.calibration_due
    if instrument.expired:
        flag = t("expired")
    elif not due and instrument.name in UNCALIBRATED:
        due = t("not needed")
    elif not due:
        flag = t("not stated")
    return Equipment(
        t(instrument.name), instrument.driver, instrument.idn, instrument.serial, due, flag
    )


def _statement(run: Run) -> str:
    failed = {r.clause.partition(".")[0] for r in run.results if r.verdict == "fail" and not r.own}
    return _BENCH_AT_FAULT if failed and failed <= set(_OF_THE_BENCH) else _STATEMENTS[run.verdict]
