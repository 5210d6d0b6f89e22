"""The simulated repeater's port when it speaks China Mobile's binary monitoring protocol."""

import re

from pytest_yd.repeater.monitoring import MonitoredObject
from pytest_yd.units import db
from yd_sim import costs
from yd_sim.repeater.port import Port

FLAG = b"\x7e"
HEAD = 13  # bytes before the objects; the last four are flag, application, command and code
QUERY, SET = 2, 3
UNKNOWN_ID, OUT_OF_RANGE, WRONG_LENGTH = 1, 2, 4
JUDGED_AFTER = 180.0  # seconds of samples, before any alarm but the door's


def _crc(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc.to_bytes(2, "little")


def _framed(body: bytes) -> bytes:
    escaped = re.sub(rb"[\x5e\x7e]", lambda m: bytes([0x5E, m[0][0] - 1]), body + _crc(body))
    return FLAG + escaped + FLAG


class MonitoringPort(Port):
    _reported = 0.0

    def split(self, pending: bytes) -> tuple[list[bytes], bytes]:
        *frames, rest = pending.split(FLAG)
        return [frame for frame in frames if frame], rest

    def raised(self) -> set[str]:
        judged = self.lab.seconds >= self.scene.faults_since + JUDGED_AFTER
        return super().raised() if judged else super().raised() & {"door"}

    def receive(self, message: bytes) -> bytes:
        self.lab.spend(costs.DEVICE_COMMAND)
        data = re.sub(rb"\x5e([\x5d\x7d])", lambda m: bytes([m[1][0] + 1]), message.strip(FLAG))
        body, table = data[:-2], self.control.monitoring
        address = table.site.to_bytes(4, "little") + bytes([table.device])
        if not self.scene.volts or len(body) < HEAD or _crc(body) != data[-2:]:
            return b""
        if body[2:7] != address or body[9] != 0x80:
            return b""
        command, objects, replies, code = body[11], body[HEAD:], b"", 0
        while len(objects) >= 3 and objects[0] >= 3:
            number, value = int.from_bytes(objects[1:3], "little"), objects[3 : objects[0]]
            error, value = self._serve(command, number, value)
            replies += objects[:1] + (error << 12 | number).to_bytes(2, "little") + value
            objects, code = objects[objects[0] :], 1 if error else code
        return self._report(body[:7]) + _framed(body[:9] + bytes([0, 1, command, code]) + replies)

    def _report(self, head: bytes) -> bytes:
        """Return the report of a new alarm, which comes unasked."""
        if not self.raised() or self._reported == self.scene.faults_since:
            return b""
        self._reported = self.scene.faults_since
        return _framed(head + bytes.fromhex("0080 80 01 01 FF 04 4101 01"))

    def _serve(self, command: int, number: int, value: bytes) -> tuple[int, bytes]:
        table = self.control.monitoring
        for alarm, ids in table.alarms.items():
            if number in ids:
                return 0, bytes([alarm in self.raised() and number == ids[0]])
            if number + 0x100 in ids:  # whether the alarm is enabled
                return 0, b"\1"
        for name, entry in table.objects.items():
            link, _, kind = name.rpartition("_")
            if entry.id != number or (link := link.replace("_", "-")) not in self.scene.links:
                continue
            if len(value) != int(entry.type[1:]) // 8:
                return WRONG_LENGTH, value
            if command == QUERY:
                return self._read(entry, link, kind, len(value))
            return self._write(entry, link, kind, value), value
        return UNKNOWN_ID, value

    def _read(self, entry: MonitoredObject, link: str, kind: str, size: int) -> tuple[int, bytes]:
        settings = self.scene.settings[link]
        if kind in ("attenuation", "switch"):
            found = settings.attenuation if kind == "attenuation" else float(settings.on)
        else:
            found = float(self.by_hand(f"query_{kind}", {"link": link}).split()[0])
        try:
            steps = round((found - entry.offset) / entry.scale)
            return 0, steps.to_bytes(size, "little", signed=entry.type[0] == "s")
        except OverflowError:
            return OUT_OF_RANGE, bytes(size)

    def _write(self, entry: MonitoredObject, link: str, kind: str, value: bytes) -> int:
        steps = int.from_bytes(value, "little", signed=entry.type[0] == "s")
        wanted = entry.offset + entry.scale * steps
        if kind == "switch":
            refusal = self.by_hand("amplifier_on" if wanted else "amplifier_off", {"link": link})
        elif kind == "attenuation":
            gain = db(self.scene.links[link].max_gain) - wanted
            refusal = self.by_hand("set_gain", {"link": link, "gain": str(gain)})
        elif kind in ("threshold", "frequency"):
            refusal = self.by_hand(f"set_{kind}", {"link": link, kind: str(wanted)})
        else:
            refusal = "it is a reading"
        return OUT_OF_RANGE if refusal else 0
