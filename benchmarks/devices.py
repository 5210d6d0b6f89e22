"""Random valid repeaters, each with one physical fault at a random place. SIMULATED.

    python benchmarks/devices.py [--devices 500] [--whole 10] [--seed 0] [--workers 2]

The oracle works from the fault and the standard's figures alone, and names the tests of which one
must fail. Without the fault they must all pass. Every `--whole`th device is also run whole without
it, with blocking in steps of 50 MHz, and must pass. Where a result asks for a filter behind the
blocker, one is fitted and that test is run again, as a lab would; those devices are counted.
"""

import argparse
import random
import sys
from collections import Counter
from multiprocessing import Pool
from typing import Any

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.plugin.dry_run import dry_run, quiet_station
from pytest_yd.repeater.measurements.blocking import DIRTY
from pytest_yd.running.setup import RunSetup

BANDS = {"forward": 2110.0, "reverse": 1920.0}  # each is 60 MHz wide
COEXISTING = (
    (806, 835, -98),
    (880, 915, -98),
    (930, 960, -57),
    (1710, 1785, -98),
    (2300, 2400, -86),
)
BLOCKERS = ((854, 880, 16), (930, 960, 16), (1805, 1850, 16), (806, 835, 0), (1710, 1755, 0))
FILTERED = ["bench.harmonics.blocker=-120dBc", "bench.noise.blocker=-200dBc"]
COARSE = {"method.blocking_step": "50 MHz", "method.blocking_step_above_3ghz": "500 MHz"}


def amplifier(rng: random.Random, gain: int, power: int, fixed: bool) -> dict[str, Any]:
    step = rng.choice((0.5, 1, 1, 2))
    adjustable = {"min_gain": f"{gain - rng.choice((26, 30, 32))} dB", "gain_step": f"{step} dB"}
    return {
        "max_gain": f"{gain} dB",
        "max_power": f"{power} dBm",
        "saturated_power": f"{power + 6} dBm",
        "max_input": f"{max(power - gain + 20, -10)} dBm",
        "max_input_out_of_band": "20 dBm",
        **({} if fixed else adjustable),
    }


def declaration(rng: random.Random) -> dict[str, Any]:
    """Return edits that make repeater-x a device of any class."""
    kind = rng.choice(("wideband", "band-selective", "channel-selective"))
    site = rng.choice(("indoor", "outdoor-1", "outdoor-2"))
    transport = rng.choice(("direct", "direct", "fibre", "frequency-shifting"))
    width = rng.choice((1.25, 2, 2.5, 3.75, 5, 10, 15, 20, 35, 60))
    offset = rng.choice((0, 60 - width, round(rng.uniform(0, 60 - width) * 20) / 20))
    raster = rng.choice((1.23, 1.25))
    slots = range(int((width - 1.25) / raster + 1e-9) + 1)
    chosen = sorted(rng.sample(slots, min(rng.randint(1, 4), len(slots))))
    edits: dict[str, Any] = {"kind": kind, "site": site, "transport": transport}
    edits["if_filter"] = kind == "band-selective" and rng.random() < 0.7
    for name, start in BANDS.items():
        first, last = 0.0, width - 1.25
        if kind == "channel-selective":
            first, last = raster * chosen[0], raster * chosen[-1]
        third, fifth = (offset + first - order * (last - first) for order in (1, 2))
        products = third < 1.25 or (kind == "channel-selective" and fifth < 2.5)
        if name == "reverse" and (offset + first < 12 or products):
            # The simulated amplifier's own shoulders, or a product of its outer channels, would lie
            # below 1920 MHz and can truly break Table 7. Its filter serves only a unit whose first
            # channel is the band's first.
            offset, chosen = 0, [slot - chosen[0] for slot in chosen]
        low, gain = start + offset, rng.randint(55, 92)
        power = rng.randint(20, 43) if name == "forward" else rng.randint(10, 33)
        link = amplifier(rng, gain, power, site == "indoor" and rng.random() < 0.3)
        link |= {"band": f"{low:.3f}-{low + width:.3f} MHz", "frequency_step": "50 kHz"}
        if name == "reverse" and offset < 12:
            link["external_filter"] = "a filter for Table 7"
        if kind == "channel-selective":
            link["channels"] = [f"{low + 0.625 + raster * slot:.3f} MHz" for slot in chosen]
        elif kind == "band-selective":
            tunes = {"tuning_range": f"{start}-{start + 60} MHz"}
            link |= tunes if rng.random() < 0.7 else {"fixed_filter": True}
        if transport == "frequency-shifting":
            between = low - 640
            link["shifted_band"] = f"{between:.3f}-{between + width:.3f} MHz"
            link |= {
                unit: amplifier(rng, rng.randint(60, 85), power, False) for unit in ("near", "far")
            }
        edits[name] = link
    return edits


def linearity(device: Any) -> list[str]:
    """Return what makes a strong unit with widely separated channels good.

    Their product lies in the last row of Table 5, -30 dBm in 1 MHz, and the default one is near it.
    """
    return [
        f"{link.name}.intermodulation=-80dBc"
        for link in device.links
        if link.selective
        and link.channels[-1] - link.channels[0] > 17e6
        and link.max_power.magnitude >= 36
    ]


def fault(rng: random.Random, device: Any) -> tuple[str, tuple[str, ...]]:
    """Return a fault of 1 to 4 dB beyond a criterion, and the beginnings of the tests that see it."""
    link, unit, over = rng.choice(device.links), rng.choice(device.units), rng.uniform(1, 4)
    name, part, side = link.name, unit.name.replace("-", "."), rng.choice((-1, 1))
    edge = link.channels[0 if side < 0 else -1] / 1e6
    gain, power = unit.max_gain.magnitude, unit.max_power.magnitude
    low, high, limit = rng.choice(COEXISTING)
    start, stop, level = rng.choice(BLOCKERS)
    spur = rng.choice(("spur", "duplex_spur"))
    at, beside = rng.uniform(low, high), edge + side * rng.uniform(2.8, 3.4)
    interferer = f"{rng.uniform(start, stop):.2f}MHz:{6 + over:.1f}dB"
    port, query = rng.choice(("in", "out")), rng.choice(("power", "gain", "threshold"))
    faults = [
        (f"{part}.gain={gain + side * (3.5 + over):.1f}dB", f"6.3.1-max-gain[{unit.name}]"),
        (
            f"{part}.max_power={power + side * (2.7 + over / 2):.1f}dBm",
            f"6.1-max-power[{unit.name}]",
        ),
        (f"{part}.alc_range={rng.uniform(2, 6):.1f}dB", f"6.2-alc[{unit.name}]"),
        (f"{part}.channel_ripple={3 + over:.1f}dB", f"6.4-ripple[{unit.name}-max"),
        (f"{part}.vswr_{port}={1.5 + over / 10:.2f}", f"6.7-vswr[{unit.name}-"),
        (f"{part}.noise_figure={6 + over:.1f}dB", f"6.8-noise-figure[{unit.name}-max"),
        (f"{name}.delay={10 + over * 10:.1f}us", f"6.6-delay[{name}]"),
        (
            f"{name}.frequency_offset={side * (125 + over * 10):.0f}Hz",
            f"6.5-frequency-error[{name}-low",
        ),
        (f"{name}.rho_loss={0.04 + over / 100:.3f}", f"6.11-rho[{name}]"),
        (f"{name}.spur={beside:.3f}MHz:{-11.5 + over:.1f}dBm", f"6.10.1-mask[{name}-middle-2250k"),
        (
            f"{name}.{spur}={at:.2f}MHz:{limit + over:.1f}dBm",
            f"6.10.2-spurious[{name}-{low}-{high}-middle]",
        ),
        (f"{name}.blocking={interferer}:{level}dBm", f"6.14-blocking[{name}-{start}-{stop}]"),
        (f"{name}.broken=query_{query}", "7.2-query-power 7.2-query-gain 7.2-query-settings"),
        (f"hot.{part}.gain={gain - 3.5 - over:.1f}dB", f"8.3-max-gain[heat-{unit.name}]"),
        (f"missing_alarm={rng.choice(('vswr', 'amplifier', 'door'))}", "7.3-alarm"),
    ]
    if unit.adjustable:
        where = rng.randint(1, 24)
        faults.append(
            (
                f"{part}.gain_error={where}dB:{1.6 + over / 2:.1f}dB",
                f"6.3.3-gain-steps[{unit.name}]",
            )
        )
    places = link.channels if link.selective else (link.channels[0], link.channels[-1])
    for _ in range(
        20
    ):  # anywhere from 3.5 MHz of the nearest carrier, the gaps between channels too
        where = rng.uniform(places[0] - 19e6, places[-1] + 19e6)
        outside = link.selective or not places[0] < where < places[-1]
        if outside and min(abs(where - each) for each in places) > 3.5e6:
            faults.append(
                (
                    f"{name}.out_of_band={where / 1e6:.2f}MHz:{45.5 + over:.1f}dB",
                    f"6.9-out-of-band-gain[{name}-",
                )
            )
            break
    adjacent = link.multi_carrier and (
        not link.selective or link.channels[1] - link.channels[0] < 1.3e6
    )
    if adjacent and link.max_power.magnitude >= 30:  # the product is then over -13 dBm in 1 MHz
        pairs = " ".join(f"6.10.1-mask[{name}-{load}-2250k" for load in ("two", "low-pair"))
        faults += [(f"{name}.intermodulation=-20dBc", pairs)] * 2
    setting, tests = rng.choice(faults)
    return setting, tuple(tests.split())


def verdicts(
    edits: Any, settings: list[str], names: tuple[str, ...], bench: Any = None
) -> list[Any]:
    setup = RunSetup(load_device("repeater-x", edits), load_bench("lab2", bench), 0, settings)
    tests = [t for t in setup.tests if t.id.partition("::")[2].startswith(names) and not t.exempt]
    station = quiet_station(setup)
    results = dry_run(setup, tests, station)
    assert results and not station.clock.lab.damaged, (names, settings)  # type: ignore[attr-defined]
    return results


def trial(job: tuple[str, bool]) -> tuple[str, list[str], bool]:
    """Return what became of the fault, a line for all that went wrong, and if a filter was fitted."""
    seed, whole = job
    rng = random.Random(seed)
    edits = declaration(rng)
    device = load_device("repeater-x", edits).content
    sound, (setting, names) = linearity(device), fault(rng, device)
    found = {result.verdict for result in verdicts(edits, [*sound, setting], names)}
    outcome = next((v for v in ("fail", "inconclusive", "error", "not-run") if v in found), "pass")
    wrong = [] if outcome == "fail" else [f"{seed}: {setting} gave {outcome} in {names}"]
    good = verdicts(edits, sound, ("",), COARSE) if whole else verdicts(edits, sound, names)
    dirty = tuple(r.id.partition("::")[2] for r in good if DIRTY in r.reason)
    if dirty:
        good = [r for r in good if DIRTY not in r.reason]
        good += verdicts(edits, sound + FILTERED, dirty, COARSE if whole else None)
    hindered = {(r.clause, r.reason[:30]): r for r in good if r.verdict not in ("pass", "recorded")}
    wrong += [f"{seed}: good device: {r.id} {r.verdict} {r.reason}" for r in hindered.values()]
    return outcome, wrong, bool(dirty)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("devices", 500), ("whole", 10), ("seed", 0), ("workers", 2)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    jobs = [(f"{args.seed}/{n}", n % args.whole == args.whole - 1) for n in range(args.devices)]
    outcomes, failures, filters = Counter[str](), 0, 0
    with Pool(args.workers, maxtasksperchild=50) as pool:
        for outcome, wrong, filtered in pool.imap(trial, jobs):
            filters += filtered
            outcomes[outcome] += 1
            failures += bool(wrong)
            for line in wrong:
                print(line, flush=True)
    wholes = sum(whole for _, whole in jobs)
    print(f"SIMULATED: {args.devices} devices, {wholes} of them also whole: {dict(outcomes)}")
    print(f"{filters} needed a filter behind the blocker; {failures} went wrong")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
