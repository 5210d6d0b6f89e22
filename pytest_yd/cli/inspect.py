"""`yd inspect`: say what a pattern, trace, network or loss file holds."""

import argparse
import json
from pathlib import Path

from pytest_yd.messages import msg, tr
from pytest_yd.readers.any_file import KINDS, content_of
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.summary import account
from pytest_yd.readers.table import Table
from pytest_yd.readers.text import as_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "--as",
        dest="kind",
        default="",
        type=str.lower,
        choices=KINDS,
        help=tr("read it as this kind"),
    )
    parser.add_argument("--json", action="store_true", help=tr("print one JSON object"))
    parser.add_argument(
        "--plot",
        nargs="?",
        const=True,
        type=Path,
        metavar="SVG",
        help=tr("draw it (default: the file's name with .svg added, in the working folder)"),
    )
    stated = parser.add_argument_group(tr("what the file does not say"))
    stated.add_argument(
        "--columns", default="", help=tr("names for its columns, with commas between")
    )
    stated.add_argument("--unit", default="", help=tr("of the levels: dBm, dBuV, dBi, mW, linear"))
    stated.add_argument("--frequency-unit", default="", help=tr("Hz, kHz, MHz or GHz"))
    stated.add_argument("--quantity", default="", type=str.lower, choices=["eirp", "eis", "gain"])
    stated.add_argument("--rows", default="", choices=["theta", "phi"], help=tr("of a matrix"))


def run(args: argparse.Namespace) -> int:
    columns = tuple(args.columns.split(",")) if args.columns else ()
    hints = Hints(columns, args.unit, args.frequency_unit, args.quantity, args.rows)
    table = Table(args.file)
    content = content_of(table, hints, args.kind)
    facts, lines = account(table, content)
    if args.plot:
        from pytest_yd.report.plots.preview import preview

        target = Path(f"{args.file.name}.svg") if args.plot is True else args.plot
        preview(content, args.file, target)
        lines.append(msg("drawn in {target}", target=as_text(target)))
    print(json.dumps(facts, allow_nan=False) if args.json else "\n".join(map(tr, lines)))
    return 0
