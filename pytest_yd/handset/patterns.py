"""A measured pattern, its Annex A sums, and the signs that the range was not really scanning."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pytest_yd import sphere
from pytest_yd.finding import Finding, Source, Sphere
from pytest_yd.messages import msg
from pytest_yd.units import Array, Quantity, quantity, value

_LEAST_VARIATION = 0.5  # dB, standard deviation; a real antenna varies far more


@dataclass(frozen=True, eq=False)
class Pattern:
    """EIRP or EIS in dBm, of shape (polarisation, N-1, M). A null is -inf EIRP or +inf EIS."""

    dbm: Array
    receiving: bool
    reach: float = math.inf  # an EIS above this was taken for a null
    source: Source = "instrument"

    @property
    def polarisations(self) -> tuple[Quantity, Quantity]:
        return quantity(self.dbm[0], "dBm"), quantity(self.dbm[1], "dBm")

    @property
    def step(self) -> float:
        """The degrees of theta between two rings."""
        return float(180 / (self.dbm.shape[1] + 1))

    def total(self, rule: sphere.Rule = "annex-a") -> Quantity:
        return (sphere.tis if self.receiving else sphere.trp)(*self.polarisations, rule=rule)

    @property
    def finding(self) -> Finding:
        """TRP or TIS by Annex A, with the pattern and what else is recorded of it."""
        total, best = ("TIS", msg("best EIS")) if self.receiving else ("TRP", msg("peak EIRP"))
        return Finding(
            self.total(),
            source=self.source,
            alternatives=tuple(self._without_nulls()),
            figures=(Sphere("EIS" if self.receiving else "EIRP", *self.polarisations),),
            recorded={
                msg("{total} by Clenshaw-Curtis weights", total=msg(total)): self.total(
                    "clenshaw-curtis"
                ),
                best: Finding(self.best, self.best_direction),
            },
        )

    def _without_nulls(self) -> Iterator[tuple[Quantity, str]]:
        """Yield the best that the sum could be if its nulls were the range's fault, with the reason.

        A null adds nothing to the sum, so it can only make the handset look worse.
        """
        if (self.dbm == math.inf).any() and self.reach < math.inf:
            at_best = Pattern(np.where(self.dbm == math.inf, self.reach, self.dbm), self.receiving)
            why = msg(
                "too many points are beyond the call box's highest level: lower the range's loss"
            )
            yield at_best.total(), why
        if np.isinf(self.dbm).all(axis=(1, 2)).any():
            anything = quantity(-math.inf if self.receiving else math.inf, "dBm")
            yield anything, msg("one polarisation gave nothing in any direction: check its cable")

    def near_horizon(self, within: Quantity) -> Finding:
        """On another grid than the standard's, the band ends at the last ring inside it."""
        n, wanted = self.dbm.shape[1] + 1, value(within, "deg")
        edge = 90 - math.ceil((90 - wanted) * n / 180 - 1e-9) * 180 / n
        part = sphere.nhpis if self.receiving else sphere.nhprp
        level = quantity(math.nan, "dBm")
        if edge > 0:
            level = part(*self.polarisations, quantity(edge, "deg"))
        at = "" if math.isclose(edge, wanted) else f"±{edge:.3g}°"
        return Finding(level, at, source=self.source)

    @property
    def places(self) -> dict[str, Array]:
        """The first columns of a table with one row a point."""
        polarisation, ring, cut = np.indices(self.dbm.shape, dtype=np.float64).reshape(3, -1)
        return {
            "theta (deg)": (ring + 1) * 180 / (self.dbm.shape[1] + 1),
            "phi (deg)": cut * 360 / self.dbm.shape[2],
            "polarisation (0 theta; 1 phi)": polarisation,
        }

    @property
    def best_point(self) -> tuple[int, int, int]:
        """The polarisation, ring and cut of the highest EIRP or the lowest EIS."""
        flat = self.dbm.argmin() if self.receiving else self.dbm.argmax()
        polarisation, ring, cut = map(int, np.unravel_index(flat, self.dbm.shape))
        return polarisation, ring, cut

    @property
    def best(self) -> Quantity:
        return quantity(float(self.dbm[self.best_point]), "dBm")

    @property
    def best_direction(self) -> str:
        polarisation, ring, cut = self.best_point
        theta, phi = (ring + 1) * 180 / (self.dbm.shape[1] + 1), cut * 360 / self.dbm.shape[2]
        return msg(
            "θ {theta:g}°, φ {phi:g}°, {which} polarisation",
            theta=theta,
            phi=phi,
            which="θφ"[polarisation],
        )

    @property
    def nulls(self) -> int:
        return int(np.isinf(self.dbm).sum())

    @property
    def suspect(self) -> str:
        """What looks like a stuck switch or axis, in a pattern whose range cannot be asked."""
        theta, phi = np.where(np.isinf(self.dbm), np.nan, self.dbm)
        if _flat(theta - phi):
            return msg("both polarisations read alike in every direction: check what selects them")
        if _flat(np.diff(theta, axis=0)) and _flat(np.diff(phi, axis=0)):
            return msg(
                "the readings do not change with theta: check that the theta axis really turns"
            )
        # Within each half turn: a great-circle range reaches the other half by its theta axis.
        halves = np.array_split(np.stack([theta, phi]), 2, axis=2)
        if all(map(_flat, np.concatenate([np.diff(half) for half in halves], axis=2))):
            return msg("the readings do not change with phi: check that the handset really turns")
        return ""


def _flat(differences: Array) -> bool:
    known = differences[~np.isnan(differences)]
    return bool(known.size > differences.size / 2 and known.std() < _LEAST_VARIATION)
