"""`yd report`: build a report from a run or job folder alone."""

import argparse
import os
import sys
from collections import defaultdict
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from pytest_yd.cli.specification import add_specification, judge_later
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import EXPORTS, safe_name
from pytest_yd.evidence.model import Run
from pytest_yd.evidence.revision import Revision
from pytest_yd.evidence.stored import load_run
from pytest_yd.job import issuing
from pytest_yd.job.fields import JOB_FILE
from pytest_yd.job.folder import Job, is_job
from pytest_yd.job.verify import verify
from pytest_yd.messages import LANGUAGES, msg, tell, tr, verbatim
from pytest_yd.plugin.summary import specification_lines
from pytest_yd.report.content import Content
from pytest_yd.report.cover import still_empty
from pytest_yd.report.html import write_html, write_short_html
from pytest_yd.report.original import write_original
from pytest_yd.report.pdf import write_pdf, write_short_pdf
from pytest_yd.report.short import short
from pytest_yd.report.tables import DISCLOSED
from pytest_yd.report.words import Translator


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR")
    add(
        "--short",
        action="store_true",
        help=tr("the report to issue; a PDF unless --format is given"),
    )
    add(
        "--format",
        choices=("html", "pdf", "xlsx", "docx"),
        help=tr("docx is always the short report"),
    )
    add(
        "--raw",
        action="store_true",
        help=tr("the original record, with every reading; html or pdf"),
    )
    add("--out", type=Path, metavar="DIR", help=tr("write it here, and not to DIR/exports"))
    add_specification(parser)
    add("--template", type=Path, metavar="FILE", help=tr("the laboratory's own Word template"))
    add(
        "--write-template",
        action="store_true",
        help=tr("write the shipped template, to start from"),
    )
    add("--issue", action="store_true", help=tr("date the short report, and keep it as issued"))
    add("--amend", metavar="REASON", help=tr("issue a new revision, which replaces the last"))
    add("--by", metavar="NAME", help=tr("who issues it; default: the name of this account"))
    add("--fonts", type=Path, action="append", default=[], metavar="DIR", help=tr("more fonts"))


def _warn(text: str) -> None:
    print(f"yd report: {tr(text)}", file=sys.stderr)


def _form(args: argparse.Namespace) -> tuple[str, bool]:
    """Return the file's format, and whether it is the short report."""
    word = bool(args.template or args.write_template)
    brief = args.short or args.issue or args.amend is not None or word or args.format == "docx"
    form = args.format or ("docx" if word else "pdf" if brief else "html")
    if args.raw and (brief or form not in ("html", "pdf")):
        raise InputError(
            "--raw",
            "",
            msg("is a document of its own"),
            msg("Give it no more than --format html or pdf."),
        )
    if word and form != "docx":
        raise InputError("--template", "", msg("is for a Word file"), msg("Leave out --format."))
    if brief and form == "xlsx":
        raise InputError(
            "--format", "", msg("the short report has no workbook"), msg("Use pdf, docx or html.")
        )
    if form == "docx" and not find_spec("docxtpl"):
        cure = msg("Install it with: pip install docxtpl typst pillow")
        raise InputError("--format", "", msg("a Word file needs the docxtpl package"), cure)
    return form, brief


def _bring_up_to_date(folder: Path) -> None:
    """Take in job.toml and any killed run. A job that is damaged is reported as it stands."""
    job = None
    try:
        job = Job.existing(folder)
        job.up_to_date()
    except InputError as error:
        if job and Path(error.file).name == JOB_FILE:
            raise
        _warn(str(error))
    except OSError as error:
        _warn(msg("the job is not brought up to date: {error}", error=error))


def _made(folder: Path) -> Path:
    """Return the folder for the report, once it is known to take one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / f"probe-{os.getpid()}").touch()
        probe.unlink()
    except OSError as error:
        cause = msg("cannot be written to ({cause})", cause=msg(error.strerror))
        raise InputError(folder, "", cause, msg("Name another folder with --out.")) from None
    return folder


def run(args: argparse.Namespace) -> int:
    folder, (form, brief) = args.folder, _form(args)
    to_issue = args.issue or args.amend is not None
    if is_job(folder):
        _bring_up_to_date(folder)
    stored = load_run(folder)
    if args.spec:
        if to_issue:
            cure = msg("Name it in a run, with pytest --yd-spec; the record then keeps it.")
            raise InputError(
                "--spec", "", msg("an issued report holds only what is on record"), cure
            )
        tell(*specification_lines(judge_later(folder, stored, args.spec)), file=sys.stderr)
    language = args.lang or (stored.language if stored.language in LANGUAGES else "en")
    exports = _made(args.out or folder / EXPORTS)
    if args.write_template:
        return _write_template(exports / f"template-{language}.docx", language)
    if findings := verify(folder, amending=args.amend is not None).findings:
        if to_issue:
            raise InputError(
                folder,
                "",
                msg("does not verify ({finding})", finding=findings[0]),
                msg("It cannot be issued."),
            )
        _warn(
            msg(
                "the folder does not verify, and every page says so: {finding}", finding=findings[0]
            )
        )
    content = Content(
        folder, stored, Translator(language, stored), form != "xlsx" and not args.raw, findings
    )
    target = exports / f"report-{'short-' if brief else ''}{language}.{form}"
    if args.spec:
        target = target.with_stem(f"{target.stem}-{safe_name(args.spec.stem)}")
    if args.raw:
        target = exports / f"original-record-{language}.{form}"
        write_original(content, target, args.fonts)
    elif to_issue:
        target = _issue(args, content, target)
        _name_the_outdated(stored)
    elif brief:
        _write_short(args, content, target)
    elif form == "pdf":
        write_pdf(content, target, args.fonts)
    elif form == "xlsx":
        from pytest_yd.report.workbook import write_workbook

        write_workbook(content, target)
    else:
        write_html(folder, target, language, findings, stored)
    _name_the_empty(still_empty(content), bool(stored.job))
    print(target)
    return 0


def _name_the_outdated(stored: Run) -> None:
    """Someone who has signed expects their name in the report, so say when it is left out."""
    for signature in stored.job.signatures if stored.job else ():
        if not signature.current:
            told = msg(
                "the job has changed since {by} signed it, so that place in the report is empty",
                by=verbatim(signature.by),
            )
            _warn(told)


def _name_the_empty(empty: list[str], in_job: bool) -> None:
    """Say where each field that is not filled in goes."""
    homes = defaultdict(list)
    for key in empty:
        if not in_job:
            home = msg("the bench and device files, or a job's job.toml")
        elif key.startswith(("lab.", "sample.")):
            home = JOB_FILE
        elif key.startswith("ambient."):
            home = msg("the bench file of a further run")
        else:
            home = msg("the device file, by `yd job change --dut`")
        homes[home].append(key)
    for home, keys in homes.items():
        _warn(msg("still empty: {empty}. They go in {where}.", empty=", ".join(keys), where=home))


def _write_template(target: Path, language: str) -> int:
    from pytest_yd.report.word_template import shipped_template

    with target.open("xb") as file:  # the lab may have edited the last one
        file.write(shipped_template(Translator(language)).getvalue())
    print(target)
    return 0


def _issue(args: argparse.Namespace, content: Content, target: Path) -> Path:
    """Issue the short report, and return where it is kept.

    It is written in a folder of its own. If the issue is refused, no file is left that carries
    the seal and a date of issue but is not in the register.
    """
    issuing.refuse_unfit(content.folder, content.run)
    history = issuing.to_issue(content.folder, args.amend, args.by)
    with TemporaryDirectory(dir=target.parent) as scratch:
        written = Path(scratch, target.name)
        unused = _write_short(args, content, written, history)
        if needed := [name for name in unused if name in DISCLOSED]:
            cause = msg(
                "leaves out what an issued report must show: {tables}", tables=", ".join(needed)
            )
            cure = msg("Copy those tables from the shipped template.")
            raise InputError(args.template, "", cause, cure)
        return issuing.keep(content.folder, history[-1], written, args.by)


def _write_short(
    args: argparse.Namespace, content: Content, target: Path, history: Sequence[Revision] = ()
) -> list[str]:
    """Write the short report. Return the tables with rows that a Word template leaves out."""
    report, unused = short(content, history), []
    if target.suffix == ".pdf":
        write_short_pdf(content, report, target, args.fonts)
    elif target.suffix == ".html":
        write_short_html(content, report, target)
    else:
        from pytest_yd.report.word import write_docx

        unused = write_docx(content, report, target, args.template, args.fonts)
    if unused:
        sentence = msg("the template leaves out these tables, which have rows: {unused}")
        _warn(msg(sentence, unused=", ".join(unused)))
    return unused
