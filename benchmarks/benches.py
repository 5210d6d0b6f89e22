"""Random benches that are not what their file says. SIMULATED.

    python benchmarks/benches.py [--benches 1000] [--seed 0] [--workers 2] [--only handsets]

Three in four have one or two faults, of the paths and instruments that a test uses, and a device
that is beyond that test's criterion by more than the bench's stated uncertainty: it must not pass,
and no rating may be exceeded. The others are healthy but imperfect, with a good device.
"""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing import Pool

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.plugin.dry_run import dry_run, quiet_station
from pytest_yd.running.setup import RunSetup

Draw = Callable[[random.Random], str]


@dataclass(frozen=True)
class Target:
    """A test, and a device that is beyond it by {0}: the `uncertainty`, and up to 3 dB more."""

    tests: str  # the IDs' beginnings; the last is the one that must not pass
    device: str
    criterion: float
    uncertainty: float  # signed: the way in which the device is beyond
    faults: tuple[Draw, ...]
    dut: str = "repeater-x"
    scale: float = 1.0  # of a dB, in the unit of the criterion


def signed(rng: random.Random, most: float) -> float:
    """Small faults are the hard ones, so the size is drawn evenly in its logarithm."""
    return rng.choice((-1, 1)) * 0.2 * (most / 0.2) ** rng.random()


def path(*names: str, near_mhz: float = 2137.5, to_ghz: float = 2.2) -> Draw:
    """`to_ghz` is how far up the path is used. No fault takes over 20 dB off its loss there."""

    def draw(rng: random.Random) -> str:
        name, size = rng.choice(names), signed(rng, 20)
        return rng.choice(
            (
                f"bench.loss.{name}={size:.2f}dB",
                f"bench.loss.{name}={size:.2f}dB@{rng.uniform(0, 15):.1f}min",
                f"bench.slope.{name}={max(size / 4, -20 / to_ghz):.2f}dB",
                f"bench.drift.{name}={size:.2f}dB",
                f"bench.loose.{name}={abs(size):.2f}dB",
                f"bench.mismatch.{name}={size / 5:.2f}dB",
                f"bench.notch.{name}={near_mhz * rng.uniform(0.97, 1.03):.0f}MHz:{abs(size) * 2:.1f}dB",
            )
        )

    return draw


def mistake(*steps: str) -> Draw:
    def draw(rng: random.Random) -> str:
        kind = rng.choice(("skip", "swap-ports", "swap-links", "no-pad"))
        return f"bench.mistake={kind}:{rng.choice(steps)}{rng.choice(('', ':always'))}"

    return draw


def instrument(rng: random.Random) -> str:
    role = rng.choice(("generator", "generator2", "blocker", "analyser", "power_meter"))
    return rng.choice(
        (
            f"bench.level.{role}={signed(rng, 5):.2f}dB",
            f"bench.level.{role}={signed(rng, 5):.2f}dB",
            f"bench.harmonics.blocker={rng.uniform(-55, -30):.0f}dBc",
            f"bench.noise.blocker={rng.uniform(-160, -120):.0f}dBc",
            f"bench.toi={rng.uniform(-5, 15):.0f}dBm",
            f"bench.shi={rng.uniform(25, 60):.0f}dBm",
            f"bench.compression={rng.uniform(-15, 5):.0f}dBm",
            f"bench.attenuator={signed(rng, 1):.2f}dB",
            f"bench.modulated.{rng.choice(('generator', 'generator2'))}={signed(rng, 5):.2f}dB",
            f"bench.aclr.generator={rng.uniform(-70, -40):.0f}dBc",
        )
    )


def vna(rng: random.Random) -> str:
    return f"bench.vna_noise={rng.uniform(-125, -85):.0f}dBm"


def reference(rng: random.Random) -> str:
    return f"bench.reference={signed(rng, 20) / 50:.4f}ppm"


def off_frequency(rng: random.Random) -> str:
    return f"forward.frequency_offset={rng.uniform(-107, 107):.0f}Hz"


def cold(rng: random.Random) -> str:
    return f"forward.warm_up={rng.uniform(0.5, 3):.1f}dB:{rng.uniform(2, 10):.0f}min"


LEVELS = (
    path("input", "output", "pad", "power_meter"),
    mistake("conducted", "through", "sensor"),
    instrument,
)
NETWORK = (path("vna_input", "vna_output"), mistake("transmission", "vna-through"), vna)
DELAY = (off_frequency, off_frequency, *NETWORK)
COUNT = (reference, reference, *LEVELS)
MATCH = (mistake("input-match", "output-match"), vna)
NOISE = (path("noise_input", "noise_output"), mistake("noise", "noise-check"), instrument)
INTERFERER = (path("interferer", "circulator"), mistake("interferer", "circulator-sensor"), *LEVELS)


def emission(name: str, mhz: float) -> tuple[Draw, ...]:
    def at_full_power(rng: random.Random) -> str:
        return rng.choice(
            (
                f"bench.p1db.{name}={rng.uniform(-40, -5):.0f}dBm",
                f"forward.foldback={abs(signed(rng, 25)):.1f}dB",
                f"bench.ambient={mhz + rng.uniform(-3, 3):.1f}MHz:{rng.uniform(-110, -60):.0f}dBm",
            )
        )

    of_path = path(name, near_mhz=mhz, to_ghz=12.75)
    return of_path, of_path, at_full_power, at_full_power, *LEVELS


def blocker(mhz: float) -> tuple[Draw, ...]:
    return path("blocker", near_mhz=mhz), path("blocker", near_mhz=mhz), *LEVELS


# The criteria are the standard's, with U_TS; the uncertainties are those that lab2 states, and
# 1 dB where it needs to state none.
REPEATERS = (
    Target("6.1-max-power[forward", "forward.max_power={}dBm", 45.7, 0.4, LEVELS),
    Target("6.1-max-power[reverse", "reverse.max_power={}dBm", 30.3, -0.4, LEVELS),
    Target("6.2-alc[forward", "forward.max_power={}dBm", 45.7, 0.4, LEVELS),
    Target("6.3.1-max-gain[forward", "forward.gain={}dB", 93.5, 0.4, LEVELS),
    Target("6.3.1-max-gain[reverse", "reverse.gain={}dB", 81.5, -0.4, LEVELS),
    Target("6.3.1-max-gain[forward", "forward.gain={}dB", 86.5, -0.4, (cold, *LEVELS)),
    Target("6.3.2-gain-range[forward", "forward.gain_range={}dB", 24.5, -0.4, LEVELS),
    Target("6.4-ripple[forward-min", "forward.ripple={}dB", 6.7, 0.2, NETWORK),
    Target(
        "6.5-frequency-error[forward-m", "forward.frequency_offset={}Hz", 118.9, 1, COUNT, scale=30
    ),
    Target("6.6-delay[forward", "forward.delay={}us", 5, 0.1, DELAY, "repeater-fibre", 0.3),
    Target("6.6-delay[forward]", "forward.delay={}us", 10, 0.1, DELAY, "repeater-shifting"),
    Target(
        "6.4-ripple[forward-min 6.7-vswr[forward-in",
        "forward.vswr_in={}",
        1.5,
        0.03,
        MATCH,
        scale=0.3,
    ),
    Target(
        "6.7-vswr[forward-in 6.7-vswr[forward-out",
        "forward.vswr_out={}",
        1.5,
        0.03,
        MATCH,
        scale=0.3,
    ),
    Target("6.8-noise-figure[reverse-max", "reverse.noise_figure={}dB", 5, 0.25, NOISE),
    Target(
        "6.9-out-of-band-gain[forward-first",
        "forward.out_of_band=2147.4MHz:{}dB",
        60.5,
        0.4,
        LEVELS,
    ),
    Target("6.10.1-mask[forward-two-1250k-1450k", "forward.spur=2145.7MHz:{}dBm", -11.5, 1, LEVELS),
    Target(
        "6.10.2-spurious[forward-30m-1g-middle]",
        "forward.spur=500MHz:{}dBm",
        -36,
        1.2,
        emission("forward-reject", 500),
    ),
    Target(
        "6.10.2-spurious[forward-880-915-middle]",
        "forward.spur=900MHz:{}dBm",
        -98,
        2,
        emission("forward-preamplifier", 900),
    ),
    Target(  # a GSM burst is 9.03 dB over its mean
        "6.10.2-spurious[forward-far-middle]",
        "forward.burst=2652.3MHz:{}dBm:0.577ms:4.615ms",
        -30 + 9.03,
        1.6,
        emission("forward-reject", 2652),
        scale=8,
    ),
    Target(
        "6.13-output-intermodulation[highest-below-1250k",
        "forward.intermodulation={}dBc",
        -52,
        1.6,
        INTERFERER,
    ),
    Target(
        "6.14-blocking[forward-930-960", "forward.blocking=940MHz:{}dB:16dBm", 6, 1, blocker(940)
    ),
)


def chamber(link: str, minutes: float, near_mhz: float) -> tuple[Draw, ...]:
    """The faults of a range, beginning anywhere in a run of so many minutes."""

    def when(rng: random.Random) -> str:
        return f"{rng.uniform(0, minutes):.1f}min"

    def sticks(rng: random.Random) -> str:
        start = rng.uniform(0, minutes)
        spell = f"{start:.1f}min-{start + rng.uniform(0, minutes / 3):.1f}min"
        part = rng.choice(("stuck_switch", "stuck_switch", "slipping", "loose"))
        return f"range.{part}={rng.choice(('yes', when(rng), spell, spell))}"

    def other(rng: random.Random) -> str:
        return rng.choice(
            (
                f"bench.loss.{link}={signed(rng, 20):.2f}dB@{when(rng)}",
                f"bench.level.{rng.choice(('analyser', 'generator'))}={signed(rng, 5):.2f}dB",
                f"bench.mistake=skip:reference{rng.choice(('', ':always'))}",
                f"handset.battery={rng.uniform(0.3, 2) * minutes:.0f}min "
                f"handset.sag={rng.uniform(0, 6):.1f}dB",
                f"range.stall={when(rng)}",
            )
        )

    return path(link, f"{link}.theta", f"{link}.phi", near_mhz=near_mhz), sticks, other


# lab2's budgets, with its ripple, come to 1.2 dB for TRP and 1.34 dB for TIS.
HANDSETS = tuple(
    Target(test, device, criterion, uncertainty, chamber(*where), "handset-x")
    for test, device, criterion, uncertainty, *where in (
        ("5.4-trp[gsm900-free-space-ch38]", "gsm900.trp={}dBm", 26, -1.2, "uplink", 20, 898),
        ("5.3-trp[cdma800-free-space-ch777]", "cdma800.trp={}dBm", 20, -1.2, "uplink", 25, 848),
        (
            "6.2-tis[gsm1800-free-space-ch885]",
            "gsm1800.tis={}dBm",
            -100,
            1.34,
            "downlink",
            55,
            1880,
        ),
        ("6.1-tis[cdma800-free-space-ch384]", "cdma800.tis={}dBm", -98, 1.34, "downlink", 270, 882),
    )
)
TARGETS = (*REPEATERS, *HANDSETS)
KINDS = {"repeaters": REPEATERS, "handsets": HANDSETS, "trp": HANDSETS[:2]}


def healthy(rng: random.Random) -> list[str]:
    """Errors that together stay within the smallest uncertainty that lab2 states."""
    paths = ("input", "output", "power_meter", "blocker", "vna_input", "noise_input", "interferer")
    paths += ("uplink", "downlink")
    return [
        *(f"bench.loss.{name}={rng.uniform(-0.1, 0.1):.3f}dB" for name in paths),
        *(f"bench.mismatch.{name}={rng.uniform(0, 0.05):.3f}dB" for name in paths),
        *(f"bench.level.{r}={rng.uniform(-0.15, 0.15):.3f}dB" for r in ("generator", "analyser")),
        f"bench.attenuator={rng.uniform(-0.05, 0.05):.3f}dB",
        f"bench.toi={rng.uniform(10, 25):.0f}dBm",
        f"bench.vna_noise={rng.uniform(-140, -120):.0f}dBm",
    ]


def trial(seed: str, only: str = "") -> tuple[bool, str, list[str], str]:
    """Return whether the bench was faulty, the verdict, what was damaged, and how to repeat it."""
    rng = random.Random(seed)
    target, faulty = rng.choice(KINDS.get(only, TARGETS)), rng.random() < 0.75
    settings = healthy(rng)
    if faulty:
        more = target.scale * (0.05 + 3 * rng.random() ** 2) * (1 if target.uncertainty > 0 else -1)
        settings = [target.device.format(round(target.criterion + target.uncertainty + more, 3))]
        for _ in range(rng.choice((1, 2))):
            settings += rng.choice(target.faults)(rng).split()
    if target in HANDSETS:
        settings.append(f"handset.shape={rng.randrange(1000)}")
    setup = RunSetup(load_device(target.dut), load_bench("lab2"), rng.randrange(10**6), settings)
    names = tuple(target.tests.split())
    tests = [test for test in setup.tests if test.id.partition("::")[2].startswith(names)]
    station = quiet_station(setup)
    lab = station.clock.lab  # type: ignore[attr-defined]
    (result,) = [r for r in dry_run(setup, tests, station) if f"::{names[-1]}" in r.id]
    how = f"{seed}: {target.dut} {result.id} --yd-seed={setup.seed} {' '.join(settings)}: {result.reason}"
    return faulty, result.verdict, sorted(lab.damaged), how


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benches", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--only", choices=KINDS, default="")
    args = parser.parse_args()
    verdicts: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    damages = 0
    with Pool(args.workers, maxtasksperchild=100) as pool:
        seeds = [f"{args.seed}/{number}" for number in range(args.benches)]
        for faulty, verdict, damaged, how in pool.imap(partial(trial, only=args.only), seeds):
            verdicts[faulty][verdict] += 1
            damages += bool(damaged)
            if damaged or (verdict == "pass") == faulty:
                print(f"{verdict}, damaged {damaged}: {how}", flush=True)
    good = verdicts[False]
    print(f"SIMULATED: bad devices on faulty benches: {dict(verdicts[True])}")
    print(f"good devices on healthy benches: {dict(good)}; ratings exceeded: {damages}")
    return int(bool(verdicts[True]["pass"] or damages or good["pass"] < 0.99 * good.total()))


if __name__ == "__main__":
    sys.exit(main())
