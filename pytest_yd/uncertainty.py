"""Uncertainty budgets by the GUM (JCGM 100:2008), for a conducted bench as for a chamber.

A budget is a list of independent contributions. Each has a standard uncertainty u, which is its
half-width over the divisor of its distribution, times its sensitivity coefficient. Their combined
uncertainty is the root of the sum of their squares (GUM 5.1.2), and the expanded uncertainty is
k = 2 times that, for about 95 % (GUM 6.3.3). GTC does the propagation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

COVERAGE = 2.0
Distribution = Literal["normal", "rectangular", "u-shaped", "triangular"]
# A normal distribution has no divisor of its own: it is the coverage factor of the stated value.
DIVISORS: dict[Distribution, float] = {
    "rectangular": math.sqrt(3),
    "u-shaped": math.sqrt(2),
    "triangular": math.sqrt(6),
}


@dataclass(frozen=True)
class Contribution:
    """One line of a budget.

    value        the half-width; for a normal distribution, `divisor` standard deviations
    sensitivity  how far the result moves for each unit of this quantity
    unit         of `value`, where that is not the result's
    basis        where the value is from: a key of the bench file, "method" or "assumed"
    """

    name: str
    value: float
    distribution: Distribution = "normal"
    divisor: float = 1.0
    sensitivity: float = 1.0
    unit: str = ""
    basis: str = ""

    @property
    def standard(self) -> float:
        """Its standard uncertainty, in the result's unit."""
        return abs(self.sensitivity) * self.value / self.divisor


@dataclass(frozen=True)
class Budget:
    """`path` is the lab's file that it was read from, if it was."""

    contributions: tuple[Contribution, ...]
    unit: str = "dB"
    path: Path | None = None

    @property
    def expanded(self) -> float:
        from GTC import uncertainty, ureal  # slow to import

        total = sum(ureal(0.0, each.standard) for each in self.contributions)
        return COVERAGE * float(uncertainty(total))


def within(name: str, half_width: float, basis: str, unit: str = "") -> Contribution:
    """Return a contribution of which only the limits are known, as a data sheet gives them."""
    return Contribution(name, half_width, "rectangular", DIVISORS["rectangular"], 1.0, unit, basis)


def reflection(vswr: float) -> float:
    """|Γ| = (VSWR − 1) / (VSWR + 1)."""
    return (vswr - 1) / (vswr + 1)


def mismatch(name: str, source_vswr: float, load_vswr: float, basis: str) -> Contribution:
    """Return the mismatch between two ports whose phases are not known, in dB.

    The power that is delivered varies as 1 / |1 − Γs·Γl|², so by at most −20·log10(1 − |Γs|·|Γl|).
    With any phase as likely as another, that is a U-shaped distribution.
    """
    limit = -20 * math.log10(1 - reflection(source_vswr) * reflection(load_vswr))
    return Contribution(name, limit, "u-shaped", DIVISORS["u-shaped"], basis=basis)


def propagated(
    model: Callable[..., Any], inputs: Sequence[tuple[float, Contribution]], unit: str
) -> Budget:
    """Return the budget of a result that is a function of its inputs (GUM 5.1.3).

    Each input is its best estimate and its contribution. `model` takes them as GTC's uncertain
    numbers, which carry the partial derivatives that become the sensitivity coefficients.
    """
    from GTC import reporting, ureal

    numbers = [ureal(estimate, 1.0) for estimate, _ in inputs]
    result = model(*numbers)
    lines = (
        replace(line, sensitivity=float(reporting.sensitivity(result, number)))
        for number, (_, line) in zip(numbers, inputs, strict=True)
    )
    return Budget(tuple(lines), unit)
