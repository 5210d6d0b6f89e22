"""The `yd` command. Each subcommand is a module here with `configure(parser)` and `run(args)`."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from unittest.mock import patch

from pytest_yd.errors import BenchError, Inconclusive, InputError, NotRun
from pytest_yd.messages import LANGUAGES, let_chinese_out, msg, speaking, tr

COMMANDS = {
    "init": msg("write commented device and bench files, or a blank table of readings"),
    "check": msg("check the files and the instruments, with no RF"),
    "calibrate": msg("measure path losses and write the file that the bench uses"),
    "budget": msg("print the uncertainty budgets of a device on a bench"),
    "waveform": msg("write a cdma2000 test signal, for a generator that has no driver"),
    "list": msg("print every requirement of a device with its test IDs"),
    "inspect": msg("say what a pattern, trace, network or loss file holds"),
    "job": msg("see how far a job has come, take in runs, void results, record a repair"),
    "report": msg("build a report from a run or a job"),
    "verify": msg("check that a run or a job is whole, and judge its measurements again"),
    "diff": msg("compare two runs or jobs"),
    "table": msg("put many runs or jobs side by side, with yield and Cpk"),
    "validate": msg("show on the simulator that every requirement can pass and fail"),
    "sim": msg("serve the simulated instruments on loopback sockets"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand. Exit status: 0 done, 1 it found a fault, 2 bad input, 130 interrupted."""
    words = sys.argv[1:] if argv is None else [*argv]
    let_chinese_out()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    first = argparse.ArgumentParser("yd", add_help=False, allow_abbrev=False)
    _add_language(first)
    chosen, words = first.parse_known_args(words)
    # argparse has no other way to be given a catalogue for its own words.
    with speaking(chosen.lang or "en"), patch.object(argparse, "_", _argparse_words):
        return _run(_parser(words).parse_args(words, chosen))


def _argparse_words(text: str | None) -> str | None:
    return text and tr(text)


def _add_language(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    told = tr("the language to use; a report is otherwise in that of its run")
    names = "--lang", "--yd-lang"
    parser.add_argument(*names, type=str.lower, choices=LANGUAGES, default=default, help=told)


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="yd", description=tr("Tools around pytest-yd runs."))
    _add_language(parser, argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=tr(summary), description=tr(summary))
        if name in words[:1]:
            module = import_module(f"{__name__}.{name}")
            module.configure(command)
            _add_language(command, argparse.SUPPRESS)
            command.set_defaults(run=module.run)
    return parser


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
