"""A call that is kept up while the handset turns through its nulls."""

from typing import cast

from pytest_yd.config.range import Polarisation
from pytest_yd.errors import Inconclusive
from pytest_yd.handset.bands import GSM, Band
from pytest_yd.handset.chamber import Chamber, Pose
from pytest_yd.handset.method import CallSettings
from pytest_yd.handset.stopping import Count
from pytest_yd.messages import msg
from pytest_yd.roles.chamber import CallBox, Cell, Reporting
from pytest_yd.units import dbm, quantity, value

PEAK_GAIN = 6.0  # dBi; more than a handset's antenna usually has

_NEAR = 15.0  # degrees; such a move, or a handover, needs only this many more dB:
_MARGIN = 10.0
_FULL_DROP, _SMALL_DROP = 50.0, 3.0  # dB; the one takes the whole time to settle, the other none

# No antenna has a null in all of these.
REFUGES: tuple[Pose, ...] = ((90, 0, "theta"), (90, 90, "phi"), (45, 90, "theta"))


class OutOfReach(Exception):
    """The handset answers, but not in this direction, even at the call box's highest level."""


class Silent(Inconclusive):
    """The handset answers in no direction."""


class Call:
    """A call at full power on one band. It is set up when first used, and again if it drops.

    Levels are in dBm at an isotropic antenna in the handset's place.
    """

    def __init__(
        self,
        chamber: Chamber,
        box: CallBox,
        band: Band,
        settings: CallSettings,
        radio_configuration: int,
        burst_by_burst: bool = False,
    ) -> None:
        self.chamber, self.band = chamber, band
        self.channel = band.channels[0]
        self._settings, self._radio_configuration = settings, radio_configuration
        self._box, self.burst_by_burst = box, burst_by_burst
        self._lowest, self._highest = chamber.bench.ratings("call_box").dbm
        self._level: float | None = None  # at the call box; None until the cell is on
        self._last_good: Pose | None = None
        self._silences = chamber.bench.silences
        self.settling = value(chamber.method.agc_settle, "s")

    def visit(self, theta: float, phi: float, polarisation: Polarisation, channel: int) -> None:
        """Aim the range and tune the call. The cell's level is raised first, so that the call holds."""
        if self._level is None or self._silences != self.chamber.bench.silences:
            self.channel, self._silences = channel, self.chamber.bench.silences
            self.chamber.forget_pose()
            self.chamber.aim(theta, phi, polarisation)
            self._start()
        else:
            # An arch switches from probe to probe too quickly for the call to fade.
            swing = 0.0 if self.chamber.described.is_arch else abs(theta - self.chamber.pose[0])
            if (turn := max(swing, abs(phi - self.chamber.pose[1]))) or channel != self.channel:
                self._set(self._highest if turn > _NEAR else self._level + _MARGIN)
        if channel != self.channel:
            self._box.change_channel(channel)
            self.channel = channel
        self.chamber.aim(theta, phi, polarisation)

    @property
    def reach(self) -> tuple[float, float]:
        return self._lowest - self._loss, self._highest - self._loss

    def sure_reach(self, channel: int) -> float:
        """Return the highest level that both polarisations can be given."""
        return self._highest - max(self._losses(channel))

    def offer(self, level: float) -> None:
        """Set the level, and after a drop let the handset's AGC follow."""
        before = self._level
        self._set(level + self._loss)
        assert before is not None and self._level is not None
        if (drop := before - self._level) > _SMALL_DROP:
            self.chamber.bench.clock.sleep(self.settling * drop / _FULL_DROP)

    @property
    def up(self) -> bool:
        return self._box.in_call()

    def count(self, level: float, frames: int) -> Count | None:
        """Count errors at a level. Returns None, with the call restored, if it was lost."""
        self.offer(level)
        if (counted := self._box.count_errors(frames)) is not None:
            self._last_good = self.chamber.pose
            return Count(*counted)
        self.restore()
        return None

    @property
    def reports_level(self) -> bool:
        """Whether the handset's own reading of the level can be had. cdma2000 reports none."""
        return self.band.technology is GSM and hasattr(self._box, "reported_level")

    def reported(self, level: float) -> float | None:
        """Return the dBm that the handset reports at a level; None, with the call restored, if lost."""
        self.offer(level)
        if (report := cast(Reporting, self._box).reported_level()) is None:
            self.restore()
        return None if report is None else dbm(report)

    def restore(self) -> bool:
        """Set the call up again, at the highest level, if it is down; return whether it was down.

        Raises OutOfReach in a null, and Silent if the handset answers nowhere.
        """
        self._set(self._highest)
        if self._box.in_call():
            return False
        here = self.chamber.pose
        # Twice: one unanswered page does not make a null.
        if self._box.call() or self._box.call():
            self._last_good = here
            return True
        for refuge in (*filter(None, [self._last_good]), *REFUGES):
            self.chamber.aim(*refuge)
            if self._box.call():
                self._last_good = refuge
                self.chamber.aim(*here)
                if refuge == here:
                    return True
                raise OutOfReach
        raise Silent(
            msg(
                "the handset does not answer on {band} {describe} in any direction: check its "
                "battery, its test SIM, and the call box's cable",
                band=self.band.name,
                describe=self.band.describe(self.channel),
            )
        )

    @property
    def _loss(self) -> float:
        hz = self.band.downlink(self.channel)
        return self.chamber.loss("downlink", self.chamber.pose[2], hz)

    def _losses(self, channel: int) -> list[float]:
        hz = self.band.downlink(channel)
        return self.chamber.losses("downlink", hz)

    def _set(self, level: float) -> None:
        level = round(min(max(level, self._lowest), self._highest), 2)
        if level != self._level:
            self._box.set_level(quantity(level, "dBm"))
            self._level = level

    def _start(self) -> None:
        # Asking for every loss now stops a scan that could not be finished before RF goes on.
        least_loss = min(min(self._losses(channel)) for channel in self.band.channels)
        level = self._settings.level + self._loss
        level = min(max(level, self._lowest), self._highest)
        self._box.start_cell(
            Cell(
                self.band.name,
                self.channel,
                quantity(level, "dBm"),
                expected=quantity(self.band.usual_dbm + PEAK_GAIN - least_loss, "dBm"),
                power_level=self.band.power_level,
                radio_configuration=self._radio_configuration,
                pilot=self._settings.pilot,
                traffic=self._settings.traffic,
                burst_by_burst=self.burst_by_burst,
            )
        )
        self._level = level
        self._box.call()  # if it is not answered, the first reading finds out
        self._set(self._highest)
