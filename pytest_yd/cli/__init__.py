"""The `yd` command. Each subcommand is a module here with `configure(parser)` and `run(args)`."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from pytest_yd.errors import BenchError, Inconclusive, InputError, NotRun
from pytest_yd.messages import speaking, tr

COMMANDS = {
    "init": "write commented device and bench files, or a blank table of readings",
    "check": "check the files and the instruments, with no RF",
    "calibrate": "measure path losses and write the file that the bench uses",
    "list": "print every requirement of a device with its test IDs",
    "inspect": "say what a pattern, trace, network or loss file holds",
    "job": "see how far a job has come, take in runs, void results, record a repair",
    "report": "build a report from a run or a job",
    "verify": "check that a run or a job is whole, and judge its measurements again",
    "diff": "compare two runs or jobs",
    "validate": "show on the simulator that every requirement can pass and fail",
    "sim": "serve the simulated instruments on loopback sockets",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand. Exit status: 0 done, 1 it found a fault, 2 bad input, 130 interrupted."""
    words = sys.argv[1:] if argv is None else [*argv]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="yd", description="Tools around pytest-yd runs.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"{__name__}.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(words)
    with speaking(getattr(args, "lang", None) or "en"):
        return _run(args)


def _run(args: argparse.Namespace) -> int:
    try:
        return int(args.run(args))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 0
    except (InputError, OSError, BenchError, Inconclusive, NotRun) as error:
        print(f"yd {args.command}: {tr(error)}", file=sys.stderr)
        return 2 if isinstance(error, InputError | OSError) else 1
