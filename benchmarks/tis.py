"""Modelled bench time and error of a TIS scan of one band's three channels.

The three contenders differ only in the search at a point. They share the route, the stopping
rule, the drivers and the costs, and each ends with a fail and a pass at most 0.5 dB apart.
"""

import numpy as np
from chamber import Trial, seeds

from pytest_yd.procedures.handset.search import Bracket, try_level
from pytest_yd.procedures.handset.sensitivity import new_search, scan_sensitivity

# dB for a tenfold change of the error rate; the middle one is the simulator's default.
SLOPES = {"cdma800": (0.5, 0.9, 1.5), "gsm900": (2.9, 4.3, 6.5), "gsm1800": (4.3,)}


class Baseline:
    """From -75 dBm down in 2 dB steps to the first fail, then in 0.5 dB steps from the last pass."""

    def __init__(self, search, trial):
        self.rule = search.rule

    def find(self, counter, guess, spread, reach):
        failing = passing = None
        level = -75.0
        while not (failing and passing):  # upwards, if -75 dBm fails
            if level > reach[1]:
                return None
            tried = try_level(counter, self.rule, level)
            failing, passing = (failing, tried) if tried.passed else (tried, passing)
            level += -2 if tried.passed else 2
        while passing.level - failing.level > 0.5:
            tried = try_level(counter, self.rule, passing.level - 0.5)
            failing, passing = (failing, tried) if tried.passed else (tried, passing)
        return Bracket(failing, passing)


class Floor:
    """Is told the true EIS, and only confirms a level either side; a third if one goes wrong."""

    def __init__(self, search, trial):
        self.rule, self._search, self._trial = search.rule, search, trial

    def find(self, counter, guess, spread, reach):
        trial, room = self._trial, self._trial.scene.range
        where = *room.direction, room.polarisation
        true = trial.scene.handset.eis(trial.band.name, trial.call.channel, *where)
        return self._search.confirm(counter, lambda: true, reach)


def scan(band, slope, seed, contender):
    trial = Trial(band, "sensitivity", seed, [f"{band}.slope={slope}dB"])
    scans = scan_sensitivity(trial.call, contender(new_search(trial.call), trial), "TIS")
    return trial.seconds, max(abs(trial.error(n, each.pattern)) for n, each in scans.items())


def main():
    chosen = seeds(__doc__)
    print(
        "| Band | dB a decade | Ours | Baseline | Floor | Baseline / ours | Ours / floor | Worst error |"
    )
    print("|---" * 8 + "|")
    for band, slopes in SLOPES.items():
        for slope in slopes:
            found = np.array(
                [
                    [scan(band, slope, seed, contender) for seed in chosen]
                    for contender in (lambda search, trial: search, Baseline, Floor)
                ]
            )
            ours, baseline, floor = found[..., 0].mean(axis=1) / 60
            print(
                f"| {band} | {slope} | {ours:.1f} min | {baseline:.1f} min | {floor:.1f} min "
                f"| {baseline / ours:.2f} | {ours / floor:.2f} | {found[0, :, 1].max():.3f} dB |",
                flush=True,
            )


if __name__ == "__main__":
    main()
