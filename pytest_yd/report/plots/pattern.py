"""A pattern as a solid, a map of the sphere, and its three principal cuts."""

import math

import numpy as np

from pytest_yd.report.plots import svg
from pytest_yd.report.plots.mounting import sketch
from pytest_yd.report.words import Translator
from pytest_yd.units import Array, to_db, to_linear

WIDTH, HEIGHT = 1600, 880
_RANGE = 30.0  # dB from the best direction to the centre
_MOST = (18, 36)  # facets; a finer grid is drawn by the best level in each
_VIEW = math.radians(62), math.radians(40)  # theta and phi of the eye


def pattern_svg(
    label: str, theta: Array, phi: Array, t: Translator, unit: str = "dBm", head: bool | None = None
) -> str:
    """Draw two polarisations of shape (N-1, M). For EIS, outward and light mean more sensitive.

    `head` says whether the axes are sketched on a head or on a handset; None leaves that out.
    """
    sign = -1 if label == "EIS" else 1
    first, second = (np.nan_to_num(to_linear(sign * pol), nan=0, posinf=0) for pol in (theta, phi))
    total = to_db(first + second)
    if not np.isfinite(best := float(total.max())):
        raise ValueError("the pattern is all nulls")
    top = 5 * math.ceil(best / 5)
    shares = [np.clip(1 + (db - top) / _RANGE, 0, 1) for db in (total, to_db(first), to_db(second))]
    n, m = len(total) + 1, total.shape[1]
    rings, meridians = np.arange(1, n) * math.pi / n, np.arange(m) * 2 * math.pi / m
    coarse = _coarse(shares[0], rings, meridians)
    i, j = np.unravel_index(total.argmax(), total.shape)
    levels = [svg.number(sign * (top - _RANGE * k / 3)) for k in range(4)]
    note = t("best direction, θ + φ") + f": {svg.number(round(sign * best, 2))} {unit}"
    note += f", θ = {(i + 1) * 180 / n:.4g}°, φ = {j * 360 / m:.4g}°"
    parts = [
        *_solid(*coarse),
        *(() if head is None else sketch(head, 1490, 530)),
        *_map(coarse[0], n, f"{t(label)} ({unit})", levels),
        svg.ring(700 + 720 * (j + 0.5) / m, 50 + 360 * (i + 1) / n),
        svg.text(1060, 34, note),
        *_cuts(shares, rings, meridians, levels),
    ]
    for k, name in enumerate(("total", "θ polarisation", "φ polarisation")):
        parts.append(svg.path(f"M1400 {640 + 40 * k}h30", svg.SERIES[k], 3))
        parts.append(svg.text(1438, 648 + 40 * k, t(name), 'text-anchor="start"'))
    return svg.document(WIDTH, HEIGHT, parts)


def _coarse(share: Array, rings: Array, meridians: Array) -> tuple[Array, Array, Array]:
    angles = []
    for axis, (along, most) in enumerate(zip((rings, meridians), _MOST, strict=True)):
        starts = np.linspace(0, len(along), min(most, len(along)), endpoint=False).astype(np.int64)
        share = np.maximum.reduceat(share, starts, axis=axis)
        angles.append(np.add.reduceat(along, starts) / np.diff(starts, append=len(along)))
    return share, angles[0], angles[1]


def _project(radius: Array, theta: Array, phi: Array) -> tuple[Array, Array, Array]:
    """Return screen x, screen y and nearness to the eye."""
    toward = radius * np.sin(theta) * np.cos(phi - _VIEW[1])
    right, z = radius * np.sin(theta) * np.sin(phi - _VIEW[1]), radius * np.cos(theta)
    up = z * math.sin(_VIEW[0]) - toward * math.cos(_VIEW[0])
    near = z * math.cos(_VIEW[0]) + toward * math.sin(_VIEW[0])
    return 300 + 205 * right, 250 - 205 * up, near


def _solid(share: Array, rings: Array, meridians: Array) -> list[str]:
    # The poles are not measured; each is closed at the mean of the ring beside it.
    ends = [np.full(len(meridians), ring.mean()) for ring in (share[0], share[-1])]
    radius = np.vstack([ends[0], share, ends[1]])
    theta = np.concatenate([[0], rings, [math.pi]])[:, None]
    grids = (*_project(radius, theta, meridians[None, :]), radius)
    x, y, near, level = (
        np.stack([g[:-1], g[1:], np.roll(g, -1, 1)[1:], np.roll(g, -1, 1)[:-1]], -1).reshape(-1, 4)
        for g in grids
    )
    facing = (x * np.roll(y, -1, 1) - np.roll(x, -1, 1) * y).sum(axis=1) < 0
    parts = ['<g stroke="#fff" stroke-opacity=".35">']
    parts += [
        f'<path d="{svg.moves(x[k], y[k])}z" fill="{svg.shade(level[k].mean())}"/>'
        for k in np.argsort(near.mean(axis=1))
        if facing[k]
    ]
    parts.append("</g>")
    equator = radius[len(radius) // 2]
    axes = {
        "x": (equator[0], 90, 0),
        "y": (equator[len(equator) // 4], 90, 90),
        "z": (radius[0, 0], 0, 0),
    }
    for name, (surface, down, around) in axes.items():
        x, y, _ = _project(
            np.array([surface, 1.15, 1.24]), np.radians([down]), np.radians([around])
        )
        parts += [svg.path(svg.moves(x[:2], y[:2]), svg.INK), svg.text(x[2], y[2] + 6, name)]
    return parts


def _map(share: Array, n: int, label: str, levels: list[str]) -> list[str]:
    rows = np.rint(np.linspace(50 + 180 / n, 410 - 180 / n, len(share) + 1)).astype(int).tolist()
    columns = np.rint(np.linspace(700, 1420, share.shape[1] + 1)).astype(int).tolist()
    cells: dict[int, str] = {}
    for (i, j), step in np.ndenumerate(np.rint(share * _RANGE).astype(int)):
        wide, high = columns[j + 1] - columns[j], rows[i + 1] - rows[i]
        cells[step] = cells.get(step, "") + f"M{columns[j]} {rows[i]}h{wide}v{high}h-{wide}z"
    for step in range(int(_RANGE)):
        cells[step] = cells.get(step, "") + f"M1450 {398 - 12 * step}h26v12h-26z"
    half = (columns[1] - columns[0]) / 2
    return [
        '<g shape-rendering="crispEdges">',
        *(f'<path d="{d}" fill="{svg.shade(step / _RANGE)}"/>' for step, d in cells.items()),
        "</g>",
        svg.path("M700 50h720v360H700z", "#94a3b8"),
        *(svg.text(700 + half + 2 * a, 436, f"{a}°") for a in range(0, 360, 60)),
        *(svg.text(692, 58 + 2 * a, f"{a}°", 'text-anchor="end"') for a in range(0, 181, 45)),
        svg.text(1410, 436, "φ"),
        svg.text(618, 238, "θ"),
        *(
            svg.text(1484, 58 + 120 * k, text, 'text-anchor="start"')
            for k, text in enumerate(levels)
        ),
        svg.text(-230, 1570, label, 'transform="rotate(-90)"'),
    ]


def _cuts(shares: list[Array], rings: Array, meridians: Array, levels: list[str]) -> list[str]:
    m, equator, parts = len(meridians), len(rings) // 2, []
    for k, column in enumerate((None, 0, round(m / 4))):
        x, y, size = 260 + 450 * k, 680, 155
        circles = "".join(
            f"M{x - r} {y}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0"
            for r in (52, 103, size)
        )
        cross = f"M{x - size} {y}h{2 * size}M{x} {y - size}v{2 * size}"
        parts.append(svg.path(circles + cross, "#cbd5e1"))
        for n in (2, 1, 0):
            if column is None:
                around, radius = np.append(meridians, 0), size * shares[n][equator]
                radius = np.append(radius, radius[0])
                moves = svg.moves(x + radius * np.cos(around), y - radius * np.sin(around))
            else:
                moves = ""
                for side, j in ((1, column), (-1, (column + m // 2) % m)):
                    radius = size * shares[n][:, j]
                    moves += svg.moves(
                        x + side * radius * np.sin(rings), y - radius * np.cos(rings)
                    )
            parts.append(svg.path(moves, svg.SERIES[n], 2 if n else 3.5))
        if column is None:
            title = f"θ = {math.degrees(rings[equator]):.4g}°"
        else:
            title = f"φ = {math.degrees(meridians[column]):.4g}°"
        small = 'font-size="18" text-anchor="start"'
        parts += [svg.text(x + 4, y + size - 52 * r - 5, levels[r], small) for r in range(3)]
        parts += [svg.text(x + size + 16, y + 7, "xxy"[k]), svg.text(x, y - size - 10, "yzz"[k])]
        parts.append(svg.text(x, y + size + 32, title))
    return parts
