"""Figures as small SVG documents, which a browser and the PDF both show.

They are drawn here rather than with matplotlib because a run has several hundred of them, and
its report is built while the operator waits.
"""

import re
from pathlib import Path

import numpy as np

from pytest_yd.errors import InputError
from pytest_yd.evidence.model import Figure
from pytest_yd.evidence.stored import read_columns
from pytest_yd.report.plots.line import line_svg
from pytest_yd.report.plots.pattern import pattern_svg
from pytest_yd.report.words import Translator


def draw(path: Path | None, figure: Figure, t: Translator, head: bool = False) -> str:
    """Return the SVG of a stored figure, or "" if its file is absent or damaged."""
    if path is None:
        return ""
    try:
        header, data = read_columns(path)
        if figure.kind == "pattern":
            rings = len(np.unique(data[:, 0]))
            theta, phi = (data[:, n].reshape(rings, -1) for n in (2, 3))
            return pattern_svg(figure.y_label, theta, phi, t, head=head)
        names = [re.sub(r" \([^()]*\)$", "", name) for name in header[1:]]
        return line_svg(figure, data[:, 0], dict(zip(names, data.T[1:], strict=True)), t)
    except (InputError, ValueError, IndexError):
        return ""
