"""A finding's figures as evidence: their data in a file, and the criteria to draw across them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, Protocol

import numpy as np

from pytest_yd import units
from pytest_yd.evidence.model import Figure, LimitLine, Measurement
from pytest_yd.finding import Plot, Reading, Sphere
from pytest_yd.units import Array


class DataStore(Protocol):
    """Where raw data goes. Each method returns the new file's path within the run folder."""

    def table(self, name: str, columns: Mapping[str, Array]) -> str: ...

    def log(self, name: str, readings: Sequence[Reading]) -> str: ...

    def copy(self, path: Path) -> str: ...


def line_figure(plot: Plot, against: Measurement | None, store: DataStore, name: str) -> Figure:
    """Without a stated worst point, the one nearest the criteria is marked."""
    (x_label, x), (y_label, y) = plot.x, plot.y
    y_label = y_label or (against.name if against else "")
    series = y if isinstance(y, Mapping) else {y_label: y}
    x_unit = units.symbol(x)
    y_unit = against.unit if against else units.symbol(next(iter(series.values())))
    xs = units.values(x, x_unit)
    ys = {f"{label} ({y_unit})": units.values(each, y_unit) for label, each in series.items()}
    low, high = (against.low, against.high) if against else plot.window or (None, None)
    sides: dict[Literal["low", "high"], float | None] = {"low": low, "high": high}
    first, margins, lines = next(iter(ys.values())), np.full(len(xs), np.inf), []
    for side, bound in sides.items():
        if bound is not None:
            lines.append(LimitLine(x=[xs.min(), xs.max()], y=[bound, bound], side=side))
            margins = np.fmin(margins, first - bound if side == "low" else bound - first)
    worst = None
    if against and plot.worst is not None and against.value is not None:
        worst = float(plot.worst), against.value
    elif against and np.isfinite(margins[nearest := margins.argmin()]):
        worst = float(xs[nearest]), float(first[nearest])
    return Figure(
        title=plot.title or y_label,
        file=store.table(name, {f"{x_label} ({x_unit})": xs, **ys}),
        x_label=x_label,
        x_unit=x_unit,
        y_label=y_label,
        y_unit=y_unit,
        limits=lines,
        worst=worst,
    )


def pattern_figure(sphere: Sphere, store: DataStore, name: str) -> Figure:
    rings, cuts = sphere.theta.magnitude.shape
    angles = np.meshgrid(
        np.arange(1, rings + 1) * 180 / (rings + 1), np.arange(cuts) * 360 / cuts, indexing="ij"
    )
    columns = {
        "theta (deg)": angles[0].ravel(),
        "phi (deg)": angles[1].ravel(),
        f"{sphere.label} theta (dBm)": units.values(sphere.theta, "dBm").ravel(),
        f"{sphere.label} phi (dBm)": units.values(sphere.phi, "dBm").ravel(),
    }
    file = store.table(name, columns)
    return Figure(kind="pattern", title=sphere.label, file=file, y_label=sphere.label, y_unit="dBm")
