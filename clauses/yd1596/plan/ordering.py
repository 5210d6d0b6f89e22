"""The order of a run: each cabling is made once for each climate, and little is set by hand twice."""

from pytest_yd.judging.clause import PlannedTest
from pytest_yd.repeater.cablings import WITH_REPEATER, Cabling
from pytest_yd.repeater.fixtures.environment import NORMAL
from pytest_yd.repeater.plan import SAFETY, link_of, plan_of

CLIMATES = ("cold", "after-cold", "heat", "after-heat", "damp", "after-damp")


def _of_management(test: PlannedTest) -> bool:
    return test.clause.startswith("7.")


def order(test: PlannedTest) -> tuple[int, ...]:
    """Paperwork, room conditions, each climate in turn, and last the safety tests, which may harm."""
    if test.setup == SAFETY:
        return (len(CLIMATES) + 2,)
    if not test.setup:  # chapter 7 has the repeater powered, so its ports must be terminated
        return (1, 0, 0, 2) if _of_management(test) else (0,)
    device, condition = test.args["device"], test.args.get("condition", NORMAL)
    cabling = WITH_REPEATER.index(Cabling(test.setup))
    place = cabling, [*device.links, *device.units].index(link_of(test))
    if condition.name not in CLIMATES:
        voltage = round(condition.volts or 0)
        return (1, *place, not plan_of(test).needs_reference, voltage, *_by_hand(test))
    # Back and forth, so that each climate begins with the cabling that the last one ended with.
    turn = CLIMATES.index(condition.name)
    return (2 + turn, *(index if turn % 2 else -index for index in place), *_by_hand(test))


def _by_hand(test: PlannedTest) -> tuple[int, ...]:
    """Within a cabling: the other link goes on once, and each filter is connected once."""
    other_on = plan_of(test).other_link_on
    spurious = [row for row in test.limits if row.key.startswith("spurious.")]
    if test.setup != Cabling.CONDUCTED or not spurious:
        return (other_on, 2 * _of_management(test))
    row = spurious[0]  # those beside the carrier need the plain path; then by rising sensitivity
    return (other_on, 1, not row.key.endswith(".near"), -round(row.high or 0))
