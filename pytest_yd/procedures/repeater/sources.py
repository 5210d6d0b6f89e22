"""The generators and the noise source, with their levels at the repeater's ports."""

from pytest_yd.config.repeater import Link
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater.port import Port
from pytest_yd.roles.rf import Waveform
from pytest_yd.units import Quantity, dbm, hz, quantity, show_hz, to_db, to_linear

PATHS = {"generator": "input", "generator2": "input2", "generator3": "input3", "blocker": "blocker"}
BAND_GUARD_HZ = 2e6  # this near the band, the input's rating for the band still holds
INTO_OUTPUT_DB = 20.0  # a signal into the output stays this far under the rated power


def modulated(link: Link) -> Waveform:
    return "cdma2000-forward" if link.direction == "forward" else "cdma2000-reverse"


def out_of_band_rating(link: Link) -> float:
    ratings = link.ratings
    stated = ratings.max_input_out_of_band
    return dbm(ratings.max_input if stated is None else stated)


class Generator(Port):
    def other(self, role: str) -> "Generator":
        """Return another generator on the same combiner."""
        return Generator(self.dut, role)

    def send(self, frequency: Quantity, level: Quantity, waveform: Waveform = "cw") -> None:
        self.dut.ready("conducted", "interferer", "through")
        self.tune(hz(frequency), dbm(level), waveform)

    def rf_off(self) -> None:
        self.instrument.rf_off()
        self.dut.in_band().pop(self.role, None)

    @property
    def path(self) -> str:
        into_output = self.role == "generator2" and self.dut.cabling in (
            "interferer",
            "circulator-sensor",
        )
        return "interferer" if into_output else PATHS[self.role]

    def setting(self, frequency: float, level: float) -> float:
        """Return what the generator must put out for a level at the repeater, if it can."""
        needed = level + self.dut.loss(self.path).at(frequency)
        ratings, where = self.dut.bench.ratings(self.role), show_hz(frequency)
        if not ratings.hz[0] <= frequency <= ratings.hz[1]:
            raise Inconclusive(
                msg(
                    "{role} does not reach {where}; see its frequency_range",
                    role=msg(self.role),
                    where=where,
                )
            )
        if not ratings.dbm[0] <= needed <= ratings.dbm[1]:
            low = needed < ratings.dbm[0]
            cure = msg("add a pad") if low else msg("lower its path's loss, or see max_level")
            raise Inconclusive(
                msg(
                    "{role} cannot put out {needed:.1f} dBm at {where}; {cure}",
                    role=msg(self.role),
                    needed=needed,
                    where=where,
                    cure=cure,
                )
            )
        return needed

    def tune(
        self,
        frequency: float,
        level: float,
        waveform: Waveform | None = None,
        allowed: bool = False,
    ) -> None:
        """Send a signal, cdma2000 unless told otherwise. `allowed` is the operator's leave."""
        self._protect(frequency, level, allowed)
        needed = quantity(self.setting(frequency, level), "dBm")
        self.instrument.send(
            quantity(frequency, "Hz"), needed, waveform or modulated(self.dut.link)
        )
        self.dut.bench.rely(self.path, frequency, frequency)
        self.dut.bench.clock.sleep(self.dut.settle)

    def lowest(self, frequency: float) -> float:
        """Return the least that it can give at the repeater."""
        return (
            self.dut.bench.ratings(self.role).dbm[0] - self.dut.loss(self.path).at(frequency) + 0.01
        )

    def unguarded(self, frequency: float, level: float) -> float:
        """Send a tone where the repeater is not, as near this level as can be; return its level."""
        loss, (low, high) = (
            self.dut.loss(self.path).at(frequency),
            self.dut.bench.ratings(self.role).dbm,
        )
        setting = min(max(round(level + loss, 2), low), high - 3)
        self.instrument.send(quantity(frequency, "Hz"), quantity(setting, "dBm"), "cw")
        return setting - loss

    def _protect(self, frequency: float, level: float, allowed: bool) -> None:
        link, sent = self.dut.link, self.dut.in_band()
        if self.path == "interferer":
            rating = dbm(link.max_power) - INTO_OUTPUT_DB
        elif link.band[0] - BAND_GUARD_HZ <= frequency <= link.band[1] + BAND_GUARD_HZ:
            self.dut.guard(float(to_db(to_linear([*(sent | {self.role: level}).values()]).sum())))
            sent[self.role] = level
            return
        else:
            rating = out_of_band_rating(link)
        if not (level <= rating + 0.005 or allowed):
            raise Inconclusive(
                msg(
                    "this needs {level:.1f} dBm at a port rated for {rating:.1f} dBm",
                    level=level,
                    rating=rating,
                )
            )
        sent.pop(self.role, None)


class NoiseSource(Port):
    def switch(self, on: bool) -> None:
        self.dut.ready("noise", "noise-through", "noise-check")
        self.instrument.switch(on)

    def enr(self, frequency: float) -> float:
        """Return the excess noise ratio at the source's own connector, as a ratio."""
        table = self.dut.config.instruments[self.role].enr
        if table is None:
            raise NotRun(msg("the bench file has no instruments.noise_source.enr"))
        return float(to_linear(table.at(frequency)))
