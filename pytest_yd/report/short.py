"""The report to issue, as translated plain text. The PDF, the Word file and the page lay it out."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_yd import registry
from pytest_yd.errors import InputError
from pytest_yd.evidence.model import Figure, Result
from pytest_yd.evidence.revision import Revision, record_hash
from pytest_yd.evidence.stored import inside
from pytest_yd.messages import msg
from pytest_yd.report import numbers
from pytest_yd.report.approval import person
from pytest_yd.report.budgets import near_the_limit
from pytest_yd.report.content import Content
from pytest_yd.report.cover import LABELS, Cover, closest, cover, particulars, standards_tables
from pytest_yd.report.disclosures import disclosures, left_out, short_id
from pytest_yd.report.plots.mounting import pattern_legend
from pytest_yd.report.requirements import equipment_rows, fault_rows, result_rows
from pytest_yd.report.tables import Table, table

MOST_FIGURES = 8
LONGEST_SIDE = 1400  # pixels; enough for half a page
ON_THE_COVER = (
    "device",
    "model",
    "serial",
    "maker",
    "customer",
    "laboratory",
    "standard",
    "issued",
)
LEGEND = msg(
    "Each row gives the worst value over all the conditions tested. A limit in brackets is the "
    "criterion, which includes the test tolerance. U is the expanded uncertainty of the measurement."
)
_BEFORE = "† Measured before a change of the sample."
_NEAR = msg("‡ The value lies within its uncertainty of the criterion.")
RECORD = "This report summarises the full record, whose file SHA256SUMS has this SHA-256 hash:"


@dataclass(frozen=True)
class Image:
    """A photograph, logo or seal, upright and no larger than print needs."""

    caption: str
    data: bytes
    aspect: float  # width over height


@dataclass(frozen=True)
class Drawing:
    """A plot that was chosen for the short report."""

    caption: str
    svg: str
    wide: bool


@dataclass(frozen=True)
class Short:
    """The whole content of the short report. A lab's Word template is filled from it too."""

    cover: Cover
    fields: dict[str, tuple[str, str]]  # name -> label and value; an empty value is not stated
    replaces: str
    legend: str
    record: tuple[str, str]
    tables: dict[str, Table]
    images: dict[str, list[Image]]  # by kind
    figures: list[Drawing]


def _image(path: Path, caption: str) -> Image:
    try:
        from PIL import Image as Pillow
        from PIL import ImageOps
    except ImportError:
        cure = msg("Install it with: pip install pillow")
        raise InputError(path, "", msg("a picture needs the pillow package"), cure) from None
    try:
        with Pillow.open(path, formats=("PNG", "JPEG")) as stored:
            stored.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
            upright, data = ImageOps.exif_transpose(stored), io.BytesIO()
        if upright.has_transparency_data:
            upright.convert("RGBA").save(data, "PNG")
        else:
            upright.convert("RGB").save(data, "JPEG", quality=88)
    except (OSError, ValueError, SyntaxError, Pillow.DecompressionBombError) as error:
        cure = msg("Save it again, and name the new file in a job's job.toml.")
        raise InputError(
            path, "", msg("cannot be read as a picture ({error})", error=error), cure
        ) from None
    return Image(caption, data.getvalue(), upright.width / upright.height)


def _images(content: Content, issued: bool) -> dict[str, list[Image]]:
    """A draft does not carry the seal."""
    images: dict[str, list[Image]] = {"photograph": [], "logo": [], "seal": []}
    for picture in content.run.pictures:
        if (issued or picture.kind != "seal") and (path := inside(content.folder, picture.file)):
            images[picture.kind].append(_image(path, picture.caption))
    return images


def _telling(content: Content) -> Iterator[tuple[Result, Figure]]:
    """Yield the worst figure of each of the standard's main quantities, then those nearest to failing."""
    results = [result for result in content.run.results if result.figures and not result.own]
    standard, chosen = registry.named(content.run.standard), []
    for start in standard.main_figures if standard else ():
        judged = [(m, r) for r in results for m in r.measurements if m.limit.startswith(start)]
        chosen += sorted(judged, key=lambda pair: numbers.urgency(pair[0]))[:1]
    main, shown = len(chosen), set()
    for number, (found, result) in enumerate([*chosen, *closest(results)]):
        figures = [each for each in result.figures if each.worst and each.worst[1] == found.value]
        for figure in (figures or (result.figures if number < main else []))[:1]:
            if figure.file not in shown:
                shown.add(figure.file)
                yield result, figure


def _figures(content: Content) -> list[Drawing]:
    t, drawings = content.t, []
    for result, figure in list(_telling(content))[:MOST_FIGURES]:
        if svg := content.drawn(result, figure):
            caption = f"{t(figure.title)} · {short_id(result)} · {content.word(result.verdict)}"
            caption = "\n".join(filter(None, (caption, pattern_legend(figure, result, t))))
            drawings.append(Drawing(caption, svg, figure.kind == "pattern"))
    return drawings


def short(content: Content, revisions: Sequence[Revision] = ()) -> Short:
    """With `revisions` it is the last of them; without, a draft."""
    t, fields = content.t, particulars(content)
    fields["issued"] = (
        t(LABELS["issued"]),
        revisions[-1].date if revisions else t("draft, not issued"),
    )
    issuer = person(content, revisions[-1].by, revisions[-1].account) if revisions else ""
    fields["issued_by"] = t(LABELS["issued_by"]), issuer if revisions else t("draft, not issued")
    fields["revision"] = (
        t(LABELS["revision"]),
        str(len(revisions)) if revisions else t("draft, not issued"),
    )
    replaces = ""
    if len(revisions) > 1:
        old, new = revisions[-2:]
        replaces = t(
            "This revision replaces revision {number} of {date}, which is withdrawn. Reason: {reason}",
            number=old.number,
            date=old.date,
            reason=new.reason,
        )
    history = [
        {
            "number": str(r.number),
            "date": r.date,
            "reason": r.reason or t("first issue"),
            "record": r.record,
        }
        for r in revisions
    ]
    tables = [
        table("equipment", equipment_rows(content), t),
        table("faults", fault_rows(content), t),
        *standards_tables(content),
        table("results", result_rows(content, own=False), t),
        table("own_results", result_rows(content, own=True), t),
        table("not_applicable", left_out(content, "not-applicable"), t),
        *disclosures(content, brief=True),
        table("revisions", history if replaces else (), t),
    ]
    changed = any(result.made and result.made.before_change for result in content.run.results)
    return Short(
        cover(content),
        fields,
        replaces,
        " ".join(
            map(t, [LEGEND, *[_BEFORE] * changed, *[_NEAR] * bool(near_the_limit(content.run))])
        ),
        (t(RECORD), record_hash(content.folder)),
        {each.name: each for each in tables},
        _images(content, bool(revisions)),
        _figures(content),
    )
