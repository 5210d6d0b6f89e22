"""Planning a run of YD/T 1596."""

from pytest_yd.planning.repeater.ordering import markers, order
from pytest_yd.planning.repeater.positions import Positions
from pytest_yd.planning.repeater.protection import check

__all__ = ["Positions", "check", "markers", "order"]
