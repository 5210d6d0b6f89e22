from itertools import pairwise

import numpy as np
import pytest

from pytest_yd.handset.route import order_at_stop, route


def towards(theta, phi):
    theta, phi = np.radians([theta, phi])
    return [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]


@pytest.mark.parametrize("system", ["conical", "great-circle"])
@pytest.mark.parametrize(("step", "directions"), [(15, 264), (30, 60)])
def test_each_direction_is_visited_once_with_no_way_back(system, step, directions):
    stops = route(step, system)
    assert len(stops) == len({stop[:2] for stop in stops}) == directions
    for stop in stops:
        wanted = towards((stop.ring + 1) * step, stop.cut * step)
        assert towards(stop.theta, stop.phi) == pytest.approx(wanted)
    moves = [abs(a.theta - b.theta) + abs(a.phi - b.phi) for a, b in pairwise(stops)]
    assert max(moves) == (step if system == "conical" else 2 * step)  # over the unmeasured pole


def test_one_thing_changes_at_a_time_and_nothing_between_stops():
    order = order_at_stop(3, backwards=False) + order_at_stop(3, backwards=True)
    assert len(set(order[:6])) == 6
    assert [abs(a[0] - b[0]) + abs(a[1] - b[1]) for a, b in pairwise(order)] == [1] * 5 + [0] + [
        1
    ] * 5
