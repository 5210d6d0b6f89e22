"""Judge stored results a second time, against a customer's specification.

Nothing is measured again, and the standard's verdicts are left as they are. A bound that the
specification names gets no test tolerance unless it asks for them. Every other bound is the
standard's. A doubt that the measurement had holds here too.
"""

from collections.abc import Sequence

from pytest_yd.evidence.model import Measurement, PathCheck, Result, Run, Term, Terms
from pytest_yd.judging.criteria import compare, term_applied
from pytest_yd.judging.limits import Limit, Tables
from pytest_yd.judging.paths import after_checks
from pytest_yd.messages import msg

DOUBTS_KEPT_SINCE = (
    3  # the edition whose measurements have `unproven`, `alternatives` and `searched`
)
NOT_SEARCHED = msg("it was not searched down to this limit; measure it again with --yd-spec")


def specified(found: Measurement, term: Term, row: Limit, tolerances: bool) -> Measurement:
    """Return a value with a term's criteria, margin and verdict. `row` is the table's own."""
    required = term_applied(row, term, found.nominal, found.unit)
    granted = found.tolerance or 0.0
    widening = granted if tolerances else min(granted, 0.0)  # a poor bench narrows any limit
    again = found.model_copy(update={"overlay": "", "meets_standard": None, "readings": []})
    if term.low is not None and required.low is not None:
        again.required_low, again.low = required.low, round(required.low - widening, 9)
    if term.high is not None and required.high is not None:
        again.required_high, again.high = required.high, round(required.high + widening, 9)
    again.tolerance = widening or None
    verdict, again.margin = compare(found.value, again.low, again.high, found.strict)
    again.doubt = _doubt(again, fails=verdict == "fail")
    again.verdict = "inconclusive" if again.doubt else verdict
    return again


def _doubt(found: Measurement, fails: bool) -> str:
    """Return why a value neither passes nor fails its new criteria, as the judge would have said."""
    depends_on_the_limit = (found.unproven, *(each.why for each in found.alternatives))
    if found.doubt and found.doubt not in depends_on_the_limit:
        return found.doubt
    for other in found.alternatives:
        if (compare(other.value, found.low, found.high, found.strict)[0] == "fail") != fails:
            return other.why
    if fails:
        return ""
    if found.searched and found.high is not None:
        ceiling, peak = found.searched
        if found.high < min(ceiling, peak):
            return NOT_SEARCHED
    return found.unproven


def under_terms(result: Result, terms: Terms, tables: Tables, run: Run) -> Result:
    """Return a test's result by the specification; the same object if that names none of its limits.

    As by the standard, a fail of any attempt stands until it is voided.
    """
    attempts = [each for each in (*result.attempts, result) if not each.void]
    again = [_attempt(each, terms, tables, run) for each in attempts]
    if all(new is old for new, old in zip(again, attempts, strict=True)):
        return result
    shown = [again[-1], *(each for each in again if each.verdict == "fail")][-1]
    return shown.model_copy(update={"attempts": []})


def _attempt(result: Result, terms: Terms, tables: Tables, run: Run) -> Result:
    named = {term.key: term for term in terms.rows if term.key in tables or result.added}
    if not any(found.limit in named for found in result.measurements):
        return result
    editions = {each.name: each.edition for each in run.job.runs} if run.job else {}
    edition = result.edition or editions.get(result.made.run if result.made else "", run.edition)
    measurements = []
    for found in result.measurements:
        if term := named.get(found.limit):
            row = Limit(term.key, "", unit=term.unit) if result.added else tables[term.key]
            if result.added:  # it has no bounds but those of today's terms
                cleared = dict.fromkeys(("low", "high", "required_low", "required_high"))
                found = found.model_copy(update=cleared)
            new = specified(found, term, row, terms.tolerances)
            if (result.earlier_release or edition < DOUBTS_KEPT_SINCE) and _unknown(
                row, found, new
            ):
                new.verdict = "inconclusive"
                new.doubt = msg("an earlier release kept too little to judge it by this limit")
            found = new
        measurements.append(found)
    again = result.model_copy(update={"measurements": measurements})
    _conclude(again, result)
    if again.verdict == "inconclusive":
        return again
    return after_checks(again, _checks(result, run))  # the margins are new


def _unknown(row: Limit, old: Measurement, new: Measurement) -> bool:
    """Return whether a new pass would need what an earlier release did not keep.

    A fail may have hidden a doubt, and a scan (a row with a bandwidth) looked hard only near its limit.
    """
    lower = new.high is not None and (old.high is None or new.high < old.high)
    return new.verdict == "pass" and (
        old.verdict == "fail" or (lower and "bandwidth" in row.numbers)
    )


def _conclude(again: Result, original: Result) -> None:
    """Give a test the verdict of its new measurements, unless something else had ended it."""
    verdicts = {found.verdict for found in again.measurements}
    doubts = [found.doubt for found in original.measurements if found.doubt]
    whole = original.verdict not in ("error", "not-run") and original.reason in ("", *doubts)
    if "fail" in verdicts:
        again.verdict, again.reason = "fail", ""
    elif not whole:
        again.verdict = "inconclusive" if original.verdict == "fail" else original.verdict
    elif "inconclusive" in verdicts:
        again.verdict = "inconclusive"
        again.reason = next(found.doubt for found in again.measurements if found.doubt)
    else:
        again.verdict, again.reason = "pass" if "pass" in verdicts else "recorded", ""


def _checks(result: Result, run: Run) -> Sequence[PathCheck]:
    """Return the checks of the run that a result came from. A job has those of all its runs."""
    prefix = f"{result.made.run}/" if result.made else ""
    return [check for check in run.checks if check.id.startswith(prefix)]
