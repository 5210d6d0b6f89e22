"""Every numbered clause of YD/T 1484-2006, and the test or the limit row that answers it."""

from collections import Counter
from itertools import pairwise

import pytest

from pytest_yd import registry

# clause of the standard -> how many tests of handset-x judge or record something under it
JUDGED = {
    "4.2": 1,  # the weekly bubble check; its 2 dB and its range length are D and C.1
    "4.3.2": 3,
    "5.2": 3 * 3,
    "5.3.2": 3 * 3,
    "5.4.2": 2 * 3 * 3,
    "6.1.1": 3,
    "6.1.2": 3 * 3,
    "6.2.1": 2 * 3,
    "6.2.2": 2 * 3 * 3,
    "A.2": 27,  # A.1 and A.3 are the sums of 5.3 to 6.2
    "A.4": 27,
    "B.1": 1,
    "B.2": 3,
    "C.1": 3,
    "C.2": 1,
    "C.4": 2 * 2 * 2,
    "D.1": 1,
    "D.2": 1,
}
# These give a method, and no requirement. 1 to 3, 4.1 and 5.1 are scope, terms and advice.
METHODS = {"4.3.1", "5.3.1", "5.4.1", "C.3"}


def test_every_clause_has_its_tests(run):
    tests = run.setup().tests
    assert Counter(c for test in tests for c in {limit.clause for limit in test.limits}) == JUDGED
    assert {
        row.clause for row in registry.standard("yd1484").limits.values()
    } == JUDGED.keys() | METHODS
    declared = {limit.key for test in tests for limit in test.limits}
    assert declared == {key for key, row in registry.standard("yd1484").limits.items() if row.unit}


def test_the_catalogue_has_every_clause_that_a_result_can_carry(run):
    entries, readings = (
        registry.standard("yd1484").clauses,
        registry.standard("yd1484").interpretations,
    )
    clauses = {test.clause for test in run.setup().tests}
    assert {entry.clause for entry in entries} == clauses
    for reading in readings:
        assert all(any(c.startswith(under) for c in clauses) for under in reading.clauses)


@pytest.mark.parametrize(
    ("use", "antenna", "mountings"),
    [("portable", "fixed", 3), ("portable", "retractable", 6), ("vehicle", "retractable", 2)],
)
def test_each_mounting_is_made_once_and_after_the_site_is_validated(run, use, antenna, mountings):
    run.edit('use = "portable"', f'use = "{use}"', "handset-x.toml")
    run.edit('antenna = "fixed"', f'antenna = "{antenna}"', "handset-x.toml")
    setup = run.setup()
    setups = [test.setup for test in setup.standard.in_bench_order(setup.tests)]
    assert sum(a != b for a, b in pairwise(setups)) == mountings
    assert setups[0] == ""
    assert sum(test.clause == "5.3" for test in setup.tests) == 3 * mountings
    assert all(bool(t.exempt) == (use != "portable") for t in setup.tests if t.clause[0] == "B")


def test_a_gsm_handset_is_exempt_from_the_cdma_clauses(run):
    run.edit(', "cdma800"', "", "handset-x.toml")
    assert {test.clause for test in run.setup().tests if test.exempt} == {"5.3", "6.1"}
