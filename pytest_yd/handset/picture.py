"""The range as a picture, drawn from the bench file."""

from dataclasses import replace
from itertools import pairwise

from pytest_yd.config.range import Range
from pytest_yd.handset.declaration import Mounting
from pytest_yd.messages import msg
from pytest_yd.roles.station import Bench
from pytest_yd.roles.wiring import Box, Cable, Wiring

_HOLDERS = {
    "free-space": msg("free-space holder"),
    "left-ear": msg("head phantom, left ear"),
    "right-ear": msg("head phantom, right ear"),
}
_POSITIONER = Box("positioner", "positioner")


def _antenna(described: Range) -> Box:
    if described.is_arch:
        return Box("antenna", msg("arch of probes"), f"{len(described.probes)} × θ / φ")
    return Box(
        "antenna", msg("measurement antenna"), "" if described.polarisation == "switch" else "θ / φ"
    )


def with_antenna(described: Range, antenna: str, where: str, link: str = "uplink") -> Wiring:
    """Return the range with a "dipole" or a "loop" in the handset's place, fed by the generator.

    For the downlink the signal goes the other way: out through the call box's cable.
    """
    own = [Box("probe cable", msg("probe cable")), Box(antenna, msg(antenna), where)]
    switch = [Box("switch", "switch", "θ / φ")] if described.polarisation == "switch" else []
    between = [*own, _antenna(described), *switch]
    between = between[::-1] if link == "downlink" else between
    line = [Box("generator", "generator"), *between, Box("analyser", "analyser")]
    cables = [
        Cable(above.key, below.key, radiated={above.key, below.key} == {antenna, "antenna"})
        for above, below in pairwise(line)
    ]
    if link == "downlink":
        cables[0] = replace(cables[0], port=(msg("the call box's cable"),))
    rows = ((box, _POSITIONER) if box.key == antenna else (box,) for box in line)
    return Wiring(f"{antenna}/{link}", tuple(rows), (*cables, Cable(_POSITIONER.key, antenna)))


def mounted(bench: Bench, described: Range, mounting: Mounting | None) -> Wiring:
    """Return the range with each instrument on its own cable; with no `mounting`, it is empty."""
    instruments = [Box(role, role) for role in ("analyser", "call_box") if bench.has(role)]
    switched = described.polarisation == "switch"
    line = [
        *([Box("switch", "switch", "θ / φ")] if switched else []),
        _antenna(described),
    ]
    if mounting:
        line += Box("handset", msg("handset")), Box(mounting.position, _HOLDERS[mounting.position])
    line.append(_POSITIONER)
    cables = [Cable(each.key, line[0].key) for each in instruments]
    for above, below in pairwise(line):
        cables.append(Cable(above.key, below.key, radiated=above.key == "antenna"))
    rows = [tuple(instruments), *((box,) for box in line)]
    return Wiring(
        mounting.position if mounting else "empty", tuple(filter(None, rows)), tuple(cables)
    )
