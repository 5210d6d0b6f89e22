"""The anechoic range of a bench: its geometry, losses, head phantom and site validation."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from pytest_yd import units
from pytest_yd.config.budget import BudgetFile
from pytest_yd.config.fields import Day, Duration, Fraction, Power, Ratio, Word, of_kind
from pytest_yd.config.loss import Curve, Loss
from pytest_yd.config.ripple_cuts import CutsFile
from pytest_yd.config.site_record import read_site_record
from pytest_yd.config.toml import Section
from pytest_yd.messages import msg
from pytest_yd.units import Quantity, quantity

Polarisation = Literal["theta", "phi"]
POLARISATIONS: tuple[Polarisation, Polarisation] = ("theta", "phi")
ARCH_ANGLES = tuple(range(15, 180, 15))  # the rings of a TRP scan


def _not_negative(given: Quantity) -> Quantity:
    if given.magnitude < 0:
        raise ValueError(msg("{given} cannot be negative", given=units.show(given)))
    return given


def _inline(given: Any) -> Any:
    if isinstance(given, str):
        units.parse(given, "ratio")  # not a file, whose gain column would be read as a loss
    return given


def _beside(name: object, info: ValidationInfo) -> Path:
    assert info.context is not None
    path = Path(info.context.path.parent, str(name).replace("\\", "/")).resolve()
    if path.suffix.lower() != ".json" or not path.parent.is_dir():
        raise ValueError(msg("{name!r} must name a .json file in a folder that exists", name=name))
    read_site_record(path)  # a file that is not ours is refused now, and never overwritten
    return path


class Losses(Section):
    """Between an isotropic antenna at the centre of rotation and an instrument's connector."""

    theta: Loss
    phi: Loss


class Reference(Section):
    """The antennas with which `yd calibrate` measures the losses, and a run checks them."""

    gain: Annotated[Loss, BeforeValidator(_inline)]  # of the dipole
    loop_gain: Annotated[Loss, BeforeValidator(_inline)] | None = None  # for an arch's theta ports


class Probe(Section):
    """One of the dual-polarised measurement antennas of an arch."""

    theta: Annotated[Quantity, of_kind("angle")]
    uplink: Losses | None = None
    downlink: Losses | None = None

    @property
    def degrees(self) -> float:
        return round(units.value(self.theta, "deg"), 3)


class Port(NamedTuple):
    """One polarisation of one measurement antenna. `theta` is None for an antenna that moves."""

    theta: float | None
    polarisation: Polarisation

    @property
    def name(self) -> str:
        """The path that the switch is asked for: "phi", or on an arch "45-phi"."""
        return self.polarisation if self.theta is None else f"{self.theta:g}-{self.polarisation}"


class Liquid(Section):
    """The dielectric properties of the head phantom's liquid, as last measured in one band."""

    permittivity: Annotated[
        float, BeforeValidator(lambda given: units.number(str(given))), Field(gt=0)
    ]
    conductivity: Annotated[Quantity, of_kind("conductivity", positive=True)]


class Recipe(Section):
    """The ingredients of the head phantom's liquid, as shares of the whole."""

    water: Fraction
    sugar: Fraction
    cellulose: Fraction
    preservative: Fraction


class Head(Section):
    """`[range.head]`: the head phantom as the lab states it. It is judged, but cannot be measured."""

    ieee_1528: bool
    recipe: Recipe
    liquid_900: Liquid
    liquid_1800: Liquid
    liquid_due: Day
    bubble: Annotated[Quantity, of_kind("length"), AfterValidator(_not_negative)]
    bubble_checked: Day

    def liquid(self, megahertz: str) -> Liquid:
        return {"900": self.liquid_900, "1800": self.liquid_1800}[megahertz]


class Ripple(Section):
    """`[range.ripple]`: how the quiet zone's ripple is measured, or where its cuts are kept."""

    probe_asymmetry: Annotated[Ratio, AfterValidator(_not_negative)]
    cable_loss: Loss  # generator to the probe antenna
    level: Power = quantity(0.0, "dBm")  # of the generator
    substitute: Annotated[Literal["none", "y", "x"], Word] = "none"  # C.4.3 (5)
    results: Annotated[Path, PlainValidator(_beside)] | None = None
    valid_for: Duration = quantity(365.0, "day")
    cuts: CutsFile | None = None  # as a chamber program exported them
    measured: Day | None = None  # when those were,
    equipment: str = ""  # and with what

    @model_validator(mode="after")
    def _cuts_are_traceable(self) -> Self:
        if self.cuts and not (self.measured and self.equipment):
            raise ValueError(
                msg("with cuts, give the day on which they were measured, and the equipment")
            )
        return self


class Range(Section):
    """`[range]`: an anechoic chamber. Only `length` and `system` are required.

    A range with one measurement antenna states `uplink` and `downlink`. A multi-probe arch states
    them for each of its `probes`. `ports` and `loss` hide that difference from the scans.
    """

    length: Annotated[Quantity, of_kind("length", positive=True)]
    system: Annotated[Literal["conical", "great-circle", "multi-probe"], Word]
    polarisation: Annotated[Literal["switch", "positioner"], Word] = "switch"
    uplink: Losses | None = None  # to the analyser
    downlink: Losses | None = None  # from the call box
    probes: tuple[Probe, ...] = ()  # of a multi-probe range, each with its own losses
    calibration_due: Day | None = None
    every_channel: bool = False  # leave out no intermediate channel
    reference: Reference | None = None
    head: Head | None = None
    ripple: Ripple | None = None
    trp_budget: BudgetFile | None = None
    tis_budget: BudgetFile | None = None

    @model_validator(mode="after")
    def _arch(self) -> Self:
        if self.is_arch != bool(self.probes):
            raise ValueError(msg('system = "multi-probe" and [[probes]] go together'))
        if not self.is_arch:
            return self
        if self.uplink or self.downlink or self.polarisation != "switch":
            raise ValueError(
                msg(
                    "on an arch a switch chooses the polarisation, and each probe has its own losses"
                )
            )
        one_side, angles = list(ARCH_ANGLES), sorted(probe.degrees for probe in self.probes)
        if angles not in (one_side, sorted([*one_side, *(-angle for angle in one_side)])):
            raise ValueError(
                msg(
                    "the probes must stand every 15° from 15° to 165°, on one side or with negative "
                    "angles on both; they are at {angles}",
                    angles=", ".join(f"{angle:g}°" for angle in angles),
                )
            )
        return self

    @property
    def is_arch(self) -> bool:
        return self.system == "multi-probe"

    @property
    def reaches_far_side(self) -> bool:
        """Whether theta can be negative, so that phi need turn only half a circle."""
        return self.system == "great-circle" or len(self.probes) > len(ARCH_ANGLES)

    @property
    def ports(self) -> list[Port]:
        angles: list[float | None] = [*sorted(probe.degrees for probe in self.probes)] or [None]
        return [Port(theta, polarisation) for theta in angles for polarisation in POLARISATIONS]

    def loss(self, link: str, port: Port) -> Curve | None:
        """Return the stated loss of the "uplink" or the "downlink" through a port."""
        owner = next((probe for probe in self.probes if probe.degrees == port.theta), self)
        curve: Curve | None = getattr(getattr(owner, link), port.polarisation, None)
        return curve
