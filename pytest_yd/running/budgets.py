"""The uncertainties that a run goes by: stated, read from the lab's budget files, or evaluated."""

import math
from collections.abc import Iterator

from pytest_yd import registry, units
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.budget import read_budget
from pytest_yd.config.identity import Device
from pytest_yd.config.load import Loaded
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence.model import BudgetLine, BudgetRecord
from pytest_yd.messages import msg
from pytest_yd.readers.text import as_text
from pytest_yd.standard import Standard, standard_of
from pytest_yd.uncertainty import COVERAGE, Budget, Contribution

ROUNDING = 0.9  # a stated figure may be this share of the evaluated one without a caution


def _units(standard: Standard) -> dict[str, str]:
    """Return the keys of `[uncertainty]` that a standard reads, each with its unit."""
    known = {row.key.partition(".")[2]: row.unit for row in standard.limits.group("uncertainty")}
    for row in standard.limits.group("tolerance"):
        if not row.uncertainty:
            known.setdefault(row.key.partition(".")[2], units.symbol(row["value"]))
    return known


def _check_keys(standard: Standard, loaded: Loaded[BenchFile]) -> None:
    bench, known = loaded.content, _units(standard)
    names = [*bench.uncertainty, *bench.budgets.files]
    for other in registry.standards() if set(names) - set(known) else ():
        known = _units(other) | known  # one bench file may serve several standards
    for name in names:
        place, stated = f"uncertainty.{name}", bench.uncertainty.get(name)
        if name not in known:
            raise InputError(
                loaded.path, place, msg("unknown key"), did_you_mean(name, [*known, "evaluate"])
            )
        if stated is not None and (
            units.kind(stated) != units.kind(known[name]) or stated.magnitude <= 0
        ):
            raise InputError(
                loaded.path, place, msg("must be above zero, and in {unit}", unit=known[name])
            )


def _rounded_up(value: float) -> float:
    """Return two significant figures, never less than the value (GUM 7.2.6)."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.2g}")


def as_record(key: str, budget: Budget, bench: str) -> BudgetRecord:
    return BudgetRecord(
        key=key,
        bench=bench,
        origin="file" if budget.path else "evaluated",
        file=as_text(budget.path.name) if budget.path else "",
        expanded=_rounded_up(budget.expanded),
        unit=budget.unit,
        k=COVERAGE,
        contributions=[_line(each) for each in budget.contributions],
    )


def _line(each: Contribution) -> BudgetLine:
    return BudgetLine(**vars(each), standard=each.standard)


def evaluated(device: Device, bench: BenchFile) -> dict[str, Budget | str]:
    """Return what the equipment gives for each key, or what the bench file lacks for it."""
    evaluate = standard_of(device).budgets
    return dict(evaluate(device, bench)) if evaluate else {}


def budgets(device: Device, loaded: Loaded[BenchFile]) -> list[BudgetRecord]:
    """Return the uncertainty of each key that has one: a typed figure or a file comes first."""
    bench, standard = loaded.content, standard_of(device)
    _check_keys(standard, loaded)
    worked_out, found = evaluated(device, bench) if bench.budgets.evaluate else {}, []
    for key, unit in _units(standard).items():
        if key in bench.uncertainty:
            stated = units.value(bench.uncertainty[key], unit)
            line = _line(Contribution(msg("stated"), stated, divisor=COVERAGE))
            found.append(
                BudgetRecord(
                    key=key,
                    bench=bench.name,
                    origin="stated",
                    expanded=stated,
                    unit=unit,
                    k=COVERAGE,
                    contributions=[line],
                )
            )
        elif key in bench.budgets.files:
            budget = read_budget(path := bench.budgets.files[key], unit)
            if not budget.expanded:
                raise InputError(path, "", msg("must be above zero, and in {unit}", unit=unit))
            found.append(as_record(key, budget, bench.name))
        elif isinstance(own := worked_out.get(key), Budget):
            found.append(as_record(key, own, bench.name))
    return found


def with_budgets(bench: BenchFile, records: list[BudgetRecord]) -> BenchFile:
    """Return a bench whose `uncertainty` has the figures that were worked out, beside the typed."""
    worked_out = {
        r.key: units.quantity(r.expanded, r.unit) for r in records if r.origin != "stated"
    }
    return (
        bench.model_copy(update={"uncertainty": bench.uncertainty | worked_out})
        if worked_out
        else bench
    )


def contradictions(device: Device, bench: BenchFile, records: list[BudgetRecord]) -> Iterator[str]:
    """Yield each figure that is below what the declared equipment alone gives.

    What is only assumed is left out of that, so the bench file contradicts itself.
    """
    own = [each for each in records if each.origin != "evaluated"]
    worked_out = evaluated(device, bench) if own else {}
    for record in own:
        if not isinstance(budget := worked_out.get(record.key), Budget):
            continue
        lines = tuple(
            each for each in budget.contributions if each.basis not in ("assumed", "method")
        )
        if record.expanded < ROUNDING * (least := Budget(lines).expanded):
            yield msg(
                "uncertainty.{key} is {stated:g} {unit}, but the equipment alone gives "
                "{least:.2g} {unit}, most of it from {basis}",
                key=record.key,
                stated=record.expanded,
                unit=record.unit,
                least=least,
                basis=max(lines, key=lambda each: each.standard).basis,
            )
