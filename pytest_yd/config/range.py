"""The anechoic range of a bench: its geometry, losses, head phantom and site validation."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo

from pytest_yd import units
from pytest_yd.config.budget import BudgetFile
from pytest_yd.config.fields import Day, Duration, Fraction, Power, Ratio, Word, of_kind
from pytest_yd.config.loss import Loss
from pytest_yd.config.site_record import read_site_record
from pytest_yd.config.toml import Section
from pytest_yd.messages import msg
from pytest_yd.units import Quantity, quantity

Polarisation = Literal["theta", "phi"]
POLARISATIONS: tuple[Polarisation, Polarisation] = ("theta", "phi")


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

    @property
    def least(self) -> float:
        """The lowest loss in dB, of either polarisation at any frequency."""
        return float(min(self.theta.db.min(), self.phi.db.min()))


class Reference(Section):
    """The antenna with which `yd calibrate` measures the losses."""

    gain: Annotated[Loss, BeforeValidator(_inline)]


class Liquid(Section):
    permittivity: Annotated[
        float, BeforeValidator(lambda given: units.number(str(given))), Field(gt=0)
    ]
    conductivity: Annotated[Quantity, of_kind("conductivity", positive=True)]


class Recipe(Section):
    water: Fraction
    sugar: Fraction
    cellulose: Fraction
    preservative: Fraction


class Head(Section):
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
    probe_asymmetry: Annotated[Ratio, AfterValidator(_not_negative)]
    cable_loss: Loss  # generator to the probe antenna
    level: Power = quantity(0.0, "dBm")  # of the generator
    substitute: Annotated[Literal["none", "y", "x"], Word] = "none"  # C.4.3 (5)
    results: Annotated[Path, PlainValidator(_beside)] | None = None
    valid_for: Duration = quantity(365.0, "day")


class Range(Section):
    length: Annotated[Quantity, of_kind("length", positive=True)]
    system: Annotated[Literal["conical", "great-circle"], Word]
    polarisation: Annotated[Literal["switch", "positioner"], Word] = "switch"
    uplink: Losses | None = None  # to the analyser
    downlink: Losses | None = None  # from the call box
    calibration_due: Day | None = None
    every_channel: bool = False  # leave out no intermediate channel
    reference: Reference | None = None
    head: Head | None = None
    ripple: Ripple | None = None
    trp_budget: BudgetFile | None = None
    tis_budget: BudgetFile | None = None
