"""A repeater as its maker declares it."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from pytest_yd.config.fields import (
    Current,
    Duration,
    File,
    Frequency,
    Power,
    Ratio,
    Span,
    Voltage,
    Word,
)
from pytest_yd.config.identity import Device
from pytest_yd.config.toml import Section
from pytest_yd.messages import joined, msg
from pytest_yd.repeater.control import Control
from pytest_yd.units import Quantity, db, dbm, hz, quantity

CHANNEL_HZ = 1.25e6
MAX_GAIN_STEPS = 400


class Amplifier(Section):
    """The declared gains and powers of one link, or of one unit of it.

    `max_power` is the rated output. `saturated_power` is the most that it can give under any fault,
    and is what the instruments are protected against. `max_input` is never exceeded.
    """

    max_gain: Ratio
    min_gain: Ratio | None = None  # absent: the gain is fixed
    gain_step: Ratio | None = None
    max_power: Power
    saturated_power: Power
    max_input: Power
    max_input_out_of_band: Power | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.min_gain is None) != (self.gain_step is None):
            raise ValueError(
                msg("give min_gain and gain_step together, or neither for a fixed gain")
            )
        if self.min_gain is not None and self.gain_step is not None:
            span, step = db(self.max_gain) - db(self.min_gain), db(self.gain_step)
            if not 0 < step <= span <= step * MAX_GAIN_STEPS:
                raise ValueError(
                    msg(
                        "min_gain must lie 1 to {most} gain steps below max_gain",
                        most=MAX_GAIN_STEPS,
                    )
                )
        if dbm(self.saturated_power) < dbm(self.max_power):
            raise ValueError(msg("saturated_power cannot be below max_power"))
        return self


class Direction(Amplifier):
    """`[forward]` or `[reverse]` as the file has it. Measurements use the `Link` made from it."""

    specific = ("frequency_step", "tuning_range", "fixed_filter", "external_filter")

    band: Span
    allocation: Span | None = None  # of another band plan, in place of the standard's own
    channels: tuple[Frequency, ...] = ()
    frequency_step: Frequency | None = None
    tuning_range: Span | None = None  # within which a band-selective unit's pass band can move
    fixed_filter: bool = False  # it cannot be retuned at all
    external_filter: str = ""  # Table 7, note a
    shifted_band: Span | None = None  # between the units of a frequency-shifting repeater
    near: Amplifier | None = None
    far: Amplifier | None = None

    @model_validator(mode="after")
    def _channels_fit(self) -> Self:
        low, high = map(hz, self.band)
        if high - low < CHANNEL_HZ - 1:
            raise ValueError(msg("band is narrower than one 1.25 MHz channel"))
        if any(not low <= hz(channel) <= high for channel in self.channels):
            raise ValueError(msg("every one of channels must lie within band"))
        if self.tuning_range and self.fixed_filter:
            raise ValueError(msg("a fixed_filter has no tuning_range. Keep one of the two"))
        if self.tuning_range and not hz(self.tuning_range[0]) <= low < high <= hz(
            self.tuning_range[1]
        ):
            raise ValueError(msg("band must lie within tuning_range"))
        if (
            self.shifted_band
            and abs(hz(self.shifted_band[1] - self.shifted_band[0]) - high + low) > 1
        ):
            raise ValueError(msg("shifted_band must be as wide as band"))
        return self


@dataclass(frozen=True, eq=False)
class Link:
    """One signal path that is tested: a direction of the whole repeater, or of one of its units.

    Frequencies are in hertz at the input; the output is `shift` higher.
    """

    direction: Literal["forward", "reverse"]
    unit: Literal["", "near", "far"]
    ratings: Amplifier
    declared: Direction
    band: tuple[float, float]
    channels: tuple[float, ...]
    shift: float
    selective: bool  # passes its channels only

    @property
    def name(self) -> str:
        return f"{self.direction}-{self.unit}" if self.unit else self.direction

    @property
    def middle(self) -> float:
        centre = sum(self.band) / 2
        return min(self.channels, key=lambda f: abs(f - centre)) if self.selective else centre

    @property
    def max_gain(self) -> Quantity:
        return self.ratings.max_gain

    @property
    def min_gain(self) -> Quantity:
        return self.max_gain if self.ratings.min_gain is None else self.ratings.min_gain

    @property
    def max_power(self) -> Quantity:
        return quantity(dbm(self.ratings.max_power), "dBm")

    @property
    def adjustable(self) -> bool:
        return self.ratings.min_gain is not None

    @property
    def multi_carrier(self) -> bool:
        """Two declared channels are two carriers, however close."""
        if self.declared.channels:
            return len(self.channels) > 1
        return self.channels[-1] - self.channels[0] >= CHANNEL_HZ - 1


class Supply(Section):
    """`[supply]`: the rated voltage and current, and what the safety tests need to know."""

    specific = ("current", "earthed", "telecom_port", "bond_current", "bond_time")

    kind: Annotated[Literal["ac", "dc"], Word]
    voltage: Voltage
    current: Current
    earthed: bool = True
    telecom_port: bool = True
    bond_current: Current | None = None  # 9.1, DC equipment above 16 A
    bond_time: Duration | None = None


class Emc(Section):
    """`[emc]`: another laboratory's EMC report, which is attached and not measured here."""

    report: File
    number: str
    issuer: str
    verdict: Annotated[Literal["pass", "fail"], Word]


class Repeater(Device):
    """A repeater's device file, validated. `yd init repeater` writes one with each key explained.

    `links` are its two directions as a whole. `units` are the same, except on a
    frequency-shifting repeater, whose near and far units some clauses measure alone.
    """

    specific = (
        *Device.specific,
        *("site", "if_filter", "coupled", "managed", "self_oscillation_alarm"),
        *("forward", "reverse", "emc", "control"),
    )

    kind: Annotated[Literal["wideband", "band-selective", "channel-selective"], Word]
    transport: Annotated[Literal["direct", "fibre", "frequency-shifting"], Word] = "direct"
    site: Annotated[Literal["indoor", "outdoor-1", "outdoor-2"], Word]
    if_filter: bool = False
    coupled: bool = False
    managed: bool = True
    self_oscillation_alarm: bool = False
    forward: Direction
    reverse: Direction
    supply: Supply
    emc: Emc | None = None
    control: Control = Control()

    @model_validator(mode="after")
    def _class_fits(self) -> Self:
        shifting = self.transport == "frequency-shifting"
        for name, link in (("forward", self.forward), ("reverse", self.reverse)):
            if self.kind == "channel-selective" and not link.channels:
                raise ValueError(
                    msg("a channel-selective repeater needs {name}.channels", name=name)
                )
            if any((part is None) == shifting for part in (link.shifted_band, link.near, link.far)):
                raise ValueError(
                    msg(
                        "{name}.shifted_band, {name}.near and {name}.far go together with "
                        'transport = "frequency-shifting"',
                        name=name,
                    )
                )
        return self

    @property
    def by_reference(self) -> bool:
        return bool(self.forward.allocation or self.reverse.allocation)

    @property
    def indoor(self) -> bool:
        return self.site == "indoor"

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """Both directions of the whole repeater."""
        return self._link("forward", ""), self._link("reverse", "")

    @cached_property
    def units(self) -> tuple[Link, ...]:
        """What is measured where a clause takes the near and the far unit separately."""
        if self.transport != "frequency-shifting":
            return self.links
        return tuple(
            self._link(link.direction, unit) for link in self.links for unit in ("near", "far")
        )

    def _link(
        self, direction: Literal["forward", "reverse"], unit: Literal["", "near", "far"]
    ) -> Link:
        declared: Direction = getattr(self, direction)
        low, high = map(hz, declared.band)
        channels = sorted(set(map(hz, declared.channels)))
        if self.kind != "channel-selective":
            channels = channels or [low + CHANNEL_HZ / 2, high - CHANNEL_HZ / 2]
        moved = shift = 0.0
        if unit and declared.shifted_band:
            shift = hz(declared.shifted_band[0]) - low
            if (direction == "forward") != (unit == "near"):  # the second unit shifts back
                moved, shift = shift, -shift
        return Link(
            direction,
            unit,
            getattr(declared, unit) if unit else declared,
            declared,
            (low + moved, high + moved),
            tuple(channel + moved for channel in channels),
            shift,
            self.kind == "channel-selective",
        )

    def port_setup(self) -> tuple[dict[str, str], dict[str, Any], dict[str, Any]]:
        control = self.control
        options = {"accepted": control.accepted, "terminator": control.terminator}
        return control.commands, options, control.model_dump(exclude={"alarm_wait"})

    def secrets(self) -> list[str]:
        return [password] if (password := os.environ.get(self.control.password_variable)) else []

    def describe(self) -> str:
        words = [self.site, self.kind, *([] if self.transport == "direct" else [self.transport])]
        return joined(", ", map(msg, words))
