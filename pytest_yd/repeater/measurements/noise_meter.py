"""Noise figure by a noise figure analyser, as Annex A names one, with the paths taken out."""

from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.spans import three_frequencies
from pytest_yd.roles.rf import NoiseFigureMeter
from pytest_yd.units import db, quantity, show_hz, to_db, to_linear

ROLE = "noise_figure_analyser"
IMPLAUSIBLE = msg(
    "the noise shows a gain of {gain:.0f} dB, or is mostly the "
    "analyser's own; check the cabling and paths.noise_output, or use a smaller pad"
)


def serves(link: Link, dut: Dut) -> bool:
    """Return whether the noise figure analyser can measure a link.

    It measures at the frequency of its own source, so it cannot measure a link that shifts it.
    """
    return dut.bench.has(ROLE) and not dut.bench.by_hand(ROLE) and not link.shift


def calibrate(dut: Dut) -> None:
    """One cabling serves every link."""
    meter: NoiseFigureMeter = dut.bench.role(ROLE)
    if meter.calibrated:
        return
    links = [link for link in dut.device.units if not link.shift]
    frequencies = sorted({frequency for link in links for frequency in three_frequencies(link)})
    if frequencies[-1] > dut.bench.ratings(ROLE).hz[1]:
        raise Inconclusive(
            msg(
                "{role} does not reach {frequencies}; see its frequency_range",
                role=msg(ROLE),
                frequencies=show_hz(frequencies[-1]),
            )
        )
    dut.cables.make(Cabling.NOISE_THROUGH)
    meter.calibrate([quantity(frequency, "Hz") for frequency in frequencies])


def figures(link: Link, dut: Dut) -> list[tuple[float, float]]:
    """Return the noise figure and the gain on the lowest, middle and highest channel.

    By Friis, the whole has F = L_in × (F_dut + (L_out − 1) / G_dut), all at 290 K.
    """
    meter: NoiseFigureMeter = dut.bench.role(ROLE)
    frequencies, found = three_frequencies(link), []
    dut.ready(Cabling.NOISE)
    for frequency in frequencies:
        before, after = (dut.loss(path).at(frequency) for path in ("noise_input", "noise_output"))
        whole, through = map(db, meter.noise_figure(quantity(frequency, "Hz")))
        measured, at_input = through + before + after, float(to_linear(whole - before))
        own = at_input - float((to_linear(after) - 1) / to_linear(measured))
        if own < max(1, at_input / 10):
            raise Inconclusive(msg(IMPLAUSIBLE, gain=measured))
        found.append((float(to_db(own)), measured))
    return found
