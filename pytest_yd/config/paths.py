"""The cables, pads and filters of a conducted bench."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from pytest_yd.config.fields import Power, Ratio, Registered, Span
from pytest_yd.config.loss import Loss
from pytest_yd.config.toml import Section, key


class SignalPath(Registered):
    """Written as its loss alone, or as a table with `loss` and a rating."""

    loss: Loss
    uncertainty: Loss | None = None  # of that loss, expanded with k = 2
    max_input: Power | None = None

    @model_validator(mode="before")
    @classmethod
    def _loss_alone(cls, given: Any) -> Any:
        tabled = isinstance(given, dict) and not any(key(name)[:1].isdigit() for name in given)
        return given if tabled else {"loss": given}


class Filter(SignalPath):
    """Another way from the device's output to the analyser, for the ranges that it passes.

    Its loss must be known at the carrier too, and is negative where it has a preamplifier.
    """

    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,40}$")]
    ranges: Annotated[
        tuple[Span, ...],
        BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    ]
    noise_figure: Ratio | None = None  # only the simulator reads it: a real floor is measured
    p1db: Power | None = None  # of its preamplifier, at the output


class Paths(Section):
    """`[paths]`: the stated loss between each instrument and the device.

    A path is everything on the way: cables, pads, the combiner, a filter. One that is left out is
    None, and the tests that need it are not run.
    """

    input: SignalPath | None = None  # generator to the device's input
    input2: SignalPath | None = None  # generator2, through the combiner
    input3: SignalPath | None = None
    blocker: SignalPath | None = None
    interferer: SignalPath | None = None  # generator2 to the device's output (6.13)
    output: SignalPath | None = None  # the device's output to the analyser
    power_meter: SignalPath | None = None
    counter: SignalPath | None = None
    vna_input: SignalPath | None = None
    vna_output: SignalPath | None = None
    noise_input: SignalPath | None = None
    noise_output: SignalPath | None = None
    filters: tuple[Filter, ...] = ()

    def named(self, name: str) -> SignalPath | None:
        """Return the path with this key, or the filter with this name."""
        path = getattr(self, name, None)
        if isinstance(path, SignalPath):
            return path
        return next((each for each in self.filters if each.name == name), None)
