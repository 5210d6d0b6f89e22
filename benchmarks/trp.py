"""Modelled bench time and error of a TRP scan of a band's three channels, and of a ripple cut.

    python benchmarks/trp.py [--seeds 10]

The rival of a TRP scan goes in a serpentine, measures all channels and both polarisations at each
stop, and makes the same checks: it is our own default. That of a ripple cut stops every 2°.
"""

from unittest.mock import patch

import numpy as np
from chamber import Trial, seeds
from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd.handset.bands import BANDS
from pytest_yd.handset.chamber import Chamber
from pytest_yd.handset.radiated import scan_power
from pytest_yd.handset.ripple import measure_cut

# 11 rings of 345°, and 150° of theta, at the positioner's speed.
TURNING_MINUTES = (11 * 345 + 150) / 12 / 60


def scan(band, seed, turning, system="conical"):
    trial = Trial(band, "power", seed, system=system, turning=turning)
    scans = scan_power(
        trial.call, trial.analyser, rows.analyser(trial.band), rows.grid_step("trp"), "TRP"
    )
    return trial.seconds, max(abs(trial.error(n, each.pattern)) for n, each in scans.items())


def ripple():
    """Return the hours of all 52 cuts, and the worst standard uncertainty that they give."""
    trial = Trial("gsm900", "power", 0)
    chamber, worst = trial.call.chamber, 0.0
    setup, generator = chamber.described.ripple, chamber.bench.role("generator")
    for series in rows.ripple_series():
        for place in series.places("none"):
            cut = measure_cut(chamber, generator, trial.analyser, setup, series, place)
            worst = max(worst, series.uncertainty(series.corrected(cut, place, 1.2)))
    return f"{trial.seconds / 3600:.2f} h, worst ripple {worst:.3f} dB"


def main():
    chosen = seeds(__doc__)
    print("| Band | Range | Stepped | Worst error | Continuous | Worst error | Ratio |")
    print("|---" * 7 + "|")
    stepped = {}
    for band, system in (*((band, "conical") for band in BANDS), ("gsm1800", "great-circle")):
        found = np.array(
            [[scan(band, s, t, system) for s in chosen] for t in ("stepped", "continuous")]
        )
        minutes, errors = found[..., 0].mean(axis=1) / 60, found[..., 1].max(axis=1)
        stepped.setdefault(band, minutes[0])
        cells = (f"{m:.1f} min | {e:.3f} dB" for m, e in zip(minutes, errors, strict=True))
        print(
            f"| {band} | {system} |",
            " | ".join(cells),
            f"| {minutes[0] / minutes[1]:.2f} |",
            flush=True,
        )
    print("| Band | Arch | Worst error | One antenna, stepped | Ratio |")
    print("|---" * 5 + "|")
    for band in BANDS:
        arch = np.array([scan(band, seed, "stepped", "multi-probe") for seed in chosen])
        took, error = arch[:, 0].mean() / 60, arch[:, 1].max()
        cells = f"{took:.1f} min", f"{error:.3f} dB", f"{stepped[band]:.1f} min"
        print(f"| {band} |", " | ".join(cells), f"| {stepped[band] / took:.2f} |", flush=True)
    print(f"SIMULATED. The turning alone takes {TURNING_MINUTES:.1f} min.")
    print("Ripple test, while turning:", ripple())
    with patch.object(Chamber, "reads_while_turning", False):
        print("Ripple test, stopping every 2°:", ripple())


if __name__ == "__main__":
    main()
