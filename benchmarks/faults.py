"""A seeded campaign of faults on the loopback sockets between the drivers and the simulator.

    python benchmarks/faults.py [--faults 240] [--seed 0]

Each trial runs one test twice over, unharmed and with one fault. The faulty run must give the same
verdict and values, or `error` or `inconclusive` with a reason; and must end with RF off.
"""

import argparse
import faulthandler
import random
import socket
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fault_proxy import FAULTS, HOST, Fault, Proxy

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.evidence.model import Result
from pytest_yd.plugin.rehearsal import rehearse
from pytest_yd.running.served import write_bench
from pytest_yd.running.setup import RunSetup
from yd_sim.lab import Lab
from yd_sim.server import CONTROL, Server

TIMEOUT = 0.4
HANG = 120
# How far a value may move: a repeated reading draws other noise.
SCATTER = {"dB": 0.3, "dBm": 0.3, "dBc": 0.3, "Hz": 1.0, "µs": 0.05, "VSWR": 0.02, "rho": 0.002}


@dataclass(frozen=True)
class Scenario:
    test: str
    settings: tuple[str, ...] = ()  # most are bad devices, for a fault to turn into a pass
    dut: str = "repeater-x"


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
    Scenario("7.5-login[wrong-password]", ("login_accepts=wrong_password",)),
    Scenario("8.3-max-gain[heat-forward]", ("hot.forward.gain=86dB",)),
    Scenario("9.2.1-withstand[enclosure]", ("breakdown=enclosure:1400V",)),
)
HANDSET = Scenario("5.4-trp[gsm900-free-space-ch38]", ("gsm900.trp=25.5dBm",), "handset-x")


def _forward(server: Server, role: str) -> Callable[[bytes], bytes]:
    """Return a call that takes a message over a socket to the simulator, and brings the reply."""

    def answer(message: bytes) -> bytes:
        with socket.create_connection((HOST, server.ports[role])) as connection:
            connection.sendall(message)
            connection.shutdown(socket.SHUT_WR)
            return connection.makefile("rb").read()

    return answer


def run(
    scenario: Scenario, role: str = "", fault: Fault | None = None
) -> tuple[Result, Lab, dict[str, list[bytes]]]:
    """Return a test's result over sockets, the lab as it was left, and each role's messages."""
    bench, device = load_bench("lab2"), load_device(scenario.dut)
    lab = Lab(bench.content, device.content, 0, scenario.settings)
    server = Server(lab)
    proxies = {name: Proxy(_forward(server, name), 1.5 * TIMEOUT) for name in lab.instruments}
    if fault:
        proxies[role].fault = fault
        if fault.kind in IN_THE_LAB:
            fault.act = lambda: IN_THE_LAB[fault.kind](lab)
    addresses = {name: proxy.address for name, proxy in proxies.items()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bench.toml")
        write_bench(
            bench, addresses | {CONTROL: server.address(CONTROL)}, path, timeout=f"{TIMEOUT} s"
        )
        setup = RunSetup(device, load_bench(str(path)))
    tests = [test for test in setup.tests if test.id.endswith(f"::{scenario.test}")]
    (result,) = rehearse(setup, tests)
    for each in (server, *proxies.values()):
        each.close()
    return result, lab, {name: proxy.seen for name, proxy in proxies.items()}


def _unplug(lab: Any) -> None:
    lab.scene.truth.unit.disconnected = True


def _jam(lab: Any) -> None:
    lab.instruments["positioner"].jams_at = lab.seconds


IN_THE_LAB = {"device disconnected": _unplug, "stalled positioner": _jam}
unharmed = cache(run)


def _draw(kind: str, rng: random.Random) -> tuple[Scenario, str, Fault]:
    """Return a scenario, and a message of one of its instruments that this kind can strike."""
    while True:
        handset = kind == "stalled positioner" or (kind not in IN_THE_LAB and rng.random() < 0.04)
        scenario = HANDSET if handset else rng.choice(SCENARIOS)
        fits = FAULTS[kind][0].search if kind in FAULTS else bool
        places = {
            role: found
            for role, messages in unharmed(scenario)[2].items()
            if len(messages) > 2 and (kind != "stalled positioner" or role == "positioner")
            if (found := [index for index, message in enumerate(messages) if fits(message)])
        }
        if places:
            role = rng.choice(sorted(places))
            return (
                scenario,
                role,
                Fault(kind, rng.choice(places[role]), rng.choice((1, 1, 2, 4)), rng),
            )


def wrongs(good: Result, result: Result, lab: Lab, culprit: str) -> list[str]:
    found = [f"RF is on: {role}" for role in lab.radiating()]
    found += [f"damaged: {name}" for name in lab.damaged]
    if result.verdict in ("error", "inconclusive"):
        if culprit not in result.reason:
            found.append(f"the reason does not name {culprit}: {result.reason}")
    elif result.verdict != good.verdict:
        found.append(f"{result.verdict} in place of {good.verdict}")
    for expected, got in zip(good.measurements, result.measurements, strict=False):
        moved = abs((got.value or 0) - (expected.value or 0)) > SCATTER.get(got.unit, 0)
        if moved and got.verdict in ("pass", "fail"):
            found.append(f"{got.name} is {got.value} in place of {expected.value}")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=240)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    kinds, outcomes, failures = [*FAULTS, *IN_THE_LAB], Counter[str](), 0
    for number in range(args.faults):
        faulthandler.dump_traceback_later(HANG, exit=True)
        kind = kinds[number % len(kinds)]
        scenario, role, fault = _draw(kind, random.Random(f"{args.seed}/{number}"))
        result, lab, _ = run(scenario, role, fault)
        culprit = "" if kind == "device disconnected" else role
        found = wrongs(unharmed(scenario)[0], result, lab, culprit)
        found += ["the fault never struck"] * (not fault.struck)
        stopped = result.verdict in ("error", "inconclusive")
        last_move = fault.first > len(unharmed(scenario)[2][role]) - 20
        found += ["a jammed axis went unnoticed"] * (
            kind == "stalled positioner" and not (stopped or last_move)
        )
        outcomes[result.verdict if stopped else "recovered"] += 1
        failures += bool(found)
        for wrong in found:
            print(
                f"{number}: {kind} x{fault.times} at {role}[{fault.first}], {scenario.test}: {wrong}"
            )
    faulthandler.cancel_dump_traceback_later()
    print(
        f"SIMULATED: {args.faults} faults of {len(kinds)} kinds: {dict(outcomes)}; {failures} went wrong"
    )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
