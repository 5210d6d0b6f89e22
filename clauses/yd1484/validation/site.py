"""Cases for chapter 4 and Annexes B to D: a range whose state is set."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from pytest_yd.config.loss import flat
from pytest_yd.roles.rf import NOISE_BANDWIDTH
from pytest_yd.uncertainty import Budget, Contribution
from pytest_yd.units import quantity
from pytest_yd.validation.case import Case, World, bounded, yes_or_no

from .figures import CONTRIBUTIONS, figure
from .worlds import DUT, FLAT_UPLINK, LOSS, NO_WALLS, THERMAL, ranged


def _stated(dotted: str, unit: str, value: float, nominal: float = 0.0) -> World:
    return ranged({dotted: value if unit == "eps_r" else quantity(nominal + value, unit)})


def declared() -> Iterator[Case]:
    def one(
        key: str, test: str, dotted: str, unit: str, side: str, nominal: float = 0
    ) -> Iterator[Case]:
        world, bound = (
            partial(_stated, dotted, unit, nominal=nominal),
            {side: figure(key, side, unit)},
        )
        return bounded(key, f"YD1484::{test}", DUT, unit, world, **bound)

    def checked(days: float) -> World:
        return ranged({"head.bubble_checked": date.today() - timedelta(days)})

    week = round(figure("bubble.age", "high", "day"))  # a date has whole days
    yield Case(
        "bubble.age", "YD1484::4.2-phantom-bubbles", DUT, "high", week, week + 1, "day", checked
    )
    yield from one("bubble.diameter", "4.2-phantom-bubbles", "head.bubble", "cm", "high")
    cable = World(["handset.cable=yes"])
    yield yes_or_no("untethered", "YD1484::4.3.2-no-cable[left-ear]", DUT, cable)
    yield yes_or_no("phantom", "YD1484::B.1-phantom", DUT, ranged({"head.ieee_1528": False}))
    for part in ("water", "sugar", "cellulose", "preservative"):
        nominal = figure("recipe", part, "%")
        yield from one("recipe", "B.2-recipe", f"head.recipe.{part}", "%", "high", nominal)
    for megahertz in (900, 1800):
        for name, unit in (("permittivity", "eps_r"), ("conductivity", "S/m")):
            key, test = f"liquid.{megahertz}.{name}", f"YD1484::B.2-liquid[{megahertz}MHz]"
            nominal = figure(key, "nominal", unit)
            low, high = (nominal * (1 + figure(key, side, "%") / 100) for side in ("low", "high"))
            world = partial(_stated, f"head.liquid_{megahertz}.{name}", unit)
            yield from bounded(key, test, DUT, unit, world, low, high)
    for band in ("cdma800", "gsm900", "gsm1800"):
        yield from one(f"length.{band}", f"C.1-range-length[{band}]", "length", "m", "low")
    yield from one("probe", "C.2-probe-symmetry", "ripple.probe_asymmetry", "dB", "high")


def ripple() -> Iterator[Case]:
    def noisy(above: float) -> World:
        # A dipole fed 0 dBm, at its farthest from an antenna 1.2 m away.
        weakest = 2.15 - LOSS + 20 * math.log10(1.2 / math.hypot(1.2 + 0.15, 0.15))
        floor = THERMAL + 10 * math.log10(10e3 * NOISE_BANDWIDTH)
        changes = {**FLAT_UPLINK, "ripple.cable_loss": flat("", 0.0)}
        return ranged(changes, NO_WALLS, f"range.noise={weakest - above - floor}dB")

    key, test = "ripple.above_floor", "YD1484::C.4.1-ripple[920MHz-theta-polarised]"
    for case in bounded(key, test, DUT, "dB", noisy, low=figure(key, "low", "dB")):
        yield replace(case, refusal="inconclusive")


def _budgeted(kind: str, expanded: float, without: str = "") -> World:
    """A room with no ripple, and equal contributions that come to `expanded` dB at k = 2."""
    names = [name for name in CONTRIBUTIONS[kind] if name != without]
    search = 0.25**2 / 3 if kind == "tis" else 0.0
    each = math.sqrt(((expanded / 2) ** 2 - search) / len(names))
    budget = Budget(tuple(Contribution(name, each) for name in names), path=Path(f"{kind}.csv"))
    return ranged({f"{kind}_budget": budget}, NO_WALLS)


def budgets() -> Iterator[Case]:
    for clause, kind in (("D.1", "trp"), ("D.2", "tis")):
        test, key = f"YD1484::{clause}-budget[{kind}]", f"budget.{kind}.expanded"
        lacking = _budgeted(kind, 1.0, without=CONTRIBUTIONS[kind][0])
        yield yes_or_no(f"budget.{kind}.complete", test, DUT, lacking, _budgeted(kind, 1.0))
        world = partial(_budgeted, kind)
        yield from bounded(key, test, DUT, "dB", world, high=figure(key, "high", "dB"))
