"""The order of a run: each cabling is made once for each climate, and no oftener."""

from pytest_yd.judging.clause import PlannedTest
from pytest_yd.procedures.repeater.environment import NORMAL

CABLINGS = ("conducted", "interferer", "transmission", "input-match", "output-match", "noise")
CLIMATES = ("cold", "after-cold", "heat", "after-heat", "damp", "after-damp")
# These begin with a reference measurement without the repeater, so come first in their cabling.
WITH_REFERENCE = ("6.11", "6.6")


def order(test: PlannedTest) -> tuple[int, ...]:
    if not test.setup and test.clause.startswith("7."):  # powered, so with its ports terminated
        return (1, 0, 0, 2)
    if test.setup not in CABLINGS:  # paperwork first; the safety tests, which may do harm, last
        return (len(CLIMATES) + 2,) if test.setup == "safety" else (0,)
    device, condition = test.args["device"], test.args.get("condition", NORMAL)
    link = test.args.get("link", device.links[0])
    place = (CABLINGS.index(test.setup), [*device.links, *device.units].index(link))
    if condition.name not in CLIMATES:
        voltage = round(condition.volts or 0)
        return (1, *place, test.clause not in WITH_REFERENCE, voltage)
    # Back and forth, so that each climate begins with the cabling that the last one ended with.
    turn = CLIMATES.index(condition.name)
    return (2 + turn, *(index if turn % 2 else -index for index in place))


def markers(test: PlannedTest) -> list[str]:
    """Return the markers that follow from a test's cabling and roles."""
    kinds = {
        "conducted": test.setup in CABLINGS,
        "climate": "climate" in test.needs,
        "safety": test.setup == "safety",
    }
    return [marker for marker, fits in kinds.items() if fits]
