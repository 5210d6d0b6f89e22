"""The shipped Word template. It is built here, in either language, for labs to start from too."""

import io
import re
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from pytest_yd.report.approval import PLACES
from pytest_yd.report.cover import LABELS
from pytest_yd.report.short import ON_THE_COVER, RECORD
from pytest_yd.report.tables import LAYOUTS, Table, table
from pytest_yd.report.words import Translator

WIDTH = 174  # mm between the margins
CENTRE = WD_ALIGN_PARAGRAPH.CENTER


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): text for name, text in attributes.items()})


def _styles(document: Any) -> None:
    document.styles.add_style("Cell", 1).base_style = document.styles["Normal"]
    document.styles.add_style("Cover", 1).base_style = document.styles["Normal"]
    for languages in document.styles.element.xpath(".//w:lang"):
        languages.set(qn("w:eastAsia"), "zh-CN")
    sizes = {
        "Cover": 11,
        "Normal": 10,
        "Cell": 8,
        "Title": 28,
        "Heading 1": 13,
        "Header": 8,
        "Footer": 8,
        "Caption": 8,
    }
    for name, size in sizes.items():
        style = document.styles[name]
        style.font.size, style.font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        fonts = style.element.get_or_add_rPr().get_or_add_rFonts()
        fonts.attrib.clear()
        for script, font in (("ascii", "Arial"), ("hAnsi", "Arial"), ("eastAsia", "SimSun")):
            fonts.set(qn(f"w:{script}"), font)
        spacing = style.paragraph_format
        spacing.line_spacing, spacing.space_after = 1.0, Pt(6)
    cell = document.styles["Cell"].paragraph_format
    cell.space_before, cell.space_after, cell.line_spacing = Pt(1), Pt(1), Pt(10)
    document.styles["Cover"].paragraph_format.space_before = Pt(6)
    document.styles["Heading 1"].paragraph_format.space_before = Pt(14)


def _page(document: Any, t: Translator) -> None:
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm((210 - WIDTH) / 2)
    section.top_margin, section.bottom_margin = Mm(24), Mm(20)
    section.header_distance = section.footer_distance = Mm(10)
    header, footer = section.header.paragraphs[0], section.footer.paragraphs[0]
    for paragraph in (header, footer):
        paragraph.style.paragraph_format.tab_stops.clear_all()
        paragraph.style.paragraph_format.tab_stops.add_tab_stop(Mm(WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    header.text = t("Report number") + ": {{ report_number }}\t{{ standard }}"
    footer.text = t("Revision") + ": {{ revision }}\t"
    for words, field in zip(
        re.split(r"{\w+}", t("Page {page} of {pages}")), ("PAGE", "NUMPAGES", ""), strict=True
    ):
        footer.add_run(words)
        if field:
            footer._p.append(_element("fldSimple", instr=field))


def _grid(document: Any, shares: list[int], style: str | None = "Table Grid") -> Any:
    grid = document.add_table(0, len(shares), style)
    grid.autofit = False
    margins = _element("tblCellMar")
    margins.extend(_element(side, w="50", type="dxa") for side in ("left", "right"))
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, share in zip(grid.columns, shares, strict=True):
        column.width = Mm(WIDTH * share / sum(shares))
    return grid


def _row(grid: Any, texts: list[str], heading: bool = False, style: str = "Cell") -> Any:
    row = grid.add_row()
    row._tr.get_or_add_trPr().append(_element("cantSplit"))
    for cell, text in zip(row.cells, texts, strict=False):
        paragraph = cell.paragraphs[0]
        paragraph.style, paragraph.add_run(text).bold = style, heading
        if heading:
            paragraph.paragraph_format.keep_with_next = True
            cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill="E9EEF4"))
    return row


def _table(document: Any, layout: Table) -> None:
    add = document.add_paragraph
    add(f"{{%p if {layout.name} %}}")
    add(layout.title, "Heading 1")
    if layout.name == "results":
        add("{{ legend }}", "Cell").paragraph_format.keep_with_next = True
    grid = _grid(document, [column.width for column in layout.columns])
    head = _row(grid, [column.heading for column in layout.columns], heading=True)
    head._tr.get_or_add_trPr().append(_element("tblHeader"))
    _row(grid, [f"{{%tr for row in {layout.name} %}}"])
    cells = [f"{{{{ row.{column.name} }}}}" for column in layout.columns]
    if layout.name in ("results", "budgets"):
        _row(grid, ["{%tr if row.code == 'heading' %}"])
        row = _row(grid, ["{{ row.clause }}", "{{ row.item }}"], heading=True)
        row.cells[1].merge(row.cells[-1])
        _row(grid, ["{%tr elif row.code == 'fail' %}"])
        for cell in _row(grid, cells).cells:
            cell.paragraphs[0].runs[0].font.color.rgb = RGBColor(0xB9, 0x1C, 0x1C)
        _row(grid, ["{%tr else %}"])
        _row(grid, cells)
        _row(grid, ["{%tr endif %}"])
    else:
        _row(grid, cells)
    _row(grid, ["{%tr endfor %}"])
    add("{%p endif %}")


def _each(document: Any, name: str, text: str, style: str = "Normal") -> None:
    document.add_paragraph(f"{{%p for line in {name} %}}")
    document.add_paragraph(text, style)
    document.add_paragraph("{%p endfor %}")


def _captioned(holder: Any, image: str, caption: str) -> None:
    above, below = holder.add_paragraph(image), holder.add_paragraph(caption, "Caption")
    above.alignment = below.alignment = CENTRE
    above.paragraph_format.keep_with_next = True


def _pictures(document: Any, name: str, title: str) -> None:
    add = document.add_paragraph
    add(f"{{%p if {name} %}}")
    add(title, "Heading 1")
    add(f"{{%p if {name}[0].wide %}}")
    add(f"{{%p for picture in {name} %}}")
    _captioned(document, "{{ picture.image }}", "{{ picture.caption }}")
    add("{%p endfor %}")
    add("{%p else %}")
    grid = _grid(document, [1, 1], None)  # two to a row
    _row(grid, [f"{{%tr for picture in {name} %}}"])
    _row(grid, ["{%tr if loop.index is odd %}"])
    left, right = _row(grid, []).cells
    following = f"{{% if not loop.last %}}{{{{ {name}[loop.index].FIELD }}}}{{% endif %}}"
    _captioned(left, "{{ picture.image }}", "{{ picture.caption }}")
    _captioned(right, *(following.replace("FIELD", field) for field in ("image", "caption")))
    for cell in (left, right):
        cell._tc.remove(cell.paragraphs[0]._p)
    _row(grid, ["{%tr endif %}"])
    _row(grid, ["{%tr endfor %}"])
    add("{%p endif %}")
    add("{%p endif %}")


def _cover(document: Any, t: Translator) -> None:
    add = document.add_paragraph
    for text, style in (
        ("{{ logo }}", "Normal"),
        ("{{ title }}", "Title"),
        ("{{ warning }}", "Normal"),
    ):
        paragraph = add(text, style)
        paragraph.alignment, paragraph.paragraph_format.space_before = CENTRE, Mm(8)
    grid = _grid(document, [30, 70])
    for name in ("report_number", *ON_THE_COVER):
        _row(grid, [t(LABELS[name]), f"{{{{ {name} }}}}"], style="Cover")
    add("{{ replaces }}").paragraph_format.space_before = Mm(6)
    add("{{ seal }}").alignment = WD_ALIGN_PARAGRAPH.RIGHT
    grid = _grid(document, [1, 1, 1])
    _row(grid, [t(title) for title in PLACES.values()], True, "Cover")
    for label, ending in (("Signature", ""), ("Date", "_date")):
        _row(grid, [f"{t(label)}  {{{{ {role}{ending} }}}}" for role in PLACES]).height = Mm(14)


def shipped_template(t: Translator) -> io.BytesIO:
    document = Document()
    properties = document.core_properties
    properties.author, properties.comments, properties.title = "", "", t("Test report")
    _styles(document)
    _page(document, t)
    _cover(document, t)
    add = document.add_paragraph
    add(t("Conclusion"), "Heading 1").paragraph_format.page_break_before = True
    add().add_run("{{ verdict }}").font.size = Pt(18)
    add().add_run("{{ conclusion }}").bold = True
    _each(document, "remarks", "{{ line }}", "List Bullet")
    add("{{ counts }}")
    add(t("Particulars"), "Heading 1")
    grid = _grid(document, [30, 70])
    _row(grid, ["{%tr for row in particulars %}"])
    _row(grid, ["{{ row.label }}", "{{ row.value }}"])
    _row(grid, ["{%tr endfor %}"])
    _pictures(document, "photographs", t("Photographs of the sample"))
    for name in LAYOUTS:
        _table(document, table(name, (), t))
    _pictures(document, "figures", t("Figures"))
    add(t("Decision rule and statements"), "Heading 1")
    _each(document, "statements", "{{ line }}")
    add(t(RECORD) + "\n{{ record }}").paragraph_format.keep_with_next = True
    add(f"— {t('End of report')} —").alignment = CENTRE
    document.save(saved := io.BytesIO())
    return saved
