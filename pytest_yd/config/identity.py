"""What every device file has."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import field_validator

from pytest_yd.config.fields import Day, Image, OneOrMore
from pytest_yd.config.toml import Section


def flatten(table: dict[str, Any], prefix: str = "") -> list[str]:
    """Return nested tables as KEY=VALUE settings; a list repeats its key."""
    settings = []
    for name, value in table.items():
        if isinstance(value, dict):
            settings += flatten(value, f"{prefix}{name}.")
        else:
            values = value if isinstance(value, list) else [value]
            settings += [f"{prefix}{name}={item}" for item in values]
    return settings


class Sample(Section):
    """The unit as it came to the lab (ISO/IEC 17025, 7.8.2.1)."""

    received: Day | None = None
    condition: str = ""
    photographs: Annotated[tuple[Image, ...], OneOrMore] = ()


class Device(Section):
    """What the core knows of any device. Each kind of device adds its own declaration."""

    specific: ClassVar[tuple[str, ...]] = (
        "name",
        "maker",
        "model",
        "serial",
        "firmware",
        "sample",
        "simulation",
    )

    type: str
    # The key of the standard that tests it. A file that names none gets the first for its type.
    standard: str = ""
    name: str = ""
    maker: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    sample: Sample = Sample()
    # How the simulated device departs from the declaration, as --yd-sim settings.
    simulation: tuple[str, ...] = ()

    @field_validator("simulation", mode="before")
    @classmethod
    def _settings(cls, table: Any) -> Any:
        return flatten(table) if isinstance(table, dict) else table

    @property
    def by_reference(self) -> bool:
        """True for a device outside its standard's scope, which is tested by reference to it."""
        return False

    def numbered(self, serial: str) -> Self:
        """Return the same declaration for the unit with this serial number, if one is given."""
        return self.model_copy(update={"serial": serial}) if serial else self

    def describe(self) -> str:
        """Return the device's class in a few words, for the cover of the report."""
        return self.type

    def port_setup(self) -> tuple[dict[str, str], dict[str, Any], dict[str, Any]]:
        """Return the commands, options and description for the driver of its management port."""
        return {}, {}, {}

    def secrets(self) -> list[str]:
        """Return the passwords that must never be written to a file."""
        return []
