"""What a handset's clause may say in its marker, besides the keywords that every clause has."""

from dataclasses import dataclass

from pytest_yd.judging.clause import PlannedTest


@dataclass(frozen=True)
class HandsetPlan:
    """`probe`: the test feeds the ripple test's probe, unless every cut that it needs is on file."""

    probe: bool = False


def plan_of(test: PlannedTest) -> HandsetPlan:
    return test.plan if isinstance(test.plan, HandsetPlan) else HandsetPlan()
