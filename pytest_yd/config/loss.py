"""Decibels over frequency: a path's loss, or a noise source's ENR."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator, ValidationInfo

from pytest_yd import units
from pytest_yd.errors import Inconclusive
from pytest_yd.messages import msg
from pytest_yd.readers.losses import read_loss
from pytest_yd.readers.text import as_text
from pytest_yd.units import Array


@dataclass(frozen=True, eq=False)
class Curve:
    """Interpolated between its points, and never extrapolated. One number holds everywhere."""

    name: str
    hz: Array
    db: Array
    stamp: str = ""  # when and with what `yd calibrate` measured it

    def covers(self, low: float, high: float) -> bool:
        return bool(self.hz[0] - 0.5 <= low and high <= self.hz[-1] + 0.5)

    def over(self, hz: ArrayLike) -> Array:
        """Return the decibels at each frequency. Raises Inconclusive outside the points."""
        wanted = np.asarray(hz, dtype=np.float64)
        low, high = float(wanted.min()), float(wanted.max())
        if not self.covers(low, high):
            outside = low if low < self.hz[0] else high
            raise Inconclusive(
                msg(
                    "{name} is known from {low} to {high} and is not extrapolated to {outside}; "
                    "measure it there",
                    name=self.name,
                    low=units.show_hz(self.hz[0]),
                    high=units.show_hz(self.hz[-1]),
                    outside=units.show_hz(outside),
                )
            )
        return np.asarray(np.interp(wanted, self.hz, self.db))

    def at(self, hz: float) -> float:
        return float(np.interp(hz, self.hz, self.db) if self.covers(hz, hz) else self.over(hz))


def flat(name: str, db: float) -> Curve:
    return Curve(name, np.array([0.0, 1e15]), np.array([db, db]))


def _curve(given: Any, info: ValidationInfo) -> Curve:
    name = msg("the {name} table", name=info.field_name)
    if isinstance(given, str) and re.search(r"\.[A-Za-z]\w{1,4}$", given.strip()):
        assert info.context is not None
        path = info.context.locate(given.strip())
        hz, db = read_loss(path, "enr" if info.field_name == "enr" else "loss")
        with path.open("rb") as file:
            stamp = re.search(rb"^# (measured on [^\r\n]*)", file.read(1000), re.M)
        return Curve(as_text(path.name), hz, db, stamp[1].decode(errors="replace") if stamp else "")
    if not isinstance(given, list | dict):
        return flat(name, units.db(units.parse(given, "ratio")))
    pairs = list(given.items()) if isinstance(given, dict) else given
    if len(pairs) < 2 or any(not isinstance(p, list | tuple) or len(p) != 2 for p in pairs):
        raise ValueError(
            msg('a table needs two or more pairs, as [["1 GHz", "3 dB"], ["3 GHz", ...]]')
        )
    points = sorted(
        (units.hz(units.parse(frequency, "frequency")), units.db(units.parse(db, "ratio")))
        for frequency, db in pairs
    )
    hz, db = np.array(points).T
    if (twice := hz[1:][np.diff(hz) == 0]).size:
        raise ValueError(
            msg("{twice} is in the table twice. Keep one", twice=units.show_hz(twice[0]))
        )
    return Curve(name, hz, db)


# "30 dB", a table of [frequency, dB] pairs, or the name of a network or loss file.
Loss: TypeAlias = Annotated[Curve, PlainValidator(_curve)]
