"""A seeded campaign of faults on a loopback socket between a driver and the simulator.

    python benchmarks/faults.py [--faults 1000] [--seed 0]

Each trial runs one test twice over, unharmed and with one fault. The faulty run must give the same
verdict and values, or `error` or `inconclusive` with a reason; and must end with RF off.
The drivers take turns. A handset's tests are long, so most of their trials are short smoke tests.
"""

import argparse
import faulthandler
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import other_benches
import pyvisa
from fault_proxy import FAULTS, Fault, Proxy
from smoke_tests import SMOKE_TESTS

from pytest_yd.bench.station import Station
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import BenchError, Inconclusive, NotRun
from pytest_yd.plugin.dry_run import dry_run, quiet_station
from pytest_yd.running.setup import RunSetup
from yd_drivers.wire import Wire
from yd_sim.lab import Lab
from yd_sim.world import Instrument

TIMEOUT = (
    1.0  # real seconds; the simulator needs a third of that for an IQ capture on a busy machine
)
HANG = 300
AT_START_AND_END = 4  # exchanges with an instrument that a test does not use
# How far a value may move: a repeated reading draws other noise.
SCATTER = {"dB": 0.3, "dBm": 0.3, "dBc": 0.3, "Hz": 1.0, "µs": 0.05, "VSWR": 0.02, "rho": 0.002}
SCATTER |= {"deg": 0.3, "%": 1.0}


@dataclass(frozen=True)
class Scenario:
    test: str
    settings: tuple[str, ...] = ()  # most are bad devices, for a fault to turn into a pass
    dut: str = "repeater-x"
    bench: str = "lab2"


SCENARIOS = (
    Scenario("6.1-max-power[forward]", ("forward.max_power=40dBm",)),
    Scenario("6.1-max-power[reverse]"),
    Scenario("6.2-alc[forward]", ("forward.alc_range=4dB",)),
    Scenario("6.3.1-max-gain[forward]", ("forward.gain=94dB",)),
    Scenario("6.3.2-gain-range[forward]", ("forward.gain_range=24dB",)),
    Scenario("6.4-ripple[forward-min-gain]", ("forward.ripple=7dB",)),
    Scenario("6.5-frequency-error[forward-middle]", ("forward.frequency_offset=150Hz",)),
    Scenario("6.6-delay[forward]", ("forward.delay=6us",)),
    Scenario("6.7-vswr[reverse-output]", ("reverse.vswr_out=1.6",)),
    Scenario("6.8-noise-figure[reverse-max-gain]", ("reverse.noise_figure=5.5dB",)),
    Scenario("6.9-out-of-band-gain[forward-first]", ("forward.out_of_band=2147.4MHz:62dB",)),
    Scenario("6.10.1-mask[forward-two-1250k-1450k]", ("forward.spur=2145.7MHz:-9dBm",)),
    Scenario("6.10.2-spurious[forward-880-915-middle]", ("forward.spur=900MHz:-90dBm",)),
    Scenario("6.11-rho[forward]", ("forward.rho_loss=0.05",)),
    Scenario("6.14-blocking[forward-854-880]", ("forward.blocking=870.3MHz:8dB:16dBm",)),
    Scenario("7.2-query-power"),
    Scenario("7.3-alarm[vswr]", ("missing_alarm=vswr",)),
    Scenario("7.5-login[wrong-password]", ("login_accepts=wrong_password",)),
    Scenario("8.3-max-gain[heat-forward]", ("hot.forward.gain=86dB",)),
    Scenario("9.2.1-withstand[enclosure]", ("breakdown=enclosure:1400V",)),
    Scenario("gsm", dut="handset-x"),
    Scenario("cdma2000", dut="handset-x"),
)
HANDSET = Scenario("5.4-trp[gsm900-free-space-ch38]", ("gsm900.trp=25.5dBm",), "handset-x")


@dataclass
class Trial:
    verdict: str
    reason: str
    values: list[tuple[str, float | None, str]]  # names, values if they were judged, and units
    lab: Lab
    exchanges: dict[str, list[tuple[bytes, bytes]]]


_scratch = tempfile.TemporaryDirectory()
BENCHES = other_benches.write(Path(_scratch.name))
_bench, _device = cache(lambda name: load_bench(str(BENCHES[name]))), cache(load_device)


@cache
def _setup(scenario: Scenario) -> RunSetup:
    return RunSetup(_device(scenario.dut), _bench(scenario.bench), 0, scenario.settings)


def _test(scenario: Scenario, station: Station) -> tuple[str, str, list]:
    setup = _setup(scenario)
    tests = [test for test in setup.tests if test.id.endswith(f"::{scenario.test}")]
    (result,) = dry_run(setup, tests, station)
    values = [
        (m.name, m.value if m.verdict in ("pass", "fail") else None, m.unit)
        for m in result.measurements
    ]
    return result.verdict, result.reason, values


def _smoke_test(scenario: Scenario, station: Station) -> tuple[str, str, list]:
    try:
        return "pass", "", list(SMOKE_TESTS[scenario.test](station, station.clock.lab))
    except NotRun as error:
        return "not-run", str(error), []
    except (BenchError, Inconclusive) as error:
        return "error" if isinstance(error, BenchError) else "inconclusive", str(error), []
    finally:
        station.make_safe()
        station.close()


def _listen(instrument: Instrument) -> list[tuple[bytes, bytes]]:
    """Return a list that gets each of its messages, with the start of the reply."""
    heard, receive = [], instrument.receive

    def noting(message: bytes) -> bytes:
        reply = receive(message)
        heard.append((message, reply[:2]))
        return reply

    instrument.receive = noting
    return heard


@dataclass
class _BehindTheSocket:
    """The simulator's clock, for a wire that keeps a gap between its messages.

    That clock jumps, so it must not pass the gap while an unanswered message is still on its way.
    """

    clock: Any

    def seconds(self) -> float:
        return self.clock.seconds()

    def sleep(self, seconds: float) -> None:
        time.sleep(0.005)
        self.clock.sleep(seconds)


def run(scenario: Scenario, role: str = "", fault: Fault | None = None) -> Trial:
    """Run a test or a smoke test, with one role on a socket behind a proxy and the rest in process."""
    setup = _setup(scenario)
    station = quiet_station(setup)
    lab = station.clock.lab
    exchanges = {name: _listen(instrument) for name, instrument in lab.instruments.items()}
    with ExitStack() as stack:
        if fault:
            if fault.kind in IN_THE_LAB:
                fault.act = lambda: IN_THE_LAB[fault.kind](lab)
            proxy = stack.enter_context(closing(Proxy(lab.instruments[role], 1.5 * TIMEOUT, fault)))
            driver = station.rack.driver(role)
            wire = Wire(
                role, proxy.address, pyvisa.ResourceManager("@py"), TIMEOUT, real_time=False
            )
            for setting in ("terminator", "any_ending", "gap"):
                setattr(wire, setting, getattr(driver.wire, setting))
            wire.clock = _BehindTheSocket(station.clock)
            driver.wire = wire
        outcome = (_smoke_test if scenario.test in SMOKE_TESTS else _test)(scenario, station)
    return Trial(*outcome, lab, exchanges)


def _unplug(lab: Any) -> None:
    lab.scene.truth.unit.disconnected = True


def _jam(lab: Any) -> None:
    lab.instruments["positioner"].jams_at = lab.seconds


IN_THE_LAB = {"device disconnected": _unplug, "stalled positioner": _jam}
unharmed = cache(run)


def _places(scenario: Scenario, role: str, kind: str) -> list[int]:
    """Return the exchanges of an instrument that a kind of fault can strike."""
    good = unharmed(scenario)
    exchanges = good.exchanges.get(role, [])
    idle = 0 if role.startswith("dut") else AT_START_AND_END
    if good.verdict not in ("pass", "fail") or len(exchanges) <= idle:
        return []
    if kind == "stalled positioner":
        return list(range(len(exchanges) - 30)) if role == "positioner" else []
    if kind == "device disconnected":
        whole_test = scenario.dut == "repeater-x" and scenario.test not in SMOKE_TESTS
        return list(range(len(exchanges))) if whole_test else []
    return [n for n, exchange in enumerate(exchanges) if FAULTS[kind].fits(*exchange)]


def _draw(driver: str, rng: random.Random) -> tuple[Scenario, str, Fault]:
    """Return a scenario that uses a driver, its role, and a fault that can strike it."""
    uses = [
        (name, role)
        for name in BENCHES
        for role, entry in _bench(name).content.instruments.items()
        if entry.driver == driver and (name == "lab2" or role in other_benches.BENCHES[name])
    ]
    while True:
        bench, role = rng.choice(uses)
        scenario = replace(rng.choice(SCENARIOS), bench=bench)
        if role in ("positioner", "call_box") and rng.random() < 0.002:
            scenario = replace(HANDSET, bench=bench)
        kind = rng.choice([*FAULTS, *IN_THE_LAB])
        if places := _places(scenario, role, kind):
            return scenario, role, Fault(kind, rng.choice(places), rng.choice((1, 1, 2, 4)), rng)


def wrongs(good: Trial, trial: Trial, role: str, fault: Fault) -> list[str]:
    found = [f"RF is on: {name}" for name in trial.lab.radiating()]
    found += [f"damaged: {name}" for name in trial.lab.damaged]
    if not fault.struck:
        found.append("the fault never struck")
    if trial.verdict in ("error", "inconclusive"):
        if fault.kind != "device disconnected" and role not in trial.reason:
            found.append(f"the reason does not name {role}: {trial.reason}")
    elif fault.kind == "stalled positioner":
        found.append("a jammed axis went unnoticed")
    elif trial.verdict != good.verdict:
        found.append(f"{trial.verdict} in place of {good.verdict}: {trial.reason}")
    for (_, expected, _), (name, value, unit) in zip(good.values, trial.values, strict=False):
        if None not in (expected, value) and abs(value - expected) > SCATTER.get(unit, 0):
            found.append(f"{name} is {value} in place of {expected}")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--driver", action="append", help="only this driver; repeatable")
    parser.add_argument("--first", type=int, default=0, help="the number of the first trial")
    args = parser.parse_args()
    entries = [e for name in BENCHES for e in _bench(name).content.instruments.values()]
    drivers = args.driver or sorted({entry.driver for entry in entries})
    outcomes, kinds, failures = Counter[str](), set(), 0
    for number in range(args.first, args.first + args.faults):
        faulthandler.dump_traceback_later(HANG, exit=True)
        driver = drivers[number % len(drivers)]
        scenario, role, fault = _draw(driver, random.Random(f"{args.seed}/{number}"))
        trial = run(scenario, role, fault)
        found = wrongs(unharmed(scenario), trial, role, fault)
        outcomes[trial.verdict if trial.verdict in ("error", "inconclusive") else "recovered"] += 1
        kinds.add(fault.kind)
        failures += bool(found)
        for wrong in found:
            where = f"{driver} as {role}[{fault.first}], {scenario.test}"
            print(f"{number}: {fault.kind} x{fault.times} at {where}: {wrong}", flush=True)
        print(f"{number + 1}\r", end="", file=sys.stderr)
    faulthandler.cancel_dump_traceback_later()
    print(
        f"SIMULATED: {args.faults} faults of {len(kinds)} kinds on {len(drivers)} drivers: "
        f"{dict(outcomes)}; {failures} went wrong"
    )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
