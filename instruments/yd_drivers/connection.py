"""The kinds of connection: a serial port's settings, and the packages that each kind needs."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from pyvisa.constants import ControlFlow, Parity, StopBits

from pytest_yd.messages import msg

# The start of an address -> our extra, and the modules of which pyvisa-py needs one.
_EXTRAS = {
    "ASRL": ("serial", ["serial"]),
    "USB": ("usb", ["usb"]),
    "GPIB": ("gpib", ["gpib_ctypes", "gpib"]),
}


@dataclass(frozen=True)
class Serial:
    baud: int = 9600
    data_bits: int = 8
    parity: str = "none"
    stop_bits: float = 1
    flow_control: str = "none"

    def apply(self, port: Any) -> None:
        port.baud_rate = self.baud
        port.data_bits = self.data_bits
        port.parity = Parity[self.parity]
        port.stop_bits = StopBits(round(10 * self.stop_bits))
        port.flow_control = ControlFlow[self.flow_control.replace("-", "_")]


def missing_extra(address: str) -> str:
    """Return what to install before pyvisa-py can open an address; nothing if it is there."""
    for start, (extra, modules) in _EXTRAS.items():
        if address.upper().startswith(start) and not any(map(find_spec, modules)):
            return msg(
                "install pytest-yd[{extra}], or name a vendor's VISA in visa_library", extra=extra
            )
    return ""
