"""What is known of the range itself, as it affects a result that was measured in it."""

from dataclasses import replace

from pytest_yd.finding import Finding
from pytest_yd.handset.bands import Band
from pytest_yd.handset.site import Kind, Site
from pytest_yd.judging.criteria import compare
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.units import Quantity, value

from .rows import LIMITS


def _met(limit: Limit, found: Quantity) -> bool:
    return compare(value(found, limit.unit), limit.low, limit.high, limit.strict)[0] == "pass"


def range_doubt(site: Site, kind: Kind, band: Band) -> str:
    """Return what is already known of the range that keeps a result from passing."""
    if not _met(LIMITS[f"length.{band.name}"], site.described.length):
        return msg("the range is shorter than Table C.1 allows")
    if found := site.known_uncertainty(kind):
        limit = LIMITS[f"budget.{kind}.expanded"]
        if found.missing or not _met(limit, found.expanded):
            return msg("the range does not meet Annex {clause}", clause=limit.clause)
    return site.overdue(site.described.calibration_due, msg("the range's calibration"))


def in_this_range(found: Finding, site: Site, kind: Kind, band: Band) -> Finding:
    """Return a TRP or TIS with the range's uncertainty, and any doubt of the range."""
    unproven = found.unproven or range_doubt(site, kind, band)
    return replace(found, unproven=unproven, uncertainty=site.expanded(kind))
