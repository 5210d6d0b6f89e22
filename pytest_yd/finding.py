"""What a measurement hands to the judge, whether an instrument, a file or a person gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pytest_yd.messages import msg
from pytest_yd.units import Array, Quantity, quantity, show_hz, symbol

Source = Literal["instrument", "file", "operator", "declared"]


@dataclass(frozen=True)
class Plot:
    """A line figure. Each axis is (label, values); y may be several named series.

    An empty title or y label becomes the name of the limit that the figure is judged against.
    """

    title: str
    x: tuple[str, Quantity]
    y: tuple[str, Quantity | Mapping[str, Quantity]]
    worst: float | None = None  # the x of the judged value
    window: tuple[float, float] | None = None  # bounds to draw that are not a limit's


@dataclass(frozen=True)
class Sphere:
    """A pattern: its two polarisations, each of shape (N-1, M); infinite in a null."""

    label: Literal["EIRP", "EIS"]
    theta: Quantity
    phi: Quantity


@dataclass(frozen=True)
class Reading:
    """What an instrument showed or was set to, and what is added to refer it to the device's port.

    name         what it is, in our words
    role         the instrument, or "operator"
    corrections  dB by the name of a path; negative on the way from a generator
    reply        the answer, where that is a text
    sign         -1 where a value takes it away, as a gain does its input: `-reading`
    """

    name: str
    value: float | None
    unit: str
    role: str = ""
    hz: float | None = None
    corrections: dict[str, float] = field(default_factory=dict)
    reply: str = ""
    sign: int = 1

    @property
    def corrected(self) -> float | None:
        return None if self.value is None else self.value + sum(self.corrections.values())

    def __neg__(self) -> "Reading":
        return replace(self, sign=-self.sign)


@dataclass(frozen=True)
class Finding:
    """A measured value with its evidence, before any limit has been applied.

    A measurement returns one, and the clause hands it to the `Judge`. Besides the value it carries
    whatever weakens it: a `doubt`, a reason why it is `unproven`, or `alternatives` such as the
    reading less the bench's noise. Only the judge knows the limit, and so whether those matter.
    """

    value: Quantity | bool
    at: str = ""  # where it lay
    name: str = ""  # where the limit's own name does not fit
    source: Source | None = None
    uncertainty: float | None = None  # where it is not the bench file's
    doubt: str = ""  # with it, the value neither passes nor fails
    unproven: str = ""  # with it, the value may fail, but not pass
    # What else the truth could be, and why. If one would get another verdict, neither stands.
    alternatives: tuple[tuple[Quantity, str], ...] = ()
    # For a value with no curve: the readings whose signed sum it is. `yd verify` adds them up again.
    readings: tuple[Reading, ...] = ()
    figures: tuple[Plot | Sphere, ...] = ()
    tables: tuple[Mapping[str, Array], ...] = ()  # raw data; each heading carries its unit
    recorded: Mapping[str, "Quantity | Finding"] = field(default_factory=dict)  # with no limit
    notes: tuple[str, ...] = ()
    deviations: tuple[str, ...] = ()  # from the printed method
    files: tuple[Path, ...] = ()

    @property
    def number(self) -> float:
        """The value in its own unit."""
        return float(self.value if isinstance(self.value, bool) else self.value.magnitude)


def over_frequency(label: str, hz: Array, values: Quantity) -> Plot:
    return Plot(label, (msg("frequency"), quantity(hz / 1e6, "MHz")), (label, values))


def highest(
    hz: Array, values: Quantity, rms: NDArray[np.bool_] | None = None, **rest: Any
) -> Finding:
    """Return the highest point of a quantity over frequency, with its curve.

    Where `rms` is given only those points count; the others are a peak scan.
    """
    unit, levels = symbol(values), values.magnitude
    index = int(np.where(True if rms is None else rms, levels, -np.inf).argmax())
    series: Quantity | Mapping[str, Quantity] = values
    if rms is not None and not rms.all():
        series = {
            name: quantity(np.where(own, levels, np.nan), unit)
            for name, own in ((msg("peak scan"), ~rms), ("RMS", rms))
        }
    plot = Plot("", (msg("frequency"), quantity(hz / 1e6, "MHz")), ("", series), hz[index] / 1e6)
    at = show_hz(round(hz[index]))
    return Finding(quantity(float(levels[index]), unit), at, figures=(plot,), **rest)
