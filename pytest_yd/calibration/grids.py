"""Frequencies to step through."""

from collections.abc import Sequence

import numpy as np

from pytest_yd.units import Array

Spans = Sequence[tuple[float, float]]


def stepped(spans: Spans, step: float) -> Array:
    """Return frequencies over the spans, with both ends of each, at most `step` apart."""
    each = [np.linspace(low, high, int(np.ceil((high - low) / step)) + 1) for low, high in spans]
    return np.unique(np.concatenate(each).round())
