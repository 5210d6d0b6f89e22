"""The ripple test of the quiet zone (Annex C.4), and the uncertainty that follows from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pytest_yd.config.range import Polarisation, Ripple
from pytest_yd.config.ripple_cuts import Cuts
from pytest_yd.config.site_record import Cut
from pytest_yd.errors import Inconclusive
from pytest_yd.handset import picture
from pytest_yd.handset.chamber import Chamber, Pose
from pytest_yd.handset.cuts import Axis, read_cut
from pytest_yd.messages import msg
from pytest_yd.roles.rf import Analyser, Generator
from pytest_yd.roles.station import Prompt
from pytest_yd.units import Array, Quantity, dbm, mean_power, quantity, to_linear

Place = tuple[int, int, int]  # X, Y and Z, each -1, 0 or 1 offset from the centre

_ON_PHI: tuple[Place, ...] = tuple((x, 0, z) for x in (0, 1) for z in (0, 1, -1))
_ON_THETA: tuple[Place, ...] = ((0, 0, 0), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1))
# C.4.3 (5): what stands in for the lowest position, where the phantom's support is in the way.
_LOWEST: dict[str, tuple[Place, ...]] = {
    "none": ((0, 0, -1),),
    "y": ((0, 1, -1), (0, -1, -1)),
    "x": ((1, 0, -1), (-1, 0, -1)),
}
_RBW, _DWELL = quantity(10.0, "kHz"), quantity(10.0, "ms")
_FLOOR_DWELL = quantity(1.0, "s")  # noise takes longer than a tone to read to 0.1 dB
_PROBE_GAIN = 2.2  # dBi, of a dipole


@dataclass(frozen=True)
class Series:
    """The cuts about one axis, at one frequency and in one polarisation.

    step        the degrees between two readings of a cut
    last_theta  the degrees to either side at which a cut about the theta axis ends
    offset      the metres from the centre of rotation to the probe's other places
    """

    axis: Axis
    hz: float
    polarisation: Polarisation
    step: float
    last_theta: float
    offset: float
    only: tuple[float, ...] = ()  # the angles of a cut that has others than every `step`

    @property
    def name(self) -> str:
        return f"{self.hz / 1e6:g}MHz-{self.polarisation}-polarised"

    @property
    def probe(self) -> str:
        return "loop" if self.axis == self.polarisation else "dipole"

    @property
    def angles(self) -> Array:
        if self.only:
            return np.array(self.only)
        step, last = self.step, self.last_theta
        if self.axis == "phi":
            return np.arange(0, 360, step, dtype=np.float64)
        return np.arange(-last, last + step / 2, step, dtype=np.float64)

    def poses(self, far_side: bool) -> list[Pose]:
        """Without `far_side`, a negative theta is reached from the other side of phi."""
        angles = self.angles.tolist()
        if self.axis == "phi":
            return [(90.0, angle, self.polarisation) for angle in angles]
        return [
            (-a, 180.0, self.polarisation)
            if a < 0 and not far_side
            else (a, 0.0, self.polarisation)
            for a in angles
        ]

    def places(self, substitute: str) -> tuple[Place, ...]:
        return _ON_PHI if self.axis == "phi" else _ON_THETA + _LOWEST[substitute]

    def label(self, place: Place) -> str:
        """Return a position as the standard writes it: (R Z) about phi, (X Y Z) about theta."""
        signs = ["0+-"[n] for n in place]
        return f"({' '.join(signs[::2] if self.axis == 'phi' else signs)})"

    def metres(self, place: Place) -> Array:
        return np.array(place, dtype=np.float64) * self.offset

    def corrected(self, cut: Cut, place: Place, length: float) -> Array:
        """Return a cut's levels in dBm as if the probe had stayed `length` metres from the antenna.

            corrected = level + 20·log10(d / length)

        An offset probe comes nearer and goes further as the axis turns, and d is its true distance.
        This takes out the change in free-space loss (Friis), so that only the room's ripple is
        left.
        """
        angles = np.radians(cut.angles or self.angles)
        across = np.zeros_like(angles)
        if self.axis == "phi":
            towards = np.stack([np.cos(angles), np.sin(angles), across], axis=-1)
        else:
            towards = np.stack([np.sin(angles), across, np.cos(angles)], axis=-1)
        distance = np.linalg.norm(length * towards - self.metres(place), axis=-1)
        return np.asarray(np.array(cut.dbm) + 20 * np.log10(distance / length))

    def uncertainty(self, corrected: Array, angles: Sequence[float] = ()) -> float:
        """Return the standard uncertainty that a cut's ripple adds to a TRP, in dB.

        It is the surface standard deviation of CTIA's OTA test plan: u = 10·log(1 + s), with
        s = √(Σ((p/p̄ - 1)·sin θ)² / (n - 1)) over the n linear powers p of the cut.
        """
        power = to_linear(corrected)
        weight = np.sin(np.radians(angles or self.angles)) if self.axis == "theta" else 1.0
        deviation = (power / power.mean() - 1) * weight
        return 10 * math.log10(1 + math.sqrt((deviation**2).sum() / (power.size - 1)))


def measure_cut(
    chamber: Chamber,
    generator: Generator,
    analyser: Analyser,
    setup: Ripple,
    series: Series,
    place: Place,
) -> Cut:
    """Have the probe placed, then turn it through one cut."""
    bench = chamber.bench
    frequency = quantity(series.hz, "Hz")
    loss = chamber.loss("uplink", series.polarisation, series.hz, 90.0) + setup.cable_loss.at(
        series.hz
    )
    expected = dbm(setup.level) + _PROBE_GAIN - loss
    metres = series.metres(place)
    chamber.rearrange(
        Prompt(
            "probe",
            msg(
                "Fix the {mhz:g} MHz {probe} parallel to the {axis} axis at (X, Y, Z) = ({place}) "
                "mm. Feed it from the generator.",
                mhz=series.hz / 1000000.0,
                probe=msg(series.probe),
                axis=series.axis,
                place=", ".join(f"{m * 1000.0:g}" for m in metres),
            ),
            {"antenna": series.probe, "axis": series.axis, "metres": metres.tolist()},
            picture.with_antenna(chamber.described, series.probe, series.label(place)),
        )
    )

    def read(dwell: Quantity = _DWELL) -> float:
        return round(
            mean_power(analyser.zero_span(frequency, _RBW, _RBW, "rms", 101, dwell).dbm), 3
        )

    analyser.set_range(quantity(math.ceil(expected) + 15.0, "dBm"), quantity(10.0, "dB"))
    floor, poses = read(_FLOOR_DWELL), series.poses(chamber.described.reaches_far_side)
    generator.send(frequency, setup.level, "cw")
    work = msg("ripple {series} {label}", series=series.name, label=series.label(place))
    levels, off = read_cut(chamber, series.axis, poses, read, work)
    generator.rf_off()
    # Each probe of an arch has its own loss, so the levels are referred to the one at 90°.
    through = [chamber.loss("uplink", series.polarisation, series.hz, pose[0]) for pose in poses]
    level_one = chamber.loss("uplink", series.polarisation, series.hz, 90.0)
    levels = [round(each + own - level_one, 3) for each, own in zip(levels, through, strict=True)]
    if abs(mean_power(levels) - expected) > 10:
        raise Inconclusive(
            msg(
                "the probe reads {levels:.1f} dBm where {expected:.1f} dBm is expected: check its "
                "cable and its orientation",
                levels=mean_power(levels),
                expected=expected,
            )
        )
    return Cut(
        day=bench.clock.now().date(), floor=floor, dbm=levels, angles=list(series.only), off=off
    )


def imported_cut(cuts: Cuts, day: date, series: Series, place: Place) -> Cut | None:
    """Return a cut of the lab's own table, if it is there and covers the angles as finely as it must."""
    millimetres = tuple(round(metres * 1e3) for metres in series.metres(place).tolist())
    readings = cuts.readings.get((series.axis, round(series.hz), series.polarisation, millimetres))
    if readings is None:
        return None
    angles, wanted = sorted(readings), series.angles
    gaps, step = np.diff(angles), float(np.diff(wanted).max())
    short = angles[-1] - angles[0] < wanted[-1] - wanted[0] - step - 0.1
    if (
        short
        or gaps.max() > step * 1.25
        or (series.axis == "theta" and abs(angles[0] + angles[-1]) > 2 * step)
    ):
        raise Inconclusive(
            msg(
                "{file}: the cut {series} {label} about {axis} does not go every {step:g}° from "
                "{first:g}° to {last:g}°",
                file=cuts.path.name,
                series=series.name,
                label=series.label(place),
                axis=series.axis,
                step=step,
                first=wanted[0],
                last=wanted[-1],
            )
        )
    levels, floors = zip(*(readings[angle] for angle in angles), strict=True)
    return Cut(day=day, floor=max(floors), dbm=list(levels), angles=angles)
