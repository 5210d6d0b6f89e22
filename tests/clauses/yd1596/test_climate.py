import pytest

from pytest_yd.repeater.measurements import levels
from yd_sim.repeater import facilities

pytestmark = pytest.mark.slow

HOUR = 3600


@pytest.fixture
def chamber_log(monkeypatch):
    """(seconds, °C, supply volts) of each reading of the chamber."""
    log, read = [], facilities.Chamber.panel_temperature

    def logged(chamber):
        log.append((chamber.lab.seconds, chamber.state()[0], chamber.scene.volts))
        return read(chamber)

    monkeypatch.setattr(facilities.Chamber, "panel_temperature", logged)
    return log


@pytest.mark.parametrize(
    ("test", "window", "volts"),
    [("8.2-rho[cold-forward]", (-43, -37), 0), ("8.3-rho[heat-forward]", (53, 57), 220)],
)
def test_two_hours_in_tolerance_come_before_the_measurement(
    simulate, chamber_log, test, window, volts
):
    run = simulate(test)
    soak = [entry for entry in chamber_log[:-1] if window[0] <= entry[1] <= window[1]]
    assert soak[-1][0] - soak[0][0] >= 2 * HOUR
    assert {entry[2] for entry in soak} == {volts}
    assert [figure.y_label for figure in run.results[0].figures] == ["temperature"]
    assert run.lab.instruments["climate"].target == (23, 45)
    assert run.lab.scene.volts == 0


def test_a_recovery_alone_still_has_its_exposure_first(simulate, chamber_log):
    simulate("8.2-rho[after-cold-forward]")
    assert min(entry[1] for entry in chamber_log) == -40
    warm = [entry[0] for entry in chamber_log if entry[0] > 3 * HOUR and entry[1] >= 15]
    assert warm[-1] - warm[0] >= 2 * HOUR


def test_an_excursion_begins_the_soak_again(simulate, monkeypatch):
    read = facilities.Chamber.panel_temperature
    monkeypatch.setattr(
        facilities.Chamber,
        "panel_temperature",
        lambda chamber: "50" if 7000 < chamber.lab.seconds < 7100 else read(chamber),
    )
    assert simulate("8.3-rho[heat-forward]").lab.seconds > 7000 + 2 * HOUR


def test_a_chamber_that_never_gets_there_is_waited_for_once(simulate, monkeypatch):
    monkeypatch.setattr(facilities, "DEGREES_A_SECOND", 0)
    run = simulate("8.3-rho[heat")
    assert run.verdicts == {"inconclusive"}
    assert run.lab.seconds < 7 * HOUR


def test_a_soak_that_an_error_broke_is_repeated(simulate, monkeypatch):
    alive, faults = levels.still_works, [ZeroDivisionError()]

    def once_broken(*given):
        if faults:
            raise faults.pop()
        return alive(*given)

    monkeypatch.setattr(levels, "still_works", once_broken)
    run = simulate("8.3-max-gain[heat")
    assert [result.verdict for result in run.results] == ["error", "pass"]
    assert run.results[1].bench_seconds > 2 * HOUR
