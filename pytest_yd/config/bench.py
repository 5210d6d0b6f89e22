"""A bench as its lab describes it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from pytest_yd.config.commands import checked_commands
from pytest_yd.config.fields import (
    Duration,
    File,
    Fraction,
    Frequency,
    Image,
    OneOrMore,
    Power,
    Ratio,
    Registered,
    Span,
    Temperature,
    Uncertainties,
    Word,
    between,
)
from pytest_yd.config.files import Files
from pytest_yd.config.loss import Loss
from pytest_yd.config.paths import Paths
from pytest_yd.config.range import Range
from pytest_yd.config.toml import Origin, Section, key, read_toml, validate
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.roles.table import ROLES
from pytest_yd.units import plain, quantity

# What the `commands` driver needs for each role: command -> its fields. "safe" may be added to any.
ROLE_COMMANDS = {
    "noise_source": {"on": "", "off": ""},
    "climate": {
        "set_temperature": "temperature",
        "set_humidity": "humidity",
        "humidity_off": "",
        "temperature": "",
        "humidity": "",
        "safe": "",
    },
    "supply": {"on": "voltage", "off": "", "voltage": ""},
    "switch": {"select": "path"},
    "safety_tester": {
        "bond": "current voltage time",
        "withstand": "voltage time",
        "touch_current": "",
        "safe": "",
    },
}


class SerialPort(Section):
    """What is not given is the driver's default."""

    baud: int | None = Field(None, ge=50, le=4_000_000)
    data_bits: Literal[7, 8] | None = None
    parity: Annotated[Literal["none", "odd", "even", "mark", "space"] | None, Word] = None
    stop_bits: Literal[1, 2] | None = None
    flow_control: Annotated[Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None, Word] = None

    @field_validator("baud", "data_bits", "stop_bits", mode="before")
    @classmethod
    def _typed_number(cls, given: Any) -> Any:
        return int(plain(given)) if isinstance(given, str) and plain(given).isdigit() else given

    @field_validator("flow_control", mode="before")
    @classmethod
    def _slash(cls, given: Any) -> Any:
        return plain(given).replace("/", "-") if isinstance(given, str) else given


class Instrument(Registered):
    """An entry of `[instruments]`: the driver and address that fill one role.

    The ratings and the range are optional. Where they are left out the driver's own hold, which are
    those of the smallest model of its family.
    """

    driver: Annotated[str, Word]
    address: str = ""
    timeout: Duration = quantity(10.0, "s")
    # What is not given is the driver's default.
    line_ending: Annotated[Literal["lf", "cr", "crlf", "nul"] | None, Word] = None
    gap: Annotated[Duration, between("0 s", "10 s")] | None = None  # between two messages
    port: SerialPort | None = None  # `serial` is the instrument's serial number
    model: str = ""  # for an instrument that cannot say so itself
    serial: str = ""
    max_input: Power | None = None
    frequency_range: Span | None = None  # where the unit differs from its driver's default
    min_level: Power | None = None
    max_level: Power | None = None
    enr: Loss | None = None
    commands: dict[str, str] = {}
    options: dict[str, str | bool | float] = {}  # the driver's own

    @field_validator("commands")
    @classmethod
    def _plain_names(cls, commands: dict[str, str]) -> dict[str, str]:
        return {key(name): template for name, template in commands.items()}

    @field_validator("address")
    @classmethod
    def _plain_address(cls, address: str) -> str:
        return plain(address)

    @property
    def terminator(self) -> str | None:
        """The characters of `line_ending`."""
        return {"lf": "\n", "cr": "\r", "crlf": "\r\n", "nul": "\0"}.get(self.line_ending or "")


class Item(Registered):
    """A pad, filter, cable or antenna. `paths` are the paths, filters or roles that it is part of."""

    paths: Annotated[tuple[str, ...], OneOrMore]
    model: str = ""
    serial: str = ""


class Budgets(Section):
    """The entries of `[uncertainty]` that are no typed figure."""

    evaluate: bool = False
    files: dict[str, File] = {}


class Lab(Section):
    """`[lab]`: the laboratory's and the customer's particulars, for the report's cover."""

    name: str = ""
    address: str = ""
    accreditation: str = ""
    operator: str = ""
    customer: str = ""
    customer_address: str = ""
    report_number: str = ""
    place: str = ""  # of the test
    coverage_factor: str = ""  # of the stated uncertainties
    logo: Image | None = None
    seal: Image | None = None


class Ambient(Section):
    """`[ambient]`: the room's conditions. Without it the operator is asked for them."""

    temperature: Temperature
    humidity: Fraction


class Method(Section):
    """Choices that the standards leave to the lab."""

    blocking_step: Annotated[Frequency, between("20 kHz", "50 MHz")] = quantity(1.0, "MHz")
    blocking_step_above_3ghz: Annotated[Frequency, between("200 kHz", "500 MHz")] = quantity(
        10.0, "MHz"
    )
    # After a new signal, or a setting of the repeater.
    settle: Annotated[Duration, between("0 ms", "5 min")] = quantity(50.0, "ms")
    warm_up: Annotated[Duration, between("0 s", "24 h")] = quantity(1.0, "min")  # of the supply
    climate_timeout: Annotated[Duration, between("1 min", "72 h")] = quantity(6.0, "h")
    check_paths: bool = True  # if not, every loss is taken as stated, and the report says so
    # Emissions are watched for this long at each frequency, to meet a burst of this period.
    burst_period: Annotated[Duration, between("0 ms", "1 s")] = quantity(5.0, "ms")
    rho: Annotated[Literal["auto", "capture", "analyser"], Word] = "auto"  # who works it out
    # YD/T 1484
    stopping: Annotated[Literal["confident", "quick"], Word] = "confident"
    ber: Annotated[Literal["class-ii", "burst-by-burst"], Word] = "class-ii"
    tis: Annotated[Literal["full", "estimate"], Word] = "full"  # an estimate never passes
    turning: Annotated[Literal["stepped", "continuous"], Word] = "stepped"  # in a TRP scan
    agc_settle: Annotated[Duration, between("100 ms", "10 s")] = quantity(0.5, "s")  # for 50 dB
    drift: Annotated[Ratio, between("0.1 dB", "1 dB")] = quantity(0.5, "dB")


class BenchFile(Section):
    """A whole bench file, validated. docs/bench.md explains each key.

    It is read once, before any RF is on, and does not change during a run. All of it is what the
    lab claims: the run measures the paths, and asks the instruments who they are.
    """

    name: str = ""
    simulated: bool = False
    simulator: str = ""  # where `yd sim` serves the clock and the operator
    visa_library: str = "@py"
    lab: Lab = Lab()
    ambient: Ambient | None = None
    instruments: dict[str, Instrument] = {}
    paths: Paths = Paths()
    items: dict[str, Item] = {}
    uncertainty: Uncertainties = {}
    budgets: Budgets = Field(Budgets(), alias="uncertainty.")  # filled from [uncertainty]
    equipment: dict[str, dict[str, str | bool]] = {}  # Annex A of YD/T 1596
    method: Method = Method()
    limit_overlay: File | None = None
    range: Range | None = None
    files: Files = Field(default_factory=Files)

    @model_validator(mode="before")
    @classmethod
    def _budgets_apart(cls, tables: Any) -> Any:
        name = (
            next((n for n in tables if key(n) == "uncertainty"), "")
            if isinstance(tables, dict)
            else ""
        )
        if not (name and isinstance(tables[name], dict)):
            return tables
        given = {key(each): value for each, value in tables[name].items()}
        files = {k: v for k, v in given.items() if re.search(r"\.[A-Za-z]\w{2,3}$", str(v).strip())}
        budgets = {"evaluate": given.pop("evaluate", False), "files": files}
        return tables | {
            name: {k: v for k, v in given.items() if k not in files},
            "uncertainty.": budgets,
        }

    @field_validator("instruments", "uncertainty", "equipment", mode="before")
    @classmethod
    def _plain_keys(cls, table: Any) -> Any:
        return {key(name): v for name, v in table.items()} if isinstance(table, dict) else table

    @field_validator("range", mode="before")
    @classmethod
    def _range_in_its_own_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, str):
            return given
        assert info.context is not None
        path = info.context.locate(given)
        origin = Origin(path, info.context.simulated, info.context.files)
        return validate(Range, read_toml(path), origin)

    @field_validator("instruments")
    @classmethod
    def _roles(cls, instruments: dict[str, Instrument]) -> dict[str, Instrument]:
        for role, instrument in instruments.items():
            if role not in ROLES:
                raise ValueError(
                    msg("unknown role {role!r}. {hint}", role=role, hint=did_you_mean(role, ROLES))
                )
            if instrument.driver == "commands" and role in ROLE_COMMANDS:
                known = {"identify": "", "safe": "", **ROLE_COMMANDS[role]}
                commands = checked_commands(instrument.commands, known)
                if missing := [name for name in ROLE_COMMANDS[role] if name not in commands]:
                    raise ValueError(
                        msg(
                            "{role} needs these commands too: {missing}",
                            role=role,
                            missing=", ".join(missing),
                        )
                    )
                instruments[role] = instrument.model_copy(update={"commands": commands})
        return instruments

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        for role, entry in self.instruments.items():
            wired = entry.driver != "manual" and not self.in_process
            if wired and not re.fullmatch(r"[!-~]+", entry.address):
                raise ValueError(
                    msg('instruments.{role} needs a VISA address, or driver = "manual"', role=role)
                )
        if self.simulator and not self.simulated:
            raise ValueError(msg("a bench with a simulator must say simulated = true"))
        return self

    @property
    def in_process(self) -> bool:
        return self.simulated and not self.simulator
