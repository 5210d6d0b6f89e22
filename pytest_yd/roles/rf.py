"""The RF instruments. Levels are at the connector of whatever fills the role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from pytest_yd.cdma2000 import Carriers
from pytest_yd.errors import NoReading
from pytest_yd.units import Array, Quantity

Waveform = Literal["cw", "cdma2000-forward", "cdma2000-reverse"]
Detector = Literal["rms", "peak", "sample"]
Parameter = Literal["S11", "S21", "S22"]

# A Gaussian resolution filter passes this much more noise than its 3 dB width suggests.
NOISE_BANDWIDTH = 1.0645


class NoTrigger(NoReading):
    """A triggered sweep waited in vain."""


@dataclass(frozen=True)
class Trace:
    """Levels in dBm over `x`: hertz, or seconds from the trigger in zero span."""

    x: Array
    dbm: Array
    attenuation: float | None = None  # in dB, if the instrument reported it


@dataclass(frozen=True)
class Response:
    """One complex S-parameter over frequency."""

    hz: Array
    s: NDArray[np.complex128]
    interpolated: bool = False  # the VNA was calibrated at other frequencies than these


@dataclass(frozen=True)
class Capture:
    """IQ samples, in volts across 50 Ω, and their rate in hertz."""

    samples: NDArray[np.complex128]
    rate: float


class Generator(Protocol):
    """A signal generator. `send` switches its RF on."""

    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform) -> None:
        """Switch RF on with these settings. Raises NoReading if the output is not levelled."""

    def rf_off(self) -> None: ...


class Player(Protocol):
    """A vector generator may offer this too. Without it, its cdma2000 signals are the lab's own."""

    iq_bandwidth: float  # the widest waveform that it can play, in hertz
    lab_signals: Mapping[Waveform, str]  # the waveforms that the bench file names in place of ours

    def play(self, frequency: Quantity, level: Quantity, carriers: Carriers) -> None:
        """As `send`, with one of our waveforms. `level` is that of all its carriers together."""


class Capturing(Protocol):
    """An analyser may offer this too. It then measures rho, and stands in for a counter."""

    def capture(self, frequency: Quantity, bandwidth: Quantity, time: Quantity) -> Capture:
        """Return the IQ samples round a frequency, with a flat response over `bandwidth`."""


class Analyser(Protocol):
    """Every reading raises NoReading on overload."""

    def set_range(
        self, reference: Quantity, attenuation: Quantity, preamplifier: bool = False
    ) -> None:
        """Set the reference level, input attenuator and internal preamplifier for what follows."""

    def sweep(
        self,
        start: Quantity,
        stop: Quantity,
        rbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
    ) -> Trace:
        """Sweep once. An instrument that cannot have so many points gives more, never fewer."""

    def zero_span(
        self,
        frequency: Quantity,
        rbw: Quantity,
        vbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
        trigger: Quantity | None = None,
        delay: Quantity | None = None,
    ) -> Trace:
        """Level over time: free-running, or from `delay` after it rises through `trigger`."""

    def rho(self, frequency: Quantity, waveform: Waveform) -> Quantity:
        """Return the waveform quality of a cdma2000 carrier."""


class PowerMeter(Protocol):
    """An average power meter with its sensor."""

    def power(self, frequency: Quantity) -> Quantity: ...


class Counter(Protocol):
    """A frequency counter."""

    def frequency(self, near: Quantity) -> Quantity: ...


class Vna(Protocol):
    """A vector network analyser, under the calibration that the lab has left on it."""

    def measure(
        self, parameter: Parameter, start: Quantity, stop: Quantity, points: int, level: Quantity
    ) -> Response:
        """Sweep once, with the instrument's own correction; the source is off afterwards."""


class NoiseFigureMeter(Protocol):
    """It switches its own noise source, and holds that source's table of ENR."""

    calibrated: bool

    def calibrate(self, frequencies: Sequence[Quantity]) -> None:
        """Measure its own noise at these frequencies, with the source straight on its input."""

    def noise_figure(self, frequency: Quantity) -> tuple[Quantity, Quantity]:
        """Return the noise figure and the gain of all that is between source and input."""


class NoiseSource(Protocol):
    """A noise source, which is hot when switched on and cold when off."""

    def switch(self, on: bool) -> None: ...
