"""A handset as its maker declares it, and the mountings in which it is tested."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from pytest_yd.config.fields import Word
from pytest_yd.config.identity import Device
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.roles.chamber import BandName
from pytest_yd.units import plain

_BANDS = ("gsm900", "gsm1800", "cdma800")
_POSITIONS = ("free-space", "left-ear", "right-ear")


@dataclass(frozen=True)
class Mounting:
    """One way in which the handset stands in the chamber. Each needs a visit by the operator."""

    position: str  # free-space, left-ear or right-ear
    antenna: str = ""  # out or in, where it retracts

    @property
    def name(self) -> str:
        return f"{self.position}-antenna-{self.antenna}" if self.antenna else self.position

    @property
    def term(self) -> str:
        """The name as a message, which has its Chinese."""
        if not self.antenna:
            return msg(self.position)
        return msg(
            "{position}-antenna-{state}", position=msg(self.position), state=msg(self.antenna)
        )

    @property
    def on_head(self) -> bool:
        return self.position != "free-space"


# Neighbours differ in one thing only, so each is one change for the operator.
MOUNTINGS = tuple(
    Mounting(position, antenna)
    for n, position in enumerate(_POSITIONS)
    for antenna in ("", "out", "in")[:: -1 if n % 2 else 1]
)


class Handset(Device):
    """A handset's device file, validated. docs/yd1484.md explains each key."""

    specific = (*Device.specific, "bands", "use", "antenna", "radio_configuration")

    bands: tuple[BandName, ...]
    use: Annotated[Literal["portable", "vehicle", "fixed"], Word]
    antenna: Annotated[Literal["fixed", "retractable"], Word]
    battery: bool = True
    radio_configuration: Annotated[Literal["1", "3"], BeforeValidator(lambda n: plain(str(n)))] = (
        "3"
    )

    @field_validator("bands", mode="before")
    @classmethod
    def _bands(cls, given: Any) -> Any:
        written = re.split(r"[,;、]", plain(given)) if isinstance(given, str) else given
        if not isinstance(written, list | tuple):
            return given
        names = [re.sub(r"[-_\s]|mhz$", "", plain(str(name)).lower()) for name in written]
        for name in names or [""]:
            if name not in _BANDS:
                raise ValueError(
                    msg(
                        "{name!r} is not a band of YD/T 1484. {hint}",
                        name=name,
                        hint=did_you_mean(name, _BANDS),
                    )
                )
        return [name for name in _BANDS if name in names]

    @model_validator(mode="after")
    def _portable_has_a_battery(self) -> Self:
        if self.portable and not self.battery:
            raise ValueError(
                msg("a portable handset is tested on its battery; remove battery = false")
            )
        return self

    @property
    def portable(self) -> bool:
        return self.use == "portable"

    @property
    def mountings(self) -> tuple[Mounting, ...]:
        """Clause 4: both ears too for a portable, and both states of a retractable antenna."""
        return tuple(
            mounting
            for mounting in MOUNTINGS
            if bool(mounting.antenna) == (self.antenna == "retractable")
            and (self.portable or not mounting.on_head)
        )

    def describe(self) -> str:
        return msg(
            "{use} handset, {antenna} antenna, {bands}",
            use=msg(self.use),
            antenna=msg(self.antenna),
            bands=", ".join(self.bands).upper(),
        )
