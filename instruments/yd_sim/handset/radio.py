"""The handset as a transmitter and a receiver: its EIRP, its EIS and its error rates."""

import math
from statistics import NormalDist

import numpy as np

from pytest_yd.units import Array
from yd_sim.handset.antenna import Antenna, Currents, head_shadow
from yd_sim.handset.truth import Truth
from yd_sim.signals import CDMA_WIDTH

GSM_PERIOD = 60e-3 / 13
_RAMP = 8e-6
_NORMAL = NormalDist()
_SIDES = {"left-ear": 1, "right-ear": -1}
_RETRACTED_DB = 0.6
_MIDDLES = {"gsm900": 897.5e6, "gsm1800": 1747.5e6, "cdma800": 836.5e6}


def uplink_hz(band: str, channel: int) -> float:
    """From TS 05.05 and from band class 0 of cdma2000. Raises ValueError for no such channel."""
    if band == "gsm1800" and 512 <= channel <= 885:
        return 1710.2e6 + 200e3 * (channel - 512)
    if band == "gsm900" and (0 <= channel <= 124 or 975 <= channel <= 1023):
        return 890e6 + 200e3 * (channel - 1024 if channel > 124 else channel)
    if band == "cdma800" and (1 <= channel <= 799 or 991 <= channel <= 1023):
        return 825e6 + 30e3 * (channel - 1023 if channel > 799 else channel)
    raise ValueError(f"{band} has no channel {channel}")


def downlink_hz(band: str, channel: int) -> float:
    return uplink_hz(band, channel) + (95e6 if band == "gsm1800" else 45e6)


def burst(times: Array, width: float) -> Array:
    """The envelope of a GSM burst whose half-power points are at 0 and `width`."""
    inside = np.clip(np.minimum(times, width - times) / _RAMP, -1, 1)
    return np.asarray((1 + np.sin(inside * math.pi / 2)) / 2)


class Handset:
    """Directions are in radians; `polarisation` is 0 for theta and 1 for phi."""

    def __init__(self, truth: Truth) -> None:
        self.truth = truth
        self.position, self.antenna = "", ""  # no position: it is not in the chamber
        self._antennas: dict[str, Antenna] = {
            band: radio.pattern or Currents(3 * truth.body.shape + n)
            for n, (band, radio) in enumerate(truth.radios.items())
        }

    def eirp(self, band: str, channel: int, theta: float, phi: float, polarisation: int) -> float:
        """Return the EIRP at full power, in dBm."""
        radio, hz = self.truth.radios[band], uplink_hz(band, channel)
        gain = self._gain(band, hz, theta, phi, polarisation)
        if radio.trp is None:
            return radio.power + self._efficiency(band, channel) + gain
        return radio.trp + gain - self._own_efficiency(band, hz)

    def eis(self, band: str, channel: int, theta: float, phi: float, polarisation: int) -> float:
        radio, hz = self.truth.radios[band], downlink_hz(band, channel)
        needed = self.desense(band, channel) - self._gain(band, hz, theta, phi, polarisation)
        if radio.tis is None:
            return radio.sensitivity - self._efficiency(band, channel) + needed
        return radio.tis + needed + self._own_efficiency(band, hz)

    def error_rate(self, band: str, margin: float) -> float:
        """Return the FER or BER at `margin` dB over the sensitivity.

        Both are Gaussian tails: in the level for coded frames, in the amplitude for bare bits.
        """
        target = 0.02 if band == "cdma800" else 0.0244
        z = -_NORMAL.inv_cdf(target)
        rise = margin * math.log(10) / self.truth.radios[band].slope * target / _NORMAL.pdf(z)
        return _NORMAL.cdf(-z - rise if band == "cdma800" else -z * math.exp(min(rise / z, 5)))

    def _gain(self, band: str, hz: float, theta: float, phi: float, polarisation: int) -> float:
        gain = self._antennas[band].gains(theta, phi, hz)[polarisation]
        loss = _RETRACTED_DB if self.antenna == "in" else 0.0
        if self.position in _SIDES:
            gain *= head_shadow(theta, phi, _SIDES[self.position])
            loss += self.truth.radios[band].head_loss
        return 10 * math.log10(gain + 1e-20) - loss

    def _own_efficiency(self, band: str, hz: float) -> float:
        return 10 * math.log10(self._antennas[band].efficiency(hz) + 1e-20)

    def _efficiency(self, band: str, channel: int) -> float:
        """A measured pattern carries its own; otherwise the match falls off towards the edges."""
        if self.truth.radios[band].pattern:
            return 0.0
        detuning = (uplink_hz(band, channel) / _MIDDLES[band] - 1.004) / 0.02
        return self.truth.radios[band].efficiency - 0.4 * detuning**2

    def desense(self, band: str, channel: int) -> float:
        """Return the rise of the noise from the handset's own spurs, each centred on a channel."""
        noise = 1.0
        for spur, decibels in self.truth.radios[band].desense:
            apart = abs(uplink_hz(band, spur) - uplink_hz(band, channel))
            if band == "cdma800":
                share = float(apart <= CDMA_WIDTH / 2)
            else:
                share = 10 ** (-1.8 * (apart / 200e3) ** 1.5)  # 18 dB on the next channel
            noise += share * (10 ** (decibels / 10) - 1)
        return 10 * math.log10(noise)
