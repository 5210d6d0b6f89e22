"""The simulated lab on loopback sockets: one port an instrument, and one for clock and operator."""

import json
import socket
import threading
from contextlib import suppress

from yd_sim.lab import Lab
from yd_sim.world import Instrument

HOST = "127.0.0.1"
CONTROL = "simulator"
MAX_MESSAGE = 20_000_000  # a waveform may be long


class _Control(Instrument):
    def __init__(self, lab: Lab) -> None:
        super().__init__(lab, CONTROL)
        self._control = lab.control

    def answer(self, message: str) -> bytes:
        try:
            reply = {"value": self._control(json.loads(message))}
        except Exception as error:  # the run must hear of it, not hang
            reply = {"error": repr(error)}
        return json.dumps(reply).encode() + b"\n"


class Server:
    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.ports: dict[str, int] = {}
        self._lock = threading.Lock()
        self._listeners: list[socket.socket] = []
        for name, served in {**lab.instruments, CONTROL: _Control(lab)}.items():
            listener = socket.create_server((HOST, 0))
            self._listeners.append(listener)
            self.ports[name] = listener.getsockname()[1]
            threading.Thread(target=self._accept, args=(listener, served), daemon=True).start()

    def address(self, name: str) -> str:
        return f"TCPIP::{HOST}::{self.ports[name]}::SOCKET"

    def close(self) -> None:
        for listener in self._listeners:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)
            listener.close()

    def _accept(self, listener: socket.socket, served: Instrument) -> None:
        with suppress(OSError):
            while True:
                connection, _ = listener.accept()
                threading.Thread(target=self._serve, args=(connection, served), daemon=True).start()

    def _serve(self, connection: socket.socket, served: Instrument) -> None:
        with connection, suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            pending = b""
            while len(pending) < MAX_MESSAGE and (received := connection.recv(1 << 20)):
                messages, pending = served.split(pending + received)
                for message in messages:
                    with self._lock:
                        reply = served.receive(message)
                    connection.sendall(reply)
