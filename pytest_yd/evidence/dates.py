"""The days on which a sample was tested, and whether its other dates fit them."""

from pytest_yd.evidence.model import Run
from pytest_yd.messages import msg


def days_of_test(run: Run) -> list[str]:
    """Return the ISO date of each measured result, in order."""
    days = (r.made.date if r.made else r.started[:10] for r in run.results if r.measurements)
    return sorted(filter(None, days))


def received_late(run: Run) -> str:
    """Return a sentence if the sample is said to have come after it was first tested."""
    received, days = run.device.get("received", ""), days_of_test(run)
    if not (days and received > days[0]):
        return ""
    return msg(
        "The date of receipt, {received}, is after the first test, on {first}.",
        received=received,
        first=days[0],
    )
