"""Ripple, delay, VSWR and out-of-band gain (6.4, 6.6, 6.7, 6.9 of YD/T 1596) from Touchstone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_yd.config.files import NetworkFile
from pytest_yd.config.repeater import CHANNEL_HZ, Link
from pytest_yd.errors import Inconclusive, InputError
from pytest_yd.finding import Finding, highest
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import joined, msg
from pytest_yd.offline.claim import Ceiling, Claim, Findings
from pytest_yd.planning.repeater.rows import gain_spans, ripple_width
from pytest_yd.procedures.repeater import response
from pytest_yd.procedures.repeater.spans import Span, pass_spans, port_span
from pytest_yd.readers.networks import SYSTEM_OHMS, read_network
from pytest_yd.readers.table import Table
from pytest_yd.units import Array, db, quantity, show_hz

_GAIN_STEP = CHANNEL_HZ / 10
# A step must be under 1/2τ for the longest delay that the device could have.
_LONGEST_DELAY = {"direct": 20e-6, "frequency-shifting": 20e-6, "fibre": 250e-6}
_DELAY_APERTURE = 50e3
_GAIN_ERROR = 5.0  # dB from the declared gain beyond which a pad or a wrong setting is likelier
_CLAUSES = ("6.4", "6.6", "6.7", "6.9")
_AT_MAXIMUM = {"6.6": False, "6.7": False, "6.9": True}


class _Sweep:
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

    def serves(self, test: PlannedTest) -> bool:
        if test.clause not in (self.entry.clauses or _CLAUSES):
            return False
        link: Link = test.args["link"]
        at_maximum = test.args.get("at_max", _AT_MAXIMUM.get(test.clause))
        if link.name != self.entry.link or (
            link.adjustable and at_maximum != (self.entry.gain == "max")
        ):
            return False
        if test.clause == "6.7":
            return test.args["port"] in self.ports
        return len(self.ports) == 2 and not link.shift

    def findings(self, test: PlannedTest) -> list[tuple[Limit, Finding]]:
        method = {"6.4": self._ripple, "6.6": self._delay, "6.7": self._vswr, "6.9": self._skirts}
        found = list(method[test.clause](test, test.args["link"]))
        doubts = list(self._doubts(test.clause, test.args["link"]))
        return [
            (
                row,
                replace(
                    f, source="file", unproven=joined("; ", filter(None, [f.unproven, *doubts]))
                ),
            )
            for row, f in found
        ]

    def _doubts(self, clause: str, link: Link) -> Iterator[str]:
        if self._foreign:
            yield msg("the file is not referred to 50 Ω, as A.5 requires; it was converted")
        if clause == "6.7" and self.entry.loss is not None and self.entry.loss.db.any():
            yield msg("a pad in the path hides a mismatch; calibrate at the device's ports")
        if link.shift or len(self.ports) < 2 or not self.network.measured(*self.entry.ports[::-1]):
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

    def _ripple(self, test: PlannedTest, link: Link) -> Findings:
        for span in pass_spans(link):
            chosen, lack = self._select(span, _GAIN_STEP, least=2)
            frequency, gain = self._within(span, chosen, self._gain(chosen))
            for row in test.limits:
                yield row, response.ripple(frequency, gain, ripple_width(row), unproven=lack)

    def _delay(self, test: PlannedTest, link: Link) -> Findings:
        source, to = self.entry.ports
        self._measured(to, source)
        step = 1 / (2 * _LONGEST_DELAY[test.args["device"].transport])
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
            yield test.limits[0], highest(centres, quantity(seconds * 1e6, "µs"), unproven=lack)

    def _vswr(self, test: PlannedTest, link: Link) -> Findings:
        port = self.ports[test.args["port"]]
        self._measured(port, port)
        span = port_span(link, test.args["port"])
        chosen, lack = self._select(span, CHANNEL_HZ)
        ratios = response.vswr(self.network.s[chosen, port - 1, port - 1])
        frequency, ratios = self._within(span, chosen, ratios)
        yield test.limits[0], highest(frequency, quantity(ratios, "VSWR"), unproven=lack)

    def _skirts(self, test: PlannedTest, link: Link) -> Findings:
        sides = [(s, *self._select(s, _GAIN_STEP, 0)) for s in gain_spans(test.limits[0], link)]
        lack = joined("; ", dict.fromkeys((lack for _, _, lack in sides if lack)))
        parts = [
            self._within(s, chosen, self._gain(chosen)) for s, chosen, _ in sides if chosen.any()
        ]
        if not parts:
            raise Inconclusive(lack)
        frequency, gain = np.concatenate(parts, axis=1)
        yield test.limits[0], highest(frequency, quantity(gain, "dB"), unproven=lack)


def claims(entries: Sequence[NetworkFile], tests: Sequence[PlannedTest]) -> Iterator[Claim]:
    sweeps = [_Sweep(entry) for entry in entries]
    for sweep in sweeps:
        served = {test.clause for test in tests if sweep.serves(test)}
        if not served or set(sweep.entry.clauses) - served:
            which = ", ".join(sorted(set(sweep.entry.clauses) - served)) or msg(
                "6.4, 6.6, 6.7 or 6.9"
            )
            cause = msg("fits no test of {which} for this device", which=which)
            cure = msg(
                "Check its link and gain: 6.6 and 6.7 are at minimum gain, and 6.9 at maximum."
            )
            raise InputError(sweep.entry.file, "", cause, cure)
    for test in tests:
        if own := [sweep for sweep in sweeps if sweep.serves(test)]:
            yield Claim(test, [sweep.entry.file for sweep in own], partial(_findings, test, own))


def _findings(test: PlannedTest, sweeps: list[_Sweep], ceiling: Ceiling) -> Findings:
    """Use the sweeps that can decide the test; another counts only where it shows a fail."""
    found: list[tuple[Limit, Finding]] = []
    lacks, sound = [], False
    for sweep in sweeps:
        try:
            own = sweep.findings(test)
        except Inconclusive as lack:
            lacks.append(str(lack))
            continue
        found += own
        sound |= not any(each.unproven for _, each in own)
    if not found:
        raise Inconclusive(joined("; ", dict.fromkeys(lacks)))
    return [(r, f) for r, f in found if not (sound and f.unproven) or f.number > ceiling(r)]
