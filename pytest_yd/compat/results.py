"""Compare a result as an earlier release stored it with the same as today's code derives it."""

from pytest_yd.evidence.model import Result


def unworded(result: Result) -> Result:
    """Return a result without the sentences that are worked out afresh from its run's checks.

    A later release may word them differently. Whether a value is in doubt is still compared.
    """
    measurements = [m.model_copy(update={"doubt": m.doubt and "?"}) for m in result.measurements]
    return result.model_copy(update={"reason": "", "measurements": measurements})
