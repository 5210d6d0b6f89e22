"""The call between the call box and the handset: registration, fading, drops and errors."""

from yd_sim.handset import costs
from yd_sim.handset.radio import Handset, downlink_hz, uplink_hz
from yd_sim.handset.room import Range
from yd_sim.world import World

_FEED = (0.02, 0.0, 0.0)  # the antenna's phase centre is a little off the centre of rotation
_NOMINAL_TRAFFIC = -15.6  # Ec/Ior at which a CDMA sensitivity is stated
_UNUSABLE = {"gsm": 0.3, "cdm": 0.95}  # the error rate at which signalling fails too


class Link:
    def __init__(self, lab: World, handset: Handset, room: Range, bands: tuple[str, ...]) -> None:
        self._lab, self._handset, self._room, self._bands = lab, handset, room, bands
        self.reset()

    def reset(self) -> None:
        self.band, self.channel = "gsm900", 62
        self.level, self.traffic = -80.0, -14.0  # dBm at the connector; dB
        self.power_level, self.always_up, self.looped = 10, False, False
        self.switch(False)

    def switch(self, on: bool) -> None:
        self.state = "searching" if on else "off"  # then registered, paging, alerting, connected
        self._looked = self._since = self._drops_at = self._lab.seconds
        self._faded = 0.0

    @property
    def error_rate(self) -> float:
        room, hz = self._room, downlink_hz(self.band, self.channel)
        arriving = (
            self.level - room.loss("downlink", room.polarisation, hz) + room.ripple(hz, _FEED)
        )
        if self.band == "cdma800":
            arriving += self.traffic - _NOMINAL_TRAFFIC
        eis = self._handset.eis(self.band, self.channel, *room.direction, room.polarisation)
        return self._handset.error_rate(self.band, arriving - eis)

    @property
    def _alive(self) -> bool:
        handset = self._handset
        charged = self._lab.seconds < handset.truth.body.battery
        return bool(handset.position) and charged and self.band in self._bands

    @property
    def usable(self) -> bool:
        return self._alive and self.error_rate < _UNUSABLE[self.band[:3]]

    def advance(self) -> None:
        """Bring the call up to the present, taking the link as it now is for the time between."""
        now, body = self._lab.seconds, self._handset.truth.body
        passed, self._looked = now - self._looked, now
        if self.state == "connected":
            self._faded = 0.0 if self.usable else self._faded + passed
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
        self._lab.spend(costs.COUNT_START + frames * costs.FRAME)
        self.advance()
        if self.state != "connected":
            return None
        return int(self._lab.rng.binomial(frames * per_frame, self.error_rate))

    def at_analyser(self) -> tuple[float, float] | None:
        """Return the frequency and the level in dBm of the handset's signal, if it is sending."""
        self.advance()
        if self.state != "connected":
            return None
        room, hz = self._room, uplink_hz(self.band, self.channel)
        if self.band == "cdma800":
            backed_off = 0.0 if self.always_up else 30.0
        else:
            full_power = 5 if self.band == "gsm900" else 0
            backed_off = 2.0 * max(self.power_level - full_power, 0)
        eirp = self._handset.eirp(self.band, self.channel, *room.direction, room.polarisation)
        level = eirp - backed_off - room.loss("uplink", room.polarisation, hz)
        return hz, level + room.ripple(hz, _FEED)
