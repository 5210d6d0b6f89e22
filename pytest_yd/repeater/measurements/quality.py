"""The waveform quality rho, through the repeater and through the bench alone."""

from dataclasses import replace

import numpy as np

from pytest_yd import cdma2000
from pytest_yd.errors import Inconclusive, NoReading, NotRun
from pytest_yd.finding import Finding, Reading
from pytest_yd.messages import joined, msg
from pytest_yd.repeater.cablings import OUTPUT, Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser, attenuation_for
from pytest_yd.repeater.fixtures.bench_alone import Rho
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.sources import Generator, modulated
from pytest_yd.repeater.measurements.load import Load, feeds
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Capture
from pytest_yd.units import Array, dbm, quantity, value

REFERENCE_DBM = -5.0  # the most of each carrier at its generator, for the bench alone
# Below these the bench's own distortion would hide the repeater's. Neighbours 1.25 MHz away overlap
# the wanted carrier, and so take from its rho on any bench.
POOR_REFERENCE, POOR_WITH_NEIGHBOURS = 0.98, 0.96
BANDWIDTH, SECONDS = 2e6, 3e-3  # of a capture: 3700 chips
Carriers = tuple[float, ...]  # hertz; the wanted one is first


def as_table(capture: Capture, name: str) -> dict[str, Array]:
    """Return a capture as raw data."""
    return {
        "time (s)": np.arange(len(capture.samples)) / capture.rate,
        f"I, {name} (V)": capture.samples.real,
        f"Q, {name} (V)": capture.samples.imag,
    }


def by_capture(link: Link, dut: Dut) -> bool:
    """Return whether rho is worked out from an IQ capture, and not by the analyser itself.

    A capture is compared with our own waveform. So where the bench file names a signal of the lab's,
    an analyser that can demodulate it is left to do so, unless `method.rho` says otherwise.
    """
    generator, analyser, choice = Generator(dut, "generator"), Analyser(dut), dut.config.method.rho
    ability = abilities.FORWARD_RHO if link.direction == "forward" else abilities.REVERSE_RHO
    no_own = analyser.instrument.lacks(ability)
    no_capture = analyser.cannot_capture or (
        "" if generator.plays_ours else msg("pytest-yd's waveforms cannot be loaded into generator")
    )
    if choice == "auto":
        if no_own and no_capture:
            raise NotRun(joined("; ", [no_own, no_capture]))
        labs = isinstance(generator.signal(modulated(link)), str)
        return not no_capture and (bool(no_own) or not labs)
    if reason := no_capture if choice == "capture" else no_own:
        raise NotRun(reason)
    return choice == "capture"


def wanted_signal(link: Link, dut: Dut, carriers: Carriers) -> str:
    """Return which of our waveforms the wanted carrier is; nothing, if it is the lab's own.

    A forward carrier on its own is the pilot alone, on which a base station's rho is defined.
    """
    labs = isinstance(Generator(dut, "generator").signal(modulated(link)), str)
    if not by_capture(link, dut) and labs:
        return ""
    alone = link.direction == "forward" and len(carriers) == 1
    return "forward-pilot" if alone else link.direction


def _read(link: Link, analyser: Analyser, carriers: Carriers, attenuation: float) -> Rho:
    if not by_capture(link, analyser.dut):
        found = analyser.ranged(attenuation).rho(quantity(carriers[0], "Hz"), modulated(link))
        return Rho(value(found, "rho"))
    capture = analyser.capture(carriers[0], BANDWIDTH, SECONDS, attenuation)
    name = wanted_signal(link, analyser.dut, carriers)
    try:
        return Rho(cdma2000.rho(capture.samples, capture.rate, name), capture)
    except cdma2000.NoSignal:
        raise NoReading(
            msg("the analyser's capture does not hold the cdma2000 signal that was sent")
        ) from None


def _key(link: Link, carriers: Carriers) -> tuple[str, tuple[int, ...]]:
    return link.name, tuple(round((each - carriers[0]) / 1e3) for each in carriers)


def measure_reference(link: Link, dut: Dut, carriers: Carriers) -> None:
    """Measure rho of these carriers in the through, which must be cabled, unless that is done."""
    if _key(link, carriers) in dut.alone.rho:
        return
    harmless = min(dbm(each.ratings.max_input) for each in dut.device.links)  # if it was left in
    level = min(
        REFERENCE_DBM - dut.loss("input").at(link.middle),
        harmless - 10 * np.log10(len(carriers)),
    )
    dut.cables.route(OUTPUT)
    for feed in feeds(dut, link, carriers, wanted_signal(link, dut, carriers)):
        setting = feed.generator.setting(feed.centre, level + feed.over_each)
        feed.generator.emit(feed.centre, setting, feed.signal)
    try:
        attenuation = attenuation_for(level + 15 - dut.loss(OUTPUT).at(link.middle))
        dut.alone.rho[_key(link, carriers)] = _read(link, Analyser(dut), carriers, attenuation)
    finally:
        dut.bench.rf_off()


def rho_of_the_bench(link: Link, dut: Dut, carriers: Carriers) -> Rho:
    """Return the waveform quality of these carriers without the repeater.

    The check of the paths has usually measured it already, in its through.
    """
    by_capture(link, dut)  # says what the bench lacks, before anything is cabled
    if _key(link, carriers) not in dut.alone.rho:
        dut.cables.path_checks.open("conducted")
    if _key(link, carriers) not in dut.alone.rho:
        dut.cables.make(Cabling.THROUGH)
        measure_reference(link, dut, carriers)
    reference = dut.alone.rho[_key(link, carriers)]
    if reference.value < (POOR_WITH_NEIGHBOURS if carriers[1:] else POOR_REFERENCE):
        del dut.alone.rho[_key(link, carriers)]
        raise Inconclusive(
            msg("the bench alone has a waveform quality of only {rho:.3f}", rho=reference.value)
        )
    return reference


def rho_loss(load: Load, analyser: Analyser, reference: Rho) -> Finding:
    """Return rho of the bench alone, less that of the load's first carrier."""
    load = replace(load, wanted=wanted_signal(load.link, analyser.dut, load.carriers))
    load.switch_on(OUTPUT)
    load.check_carriers(analyser)
    found = _read(load.link, analyser, load.carriers, analyser.attenuation)
    captures = {"through the repeater": found.capture, "bench alone": reference.capture}
    alone = Reading(
        msg("waveform quality of the bench alone"), reference.value, "rho", analyser.role
    )
    return Finding(
        quantity(reference.value - found.value, "rho"),
        source=analyser.source,
        readings=(alone, -Reading(msg("waveform quality"), found.value, "rho", analyser.role)),
        unproven=load.too_easy() if load.carriers[1:] else "",
        tables=tuple(as_table(each, name) for name, each in captures.items() if each),
        recorded={msg("rho of the bench alone"): quantity(reference.value, "rho")},
    )
