"""The order of a run in the chamber."""

from pytest_yd.config.handset import MOUNTINGS
from pytest_yd.judging.clause import PlannedTest, clause_order


def order(test: PlannedTest) -> tuple[object, ...]:
    """The site is validated first, while the chamber is empty; then each mounting is made once."""
    names = [mounting.name for mounting in MOUNTINGS]
    return names.index(test.setup) if test.setup in names else -1, clause_order(test.clause)


def markers(test: PlannedTest) -> list[str]:
    """Return the markers that follow from a test's mounting and roles."""
    return ["radiated"] if test.setup or "positioner" in test.needs else []
