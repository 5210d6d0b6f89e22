"""Planning a run of YD/T 1484."""

from pytest_yd.planning.handset.ordering import markers, order
from pytest_yd.planning.handset.positions import Positions
from pytest_yd.planning.handset.protection import check

__all__ = ["Positions", "check", "markers", "order"]
