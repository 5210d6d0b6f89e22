"""One connection to one instrument: every message is logged, and every failure is a WireFault."""

import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from operator import methodcaller
from typing import Any, TypeVar, cast

import pyvisa
from pyvisa.resources import MessageBasedResource, SerialInstrument

from pytest_yd.errors import BenchError
from pytest_yd.messages import each_part, joined, msg
from pytest_yd.roles.station import Clock
from yd_drivers.connection import Serial, missing_extra

MAX_BLOCK_BYTES = 64_000_000
_LOGGED = 500
_PADDING = b" \t\r\n\0"  # the N8975A pads its replies with NUL
_LEFTOVERS = 50  # replies that a reopened serial port may still hold
_LONGEST_LINE = 4096  # of a reply that is read byte by byte
# On Windows a signal does not end a blocking call, so Stop would wait for the end of a sweep.
WAIT_IN_A_THREAD = sys.platform == "win32"
Value = TypeVar("Value")


def _interruptible(call: Callable[[], Value]) -> Value:
    """Make a blocking call in a thread of its own, so that this one can still take Ctrl-C."""
    outcome: list[Any] = []

    def work() -> None:
        try:
            outcome.append(call())
        except Exception as error:
            outcome.append(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.05)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return cast(Value, outcome[0])


def _shortened(reply: str) -> str:
    """Keep a trace that comes as text from filling the log."""
    if len(reply) <= 2 * _LOGGED:
        return reply
    return f"{reply[:_LOGGED]} ({len(reply)} characters) {reply[-_LOGGED:]}"


def on_tape(data: bytes) -> bytes:
    """Return a message as an exercise records it: a waveform is too long to keep."""
    return data if len(data) < 100_000 else data.partition(b",#")[0] + b",(block)"


class WireFault(BenchError):
    """An exchange went wrong, and replies can no longer be matched to queries."""


class Unreachable(WireFault):
    """The connection could not be opened, or took no message."""


class Wire:
    """Opens on first use. After a fault it is closed, so that a late reply answers nothing."""

    def __init__(
        self,
        name: str,
        address: str,
        manager: pyvisa.ResourceManager,
        timeout: float,
        log: Callable[[str, str, str], None] = lambda name, direction, text: None,
        real_time: bool = True,
    ) -> None:
        self.name, self.address, self.timeout = msg(name), address, timeout
        self.terminator = "\n"
        self.any_ending = False  # whether a reply may end in any of LF, CR and NUL
        self.gap = 0.0  # the least time between two messages, in seconds on `clock`
        self.clock: Clock | None = None
        self.in_process = False  # a simulated instrument, which never keeps us waiting
        self.serial = Serial()  # used only if the address is a serial port
        self.tape: list[tuple[str, bytes]] | None = None  # if a list, it gets every byte
        self.secrets: set[str] = set()  # never logged, never in a message
        self._manager, self._log, self._real_time = manager, log, real_time
        self._resource: MessageBasedResource | None = None
        self._patience = 0.0
        self._message = ""
        self._unanswered = False
        self._used = False
        self._last_sent = -float("inf")

    def hide(self, text: str) -> str:
        for secret in self.secrets:
            text = each_part(text, methodcaller("replace", secret, "***"))
            if secret in text:
                text = text.replace(secret, "***")
        return text

    @property
    def after(self) -> str:
        return msg("after {command!r}", command=self.hide(self._message)[:300])

    def fault(self, cause: str, kind: type[WireFault] = WireFault) -> WireFault:
        """Close the connection, and return the error that names the instrument and command."""
        self.close()
        return kind(self.hide(joined(": ", (self.name, joined(", ", (cause, self.after))))))

    def blame(self, command: str) -> None:
        """Name this command, in place of the last message, in the next error."""
        self._message = command

    def _blocking(self, call: Callable[[], Value]) -> Value:
        return _interruptible(call) if WAIT_IN_A_THREAD and not self.in_process else call()

    def close(self) -> None:
        resource, self._resource, self._unanswered = self._resource, None, False
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def _open(self) -> MessageBasedResource:
        milliseconds = int(self.timeout * 1000)
        try:
            resource = self._manager.open_resource(self.address, open_timeout=milliseconds)
        except ValueError as error:  # how pyvisa-py says that it lacks a package
            raise ValueError(missing_extra(self.address) or error) from None
        self._resource = port = cast(MessageBasedResource, resource)
        port.read_termination = self.terminator[-1]
        port.timeout = milliseconds  # before the device clear, which would get PyVISA's 2 s
        if self.address.upper().endswith("::SOCKET"):
            # Without this a write followed by a query waits 40 ms. pyvisa-py refuses the attribute.
            session: Any = getattr(port.visalib, "sessions", {}).get(port.session)
            if isinstance(getattr(session, "interface", None), socket.socket):
                session.interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif isinstance(port, SerialInstrument):
            self.serial.apply(port)
            with suppress(pyvisa.VisaIOError):  # a late reply still comes after it is reopened
                for _ in range(_LEFTOVERS if self._used else 0):
                    port.read_raw()
        else:  # a device clear also frees an instrument that a killed run left waiting
            with suppress(pyvisa.Error, NotImplementedError):
                port.clear()
        self._used, self._patience = True, 0.0
        return port

    def send(self, message: str, takes: float = 0.0, answered: bool = True) -> None:
        """Write a message; `takes` is how many seconds the instrument will be busy with it."""
        data = (message + self.terminator).encode("ascii", "replace")
        self._write(message, data, takes, answered)

    def ask_with_block(self, command: str, block: bytes, then: str, takes: float = 0.0) -> str:
        """Send a command that ends in a definite-length block; return the reply to `then`."""
        size = str(len(block))
        data = f"{command}#{len(size)}{size}".encode("ascii") + block + self.terminator.encode()
        self._write(f"{command}(block of {size} bytes)", data, takes, answered=False)
        self.send(then, takes)
        self.blame(command)
        return self._line()

    def send_bytes(self, data: bytes, takes: float = 0.0) -> None:
        """Write a binary frame. Call `settle` once its reply has been read."""
        self._write(data.hex(" ").upper(), data, takes, answered=True)

    def read_bytes(self) -> bytes:
        """Return what comes, up to and with the terminator."""
        data = self._read()
        self._log(self.name, "<", data.hex(" ").upper())
        return data

    def settle(self) -> None:
        """Note that no reply is owed."""
        self._unanswered = False

    def _write(self, message: str, data: bytes, takes: float, answered: bool) -> None:
        if self._unanswered:  # Ctrl-C came between a query and its reply
            self.close()
        self._message = message
        self._log(self.name, ">", self.hide(message))
        self._record(">", on_tape(data))
        self._keep_gap()
        try:
            port = self._resource or self._blocking(self._open)
            patience = self.timeout + (2 * takes if self._real_time else 0)
            if patience != self._patience:
                port.timeout, self._patience = patience * 1000, patience
            self._unanswered = answered
            port.write_raw(data)
        except Exception as error:  # backends raise anything from OSError to a bare Exception
            self._record("!", b"")
            cause = msg("cannot reach {address} ({error})", address=self.address, error=error)
            raise self.fault(cause, Unreachable) from None

    def _keep_gap(self) -> None:
        if self.gap and self.clock is not None:
            if (wait := self._last_sent + self.gap - self.clock.seconds()) > 0:
                self.clock.sleep(wait)
            self._last_sent = self.clock.seconds()

    def _record(self, direction: str, data: bytes) -> None:
        if self.tape is not None:
            self.tape.append((direction, data))

    def _receive(self, port: MessageBasedResource, count: int) -> bytes:
        if count:
            return port.read_bytes(count)
        if not self.any_ending:
            return port.read_raw()
        line = b""  # VISA knows one termination character only
        while len(line) < _LONGEST_LINE and not (line.strip(_PADDING) and line[-1] in b"\r\n\0"):
            line += port.read_bytes(1)
        return line

    def _read(self, count: int = 0) -> bytes:
        port = self._resource
        assert port is not None
        try:
            data = self._blocking(lambda: self._receive(port, count))
        except Exception as error:
            self._record("?", b"")
            late = getattr(error, "error_code", None) == pyvisa.constants.VI_ERROR_TMO
            cause = (
                msg("no reply within {patience:g} s", patience=self._patience)
                if late
                else msg("read failed ({error})", error=error)
            )
            raise self.fault(cause) from None
        self._record("<", data)
        return data

    def _line(self) -> str:
        raw = self._read()
        if not raw.strip(_PADDING):  # a block's own terminator, or a blank line before the reply
            raw = self._read()
        text = raw.strip(_PADDING).decode("utf-8", "replace").replace("\0", "")
        self._log(self.name, "<", _shortened(self.hide(text)))
        if not text:
            raise self.fault(msg("an empty reply"))
        self.settle()
        return text

    def ask(self, message: str, takes: float = 0.0) -> str:
        self.send(message, takes)
        return self._line()

    def ask_block(self, message: str, size: int | None, takes: float = 0.0) -> tuple[bytes, str]:
        """Return a definite-length block, of `size` bytes if that is known, and the replies that follow it.

        The block is read by its count, since it may hold the terminator. The message must end in
        another query, so that the end of the whole reply is certain.
        """
        self.send(message, takes)
        head = self._read(2)
        if head[:1] != b"#" or head[1:] not in b"123456789":
            raise self.fault(msg("a reply that starts {head!r} where a block was due", head=head))
        count = self._read(int(head[1:]))
        size = int(count) if size is None and count.isdigit() else size
        if not size or not count.isdigit() or int(count) != size or size > MAX_BLOCK_BYTES:
            raise self.fault(
                msg("a block of {count!r} bytes where {size} were due", count=count, size=size)
            )
        block = self._read(size)
        self._log(self.name, "<", f"(block of {size} bytes)")
        rest = self._line()
        if not rest.startswith(";"):
            raise self.fault(msg("a block that is longer than it says"))
        return block, rest[1:]
