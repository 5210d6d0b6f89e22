"""What a role promises, asked of every installed driver that offers it."""

from contextlib import contextmanager

import numpy as np
import pytest

from pytest_yd.bench.drivers import driver_class, installed
from pytest_yd.bench.simulation import Simulation
from pytest_yd.bench.station import Station
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import BenchError, NoReading
from pytest_yd.roles.rf import NoTrigger
from pytest_yd.units import parse


def offering(role):
    ours = (name for name, point in installed().items() if point.module.startswith("yd_drivers."))
    return sorted(name for name in ours if role in driver_class(name).offers)


@contextmanager
def station(role, driver, cabling="through"):
    """A generator 10 dB from an analyser, and a VNA on a 20 dB through."""
    edits = {f"instruments.{role}.driver": driver, "paths.input": "4 dB", "paths.output": "6 dB"}
    edits |= {"paths.vna_input": "5 dB", "paths.vna_output": "15 dB"}
    bench, device = load_bench("lab2", edits).content, load_device("repeater-x").content
    simulation = Simulation(bench, device, 0, ["bench.ideal=true"])
    simulation.lab.scene.wiring.cabling = cabling
    live = Station(bench, device, simulation)
    live.role("analyser").set_range(parse("0 dBm"), parse("10 dB"))
    yield live, simulation.lab
    live.close()


def sweep(live):
    span = parse("999.9 MHz"), parse("1000.1 MHz")
    return live.role("analyser").sweep(*span, parse("30 kHz"), "rms", 201, parse("0.1 s"))


def zero_span(live, **trigger):
    settings = parse("1 GHz"), parse("300 kHz"), parse("300 kHz"), "rms", 101, parse("1 ms")
    return live.role("analyser").zero_span(*settings, **trigger)


@pytest.mark.parametrize("driver", offering("generator"))
def test_a_generator(driver):
    with station("generator", driver) as (live, lab):
        generator = live.role("generator")
        generator.send(parse("1000000001 Hz"), parse("-10 dBm"), "cw")
        assert (lab.sent("generator").hz, lab.sent("generator").mw) == (
            1000000001,
            pytest.approx(0.1),
        )
        if driver != "rs-smu":  # no source gives its sign of a lost level
            with pytest.raises(NoReading, match="not levelled"):
                generator.send(parse("1 GHz"), parse("29 dBm"), "cw")
        with pytest.raises(BenchError, match="out of range"):
            generator.send(parse("99 GHz"), parse("0 dBm"), "cw")
        generator.send(parse("1 GHz"), parse("0 dBm"), "cw")
        generator.rf_off()
        assert lab.radiating() == []


@pytest.mark.parametrize("driver", offering("analyser"))
def test_an_analyser(driver):
    with station("analyser", driver) as (live, _):
        with pytest.raises(NoTrigger):
            zero_span(live, trigger=parse("-30 dBm"))
        live.role("generator").send(parse("1 GHz"), parse("-10 dBm"), "cw")
        for _ in range(2):
            trace = sweep(live)
            assert (trace.x[trace.dbm.argmax()], trace.dbm.max()) == pytest.approx(
                (1e9, -20), abs=0.05
            )
            levels = zero_span(live).dbm
            assert len(levels) >= 101
            assert levels == pytest.approx(np.full(len(levels), -20), abs=0.05)
        live.role("generator").send(parse("1 GHz"), parse("18 dBm"), "cw")
        with pytest.raises(NoReading, match="overloaded"):
            sweep(live)


@pytest.mark.parametrize("driver", offering("analyser"))
def test_a_sweep_of_more_points_than_it_has_is_even_and_no_coarser(driver):
    with station("analyser", driver) as (live, _):
        live.role("generator").send(parse("1030 MHz"), parse("-10 dBm"), "cw")
        span = parse("1 GHz"), parse("1040 MHz")
        trace = live.role("analyser").sweep(*span, parse("10 kHz"), "peak", 40_001, parse("9 s"))
    assert (trace.x[0], trace.x[-1], len(trace.x) >= 40_001) == (1e9, 1.04e9, True)
    assert np.ptp(np.diff(trace.x)) < 1e-3
    assert trace.x[trace.dbm.argmax()] == pytest.approx(1.03e9, abs=2e3)


@pytest.mark.parametrize("driver", offering("vna"))
def test_a_vna(driver):
    with station("vna", driver, "vna-through") as (live, lab):
        found = live.role("vna").measure(
            "S21", parse("2 GHz"), parse("2.1 GHz"), 4001, parse("0 dBm")
        )
        assert found.hz.tolist() == np.linspace(2e9, 2.1e9, 4001).tolist()
        assert np.abs(found.s) == pytest.approx(np.full(4001, 0.1), rel=1e-3)
        assert lab.radiating() == []
