"""The positions that only an anechoic range has: the base station simulator and the positioner."""

from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from pytest_yd.units import Quantity

BandName = Literal["gsm900", "gsm1800", "cdma800"]


@dataclass(frozen=True)
class Cell:
    """A cell that holds a handset in loopback at full power. Levels are at the connector."""

    band: BandName
    channel: int
    level: Quantity
    expected: Quantity  # the most that the handset can deliver
    power_level: int = 0  # GSM
    radio_configuration: int = 3  # the rest are CDMA's
    pilot: Quantity | None = None  # Ec/Ior
    traffic: Quantity | None = None
    burst_by_burst: bool = False  # GSM: count every bit of each burst, and not class II bits alone


class CallBox(Protocol):
    """A base station simulator, which holds a call at full power and counts its errors."""

    def start_cell(self, cell: Cell) -> None: ...

    def call(self) -> bool:
        """Set up a call at full power; return whether the handset answered."""

    def in_call(self) -> bool: ...

    def change_channel(self, channel: int) -> None:
        """Move the cell's traffic, and the call if there is one. The call may be lost."""

    def set_level(self, level: Quantity) -> None: ...

    def count_errors(self, frames: int) -> tuple[int, int] | None:
        """Return (errors, trials) over 20 ms frames: frames for CDMA, class II bits for GSM.

        Burst by burst, a frame is four bursts of 114 bits.
        Returns None if the call is lost, or the handset cannot keep in step.
        """

    def rf_off(self) -> None: ...


class Positioner(Protocol):
    """The axes that turn the handset, and the one that turns the measurement antenna."""

    def move(self, theta: Quantity, phi: Quantity) -> None:
        """Return once both axes rest at these angles. Raises BenchError if one does not."""

    def turn_antenna(self, angle: Quantity) -> None:
        """Turn a single-polarised measurement antenna: 0° is the theta polarisation, 90° phi."""


@runtime_checkable
class Turning(Protocol):
    """A positioner may also offer this, so that readings can be taken while it turns."""

    def start_move(self, theta: Quantity, phi: Quantity) -> None:
        """Return at once. A `move` to the same angles then waits for the end."""

    def angle(self, axis: Literal["theta", "phi"]) -> Quantity: ...


class Turntable(Protocol):
    """A positioner under a multi-probe arch offers this. It needs no theta axis."""

    def turn_table(self, phi: Quantity) -> None:
        """Return once the phi axis rests at this angle."""


class Reporting(Protocol):
    """A call box may also offer this, for a quick estimate of a GSM handset's TIS."""

    def reported_level(self) -> Quantity | None:
        """Return the level that the handset reports from now on (RXLEV); None if the call is lost."""
