"""Random handsets, each a little inside or outside one limit, in either chamber. SIMULATED.

    python benchmarks/handsets.py [--devices 100] [--seed 0]

Each has its own antenna, band and channel. Half lose up to 1 dB as they warm, and the oracle is then
the warm power. The true TRP or TIS is 0.5 to 3 dB from the limit of Table 2, 5, 6 or 7 in free
space. The bench has its usual errors. A bad handset must fail, and a good one must pass.
"""

import argparse
import random
import sys
from collections import Counter

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.handset.bands import BANDS
from pytest_yd.plugin.dry_run import dry_run, quiet_station
from pytest_yd.running.setup import RunSetup

# In free space, in dBm: the clause, and the least TRP or the highest TIS.
LIMITS = {
    ("cdma800", "trp"): ("5.3", 20),
    ("cdma800", "tis"): ("6.1", -98),
    ("gsm900", "trp"): ("5.4", 26),
    ("gsm900", "tis"): ("6.2", -102),
    ("gsm1800", "trp"): ("5.4", 25),
    ("gsm1800", "tis"): ("6.2", -100),
}


def trial(seed):
    """Return the verdict that is due, the one that was given, and what was drawn."""
    rng = random.Random(seed)
    band, total = rng.choice(list(BANDS)), rng.choice(("trp", "trp", "tis"))
    (clause, limit), good = LIMITS[band, total], rng.random() < 0.5
    margin = rng.uniform(0.5, 3) * (1 if good else -1)
    droop = rng.choice((0, rng.uniform(0.2, 1)))
    cold = limit + margin + droop if total == "trp" else limit - margin
    settings = [
        f"handset.shape={rng.randrange(10**6)}",
        f"handset.droop={droop:.2f}dB:{rng.uniform(2, 8):.1f}min",
        f"{band}.{total}={cold:.2f}dBm",
    ]
    bench = rng.choice(("lab2", "lab2-arch"))
    setup = RunSetup(load_device("handset-x"), load_bench(bench), rng.randrange(10**6), settings)
    name = f"::{clause}-{total}[{band}-free-space-ch{rng.choice(BANDS[band].channels)}]"
    (result,) = dry_run(
        setup, [t for t in setup.tests if t.id.endswith(name)], quiet_station(setup)
    )
    drawn = f"{seed}: {bench} {name} {' '.join(settings)} {result.reason}"
    return "pass" if good else "fail", result.verdict, drawn


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args, outcomes = parser.parse_args(), Counter()
    for number in range(args.devices):
        due, given, drawn = trial(f"{args.seed}/{number}")
        outcomes[f"{due} was due, {given} was given"] += 1
        if due != given:
            print(due, given, drawn, flush=True)
    print(f"SIMULATED: {args.devices} handsets: {dict(outcomes)}")
    return int(any(key.split()[0] != key.split()[3] for key in outcomes))


if __name__ == "__main__":
    sys.exit(main())
