"""How far a healthy bench may be from its own file: the one allowance that its checks share.

A check compares readings of two instruments through one or two paths. Each instrument may be off by
its stated accuracy, and each stated loss by a little more with every gigahertz:

    allowance = max(Σ accuracy, 1 dB) + paths · 0.1 dB/GHz · f

The errors are added, and not combined as a root sum of squares, since a bench whose instruments are
all within their data sheets must pass. What lies within the allowance is not ignored: it still
counts against the margin of each result (`judging.paths`).
"""

from contextlib import suppress

from pytest_yd import units
from pytest_yd.config.bench import BenchFile

LEAST_DB = 1.0  # for the instruments together; also where the bench file states no accuracy
PATH_DB_PER_GHZ = 0.1  # assumed: mismatch, and connectors that are made again
# role -> its table under [equipment], and the keys there that affect a level
_STATED = {
    **dict.fromkeys(
        ("generator", "generator2", "generator3"), ("cdma_generator", "level_accuracy")
    ),
    "blocker": ("rf_generator", "level_accuracy"),
    "analyser": ("analyser", "level_accuracy", "flatness"),
    "power_meter": ("power_meter", "level_accuracy"),
    "noise_source": ("noise_source", "enr_accuracy"),
}


def accuracy(config: BenchFile, role: str) -> float:
    """Return the dB by which the bench file says that an instrument's level may be off."""
    table, *keys = _STATED.get(role, ("",))
    total = 0.0
    for key in keys:
        with suppress(ValueError):  # a standard's own check of [equipment] names a wrong entry
            stated = str(config.equipment.get(table, {}).get(key, "0 dB")).lstrip("±")
            total += abs(units.db(units.parse(stated)))
    return total


def for_paths(count: int, hz: float) -> float:
    return count * PATH_DB_PER_GHZ * hz / 1e9


def allowance(config: BenchFile, roles: tuple[str, ...], paths: int, hz: float) -> float:
    """Return the dB by which these instruments may disagree, through so many paths."""
    return max(sum(accuracy(config, role) for role in roles), LEAST_DB) + for_paths(paths, hz)
