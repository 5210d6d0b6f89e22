"""Serial ports, on a pseudo-terminal with a simulated instrument behind it; and missing extras."""

import os
import threading
from contextlib import suppress

import pytest
import pyvisa

from pytest_yd.bench import drivers
from pytest_yd.bench.simulation import Simulation
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import BenchError, InputError
from pytest_yd.units import parse, value
from yd_drivers import connection
from yd_drivers.wire import Wire


@pytest.fixture
def on_serial():
    """Return a role's driver on a pseudo-terminal, the simulated lab, and the line's settings."""
    pytest.importorskip("serial")
    termios = pytest.importorskip("termios")
    far, near = os.openpty()

    def serve(instrument):
        pending = b""
        with suppress(OSError):
            while received := os.read(far, 4096):
                messages, pending = instrument.split(pending + received)
                os.write(far, b"".join(map(instrument.receive, messages)))

    def make(role, driver, dut="repeater-x", **port):
        entry = {"driver": driver, "address": f"ASRL{os.ttyname(near)}::INSTR", "port": port}
        bench = load_bench("lab2", {f"instruments.{role}": entry}).content
        device = load_device(dut).content
        clock = Simulation(bench, device)
        threading.Thread(target=serve, args=[clock.lab.instruments[role]], daemon=True).start()
        real = bench.model_copy(update={"simulated": False})
        made.append(drivers.connect(role, real, device, clock, pyvisa.ResourceManager("@py")))
        return made[0], clock.lab, lambda: termios.tcgetattr(near)

    made = []
    yield make, termios
    made[0].wire.close()
    os.close(near)
    os.close(far)


def test_the_bench_file_sets_the_line(on_serial):
    make, termios = on_serial
    chamber, _, line = make("climate", "espec", baud="4800", stop_bits=2, flow_control="RTS/CTS")
    assert value(chamber.temperature(), "°C") == pytest.approx(23, abs=0.5)
    _, _, control, _, _, speed, _ = line()
    assert speed == termios.B4800
    assert control & termios.CSTOPB and control & termios.CRTSCTS


def test_a_driver_knows_its_instruments_usual_speed(on_serial):
    make, termios = on_serial
    axes, lab, line = make("positioner", "ets-emcenter", "handset-x")
    axes.move(parse("1 deg"), parse("2 deg"))
    assert (lab.instruments["positioner"].angle("phi"), line()[5]) == (2, termios.B115200)


def test_binary_frames_cross_a_serial_line_whatever_bytes_they_hold(on_serial):
    unit, lab, _ = on_serial[0]("dut", "cmcc-repeater")
    lab.scene.volts = 48.0
    for threshold in (0x0A, 0x0D, 0x11, 0x13, 0x5E, 0x7E, -1):
        assert unit.act("set_threshold", link="forward", threshold=threshold)
        assert float(unit.ask("query_threshold", link="forward")) == threshold


def test_parity_and_data_bits_reach_the_port():
    """A pseudo-terminal has neither, so this looks at what PyVISA is told."""

    class Port:
        pass

    connection.Serial(data_bits=7, parity="even").apply(port := Port())
    assert (port.data_bits, port.parity) == (7, pyvisa.constants.Parity.even)


@pytest.mark.parametrize(
    ("address", "extra"),
    [("ASRL3::INSTR", "serial"), ("USB0::1::2::3::INSTR", "usb"), ("GPIB0::20::INSTR", "gpib")],
)
def test_a_missing_extra_is_named(monkeypatch, address, extra):
    class Manager:
        def open_resource(self, *_, **__):
            raise ValueError("Please install something to use this resource type.")

    monkeypatch.setattr(connection, "find_spec", lambda name: None)
    with pytest.raises(BenchError, match=rf"install pytest-yd\[{extra}\]"):
        Wire("meter", address, Manager(), 1.0).ask("*IDN?")


@pytest.mark.parametrize(
    ("entry", "cure"),
    [
        ({"address": "TCPIP::unused::INSTR", "port": {"baud": 9600}}, "no serial port"),
        ({"driver": "keysight-8960", "commands": {"start_bre": "X"}}, "start_ber"),
        ({"driver": "keysight-8960", "commands": {"start_fer": "X {bits}"}}, "takes {frames}"),
    ],
)
def test_a_wrong_entry_is_refused_before_anything_is_opened(entry, cure):
    bench = load_bench("lab2", {f"instruments.call_box.{k}": v for k, v in entry.items()})
    with pytest.raises(InputError, match=cure):
        drivers.check_drivers(bench.content, bench.path)
