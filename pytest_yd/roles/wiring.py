"""A set-up as boxes and cables, for the operator's page and the report.

Labels and ports are terms of the catalogue, in English. A detail is shown as it is.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Box:
    """An instrument, a pad or the device, in a picture of a set-up."""

    key: str
    label: str
    detail: str = ""  # a stated loss, a driver's or a filter's name


@dataclass(frozen=True)
class Cable:
    """A connection between two boxes, each named by its key."""

    start: str
    end: str
    port: tuple[str, ...] = ()  # of the device, as ("forward", "input")
    radiated: bool = False


@dataclass(frozen=True)
class Wiring:
    """One set-up's picture. It is stored with the results, and drawn when it is shown."""

    name: str
    rows: tuple[tuple[Box, ...], ...]  # from the top down
    cables: tuple[Cable, ...]
