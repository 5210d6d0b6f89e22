"""The simulated lab as a PyVISA backend, in the process of the run."""

from dataclasses import dataclass, field
from itertools import count
from typing import Any

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.highlevel import VisaLibraryBase
from pyvisa.typing import VISARMSession, VISASession

from yd_sim.lab import Lab
from yd_sim.world import Instrument

_numbers = count(1)


@dataclass
class _Port:
    instrument: Instrument
    pending: bytearray = field(default_factory=bytearray)
    attributes: dict[Any, Any] = field(default_factory=dict)


class _Library(VisaLibraryBase):
    lab: Lab

    def _init(self) -> None:
        self._ports: dict[Any, _Port] = {}

    def open_default_resource_manager(self) -> tuple[VISARMSession, StatusCode]:
        return VISARMSession(next(_numbers)), StatusCode.success

    def open(self, session: Any, resource_name: str, *_: Any, **__: Any) -> Any:
        role = resource_name.split("::")[1]
        if role not in self.lab.instruments:
            raise pyvisa.VisaIOError(StatusCode.error_resource_not_found)
        opened = VISASession(next(_numbers))
        self._ports[opened] = _Port(self.lab.instruments[role])
        return opened, StatusCode.success

    def close(self, session: Any) -> StatusCode:
        self._ports.pop(session, None)
        return StatusCode.success

    def write(self, session: VISASession, data: bytes) -> tuple[int, StatusCode]:
        port = self._ports[session]
        for message in port.instrument.split(data)[0]:
            port.pending += port.instrument.receive(message)
        return len(data), StatusCode.success

    def read(self, session: VISASession, count: int) -> tuple[bytes, StatusCode]:
        port = self._ports[session]
        pending, terminator = port.pending, port.attributes.get(ResourceAttribute.termchar, 10)
        if not pending:
            raise pyvisa.VisaIOError(StatusCode.error_timeout)
        end = pending.find(terminator, 0, count) + 1
        data = bytes(pending[: end or count])
        del pending[: len(data)]
        ended = StatusCode.success_termination_character_read
        return data, ended if end else StatusCode.success_max_count_read

    def get_attribute(self, session: Any, attribute: Any) -> tuple[Any, StatusCode]:
        return self._ports[session].attributes.get(attribute, 0), StatusCode.success

    def set_attribute(self, session: Any, attribute: ResourceAttribute, state: Any) -> StatusCode:
        self._ports[session].attributes[attribute] = state
        return StatusCode.success

    def disable_event(self, *_: Any, **__: Any) -> StatusCode:
        return StatusCode.success

    def discard_events(self, *_: Any, **__: Any) -> StatusCode:
        return StatusCode.success


def address(role: str) -> str:
    """Return the name under which this backend knows a role. No network is involved."""
    return f"TCPIP::{role}::5025::SOCKET"


def resource_manager(lab: Lab) -> pyvisa.ResourceManager:
    library = _Library(f"yd-sim-{next(_numbers)}")
    library.lab = lab
    return pyvisa.ResourceManager(library)
