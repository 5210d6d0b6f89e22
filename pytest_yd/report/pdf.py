"""The PDF reports. Their text reaches Typst as JSON data, so none of it can act as markup."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pytest_yd.errors import InputError
from pytest_yd.messages import msg
from pytest_yd.report.content import Content
from pytest_yd.report.cover import cover
from pytest_yd.report.requirements import matrix_rows
from pytest_yd.report.short import ON_THE_COVER, Short
from pytest_yd.report.tables import table

_TEMPLATES = Path(__file__).parent / "templates"
_LATIN = ("Noto Sans", "Segoe UI", "Arial", "Liberation Sans", "Helvetica", "DejaVu Sans")
_CHINESE = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Microsoft YaHei", "DengXian"),
    *("PingFang SC", "SimHei", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Noto Serif CJK SC"),
    *("SimSun", "Songti SC"),
)
_FIGURE = """
#set text(font: json(bytes(sys.inputs.fonts)))
#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(json(bytes(sys.inputs.report))), format: "svg", width: 160mm)
"""


class Typesetter:
    """Hands a report's data and pictures to Typst, and writes the PDF."""

    def __init__(self, target: Path, font_folders: Sequence[Path] = ()) -> None:
        try:
            import typst
        except ImportError:
            cure = msg("Install it with: pip install typst")
            raise InputError(target, "", msg("this form needs the typst package"), cure) from None
        self._typst, self._target = typst, target
        self._fonts = typst.Fonts(font_paths=[str(path) for path in font_folders])

    def _compile(self, source: str, data: object, **options: Any) -> bytes:
        text = json.dumps(data, ensure_ascii=False, default=list)  # bytes go as a list of numbers
        families = set(self._fonts.families())
        if re.search("[\u3400-\u9fff]", text) and not families & set(_CHINESE):
            cause = msg("the report has Chinese text, and no Chinese font was found")
            cure = msg(
                "Install Noto Sans CJK SC or Microsoft YaHei, or name its folder with --fonts."
            )
            raise InputError(self._target, "", cause, cure)
        usable = [name for name in (*_LATIN, *_CHINESE) if name in families] + ["Libertinus Serif"]
        inputs = {"report": text, "fonts": json.dumps(usable)}
        made: Any = self._typst.compile(
            source.encode(), font_paths=self._fonts, sys_inputs=inputs, **options
        )
        return bytes(made)

    def png(self, svg: str) -> bytes:
        return self._compile(_FIGURE, svg, format="png", ppi=200)

    def write(self, content: Content, name: str, data: dict[str, Any]) -> None:
        source = "".join((_TEMPLATES / each).read_text("utf-8") for each in ("page.typ", name))
        labels = {label: content.t(label) for label in re.findall(r'\bt\("(.+?)"\)', source)}
        whole = data | {"language": content.t.language, "labels": labels}
        self._target.write_bytes(self._compile(source, whole))


def write_pdf(content: Content, target: Path, font_folders: Sequence[Path] = ()) -> None:
    rows = [
        row
        | {"item": f"{row['item']}\n{row['reference']}", "where": row["test"].partition("::")[2]}
        for each in matrix_rows(content).values()
        for row in each
    ]
    limits = table("results", rows, content.t)
    data = {
        "cover": asdict(cover(content)),
        "limits": asdict(limits) | {"title": ""},
        "clauses": [asdict(c) for c in content.clauses(fold=True)],
    }
    Typesetter(target, font_folders).write(content, "report.typ", data)


def write_short_pdf(
    content: Content, report: Short, target: Path, font_folders: Sequence[Path] = ()
) -> None:
    data = asdict(report) | {
        "on_the_cover": ON_THE_COVER,
        "tables": [asdict(t) for t in report.tables.values()],
    }
    Typesetter(target, font_folders).write(content, "short.typ", data)
