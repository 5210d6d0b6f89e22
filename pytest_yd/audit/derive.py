"""Work single values out again: from the readings kept with them, or from the declarations."""

import math
from collections.abc import Iterator
from contextlib import suppress
from types import SimpleNamespace

from pytest_yd import units
from pytest_yd.audit.inputs import StoredRun
from pytest_yd.errors import InputError, NotRun
from pytest_yd.evidence.folder import NoFolder
from pytest_yd.evidence.model import Measurement
from pytest_yd.judging.clause import PlannedTest, call, parameters
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.judge import Judge


def from_readings(found: Measurement) -> float:
    """Return the signed sum of a value's corrected readings, in its own unit; NaN if there is none.

    A difference of two levels in dBm is in dB, so only a reading of the same kind is converted.
    """

    def terms() -> Iterator[float]:
        for each in found.readings:
            value = math.nan if each.corrected is None else each.corrected
            if each.unit != found.unit and units.kind(each.unit) == units.kind(found.unit):
                value = units.value(units.quantity(value, each.unit), found.unit)
            yield each.sign * value

    try:
        return math.fsum(terms())
    except (KeyError, units.UnitError):
        return math.nan


class Declarations:
    """Runs the tests that the device and bench files alone decide, on a run's copies of them."""

    def __init__(self, stored: StoredRun, criteria: Criteria) -> None:
        self._criteria = criteria
        self._dut = SimpleNamespace(device=stored.device, config=stored.bench_with("equipment"))

    def values(self, test: PlannedTest) -> list[Measurement] | None:
        """Return None for a test that needs more than those files, such as the operator."""
        judge = Judge(test.id, test.limits, self._criteria, NoFolder())
        given = {**test.args, "dut": self._dut, "judge": judge}
        if set(parameters(test.function)) <= set(given):
            with suppress(AttributeError, InputError, NotRun):
                call(test.function, given)
                return judge.measurements
        return None
