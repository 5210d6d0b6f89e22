"""The validity of the range: its ripple cuts, old or new, and the budgets of Annex D."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, TypeVar

import numpy as np

from pytest_yd.config.range import ARCH_ANGLES, Head, Ripple
from pytest_yd.config.site_record import Cut, read_site_record, write_site_record
from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding, Plot, Source
from pytest_yd.handset import protection
from pytest_yd.handset.budget_names import known_as
from pytest_yd.handset.chamber import Chamber, shortfall
from pytest_yd.handset.ripple import Place, Series, imported_cut, measure_cut
from pytest_yd.messages import joined, msg
from pytest_yd.uncertainty import Budget, Contribution
from pytest_yd.units import Quantity, db, dbm, quantity, value

Kind = Literal["trp", "tis"]

_RIPPLE_ROLES = ("generator", "analyser", "positioner")
_COARSE = msg(
    "the arch's probes are fixed, so the ripple about the theta axis was read every 15°, not every 2°"
)

Part = TypeVar("Part")


@dataclass(frozen=True)
class RippleResult:
    """The ripple test at one frequency and polarisation, over all positions of the probe."""

    above_floor: Finding  # with the rest of what C.4.1 (5) asks to be recorded
    uncertainties: dict[str, Quantity]  # by position
    plot: Plot


@dataclass(frozen=True)
class Uncertainty:
    """A TRP or TIS budget, added up with the range's ripple, and the contributions that it lacks."""

    budget: Budget
    standard: dict[str, Quantity]  # by contribution
    missing: list[str]
    expanded: Quantity
    unproven: str = ""  # why the ripple in it does not stand


@dataclass(frozen=True)
class SiteRules:
    """What a standard asks of the range.

    series       the ripple cuts
    above_floor  the dB by which each must stay over the analyser's noise
    search_step  the dB to which a sensitivity is resolved, which enters the budget of TIS
    required     the contributions that the budgets of "trp" and "tis" must have
    """

    series: Sequence[Series]
    above_floor: float
    search_step: float
    required: Mapping[str, Sequence[str]]


class Site:
    """The range as a measuring instrument: its ripple cuts and its uncertainty budgets.

    Cuts that the lab's record of the site holds, and that are still valid, are not measured again.
    """

    def __init__(self, chamber: Chamber, simulated: bool, rules: SiteRules) -> None:
        self._rules = rules
        self._chamber, self._bench, self.described = chamber, chamber.bench, chamber.described
        self._length = value(self.described.length, "m")
        kind = f"simulated {self.described.system}" if simulated else self.described.system
        self._identity = f"{kind} range of {self._length:g} m"
        self._stored: dict[str, Cut] = {}  # in the lab's record
        self._measured = self._bench.checkpoint("ripple")
        if self.described.ripple and self.described.ripple.results:
            record = read_site_record(self.described.ripple.results)
            if record and record.site == self._identity:
                days = value(self.described.ripple.valid_for, "day")
                # A cut may be dated tomorrow: by another time zone, or by the simulator's clock.
                self._stored = {
                    n: c for n, c in record.cuts.items() if -1 <= self._age(c.day) <= days
                }

    @property
    def head(self) -> Head:
        return _needed(self.described.head, msg("[head] table"))

    @property
    def probes(self) -> Ripple:
        return _needed(self.described.ripple, msg("[ripple] table"))

    def age(self, day: date) -> Quantity:
        return quantity(float(self._age(day)), "day")

    def in_future(self, day: date) -> str:
        return (
            msg("the date {day} has not come yet; correct it", day=day)
            if self._age(day) < 0
            else ""
        )

    def overdue(self, due: date | None, what: str) -> str:
        """Return why a periodic check does not stand, if so."""
        if due is None:
            return msg("no date is stated for {what}", what=what)
        return msg("{what} was due on {due}", what=what, due=due) if self._age(due) > 0 else ""

    def departure_from(self, recipe: Mapping[str, Quantity]) -> Quantity:
        """Return the largest difference between the liquid's recipe and the standard's."""
        made = self.head.recipe
        parts = recipe.items()
        return quantity(max(abs(value(getattr(made, n) - part, "%")) for n, part in parts), "%")

    def ripple(self, series: Series) -> RippleResult:
        """Return a series of cuts, measuring those that are not on file and not finished."""
        setup, series = self.probes, self._possible(series)
        cuts = {place: self._cut(series, place) for place in series.places(setup.substitute)}
        imported = any(self._imported(series, place) for place in cuts)
        source: Source = "file" if imported else "instrument"
        shown = next(iter(cuts.values())).angles or series.angles
        curves, uncertainties = {}, {}
        for place, cut in cuts.items():
            levels, label = series.corrected(cut, place, self._length), series.label(place)
            curves[label] = quantity(np.interp(shown, cut.angles or series.angles, levels), "dBm")
            uncertainties[label] = quantity(series.uncertainty(levels, cut.angles), "dB")
        angles = (series.axis, quantity(np.array(shown), "deg"))
        notes = [msg("Measured on {day}.", day=min(cut.day for cut in cuts.values()))]
        notes += [msg("Measured with {equipment}.", equipment=setup.equipment)] if imported else []
        cable = setup.cable_loss.at(series.hz)
        above_floor = quantity(min(min(cut.dbm) - cut.floor for cut in cuts.values()), "dB")
        found = Finding(
            above_floor,
            source=source,
            doubt=shortfall(above_floor, self._rules.above_floor),
            recorded={
                msg("range length"): self.described.length,
                msg("cable loss to the probe"): quantity(cable, "dB"),
                msg("power into the probe"): quantity(dbm(setup.level) - cable, "dBm"),
                msg("noise floor"): quantity(max(cut.floor for cut in cuts.values()), "dBm"),
                msg("largest error of angle"): quantity(
                    max(cut.off for cut in cuts.values()), "deg"
                ),
            },
            notes=tuple(notes),
            deviations=(_COARSE,) if series.only else (),
            files=(setup.cuts.path,) if imported and setup.cuts else (),
        )
        return RippleResult(
            found,
            uncertainties,
            Plot(msg("Ripple, corrected for distance"), angles, (msg("level"), curves)),
        )

    def _possible(self, series: Series) -> Series:
        """An arch can be read only at its probes, so its cuts about theta are coarser."""
        if not (self.described.is_arch and series.axis == "theta"):
            return series
        return replace(
            series, only=tuple(float(a) for a in sorted([*ARCH_ANGLES, *(-a for a in ARCH_ANGLES)]))
        )

    def uncertainty(self, kind: Kind) -> Uncertainty:
        """Return a budget with the worst ripple of every cut in it.

        A lab that cannot measure the cuts here, and has none on file, may state the ripple in it.
        """
        budget = _needed(self._budget(kind), msg("{kind}_budget file", kind=kind))
        if self._takes_stated_ripple(budget):
            return self._combine(kind, budget)
        doubts = [self.ripple(series).above_floor.doubt for series in self._rules.series]
        return replace(self._combine(kind, budget), unproven=max(doubts))

    def _takes_stated_ripple(self, budget: Budget) -> bool:
        stated = any(each.name == "ripple" and each.standard for each in budget.contributions)
        return stated and not all(map(self._bench.has, _RIPPLE_ROLES))

    def expanded(self, kind: Kind) -> float | None:
        """Return the expanded uncertainty in dB, if all of it is known without measuring."""
        budget, cuts = self._budget(kind), self._known_ripples()
        if budget is None or not (self._takes_stated_ripple(budget) or (cuts and None not in cuts)):
            return None
        found = self._combine(kind, budget)
        return None if found.missing else round(db(found.expanded), 2)

    def known_uncertainty(self, kind: Kind) -> Uncertainty | None:
        """Return a budget with the ripple that is known so far, if the range has one."""
        budget = self._budget(kind)
        return None if budget is None else self._combine(kind, budget)

    def _budget(self, kind: Kind) -> Budget | None:
        return self.described.trp_budget if kind == "trp" else self.described.tis_budget

    def _combine(self, kind: Kind, budget: Budget) -> Uncertainty:
        own = [Contribution("ripple", max(filter(None, self._known_ripples()), default=0.0))]
        if kind == "tis":
            # As if the cap had decided every point, and all of them erred the same way.
            own.append(Contribution("search", self._rules.search_step / 2 / math.sqrt(3)))
        standard: dict[str, float] = {}
        for each in budget.contributions:  # two rows may be parts of one contribution
            name = known_as(each.name)
            standard[name] = math.hypot(each.standard, standard.get(name, 0))
        for each in own:
            standard[each.name] = max(each.standard, standard.get(each.name, 0))
        whole = Budget(tuple(Contribution(*each) for each in standard.items()))
        return Uncertainty(
            budget,
            {name: quantity(each, "dB") for name, each in standard.items()},
            [name for name in self._rules.required[kind] if name not in standard],
            quantity(whole.expanded, "dB"),
        )

    def _known_ripples(self) -> list[float | None]:
        """Return the uncertainty from each cut; None for one that is not measured yet."""
        setup = self.described.ripple
        return [
            series.uncertainty(series.corrected(cut, place, self._length), cut.angles)
            if (cut := self._known(series, place))
            else None
            for series in map(self._possible, self._rules.series)
            for place in (series.places(setup.substitute) if setup else ())
        ]

    def _imported(self, series: Series, place: Place) -> Cut | None:
        setup = self.probes
        if not (
            setup.cuts
            and setup.measured
            and 0 <= self._age(setup.measured) <= value(setup.valid_for, "day")
        ):
            return None
        return imported_cut(setup.cuts, setup.measured, series, place)

    def _known(self, series: Series, place: Place) -> Cut | None:
        finished = self._measured.get(name := _name(series, place))
        cut = Cut.model_validate(finished) if finished else self._stored.get(name)
        return cut if cut and len(cut.dbm) == series.angles.size else self._imported(series, place)

    def _cut(self, series: Series, place: Place) -> Cut:
        if known := self._known(series, place):
            return known
        if missing := [msg(role) for role in _RIPPLE_ROLES if not self._bench.has(role)]:
            raise NotRun(
                msg(
                    "the bench has no {missing}, and range.ripple.cuts has no valid cut {cut}",
                    missing=joined(", ", missing),
                    cut=_name(series, place),
                )
            )
        generator, analyser = self._bench.role("generator"), self._bench.role("analyser")
        # A whole cut is the unit: a probe put back after a break would show as a step in it.
        protection.check_source(self.described, self._bench.ratings, None)
        cut = measure_cut(self._chamber, generator, analyser, self.probes, series, place)
        self._measured.put(_name(series, place), cut.model_dump(mode="json"))
        if self.probes.results:
            self._stored[_name(series, place)] = cut
            sound = self._rules.above_floor
            worth_keeping = {n: c for n, c in self._stored.items() if min(c.dbm) - c.floor >= sound}
            write_site_record(self.probes.results, self._identity, worth_keeping)
        return cut

    def _age(self, day: date) -> int:
        return (self._bench.clock.now().date() - day).days


def _name(series: Series, place: Place) -> str:
    return f"{series.axis} axis {series.name} {series.label(place)}"


def _needed(part: Part | None, what: str) -> Part:
    if part is None:
        raise NotRun(msg("the bench's range has no {what}", what=what))
    return part
