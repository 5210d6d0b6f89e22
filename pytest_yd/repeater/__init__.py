"""A repeater on a conducted bench. The names here are for those who write a standard's clauses."""

from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.kind import RepeaterKind, links

__all__ = ["Analyser", "Cabling", "Dut", "Generator", "Link", "Repeater", "RepeaterKind", "links"]
