"""What a reader must be told beside the results: voids, retests, deviations, and what is unchecked."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import repeat

from pytest_yd.evidence.model import GROSS_DB, Change, PathCheck, Result, Run, Void
from pytest_yd.judging.clause import clause_order
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg
from pytest_yd.report import approval, numbers
from pytest_yd.report.budgets import budget_rows, near_the_limit
from pytest_yd.report.content import Content
from pytest_yd.report.specification import specification_rows
from pytest_yd.report.tables import Row, Table, table
from pytest_yd.units import show_hz

_EARLIER = "every path (an earlier release measured these, and checked none)"
_FILES = "every path (these come from files or typed readings)"
_MOST_IDS, _MOST_FAILS = 4, 8


def clauses_of(results: Iterable[Result]) -> str:
    return ", ".join(sorted({result.clause for result in results}, key=clause_order))


def _counted(content: Content, results: list[Result]) -> str:
    sentence = msg("{count} results, in clauses {clauses}")
    return content.t(sentence, count=len(results), clauses=clauses_of(results))


def short_id(result: Result) -> str:
    return result.id if result.own else result.id.partition("::")[2]


def time_of(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def finding(content: Content, result: Result) -> str:
    """Return what a test found, in a line: its failed or worst values, and its reason."""
    failed = [found for found in result.measurements if found.verdict == "fail"]
    shown = sorted(failed or result.measurements, key=numbers.urgency)[
        : _MOST_FAILS if failed else 1
    ]
    parts = []
    for worst in shown:
        line = content.line(worst)
        limit = f" ({line.criterion})" if line.criterion and worst.unit != YES_NO else ""
        parts.append(f"{line.name}{f' @ {line.at}' if line.at else ''}: {line.value}{limit}")
    if len(failed) > _MOST_FAILS:
        parts.append(content.t("and {count} more", count=len(failed) - _MOST_FAILS))
    return "; ".join(filter(None, [*parts, content.t(result.reason)]))


def _attempts(result: Result) -> list[Result]:
    made = [each for each in (*result.attempts, result) if each.started]
    return sorted(made, key=lambda each: (each.started, each.made.run if each.made else ""))


def _measured(result: Result) -> list[Result]:
    return [each for each in _attempts(result) if each.verdict != "not-run" or each.measurements]


def _recorded(content: Content, entry: Void | Change) -> str:
    return f"{approval.person(content, entry.by, entry.account)}, {time_of(entry.at)}"


def _runs(content: Content) -> Iterator[Row]:
    t = content.t
    for run in content.run.job.runs if content.run.job else ():
        yield {
            "name": run.name,
            "date": run.started[:10],
            "bench": run.bench,
            "operator": approval.person(content, run.operator or t("not stated"), run.account),
            "ambient": ", ".join(run.ambient.values()) or t("not stated"),
            "state": t("voided" if run.void else run.state),
        }


def _changes(content: Content) -> Iterator[Row]:
    run, t = content.run, content.t
    for number, change in enumerate(run.job.changes if run.job else (), 1):
        before = [r for r in run.results if r.made and 0 < r.made.before_change <= number]
        count = _counted(content, before)
        yield {
            "number": str(number),
            "recorded": _recorded(content, change),
            "reason": "\n".join([change.reason, *map(t, change.differences)]),
            "before": count if before else t("none that still stands"),
        }


def _voided(content: Content, void: Void) -> Iterator[str]:
    """Passes are counted. Every other voided result is given with its value."""
    attempts = [a for result in content.run.results for a in result.attempts if a.void == void]
    passed = [a for a in attempts if a.verdict in ("pass", "recorded") and len(attempts) > 3]
    for attempt in attempts:
        if attempt not in passed:
            name = "" if attempt.id == void.target else f"{short_id(attempt)} "
            yield f"{name}{content.word(attempt.verdict)}: {finding(content, attempt)}"
    if passed:
        count = _counted(content, passed)
        yield f"{content.word('pass')}: {count}"


def _voids(content: Content) -> Iterator[Row]:
    for void in content.run.job.voids if content.run.job else ():
        yield {
            "target": re.sub(r"^[A-Z0-9_]+::", "", void.target),
            "results": "\n".join(_voided(content, void)),
            "reason": void.reason,
            "recorded": _recorded(content, void),
        }


def _retests(content: Content) -> Iterator[Row]:
    """Tests with the same history share a row; where all of it passed, they are only counted."""
    t, groups = content.t, defaultdict(list)
    for result in content.run.results:
        if len(attempts := _measured(result)) > 1:
            steps = []
            for each in attempts:
                marks = [each.made.run if each.made else "", t("voided") if each.void else ""]
                mark = ", ".join(filter(None, marks))
                steps.append(content.word(each.verdict) + (f" ({mark})" if mark else ""))
            calm = all(each.verdict in ("pass", "recorded") for each in attempts)
            groups[" → ".join(steps), calm].append(result)
    for (history, calm), results in groups.items():
        tests = ", ".join(map(short_id, results))
        if calm and len(results) > _MOST_IDS:
            tests = _counted(content, results)
        yield {"tests": tests, "history": history}
    for result in content.run.results:
        if taken_back := [text for each in _attempts(result) for text in each.corrections]:
            yield {"tests": short_id(result), "history": "\n".join(map(t, taken_back))}


def _deviations(content: Content) -> Iterator[Row]:
    found = defaultdict(list)
    for result in content.run.results:
        for text in result.deviations:
            found[text].append(result)
    for text, results in found.items():
        yield {"text": content.t(text), "clauses": clauses_of(results)}
    for text in content.run.job.deviations if content.run.job else ():
        yield {"text": text, "clauses": ""}


def _subcontracted(content: Content) -> Iterator[Row]:
    run = content.run
    outside = {m.at: "11" for r in run.results for m in r.measurements if m.limit == "emc"}
    for clause, laboratory in (run.job.subcontracted if run.job else {}).items():
        yield {"clause": clause, "laboratory": laboratory}
    for report, clause in outside.items():
        yield {"clause": clause, "laboratory": report}


def _files(content: Content) -> Iterator[Row]:
    found, t = defaultdict(list), content.t
    for result in content.run.results:
        for each in result.provenance:
            found[each.equipment, each.calibration_due, each.date, each.operator].append(
                (each.file, result)
            )
    for stated, uses in found.items():
        cells = [t(text) if text in ("", "not needed") else text for text in stated]
        yield {
            "file": ", ".join(dict.fromkeys(file for file, _ in uses)),
            "clauses": clauses_of(result for _, result in uses),
            **{
                name: cell or t("not stated")
                for name, cell in zip(("equipment", "due", "date", "operator"), cells, strict=True)
            },
        }


def _unchecked(content: Content) -> Iterator[Row]:
    run, t, found = content.run, content.t, defaultdict(list)
    for result in run.results:
        levels = any(
            m.source != "declared" and m.unit.startswith("dB") for m in result.measurements
        )
        if levels and result.provenance:
            found[t(_FILES)].append(result)
        elif levels and (result.earlier_release or run.edition == 1):
            found[t(_EARLIER)].append(result)
        for path in result.stated_paths:
            found[content.path(path)].append(result)
        for path in result.open_paths:
            found[t("{path} (checked before, but not after)", path=content.path(path))].append(
                result
            )
    for what, results in found.items():
        yield {"what": what, "clauses": clauses_of(results)}


def _worst(check: PathCheck) -> tuple[float, float, float]:
    """Return the excess, the hertz and the allowance of the point that uses most of its allowance."""
    points = zip(check.excess, check.hz, check.allowed or repeat(GROSS_DB), strict=False)
    return max(points, key=lambda point: abs(point[0]) / point[2], default=(0, 0, GROSS_DB))


def _checks(content: Content, brief: bool) -> Iterator[Row]:
    """If `brief`, the checks that are in order share one row, which gives the worst of them."""
    groups = defaultdict(list)
    for check in content.run.checks:
        groups[check.id if check.bad or not brief else ""].append(check)
    for checks in groups.values():
        check = max(checks, key=lambda each: abs(_worst(each)[0]) / _worst(each)[2])
        excess, hz, allowed = _worst(check)
        among = content.t("{check}, the worst of {count}", check=check.id, count=len(checks))
        yield {
            "id": (among if len(checks) > 1 else check.id)
            + (f" (= {check.borrowed})" if check.borrowed else ""),
            "paths": " + ".join(map(content.path, check.paths)),
            "time": time_of(check.at),
            "difference": f"{excess:+.2f}\u00a0dB".replace("-", "−") if check.hz else "",
            "where": show_hz(round(hz)) if check.hz else "",
            "allowed": f"±{allowed:.2f}\u00a0dB",
            "verdict": content.t("At fault" if check.bad else "In order"),
            "code": "inconclusive" if check.bad else "pass",
        }


def borrowed_line(run: Run) -> str:
    """Return the sentence that a run began from the path checks of earlier ones, if it did."""
    runs = dict.fromkeys(each.borrowed.rpartition("/")[0] for each in run.checks if each.borrowed)
    sentence = msg("The opening path checks are those of earlier runs of that day: {runs}.")
    return msg(sentence, runs=", ".join(runs)) if runs else ""


def left_out(content: Content, verdict: str) -> Iterator[Row]:
    """Fold the tests that were not run, or do not apply, into a line for each reason."""
    run, found = content.run, defaultdict(list)
    totals = Counter(
        r.clause for r in run.results if r.verdict in (verdict, *numbers.VERDICTS[:-1])
    )
    for result in run.results:
        if result.verdict == verdict:
            outside = verdict == "not-run" and not content.in_scope(result.clause)
            found["outside the agreed scope" if outside else result.reason].append(result)
    counts = Counter(result.clause for results in found.values() for result in results)
    for reason, results in found.items():
        clauses = [
            number
            if counts[number] == totals[number]
            else content.t("{clause} in part", clause=number)
            for number in sorted({result.clause for result in results}, key=clause_order)
        ]
        yield {
            "clauses": ", ".join(clauses),
            "tests": str(len(results)),
            "reason": content.t(reason),
        }


def disclosures(content: Content, brief: bool = False) -> list[Table]:
    """Return every table, the empty ones too."""
    rows = {
        "specification": specification_rows(content),
        "not_tested": left_out(content, "not-run"),
        "runs": _runs(content),
        "changes": _changes(content),
        "voids": _voids(content),
        "retests": _retests(content),
        "deviations": _deviations(content),
        "subcontracted": _subcontracted(content),
        "files": _files(content),
        "unchecked": _unchecked(content),
        "checks": _checks(content, brief),
        "budgets": budget_rows(content.run, content.t),
        "rebuilds": approval.rebuild_rows(content),
        "signatures": approval.signature_rows(content),
    }
    return [table(name, each, content.t) for name, each in rows.items()]


def cautions(content: Content, tables: list[Table]) -> list[str]:
    """Return a sentence for the cover on each thing that the verdict alone would hide."""
    run: Run = content.run
    t, filled = content.t, {each.name for each in tables if each.rows}
    voided = [a for result in run.results for a in result.attempts if a.void]
    fails = sum(attempt.verdict == "fail" for attempt in voided)
    again = sum(len(_measured(r)) > 1 or bool(r.corrections) for r in run.results)
    sentences = {
        "rebuilds": t(
            "The job's results were lost and rebuilt, so runs may have been taken out unseen."
        ),
        "changes": t("The sample was changed during the test."),
        "voids": t(
            "Results voided: {count}, of which fails: {fails}.", count=len(voided), fails=fails
        ),
        "retests": t("Tests measured more than once: {count}.", count=again),
        "deviations": t("There were deviations from the method."),
        "files": t("Some results come from files or typed readings."),
        "unchecked": t("Some path losses are taken as stated, and were not checked."),
    }
    found = [sentence for name, sentence in sentences.items() if name in filled]
    found += [t(line)] if (line := borrowed_line(run)) else []
    if rounds := max((m.round for r in run.results for m in r.measurements), default=0):
        found.append(
            t("Tests were repeated up to {count} times, and the worst value counts.", count=rounds)
        )
    if near := near_the_limit(run):
        found.append(
            t("Tests with a value within its uncertainty of the criterion: {count}.", count=near)
        )
    return found
