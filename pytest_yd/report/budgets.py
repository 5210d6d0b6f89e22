"""The uncertainty budgets as a table, and the results that lie within their uncertainty of a limit."""

from collections.abc import Iterator

from pytest_yd import registry
from pytest_yd.evidence.model import BudgetLine, BudgetRecord, Run
from pytest_yd.messages import msg
from pytest_yd.report import numbers
from pytest_yd.report.tables import Row
from pytest_yd.report.words import Translator

_BLANK = dict.fromkeys(
    ("item", "value", "distribution", "sensitivity", "standard", "basis", "code"), ""
)


def _amount(value: float, unit: str, figures: int = 2) -> str:
    return numbers.with_unit(f"{float(f'{value:.{figures}g}'):g}", "" if unit == "Γ" else unit)


def line_row(t: Translator, line: BudgetLine, unit: str) -> Row:
    plain = line.basis in ("assumed", "method")
    return {
        "code": "",
        "item": t(line.name),
        "value": _amount(line.value, line.unit or unit, 3),
        "distribution": f"{t(line.distribution)} ÷{line.divisor:.3g}",
        "sensitivity": f"{line.sensitivity:.3g}".replace("-", "−"),
        "standard": _amount(line.standard, unit),
        "basis": t(line.basis) if plain else line.basis,
    }


def origin(record: BudgetRecord) -> str:
    return msg("from {file}", file=record.file) if record.file else msg(record.origin)


# The keys of [uncertainty] that Table 1 has no row, and so no name, for.
_NAMES = {
    "alc": msg("uncertainty of the output under ALC"),
    "gain": msg("uncertainty of gain"),
    "ripple": msg("uncertainty of ripple"),
    "delay": msg("uncertainty of delay"),
    "vswr": msg("uncertainty of VSWR"),
    "noise_figure": msg("uncertainty of noise figure"),
    "rho": msg("uncertainty of waveform quality"),
}


def _name(run: Run, key: str, t: Translator) -> str:
    standard = registry.named(run.standard)
    row = standard.limits.get(f"uncertainty.{key}") if standard else None
    return t(row.name) if row else t(_NAMES[key]) if key in _NAMES else key


def budget_rows(run: Run, t: Translator) -> Iterator[Row]:
    """Yield a heading with each budget's result, and its lines. Stated figures have a row each."""
    alike: dict[str, list[BudgetRecord]] = {}  # a job's benches often have the same one
    for record in sorted(run.budgets, key=lambda each: each.origin != "stated"):
        alike.setdefault(record.model_dump_json(exclude={"bench"}), []).append(record)
    for records in alike.values():
        record, benches = records[0], dict.fromkeys(each.bench for each in records)
        on_all = len(benches) == len({each.bench for each in run.budgets})
        name = _name(run, record.key, t) + ("" if on_all else f" ({', '.join(benches)})")
        total = f"U = {_amount(record.expanded, record.unit, 6)}"
        if record.origin == "stated":
            yield _BLANK | {"item": name, "value": total, "basis": t("stated")}
            continue
        title = f"{total} (k = {record.k:g}), {t(origin(record))}"
        yield _BLANK | {"code": "heading", "clause": name, "item": title}
        yield from (line_row(t, line, record.unit) for line in record.contributions)
    for key, stated in run.uncertainty.items() if run.edition < 3 else ():
        yield _BLANK | {"item": _name(run, key, t), "value": f"U = {stated}", "basis": t("stated")}


def near_the_limit(run: Run) -> int:
    """Return how many tests have a value that lies within its uncertainty of its criterion."""
    return sum(any(map(numbers.is_near, result.measurements)) for result in run.results)
