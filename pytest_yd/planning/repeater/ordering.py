"""The order of a run: each cabling is made once for each climate, and what is set by hand seldom."""

from pytest_yd.judging.clause import PlannedTest
from pytest_yd.procedures.repeater.environment import NORMAL

CABLINGS = ("conducted", "interferer", "transmission", "input-match", "output-match", "noise")
CLIMATES = ("cold", "after-cold", "heat", "after-heat", "damp", "after-damp")
# These begin with a reference measurement without the repeater, so come first in their cabling.
WITH_REFERENCE = ("6.11", "6.6")
OTHER_LINK_ON = ("6.4", "6.9", "6.10.1", "6.10.2", "6.14", "7.2", "7.3", "7.4")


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
        return (1, *place, test.clause not in WITH_REFERENCE, voltage, *_by_hand(test))
    # Back and forth, so that each climate begins with the cabling that the last one ended with.
    turn = CLIMATES.index(condition.name)
    return (2 + turn, *(index if turn % 2 else -index for index in place), *_by_hand(test))


def _by_hand(test: PlannedTest) -> tuple[int, ...]:
    """Within a cabling: the other link goes on once, and each filter is connected once."""
    keys = [row.key for row in test.limits]
    other_on = test.clause in OTHER_LINK_ON or "frequency_error" in keys
    spurious = [row for row in test.limits if row.key.startswith("spurious.")]
    if test.setup != "conducted" or not spurious:
        return (other_on, 2 * test.clause.startswith("7."))
    row = spurious[0]  # those beside the carrier need the plain path; then by rising sensitivity
    return (other_on, 1, not row.key.endswith(".near"), -round(row.high or 0))


def markers(test: PlannedTest) -> list[str]:
    """Return the markers that follow from a test's cabling and roles."""
    kinds = {
        "conducted": test.setup in CABLINGS,
        "climate": "climate" in test.needs,
        "safety": test.setup == "safety",
    }
    return [marker for marker, fits in kinds.items() if fits]
