"""What a reader needs to understand a pattern: how its axes lie, and what its quantity is."""

from pytest_yd.evidence.model import Figure, Result
from pytest_yd.messages import msg
from pytest_yd.report.plots import svg
from pytest_yd.report.words import Translator

_MEANINGS = {
    "EIRP": msg(
        "EIRP is the power that an isotropic antenna would need to radiate as strongly as the handset "
        "does in that direction."
    ),
    "EIS": msg(
        "EIS is the weakest signal from that direction, as an isotropic antenna would receive it, at "
        "which the handset meets its error rate."
    ),
}
_PEAKS = msg(
    "The plot adds both polarisations. The table's peak is of one polarisation, so the two differ."
)
_ON_THE_HEAD = msg("+z points to the top of the head, and +y comes out of the left ear.")
_ALONE = msg("+z is along the handset's length, and the origin is at its earpiece.")


def on_the_head(result: Result) -> bool:
    return "ear" in result.conditions.get("position", "")


def pattern_legend(figure: Figure, result: Result, t: Translator) -> str:
    if figure.kind != "pattern":
        return ""
    axes = _ON_THE_HEAD if on_the_head(result) else _ALONE
    return " ".join(map(t, filter(None, (_MEANINGS.get(figure.y_label), axes, _PEAKS))))


def sketch(head: bool, x: int, y: int) -> list[str]:
    """Return the handset or the head, seen from +x, with its origin at (x, y)."""
    if head:  # a face, whose own left is on the reader's right
        shape = (
            f"M{x - 27} {y}a27 35 0 1 0 54 0a27 35 0 1 0 -54 0M{x + 28} {y - 8}q10 8 0 16"
            f"M{x - 28} {y - 8}q-10 8 0 16M{x - 16} {y - 10}h8M{x + 8} {y - 10}h8M{x - 9} {y + 20}h18"
        )
    else:
        shape = f"M{x - 19} {y - 10}h38v80h-38zM{x - 7} {y}h14M{x - 13} {y + 10}h26v24h-26z"
    return [
        svg.path(shape, "#94a3b8", 3),
        svg.path(f"M{x} {y - 56}V{y}H{x + 56}M{x} {y}l-36 30", svg.INK),
        svg.text(x, y - 62, "z"),
        svg.text(x + 68, y + 6, "y"),
        svg.text(x - 46, y + 42, "x"),
    ]
