"""Slices of the campaigns in benchmarks/."""

import runpy
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.mark.slow
def test_a_garbled_file_gives_a_result_or_a_clear_error(tmp_path):
    counts, faults = runpy.run_path(str(BENCHMARKS / "fuzz_readers.py"))["campaign"](
        tmp_path, 80, 1
    )
    assert faults == {}
    assert min(counts["read"], counts["refused"]) > 100


def test_the_touchstone_files_of_scikit_rf_read_as_it_reads_them():
    script = runpy.run_path(str(BENCHMARKS / "touchstone.py"))
    outcomes = [script["compare"](path) for path in script["files"]()]
    assert len(outcomes) > 10 and set(outcomes) == {("agrees", "")}
