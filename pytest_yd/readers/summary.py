"""What was understood of a file, as plain data and as lines for a person."""

import math
from typing import Any

import numpy as np

from pytest_yd.messages import joined, msg
from pytest_yd.readers.any_file import Content
from pytest_yd.readers.losses import LossTable
from pytest_yd.readers.networks import Network
from pytest_yd.readers.networks.network import not_corrected
from pytest_yd.readers.patterns import Pattern
from pytest_yd.readers.solvers import solver_of
from pytest_yd.readers.table import Table
from pytest_yd.readers.traces import Trace
from pytest_yd.units import Array, show_hz

_SHOWN = 20
_TOTALS = {
    "EIRP": ("trp_dbm", "TRP", "dBm"),
    "EIS": ("tis_dbm", "TIS", "dBm"),
    "gain": ("efficiency_db", "efficiency", "dB"),
}


def account(table: Table, content: Content) -> tuple[dict[str, Any], list[str]]:
    """Return what a file holds, with what was used of it and what was left."""
    facts, lines = summarise(content)
    if isinstance(content, Network) and (solver := solver_of(table)):
        why = msg("it comes from {solver}, so it is not a measurement", solver=solver)
        facts["doubts"].append(why)
        lines.append("  " + msg("cannot be judged: {why}", why=why))
    for key, listed in (("used", table.used), ("left", table.left)):
        facts[key] = items = list(dict.fromkeys(listed))
        shown = items[:_SHOWN] or [msg("nothing")]
        if len(items) > _SHOWN:
            shown.append(msg("and {count} more", count=len(items) - _SHOWN))
        lines.append(
            msg("used: {items}" if key == "used" else "left: {items}", items=joined("; ", shown))
        )
    return facts, lines


def summarise(content: Content) -> tuple[dict[str, Any], list[str]]:
    if isinstance(content, LossTable):
        return _loss(content)
    if isinstance(content, Network):
        return _network(content)
    patterns = [_pattern(item) for item in content if isinstance(item, Pattern)]
    traces = [_trace(item) for item in content if isinstance(item, Trace)]
    lines = [line for _, part in patterns + traces for line in part]
    if patterns:
        return {"kind": "pattern", "results": [facts for facts, _ in patterns]}, lines
    return {"kind": "trace", **traces[0][0], "traces": [facts for facts, _ in traces]}, lines


def _sweep(frequency: Array) -> tuple[dict[str, Any], str]:
    start, stop = float(frequency[0]), float(frequency[-1])
    facts = {"points": len(frequency), "start_hz": start, "stop_hz": stop}
    return facts, msg(
        "{count} points, {start} to {stop}",
        count=len(frequency),
        start=show_hz(start),
        stop=show_hz(stop),
    )


def _loss(found: LossTable) -> tuple[dict[str, Any], list[str]]:
    facts, sweep = _sweep(found.frequency)
    lines = [msg("{label}: {sweep}", label=msg(found.label), sweep=sweep)]
    for key, word, at in (
        ("min", msg("lowest"), found.db.argmin()),
        ("max", msg("highest"), found.db.argmax()),
    ):
        facts[f"{key}_{found.quantity}_db"] = float(found.db[at])
        lines.append(
            "  "
            + msg(
                "{word}: {db:.2f} dB at {frequency}",
                word=word,
                db=found.db[at],
                frequency=show_hz(found.frequency[at]),
            )
        )
    return {"kind": found.quantity, **facts}, lines


def _pattern(pattern: Pattern) -> tuple[dict[str, Any], list[str]]:
    key, name, unit = _TOTALS[pattern.quantity]
    (rings, m), total = pattern.theta.shape, pattern.total
    facts = {
        "frequency_hz": pattern.frequency,
        key: total,
        "quantity": pattern.quantity,
        "peak_db": pattern.peak,
        "n": rings + 1,
        "m": m,
        "channel": pattern.channel,
        "own_total": pattern.own_total,
        "doubts": pattern.doubts,
    }
    where = (
        show_hz(pattern.frequency)
        if pattern.frequency
        else msg("a frequency that it does not state")
        if pattern.channel is None
        else msg("channel {channel}", channel=pattern.channel)
    )
    return facts, [
        msg(
            "{quantity} at {where}: {name} {total:.3f} {unit}, best direction {peak:.2f} {of_peak}",
            quantity=msg(pattern.quantity),
            where=where,
            name=msg(name),
            total=total,
            unit=unit,
            peak=pattern.peak,
            of_peak="dBi" if unit == "dB" else unit,
        ),
        "  "
        + msg(
            "grid: theta every {theta:.4g}°, phi every {phi:.4g}°",
            theta=pattern.steps[0],
            phi=pattern.steps[1],
        )
        + f" (N = {rings + 1}, M = {m})",
        "  " + msg("read from: {sources}", sources=joined("; ", pattern.sources)),
        *("  " + msg("note: {note}", note=note) for note in pattern.notes),
        *("  " + msg("cannot pass: {doubt}", doubt=doubt) for doubt in pattern.doubts),
    ]


def _trace(trace: Trace) -> tuple[dict[str, Any], list[str]]:
    facts, sweep = _sweep(trace.frequency)
    peak = int(trace.level.argmax())
    facts |= {
        "peak_hz": float(trace.frequency[peak]),
        "peak_dbm": float(trace.level[peak]),
        "unit": trace.unit,
        "rbw_hz": trace.rbw,
        "detector": trace.detector,
        "offset_db": trace.offset,
        "doubts": trace.doubts,
    }
    unknown = msg("not in the file; to judge it, add {line} to its entry in the bench file")
    rbw = show_hz(trace.rbw) if trace.rbw else msg(unknown, line='rbw = "100 kHz"')
    detector = msg(trace.detector or "") or msg(unknown, line='detector = "rms"')
    return facts, [
        msg(
            "trace {trace}: {sweep}, levels in {unit}",
            trace=trace.name,
            sweep=sweep,
            unit=trace.unit,
        ),
        "  "
        + msg(
            "peak: {level:.2f} dBm at {frequency}",
            level=trace.level[peak],
            frequency=show_hz(trace.frequency[peak]),
        ),
        "  " + msg("RBW: {rbw}", rbw=rbw),
        "  " + msg("detector: {detector}", detector=detector),
        "  " + msg("offset already in the levels: {offset:g} dB", offset=trace.offset),
        *("  " + msg("cannot pass: {doubt}", doubt=doubt) for doubt in trace.doubts),
    ]


def _network(network: Network) -> tuple[dict[str, Any], list[str]]:
    facts, sweep = _sweep(network.frequency)
    ohms = "/".join(f"{ohm:g}" for ohm in np.unique(network.ohms))
    lines = [
        msg(
            "{ports}-port network: {sweep}, referred to {ohms} Ω",
            ports=network.ports,
            sweep=sweep,
            ohms=ohms,
        )
    ]
    worst: list[float | None] = []
    for port in range(1, network.ports + 1):
        vswr, measured = float(network.vswr(port).max()), network.measured(port, port)
        worst.append(vswr if measured and math.isfinite(vswr) else None)
        shown = (
            f"{vswr:.3f}" if math.isfinite(vswr) else msg("unbounded (a reflection of 1 or more)")
        )
        lines.append(
            "  "
            + msg("port {port}: ", port=port)
            + (msg("highest VSWR {vswr}", vswr=shown) if measured else msg("not measured"))
        )
    for to, source in [pair for pair in network.pairs() if pair[0] != pair[1]][:_SHOWN]:
        gain = network.gain(to, source)
        at = show_hz(network.frequency[gain.argmax()])
        lines.append(
            "  "
            + msg(
                "S{to}{source}: highest {gain:.2f} dB, at {at}",
                to=to,
                source=source,
                gain=gain.max(),
                at=at,
            )
        )
    facts["doubts"] = [not_corrected(pair) for pair in network.uncorrected]
    lines += ["  " + msg("cannot be judged: {why}", why=why) for why in facts["doubts"]]
    facts |= {"ports": network.ports, "max_vswr": worst, "z0_ohm": network.ohms.tolist()}
    return {"kind": "network", **facts}, lines
