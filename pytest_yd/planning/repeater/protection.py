"""Before any RF: the worst level at each input, from the declared gains, losses and ratings."""

from collections.abc import Callable, Sequence

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.load import Loaded
from pytest_yd.config.paths import SignalPath
from pytest_yd.config.repeater import Link, Repeater
from pytest_yd.errors import InputError
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import msg
from pytest_yd.planning.repeater.equipment import declared
from pytest_yd.planning.repeater.rows import LIMITS
from pytest_yd.procedures.repeater.noise import noise_output
from pytest_yd.roles.station import Ratings
from pytest_yd.units import db, dbm

# cabling -> (path, role) for each instrument that the repeater's output reaches
LISTENERS = {
    "conducted": (("output", "analyser"), ("power_meter", "power_meter"), ("counter", "counter")),
    "interferer": (("output", "analyser"),),
    "transmission": (("vna_output", "vna"),),
    "noise": (("noise_output", "analyser"), ("noise_output", "noise_figure_analyser")),
}
SOURCES = {"conducted": ("input", "generator"), "transmission": ("vna_input", "vna")}
BY_ROLE = {
    **dict.fromkeys(("generator", "generator2", "generator3", "blocker"), ("conducted",)),
    **dict.fromkeys(("analyser", "power_meter", "counter"), ("conducted",)),
    "vna": ("transmission", "input-match"),
    "noise_source": ("noise",),
}
OVERDRIVE_DB = {
    "6.2": db(LIMITS["alc"]["overdrive"]),
    **dict.fromkeys(("6.10.1", "6.10.2"), db(LIMITS["emissions"]["overdrive"])),
}
OWN_NOISE_DB = 10.0  # the highest noise figure that 6.8 allows


def cablings(test: PlannedTest) -> set[str]:
    """Return the cablings that a test may make. A lab's own may make any that its fixtures allow."""
    if not test.own:
        return {test.setup} - {"", "safety"}
    return {cabling for role in test.needs for cabling in BY_ROLE.get(role, ())}


def check(
    tests: Sequence[PlannedTest],
    device: Repeater,
    bench: Loaded[BenchFile],
    ratings: Callable[[str], Ratings],
) -> None:
    """Raise InputError for the first input that these tests would take past its rating."""
    declared(bench.content, bench.path)
    uses = {
        (cabling, test.args.get("link", device.links[0]), "" if test.own else test.clause): None
        for test in tests
        for cabling in cablings(test)
    }
    for cabling, link, clause in uses:
        for each in {cabling, "conducted"}:  # every cabling begins by finding the drive level
            _check_output(bench, ratings, each, link)
            _check_input(bench, ratings, each, link)
        if cabling.endswith("-match"):
            _check_unpadded(device, bench, ratings("vna"))
        needed = dbm(link.max_power) - db(link.max_gain) + OVERDRIVE_DB.get(clause, 0.0)
        if needed > dbm(link.ratings.max_input) and cabling != "noise":
            cause = msg(
                "clause {clause} needs {needed:.1f} dBm at the input, above its rating",
                clause=clause,
                needed=needed,
            )
            cure = msg("Correct the declaration, or leave the clause out.")
            raise InputError(device.name, f"{link.name}.max_input", cause, cure)


def _check_unpadded(device: Repeater, bench: Loaded[BenchFile], vna: Ratings) -> None:
    """For 6.7 the VNA is straight on a port, and a repeater may wake with both links at full gain."""
    worst = max(noise_output(link, link.max_gain, OWN_NOISE_DB) for link in device.units)
    if vna.max_input_dbm is not None and worst > vna.max_input_dbm:
        cause = msg(
            "the repeater's noise can give it {worst:.1f} dBm; it bears {rating:.1f} dBm",
            worst=worst,
            rating=vna.max_input_dbm,
        )
        cure = msg("Calibrate it through a pad, and raise its max_input by that.")
        raise InputError(bench.path, "instruments.vna", cause, cure)


def _check_output(
    bench: Loaded[BenchFile], ratings: Callable[[str], Ratings], cabling: str, link: Link
) -> None:
    worst, band = dbm(link.ratings.saturated_power), [edge + link.shift for edge in link.band]
    if cabling == "noise":
        worst = min(worst, noise_output(link, link.max_gain))
    for name, role in LISTENERS.get(cabling, ()):
        path: SignalPath | None = getattr(bench.content.paths, name)
        if path is None or role not in bench.content.instruments or not path.loss.covers(*band):
            continue  # the test will say so, and switch no RF on
        if path.max_input is not None and worst > dbm(path.max_input):
            cause = msg(
                "the {link} link can give {worst:.1f} dBm; it bears {rating:.1f} dBm",
                link=msg(link.name),
                worst=worst,
                rating=dbm(path.max_input),
            )
            raise InputError(
                bench.path, f"paths.{name}", cause, msg("Use a pad of a higher rating.")
            )
        rating = ratings(role).max_input_dbm
        if rating is None:
            cause, cure = msg("its input rating is not known"), msg('Add max_input = "... dBm".')
            raise InputError(bench.path, f"instruments.{role}", cause, cure)
        level = worst - float(path.loss.over([*band, link.middle + link.shift]).min())
        if level > rating:
            cause = msg(
                "the {link} link can give the {role} {level:.1f} dBm; it bears {rating:.1f} dBm",
                link=msg(link.name),
                role=msg(role),
                level=level,
                rating=rating,
            )
            cure = msg("Add a pad of at least {pad:.1f} dB to this path.", pad=level - rating)
            raise InputError(bench.path, f"paths.{name}", cause, cure)


def _check_input(
    bench: Loaded[BenchFile], ratings: Callable[[str], Ratings], cabling: str, link: Link
) -> None:
    name, role = SOURCES.get(cabling, ("", ""))
    path: SignalPath | None = getattr(bench.content.paths, name, None)
    if path is not None and path.loss.covers(*link.band):
        least = ratings(role).dbm[0] - float(path.loss.over(link.band).min())
        if least > (rating := dbm(link.ratings.max_input)):
            cause = msg(
                "the {role}'s lowest level is {least:.1f} dBm at an input rated for {rating:.1f} "
                "dBm",
                role=msg(role),
                least=least,
                rating=rating,
            )
            cure = msg("Add a pad of at least {pad:.1f} dB to this path.", pad=least - rating)
            raise InputError(bench.path, f"paths.{name}", cause, cure)
