"""Reading the KEY=VALUE settings that change a simulated device's true behaviour."""

from collections.abc import Iterator
from contextlib import contextmanager

from pytest_yd import units
from pytest_yd.errors import InputError
from pytest_yd.messages import msg


@contextmanager
def reading(setting: str) -> Iterator[tuple[str, str]]:
    """Give a setting's key and value; a ValueError in the block becomes one clear line."""
    key, equals, value = setting.replace("＝", "=").partition("=")
    if not equals or not value.strip():
        raise InputError(
            "--yd-sim", setting, msg("not KEY=VALUE"), msg("Write it as forward.gain=94dB.")
        )
    try:
        yield units.plain(key).lower(), value.strip()
    except ValueError as error:
        raise InputError("--yd-sim", setting, str(error)) from None


def amount(text: str, unit: str, low: float, high: float) -> float:
    """Return a setting's value in a unit; a bare number where there is none."""
    found = units.value(units.parse(text, units.kind(unit)), unit) if unit else units.number(text)
    if not low <= found <= high:
        raise ValueError(
            msg("must be from {low:g} to {high:g} {unit}", low=low, high=high, unit=unit).strip()
        )
    return found
