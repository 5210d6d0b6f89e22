"""Modelled bench time and error of `[method] tis = "estimate"`, for a band's three channels. SIMULATED.

    python benchmarks/tis_estimate.py [--seeds 100] [--first 0]

Each seed is another antenna, and another error of the handset's reported level. An antenna counts as
within 0.5 dB only if all three channels are. The full scan is timed on the first three seeds.
"""

import numpy as np
from chamber import Trial, seeds
from pytest_yd.clauses.yd1484.plan import rows
from tis import scan

from pytest_yd.handset.call import Call
from pytest_yd.handset.estimate import estimate
from pytest_yd.handset.radiated import scan_power
from pytest_yd.handset.sensitivity import new_search

SLOPES = {"cdma800": 0.9, "gsm900": 4.3, "gsm1800": 4.3}  # the simulator's own


def estimated(band, seed):
    """Return the seconds, the worst error, and how many channels lay within their stated error."""
    trial = Trial(band, "sensitivity", seed)
    call, step = trial.call, rows.grid_step("tis")

    def transmitted():
        box = call.chamber.bench.role("call_box")
        sending = Call(call.chamber, box, trial.band, rows.call("power", trial.band), 3, False)
        scans = scan_power(sending, trial.analyser, rows.analyser(trial.band), step, "shape")
        return np.stack([each.pattern.dbm for each in scans.values()])

    search = new_search(call, rows.error_target(trial.band.technology))
    found = estimate(call, search, step, transmitted, "estimate")
    errors = [(abs(trial.error(n, each.pattern)), each.error) for n, each in found.items()]
    return trial.seconds, max(errors)[0], sum(true <= stated for true, stated in errors)


def main():
    chosen = seeds(__doc__)
    print(
        "| Band | Estimate | Full scan | Ratio | Within 0.5 dB | Worst | Within the stated error |"
    )
    print("|---" * 7 + "|")
    for band, slope in SLOPES.items():
        seconds, errors, covered = np.array([estimated(band, seed) for seed in chosen]).T
        full = np.mean([scan(band, slope, "class-ii", None, seed)[0] for seed in chosen[:3]])
        cells = (
            band,
            f"{seconds.mean() / 60:.1f} min",
            f"{full / 60:.1f} min",
            f"{full / seconds.mean():.1f}",
            f"{(errors <= 0.5).sum()} of {len(chosen)}",
            f"{errors.max():.2f} dB",
            f"{covered.sum():.0f} of {3 * len(chosen)}",
        )
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
