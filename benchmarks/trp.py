"""Modelled bench time and error of a TRP scan of one band's three channels."""

from functools import partial

import numpy as np
from chamber import Trial, seeds

from pytest_yd.config.range import POLARISATIONS
from pytest_yd.procedures.handset.bands import BANDS
from pytest_yd.procedures.handset.radiated import Receiver, scan_power
from pytest_yd.procedures.handset.route import route


def ours(band, seed):
    trial = Trial(band, "power", seed)
    scans = scan_power(trial.call, trial.analyser, "TRP")
    return trial.seconds, max(abs(trial.error(n, each.pattern)) for n, each in scans.items())


def channel_by_channel(band, seed, raster):
    """One scan for each channel, with both polarisations at a stop. A raster turns back each ring."""
    trial = Trial(band, "power", seed)
    receiver, stops = Receiver(trial.call, trial.analyser), route(15, "conical")
    for channel in trial.band.channels:
        for number, stop in enumerate(sorted(stops) if raster else stops):
            for polarisation in POLARISATIONS[:: -1 if number % 2 else 1]:
                trial.call.visit(stop.theta, stop.phi, polarisation, channel)
                receiver.read()
    return trial.seconds


def main():
    chosen = seeds(__doc__)
    print("| Band | Ours | Raster a channel | Ratio | Serpentine a channel | Ratio | Worst error |")
    print("|---" * 7 + "|")
    for band in BANDS:
        seconds, errors = np.array([ours(band, seed) for seed in chosen]).T
        row = f"| {band} | {seconds.mean() / 60:.1f} min "
        for raster in (True, False):
            other = np.mean(list(map(partial(channel_by_channel, band, raster=raster), chosen)))
            row += f"| {other / 60:.1f} min | {other / seconds.mean():.2f} "
        print(f"{row}| {errors.max():.3f} dB |", flush=True)


if __name__ == "__main__":
    main()
