"""The call between the call box and the handset: registration, fading, drops and errors."""

import math

from yd_sim.handset import costs
from yd_sim.handset.radio import Handset, downlink_hz, uplink_hz
from yd_sim.handset.room import Range
from yd_sim.world import World

_FEED = (0.02, 0.0, 0.0)  # the antenna's phase centre is a little off the centre of rotation
_NOMINAL_TRAFFIC = -15.6  # Ec/Ior at which a CDMA sensitivity is stated
_UNUSABLE = {"gsm": 0.3, "cdm": 0.95}  # the error rate at which signalling fails too
_OPEN_LOOP = -73.0  # dB; a CDMA handset's power in dBm is this less what it receives
_AGC_RANGE = 6.0  # dB under the level that its gain is set for, where a receiver goes deaf
_RECEIVER_RANGE = 60.0  # assumed: how far under its range a call box still decodes the handset
_REPORT_PERIOD = 0.48
_BURSTS = 4  # on the air, in the time of one GSM speech frame


class Link:
    def __init__(self, lab: World, handset: Handset, room: Range, bands: tuple[str, ...]) -> None:
        self._lab, self._handset, self._room, self._bands = lab, handset, room, bands
        self.battery_fitted = 0.0
        self._warmth, self._warmed_at = 0.0, 0.0  # from 0 to 1, and when that was worked out
        self._report_error: tuple[float, float] | None = None
        self.state = "off"
        self.reset()

    def reset(self) -> None:
        self.band, self.channel = "gsm900", 62
        self.level, self.traffic = -80.0, -14.0  # dBm at the connector; dB
        self.power_level, self.always_up, self.looped = 10, False, False
        self.expected = 33.0  # dBm for which the call box's receiver is ranged
        self.switch(False)

    def _warm(self) -> None:
        """It warms while it sends, and cools otherwise, with the same time constant."""
        now, towards = self._lab.seconds, float(self.state == "connected")
        left = math.exp((self._warmed_at - now) / self._handset.truth.body.droop[1])
        self._warmth, self._warmed_at = towards + (self._warmth - towards) * left, now

    @property
    def reports(self) -> int:
        """The GSM measurement reports of this call so far."""
        return int((self._lab.seconds - self._since) / _REPORT_PERIOD)

    def rxlev(self) -> int:
        """Return the level as a GSM handset reports it: in steps of 1 dB from -110 dBm.

        TS 05.08 allows an error of ±4 dB, and of about 1 dB more between levels 20 dB apart. Each
        handset draws its own offset and slope within those; each report has 0.3 dB of noise.
        """
        rng = self._lab.rng
        if self._report_error is None:
            self._report_error = rng.uniform(-4, 4), rng.uniform(-0.05, 0.05)
        (offset, slope), radio = self._report_error, self._handset.truth.radios[self.band]
        level = self._margin + radio.sensitivity + self._handset.desense(self.band, self.channel)
        shown = level + offset + slope * (level + 80) + rng.normal(0, 0.3)
        return int(min(max(math.floor(shown + 111), 0), 63))

    def switch(self, on: bool) -> None:
        self._warm()
        self.state = "searching" if on else "off"  # then registered, paging, alerting, connected
        self._looked = self._since = self._drops_at = self._lab.seconds
        self._faded, self._agc = 0.0, -math.inf

    @property
    def _used(self) -> float:
        """The share of the battery that is gone."""
        life = self._handset.truth.body.battery
        return (self._lab.seconds - self.battery_fitted) / life if life else math.inf

    @property
    def _sag(self) -> float:
        return self._handset.truth.body.sag * min(max(2 * self._used - 1, 0), 1)

    @property
    def _margin(self) -> float:
        """The dB by which the forward link exceeds the sensitivity."""
        room, hz = self._room, downlink_hz(self.band, self.channel)
        polarisation = room.polarisation
        arriving = self.level - room.loss("downlink", polarisation, hz) + room.ripple(hz, _FEED)
        eis = self._handset.eis(self.band, self.channel, *room.direction, polarisation)
        return arriving - eis - self._sag

    def _rate(self, margin: float) -> float:
        traffic = self.traffic - _NOMINAL_TRAFFIC if self.band == "cdma800" else 0.0
        return self._handset.error_rate(self.band, margin + traffic)

    @property
    def error_rate(self) -> float:
        return self._rate(self._margin)

    @property
    def _alive(self) -> bool:
        return bool(self._handset.position) and self._used < 1 and self.band in self._bands

    @property
    def usable(self) -> bool:
        return self._alive and self.error_rate < _UNUSABLE[self.band[:3]]

    def advance(self) -> None:
        """Bring the call up to the present, taking the link as it now is for the time between."""
        now, body = self._lab.seconds, self._handset.truth.body
        passed, self._looked = now - self._looked, now
        self._warm()
        if self.state == "connected":
            margin = self._margin
            self._agc = max(margin, self._agc - 50 * passed / body.agc)
            usable = self._rate(margin) < _UNUSABLE[self.band[:3]]
            self._faded = 0.0 if usable else self._faded + passed
            if self._faded > body.fade_timer or now > self._drops_at or not self._alive:
                self.release()
        elif self.state == "searching":
            if not self.usable:
                self._since = now
            elif now - self._since >= costs.REGISTRATION:
                self.state = "registered"
        elif self.state == "paging" and now - self._since >= costs.CALL_SETUP:
            self.state, self._faded = "connected" if self.usable else "registered", 0.0
            if self.usable and not body.auto_answer and self.band != "cdma800":
                self.state = "alerting"
            self._drops_at = now + self._lab.rng.exponential(body.call_life)

    def page(self) -> None:
        self.state, self._since = "paging", self._lab.seconds

    def release(self) -> None:
        self.state, self.looped = "registered", False

    def hand_over(self, channel: int) -> None:
        if self.state == "connected":
            self._lab.spend(costs.HANDOVER)
            if not self.usable:
                self.release()
            self.looped = False  # as some handsets do when their traffic channel is changed
        self.channel = channel

    def count(self, frames: int, per_frame: int) -> int | None:
        """Return the errors among so many frames, or None if the call does not last."""
        margin, rng = self._margin, self._lab.rng
        deaf = (self._agc - margin - _AGC_RANGE) * self._handset.truth.body.agc / 50
        lost = min(math.ceil(max(deaf - costs.COUNT_START, 0) / costs.FRAME), frames)
        self._lab.spend(costs.COUNT_START + frames * costs.FRAME)
        self.advance()
        if self.state != "connected":
            return None
        rate, radio = self._rate(margin), self._handset.truth.radios[self.band]
        if self.band == "cdma800":
            return lost + int(rng.binomial(frames - lost, rate))
        # Errors come in bursts: each has a rate of its own, and interference wipes some out whole.
        bursts, hit = _BURSTS * frames, dict(radio.hits).get(self.channel, 0.0) / 100
        wiped = (_BURSTS * lost + rng.binomial(bursts - _BURSTS * lost, hit)) / bursts
        shape = bursts * (100 / radio.scatter) ** 2
        rate = min(rate * rng.gamma(shape) / shape, 0.5)
        return int(rng.binomial(frames * per_frame, wiped / 2 + (1 - wiped) * rate))

    @property
    def under_range(self) -> bool:
        """Whether the handset is too weak for the call box, which hears it by the downlink's path."""
        heard = self.at_analyser("downlink")
        return heard is not None and heard[1] < self.expected - _RECEIVER_RANGE

    def at_analyser(self, path: str = "uplink") -> tuple[float, float] | None:
        """Return the frequency and the level in dBm of the handset's signal, if it is sending."""
        self.advance()
        if self.state != "connected":
            return None
        room, hz = self._room, uplink_hz(self.band, self.channel)
        if self.band == "cdma800":
            if self._faded:  # it stops sending while it cannot hear the cell
                return None
            radio = self._handset.truth.radios[self.band]
            most = _OPEN_LOOP - (radio.sensitivity + self._agc) + radio.closed_loop
            backed_off = max(radio.power - most, 0.0) if self.always_up else 30.0
        else:
            full_power = 5 if self.band == "gsm900" else 0
            backed_off = 2.0 * max(self.power_level - full_power, 0)
        eirp = self._handset.eirp(self.band, self.channel, *room.direction, room.polarisation)
        eirp -= self._warmth * self._handset.truth.body.droop[0]
        level = eirp - backed_off - self._sag - room.loss(path, room.polarisation, hz)
        return hz, level + room.ripple(hz, _FEED)
