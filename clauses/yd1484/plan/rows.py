"""What the rows of the tables ask of the chamber's measurements."""

from itertools import product

from pytest_yd import resources
from pytest_yd.config.range import POLARISATIONS
from pytest_yd.handset.bands import GSM, Band, Technology
from pytest_yd.handset.cuts import Axis
from pytest_yd.handset.method import (
    AnalyserSettings,
    BurstReading,
    CallSettings,
    ErrorTarget,
    SteadyReading,
)
from pytest_yd.handset.ripple import Series
from pytest_yd.handset.site import SiteRules
from pytest_yd.judging.limits import Tables
from pytest_yd.units import Quantity, db, dbm, hz, value

LIMITS = Tables(resources.LIMITS / "yd1484")


def _share(given: Quantity) -> float:
    return value(given, "%") / 100


def grid_step(total: str) -> float:
    """Return the degrees between the points of a "trp" or a "tis" scan (4.3)."""
    return value(LIMITS[f"grid.{total}"]["step"], "deg")


def call(purpose: str, band: Band) -> CallSettings:
    """Return the cell for "power" (5.3.1, 5.4.1) or for "sensitivity" (6.1.1, 6.2.1)."""
    row = LIMITS[f"{purpose}.{band.technology.name}"].numbers
    return CallSettings(dbm(LIMITS["call"]["level"]), row.get("pilot"), row.get("traffic"))


def analyser(band: Band) -> AnalyserSettings:
    """Return the settings of 5.2, with those of 5.3.1 or 5.4.1."""
    row = LIMITS[f"power.{band.technology.name}"]
    reading = (
        BurstReading(
            value(row["width"], "s"), _share(row["width_tolerance"]), _share(row["averaged"])
        )
        if band.technology is GSM
        else SteadyReading(row["dwell"], db(row["stability"]), dbm(row["forward"]))
    )
    return AnalyserSettings(
        row["rbw"],
        row["vbw"],
        reading,
        above_floor=LIMITS["analyser.above_floor"].low or 0.0,
        headroom=LIMITS["analyser.under_reference"].low or 0.0,
        trigger=db(LIMITS["power.gsm"]["trigger"]),
    )


def error_target(technology: Technology) -> ErrorTarget:
    """Return the error rate of 6.1.1 or 6.2.1."""
    row = LIMITS[f"sensitivity.{technology.name}"]
    zone = _share(row["zone_low"]), _share(row["zone_high"])
    return ErrorTarget(_share(row["rate"]), zone, _share(row["confidence"]), db(row["step"]))


def ripple_series() -> list[Series]:
    """Return the cuts of C.4: about each axis, at each frequency, in each polarisation."""
    row, frequencies = LIMITS["ripple.method"], LIMITS["ripple.frequencies"].numbers.values()
    geometry = value(row["step"], "deg"), value(row["last_theta"], "deg"), value(row["offset"], "m")
    axes: tuple[Axis, ...] = ("phi", "theta")
    return [Series(*each, *geometry) for each in product(axes, map(hz, frequencies), POLARISATIONS)]


def site_rules() -> SiteRules:
    """Return what Annexes C and D ask of the range."""
    return SiteRules(
        ripple_series(),
        above_floor=LIMITS["ripple.above_floor"].low or 0.0,
        search_step=max(db(row["step"]) for row in LIMITS.group("sensitivity")),
        required={kind: LIMITS[f"budget.{kind}.complete"].tags for kind in ("trp", "tis")},
    )
