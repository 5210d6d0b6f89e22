"""What tests need of an instrument beyond its role: an option, or a command with no source."""

from collections.abc import Iterable, Iterator

from pytest_yd.bench.station import Station
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.roles import abilities

_SENSITIVITY = ("6.1", "6.2")  # of YD/T 1484


def _needed(test: PlannedTest) -> Iterator[tuple[str, str]]:
    """Yield the roles and abilities without which a test of a standard cannot finish."""
    if test.own:
        return
    if "call_box" in test.needs:
        cdma = test.conditions.get("band") == "cdma800"
        if cdma:
            yield "call_box", abilities.CDMA_CALL
        if test.clause in _SENSITIVITY:
            yield "call_box", abilities.FRAME_ERRORS if cdma else abilities.BIT_ERRORS
    elif "rho" in test.id and "link" in test.args:
        forward = test.args["link"].direction == "forward"
        yield "analyser", abilities.FORWARD_RHO if forward else abilities.REVERSE_RHO


def lacking(station: Station, test: PlannedTest) -> str:
    """Return why the bench cannot run a test; nothing, if no reason is known."""
    return next(filter(None, (station.lacks(*each) for each in _needed(test))), "")


def shortfalls(station: Station, tests: Iterable[PlannedTest]) -> list[str]:
    """Return all that the instruments lack for these tests."""
    wanted: dict[tuple[str, str], None] = {}
    for test in tests:
        if not test.exempt:
            wanted |= dict.fromkeys(_needed(test))
            if "generator" in test.needs and "link" in test.args:
                # Nearly every test of a repeater finds its drive level with a carrier.
                wanted["generator", abilities.CDMA_SIGNAL] = None
    return list(dict.fromkeys(filter(None, (station.lacks(*each) for each in wanted))))
