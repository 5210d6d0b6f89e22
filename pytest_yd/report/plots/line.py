"""A line figure, with its limits drawn in and its worst point marked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pytest_yd.evidence.model import Figure
from pytest_yd.report import numbers
from pytest_yd.report.plots import svg
from pytest_yd.report.words import Translator
from pytest_yd.units import Array

WIDTH, HEIGHT = 1000, 470
_LEFT, _RIGHT, _TOP, _BOTTOM = 104, 968, 44, 400
_COLUMNS = 216  # of the thinned trace
_DOTTED = 45  # points; a shorter series shows each as a dot
_LARGER_UNITS = {"Hz": (("MHz", 1e6), ("kHz", 1e3)), "s": (("h", 3600.0),)}


@dataclass(frozen=True)
class Scale:
    """An axis: it maps values from `low` to `high` onto the picture's `start` to `end`."""

    low: float
    high: float
    start: float
    end: float
    log: bool = False

    def __call__(self, values: Array | float) -> Array:
        low, high, at = self.low, self.high, np.asarray(values, dtype=np.float64)
        if self.log:
            low, high, at = math.log(low), math.log(high), np.log(np.maximum(at, low))
        share = np.clip((at - low) / (high - low), 0, 1)
        return np.asarray(self.start + share * (self.end - self.start))

    def ticks(self, most: int) -> list[float]:
        if self.log:
            first, last = math.ceil(math.log10(self.low)), math.floor(math.log10(self.high))
            return [10.0**n for n in range(first, last + 1, (last - first) // 8 + 1)]
        step = svg.round_step(self.high - self.low, most)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [n * step for n in range(first, last + 1)]


def thin(x: Array, y: Array, width: float) -> tuple[Array, Array]:
    """Keep the highest and the lowest point of each column `width` wide; `x` ascends."""
    column = ((x - x[0]) // width).astype(np.int64)
    starts = np.flatnonzero(np.diff(column, prepend=-1))
    if 2 * len(starts) >= len(x):
        return x, y
    order = np.lexsort((y, column))
    kept = np.unique([0, len(x) - 1, *order[starts], *order[np.append(starts[1:], len(x)) - 1]])
    return x[kept], y[kept]


def line_svg(figure: Figure, x: Array, series: Mapping[str, Array], t: Translator) -> str:
    order = np.argsort(x, kind="stable")[: np.isfinite(x).sum()]
    x, series = x[order], {name: y[order] for name, y in series.items()}
    levels = np.concatenate([*series.values(), *(line.y for line in figure.limits)])
    levels = levels[np.abs(levels) < 1e30]
    larger = _LARGER_UNITS.get(figure.x_unit, ())
    x_unit, per = next(((u, f) for u, f in larger if x[-1] >= 2 * f), (figure.x_unit, 1.0))
    x, swept = x / per, x_unit.endswith("Hz")
    panels = _panels(x, swept)
    up = Scale(*_padded(levels.min(), levels.max(), 0.08), _BOTTOM, _TOP)

    def across(values: Array | float) -> Array:
        return np.where(
            np.less_equal(values, panels[0].high), panels[0](values), panels[-1](values)
        )

    labels = _label(t(figure.x_label), x_unit), _label(t(figure.y_label), figure.y_unit)
    parts = _axes(panels, up, *labels)
    key = []
    for n, (name, y) in enumerate(series.items()):
        colour = svg.SERIES[n % len(svg.SERIES)]
        parts.append(_series(across(x), up(y), _pieces(x, y, swept), colour))
        key += [(t(name), colour, "")] if len(series) > 1 else []
    drawn = [line for line in figure.limits if line.x]
    if drawn:
        moves = "".join(svg.moves(across(np.array(d.x) / per), up(np.array(d.y))) for d in drawn)
        parts.append(svg.path(moves, svg.LIMIT, 3, 'stroke-dasharray="12 6"'))
        key.append((t("criterion"), svg.LIMIT, 'stroke-dasharray="12 6"'))
    parts += _key(key)
    if figure.worst:
        at, level = figure.worst[0] / per, figure.worst[1]
        px, py = float(across(at)), float(up(level))
        label = numbers.with_unit(
            svg.number(round(level, 2) if "dB" in figure.y_unit else level, 5), figure.y_unit
        )
        label += " @ " + numbers.with_unit(svg.number(at, 7 if "Hz" in x_unit else 5), x_unit)
        parts += [svg.ring(px, py), svg.ring(_RIGHT - 10, 22)]
        parts.append(svg.text(_RIGHT - 28, 30, label, f'text-anchor="end" fill="{svg.LIMIT}"'))
    return svg.document(WIDTH, HEIGHT, parts)


def _padded(low: float, high: float, share: float) -> tuple[float, float]:
    flat = high - low <= 1e-9 * max(abs(low), 1e-9)
    pad = max(abs(low) * 0.01, 0.5) if flat else (high - low) * share
    return float(low - pad), float(high + pad)


def _label(name: str, unit: str) -> str:
    shown = numbers.with_unit(" ", unit).strip()
    return f"{name} ({shown})" if shown else name


def _panels(x: Array, swept: bool) -> list[Scale]:
    """Return the x axis; in two parts for a sweep that lies on both sides of a wide gap."""
    if swept and x[0] > 0 and x[-1] > 300 * x[0]:
        return [Scale(x[0], x[-1], _LEFT, _RIGHT, log=True)]
    if swept and len(x) >= 6:
        gap = int(np.diff(x).argmax())
        if x[0] < x[gap] and x[gap + 1] < x[-1] and x[gap + 1] - x[gap] > (x[-1] - x[0]) / 2:
            middle = (_LEFT + _RIGHT) / 2
            return [
                Scale(*_padded(x[0], x[gap], 0.1), _LEFT, middle - 24),
                Scale(*_padded(x[gap + 1], x[-1], 0.1), middle + 24, _RIGHT),
            ]
    return [Scale(*_padded(x[0], x[-1], 0), _LEFT, _RIGHT)]


def _axes(panels: list[Scale], up: Scale, x_label: str, y_label: str) -> list[str]:
    xs = {x: float(panel(x)) for panel in panels for x in panel.ticks(7 if len(panels) == 1 else 5)}
    ys = up.ticks(7)
    grid = "".join(f"M{at:.0f} {_TOP}V{_BOTTOM}" for at in xs.values())
    grid += "".join(f"M{p.start:g} {up(y):.0f}H{p.end:g}" for y in ys for p in panels)
    frames = "".join(f"M{p.start:g} {_TOP}H{p.end:g}V{_BOTTOM}H{p.start:g}z" for p in panels)
    return [
        svg.path(grid, svg.GRID),
        svg.path(frames, "#94a3b8"),
        *(svg.text(at, _BOTTOM + 28, svg.number(x)) for x, at in xs.items()),
        '<g text-anchor="end">',
        *(svg.text(_LEFT - 8, float(up(y)) + 8, svg.number(y)) for y in ys),
        "</g>",
        svg.text((_LEFT + _RIGHT) / 2, HEIGHT - 10, x_label),
        svg.text(-(_TOP + _BOTTOM) / 2, 24, y_label, 'transform="rotate(-90)"'),
    ]


def _pieces(x: Array, y: Array, swept: bool) -> list[np.ndarray]:
    """Split a series where a value is missing or the sweep skips a stretch, so none is invented."""
    known = np.flatnonzero(~np.isnan(y))
    steps = np.diff(x[known])
    skips = np.diff(known) > 1
    if swept and len(steps) > 4:
        beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
        skips |= (steps > 8 * beside) & (beside > 0)
    return [piece for piece in np.split(known, np.flatnonzero(skips) + 1) if len(piece)]


def _series(x: Array, y: Array, pieces: list[np.ndarray], colour: str) -> str:
    width = (_RIGHT - _LEFT) / _COLUMNS
    moves = "".join(svg.moves(*thin(x[piece], y[piece], width)) for piece in pieces)
    round_ends = 'stroke-linecap="round"'
    line = svg.path(moves, colour, 2.5, round_ends)
    if len(x) > _DOTTED:
        return line
    dots = "".join(f"M{x[n]:.0f} {y[n]:.0f}h0.1" for piece in pieces for n in piece)
    return line + svg.path(dots, colour, 9, round_ends)


def _key(entries: list[tuple[str, str, str]]) -> list[str]:
    parts, x = [], 0
    for name, colour, dashes in entries:
        parts.append(svg.path(f"M{x} 0h30", colour, 3, dashes))
        parts.append(svg.text(x + 36, 8, name))
        x += 54 + sum(12 if letter.isascii() else 22 for letter in name)
    fit = min((_RIGHT - _LEFT) / max(x, 1), 1)
    return [
        f'<g text-anchor="start" transform="translate({_LEFT} 22)scale({fit:.2g})">',
        *parts,
        "</g>",
    ]
