"""What was understood of a file, as plain data and as lines for a person."""

import math
from typing import Any

import numpy as np

from pytest_yd.readers.any_file import Content
from pytest_yd.readers.losses import LossTable
from pytest_yd.readers.networks import Network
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
        facts["doubts"] = [f"it comes from {solver}, so it is not a measurement"]
        lines.append(f"  cannot be judged: {facts['doubts'][0]}")
    for key, listed in (("used", table.used), ("left", table.left)):
        facts[key] = items = list(dict.fromkeys(listed))
        more = f"; and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
        lines.append(f"{key}: {'; '.join(items[:_SHOWN]) or 'nothing'}{more}")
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
    return facts, f"{len(frequency)} points, {show_hz(start)} to {show_hz(stop)}"


def _loss(found: LossTable) -> tuple[dict[str, Any], list[str]]:
    facts, sweep = _sweep(found.frequency)
    lines = [f"{found.label}: {sweep}"]
    for key, word, at in (
        ("min", "lowest", found.db.argmin()),
        ("max", "highest", found.db.argmax()),
    ):
        facts[f"{key}_{found.quantity}_db"] = float(found.db[at])
        lines.append(f"  {word}: {found.db[at]:.2f} dB at {show_hz(found.frequency[at])}")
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
        "doubts": pattern.doubts,
    }
    where = (
        show_hz(pattern.frequency) if pattern.frequency else "a frequency that it does not state"
    )
    return facts, [
        f"{pattern.quantity} at {where}: {name} {total:.3f} {unit}, "
        f"best direction {pattern.peak:.2f} {'dBi' if unit == 'dB' else unit}",
        "  grid: theta every {:.4g}°, phi every {:.4g}°".format(*pattern.steps)
        + f" (N = {rings + 1}, M = {m})",
        f"  read from: {'; '.join(pattern.sources)}",
        *(f"  note: {note}" for note in pattern.notes),
        *(f"  cannot pass: {doubt}" for doubt in pattern.doubts),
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
    unknown = 'not in the file; to judge it, add {} = "{}" to its entry in the bench file'
    return facts, [
        f"trace {trace.name}: {sweep}, levels in {trace.unit}",
        f"  peak: {trace.level[peak]:.2f} dBm at {show_hz(trace.frequency[peak])}",
        f"  RBW: {show_hz(trace.rbw) if trace.rbw else unknown.format('rbw', '100 kHz')}",
        f"  detector: {trace.detector or unknown.format('detector', 'rms')}",
        f"  offset already in the levels: {trace.offset:g} dB",
        *(f"  cannot pass: {doubt}" for doubt in trace.doubts),
    ]


def _network(network: Network) -> tuple[dict[str, Any], list[str]]:
    facts, sweep = _sweep(network.frequency)
    ohms = "/".join(f"{ohm:g}" for ohm in np.unique(network.ohms))
    lines = [f"{network.ports}-port network: {sweep}, referred to {ohms} Ω"]
    worst: list[float | None] = []
    for port in range(1, network.ports + 1):
        vswr, measured = float(network.vswr(port).max()), network.measured(port, port)
        worst.append(vswr if measured and math.isfinite(vswr) else None)
        shown = f"{vswr:.3f}" if math.isfinite(vswr) else "unbounded (a reflection of 1 or more)"
        lines.append(f"  port {port}: " + (f"highest VSWR {shown}" if measured else "not measured"))
    for to, source in [pair for pair in network.pairs() if pair[0] != pair[1]][:_SHOWN]:
        gain = network.gain(to, source)
        at = show_hz(network.frequency[gain.argmax()])
        lines.append(f"  S{to}{source}: highest {gain.max():.2f} dB, at {at}")
    facts |= {"ports": network.ports, "max_vswr": worst, "z0_ohm": network.ohms.tolist()}
    return {"kind": "network", **facts}, lines
