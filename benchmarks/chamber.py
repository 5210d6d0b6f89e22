"""What the TRP and TIS benchmarks share: a call on lab2 or lab2-arch, and the simulator's truth."""

import argparse

import numpy as np
from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd import sphere
from pytest_yd.bench.simulation import Simulation
from pytest_yd.bench.station import Station
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.handset.bands import BANDS
from pytest_yd.handset.call import Call
from pytest_yd.handset.chamber import Chamber
from pytest_yd.handset.declaration import Mounting
from pytest_yd.handset.patterns import Pattern


def seeds(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    return range(given.first, given.first + given.seeds)


class Trial:
    """handset-x in free space. The seed chooses its antenna as well as the noise."""

    def __init__(self, band, purpose, seed, settings=(), system="conical", **method):
        name = "lab2-arch" if system == "multi-probe" else "lab2"
        bench = load_bench(name, {f"method.{key}": given for key, given in method.items()}).content
        bench = bench.model_copy(
            update={"range": bench.range.model_copy(update={"system": system})}
        )
        device = load_device("handset-x").content
        self._clock = Simulation(
            bench, device, seed, [f"handset.shape={seed}", "bench.ideal=true", *settings]
        )
        self.scene, self.band = self._clock.lab.scene, BANDS[band]
        station = Station(bench, device, self._clock)
        station.progress = lambda work, done, total: None
        chamber = Chamber(station, bench.range, bench.method)
        chamber.mount(Mounting("free-space"), battery=True)
        self.call = Call(
            chamber,
            station.role("call_box"),
            self.band,
            rows.call(purpose, self.band),
            3,
            method.get("ber") == "burst-by-burst",
        )
        self.analyser = station.role("analyser")
        self._began = self._clock.seconds()

    @property
    def seconds(self):
        """Modelled bench time since the handset was mounted."""
        return self._clock.seconds() - self._began

    def error(self, channel, pattern):
        """Return the dB by which a pattern's sum misses the Annex A sum of the true pattern."""
        level = self.scene.handset.eis if pattern.receiving else self.scene.handset.eirp
        _, rings, cuts = pattern.dbm.shape
        theta, phi = map(np.radians, sphere.grid(rings + 1, cuts))
        true = [
            [[level(self.band.name, channel, t, f, p) for f in phi] for t in theta] for p in (0, 1)
        ]
        return (
            pattern.total().magnitude - Pattern(np.array(true), pattern.receiving).total().magnitude
        )
