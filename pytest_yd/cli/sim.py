"""`yd sim`"""

import argparse
import time
from contextlib import suppress
from pathlib import Path

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.messages import msg, tell, tr
from pytest_yd.running.interrupts import Interrupts
from pytest_yd.running.served import HEADING, write_bench
from yd_sim.lab import Lab
from yd_sim.server import HOST, Server


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--dut", required=True, metavar="NAME")
    add(
        "--write-bench",
        required=True,
        type=Path,
        metavar="FILE",
        help=tr("the bench file to write"),
    )
    add("--bench", default="lab2", metavar="NAME", help=tr("the simulated bench to serve"))
    add("--yd-seed", type=int, default=0, metavar="N", help=tr("seed of the noise"))
    add("--yd-sim", action="append", default=[], metavar="KEY=VALUE", help=tr("as for pytest"))


def run(args: argparse.Namespace) -> int:
    device, bench, target = load_device(args.dut), load_bench(args.bench), args.write_bench
    if not bench.content.in_process:
        raise InputError(
            bench.path, "", msg("not a simulated bench"), msg("Serve lab2, or a copy of it.")
        )
    if target.exists() and not target.read_bytes().startswith(HEADING.encode()):
        raise InputError(
            target, "", msg("exists, and `yd sim` did not write it"), msg("Name another file.")
        )
    server = Server(Lab(bench.content, device.content, abs(args.yd_seed), args.yd_sim))
    with Interrupts().handled(), suppress(KeyboardInterrupt):
        write_bench(bench, {name: server.address(name) for name in server.ports}, target)
        tell(
            msg(
                "SIMULATED instruments on {host}; wrote {target}. Ctrl-C stops them.",
                host=HOST,
                target=target,
            ),
        )
        while True:
            time.sleep(0.5)
    server.close()
    return 0
