"""An operator's "done" is a claim: each cabling is tried with a weak signal before any power.

Each check returns what seems wrong, or nothing. Its signal is so weak that it would harm no input
even with the pads left out and the repeater at full gain.
"""

import numpy as np

from pytest_yd.errors import NoReading
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import MATCHES, OUTPUT, Cabling
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.cables import Trouble
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.meters import Vna
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements.levels import NO_CARRIER
from pytest_yd.repeater.protection import THERMAL_DBM_PER_HZ
from pytest_yd.repeater.response import scatter
from pytest_yd.roles.rf import Response
from pytest_yd.units import db, dbm, to_db

UNDER_RATED_DB, UNDER_RATING_DB = 20.0, 10.0
SURPRISE_DB = 6.0  # further from the prediction than this, the operator is asked once more
STEP_DB = 2.0
SILENT_DB = 35.0  # further under it, nothing is there
SECOND_UNDER_DB = 18.0  # through the combiner, generator2 is no further under the first
RECEIVERS = {"analyser": OUTPUT, "power_meter": "power_meter", "counter": "counter"}
VNA_BANDWIDTH_DB = 30.0  # 1 kHz
TELLING_DB = 12.0  # the link's noise must be so far over the VNA's own to show which port it is


def unexpected(excess: float) -> str:
    """Say that a test signal is this many dB over what it should be."""
    return msg(
        "a test signal is {size:.0f} dB stronger than the bench file predicts"
        if excess > 0
        else "a test signal is {size:.0f} dB weaker than the bench file predicts",
        size=abs(excess),
    )


class ConnectionCheck:
    """Tries each new cabling. It remembers the last one, to see that the cables were moved."""

    def __init__(self, dut: Dut) -> None:
        self._dut, self._bench = dut, dut.bench
        self._old: Response | None = None  # what the VNA saw before the cables were moved
        self._quiet: Response | None = None  # and after, with the link still off
        self._came_from: Cabling | None = None
        self._first = 0.0  # the excess that the first weak tone showed
        self._connector = ""  # that the VNA is on

    def leaving(self, cabling: Cabling) -> None:
        """The old cabling is about to give way to this one, and both links are off."""
        self._came_from, self._old = self._dut.cables.previous, None
        link, was_on, self._connector = self._dut.link, self._connector, ""
        if cabling in MATCHES:
            # Behind a duplexer, one link's input and the other's output are one connector.
            donor = (link.direction == "forward") == (cabling == Cabling.INPUT_MATCH)
            self._connector = f"{link.unit} {'donor' if donor else 'service'}"
            if self._came_from and not (was_on == self._connector and self._came_from in MATCHES):
                self._old = self._reflection(cabling)

    def arrived(self, cabling: Cabling) -> None:
        self._quiet = self._reflection(cabling) if cabling in MATCHES else None

    def trouble(self, cabling: Cabling) -> Trouble | None:
        """Try the cabling of the connected link, which is on."""
        try:
            if cabling in MATCHES:
                return self._match(cabling)
            if cabling == Cabling.TRANSMISSION and self._bench.has("vna"):
                return self._transmission()
            if cabling in (Cabling.CONDUCTED, Cabling.INTERFERER) and self._can_send:
                return self._carrier(cabling)
        except NoReading:
            return Trouble(msg("a weak test signal overloads an instrument; a pad may be missing"))
        finally:
            self._bench.rf_off()
        return None  # noise is weak itself, and its gain is checked with each figure

    def path_trouble(self) -> Trouble | None:
        """Try a way to the analyser that was chosen by hand."""
        if not (self._can_send and self._dut.cables.link_is_on):
            return None
        try:
            excess = self._excess(Generator(self._dut, "generator"))
        except NoReading:
            excess = np.inf
        finally:
            self._bench.rf_off()
        # Behind a filter the carrier is under the noise, and its rejection is known only roughly.
        stopped = self._dut.cables.path != OUTPUT
        room = self._level_at(self._dut.cables.path, "analyser")
        if excess > max(SURPRISE_DB, room if stopped else 0) or (
            not stopped and excess < -SILENT_DB
        ):
            return Trouble(
                msg(
                    "a test signal does not come as the path {path!r} would pass it",
                    path=self._dut.cables.path,
                )
            )
        return None

    @property
    def _can_send(self) -> bool:
        paths = self._dut.config.paths
        return bool(self._bench.has("generator") and self._bench.has("analyser") and paths.input)

    def _weak(self, roles: list[str]) -> float:
        """Return an output level in dBm that would harm none of these instruments, even with no pad."""
        link, paths = self._dut.link, self._dut.config.paths
        ratings = [
            self._bench.ratings(role).max_input_dbm for role in roles if self._bench.has(role)
        ]
        covering = [
            each.loss for each in paths.filters if each.loss.covers(link.middle, link.middle)
        ]
        least_loss = min([0.0, *(loss.at(link.middle) for loss in covering)])
        bearable = min((each for each in ratings if each is not None), default=np.inf)
        return min(dbm(link.max_power) - UNDER_RATED_DB, bearable - UNDER_RATING_DB + least_loss)

    def _level_at(self, path: str, role: str) -> float:
        """Return by how many dB a path may pass more than stated, and its instrument be safe."""
        link, rating = self._dut.link, self._bench.ratings(role).max_input_dbm
        loss = self._dut.loss(path).at(link.middle + link.shift)
        return np.inf if rating is None else rating - dbm(link.ratings.saturated_power) + loss

    def _input(self, source: Generator) -> float:
        link = self._dut.link
        level = self._weak(list(RECEIVERS)) - db(link.max_gain)
        return max(level, source.lowest(link.middle))

    def _levels_off(self, allowed: float, room: float) -> bool:
        """Raise the tone within the instruments' ratings; return whether the output stops rising."""
        link, source = self._dut.link, Generator(self._dut, "generator")
        most = min(dbm(link.max_power) + allowed, dbm(link.ratings.saturated_power) + room - 1)
        start, excess = self._input(source) + self._dut.gain, self._first
        for raised in np.arange(STEP_DB, dbm(link.max_power) - start, STEP_DB).tolist():
            if start + raised + excess > most:
                break
            before, excess = excess, self._excess(source, raised)
            if excess < before - STEP_DB / 2:
                return True
        return False

    def _excess(self, source: Generator, raised: float = 0.0) -> float:
        """Return the dB by which a weak tone comes out stronger than is predicted."""
        link, level = self._dut.link, self._input(source) + raised
        source.tune(link.middle, level, "cw")
        span = link.middle + link.shift - 40e3, link.middle + link.shift + 40e3
        trace = Analyser(self._dut).trace(
            span, 3e3, "rms", 101, 0.3
        )  # narrow, for the link's noise
        return float(trace.dbm.max()) - level - self._dut.gain

    def _judged(self, excess: float, safe_up_to: float) -> Trouble | None:
        if excess < -SILENT_DB:
            return Trouble(NO_CARRIER)
        if excess > safe_up_to:
            return Trouble(
                msg(
                    "a test signal is {excess:.0f} dB stronger than predicted; a pad may be "
                    "missing",
                    excess=excess,
                )
            )
        if abs(excess) > SURPRISE_DB:
            return Trouble(unexpected(excess), True)
        return None

    def _carrier(self, cabling: Cabling) -> Trouble | None:
        paths = self._dut.config.paths
        present = [(p, r) for r, p in RECEIVERS.items() if self._bench.has(r) and getattr(paths, p)]
        room = min(self._level_at(path, role) for path, role in present)
        self._first = self._excess(Generator(self._dut, "generator"))
        allowed = max(room, SURPRISE_DB)
        if self._first > allowed and self._levels_off(allowed, room):
            allowed = np.inf  # it is the gain that is high, and not the most that can come out
        found = self._judged(self._first, allowed)
        if found and not found.harmless:
            return found
        return self._second_generator(cabling) or found

    def _second_generator(self, cabling: Cabling) -> Trouble | None:
        """Check that generator2 was moved from the combiner to the circulator, as 6.13 needs.

        Left on the combiner, its high level would reach the repeater's input and could damage it.
        """
        paths = self._dut.config.paths
        moved = Cabling.INTERFERER in (cabling, self._came_from) and self._bench.has("generator2")
        if not moved or not (paths.interferer if cabling == Cabling.INTERFERER else paths.input2):
            return None
        self._bench.rf_off()
        source, link = Generator(self._dut, "generator2"), self._dut.link
        amplified = self._excess(source) > self._first - SECOND_UNDER_DB
        if amplified and cabling == Cabling.INTERFERER:
            return Trouble(msg("generator2 still reaches the {link} input", link=msg(link.name)))
        if not amplified and cabling == Cabling.CONDUCTED:
            return Trouble(msg("generator2 does not reach the {link} input", link=msg(link.name)))
        return None

    def _transmission(self) -> Trouble | None:
        vna, link = Vna(self._dut, "vna"), self._dut.link
        lowest = vna.lowest - self._dut.loss("vna_input").at(link.middle) + 0.1
        level = max(self._weak(["vna"]) - db(link.max_gain), lowest)
        found = vna.transmission((link.middle - 0.1e6, link.middle + 0.1e6), 11, level)
        excess = float(to_db(np.median(np.abs(found.s)) ** 2)) - self._dut.gain
        return self._judged(excess, max(self._level_at("vna_output", "vna"), SURPRISE_DB))

    def _reflected_level(self) -> float:
        link = self._dut.link
        return max(dbm(link.max_power) - db(link.max_gain), Vna(self._dut, "vna").lowest)

    def _reflection(self, cabling: Cabling) -> Response:
        """Within one channel, since a channel-selective link has its noise nowhere else."""
        link = self._dut.link
        middle = link.middle + (link.shift if cabling == Cabling.OUTPUT_MATCH else 0.0)
        span = middle - 0.5e6, middle + 0.5e6
        return Vna(self._dut, "vna").reflection(span, 201, self._reflected_level())

    def _match(self, cabling: Cabling) -> Trouble | None:
        old, quiet, link = self._old, self._quiet, self._dut.link
        if quiet is None:
            return None
        own_noise = scatter(np.abs(quiet.s))
        if old is not None and len(old.s) == len(quiet.s):
            moved = np.abs(np.convolve(quiet.s - old.s, np.ones(10) / 10, "valid")).mean()
            if moved < 1.5 * own_noise + 1e-3:
                return Trouble(
                    msg("the VNA sees just what it saw before the cables were to be moved")
                )
        if np.abs(quiet.s).min() > 0.9:
            return Trouble(msg("the whole band reflects like an open cable; check the connection"))
        # Only the output gives noise in its band, and only while the link is on.
        floor = self._reflected_level() + 20 * np.log10(own_noise + 1e-9) - VNA_BANDWIDTH_DB
        telling = [
            g
            for g in (link.min_gain, link.max_gain)
            if THERMAL_DBM_PER_HZ + db(g) > floor + TELLING_DB
        ]
        if not telling:
            self._bench.note(
                msg("The gain is too low for the link's noise to show which port this is.")
            )
            return None
        self._dut.set_gain(link, telling[0])
        noisy = scatter(np.abs(self._reflection(cabling).s)) > 2 * own_noise
        if noisy != (cabling == Cabling.OUTPUT_MATCH):
            return Trouble(
                msg(
                    "the VNA seems to be on the {link} {port}",
                    link=msg(link.name),
                    port=msg("output" if noisy else "input"),
                )
            )
        return None
