"""The short report as a Word file, from a template that can read its fields and do nothing else."""

import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import jinja2
import jinja2.meta
from docx import Document
from docx.shared import Mm
from docxtpl import DocxTemplate, InlineImage
from jinja2.exceptions import SecurityError
from jinja2.runtime import LoopContext
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup, escape

from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.messages import Message, joined, msg
from pytest_yd.report.content import Content
from pytest_yd.report.pdf import Typesetter
from pytest_yd.report.short import Image, Short
from pytest_yd.report.word_template import shipped_template

MAX_UNPACKED_BYTES = 100_000_000
_FILTERS = (
    "default",
    "first",
    "join",
    "last",
    "length",
    "lower",
    "rejectattr",
    "selectattr",
    "upper",
)
_FORBIDDEN = (
    jinja2.nodes.Call,
    jinja2.nodes.Mul,
    jinja2.nodes.Pow,
    jinja2.nodes.Mod,
    jinja2.nodes.Macro,
)
_CURE = msg("The fields are listed in the manual's page on the report.")


class _Fields(ImmutableSandboxedEnvironment):
    """Fields, conditions and loops over the report's lists. No calls, and no assignments."""

    def __init__(self) -> None:
        super().__init__(undefined=jinja2.StrictUndefined, autoescape=True, finalize=_as_text)
        self.globals.clear()
        self.filters = {name: self.filters[name] for name in _FILTERS}
        self.known: Sequence[str] = ()
        self.used: set[str] = set()

    def from_string(self, source: Any, *rest: Any, **options: Any) -> jinja2.Template:
        tree, nodes = self.parse(source), jinja2.nodes
        statements = {type(node) for node in tree.find_all(nodes.Stmt)}
        if statements - {nodes.Output, nodes.If, nodes.For} or tree.find(_FORBIDDEN):  # type: ignore[arg-type]
            raise SecurityError(
                msg("a template may have only fields, `if` and `for`, and cannot run code")
            )
        if _depth(tree) > 2:
            raise SecurityError(msg("its loops are nested more than two deep"))
        for name in sorted(jinja2.meta.find_undeclared_variables(tree)):
            if name not in self.known:
                raise jinja2.UndefinedError(
                    msg(
                        "there is no field {name!r}. {hint}",
                        name=name,
                        hint=did_you_mean(name, self.known),
                    )
                )
            self.used.add(name)
        return super().from_string(source, *rest, **options)

    def getattr(self, obj: Any, attribute: str) -> Any:
        if isinstance(obj, LoopContext) and attribute in ("index", "first", "last", "length"):
            return getattr(obj, attribute)
        return self.getitem(obj, attribute)

    def getitem(self, obj: Any, argument: Any) -> Any:
        if isinstance(obj, list) and isinstance(argument, int):
            return obj[argument] if -len(obj) <= argument < len(obj) else _no_field(argument, ())
        known = obj if isinstance(obj, dict) else {}
        return known[argument] if argument in known else _no_field(argument, list(known))


def _depth(node: jinja2.nodes.Node) -> int:
    return isinstance(node, jinja2.nodes.For) + max(map(_depth, node.iter_child_nodes()), default=0)


def _no_field(name: object, known: Sequence[str]) -> NoReturn:
    cure = did_you_mean(str(name), known) if known else ""
    raise jinja2.UndefinedError(
        joined(". ", filter(None, (msg("there is no field {name!r} here", name=name), cure)))
    )


def _as_text(given: object) -> object:
    """XML has no control characters, and docxtpl would read some braces as its own escapes."""
    if not isinstance(given, str):
        return given
    text = str(escape(re.sub(r"[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", given)))
    return Markup(text.replace("{", "&#123;").replace("}", "&#125;"))


def _context(
    content: Content, report: Short, document: Any, typesetter: Typesetter
) -> dict[str, Any]:
    def fitted(image: Image, width: float, height: float) -> Any:
        return InlineImage(document, io.BytesIO(image.data), Mm(min(width, height * image.aspect)))

    def drawn(svg: str, wide: bool) -> Any:
        return InlineImage(document, io.BytesIO(typesetter.png(svg)), Mm(135 if wide else 83))

    front, unstated = report.cover, content.t("not stated")
    return {
        **{name: value or unstated for name, (_, value) in report.fields.items()},
        **{name: table.rows for name, table in report.tables.items()},
        "particulars": [
            {"label": label, "value": value or unstated} for label, value in report.fields.values()
        ],
        **{signer.role: signer.name for signer in front.signers},
        **{f"{signer.role}_date": signer.date for signer in front.signers},
        "title": front.title,
        "verdict": front.word,
        "conclusion": front.statement,
        "remarks": front.remarks,
        "counts": " · ".join(f"{word} {count}" for _, word, count in front.counts),
        "replaces": report.replaces,
        "warning": " ".join(filter(None, (front.unverified, front.simulated))),
        "statements": front.rule,
        "legend": report.legend,
        "record": report.record[1],
        "logo": next((fitted(image, 70, 22) for image in report.images["logo"]), ""),
        "seal": next((fitted(image, 40, 40) for image in report.images["seal"]), ""),
        "photographs": [
            {"image": fitted(i, 83, 62), "caption": i.caption, "wide": False}
            for i in report.images["photograph"]
        ],
        "figures": [
            {"image": drawn(each.svg, each.wide), "caption": each.caption, "wide": each.wide}
            for each in report.figures
        ],
    }


def _open(template: Path) -> io.BytesIO:
    try:
        with zipfile.ZipFile(template) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    template, "", msg("is larger than 100 MB unpacked"), msg("Shrink its pictures.")
                )
    except zipfile.BadZipFile:
        raise InputError(
            template, "", msg("is not a .docx file"), msg("Save it from Word as one.")
        ) from None
    return io.BytesIO(template.read_bytes())


def _mark_every_page(document: Any, marks: str) -> None:
    """A lab's template cannot leave out that a report is simulated, or does not verify."""
    for section in document.sections:
        for header in (section.header, section.first_page_header, section.even_page_header):
            if not any(paragraph.text == marks for paragraph in header.paragraphs):
                paragraph = header.add_paragraph()
                paragraph.alignment = 1
                paragraph.add_run(marks).bold = True


def write_docx(
    content: Content,
    report: Short,
    target: Path,
    template: Path | None = None,
    font_folders: Sequence[Path] = (),
) -> list[str]:
    """Return the tables with rows that the template has no place for."""
    document = DocxTemplate(_open(template) if template else shipped_template(content.t))
    context = _context(content, report, document, Typesetter(target, font_folders))
    fields = _Fields()
    fields.known = list(context)
    try:
        document.render(context, fields, autoescape=True)
    except jinja2.TemplateError as error:
        near = " ".join(" ".join(getattr(error, "docx_context", ())).split())[:120]
        cause = (
            error.message if isinstance(error.message, Message) else str(error.message).rstrip(".")
        )
        place = msg("near {near!r}", near=near) if near else ""
        raise InputError(template or target, place, cause, _CURE) from None
    except (ValueError, KeyError, TypeError, SyntaxError, ArithmeticError, RecursionError) as error:
        if template is None:
            raise
        raise InputError(
            template, "", msg("cannot be filled in ({error})", error=error), _CURE
        ) from None
    document.docx.save(filled := io.BytesIO())
    whole = Document(filled)  # docxtpl has put new headers in, which its own object does not see
    if report.cover.marks:
        _mark_every_page(whole, report.cover.marks)
    whole.save(str(target))
    return [name for name, table in report.tables.items() if table.rows and name not in fields.used]
