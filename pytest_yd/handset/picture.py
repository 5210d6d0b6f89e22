"""The range as a picture, drawn from the bench file."""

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


def mounted(bench: Bench, described: Range, mounting: Mounting) -> Wiring:
    instruments = [Box(role, role) for role in ("analyser", "call_box") if bench.has(role)]
    switched = described.polarisation == "switch"
    line = [
        *([Box("switch", "switch", "θ / φ")] if switched else []),
        Box("antenna", msg("measurement antenna"), "" if switched else "θ / φ"),
        Box("handset", msg("handset")),
        Box(mounting.position, _HOLDERS[mounting.position]),
        Box("positioner", "positioner"),
    ]
    cables = [Cable(each.key, line[0].key) for each in instruments]
    for above, below in pairwise(line):
        cables.append(Cable(above.key, below.key, radiated=below.key == "handset"))
    rows = [tuple(instruments), *((box,) for box in line)]
    return Wiring(mounting.position, tuple(filter(None, rows)), tuple(cables))
