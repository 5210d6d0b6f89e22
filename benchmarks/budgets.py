"""How many of a healthy bench's errors lie within the evaluated uncertainty (simulated).

    python benchmarks/budgets.py [BENCHES] [FIRST SEED]

Each bench is lab2 with every instrument off by a random amount within its declared accuracy, each
path off as its assumed calibration allows, and mismatch at a random phase at each junction. The
error is the measured value less that of the same device on an ideal bench.
"""

import math
import sys
from collections import defaultdict

import numpy as np

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.plugin.dry_run import dry_run
from pytest_yd.running.setup import RunSetup

TESTS = {
    "output_power": "6.1-max-power[forward]",
    "alc": "6.2-alc[forward]",
    "gain": "6.3.1-max-gain[forward]",
    "ripple": "6.4-ripple[forward-max-gain]",
    "frequency_error": "6.5-frequency-error[forward-middle]",
    "delay": "6.6-delay[forward]",
    "vswr": "6.7-vswr[forward-input]",
    "noise_figure": "6.8-noise-figure[reverse-max-gain]",
    "out_of_band_gain": "6.9-out-of-band-gain[forward-first]",
    "spurious_to_2200mhz": "6.10.2-spurious[forward-30m-1g-middle]",
    "rho": "6.11-rho[forward]",
}
DEVICE = ("forward.spur=500MHz:-40dBm",)
ACCURACY_DB = {"generator": 0.5, "analyser": 0.3, "power_meter": 0.1}  # as lab2 declares them
MISMATCH_DB = 0.122  # VSWR 1.15 against 1.5
# The junctions of each path at which there is mismatch.
JUNCTIONS = {"input": 1, "output": 2, "power_meter": 1, "forward-reject": 2, "noise_input": 1}
ENR_DB, PATH_SIGMA_DB = 0.08, 0.05


def healthy(seed):
    rng = np.random.default_rng([seed, 27])
    settings = [
        f"bench.level.{r}={rng.uniform(-most, most):.4f}dB" for r, most in ACCURACY_DB.items()
    ]
    for path, junctions in JUNCTIONS.items():
        off = rng.normal(0, PATH_SIGMA_DB) + (path == "noise_input") * rng.uniform(-ENR_DB, ENR_DB)
        off += MISMATCH_DB * np.cos(rng.uniform(0, 2 * math.pi, junctions)).sum()
        settings.append(f"bench.loss.{path}={off:.4f}dB")
    return settings + [f"bench.mismatch.{p}={MISMATCH_DB}dB" for p in ("vna_input", "vna_output")]


def measure(settings, seed, keys):
    """Return each quantity's value and evaluated uncertainty; none, where the run gave no value."""
    bench = load_bench("lab2", {"uncertainty": {"evaluate": True}})
    setup = RunSetup(load_device("repeater-x"), bench, seed, [*DEVICE, *settings])
    ids = {f"YD1596::{TESTS[key]}": key for key in keys}
    tests = [test for test in setup.tests if test.id in ids]
    assert len(tests) == len(ids), set(ids) - {test.id for test in tests}
    expanded = {each.key: each.expanded for each in setup.budgets}
    return {
        ids[result.id]: (result.measurements[0].value, expanded[ids[result.id]])
        for result in dry_run(setup, tests)
        if result.measurements
    }


def coverage(seeds, keys=tuple(TESTS)):
    """Return for each quantity its errors, as shares of the expanded uncertainty."""
    truth, shares = measure(["bench.ideal=true"], 0, keys), defaultdict(list)
    for seed in seeds:
        for key, (value, expanded) in measure(healthy(seed), seed, keys).items():
            shares[key].append(abs(value - truth[key][0]) / expanded)
    return shares


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    print(f"{count} simulated benches from seed {first}: values, share inside U, largest error / U")
    for key, each in coverage(range(first, first + count)).items():
        print(f"{key:22} {len(each):4} {np.mean(np.array(each) <= 1):7.1%} {max(each):5.2f}")
