from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from pytest_yd.bench import drivers
from pytest_yd.bench.simulation import Simulation
from pytest_yd.config.load import load_bench, load_device
from yd_drivers import testing


@pytest.fixture
def scripted():
    return testing.scripted


@pytest.fixture
def rack():
    """Return lab2's drivers on the simulator, with a generator 10 dB from the analyser."""
    with ExitStack() as stack:

        def make(*settings, dut="repeater-x", device=None, **instruments):
            edits = {"paths.input": "4 dB", "paths.output": "6 dB"}
            for role, entry in instruments.items():
                entry = {"driver": entry} if isinstance(entry, str) else entry
                edits |= {f"instruments.{role}.{key}": value for key, value in entry.items()}
            bench, declared = load_bench("lab2", edits).content, load_device(dut, device).content
            simulation = Simulation(bench, declared, 0, settings)
            stack.callback(simulation.close)
            if declared.type == "repeater":
                simulation.lab.scene.wiring.cabling = "through"
            connected = {
                role: drivers.connect(role, bench, declared, simulation, simulation.manager)
                for role in bench.instruments
            }
            lab = simulation.lab
            return SimpleNamespace(**connected, lab=lab, sim=SimpleNamespace(**lab.instruments))

        yield make
