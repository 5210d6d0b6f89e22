"""Frames of China Mobile's repeater monitoring protocol (中国移动直放站设备网管接口技术规范 1.0.0).

The layout is that of public implementations of both ends; the specification itself was not read.
"""

import re
import struct
from binascii import crc_hqx
from dataclasses import dataclass

from pytest_yd.messages import msg

FLAG = b"\x7e"
SERIAL, TCP = 1, 3  # access protocols A and C, which are framed alike
REQUEST, REPLY = 0x80, 0x00
REPORT, QUERY, SET = 1, 2, 3
DONE, PARTLY_DONE, ASKING = 0x00, 0x01, 0xFF
MAX_BYTES = 4096

_HEAD = struct.Struct("<BBIBHBBBB")
_STRAY = re.compile(rb"\x7e|\x5e(?![\x5d\x7d])")


class BadFrame(ValueError):
    pass


@dataclass(frozen=True)
class Item:
    """One monitored object. In a reply, `error` is the top four bits of its ID."""

    id: int
    value: bytes
    error: int = 0


@dataclass(frozen=True)
class Frame:
    access: int
    site: int
    device: int
    packet: int
    flag: int
    command: int
    code: int
    items: tuple[Item, ...]


def encode(frame: Frame) -> bytes:
    address = frame.site, frame.device, frame.packet
    body = _HEAD.pack(frame.access, 1, *address, frame.flag, 1, frame.command, frame.code)
    for item in frame.items:
        body += struct.pack("<BH", 3 + len(item.value), item.error << 12 | item.id) + item.value
    body += struct.pack("<H", crc_hqx(body, 0))
    return FLAG + body.replace(b"\x5e", b"\x5e\x5d").replace(FLAG, b"\x5e\x7d") + FLAG


def decode(data: bytes) -> Frame:
    """Return the frame in `data`, with or without its flags. Raises nothing but BadFrame."""
    data = data.strip(FLAG)
    if len(data) > MAX_BYTES:
        raise BadFrame(msg("a frame of over {most} bytes", most=MAX_BYTES))
    if _STRAY.search(data):
        raise BadFrame(msg("a frame with a wrong escape"))
    data = data.replace(b"\x5e\x7d", FLAG).replace(b"\x5e\x5d", b"\x5e")
    if len(data) < _HEAD.size + 2:
        raise BadFrame(msg("a frame that is too short"))
    body, crc = data[:-2], int.from_bytes(data[-2:], "little")
    if crc_hqx(body, 0) != crc:
        raise BadFrame(msg("a frame with a wrong CRC"))
    access, carried, site, device, packet, flag, application, *message = _HEAD.unpack_from(body)
    if access not in (SERIAL, TCP) or (carried, application) != (1, 1):
        raise BadFrame(msg("a frame of another protocol"))
    command, code = message
    return Frame(access, site, device, packet, flag, command, code, _items(body[_HEAD.size :]))


def _items(data: bytes) -> tuple[Item, ...]:
    items = []
    while data:
        if not 3 <= data[0] <= len(data):
            raise BadFrame(msg("a frame with an object of a wrong length"))
        number = int.from_bytes(data[1:3], "little")
        items.append(Item(number & 0xFFF, data[3 : data[0]], number >> 12))
        data = data[data[0] :]
    return tuple(items)
