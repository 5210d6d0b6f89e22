"""The trace or the pattern that is being measured, as SVG."""

import numpy as np

from pytest_yd.evidence.model import Figure, LimitLine
from pytest_yd.messages import msg
from pytest_yd.report.plots import svg
from pytest_yd.report.plots.line import HEIGHT, WIDTH, line_svg
from pytest_yd.report.words import Translator
from pytest_yd.roles.station import Live

_LEFT, _TOP, _ACROSS, _DOWN = 90, 50, 780, 360
RANGE_DB = 30.0


def live_svg(live: Live, language: str) -> str:
    t, x, y = Translator(language), np.array(live.x, float), np.array(live.y, float)
    if live.z is not None:
        return _pattern(live, x, y, np.array(live.z, float), t) if len(x) else ""
    if len(x) < 2 or not np.isfinite(y).any():
        return ""
    figure = Figure(
        title="",
        file="",
        x_label=msg(live.across[0]),
        x_unit=live.across[1],
        limits=[LimitLine(x=[x.min(), x.max()], y=[each] * 2, side="high") for each in live.bounds],
        y_label=live.label,
        y_unit=live.unit,
    )
    return line_svg(figure, x, {live.label: y}, t)


def _pattern(
    live: Live, phi: np.ndarray, theta: np.ndarray, levels: np.ndarray, t: Translator
) -> str:
    """The directions so far; the best is the lightest, and a null is the darkest."""
    sign = -1 if live.label == "EIS" else 1
    good = np.nan_to_num(sign * levels, nan=-999, neginf=-999, posinf=-999)
    parts = [svg.path(f"M{_LEFT} {_TOP}h{_ACROSS}v{_DOWN}h-{_ACROSS}z", svg.GRID)]
    step = min([30.0, *np.diff(np.unique(phi)), *np.diff(np.unique(theta))])
    width, height = _ACROSS * step / 360, _DOWN * step / 180
    for across, down, level in zip(phi % 360, theta, good, strict=True):
        colour = svg.shade(1 - (good.max() - level) / RANGE_DB)
        x, y = _LEFT + _ACROSS * across / 360, _TOP + _DOWN * down / 180 - height / 2
        size = f'width="{width - 1:.0f}" height="{height - 1:.0f}"'
        parts.append(f'<rect x="{x:.0f}" y="{y:.0f}" {size} fill="{colour}"/>')
    for angle in (0, 90, 180, 270):
        parts.append(svg.text(_LEFT + _ACROSS * angle / 360 + width / 2, 445, f"φ {angle}°"))
    for angle in (0, 90, 180):
        parts.append(svg.text(44, _TOP + _DOWN * angle / 180 + 8, f"θ {angle}°"))
    for k in range(int(RANGE_DB)):  # the scale, with a step for each dB
        place = f'x="{_LEFT + _ACROSS + 20}" y="{_TOP + 12 * k}" width="22" height="13"'
        parts.append(f'<rect {place} fill="{svg.shade(1 - k / RANGE_DB)}"/>')
    for down in (0, 10, 20, 30):
        words = f"{sign * (good.max() - down):.0f}".replace("-", "−")
        parts.append(
            svg.text(_LEFT + _ACROSS + 48, _TOP + 12 * down + 8, words, 'text-anchor="start"')
        )
    parts.append(svg.text(_LEFT + _ACROSS + 52, 34, live.unit))
    best = f"{svg.number(round(sign * good.max(), 1))} {live.unit}"
    caption = t("Best {name} so far, in one polarisation: {level}", name=live.label, level=best)
    parts.append(svg.text(WIDTH / 2, 30, caption))
    return svg.document(WIDTH, HEIGHT, parts)
