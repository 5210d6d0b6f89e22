"""The link as a network: gain over frequency, delay and match."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding, Plot, Source, highest, over_frequency
from pytest_yd.messages import msg
from pytest_yd.repeater import response
from pytest_yd.repeater.cablings import OUTPUT, Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.meters import Vna
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements.levels import NO_CARRIER
from pytest_yd.repeater.spans import Span, pass_spans, port_span
from pytest_yd.roles.rf import Response
from pytest_yd.units import Array, Quantity, db, dbm, quantity, to_db

VNA_STEP = 10e3  # a delay up to 95 µs is unambiguous
FINE_STEP = 1e3  # and with this one, up to 950 µs
DELAY_APERTURE = 5
UNBROKEN_STEPS = 1590  # with the overlap, within the 1601 points of the smallest VNA
STILL_POINTS = 801  # 1 Hz apart
DRIFT_SHARE = 0.03  # assumed: by so much the time of a point may differ between two sweeps
NEGLIGIBLE_US = 0.01
DRIFTS = msg("the output's frequency error turns the phase too fast for so small a margin")
TONE_STEP = 100e3
PEAK_SIGMAS = 4.0  # the highest of a trace's points lies this far above the mean of their noise
QUIET_REFLECTION = 5e-4
SILENT_DB = 20.0  # under the gain that is set: no device is there


@dataclass(frozen=True)
class Gains:
    """The gain in dB over frequency."""

    hz: Array
    db: Array
    source: Source
    noise: float = 0.0  # the VNA's, in dB

    @property
    def plot(self) -> Plot:
        return over_frequency(msg("gain"), self.hz, quantity(self.db, "dB"))

    def ripple(self, width: float | None) -> Finding:
        found = response.ripple(self.hz, self.db, width, source=self.source)
        return (
            response.with_noise(found, "dB", 2 * PEAK_SIGMAS * self.noise) if self.noise else found
        )


def _points(span: Span, step: float) -> int:
    return math.ceil((span[1] - span[0]) / step - 1e-6) + 1


def _transmission(vna: Vna, span: Span, step: float, level: float, gain: Quantity) -> Response:
    found = vna.transmission(span, _points(span, step), level)
    if to_db(np.quantile(np.abs(found.s), 0.1) ** 2) < db(gain) - SILENT_DB:
        raise Inconclusive(NO_CARRIER)
    return found


def swept_gain(vna: Vna, span: Span, level: float, gain: Quantity) -> Gains:
    """Return the gain of the connected link, which is set to `gain`."""
    found = _transmission(vna, span, VNA_STEP, level, gain)
    gains = to_db(np.abs(found.s) ** 2)
    return Gains(found.hz, gains, vna.source, response.scatter(gains))


def stepped_gain(
    generator: Generator, analyser: Analyser, spans: list[Span], level: float, name: str
) -> Gains:
    """Return the gain by a tone stepped through the spans. Finished points are kept under `name`."""
    dut = generator.dut
    done = dut.bench.checkpoint(name)
    grid = np.concatenate([np.linspace(*span, _points(span, TONE_STEP)) for span in spans])
    dut.cables.route(OUTPUT)
    for frequency in grid.round():
        if done.get(f"{frequency:.0f}") is None:
            generator.tune(frequency, level, "cw")
            done.put(f"{frequency:.0f}", analyser.tone(frequency + dut.link.shift) - level)
    gains = np.array([done.get(f"{frequency:.0f}") for frequency in grid.round()])
    return Gains(grid, gains, analyser.source)


def highest_gain(gains: Gains, analyser: Analyser, level: float) -> Finding:
    """Return the highest of gains for a tone of this level, and whether it is only noise."""
    analyser.dut.bench.rf_off()
    floor = analyser.tone(gains.hz[gains.db.argmax()]) - level
    found = highest(gains.hz, quantity(gains.db, "dB"), source=gains.source)
    return response.over_floor(found, floor, "dB")


def cable_delay(link: Link, vna: Vna) -> float:
    """Return the delay of the bench alone, measured for both links at one cabling."""
    dut = vna.dut
    known = dut.bench.checkpoint("vna-through")
    if known.get(link.name) is None:
        dut.cables.make(Cabling.VNA_THROUGH)
        for each in dut.device.links:
            pads = dut.loss("vna_input").at(each.middle)
            setting = dbm(each.ratings.max_input) + pads  # safe even if the repeater was left in
            through = vna.raw(
                "S21", (each.middle - 25e6, each.middle + 25e6), 201, setting, note=False
            )
            loss = pads + dut.loss("vna_output").at(each.middle)
            if abs(to_db(np.median(np.abs(through.s)) ** 2) + loss) > SILENT_DB:
                raise Inconclusive(
                    msg(
                        "the through does not have the loss of paths.vna_input and paths.vna_output"
                    )
                )
            if (delay := response.line_delay(through.hz, through.s)) is None:
                raise Inconclusive(response.NOISY)
            known.put(each.name, delay)
    return float(known.get(link.name))


def _drift(link: Link, vna: Vna, level: float) -> float:
    """Return the turns by which S21 rotates from one point of a sweep to the next, at one frequency.

    An output that is Δf off in frequency turns by Δf·T in the time T of a point. A sweep cannot tell
    that from a delay of −Δf·T/step, so it is measured in a sweep that hardly moves.
    """
    still = vna.transmission((link.middle, link.middle + STILL_POINTS - 1), STILL_POINTS, level)
    turns = np.unwrap(np.angle(still.s)) / (2 * np.pi)
    return float(np.polyfit(np.arange(len(turns)), turns, 1)[0])


def _in_one_sweep(span: Span) -> list[Span]:
    """Split a span into pieces that the VNA can sweep without a pause, in which the phase would jump."""
    edges = np.linspace(*span, math.ceil((span[1] - span[0]) / (VNA_STEP * UNBROKEN_STEPS)) + 1)
    overlap = DELAY_APERTURE * VNA_STEP
    return [(low, min(high + overlap, span[1])) for low, high in pairwise(edges.tolist())]


def longest_delay(link: Link, vna: Vna, level: float, cables: float) -> Finding:
    """Return the largest group delay of a link that is at minimum gain, less that of the cables."""
    pieces = [piece for span in pass_spans(link) for piece in _in_one_sweep(span)]
    sweeps = [(span, VNA_STEP, DELAY_APERTURE) for span in pieces]
    sweeps.append(((link.middle - 50e3, link.middle + 50e3), FINE_STEP, 100))
    parts, noise, drift = [], 0.0, _drift(link, vna, level)
    for span, step, aperture in sweeps:
        found = _transmission(vna, span, step, level, link.min_gain)
        steadied = found.s * np.exp(-2j * np.pi * drift * np.arange(len(found.s)))
        part = response.group_delay(found.hz, steadied, aperture)
        if step == FINE_STEP and part[1].max() < 0.5 / VNA_STEP + DRIFT_SHARE * abs(drift) / step:
            continue  # it is only there for a delay so long that the other sweeps alias
        parts.append(part)
        radians = response.scatter(np.log(np.abs(found.s)))  # as much in phase as in size
        noise = max(noise, radians * math.sqrt(2) / (2 * math.pi * step * aperture) * 1e6)
    hz, seconds = np.concatenate(parts, axis=1)
    rising = hz.argsort()
    delays = quantity((seconds[rising] - cables) * 1e6, "µs")
    worst = highest(hz[rising], delays, source=vna.source)
    worst = response.with_noise(worst, "µs", PEAK_SIGMAS * noise, noise)
    if (taken_out := abs(drift) / VNA_STEP * 1e6) < NEGLIGIBLE_US:
        return worst
    note = msg(
        "The output's frequency error read as {delay:.2f} µs of delay, which is taken out.",
        delay=taken_out,
    )
    sides = (worst.number + side * DRIFT_SHARE * taken_out for side in (-1, 1))
    others = tuple((quantity(each, "µs"), DRIFTS) for each in sides)
    return replace(worst, alternatives=(*worst.alternatives, *others), notes=(note,))


def worst_match(link: Link, port: str, vna: Vna, level: float) -> Finding:
    """Return the highest VSWR of the "input" or the "output" across the band."""
    span, sent = port_span(link, port), max(level, vna.lowest)
    found = vna.reflection(span, 801, sent)
    # A reflection does not depend on the level while the link is linear, but its noise does.
    most = dbm(link.ratings.max_input)
    most = most if port == "output" else min(most, level + db(link.max_gain) - db(link.min_gain))
    wanted = sent + 20 * math.log10(response.scatter(np.abs(found.s)) / QUIET_REFLECTION + 1e-9)
    if (higher := min(wanted, most, vna.dut.bench.ratings("vna").dbm[1])) > sent + 3:
        found, sent = vna.reflection(span, 801, higher), higher
    ratios, noise = response.vswr(found.s), response.scatter(np.abs(found.s))
    loose = msg("the whole band reflects like an open cable; check the connection")
    notes = [
        msg(
            "The VNA sent {excess:.0f} dB more than L_inmax, for its noise or its range.",
            excess=sent - level,
        )
    ]
    worst = highest(
        found.hz,
        quantity(ratios, "VSWR"),
        source=vna.source,
        doubt=loose if ratios.min() > 20 else "",
        notes=tuple(notes if sent > level + 0.5 else ()),
    )
    size = float(np.abs(found.s).max())
    least, most = response.vswr(
        np.array([max(size - PEAK_SIGMAS * noise, 0), size + noise], complex)
    )
    return response.with_noise(worst, "VSWR", worst.number - least, most - worst.number)
