"""MVG/Satimo TRX files: axes and layers are declared, and the rows carry no angles."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.names import Name, name_of, unit_of
from pytest_yd.readers.patterns import levels
from pytest_yd.readers.patterns.levels import Context, Layer, axis_of, unstated_gain
from pytest_yd.readers.table import MAX_HEADING, Body, Row, Table
from pytest_yd.units import Array, to_db


def read_trx(table: Table, hints: Hints) -> list[Layer]:
    try:
        axes, names = _header(table)
    except (ValueError, IndexError):
        raise table.error(
            None, msg("the TRX header is cut off or damaged"), msg("Export it again.")
        ) from None
    numbers = table.body(Body(range(len(names)), [""] * len(names), len(names)))
    if stray := table.peek():
        raise table.stray(stray)
    if len(numbers) != (declared := math.prod(map(len, axes.values()))):
        raise table.error(
            None,
            msg(
                "{declared} points declared, {count} present", declared=declared, count=len(numbers)
            ),
        )
    if not {"theta", "phi"} <= axes.keys() <= {"theta", "phi", "frequency"}:
        cause = msg("its axes are {axes}, not theta, phi and frequency", axes=", ".join(axes))
        raise table.error(None, cause, msg("Export the far field over the whole sphere."))
    order = [list(axes).index(axis) for axis in ("frequency", "theta", "phi") if axis in axes]
    theta, phi = (a.ravel() for a in np.meshgrid(axes["theta"], axes["phi"], indexing="ij"))
    cube = numbers.reshape(*map(len, axes.values()), -1).transpose(*order, len(axes))
    cube = cube.reshape(-1, len(theta), len(names))
    frequencies = [float(f) for f in axes["frequency"]] if "frequency" in axes else [None]
    layers = []
    for n, name in enumerate(names):
        pol = levels.pol_of(name)
        if levels.is_correction(name):
            cause = msg(
                "it is not known whether the levels include the layer {text!r}", text=name.text
            )
            raise table.error(None, cause, msg("Export the corrected far field alone."))
        if not (pol and levels.is_level(name)):
            table.leave(name.text)
            continue
        if "imaginary" in name.words:
            continue
        column = cube[..., n]
        doubts: tuple[str, ...] = ()
        if "real" in name.words:
            if n + 1 == len(names) or "imaginary" not in names[n + 1].words:
                raise table.error(
                    None, msg("{text!r} has no imaginary part beside it", text=name.text)
                )
            column = to_db(column**2 + cube[..., n + 1] ** 2)
            name, doubts = replace(name, unit=unit_of(hints.unit) or "dBi"), unstated_gain(hints)
        if name.words & {"h", "v"}:  # the probes' own channels, before the far-field transform
            doubts = (levels.UNCALIBRATED,)
        kind, level, more = levels.decibels(table, Row(1, []), name, column, Context(), hints)
        layers += [
            Layer(
                kind,
                pol,
                frequency,
                np.degrees(theta),
                np.degrees(phi),
                row,
                name.text,
                doubts + more,
            )
            for frequency, row in zip(frequencies, level, strict=True)
        ]
    if not layers:
        raise table.error(
            None, msg("no layer is a theta or phi polarisation"), msg("Export E(Theta), E(Phi).")
        )
    return layers


def _header(table: Table) -> tuple[dict[str, Array], list[Name]]:
    def texts(count: int) -> list[str]:
        found = [row.text for row in islice(table, min(count, MAX_HEADING))]
        if len(found) != count:
            raise ValueError
        return found

    axis_count, layer_count, derived, properties = map(int, texts(5)[1:])
    texts(properties)
    axes = {}
    for _ in range(axis_count):
        title, line = texts(2)
        _, count, *rest = line.replace(",", ".").split()
        if not 0 < int(count) < 100_000:
            raise ValueError
        if rest[-1] == "LIN":
            with np.errstate(invalid="ignore", over="ignore"):
                points = np.linspace(float(rest[0]), float(rest[1]), int(count))
        else:  # a list of values
            points = np.array([float(word) for word in rest if word[-1].isdigit()])
        if len(points) != int(count) or not np.isfinite(points).all():
            raise ValueError
        name = name_of(title)
        axes[axis_of(name) or " ".join(sorted(name.words))] = points
    names = [name_of(text) for text in texts(2 * layer_count)[::2]]
    texts(2 * derived)
    if not names:
        raise ValueError
    return axes, names
