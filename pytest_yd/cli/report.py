"""`yd report`: build a report from a run folder alone."""

import argparse
import sys
from pathlib import Path

from pytest_yd.evidence.stored import load_run
from pytest_yd.job.verify import verify
from pytest_yd.report.words import LANGUAGES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--lang", choices=LANGUAGES, help="default: the language of the run")
    parser.add_argument("--format", choices=("html", "pdf", "xlsx"), default="html")
    parser.add_argument(
        "--fonts",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="more fonts for a PDF",
    )


def run(args: argparse.Namespace) -> int:
    stored = load_run(args.folder).language
    language = args.lang or (stored if stored in LANGUAGES else "en")
    if verify(args.folder).findings:
        print("yd report: warning: the folder fails its hashes; see yd verify", file=sys.stderr)
    target = args.folder / "exports" / f"report-{language}.{args.format}"
    target.parent.mkdir(exist_ok=True)
    if args.format == "pdf":
        from pytest_yd.report.pdf import write_pdf

        write_pdf(args.folder, target, language, args.fonts)
    elif args.format == "xlsx":
        from pytest_yd.report.workbook import write_workbook

        write_workbook(args.folder, target, language)
    else:
        from pytest_yd.report.html import write_html

        write_html(args.folder, target, language)
    print(target)
    return 0
