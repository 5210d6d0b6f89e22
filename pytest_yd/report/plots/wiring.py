"""A set-up as a picture, from the top down, so that it also fits a telephone."""

from collections.abc import Callable
from dataclasses import dataclass

from pytest_yd.messages import msg
from pytest_yd.report.plots import svg
from pytest_yd.roles.wiring import Box, Cable, Wiring

WIDTH, BOX_HEIGHT, PITCH, MARGIN, GAP, WIDEST = 720, 76, 140, 8, 12, 290
NEW, DEVICE = "#ea580c", "#dbeafe"
Words = Callable[[str], str]


@dataclass(frozen=True)
class Place:
    """Where a box stands in the picture."""

    x: float  # of its centre
    top: float
    width: float


def _places(wiring: Wiring) -> dict[str, Place]:
    """A box whose only cable stays within its row stands beside the main line."""
    row_of = {box.key: n for n, row in enumerate(wiring.rows) for box in row}
    beside = {c.start for c in wiring.cables if row_of[c.start] == row_of[c.end]}
    places = {}
    for n, row in enumerate(wiring.rows):
        line, top = [box for box in row if box.key not in beside], MARGIN + n * PITCH
        width = min(WIDEST, (WIDTH - 2 * MARGIN) / len(line) - GAP) if line == [*row] else 190
        for m, box in enumerate(line):
            places[box.key] = Place(
                WIDTH / 2 + (m - (len(line) - 1) / 2) * (width + GAP), top, width
            )
        for box in (box for box in row if box.key in beside):
            places[box.key] = Place(WIDTH - MARGIN - width / 2, top, width)
    return places


def _fitted(x: float, y: float, words: str, room: float, size: float, more: str = "") -> str:
    ems = sum(1.0 if ord(letter) > 0x2E7F else 0.66 for letter in words)
    if ems * 14 > room:
        words = words[: int(len(words) * room / 14 / ems) - 1] + "…"
    return svg.text(x, y, words, f'font-size="{max(min(size, room / ems), 14):.0f}" {more}')


def _box(box: Box, at: Place, new: bool, t: Words) -> str:
    fill = DEVICE if box.key in ("repeater", "handset") else "#fff"
    frame = (
        f'<rect x="{at.x - at.width / 2:.0f}" y="{at.top:.0f}" width="{at.width:.0f}" '
        f'height="{BOX_HEIGHT}" rx="8" fill="{fill}" stroke="{NEW if new else svg.INK}" '
        f'stroke-width="{4 if new else 2}"/>'
    )
    room, baseline = at.width - 12, at.top + (33 if box.detail else 47)
    label = _fitted(
        at.x, baseline, t(msg(box.label)).replace("_", " "), room, 26, 'font-weight="600"'
    )
    return frame + label + (_fitted(at.x, at.top + 63, box.detail, room, 22) if box.detail else "")


def _cable(cable: Cable, start: Place, end: Place, colour: str, t: Words) -> str:
    new, dashed = colour != svg.INK, 'stroke-dasharray="10 8"' if cable.radiated else ""
    if start.top == end.top:
        y = start.top + BOX_HEIGHT / 2
        moves = f"M{start.x - start.width / 2:.0f} {y:.0f}H{end.x + end.width / 2:.0f}"
        return svg.path(moves, colour, 8 if new else 3)
    bottom = start.top + BOX_HEIGHT
    middle = (bottom + end.top) / 2
    moves = f"M{start.x:.0f} {bottom:.0f}V{middle:.0f}H{end.x:.0f}V{end.top:.0f}"
    line = svg.path(moves, colour, 8 if new else 3, dashed)
    if not cable.port:
        return line
    words = " ".join(t(msg(word)) for word in cable.port)
    style = f'text-anchor="start" font-size="26" font-weight="600" fill="{colour}"'
    return line + svg.text(end.x + 16, middle + 9, words, style)


def wiring_svg(wiring: Wiring, t: Words, before: Wiring | None = None, suspect: str = "") -> str:
    """What differs from `before` is drawn thick and orange, and the cables of a `suspect` box red."""
    try:
        old, places = before or wiring, _places(wiring)
    except (KeyError, ZeroDivisionError):  # from a damaged record
        return ""
    had = {box.key for row in old.rows for box in row}
    cables = sorted(wiring.cables, key=lambda cable: cable not in old.cables)  # the new on top

    def colour(cable: Cable) -> str:
        return (
            svg.LIMIT
            if suspect in (cable.start, cable.end)
            else svg.INK
            if cable in old.cables
            else NEW
        )

    parts = [_cable(c, places[c.start], places[c.end], colour(c), t) for c in cables]
    parts += [_box(b, places[b.key], b.key not in had, t) for row in wiring.rows for b in row]
    if at := places.get(suspect):
        style = f'font-size="56" font-weight="700" fill="{svg.LIMIT}"'
        parts.append(svg.text(at.x - at.width / 2 - 24, at.top + 58, "?", style))
    return svg.document(WIDTH, 2 * MARGIN + (len(wiring.rows) - 1) * PITCH + BOX_HEIGHT, parts)


def removed(wiring: Wiring, before: Wiring | None) -> list[str]:
    """Return the labels of what is no longer connected."""
    has = {box.key for row in wiring.rows for box in row}
    gone = (box for row in (before or wiring).rows for box in row if box.key not in has)
    return list(dict.fromkeys(box.label for box in gone))
