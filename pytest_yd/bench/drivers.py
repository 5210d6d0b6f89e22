"""Find the driver that a bench file names, among ours and other packages', and set it up."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

import pyvisa
from pyvisa.rname import InvalidResourceName, parse_resource_name

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.commands import checked_commands
from pytest_yd.config.identity import Device
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.messages import msg
from pytest_yd.roles.station import Clock, Prompt, Ratings
from pytest_yd.roles.table import ROLES
from pytest_yd.units import dbm, hz, value
from yd_drivers.base import Driver, Setup
from yd_drivers.wire import Wire
from yd_sim import backend

GROUP = "pytest_yd.drivers"
MANUAL = "manual"


@cache
def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=GROUP)}


@cache
def driver_class(name: str) -> type[Driver]:
    return Driver if name == MANUAL else installed()[name].load()


def check_drivers(bench: BenchFile, path: Path) -> None:
    """Refuse a driver that does not exist or cannot fill its role, and a misspelt address."""
    for role, entry in bench.instruments.items():
        place = f"instruments.{role}"
        if entry.driver == MANUAL:
            continue
        if entry.driver not in installed():
            cure = did_you_mean(entry.driver, [*installed(), MANUAL])
            raise InputError(
                path, f"{place}.driver", msg("no driver {driver!r}", driver=entry.driver), cure
            )
        driver = driver_class(entry.driver)
        if ROLES[role].protocol not in driver.offers:
            fitting = [
                name for name in installed() if ROLES[role].protocol in driver_class(name).offers
            ]
            cause = msg("{driver} cannot be the {role}", driver=entry.driver, role=msg(role))
            raise InputError(
                path,
                f"{place}.driver",
                cause,
                msg("Use {fitting} or manual.", fitting=", ".join(fitting)),
            )
        for option in entry.options:
            if option not in driver.takes_options:
                cure = did_you_mean(option, driver.takes_options)
                raise InputError(
                    path, f"{place}.options", msg("unknown option {option!r}", option=option), cure
                )
        if driver.takes_commands:
            try:
                checked_commands(entry.commands, driver.takes_commands)
            except ValueError as error:
                raise InputError(path, f"{place}.commands", str(error)) from None
        if entry.port and "::" in entry.address and not entry.address.upper().startswith("ASRL"):
            cure = msg("Give a serial port's address, as ASRL3::INSTR, or leave the settings out.")
            raise InputError(path, f"{place}.port", msg("the address is no serial port"), cure)
        if entry.line_ending and driver.binary:
            cause = msg("{driver} sends frames, not lines", driver=entry.driver)
            raise InputError(path, f"{place}.line_ending", cause)
        # Without "::" it may be an alias. A vendor's VISA knows more kinds of address than PyVISA.
        if "::" in entry.address and not bench.in_process and bench.visa_library == "@py":
            try:
                parse_resource_name(entry.address)
            except InvalidResourceName:
                cure = msg("Write it as TCPIP::HOST::INSTR, GPIB0::20::INSTR or ASRL3::INSTR.")
                if entry.address.upper().startswith("RSNRP"):
                    cure = msg("An RSNRP address needs R&S VISA: name it in visa_library.")
                raise InputError(
                    path, f"{place}.address", msg("not a VISA address"), cure
                ) from None


def connect(
    role: str,
    bench: BenchFile,
    device: Device,
    clock: Clock,
    manager: pyvisa.ResourceManager,
    log: Callable[[str, str, str], None] = lambda name, direction, text: None,
    ask: Callable[[Prompt], None] = Setup.ask,
) -> Driver:
    """Return a role's driver. Its connection opens on first use."""
    entry = bench.instruments[role]
    setup = Setup(role, clock, entry.commands, entry.options, ask=ask)
    if ROLES[role].protocol == "control":
        commands, options, described = device.port_setup()
        setup = Setup(role, clock, commands, options | entry.options, described)
    address = backend.address(role) if bench.in_process else entry.address
    wire = Wire(role, address, manager, value(entry.timeout, "s"), log, not bench.simulated)
    driver = driver_class(entry.driver)
    given = entry.port.model_dump(exclude_none=True) if entry.port else {}
    wire.serial = replace(driver.serial, **given)
    connected = driver(wire, setup)  # it may set its own line ending and gap
    wire.clock, wire.in_process = clock, bench.in_process
    wire.terminator = entry.terminator or wire.terminator
    wire.gap = wire.gap if entry.gap is None else value(entry.gap, "s")
    return connected


def ratings(bench: BenchFile, role: str) -> Ratings:
    entry = bench.instruments.get(role)
    if entry is None:
        return Ratings((0.0, math.inf), (-math.inf, math.inf), None)
    driver = driver_class(entry.driver)
    span = entry.frequency_range
    return Ratings(
        driver.hz_range if span is None else (hz(span[0]), hz(span[1])),
        (
            driver.dbm_range[0] if entry.min_level is None else dbm(entry.min_level),
            driver.dbm_range[1] if entry.max_level is None else dbm(entry.max_level),
        ),
        driver.max_input_dbm if entry.max_input is None else dbm(entry.max_input),
    )
