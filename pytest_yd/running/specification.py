"""A customer's specification for one device: the tests that it adds, and its verdict."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError
from pytest_yd.evidence.model import Result, Run, Specification, Terms, Verdict
from pytest_yd.judging.clause import PlannedTest, within
from pytest_yd.judging.overall import run_verdict
from pytest_yd.judging.specified import under_terms
from pytest_yd.judging.terms import added_row, read_specification
from pytest_yd.messages import msg
from pytest_yd.running.plan import clause_number, plan, planned, unmeasured
from pytest_yd.standard import standard_of

_ADDED: dict[str, list[PlannedTest]] = {}


def read_terms(file: str | Path, device: Device) -> Terms:
    """Read a specification, and refuse what this device cannot be tested for."""
    path = Path(file)
    terms = read_specification(path, standard_of(device).limits)
    terms.clauses = [clause_number(clause) for clause in terms.clauses]
    for clause in terms.clauses:
        if not any(within(test.clause, clause) for test in planned(device)):
            raise InputError(path, f"clauses: {clause}", msg("this device has no test there"))
    measured = {row.key for test in added_tests(device, terms) for row in test.limits}
    for term in terms.rows:
        if term.numbers and term.key not in measured:
            cure = msg("For any other measurement, write a test of your own.")
            raise InputError(path, term.key, msg("no test would measure this new row"), cure)
    return terms


def added_tests(device: Device, terms: Terms | None) -> list[PlannedTest]:
    """Return the tests of a specification's new rows: those that the plan gains with them."""
    new = {term.key: term for term in (terms.rows if terms else ()) if term.numbers}
    if not (terms and new):
        return []
    name = repr((device.model_copy(update={"serial": ""}), new, terms.tolerances))
    if name not in _ADDED:
        tables, standard = standard_of(device).limits, {test.id for test in planned(device)}
        with tables.extended([added_row(each, tables, terms.tolerances) for each in new.values()]):
            extended = plan(device)
        _ADDED[name] = [
            replace(test, added=new[test.limits[0].key].method)
            for test in extended
            if test.id not in standard and test.limits and test.limits[0].key in new
        ]
    return _ADDED[name]


def demanded(device: Device, terms: Terms) -> list[PlannedTest]:
    """Return the tests that a specification asks for.

    Those are all the standard's, or with `clauses` the ones there. A row that it names, and that
    none of those judges, brings in the tests that do.
    """
    tests = [*planned(device), *added_tests(device, terms)]
    listed = [t for t in tests if any(within(t.clause, clause) for clause in terms.clauses)]
    if not terms.clauses:
        return tests
    left = {term.key for term in terms.rows} - {row.key for test in listed for row in test.limits}
    return [test for test in tests if test in listed or any(row.key in left for row in test.limits)]


def by_specification(
    run: Run, device: Device, terms: Terms, hindrances: Sequence[str] = ()
) -> Specification:
    """Return the verdict of a run's or a job's results by a specification. It is found as a run's is."""
    tables, wanted = standard_of(device).limits, demanded(device, terms)
    named, stored = {term.key for term in terms.rows}, {r.id: r for r in run.results}
    counted, own = [], []
    for test in wanted:
        result = _answer(test, stored.get(test.id))
        again = under_terms(result, terms, tables, run).model_copy(update={"own": False})
        counted.append(again)
        if not test.exempt and any(row.key in named for row in test.limits):
            own.append(_brief(again))
    asked = {test.id for test in wanted}
    # A fail counts wherever it lies: a list of clauses cannot be drawn around one.
    others = (r for r in run.results if r.id not in asked and not r.own)
    again_others = (under_terms(result, terms, tables, run) for result in others)
    counted += (beyond := [result for result in again_others if result.verdict == "fail"])
    own += [_brief(r) for r in beyond if any(found.limit in named for found in r.measurements)]
    verdict, reasons = run_verdict(counted, [] if run.job else run.instruments, run.interrupted)
    judged = {row.key for test in wanted if not test.exempt for row in test.limits}
    return Specification(
        name=terms.name,
        verdict="incomplete" if verdict == "pass" and hindrances else verdict,
        reasons=[*reasons, *hindrances],
        terms=terms,
        results=own,
        failed=[result.id for result in counted if result.verdict == "fail"],
        to_do=[r.id for r in counted if r.verdict in ("not-run", "error", "inconclusive")],
        unused=sorted(named - judged),
    )


def _answer(test: PlannedTest, result: Result | None) -> Result:
    """Return a test's stored result, if it answers the specification as that now stands.

    A specification may have changed a new row and kept its name. Attempts at the old row do not
    count.
    """
    if result is None or result.added != test.added:
        verdict: Verdict = "not-applicable" if test.exempt else "not-run"
        return unmeasured(test, verdict, test.exempt or msg("not measured yet"))
    return result.model_copy(
        update={"attempts": [each for each in result.attempts if each.added == test.added]}
    )


def _brief(result: Result) -> Result:
    kept = ("id", "nodeid", "clause", "title", "verdict", "reason", "conditions", "added")
    return Result(**{name: getattr(result, name) for name in (*kept, "measurements")})
