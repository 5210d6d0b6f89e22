"""The bands of YD/T 1484: channel numbers, their frequencies, and how errors are counted."""

from dataclasses import dataclass, replace
from typing import Literal

from pytest_yd.messages import msg
from pytest_yd.roles.chamber import BandName
from pytest_yd.units import show_hz


@dataclass(frozen=True)
class Technology:
    """How GSM or CDMA counts errors. A trial is one bit in GSM, and one frame in CDMA."""

    name: Literal["gsm", "cdma"]
    cap: int  # the most trials at one level (6.1.1, 6.2.1)
    per_frame: int  # trials in a frame
    ceiling: float  # the error rate with no signal
    usual_slope: float  # of the log odds of an error, per dB; only a first guess


GSM = Technology("gsm", cap=10_000, per_frame=78, ceiling=0.5, usual_slope=0.55)
GSM_BURSTS = replace(GSM, per_frame=4 * 114)
CDMA = Technology("cdma", cap=2000, per_frame=1, ceiling=1.0, usual_slope=2.5)


@dataclass(frozen=True)
class Band:
    """A band's channel plan. `uplink` and `downlink` turn a channel number into hertz."""

    name: BandName
    technology: Technology
    channels: tuple[int, int, int]  # low, middle and high, from Table 1 or 4
    numbering: tuple[int, ...]  # every channel from the low to the high one
    lowest_hz: float  # uplink of the low channel
    raster_hz: float
    duplex_hz: float
    usual_dbm: float  # conducted power; only sets the instruments' first input range
    power_level: int = 0  # Table 3
    barred: tuple[int, ...] = ()  # channels that no cell may use

    def uplink(self, channel: int) -> float:
        return self.lowest_hz + self.numbering.index(channel) * self.raster_hz

    def downlink(self, channel: int) -> float:
        return self.uplink(channel) + self.duplex_hz

    def describe(self, channel: int) -> str:
        return msg(
            "channel {channel} ({downlink})",
            channel=channel,
            downlink=show_hz(self.downlink(channel)),
        )

    def intermediate(self, spacing_hz: float) -> list[int]:
        """Return channels between the three, such that no gap is wider than `spacing_hz`.

        Only barred channels make a wider one, and the channel at either edge of it is among these.
        """
        stride = max(int(spacing_hz // self.raster_hz), 1)
        found, barred, last = [], set(self.barred), 0
        for place, channel in enumerate(self.numbering):
            at_edge = barred.intersection(self.numbering[max(place - 1, 0) : place + 2])
            if channel in self.channels:
                last = place
            elif channel not in barred and (at_edge or place - last >= stride):
                found.append(channel)
                last = place
        return found

    def nearest_of_three(self, channel: int) -> int:
        return min(self.channels, key=lambda full: abs(self.uplink(full) - self.uplink(channel)))


_E_GSM = (*range(975, 1024), *range(125))
_CELLULAR = (*range(1013, 1024), *range(1, 778))
# Band class 0: a carrier on these would reach across the edge of an operator's block.
_BARRED = (*range(312, 356), *range(645, 689), *range(695, 739))

BANDS: dict[BandName, Band] = {
    band.name: band
    for band in (
        Band("gsm900", GSM, (975, 38, 124), _E_GSM, 880.2e6, 200e3, 45e6, 33, power_level=5),
        Band("gsm1800", GSM, (512, 661, 885), tuple(range(512, 886)), 1710.2e6, 200e3, 95e6, 30),
        Band("cdma800", CDMA, (1013, 384, 777), _CELLULAR, 824.7e6, 30e3, 45e6, 24, barred=_BARRED),
    )
}
