"""Each rating is refused just beyond its edge, and accepted just within it.

repeater-x saturates at 50 dBm forward and 40 dBm reverse, has 90 dB of gain over 15 MHz, and takes
-10 dBm at its input. The edges below are worked out by hand from those.
"""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import Inconclusive, InputError, OverRating
from pytest_yd.handset.bands import BANDS
from pytest_yd.handset.call import PEAK_GAIN
from pytest_yd.handset.protection import check_source
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.fixtures.input_guard import InputGuard
from pytest_yd.repeater.protection import Protection
from pytest_yd.roles.station import Ratings
from pytest_yd.running.plan import planned
from pytest_yd.running.setup import RunSetup

DEVICE, LAB2 = load_device("repeater-x"), load_bench("lab2")
FORWARD = DEVICE.content.links[0]
STURDY = Ratings(hz=(1.0, 2e10), dbm=(-130.0, 20.0), max_input_dbm=60.0)
either_side = pytest.mark.parametrize("beyond", [-0.1, 0.1])


def refused_if(beyond, place, error=OverRating):
    return pytest.raises(error, match=place) if beyond > 0 else nullcontext()


def rated(role, **ratings):
    return lambda asked: replace(STURDY, **ratings) if asked == role else STURDY


def check(cabling, ratings, path="output", **paths):
    edits = {f"paths.{name}": each for name, each in paths.items()}
    bench = load_bench("lab2", edits).content if edits else LAB2.content
    return Protection(DEVICE.content, bench, ratings).check(Cabling(cabling), FORWARD, path)


@either_side
@pytest.mark.parametrize(
    ("cabling", "role", "path", "loss"),
    [
        ("conducted", "power_meter", "power_meter", 41.2),
        ("conducted", "counter", "counter", 32.9),
        ("transmission", "vna", "vna_output", 40.7),
    ],
)
def test_a_receiver_must_take_the_saturated_output(beyond, cabling, role, path, loss):
    with refused_if(beyond, f"paths.{path}"):
        assert check(cabling, rated(role, max_input_dbm=50 - loss - beyond)) == []


@either_side
@pytest.mark.parametrize("hole", ["2130", "2137.5", "2145"])
def test_a_pad_counts_where_it_is_thinnest(beyond, hole):
    loss = [
        [f"{mhz} MHz", "20 dB" if mhz == hole else "40 dB"] for mhz in ("2130", "2137.5", "2145")
    ]
    with refused_if(beyond, "paths.output"):
        check("conducted", rated("analyser", max_input_dbm=30 - beyond), output=loss)


@either_side
def test_a_filter_counts_at_the_carriers(beyond):
    with refused_if(beyond, "paths.forward-reject"):
        check("conducted", rated("analyser", max_input_dbm=50 - 70 - beyond), "forward-reject")


@either_side
def test_the_pad_itself_must_take_the_output(beyond):
    with refused_if(beyond, "higher rating"):
        check("conducted", rated(""), output={"loss": "40 dB", "max_input": f"{50 - beyond} dBm"})


def test_a_receiver_of_unknown_rating_is_refused():
    with pytest.raises(OverRating, match=r"instruments\.analyser"):
        check("conducted", rated("analyser", max_input_dbm=None))


@either_side
def test_a_noise_pad_may_be_10_db_short_of_saturation(beyond):
    with refused_if(beyond, "paths.noise_output"):
        assert (
            "oscillates" in check("noise", rated("analyser", max_input_dbm=40 - 10.5 - beyond))[0]
        )


@either_side
def test_but_it_must_take_the_amplified_noise(beyond):
    device = load_device("repeater-x", {"forward.max_gain": "122 dB"}).content
    noise = -173.975 + 25 + 71.761 + 122  # kT, the hottest source, 15 MHz, the gain
    protection = Protection(
        device, LAB2.content, rated("analyser", max_input_dbm=noise - 10.5 - beyond)
    )
    with refused_if(beyond, "paths.noise_output"):
        protection.check(Cabling.NOISE, device.links[0])


@either_side
@pytest.mark.parametrize("cabling", ["input-match", "output-match"])
def test_an_unpadded_vna_must_take_the_repeaters_noise(beyond, cabling):
    noise = -173.975 + 10 + 71.761 + 90
    with refused_if(beyond, "instruments.vna"):
        check(cabling, rated("vna", max_input_dbm=noise - beyond))


@either_side
def test_a_sources_lowest_level_must_not_harm_the_input(beyond):
    with refused_if(beyond, "paths.vna_input"):
        check("transmission", rated("vna", dbm=(-10 + 30.6 + beyond, 30.0)))


@either_side
@pytest.mark.parametrize(("test", "overdrive"), [("6.3.1-max-gain[forward]", 0), ("6.2-", 10)])
def test_the_drive_that_a_clause_needs_is_held_to_the_inputs_rating(beyond, test, overdrive):
    device = load_device("repeater-x", {"forward.max_input": f"{43 - 90 + overdrive - beyond} dBm"})
    setup = RunSetup(device, LAB2)
    with refused_if(beyond, "forward.max_input", InputError):
        setup.protect([each for each in setup.tests if f"::{test}" in each.id][:1])


def test_every_cabling_is_held_to_the_conducted_one_which_finds_its_drive():
    setup = RunSetup(DEVICE, load_bench("lab2", {"paths.output": "1 dB"}))
    with pytest.raises(InputError, match=r"paths\.output"):
        setup.protect([test for test in planned(DEVICE.content) if test.clause == "6.4"])


def test_the_generators_add_up_at_the_input():
    bench = SimpleNamespace(silences=0)
    guard = InputGuard(bench, SimpleNamespace(protect=lambda: None, link=FORWARD))
    guard.add("generator", -13.1)
    guard.add("generator2", -13.1)  # together -10.09 dBm
    for level in (-12.8, float("nan")):
        with pytest.raises(Inconclusive, match="max_input"):
            guard.add("generator2", level)
    with pytest.raises(Inconclusive):
        guard.add("generator3", -20)
    guard.remove("generator2")
    guard.add("generator3", -13.1)
    bench.silences += 1  # all RF has been off
    guard.add("generator2", -10)
    with pytest.raises(Inconclusive):
        guard.add("generator", -30)


@either_side
@pytest.mark.parametrize(("role", "link"), [("analyser", "uplink"), ("call_box", "downlink")])
@pytest.mark.parametrize("source", ["handset", "probe"])
def test_a_chambers_receivers_must_take_the_strongest_source(beyond, role, link, source):
    chamber = LAB2.content.range
    probe = chamber.ripple.level.magnitude - chamber.ripple.cable_loss.db.min()
    losses = getattr(chamber, link)
    least = min(losses.theta.db.min(), losses.phi.db.min())
    level = (33 + 3 if source == "handset" else probe) + PEAK_GAIN - least
    band = BANDS["gsm900"] if source == "handset" else None
    with refused_if(beyond, f"range.{link}"):
        check_source(chamber, rated(role, max_input_dbm=level - beyond), band)


@either_side
def test_the_probes_level_must_be_one_that_the_generator_gives(beyond):
    level = LAB2.content.range.ripple.level.magnitude
    for reach in ((level + beyond, 99), (-99, level - beyond)):
        with refused_if(beyond, "range.ripple.level"):
            check_source(LAB2.content.range, rated("generator", dbm=reach), None)


@pytest.mark.parametrize(
    ("clause", "edits", "place"),
    [
        ("5", {"instruments.analyser.max_input": "-20 dBm"}, "range.uplink"),
        ("6", {"instruments.call_box.max_input": "-20 dBm"}, "range.downlink"),
        ("C", {"instruments.analyser.max_input": "-70 dBm"}, "range.uplink"),
    ],
)
def test_a_handsets_plan_is_refused_before_it_runs(clause, edits, place):
    setup = RunSetup(load_device("handset-x"), load_bench("lab2", edits))
    with pytest.raises(InputError, match=place):
        setup.protect([test for test in setup.tests if test.clause.startswith(clause)])
