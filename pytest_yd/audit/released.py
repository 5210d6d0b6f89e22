"""The plan of edition 1, for any device, so that its runs are held to what was asked of them.

Nothing here may follow today's clauses. Rows come from the run's own limit files, once those are
known to be the released ones.
"""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from itertools import product

from pytest_yd.config.handset import Handset
from pytest_yd.config.identity import Device
from pytest_yd.config.repeater import Link, Repeater
from pytest_yd.config.toml import read_toml
from pytest_yd.judging.limits import Limit, Tables
from pytest_yd.units import dbm, hz, value

LIMITS = {
    "repeater": "1676ff22d244a33cca7d93f1ea97ba7e930a0210c34d34b3bdfb9cbf1cd2bd52",
    "handset": "385478c265b65484704790654f6b71f31ff43ad0792f7e6815d4b7c2363be40a",
}
_CHANNELS = {"gsm900": (975, 38, 124), "gsm1800": (512, 661, 885), "cdma800": (1013, 384, 777)}

Axis = dict[str, bool]  # a part of an ID -> whether it makes the test exempt
Tests = Iterator[tuple[str, bool]]


def fingerprint(tables: Tables) -> str:
    """Return a hash of what limit files say, whatever their comments and line ends."""
    content = {path.name: read_toml(path) for path in tables.files}
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def first_plan(device: Device, tables: Tables) -> dict[str, bool]:
    """Return each test's ID, and whether the device was exempt from it."""
    if isinstance(device, Handset):
        return {f"YD1484::{name}": exempt for name, exempt in _handset(device)}
    assert isinstance(device, Repeater)
    parts = (_radio(device, tables), _extremes(device, tables), _others(device, tables))
    return {f"YD1596::{name}": exempt for part in parts for name, exempt in part}


def _each(names: str, *axes: Axis | Iterable[str], exempt: bool = False) -> Tests:
    cases = [axis if isinstance(axis, dict) else dict.fromkeys(axis, False) for axis in axes]
    for name, parts in product(names.split(), product(*(axis.items() for axis in cases))):
        case = "-".join(part for part, _ in parts)
        yield f"{name}[{case}]" if case else name, exempt or any(no for _, no in parts)


def _rows(tables: Tables, prefix: str) -> list[str]:
    return [row.key.removeprefix(f"{prefix}.").replace("_", "-") for row in tables.group(prefix)]


def _covered(row: Limit, low: float, high: float) -> bool:
    """Return whether nothing is left of a row outside the gap around the carriers."""
    within = hz(row["within"]) if "within" in row.numbers else math.inf
    start, stop = max(hz(row["start"]), low - within), min(hz(row["stop"]), high + within)
    below = min(stop, low - hz(row["beyond"])) - start
    above = stop - max(start, high + hz(row["beyond"]))
    return below <= 1 and above <= 1


def _gains(link: Link) -> Axis:
    return {"max-gain": False, "min-gain": not link.adjustable}


def _no_noise_limit(device: Repeater, link: Link) -> bool:
    return device.coupled and link.direction == "forward"


def _radio(device: Repeater, tables: Tables) -> Tests:
    for unit in device.units:
        name = [unit.name]
        yield from _each("6.1-max-power 6.2-alc 6.3.1-max-gain", name)
        yield from _each("6.3.2-gain-range 6.3.3-gain-steps", name, exempt=not unit.adjustable)
        yield from _each("6.4-ripple", name, _gains(unit))
        yield from _each("6.7-vswr", name, ("input", "output"))
        yield from _each(
            "6.8-noise-figure", name, _gains(unit), exempt=_no_noise_limit(device, unit)
        )
    for link in device.links:
        name = [link.name]
        yield from _each("5-band 6.6-delay 6.11-rho", name)
        yield from _each("6.5-frequency-error", name, ("low", "middle", "high"))
        yield from _each("6.5-frequency-step", name, exempt=device.kind == "wideband")
        yield from _each("6.9-out-of-band-gain", name, _rows(tables, "out_of_band"))
        yield from _each("6.12-rho", name, ("lowest", "highest"))
        spurious = {
            row.key.rpartition(".")[2]: _covered(row, link.channels[0], link.channels[-1])
            for row in tables.group("spurious.general") + tables.group(f"spurious.{link.direction}")
        }
        yield from _each("6.12-spurious", name, spurious)
        for load in ("middle", "lowest", "highest", "two"):
            loads = dict.fromkeys(
                (load, f"{load}-overdriven"),
                load != "middle" and link.channels[-1] - link.channels[0] < 1.25e6 - 1,
            )
            tag = "several" if load == "two" else "one"
            mask = [row.key.split(".")[1] for row in tables.group("mask") if tag in row.tags]
            yield from _each("6.10.1-mask", name, loads, mask)
            yield from _each("6.10.2-spurious", name, spurious, loads)
        blocking = {
            r.key.partition(".")[2]: _covered(r, *link.band) for r in tables.group("blocking")
        }
        yield from _each("6.14-blocking", name, blocking)
    band, middle = tables["band.forward"], device.links[0].middle
    for side, khz in product((-1, 1), (1250, 2500, 3750)):
        inside = (band.low or 0) <= (middle + side * khz * 1e3) / 1e6 <= (band.high or 0)
        case = f"{'above' if side > 0 else 'below'}-{khz}k"
        yield from _each("6.13-output-intermodulation", [case], exempt=not inside)


def _supplies(device: Repeater, tables: Tables) -> list[str]:
    nominal, named = abs(value(device.supply.voltage, "V")), tables[f"supply.{device.supply.kind}"]
    shares = tables["supply.share"].numbers
    volts = [round(nominal * value(share, "%") / 100, 6) for share in shares.values()]
    if nominal != value(named["nominal"], "V"):
        return list(shares)
    return [*shares, *(f"{end}-named" for end in shares if value(named[end], "V") not in volts)]


def _extremes(device: Repeater, tables: Tables) -> Tests:
    climates = {"8.2": "cold", "8.3": "heat", "8.4": "damp"}
    conditions = {clause: [name, f"after-{name}"] for clause, name in climates.items()}
    links = [link.name for link in device.links]
    for clause, under in (conditions | {"10": _supplies(device, tables)}).items():
        for unit in device.units:
            yield from _each(f"{clause}-max-gain {clause}-max-power", under, [unit.name])
            exempt = _no_noise_limit(device, unit)
            yield from _each(
                f"{clause}-noise-figure", under, [unit.name], _gains(unit), exempt=exempt
            )
        yield from _each(f"{clause}-frequency-error", under, links, ("low", "middle", "high"))
        if clause in climates:
            yield from _each(f"{clause}-rho", under, links)


def _others(device: Repeater, tables: Tables) -> Tests:
    most = dbm(tables["managed"]["up_to"]) + 1e-9
    small = device.indoor and all(dbm(link.max_power) <= most for link in device.links)
    unmanaged, no_port = small and not device.managed, not device.supply.telecom_port
    alarms = dict.fromkeys(_rows(tables, "alarm"), False)
    alarms["self-oscillation"] = not device.self_oscillation_alarm
    ports = dict.fromkeys(("local", "remote"), device.indoor)
    yield from _each("4.1-ambient 7.1-managed 9.3.1-touch-current 11-emc")
    yield from _each("4.3-uncertainty", _rows(tables, "uncertainty"))
    yield from _each("7.1-indicator", _rows(tables, "indicator"))
    yield from _each("7.2-query-power 7.2-query-gain 7.2-query-settings", exempt=unmanaged)
    yield from _each(
        "7.2-query-record 7.5-record-is-kept", ("operations", "faults"), exempt=unmanaged
    )
    yield from _each("7.3-alarm", alarms, exempt=unmanaged)
    yield from _each("7.4-set-threshold 7.4-switch-amplifier 7.4-set-gain", ports)
    yield from _each("7.4-set-frequency", ports, exempt=device.kind == "wideband")
    yield from _each("7.5-login", _rows(tables, "login"), exempt=unmanaged)
    yield from _each("9.1-earth-bond", exempt=not device.supply.earthed)
    yield from _each("9.2.1-withstand", ("enclosure", "secondary", "primary"))
    yield from _each("9.2.2-withstand", ("handled", "other"), exempt=no_port)
    yield from _each("9.3.2-port-touch-current", exempt=no_port)
    for row in tables.group("equipment"):
        yield f"{row.clause}-equipment", False


def _handset(device: Handset) -> Tests:
    mountings, no_head = [mounting.name for mounting in device.mountings], not device.portable
    yield from _each("4.2-phantom-bubbles B.1-phantom B.2-recipe", exempt=no_head)
    yield from _each("B.2-liquid", ("900MHz", "1800MHz"), exempt=no_head)
    yield from _each("4.3.2-no-cable", mountings)
    yield from _each("5.2-analyser-levels", device.bands, mountings)
    for technology, power, receiver, other in (
        ("cdma", "5.3", "6.1", "cdma800"),
        ("gsm", "5.4", "6.2", "gsm900"),
    ):
        own: list[str] = [band for band in device.bands if band.startswith(technology)]
        for band in own or [other]:
            name = {band: False} if own else {technology: True}
            channels = [f"ch{channel}" for channel in _CHANNELS[band]]
            yield from _each(f"{power}-trp {receiver}-tis", name, mountings, channels)
            yield from _each(f"{receiver}-intermediate-channels", name, mountings)
    yield from _each("C.1-range-length", device.bands)
    yield from _each("C.2-probe-symmetry")
    polarised = ("theta-polarised", "phi-polarised")
    yield from _each("C.4.1-ripple C.4.2-ripple", ("920MHz", "1790MHz"), polarised)
    yield from (("D.1-budget[trp]", False), ("D.2-budget[tis]", False))
