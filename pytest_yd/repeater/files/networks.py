"""What a VNA's export shows of a link: its ripple, delay, VSWR and gain."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pytest_yd.config.files import NetworkFile
from pytest_yd.errors import Inconclusive, InputError
from pytest_yd.finding import Finding, highest
from pytest_yd.messages import joined, msg
from pytest_yd.readers.networks import SYSTEM_OHMS, read_network
from pytest_yd.readers.networks.network import not_corrected
from pytest_yd.readers.table import Table
from pytest_yd.repeater import response
from pytest_yd.repeater.declaration import CHANNEL_HZ, Link, Repeater
from pytest_yd.repeater.spans import Span, pass_spans, port_span
from pytest_yd.units import Array, db, quantity, show_hz

_GAIN_STEP = CHANNEL_HZ / 10
# A step must be under 1/2τ for the longest delay that the device could have.
_LONGEST_DELAY = {"direct": 20e-6, "frequency-shifting": 20e-6, "fibre": 250e-6}
_DELAY_APERTURE = 50e3
_GAIN_ERROR = 5.0  # dB from the declared gain beyond which a pad or a wrong setting is likelier


class Sweep:
    """One file of S-parameters, with what its entry in the bench file states of it.

    A finding that the sweep is too short or too coarse to prove is `unproven`: it can still fail.
    """

    def __init__(self, entry: NetworkFile) -> None:
        as_written = read_network(Table(entry.file))
        self.entry, self.network = entry, as_written.at_50_ohms()
        self.ports = dict(zip(("input", "output"), entry.ports, strict=True))
        if as_written.ports == 1:
            if not entry.port:
                cure = msg('Add port = "input" or "output" to its entry in the bench file.')
                raise InputError(entry.file, "", msg("has one port, and does not say which"), cure)
            self.ports = {entry.port: 1}
        elif max(entry.ports) > as_written.ports or len(set(entry.ports)) == 1:
            cause = msg(
                "ports = {ports} are not two of its {count} ports",
                ports=list(entry.ports),
                count=as_written.ports,
            )
            raise InputError(
                entry.file, "", cause, msg("Name the input's port, then the output's.")
            )
        self._foreign = bool((as_written.ohms != SYSTEM_OHMS).any())

    def doubts(self, link: Link, reflection: bool) -> Iterator[str]:
        """Yield why the file as a whole cannot pass a test of this link."""
        if self._foreign:
            yield msg("the file is not referred to 50 Ω, as A.5 requires; it was converted")
        if reflection and self.entry.loss is not None and self.entry.loss.db.any():
            yield msg("a pad in the path hides a mismatch; calibrate at the device's ports")
        if link.shift or len(self.ports) < 2 or not self.network.measured(*self.entry.ports[::-1]):
            return
        if self.entry.ports[::-1] in self.network.uncorrected:  # so its gain says nothing
            return
        band = self._inside(link.band)
        if not band.any():
            if self.entry.loss is None:
                yield msg("the sweep misses the band, so the loss of its path must be stated")
            return
        gain = float(self._gain(band).max())
        declared = db(link.max_gain if self.entry.gain == "max" else link.min_gain)
        if abs(gain - declared) > _GAIN_ERROR:
            yield (
                msg(
                    "the file shows a gain of {gain:.1f} dB where {declared:g} dB is declared; "
                    "check its entry's gain, ports and loss",
                    gain=gain,
                    declared=declared,
                )
            )

    def _inside(self, span: Span) -> np.ndarray:
        return (self.network.frequency >= span[0] - 1) & (self.network.frequency <= span[1] + 1)

    def _measured(self, to: int, source: int) -> None:
        if not self.network.measured(to, source):
            raise Inconclusive(
                msg(
                    "S{to}{source} is all zeros in the file: it was not measured",
                    to=to,
                    source=source,
                )
            )
        if (to, source) in self.network.uncorrected:
            raise Inconclusive(not_corrected((to, source)))

    def _gain(self, chosen: np.ndarray) -> Array:
        self._measured(*self.entry.ports[::-1])
        loss = self.entry.loss.over(self.network.frequency[chosen]) if self.entry.loss else 0.0
        gain = self.network.gain(*self.entry.ports[::-1])[chosen]
        return np.asarray(np.maximum(gain, -300) + loss)

    def _select(self, span: Span, step: float, least: int = 1) -> tuple[np.ndarray, str]:
        """Return the points for a span, and what the sweep lacks to decide it.

        A fine enough sweep also gives the point beyond each end, for the value at the very edge.
        """
        frequency, chosen = self.network.frequency, self._inside(span)
        where = msg("{low} to {high}", low=show_hz(span[0]), high=show_hz(span[1]))
        first = int(np.searchsorted(frequency, span[0] + 1, "right")) - 1
        last = int(np.searchsorted(frequency, span[1] - 1))
        if first < 0 or last == len(frequency):
            lack = msg("the sweep does not cover {where}", where=where)
        elif (widest := np.diff(frequency[first : last + 1]).max()) > step * 1.001:
            lack = msg(
                "the sweep has steps of {widest}; {step} or less is needed",
                widest=show_hz(round(widest)),
                step=show_hz(step),
            )
        else:
            chosen[first : last + 1], lack = True, ""
        if chosen.sum() < least:
            raise Inconclusive(lack)
        return chosen, lack

    def _within(self, span: Span, chosen: np.ndarray, values: Array) -> tuple[Array, Array]:
        frequency = self.network.frequency[chosen]
        clipped = np.clip(frequency, *span)
        return clipped, np.interp(clipped, frequency, values)

    def ripple(self, span: Span, width: float | None) -> Finding:
        """Return the peak-to-peak gain within any `width` hertz of a span, or in all of it."""
        chosen, lack = self._select(span, _GAIN_STEP, least=2)
        frequency, gain = self._within(span, chosen, self._gain(chosen))
        return response.ripple(frequency, gain, width, unproven=lack)

    def delays(self, device: Repeater, link: Link) -> Iterator[Finding]:
        """Yield the longest group delay in each pass band."""
        source, to = self.entry.ports
        self._measured(to, source)
        step = 1 / (2 * _LONGEST_DELAY[device.transport])
        for span in pass_spans(link):
            chosen, lack = self._select(span, step, least=2)
            frequency, s21 = (
                self.network.frequency[chosen],
                self.network.s[chosen, to - 1, source - 1],
            )
            aperture = math.ceil(_DELAY_APERTURE / np.diff(frequency).mean() - 1e-6)
            centres, seconds = response.group_delay(frequency, s21, min(aperture, len(s21) - 1))
            if not lack and np.median(seconds) < 1e-9:
                lack = msg(
                    "the phase shows no delay; export it, with no electrical delay taken out"
                )
            yield highest(centres, quantity(seconds * 1e6, "µs"), unproven=lack)

    def vswr(self, link: Link, end: str) -> Finding:
        """Return the highest VSWR of the "input" or the "output"."""
        port = self.ports[end]
        self._measured(port, port)
        span = port_span(link, end)
        chosen, lack = self._select(span, CHANNEL_HZ)
        ratios = response.vswr(self.network.s[chosen, port - 1, port - 1])
        frequency, ratios = self._within(span, chosen, ratios)
        return highest(frequency, quantity(ratios, "VSWR"), unproven=lack)

    def highest_gain(self, spans: Sequence[Span]) -> Finding:
        sides = [(s, *self._select(s, _GAIN_STEP, 0)) for s in spans]
        lack = joined("; ", dict.fromkeys((lack for _, _, lack in sides if lack)))
        parts = [
            self._within(s, chosen, self._gain(chosen)) for s, chosen, _ in sides if chosen.any()
        ]
        if not parts:
            raise Inconclusive(lack)
        frequency, gain = np.concatenate(parts, axis=1)
        return highest(frequency, quantity(gain, "dB"), unproven=lack)
