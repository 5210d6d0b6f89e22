"""The page of `yd table`: the statistics, a plot of each measurement, and the units."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from pytest_yd.report.html import environment
from pytest_yd.report.plots import svg
from pytest_yd.report.plots.line import Scale
from pytest_yd.report.words import Translator
from pytest_yd.series import sheets
from pytest_yd.series.samples import Unit
from pytest_yd.series.statistics import Spread

MOST_PLOTS, FIRST_PLOTS = 120, 3
_LEFT, _RIGHT, _TOP, _BOTTOM, _LABELS = 120, 980, 14, 330, 5


def write_page(
    target: Path,
    units: Sequence[Unit],
    found: Sequence[Spread],
    notes: Sequence[str],
    t: Translator,
    by: str,
) -> None:
    """With more measurements than MOST_PLOTS, those of the lowest yield and Cpk are drawn."""
    drawable = [n for n, each in enumerate(found) if each.mean is not None]
    by_risk = sorted(drawable, key=lambda n: _risk(found[n]))[:MOST_PLOTS]
    drawn = by_risk[:FIRST_PLOTS] + sorted(by_risk[FIRST_PLOTS:])
    labels = [unit.serial if by == "serial" else unit.started[:10] for unit in units]
    plots = [
        (n, sheets.title(found[n], t), found[n].specification, _plot(found[n], labels))
        for n in drawn
    ]
    page = environment().get_template("series.html")
    text = page.render(
        t=t,
        notes=notes,
        summary=([*map(t, sheets.SUMMARY.values())], _shown(sheets.summary_rows(found, t, t))),
        short=[each.passed is not None and each.passed < 100 for each in found],
        units=([*map(t, sheets.UNITS)], _shown(sheets.unit_rows(units, t))),
        riskiest=plots[:FIRST_PLOTS],
        plots=plots[FIRST_PLOTS:],
        drawn=set(drawn),
    )
    target.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def _risk(spread: Spread) -> tuple[float, float]:
    return (
        101 if spread.passed is None else spread.passed,
        np.inf if spread.cpk is None else spread.cpk,
    )


def _shown(rows: Iterable[sheets.Cells]) -> list[list[str]]:
    return [
        [
            c
            if isinstance(c, str)
            else ""
            if c is None
            else svg.number(round(c, 3) if abs(c) >= 1 else c, 6 if abs(c) >= 1 else 3)
            for c in row
        ]
        for row in rows
    ]


def _plot(spread: Spread, labels: Sequence[str]) -> str:
    """Each unit is a dot, red unless it passes. The criteria are dashed, and the mean is grey."""
    points = [point for point in spread.points if point.value is not None]
    bounds = [each for each in (spread.low, spread.high) if each is not None]
    levels = [*bounds, *(point.value or 0.0 for point in points)]
    pad = (max(levels) - min(levels)) * 0.1 or max(abs(levels[0]) * 0.01, 0.5)
    up = Scale(min(levels) - pad, max(levels) + pad, _BOTTOM, _TOP)
    across = Scale(-0.6, len(labels) - 0.4, _LEFT, _RIGHT)

    def rule(level: float) -> str:
        return f"M{_LEFT} {up(level):.0f}H{_RIGHT}"

    parts = [svg.path("".join(map(rule, up.ticks(6))), svg.GRID)]
    parts += [
        svg.text(_LEFT - 8, float(up(y)) + 8, svg.number(y), 'text-anchor="end"')
        for y in up.ticks(6)
    ]
    for place in range(0, len(labels), -(-len(labels) // _LABELS)):
        parts.append(svg.text(float(across(place)), _BOTTOM + 34, labels[place][-14:]))
    parts.append(svg.path(rule(spread.mean or 0.0), "#94a3b8"))
    parts.append(svg.path("".join(map(rule, bounds)), svg.LIMIT, 3, 'stroke-dasharray="12 6"'))
    for colour, good in ((svg.SERIES[0], True), (svg.LIMIT, False)):
        own = [p for p in points if (p.verdict in ("pass", "recorded")) == good]
        x, y = across(np.array([p.place for p in own])), up(np.array([p.value for p in own]))
        dots = "".join(f"M{a:.0f} {b:.0f}h0.1" for a, b in zip(x, y, strict=True))
        parts.append(
            svg.path(dots, colour, 14 if len(labels) < 100 else 6, 'stroke-linecap="round"')
        )
    return svg.document(1000, _BOTTOM + 50, parts)
