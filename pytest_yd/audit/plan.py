"""Hold stored results to the plan, the limits and the wording of the release that wrote them."""

from collections import Counter
from collections.abc import Iterator

from pytest_yd.compat.frozen import as_released, frozen, limits_hash, withdrawn, wording_hash
from pytest_yd.config.identity import Device
from pytest_yd.evidence.model import EDITION, Result, Run
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.limits import Tables
from pytest_yd.messages import msg
from pytest_yd.running.plan import planned
from pytest_yd.running.results import outdated
from pytest_yd.standard import standard_of


def limits_are_todays(device: Device, limits: Tables) -> bool:
    return limits_hash(limits.files) == limits_hash(standard_of(device).limits.files)


def check_limits(device: Device, edition: int, limits: Tables) -> Iterator[str]:
    """Yield a line if a run's copies of the limit files are not those of its release."""
    release = frozen(standard_of(device).key, edition)
    if release and release.limits == limits_hash(limits.files):
        return
    if not ((edition == EDITION or release is None) and limits_are_todays(device, limits)):
        yield msg("the stored limit files are not those of the run's release")


def check_wording(device: Device, run: Run) -> Iterator[str]:
    """Yield a line if the requirements or interpretations that a report prints were edited."""
    standard = standard_of(device)
    release = frozen(standard.key, run.edition)
    known = (
        wording_hash([*standard.clauses, *standard.interpretations]),
        release and release.wording,
    )
    if wording_hash([*run.clauses, *run.readings]) not in known:
        yield msg("the wording of the requirements is not that of the run's release")


def check_plan(device: Device, run: Run, whole: bool = True) -> Iterator[str]:
    """Yield a line for each test that is missing, added, wrongly exempt or not wholly judged.

    A run that was killed is not `whole`: it lists only the tests that it reached.
    """
    key, today = standard_of(device).key, planned(device)
    tests = as_released(key, run.edition, today)
    standard = [result for result in run.results if not result.own]
    results = {result.id: result for result in standard}
    if whole and (absent := [test.id for test in tests if test.id not in results]):
        yield msg(
            "{count} of the device's {total} tests are missing, first {first}",
            count=len(absent),
            total=len(tests),
            first=absent[0],
        )
    known = {test.id for test in today}
    for test_id, count in Counter(result.id for result in standard).items():
        if count > 1:
            yield msg("{test}: is there twice", test=test_id)
        # A job keeps the results of tests that an earlier declaration had.
        elif not (test_id in known or run.job or withdrawn(key, run.edition, test_id)):
            yield msg("{test}: is not in the device's plan", test=test_id)
    for test in tests:
        if result := results.get(test.id):
            yield from _check_test(test, result, in_job=run.job is not None)


def _check_test(test: PlannedTest, result: Result, in_job: bool) -> Iterator[str]:
    if result.clause != test.clause:
        yield msg("{id}: is stored under another clause", id=test.id)
    if result.verdict == "not-applicable" and not test.exempt:
        yield msg("{id}: is stored as not applicable, but applies to this device", id=result.id)
    elif why := outdated(test, result):
        yield msg("{id}: {why}", id=test.id, why=why)
    if in_job:  # its runs are each held to their own declaration
        return
    nominal = {(row.key, row.nominal) for row in test.limits}
    relative = {row.key for row in test.limits if row.nominal is not None}
    for found in result.measurements:
        if found.limit in relative and (found.limit, found.nominal) not in nominal:
            yield msg(
                "{id}: {name} is not judged around the declared value", id=test.id, name=found.name
            )
