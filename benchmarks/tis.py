"""Modelled bench time and error of a TIS scan of one band's three channels. SIMULATED.

    python benchmarks/tis.py [--seeds 10]

The contenders differ only in how they find a point. They share the route, the stopping rule, the
checks of the chamber, the drivers and the costs, and each ends with a fail and a pass at most
0.5 dB apart.
"""

import math
from functools import partial

import numpy as np
from chamber import Trial, seeds
from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd.handset.route import order_at_stop
from pytest_yd.handset.search import Bracket, try_level
from pytest_yd.handset.sensitivity import Sensitivity, new_search, scan_sensitivity

# band, the dB for a tenfold change of the error rate, and `method.ber`
ROWS = (
    *(("cdma800", slope, "class-ii") for slope in (0.5, 0.9, 1.5)),
    *(("gsm900", slope, "class-ii") for slope in (2.9, 4.3, 6.5)),
    ("gsm1800", 4.3, "class-ii"),
    ("gsm900", 4.3, "burst-by-burst"),
)
SHORT = {1: 25, 78: 10, 456: 2}  # the rival's quickest short count in frames, by trials a frame
REPORT_DB = 0.3  # a handset's reported level comes in steps of 1 dB: 1/√12


class Contender:
    def __init__(self, search, truth):
        self.search, self.rule, self.step, self.truth = search, search.rule, search.step, truth
        self.curve = search.curve  # for the checks of the reference direction


class Rival(Contender):
    """From the last result, short counts go out in doubling steps and come back in halving ones.
    The stopping rule then starts where they cross the target, and walks on in 0.5 dB steps."""

    def find(self, counter, guess, spread, reach):
        level, stride, bad, good = guess, 0.5, None, None
        while not (bad and good and good[0] - bad[0] <= 0.5):
            count = counter(level, SHORT[self.rule.per_frame])
            rate = (count.errors + 0.5) / (count.trials + 0.5) if count else 1.0
            if rate <= self.rule.target:
                good = level, math.log(rate / self.rule.target)
            elif level >= reach[1]:
                return None
            else:
                bad = level, math.log(rate / self.rule.target)
            if bad and good:
                level = (bad[0] + good[0]) / 2
            else:
                level, stride = min(level + (stride if bad else -stride), reach[1]), 2 * stride
        level = bad[0] + (good[0] - bad[0]) * bad[1] / (bad[1] - good[1])
        level -= 0.25 * self.rule.sequential  # such a count is slowest on the threshold
        failing = passing = None
        while not (failing and passing):
            if level > reach[1]:
                return None
            tried = try_level(counter, self.rule, round(level, 2), near=True)
            failing, passing = (failing, tried) if tried.passed else (tried, passing)
            level += -0.5 if tried.passed else 0.5
        return Bracket(failing, passing)


class FromTheLast(Sensitivity):
    """The rival takes the channels in order, so that the last result is the nearest."""

    def __init__(self, call, search, target):
        super().__init__(call, search, target)
        self._guesser, self._last = self, {}

    def order(self, backwards):
        return order_at_stop(3, backwards)

    def guess(self, pose, channel):
        return self._last.get(pose[2], -95.0), 0.0

    def learn(self, pose, channel, eis):
        self._last[pose[2]] = eis


class Told(Contender):
    """Ours, told each EIS to 0.3 dB at no cost: the most that the handset's reported level or its
    TRP pattern could do for the search."""

    rng = np.random.default_rng(1484)

    def find(self, counter, guess, spread, reach):
        report = self.truth() + self.rng.normal(0, REPORT_DB)
        own = REPORT_DB**2 / (REPORT_DB**2 + spread**2)
        guess, spread = own * guess + (1 - own) * report, spread * math.sqrt(own)
        return self.search.find(counter, guess, spread, reach)


class Floor(Contender):
    """Is told the true EIS, and only counts a level either side; a third if one goes wrong."""

    def find(self, counter, guess, spread, reach):
        return self.search.confirm(counter, self.truth, reach)


def scan(band, slope, ber, contender, seed):
    trial = Trial(band, "sensitivity", seed, [f"{band}.slope={slope}dB"], ber=ber)
    target = rows.error_target(trial.band.technology)
    search, room = new_search(trial.call, target), trial.scene.range

    def truth():
        return trial.scene.handset.eis(band, trial.call.channel, *room.direction, room.polarisation)

    meter = FromTheLast if contender is Rival else Sensitivity
    scans = scan_sensitivity(
        meter(trial.call, contender(search, truth) if contender else search, target),
        rows.grid_step("tis"),
        "TIS",
    )
    return trial.seconds, max(abs(trial.error(n, each.pattern)) for n, each in scans.items())


def main():
    chosen = seeds(__doc__)
    print(
        "| Band | Slope | Ours | Rival | Told | Floor | Rival / ours | Ours / floor | Worst error |"
    )
    print("|---" * 9 + "|")
    for band, slope, ber in ROWS:
        found = np.array(
            [
                list(map(partial(scan, band, slope, ber, c), chosen))
                for c in (None, Rival, Told, Floor)
            ]
        )
        ours, rival, _, floor = minutes = found[..., 0].mean(axis=1) / 60
        cells = [
            band if ber == "class-ii" else f"{band}, burst by burst",
            f"{slope} dB",
            *(f"{each:.1f} min" for each in minutes),
            *(f"{ratio:.2f}" for ratio in (rival / ours, ours / floor)),
            f"{found[0, :, 1].max():.3f} dB",
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
