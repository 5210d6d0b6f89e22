"""What the repeater does to the signal itself: its frequency, and its waveform quality."""

from pytest_yd.errors import Inconclusive, NoReading, NotRun
from pytest_yd.finding import Finding, Reading
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import OUTPUT, Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser, attenuation_for
from pytest_yd.repeater.fixtures.meters import Counter
from pytest_yd.repeater.fixtures.sources import Generator, modulated
from pytest_yd.repeater.measurements.load import Load
from pytest_yd.units import Quantity, dbm, hz, quantity, value

REFERENCE_DBM = 0.0  # at the generator, for the bench alone
POOR_REFERENCE = 0.98  # below it, the bench's own distortion would hide the repeater's


def frequency_error(counter: Counter, sent: Quantity, generator: Generator, most: float) -> Finding:
    """Count the tone that is on. If it is too weak for the counter, it goes in at `most` dBm."""
    deviations: tuple[str, ...] = ()
    try:
        counted = counter.frequency(sent)
    except NoReading:
        generator.tune(hz(sent), most, "cw")
        counted = counter.frequency(sent)
        deviations = (
            msg("the tone went in at L_inmax, since the counter read nothing below that"),
        )
    error = quantity(hz(counted) - hz(sent), "Hz")
    readings = counter.last, -Reading(msg("input frequency"), hz(sent), "Hz", generator.role)
    return Finding(error, source=counter.source, deviations=deviations, readings=readings)


def rho_of_the_bench(link: Link, generator: Generator, analyser: Analyser) -> float:
    """Return the waveform quality without the repeater; one cabling serves both links."""
    dut = generator.dut
    known = dut.bench.checkpoint("through")
    if known.get(link.name) is None:
        dut.cables.make(Cabling.THROUGH)
        dut.cables.route(OUTPUT)
        bears = min(dbm(each.ratings.max_input) for each in dut.device.links)  # if it was left in
        for each in dut.device.links:
            level = min(REFERENCE_DBM - dut.loss("input").at(each.middle), bears)
            ranged = analyser.ranged(attenuation_for(level - dut.loss(OUTPUT).at(each.middle)))
            try:
                generator.tune(each.middle, level, modulated(each))
                rho = value(ranged.rho(quantity(each.middle, "Hz"), modulated(each)), "rho")
            except NotRun:
                if each.name == link.name:
                    raise
                continue  # the instruments may have the option for one link alone
            if rho < POOR_REFERENCE:
                raise Inconclusive(
                    msg("the bench alone has a waveform quality of only {rho:.3f}", rho=rho)
                )
            known.put(each.name, rho)
    return float(known.get(link.name))


def rho_loss(load: Load, analyser: Analyser, reference: float) -> Finding:
    """Return rho of the bench alone, less that of the load's first carrier."""
    load.switch_on(OUTPUT)
    rho = value(analyser.rho(quantity(load.carriers[0], "Hz"), modulated(load.link)), "rho")
    alone = Reading(msg("waveform quality of the bench alone"), reference, "rho", analyser.role)
    readings = alone, -Reading(msg("waveform quality"), rho, "rho", analyser.role)
    load.check_carriers(analyser)
    return Finding(quantity(reference - rho, "rho"), source=analyser.source, readings=readings)
