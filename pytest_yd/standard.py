"""The typed records through which a standard, and its kind of device, reach the core.

The core knows no standard and no kind of device. A package makes one `Standard`, and names it in
the entry point `pytest_yd.standards`. docs/standards.md shows how, with the names exported here.
"""

import tomllib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from pytest_yd import registry
from pytest_yd.calibration.grids import Spans
from pytest_yd.calibration.substitution import Calibration, Measured
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.load import Loaded
from pytest_yd.config.loss import Curve
from pytest_yd.evidence.model import ClauseEntry, Figure, Interpretation, Measurement, Result
from pytest_yd.finding import Finding
from pytest_yd.judging.claim import Claim
from pytest_yd.judging.clause import Ability, Case, PlannedTest
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit, Tables
from pytest_yd.roles.station import Bench, Ratings
from pytest_yd.uncertainty import Budget
from pytest_yd.units import Array

__all__ = ["Case", "Finding", "Judge", "Limit", "Standard", "Tables"]

Declared = TypeVar("Declared", bound=Device)
# From a bench file's entries under one key of [files], and the tests that apply, to their claims.
FileReader = Callable[[Any, Sequence[PlannedTest]], Iterable[Claim]]


class FixtureFactory(Protocol):
    """Makes what the fixtures give, and holds the bench's state from one test to the next."""

    def expect(self, tests: Sequence[PlannedTest]) -> None:
        """These tests are about to be run, so the paths that they will use are to be checked."""

    def begin(self, test: PlannedTest) -> None:
        """A test begins."""

    def fixture(self, role: str) -> object:
        """Return a role's fixture: protected, and with its levels at the device."""

    def forget(self) -> None:
        """The operator has gone back a step, so nothing that was set by hand is known any more."""

    def finish(self, open_paths: set[str]) -> None:
        """Check the paths again, together with those that an interrupted run left unchecked."""


@dataclass(frozen=True)
class NoPlan:
    """For a kind of device that adds no keywords to the `clause` marker."""


@dataclass(frozen=True)
class Lack:
    """Something that a bench lacks, in words, and the IDs of the tests that need it."""

    what: str
    tests: frozenset[str]


class DeviceKind(ABC, Generic[Declared]):
    """A kind of device on its bench: how it is declared, connected and protected.

    It knows no clause number and no limit table, so sister standards can share it.

    type         the word in a device file's `type = "..."`
    declaration  the model of that file
    roles        the instruments that its bench may have
    setups       what a clause may give as `setup=`
    plan         a dataclass of the further keywords that its clauses' markers may have
    bench_name   the bench template that `yd init` writes for it
    """

    declaration: type[Declared]
    plan: ClassVar[type] = NoPlan
    roles: ClassVar[tuple[str, ...]]
    setups: ClassVar[tuple[str, ...]]
    bench_name: ClassVar[str]
    type: ClassVar[str]

    @abstractmethod
    def fixtures(self, bench: Bench, device: Declared, config: BenchFile) -> FixtureFactory:
        """Return the factory for one run."""

    @abstractmethod
    def check_ratings(
        self,
        tests: Sequence[PlannedTest],
        device: Declared,
        bench: Loaded[BenchFile],
        ratings: Callable[[str], Ratings],
    ) -> list[str]:
        """Raise InputError if the tests, as their markers describe them, would exceed a rating.

        This is the early warning: the fixtures check again whenever RF is about to go on. What is
        returned are cautions, about what only a fault of the device would bring about.
        """

    @abstractmethod
    def order(self, test: PlannedTest) -> tuple[Any, ...]:
        """Return a sort key that has each set-up made as seldom as possible."""

    @abstractmethod
    def markers(self, test: PlannedTest) -> list[str]:
        """Return the pytest markers that follow from a test's set-up and roles."""

    @abstractmethod
    def parameters(self, device: Declared) -> Mapping[str, Sequence[Case]]:
        """Return the fixtures over which a lab's own test is repeated, each with its cases."""

    @abstractmethod
    def losses(
        self, device: Declared, bench: BenchFile
    ) -> Iterator[tuple[str, Curve, list[float]]]:
        """Yield each path's name, its stated loss, and the hertz at which `yd check` shows it."""

    def calibrate(
        self, calibration: Calibration, bench: BenchFile, spans: Spans
    ) -> Iterator[Measured]:
        """Yield the losses of its bench that are no plain cables, for `yd calibrate range`."""
        return iter(())

    def needs_setup(self, roles: Sequence[str]) -> bool:
        """Return whether a clause that uses these roles must say in which set-up."""
        return False

    def kept_between_rounds(self, test: PlannedTest) -> Sequence[str]:
        """Return the checkpoints that `--yd-repeat` need not measure again: those of the bench."""
        return ()

    def abilities(self, test: PlannedTest) -> Sequence[Ability]:
        """Return what a test needs of its instruments beyond their roles."""
        return test.abilities

    def lacks(
        self,
        hindered: Sequence[tuple[PlannedTest, Result]],
        bench: BenchFile,
        ratings: Callable[[str], Ratings],
    ) -> Sequence[Lack]:
        """Return what to get for the tests that a dry run did not pass, for `yd check`."""
        return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Standard:
    """One standard, as a package of clauses.

    key            its entry point's name. In capitals it begins every test ID, and a device file
                   chooses the standard with `standard = "KEY"`
    name           as the report cites it
    package        the package whose modules hold the clauses, beside `catalogue.toml`
    device         the kind of device that it tests
    limits         its tables
    decision_rule  how a value is compared with a requirement, in a sentence for the report
    examples       a folder with `duts/` and `benches/`, whose files can be named without a path

    The rest is optional, and internal so far:

    order          a sort key for the run, in place of the kind's
    bench_clauses  the chapters that judge the bench, so that their fail is not the sample's
    check_bench    raises InputError for what only this standard reads in a bench file
    advice         what `yd check` should tell the owner of a device, before any test
    budgets        the uncertainty budget of each key of `[uncertainty]`, or what is lacking for it
    files          the readers for keys of the bench file's `[files]`
    report_tables  the rows of its own tables in the short report, by the table's name
    main_figures   how the keys begin of the limits whose worst figure the short report always shows
    from_pattern   works a judged value out again from a stored pattern, for `yd verify`
    validation     the module with the `cases()` and `FIGURES` of `yd validate`
    """

    key: str
    name: str
    package: str
    device: DeviceKind[Any]
    limits: Tables
    decision_rule: str = ""
    examples: Path | None = None
    order: Callable[[PlannedTest], tuple[Any, ...]] | None = None
    bench_clauses: tuple[str, ...] = ()
    check_bench: Callable[[Loaded[BenchFile]], object] | None = None
    advice: Callable[[Any], Iterable[str]] = lambda device: ()
    budgets: Callable[[Any, BenchFile], Iterable[tuple[str, Budget | str]]] | None = None
    files: Mapping[str, FileReader] = field(default_factory=dict)
    report_tables: Mapping[str, Callable[[Any], Iterable[dict[str, str]]]] = field(
        default_factory=dict
    )
    main_figures: tuple[str, ...] = ()
    from_pattern: Callable[[Figure, Array, Measurement], float | None] | None = None
    validation: str = ""

    @property
    def root(self) -> str:
        """What its test IDs begin with."""
        return self.key.upper()

    @cached_property
    def folder(self) -> Path:
        return Path(next(iter(import_module(self.package).__path__)))

    @cached_property
    def _catalogue(self) -> dict[str, Any]:
        return tomllib.loads((self.folder / "catalogue.toml").read_text("utf-8"))

    @cached_property
    def clauses(self) -> list[ClauseEntry]:
        """The lines of the traceability matrix: each clause's title and requirement."""
        return [ClauseEntry.model_validate(entry) for entry in self._catalogue["clauses"]]

    @cached_property
    def interpretations(self) -> list[Interpretation]:
        """How its unclear passages are read."""
        return [Interpretation.model_validate(each) for each in self._catalogue.get("readings", ())]

    def in_bench_order(self, tests: Iterable[PlannedTest]) -> list[PlannedTest]:
        return sorted(tests, key=self.order or self.device.order)


def standard_of(device: Device) -> Standard:
    """Return the standard by which a loaded device is tested."""
    return registry.standard(device.standard)
