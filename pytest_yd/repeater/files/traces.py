"""What analysers' exported traces show of a link's emissions."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pytest_yd.config.files import TraceFile
from pytest_yd.errors import Inconclusive, InputError, did_you_mean
from pytest_yd.finding import Finding, highest
from pytest_yd.messages import joined, msg
from pytest_yd.readers.traces import Trace, read_traces
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.files.bounds import Bounds, bounds, power_around, uncovered
from pytest_yd.repeater.fixtures.analyser import CARRIER_WIDTH
from pytest_yd.repeater.regions import Region
from pytest_yd.repeater.response import without_floor
from pytest_yd.repeater.spans import Span
from pytest_yd.units import Array, dbm, hz, mean_power, quantity, show_hz, to_db, to_linear

_NO_CARRIER = msg(
    'no RMS trace shows the carrier; add carrier_power = "..." to its entry in the bench file'
)


@dataclass
class Source:
    """One trace, at the device's port, with the conditions that its entry states."""

    entry: TraceFile
    trace: Trace
    floor: Trace | None
    carriers: tuple[float, ...]  # the hertz of those that were on
    _bounds: dict[float, Bounds | None] = field(default_factory=dict)

    def bounds(self, bandwidth: float) -> Bounds | None:
        if bandwidth not in self._bounds:
            self._bounds[bandwidth] = bounds(self.trace, bandwidth)
        return self._bounds[bandwidth]

    def carrier(self) -> float | None:
        """Return the carriers' total power, if the trace spans them."""
        low, high = self.carriers[0], self.carriers[-1]
        if high - low < CARRIER_WIDTH:
            return power_around(self.trace, (low + high) / 2, high - low + CARRIER_WIDTH)
        each = [power_around(self.trace, f, CARRIER_WIDTH) for f in (low, high)]
        return None if None in each else float(to_db(to_linear(np.array(each)).sum()))

    def above_floor(self, frequency: float, bandwidth: float) -> float:
        """Return dB over the floor file's trace, or else over this trace's quietest tenth."""
        level = mean_power(
            self.trace.level[np.abs(self.trace.frequency - frequency) <= bandwidth / 2]
        )
        if self.floor is not None:
            return float(level - np.interp(frequency, self.floor.frequency, self.floor.level))
        return float(level - np.percentile(self.trace.level, 10))


def _at_port(entry: TraceFile, trace: Trace) -> Trace:
    """Apply what the entry states. Its loss takes the place of the analyser's own offset."""
    rbw = None if entry.rbw is None else hz(entry.rbw)
    for name, stated, own in (
        ("rbw", rbw, trace.rbw),
        ("detector", entry.detector, trace.detector),
    ):
        # Keysight's "average" is RMS when it averages power, which not every export says.
        if stated and own and stated != own and (stated, own) != ("rms", "average"):
            cause = msg(
                "its header gives {own}, and its entry in the bench file {stated}",
                own=own,
                stated=stated,
            )
            raise InputError(entry.file, name, cause, msg("Take the key out of the entry."))
    trace = replace(trace, rbw=rbw or trace.rbw, detector=entry.detector or trace.detector)
    if entry.loss is None:
        if trace.offset <= 0:
            cause = msg("the loss from the device's port to the analyser is not known")
            raise InputError(
                entry.file,
                "",
                cause,
                msg('Add loss = "30 dB" (or "0 dB") to its entry in the bench file.'),
            )
        return trace
    known = (trace.frequency >= entry.loss.hz[0]) & (trace.frequency <= entry.loss.hz[-1])
    if known.sum() < 2:
        cause = msg("{loss} does not reach the trace's frequencies", loss=entry.loss.name)
        raise InputError(entry.file, "", cause, msg("Measure the loss there."))
    level = trace.level[known] - trace.offset + entry.loss.over(trace.frequency[known])
    return replace(trace, frequency=trace.frequency[known], level=level)


def sources_of(entry: TraceFile, carriers: tuple[float, ...]) -> list[Source]:
    traces = read_traces(entry.file, entry.hints)
    names = [trace.name for trace in traces]
    if entry.trace and entry.trace not in names:
        cause = msg("has no trace {trace!r} with data", trace=entry.trace)
        raise InputError(entry.file, "", cause, did_you_mean(entry.trace, names))
    floors = read_traces(entry.floor, entry.hints) if entry.floor else []
    if entry.floor and len(floors) > 1:
        raise InputError(
            entry.floor,
            "",
            msg("holds {count} traces", count=len(floors)),
            msg("Export the floor alone."),
        )
    floor = _at_port(entry, floors[0]) if floors else None
    chosen = [trace for trace in traces if entry.trace in ("", trace.name)]
    return [Source(entry, _at_port(entry, trace), floor, carriers) for trace in chosen]


def not_at_full_power(
    link: Link, sources: list[Source], low: float, high: float, in_mask: bool
) -> str:
    """Return why traces under one load do not show a carrier of `low` to `high` dBm, if so."""
    shown = [(s.carrier(), s.trace.detector == "rms", s) for s in sources]
    shown += [
        (dbm(s.entry.carrier_power), True, s) for s in sources if s.entry.carrier_power is not None
    ]
    for level, exact, source in shown:
        if level is not None and (level < low or (exact and level > high)):
            return msg(
                "{file}: it shows a carrier of {level:.1f} dBm where {rated:g} dBm is rated; "
                "check its entry's carriers and loss",
                file=source.entry.file.name,
                level=level,
                rated=dbm(link.max_power),
            )
    if in_mask and not any(level is not None and exact for level, exact, _ in shown):
        return _NO_CARRIER
    return ""


def carrier_power(sources: list[Source]) -> tuple[float, list[Path]]:
    """Return the reference of dBc: the lowest of what is stated and what RMS traces show."""
    levels = [dbm(s.entry.carrier_power) for s in sources if s.entry.carrier_power is not None]
    files = []
    for source in sources:
        trace, shown = source.trace, source.carrier()
        if shown is not None and trace.detector == "rms" and not trace.doubts:
            levels.append(shown)
            files.append(source.entry.file)
    if not levels:
        raise Inconclusive(_NO_CARRIER)
    return min(levels), files


def highest_emission(
    where: Region, sources: list[Source], carrier: float, criterion: float
) -> Finding:
    """Return the highest emission in a region, in dBm less `carrier`.

    A trace with another bandwidth or detector than the region's gives only a lower and an upper
    bound. A lower bound over the `criterion` is a fail; only upper bounds under it are a pass.
    """
    bandwidth, spans = where.bandwidth, where.spans
    if where.rbw < bandwidth:  # the window lies wholly inside the row
        spans = [(start + bandwidth / 2, stop - bandwidth / 2) for start, stop in spans]
    pairs = [(source, found) for source in sources if (found := source.bounds(bandwidth))]
    pairs.sort(key=lambda pair: (bool(pair[1].lack), pair[1].rank))

    def referred(found: Bounds, levels: Array, chosen: np.ndarray) -> Array:
        return np.asarray(levels[chosen] + where.weight(found.hz[chosen]) - carrier)

    near_floor = False
    for source, found in pairs:
        inside = found.inside(spans)
        least = referred(found, found.low, inside)
        if least.max(initial=-math.inf) > criterion:
            above = source.above_floor(found.hz[inside][least.argmax()], bandwidth)
            if without_floor(least.max(), least.max() - above) > criterion:
                shown = least + (found.high - found.low)[inside][least.argmax()]
                return highest(found.hz[inside], quantity(shown, where.unit))
            near_floor = True

    # Each stretch of the row goes to the trace that bounds it most closely.
    parts, remaining, lacks, over = [], spans, [], ""
    for source, found in pairs:
        chosen = found.touching(remaining)
        if chosen.any():
            most, name = referred(found, found.high, chosen), source.entry.file.name
            parts.append((found.hz[chosen], most))
            remaining = uncovered(remaining, found.cover(where.spans))
            lacks += [msg("{name}: {lack}", name=name, lack=found.lack)] if found.lack else []
            if most.max() > criterion:
                edge = msg(
                    "the reading is over the limit only at the row's edge; sweep the row alone"
                )
                over = msg("{name}: {looseness}", name=name, looseness=found.looseness or edge)
            elif most.max() + found.slack > criterion:
                lacks.append(
                    msg(
                        "{name}: its point spacing and VBW may hide {slack:.1f} dB, which is more "
                        "than the margin",
                        name=name,
                        slack=found.slack,
                    )
                )
    if remaining:
        lacks.append(msg("no trace covers {remaining}", remaining=_ranges(remaining)))
    if not parts:
        raise Inconclusive(lacks[0])
    if near_floor:
        over = msg(
            "the reading may be the analyser's own noise; "
            'add floor = "FILE" to its entry in the bench file'
        )
        if any(source.floor for source in sources):
            over = msg("the reading is too near the floor; use a preamplifier and less loss")
    frequency, level = np.concatenate(parts, axis=1)
    order = frequency.argsort()
    doubt = joined("; ", dict.fromkeys(filter(None, [*lacks, over])))
    return highest(frequency[order], quantity(level[order], where.unit), doubt=doubt)


def _ranges(spans: list[Span]) -> str:
    texts = [
        msg("{low} to {high}", low=show_hz(round(start)), high=show_hz(round(stop)))
        for start, stop in spans
    ]
    return joined(", ", texts[:6]) + (", …" if texts[6:] else "")
