"""A repeater's management port that speaks China Mobile's binary monitoring protocol.

The objects, and the repeater's address, come from `[control.monitoring]` in the device file.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pytest_yd.errors import BenchError, Inconclusive, NotRun
from pytest_yd.messages import msg
from yd_drivers import monitoring_frames as frames
from yd_drivers.base import Driver, Setup, retrying
from yd_drivers.connection import Serial
from yd_drivers.monitoring_frames import Frame, Item
from yd_drivers.wire import Wire

# Command -> the object that it works on, after the link's name.
OBJECTS = {
    "set_gain": "attenuation",
    "amplifier_on": "switch",
    "amplifier_off": "switch",
    "set_threshold": "threshold",
    "set_frequency": "frequency",
    "query_gain": "gain",
    "query_power": "power",
    "query_threshold": "threshold",
    "query_frequency": "frequency",
}
FORMATS = {"u8": "<B", "s8": "<b", "u16": "<H", "s16": "<h", "u32": "<I", "s32": "<i"}
ALARM_PAGE, ENABLE_PAGE = 0x300, 0x200  # 02xx enables the alarm 03xx
UNKNOWN_ID = 1
MOST_READS = 60  # reports and late replies that may come before the answer


class MonitoredRepeater(Driver):
    offers = ("control",)
    binary = True
    harmless = ("ask",)
    serial = Serial(baud=19_200)

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        wire.terminator = frames.FLAG.decode()
        self._table = setup.device["monitoring"]
        self._objects: Mapping[str, Mapping[str, Any]] = self._table["objects"]
        self._links = {word: link for link, word in setup.device["links"].items()}
        self._packet = 0

    def knows(self, name: str) -> bool:
        if name == "query_alarms":
            return bool(self._table["alarms"])
        return name in OBJECTS and any(key.endswith(f"_{OBJECTS[name]}") for key in self._objects)

    def _object(self, name: str, word: str | float) -> Mapping[str, Any]:
        link = self._links.get(str(word), str(word))
        key = f"{link.replace('-', '_')}_{OBJECTS[name]}"
        if key not in self._objects:
            raise NotRun(msg("the device file has no control.monitoring.objects.{key}", key=key))
        return self._objects[key]

    def act(self, name: str, **fields: str | float) -> bool:
        entry = self._object(name, fields["link"])
        switched = {"amplifier_on": 1, "amplifier_off": 0}
        wanted = switched[name] if name in switched else float(fields[OBJECTS[name]])
        steps = (wanted - entry["offset"]) / entry["scale"]
        try:
            data = struct.pack(FORMATS[entry["type"]], round(steps))
        except struct.error:
            data = b""
        if not data or abs(steps - round(steps)) > 1e-3:
            raise NotRun(
                msg(
                    "the repeater's object {id:04X} cannot hold {wanted:g}",
                    id=entry["id"],
                    wanted=wanted,
                )
            )
        asked = Item(entry["id"], data)
        return self._exchange(frames.SET, [asked]) == [asked]

    def ask(self, name: str, **fields: str | float) -> str:
        if name == "query_alarms":
            return self._alarms(str(fields.get("alarm", "")))
        entry = self._object(name, fields["link"])
        form = FORMATS[entry["type"]]
        size = struct.calcsize(form)
        (item,) = self._exchange(frames.QUERY, [Item(entry["id"], bytes(size))])
        if item.error == UNKNOWN_ID or (not item.error and len(item.value) != size):
            raise BenchError(
                msg(
                    "{wire}: the repeater has no object {id:04X} of type {type}; correct "
                    "control.monitoring.objects",
                    wire=self.wire.name,
                    id=item.id,
                    type=entry["type"],
                )
            )
        if item.error:
            return msg("refused ({error:X}h)", error=item.error)
        return f"{entry['offset'] + entry['scale'] * struct.unpack(form, item.value)[0]:.4f}"

    def _alarms(self, about: str) -> str:
        """Return the words of the alarms that are raised: of one, if the caller names it."""
        table: Mapping[str, Sequence[int]] = self._table["alarms"]
        raised = [name for name in ([about] if about else table) if self._raised(name)]
        return ",".join(self.setup.device["alarms"].get(name, name) for name in raised) or "NONE"

    def _raised(self, alarm: str) -> bool:
        ids = self._table["alarms"].get(alarm, ())
        enables = {n: n - ALARM_PAGE + ENABLE_PAGE for n in ids if n & 0xF00 == ALARM_PAGE}
        asked = [Item(number, b"\0") for number in (*ids, *enables.values())]
        replies = self._exchange(frames.QUERY, asked) if asked else []
        states = {item.id: any(item.value) for item in replies if not item.error}
        if not (known := [number for number in ids if number in states]):
            raise NotRun(msg("the repeater has no object for the alarm {alarm}", alarm=alarm))
        if not any(states.get(enables.get(number, -1), True) for number in known):
            raise Inconclusive(
                msg("the alarm {alarm} is disabled in the repeater: enable it", alarm=alarm)
            )
        return any(states[number] for number in known)

    def _exchange(self, command: int, items: Sequence[Item]) -> list[Item]:
        return retrying(self, lambda: self._once(command, tuple(items)))

    def _once(self, command: int, items: tuple[Item, ...]) -> list[Item]:
        self._packet = (self._packet + 1) % 0x8000
        on_socket = self.wire.address.upper().endswith("::SOCKET")
        access = {"a": frames.SERIAL, "c": frames.TCP}[
            self._table["access"] or ("c" if on_socket else "a")
        ]
        address = self._table["site"], self._table["device"], self._packet
        request = Frame(access, *address, frames.REQUEST, command, frames.ASKING, items)
        self.wire.send_bytes(frames.encode(request), takes=1)
        reply = self._reply(request)
        if reply.flag != frames.REPLY or reply.code not in (frames.DONE, frames.PARTLY_DONE):
            raise self.wire.fault(
                msg(
                    "a reply with flag {flag:02X} and code {code:02X}",
                    flag=reply.flag,
                    code=reply.code,
                )
            )
        if reply.command != command or [i.id for i in reply.items] != [i.id for i in items]:
            raise self.wire.fault(msg("a reply about other objects"))
        return list(reply.items)

    def _reply(self, request: Frame) -> Frame:
        reports, spoilt = [], ""
        for _ in range(MOST_READS):
            if (data := self.wire.read_bytes()) == frames.FLAG:
                continue
            try:
                frame = frames.decode(data)
            except frames.BadFrame as error:
                if spoilt:
                    raise self.wire.fault(str(error)) from None
                spoilt = str(error)  # once: noise on the line before the first flag
                continue
            if frame.flag == frames.REQUEST and frame.command == frames.REPORT:
                reports.append(frame)
            elif frame.flag != frames.REQUEST and _about(frame) == _about(request):
                for report in reports:  # else the repeater sends them again and again
                    self.wire.settle()
                    answer = replace(report, flag=frames.REPLY, code=frames.DONE)
                    self.wire.send_bytes(frames.encode(answer))
                self.wire.settle()
                return frame
        raise self.wire.fault(
            msg("frames that answer nothing; check control.monitoring's site and device")
        )


def _about(frame: Frame) -> tuple[int, int, int]:
    return frame.site, frame.device, frame.packet
