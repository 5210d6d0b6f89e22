"""The settings with which a standard has a handset measured. A clause hands them to each step."""

from dataclasses import dataclass

from pytest_yd.units import Quantity


@dataclass(frozen=True)
class CallSettings:
    """The cell that holds the handset at full power.

    level           dBm at the handset's place, at which the call is set up
    pilot, traffic  the Ec/Ior of those CDMA channels
    """

    level: float
    pilot: Quantity | None = None
    traffic: Quantity | None = None


@dataclass(frozen=True)
class BurstReading:
    """How the power of a GSM burst is read.

    width      its nominal length in seconds
    tolerance  the share by which a burst may differ from that
    averaged   the central share of it over which the power is averaged
    """

    width: float
    tolerance: float
    averaged: float


@dataclass(frozen=True)
class SteadyReading:
    """How the power of a CDMA carrier is read.

    dwell      the time over which it is averaged
    stability  the dB by which it may vary meanwhile
    forward    the dBm that the handset is to receive meanwhile
    """

    dwell: Quantity
    stability: float
    forward: float


@dataclass(frozen=True)
class AnalyserSettings:
    """The analyser in zero span, for EIRP. Levels are in dB.

    above_floor  how far the scan's peak must be over the analyser's noise
    headroom     how far every point must be under the reference level
    trigger      how far over the noise a signal must be to be read at all
    """

    rbw: Quantity
    vbw: Quantity
    reading: BurstReading | SteadyReading
    above_floor: float
    headroom: float
    trigger: float


@dataclass(frozen=True)
class ErrorTarget:
    """What defines the sensitivity. Rates and the confidence are shares of 1.

    rate        the frame or bit error rate at the sensitivity
    zone        the rates between which a count that ends at its cap cannot decide
    confidence  with which a count must put the rate on one side of the target
    step        the most dB between the passing and the failing level
    """

    rate: float
    zone: tuple[float, float]
    confidence: float
    step: float
