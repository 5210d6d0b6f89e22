"""The picture that `yd inspect --plot` writes."""

from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.evidence.model import Figure
from pytest_yd.messages import msg
from pytest_yd.readers.any_file import Content
from pytest_yd.readers.losses import LossTable
from pytest_yd.readers.networks import Network
from pytest_yd.readers.text import as_text
from pytest_yd.readers.traces import Trace
from pytest_yd.report.plots import svg
from pytest_yd.report.plots.line import line_svg
from pytest_yd.report.plots.pattern import pattern_svg
from pytest_yd.report.words import Translator
from pytest_yd.units import show_hz

_MOST = 12
_PANEL = 700


def preview(content: Content, source: Path, target: Path) -> None:
    """Draw the first patterns or traces of a file, a loss, or a network's first parameters."""
    if target.suffix.lower() != ".svg":
        raise InputError(target, "", msg("the picture is an SVG"), msg("End its name in .svg."))
    t = Translator("en")
    panels = []
    if isinstance(content, LossTable):
        figure = _figure(content.label, "dB")
        panels.append(("", line_svg(figure, content.frequency, {"": content.db}, t)))
    elif isinstance(content, Network):
        pairs = sorted(content.pairs(), key=max)[:4]
        series = {f"S{to}{start}": content.gain(to, start) for to, start in pairs}
        if not series:
            raise InputError(source, "", msg("every parameter is zero"), msg("Check the export."))
        panels.append(("", line_svg(_figure("magnitude", "dB"), content.frequency, series, t)))
    else:
        for item in content[:_MOST]:
            if isinstance(item, Trace):
                figure = _figure("level", "dBm")
                figure.worst = item.frequency[item.level.argmax()], item.level.max()
                panels.append((item.name, line_svg(figure, item.frequency, {"": item.level}, t)))
            else:
                unit = "dBi" if item.quantity == "gain" else "dBm"
                title = show_hz(item.frequency) if item.frequency else ""
                panels.append((title, pattern_svg(item.quantity, item.theta, item.phi, t, unit)))
    parts = ['<rect width="100%" height="100%" fill="#fff"/><g font-family="sans-serif">']
    for n, (title, panel) in enumerate(panels):
        parts.append(svg.text(600, n * _PANEL + 34, f"{as_text(source.name)}  {title}"))
        place = f'<svg y="{n * _PANEL + 44}" width="1200" height="{_PANEL - 50}" '
        parts.append(panel.replace("<svg ", place, 1))
    drawing = svg.document(1200, _PANEL * len(panels), [*parts, "</g>"])
    target.write_text(drawing, encoding="utf-8", errors="replace")


def _figure(label: str, unit: str) -> Figure:
    return Figure(title="", file="", x_label="frequency", x_unit="Hz", y_label=label, y_unit=unit)
