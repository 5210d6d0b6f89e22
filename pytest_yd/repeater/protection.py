"""The worst level that each input can get, from the declared gains, losses and ratings.

`Protection` is asked twice. Before a run it is asked about every cabling that the tests' markers
name, so that a wrong pad is refused with one clear message. A marker is only a claim, so it is asked
again whenever a cabling is made or a source goes on, about the link and the path really in use.
"""

import math
from collections.abc import Callable, Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.load import Loaded
from pytest_yd.config.paths import Filter, SignalPath
from pytest_yd.errors import InputError, OverRating
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import CABLINGS, MATCHES, OUTPUT, Cabling, End
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.plan import cablings_of, link_of, plan_of
from pytest_yd.repeater.spans import port_span
from pytest_yd.roles.station import Ratings
from pytest_yd.units import Quantity, db, dbm

THERMAL_DBM_PER_HZ = -173.975  # kT at 290 K
HOTTEST_DB = 25.0  # noise at the input above thermal: a noise source's ENR and the repeater's own
OWN_NOISE_DB = 10.0  # the highest noise figure of a repeater that is in order
# With only a noise source on its input, a link saturates only if it oscillates. A pad that allows
# for that hides the noise at minimum gain, so one that is up to this much smaller is accepted, with
# a caution.
OSCILLATION_DB = 10.0


def noise_output(link: Link, gain: Quantity, over_thermal: float = HOTTEST_DB) -> float:
    """Return the most noise power that a link gives, in dBm; by default with the noise source on.

    Thermal noise, amplified: P = kT + 10·log(B) + G + `over_thermal`, with the band B in hertz.
    """
    width = link.band[1] - link.band[0]
    return THERMAL_DBM_PER_HZ + over_thermal + 10 * math.log10(width) + db(gain)


class Protection:
    """Holds one repeater's declaration against one bench's ratings."""

    def __init__(
        self, device: Repeater, config: BenchFile, ratings: Callable[[str], Ratings]
    ) -> None:
        self._device, self._config, self._ratings = device, config, ratings
        self._safe: dict[tuple[Cabling, Link, str], list[str]] = {}

    def check(self, cabling: Cabling, link: Link, path: str = OUTPUT) -> list[str]:
        """Raise OverRating if a cabling could harm an instrument or the repeater; return cautions.

        `path` is the way to the analyser: the plain one, or a filter's name.
        """
        if (key := (cabling, link, path)) not in self._safe:
            joins = CABLINGS[cabling]
            ends = [End(path, end.role) if end.path == OUTPUT else end for end in joins.receivers]
            cautions = [self._receiver(end, link, cabling is Cabling.NOISE) for end in ends]
            if joins.source:
                self._source(joins.source, link)
            if cabling in MATCHES:
                self._unpadded_vna()
            self._safe[key] = list(filter(None, cautions))
        return self._safe[key]

    def _stated(self, end: End, span: Sequence[float]) -> SignalPath | None:
        """Return a path, if its instrument is there and its loss is known over a span.

        Where the loss is not known, the fixtures switch no RF on, and the test says what is missing.
        """
        path = self._config.paths.named(end.path)
        known = path and end.role in self._config.instruments and path.loss.covers(*span)
        return path if known else None

    def _receiver(self, end: End, link: Link, noise_only: bool) -> str:
        band = port_span(link, "output")
        if (path := self._stated(end, band)) is None:
            return ""
        saturated = worst = dbm(link.ratings.saturated_power)
        if noise_only:
            worst = min(max(noise_output(link, link.max_gain), worst - OSCILLATION_DB), worst)
        place = f"paths.{end.path}"
        if path.max_input is not None and worst > dbm(path.max_input):
            cause = msg(
                "the {link} link can give {worst:.1f} dBm; the path is rated for {rating:.1f} dBm",
                link=msg(link.name),
                worst=saturated,
                rating=dbm(path.max_input),
            )
            raise OverRating(place, cause, msg("Use a pad of a higher rating."))
        rating = self._ratings(end.role).max_input_dbm
        if rating is None:
            cause, cure = msg("its input rating is not known"), msg('Add max_input = "... dBm".')
            raise OverRating(f"instruments.{end.role}", cause, cure)
        # A filter has only to stop the carriers, and its rejection fades at the band's edges.
        filtered = isinstance(path, Filter)
        at = link.channels if filtered else [*band, link.middle + link.shift]
        loss = float(path.loss.over(at).min())
        if saturated - loss <= rating:
            return ""
        cause = msg(
            "the {link} link can give the {role} {level:.1f} dBm; it is rated for {rating:.1f} dBm",
            link=msg(link.name),
            role=msg(end.role),
            level=saturated - loss,
            rating=rating,
        )
        cure = msg(
            "Add a pad of at least {pad:.1f} dB to this path.", pad=saturated - loss - rating
        )
        if worst - loss > rating:
            raise OverRating(place, cause, cure)
        return msg(
            "{place}: if it oscillates, {cause}. {cure}", place=place, cause=cause, cure=cure
        )

    def _source(self, end: End, link: Link) -> None:
        if (path := self._stated(end, link.band)) is None:
            return
        least = self._ratings(end.role).dbm[0] - float(path.loss.over(link.band).min())
        if least > (rating := dbm(link.ratings.max_input)):
            cause = msg(
                "the {role}'s lowest level is {least:.1f} dBm at an input rated for {rating:.1f} "
                "dBm",
                role=msg(end.role),
                least=least,
                rating=rating,
            )
            cure = msg("Add a pad of at least {pad:.1f} dB to this path.", pad=least - rating)
            raise OverRating(f"paths.{end.path}", cause, cure)

    def _unpadded_vna(self) -> None:
        """For a VSWR the VNA is straight on a port, and a repeater may wake at full gain."""
        worst = max(noise_output(link, link.max_gain, OWN_NOISE_DB) for link in self._device.units)
        rating = self._ratings("vna").max_input_dbm
        if rating is not None and worst > rating:
            cause = msg(
                "the repeater's noise can give it {worst:.1f} dBm; it is rated for {rating:.1f} dBm",
                worst=worst,
                rating=rating,
            )
            cure = msg("Calibrate it through a pad, and raise its max_input by that.")
            raise OverRating("instruments.vna", cause, cure)


def check_plan(
    tests: Sequence[PlannedTest],
    device: Repeater,
    bench: Loaded[BenchFile],
    ratings: Callable[[str], Ratings],
) -> list[str]:
    """Raise InputError for the first input that these tests would take past its rating."""
    protection, cautions = Protection(device, bench.content, ratings), []
    for test in tests:
        link = link_of(test)
        for cabling in cablings_of(test):
            try:  # every cabling begins by finding the drive level
                cautions += protection.check(cabling, link) + protection.check(
                    Cabling.CONDUCTED, link
                )
            except OverRating as over:
                raise InputError(bench.path, over.place, over.cause, over.cure) from None
            if cabling is not Cabling.NOISE:
                _check_drive(test, link, device)
    return list(dict.fromkeys(cautions))


def _check_drive(test: PlannedTest, link: Link, device: Repeater) -> None:
    needed = dbm(link.max_power) - db(link.max_gain) + plan_of(test).overdrive
    if needed > dbm(link.ratings.max_input):
        cause = msg(
            "clause {clause} needs {needed:.1f} dBm at the input, above its rating",
            clause=test.clause,
            needed=needed,
        )
        cure = msg("Correct the declaration, or leave the clause out.")
        raise InputError(device.name, f"{link.name}.max_input", cause, cure)
