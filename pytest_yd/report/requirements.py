"""The short report's tables of results: a row for each requirement, with its worst value."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pytest_yd import registry
from pytest_yd.evidence.model import Measurement, Result
from pytest_yd.judging.clause import clause_order
from pytest_yd.judging.limits import YES_NO
from pytest_yd.judging.overall import gaps
from pytest_yd.report import numbers
from pytest_yd.report.content import OWN_CONTROLS, Content, open_ended
from pytest_yd.report.cover import equipment_of
from pytest_yd.report.disclosures import finding, short_id
from pytest_yd.report.tables import Row

# Conditions that make a requirement of their own. Over the others, the worst case is shown.
_APART = ("link", "unit", "band")
# These say which row of a table a requirement is; those follow from the channel.
_NAMING, _IMPLIED = (
    ("range", "offset", "interferer"),
    ("uplink", "downlink", "bandwidth", "number of carriers"),
)
_MOST_UNFOLDED = 12


@dataclass(frozen=True)
class Requirement:
    """All the values that were judged against one row of a table, each with its test's result."""

    found: list[tuple[Measurement, Result]]

    @property
    def worst(self) -> tuple[Measurement, Result]:
        return min(self.found, key=lambda pair: numbers.urgency(pair[0]))

    @property
    def verdict(self) -> str:
        """A test may be undecided although each of its numbers passes."""
        undecided = {r.verdict for _, r in self.found} & {"error", "inconclusive", "not-run"}
        return next(v for v in numbers.VERDICTS if v in {self.worst[0].verdict, *undecided})


def requirements(results: list[Result]) -> list[Requirement]:
    groups = defaultdict(list)
    for result in results:
        apart = tuple(result.conditions.get(name) for name in _APART)
        for found in result.measurements:
            if found.limit or found.low is not None or found.high is not None or result.own:
                key = result.clause, apart, found.limit or found.name, found.unit
                groups[key].append((found, result))
    return [Requirement(groups[key]) for key in sorted(groups, key=lambda k: clause_order(k[0]))]


def _value(content: Content, requirement: Requirement) -> str:
    """Where there is no limit there is no worst value, so the range is given."""
    found = requirement.worst[0]
    values = [each for each, _ in requirement.found if each.value is not None]
    if found.verdict != "recorded" or found.unit == YES_NO or len(values) < 2:
        return content.line(found).value
    values.sort(key=lambda each: each.value or 0.0)
    return f"{numbers.figures(values[0].value, values[0])} … {content.line(values[-1]).value}"


def _compact(text: str) -> str:
    """Say a unit once in a list or a range, and keep it and the sign on the line of their number."""
    text = re.sub(r"(?<!\S)-(?=\d)", "−", text)  # Word breaks a line after a hyphen
    text = re.sub(r"(?<=\d) ([kMG]Hz)(?=(?:, | – )[\d.]+ \1)", "", text)
    return re.sub(r"(?<=\d) (?=[kMG]?Hz|dB|°C|V\b)", "\u00a0", text)


def _row(content: Content, requirement: Requirement, partly: set[str]) -> Row:
    t, (found, result) = content.t, requirement.worst
    line, tests = content.line(found), [each for _, each in requirement.found]
    fixed = {
        name: value
        for name, value in result.conditions.items()
        if all(each.conditions.get(name) == value for each in tests)
    }
    naming = [
        t(value) if name in (*_APART, "range") else f"{t(name)} {open_ended(t(value))}"
        for name in (*_APART, *_NAMING)
        if (value := fixed.get(name))
        and (name, result.clause) != ("offset", "6.9")  # its limits are named by it
    ]
    if "offset" not in fixed and (mask := re.match(r"mask\.(\d+)k-(\d+)k", found.limit)):
        naming.append(f"{t('offset')} {mask[1]} – {mask[2]} kHz")  # 6.13 judges all in one test
    where = [line.at] + [
        t(value)
        if name in ("position", "climate", "input", "frequency")
        else f"{t(name)} {t(value)}"
        for name, value in result.conditions.items()
        if name not in _IMPLIED and not (name in fixed and name in (*_APART, *_NAMING))
    ]
    limit = line.requirement
    if line.criterion != line.requirement:
        limit += f"\n({line.criterion})"
    if found.verdict == "recorded" and len(requirement.found) > 1:
        where = list(dict.fromkeys(t(each.conditions.get("position", "")) for each in tests))
    verdict = requirement.verdict
    lacking = any(gaps(each) or _family(each) in partly for each in tests)
    if verdict == "pass" and lacking:
        verdict = "incomplete"
    marks = "†" if any(each.made and each.made.before_change for each in tests) else ""
    marks += "‡" if numbers.is_near(found) else ""
    return {
        "clause": result.clause,
        "item": _compact(", ".join(filter(None, (line.name, *naming))))
        + (f"\n{found.overlay}" if found.overlay else ""),
        "limit": limit,
        "value": _value(content, requirement),
        "where": _compact("; ".join(filter(None, where))),
        "uncertainty": line.uncertainty,
        "verdict": content.word(verdict) + marks,
        "code": verdict,
        "test": result.id,
        "key": found.limit,
    }


def _family(result: Result) -> str:
    """Tests of one family may share requirements, so one that is missing leaves those open."""
    naming = [result.conditions.get(name, "") for name in (*_APART, "range", "port")]
    return "|".join([result.id.partition("[")[0] if result.conditions else result.id, *naming])


def _rows(content: Content, own: bool) -> list[tuple[Requirement, Row]]:
    results = [result for result in content.run.results if result.own == own and not result.added]
    partly = {_family(r) for r in results if r.verdict in ("not-run", "error", "inconclusive")}
    return [(each, _row(content, each, partly)) for each in requirements(results)]


def matrix_rows(content: Content) -> dict[str, list[dict[str, Any]]]:
    """Return, by clause, each row of the standard's tables with the IDs and verdicts of its tests."""
    found = defaultdict(list)
    for requirement, row in _rows(content, own=False):
        line = content.line(requirement.worst[0])
        tests = list({result.id: result.verdict for _, result in requirement.found}.items())
        more = {"reference": line.reference, "margin": line.margin, "tests": tests}
        found[row["clause"]].append(row | more)
    return found


def _folded(content: Content, rows: list[Row]) -> Iterator[Row]:
    """A chapter that judges the bench gets one row, if it has many and all of them pass."""
    standard, t = registry.named(content.run.standard), content.t
    for chapter, each in groupby(rows, lambda row: row["clause"].partition(".")[0]):
        own = list(each)
        about_bench = standard and chapter in standard.bench_clauses
        if about_bench and len(own) > _MOST_UNFOLDED and all(r["code"] == "pass" for r in own):
            yield dict.fromkeys(own[0], "") | {
                "clause": chapter,
                "item": t(
                    "The bench meets all {count} requirements; the full record has each.",
                    count=len(own),
                ),
                "where": ", ".join(dict.fromkeys(row["clause"] for row in own)),
                "verdict": content.word("pass"),
                "code": "pass",
            }
        else:
            yield from own


def result_rows(content: Content, own: bool) -> Iterator[Row]:
    """Yield each clause's heading, as a row whose `code` is "heading", and then its requirements."""
    titles = {entry.clause: content.words(entry.title) for entry in content.run.clauses}
    rows, last = [row for _, row in _rows(content, own)], ""
    for row in rows if own else _folded(content, rows):
        if row["clause"] != last and not own:
            last = row["clause"]
            heading = {
                "clause": last,
                "item": titles.get(last, content.t("The bench")),
                "code": "heading",
            }
            yield dict.fromkeys(row, "") | heading
        yield row


def fault_rows(content: Content) -> Iterator[Row]:
    """Yield every fail. Undecided tests share a row where they share a reason."""
    groups = defaultdict(list)
    for result in content.run.results:
        if result.verdict in ("fail", "error", "inconclusive") and not result.own:
            shared = result.id if result.verdict == "fail" else result.reason
            groups[numbers.VERDICTS.index(result.verdict), shared].append(result)
    for key in sorted(groups, key=lambda key: key[0]):
        first, *others = results = groups[key]
        yield {
            "test": "\n".join(map(short_id, results)),
            "finding": content.t(first.reason) if others else finding(content, first),
            "verdict": content.word(first.verdict),
            "code": first.verdict,
        }


def equipment_rows(content: Content) -> Iterator[Row]:
    for each, instrument in zip(equipment_of(content), content.run.instruments, strict=True):
        if instrument.name in OWN_CONTROLS:
            continue
        unstated = "" if instrument.passive else content.t("not stated")
        yield each.row | {"identification": each.idn or unstated, "serial": each.serial or unstated}
