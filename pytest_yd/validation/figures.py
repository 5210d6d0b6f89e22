"""The standards' figures, written down a second time, and their comparison with `limits/`."""

import math
from collections.abc import Iterator, Mapping

from pytest_yd import units
from pytest_yd.judging.limits import YES_NO, Tables
from pytest_yd.messages import msg
from pytest_yd.units import Quantity

Figures = Mapping[str, Mapping[str, Quantity]]


def read_figures(text: str) -> Figures:
    """Read blocks, each a heading of names and then one row a line, all split by "|"."""
    figures: dict[str, dict[str, Quantity]] = {}
    for block in text.strip("\n").split("\n\n"):
        lines = [line for line in block.splitlines() if not line.startswith("#")]
        (prefix, *names), *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
        for key, *cells in rows:
            row = figures.setdefault(".".join(filter(None, (prefix, key))), {})
            row |= {n: units.parse(cell) for n, cell in zip(names, cells, strict=False) if cell}
    return figures


def disagreements(tables: Tables, figures: Figures) -> Iterator[str]:
    """Yield each number that is in one of the two and not the same in the other."""
    for key in dict.fromkeys([*tables, *figures]):
        shipped: dict[str, Quantity] = {}
        if row := tables.get(key):
            shipped |= row.numbers
            for side, bound in (("low", row.low), ("high", row.high)):
                if bound is not None and row.unit != YES_NO:
                    shipped[side] = units.quantity(bound, row.unit)
        stated = figures.get(key, {})
        for name in dict.fromkeys([*shipped, *stated]):
            ours, theirs = shipped.get(name), stated.get(name)
            if ours is None or theirs is None or not _same(ours, theirs):
                words = ["nothing" if q is None else units.show(q) for q in (ours, theirs)]
                yield msg(
                    "{key}.{name}: limits/ has {ours}, the standard {theirs}",
                    key=key,
                    name=name,
                    ours=words[0],
                    theirs=words[1],
                )


def _same(ours: Quantity, theirs: Quantity) -> bool:
    if units.kind(ours) != units.kind(theirs):
        return False
    return math.isclose(units.value(ours, units.symbol(theirs)), theirs.magnitude, rel_tol=1e-9)
