"""The two standards, and where the parts of each are."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

from pytest_yd.evidence.model import ClauseEntry, Reading
from pytest_yd.resources import CLAUSES


@dataclass(frozen=True)
class Standard:
    key: str  # its folder in clauses/ and limits/
    name: str
    device: str  # the type of device, and its package in planning/
    roles: tuple[str, ...]

    @property
    def root(self) -> str:
        """What its test IDs begin with."""
        return self.key.upper()

    @property
    def planning(self) -> ModuleType:
        """The package with `Positions`, `order`, `markers` and `check`."""
        return import_module(f"pytest_yd.planning.{self.device}")

    @cache  # noqa: B019 (there are two, and they last)
    def catalogue(self) -> tuple[list[ClauseEntry], list[Reading]]:
        data = tomllib.loads((CLAUSES / self.key / "catalogue.toml").read_text("utf-8"))
        return (
            [ClauseEntry.model_validate(entry) for entry in data["clauses"]],
            [Reading.model_validate(entry) for entry in data["readings"]],
        )


STANDARDS = {
    "repeater": Standard(
        "yd1596",
        "YD/T 1596-2007",
        "repeater",
        (
            *("generator", "generator2", "generator3", "blocker", "noise_source"),
            *("analyser", "power_meter", "counter", "vna", "noise_figure_analyser"),
            *("climate", "supply", "switch", "safety_tester", "dut", "dut_remote"),
        ),
    ),
    "handset": Standard(
        "yd1484",
        "YD/T 1484-2006",
        "handset",
        ("generator", "analyser", "switch", "call_box", "positioner"),
    ),
}
