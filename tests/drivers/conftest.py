from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from pytest_yd.bench import drivers
from pytest_yd.bench.simulation import Simulation
from pytest_yd.config.load import load_bench, load_device
from yd_drivers.base import Setup
from yd_drivers.wire import Wire

FINE = b'0,"No error"'


class Scripted:
    """An instrument that knows only its script; also its VISA manager, and the clock.

    The script maps a query or a whole message to its reply; a list gives its replies in turn, and
    its last one from then on. Any other SCPI query gets the value that was last set.
    """

    def __init__(self, script):
        self.script = {"*OPC?": "1", "SYST:ERR?": FINE, **script}
        self.written, self.log, self.settings, self.timeouts = [], [], {}, []
        self.pending, self.opened, self.slept = b"", 0, 0.0
        self.visalib = self.session = None

    def open_resource(self, address, **_):
        self.opened += 1
        return self

    def close(self):
        self.pending = b""

    def _scripted(self, key):
        reply = self.script[key]
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        return reply.encode() if isinstance(reply, str) else reply

    def write_raw(self, data):
        self.written.append(data)
        self.timeouts.append(self.timeout / 1000)
        if data in self.script:
            self.pending += self._scripted(data)
            return
        message, replies = data.decode().strip(), []
        for unit in [message] if message in self.script else message.split(";"):
            header, _, argument = (unit := unit.lstrip(":")).partition(" ")
            if unit in self.script:
                replies.append(self._scripted(unit))
            elif header == "CALC1:MATH:FUNC?":
                replies.append(b"NORM")
            elif header.endswith("?"):
                replies.append(self.settings.get(header[:-1], "0").encode())
            else:
                self.settings[header] = argument
        if replies and None not in replies:
            self.pending += b";".join(replies) + b"\n"

    def read_bytes(self, count):
        if not 0 < count <= len(self.pending):
            raise TimeoutError
        data, self.pending = self.pending[:count], self.pending[count:]
        return data

    def read_raw(self):
        return self.read_bytes(self.pending.find(self.read_termination.encode()) + 1)

    def sleep(self, seconds):
        self.slept += seconds

    def seconds(self):
        return self.slept

    @property
    def sent(self):
        """The messages, each without the line feed and the reading of the queue that end it.

        The questions for left-over corrections have tests of their own, and are left out.
        """
        lines = (data.decode().removesuffix("\n") for data in self.written)
        messages = (line.removesuffix(";:SYST:ERR?") for line in lines)
        return [message for message in messages if message not in self.leftover_queries]


@pytest.fixture
def scripted():
    """Return a driver on a scripted instrument, and that instrument."""

    def make(kind, script=None, **setup):
        port = Scripted(script or {})
        port.leftover_queries = [f":{header}?" for header in getattr(kind, "leftovers", ())]
        address = "TCPIP::scripted::1::SOCKET"
        wire = Wire("unit", address, port, 1.0, lambda *line: port.log.append(line))
        return kind(wire, Setup("unit", port, **setup)), port

    return make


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
