"""Path losses by the VNA: S21 through the path, over S21 of its two test cables joined."""

from collections.abc import Iterator

import numpy as np

from pytest_yd.calibration.grids import Spans
from pytest_yd.calibration.substitution import AIM_DBM, FIRST_DBM, HIGHEST_DBM, Measured
from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import Array, quantity, show_hz, to_db

SWEEPS = 4
NOISY_DB = 0.3  # a point whose mean is less sure than this is too near the VNA's floor
_MOST_POINTS = 1601


def _even_runs(hz: Array) -> Iterator[Array]:
    """Split frequencies into stretches of one step each, which are what a VNA can sweep."""
    start = 0
    while start < len(hz) - 1:
        stop = start + 1
        while (
            stop + 1 < len(hz)
            and stop - start < _MOST_POINTS - 1
            and abs(hz[stop + 1] - hz[stop] - (hz[start + 1] - hz[start])) < 2
        ):
            stop += 1
        yield hz[start : stop + 1]
        start = stop


class VnaCalibration:
    """Measures the joined test cables at once, then any number of paths at the same frequencies."""

    def __init__(self, bench: Bench, hz: Array) -> None:
        self._bench, self.hz = bench, hz
        text = msg("Join the VNA's two test cables to each other.")
        bench.operator.do(Prompt("calibrate.through", text))
        self._through = self._gains(msg("the direct connection"), HIGHEST_DBM, ())

    def path(self, name: str, passing: Spans = (), highest: float = HIGHEST_DBM) -> Measured:
        """Return a path's loss. Outside `passing`, a lower bound of it is enough."""
        text = msg(
            "Take the path {name!r} off the device and its instrument. Join port 1 of the VNA to "
            "the end where the signal enters, and port 2 to the other. Terminate any other port.",
            name=name,
        )
        self._bench.operator.do(Prompt("calibrate.path", text, {"name": name}))
        gains = self._gains(msg("the path {name!r}", name=name), min(highest, HIGHEST_DBM), passing)
        return Measured(f"paths.{name}", self.hz, self._through - gains)

    def _sweep(self, level: float) -> Array:
        vna = self._bench.role("vna")
        parts: list[Array] = []
        for run in _even_runs(self.hz):
            ends = quantity(run[0], "Hz"), quantity(run[-1], "Hz")
            response = vna.measure("S21", *ends, len(run), quantity(level, "dBm"))
            parts.append(response.s[1 if parts else 0 :])  # neighbours share a point
        return np.concatenate(parts)

    def _gains(self, what: str, highest: float, passing: Spans) -> Array:
        """Begin with a weak signal, and raise it only so far that a preamplifier stays linear."""
        lowest = self._bench.ratings("vna").dbm[0]
        first = max(min(FIRST_DBM, highest), lowest)
        if first > highest:
            raise Inconclusive(
                msg("vna cannot go down to {setting:.1f} dBm; see its min_level", setting=highest)
            )
        most_gain = float(to_db(np.abs(self._sweep(first)).max() ** 2 + 1e-30))
        level = max(first, min(round(AIM_DBM - most_gain), highest))
        sweeps = np.array([self._sweep(level) for _ in range(SWEEPS)])
        size = np.abs(sweeps.mean(axis=0)) + 1e-15
        unsure = 20 * np.log10(1 + sweeps.std(axis=0, ddof=1) / np.sqrt(SWEEPS) / size)
        wanted = [not passing or any(a <= hz <= b for a, b in passing) for hz in self.hz.tolist()]
        if (noisy := self.hz[(unsure > NOISY_DB) & np.array(wanted)]).size:
            raise Inconclusive(
                msg(
                    "through {what}, {frequency} is lost in the VNA's noise: check the "
                    "connections, or leave it out with --span",
                    what=what,
                    frequency=show_hz(noisy[0]),
                )
            )
        return to_db(size**2)
