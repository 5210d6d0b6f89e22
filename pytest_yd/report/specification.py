"""The report's part on a customer's specification. It is kept apart from the standard's verdict."""

from collections.abc import Iterator
from dataclasses import dataclass

from pytest_yd.evidence.model import Measurement, Result, Specification
from pytest_yd.messages import joined, msg
from pytest_yd.report import numbers
from pytest_yd.report.content import Content
from pytest_yd.report.tables import Row

_SENTENCES = {
    "pass": msg("The sample meets the specification {name}."),
    "fail": msg("The sample does not meet the specification {name}."),
    "incomplete": msg("It is not shown that the sample meets the specification {name}."),
}


@dataclass(frozen=True)
class SecondVerdict:
    """The verdict by the specification, which stands under the standard's on the cover."""

    verdict: str
    word: str
    sentences: list[str]  # the conclusion, and then what it covers


def unused_line(second: Specification) -> str:
    return msg(
        "No test of this device judges these limits of the specification: {keys}.",
        keys=", ".join(second.unused),
    )


def second_verdict(content: Content) -> SecondVerdict | None:
    if (second := content.run.specification) is None:
        return None
    covers = [msg("This does not change the verdict by the standard.")]
    if second.terms.clauses:
        clauses = ", ".join(second.terms.clauses)
        covers.append(msg("The specification asks for clauses {clauses}.", clauses=clauses))
    covers.append(
        msg("Its limits are widened by the test tolerances.")
        if second.terms.tolerances
        else msg("Its limits have no test tolerance.")
    )
    sentences = [msg(_SENTENCES[second.verdict], name=second.name), joined(" ", covers)]
    sentences += [unused_line(second)] if second.unused else []
    return SecondVerdict(second.verdict, content.word(second.verdict), [*map(content.t, sentences)])


def specification_rows(content: Content) -> Iterator[Row]:
    """Yield the worst value against each limit that it names, and every test that does not pass it."""
    second = content.run.specification
    if second is None:
        return
    named = {term.key for term in second.terms.rows}
    first = {result.id: result for result in content.run.results}
    groups: dict[tuple[str, ...], list[tuple[Measurement, Result]]] = {}
    for result in second.results:
        for found in (each for each in result.measurements if each.limit in named):
            link = result.conditions.get("link", "")
            apart = result.id if found.verdict != "pass" else ""
            groups.setdefault((result.clause, found.limit, link, apart), []).append((found, result))
    for group in groups.values():
        found, result = min(group, key=lambda pair: numbers.urgency(pair[0]))
        line = content.line(found)
        standard = "–" if result.added else content.word(first[result.id].verdict)
        yield {
            "test": result.id.partition("::")[2],
            "item": " ".join(filter(None, (line.name, line.at and f"@ {line.at}"))),
            "value": line.value,
            "limit": line.requirement
            + (f" ({line.criterion})" if line.criterion != line.requirement else ""),
            "standard": standard,
            "verdict": line.word,
            "code": line.verdict,
        }
    if lacking := [r for r in second.results if r.verdict in ("not-run", "error")]:
        clauses = ", ".join(dict.fromkeys(result.clause for result in lacking))
        yield dict.fromkeys(("item", "value", "limit", "standard"), "") | {
            "test": content.t(
                "{count} results, in clauses {clauses}", count=len(lacking), clauses=clauses
            ),
            "verdict": content.word("not-run"),
            "code": "not-run",
        }
