"""A loopback proxy between one driver and its simulated instrument, which spoils chosen exchanges."""

import random
import re
import socket
import struct
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from yd_sim.world import Instrument

HOST = "127.0.0.1"
STATUS = re.compile(rb'\d+(;0,"No error"\n)$')
# A setting whose loss would change a result, with its value.
SETTING = re.compile(
    rb":?(SOUR1?:(POW|FREQ)|SENS1?:(BAND(:RES)?|SWE:(POIN|TIME)|FREQ:\w+|POW:ATT)|INP:ATT"
    rb"|CALL:POW|CONF:\S+(LEV:TCH|RFP:CDMA|LEV:UTIM)) [-\d.]+;"
)


def _payload(reply: bytes) -> slice:
    start = 2 + int(reply[1:2])
    return slice(start, start + int(reply[2:start]))


def _garbled_block(reply: bytes, rng: random.Random) -> bytes:
    block = _payload(reply)
    at = rng.randrange(block.start, block.stop - 64)
    return reply[:at] + rng.randbytes(64) + reply[at + 64 :]


def _with_terminators(reply: bytes, rng: random.Random) -> bytes:
    """Make the lowest byte of every eighth a line feed, which changes no value that matters."""
    spoilt, block = bytearray(reply), _payload(reply)
    spoilt[block.start : block.stop : 8] = b"\n" * len(spoilt[block.start : block.stop : 8])
    return bytes(spoilt)


def _no_reading(reply: bytes, rng: random.Random) -> bytes:
    block = _payload(reply)
    return (
        reply[: block.start + 8] + struct.pack("<2f", 9.91e37, 9.91e37) + reply[block.start + 16 :]
    )


def _flipped_bit(reply: bytes, rng: random.Random) -> bytes:
    spoilt = bytearray(reply)
    spoilt[rng.randrange(len(spoilt))] ^= 1 << rng.randrange(8)
    return bytes(spoilt)


@dataclass(frozen=True)
class Kind:
    """The exchanges that it can strike, and what becomes of the reply, if anything."""

    spoil: Callable[[bytes, random.Random], bytes] = lambda reply, rng: reply
    message: bytes = b""  # patterns
    reply: bytes = b""

    def fits(self, message: bytes, reply: bytes) -> bool:
        return bool(re.search(self.message, message) and re.match(self.reply, reply, re.S))


BLOCK = rb"#\d"
FAULTS = {
    "timeout": Kind(),
    "late reply": Kind(),
    "dropped before": Kind(),
    "dropped after": Kind(),
    "setting ignored": Kind(message=SETTING.pattern),
    "garbled reply": Kind(lambda reply, rng: b"\xff\xfe?%\x07\n", reply=b"."),
    "error in the queue": Kind(
        lambda reply, rng: reply.replace(b'0,"No error"', b'-222,"Data out of range"'),
        rb"SYST:ERR\?",
    ),
    "short block": Kind(
        lambda reply, rng: reply[: rng.randrange(2, _payload(reply).stop)], reply=BLOCK
    ),
    "block with bytes lost": Kind(lambda reply, rng: reply[:40] + reply[43:], reply=BLOCK),
    "garbled block": Kind(_garbled_block, reply=BLOCK),
    "terminators in a block": Kind(_with_terminators, reply=BLOCK),
    "9.91E37": Kind(_no_reading, rb"TRAC:DATA\?", BLOCK),
    "overload": Kind(
        lambda reply, rng: STATUS.sub(rb"81\1", reply), rb"INIT:IMM.*STAT:QUES:\w+:COND"
    ),
    "unlevelled": Kind(
        lambda reply, rng: reply.replace(b"0;", b"10;", 1), rb"^:STAT:QUES:(POW:)?COND"
    ),
    "flipped bit in a frame": Kind(_flipped_bit, reply=b"~"),
}


@dataclass
class Fault:
    """Strikes `times` fitting messages in a row, from the one at `first`."""

    kind: str
    first: int
    times: int
    rng: random.Random
    act: Callable[[], None] | None = None  # done to the simulated lab instead of to the wire
    struck: int = 0


@dataclass
class Proxy:
    instrument: Instrument
    delay: float  # longer than the driver waits
    fault: Fault
    seen: int = 0

    def __post_init__(self) -> None:
        self._listener = socket.create_server((HOST, 0))
        self.address = f"TCPIP::{HOST}::{self._listener.getsockname()[1]}::SOCKET"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self._relay, args=self._listener.accept()[:1], daemon=True
                ).start()

    def _strikes(self, message: bytes, reply: bytes | None = None) -> str:
        """Return the kind of fault, if one is due. Asked before the reply is known, and after."""
        fault = self.fault
        if self.seen < fault.first or fault.struck == fault.times:
            return ""
        if fault.act:
            fault.struck = fault.times
            fault.act()
            return ""
        kind = FAULTS[fault.kind]
        if bool(kind.reply) == (reply is None) or not kind.fits(message, reply or b""):
            return ""
        fault.struck += 1
        return fault.kind

    def _messages(self, connection: socket.socket) -> Iterator[bytes]:
        pending = b""
        while received := connection.recv(65536):
            messages, pending = self.instrument.split(pending + received)
            yield from messages

    def _relay(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with connection, suppress(OSError):
            for message in (messages := self._messages(connection)):
                kind = self._strikes(message)
                if kind == "timeout":
                    list(messages)  # stalled for good, until the driver gives the socket up
                if kind in ("timeout", "dropped before"):
                    return
                if kind == "setting ignored":
                    message = SETTING.sub(b"", message, count=1)
                reply = self.instrument.receive(message)
                kind = kind or self._strikes(message, reply)
                self.seen += 1
                if kind == "dropped after":
                    return
                if kind == "late reply":
                    time.sleep(self.delay)
                elif kind:
                    reply = FAULTS[kind].spoil(reply, self.fault.rng)
                connection.sendall(reply)
